"""SO(N), Sp(N), ε, Sym and Anti, further general representations, and products of groups."""

import random
from fractions import Fraction
from functools import cache

import pytest
from colour_graphs import mutants, product, random_network

from thetadiag._cli import main
from thetadiag._colour import Algebra, GaugeFactor, Group, Tensor, TensorKind, show
from thetadiag._colour.audit import RuleChecker
from thetadiag._colour.copies import files_of
from thetadiag._colour.rulebook import FAMILIES
from thetadiag._scalars import ONE, Scalar
from thetadiag._theory.elements import ElementBook
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.rule import Compound

PAIRS = ("Sym", "Anti")
MUTATED = [None, "SU(N)", "SO(N)", "Sp(N)", "SU(3)"]
MSSM = [GaugeFactor(Group("SU", 2), "W"), GaugeFactor(Group("SU", 3), "G_1")]


@cache
def algebra(group):
    return Algebra(factors=[GaugeFactor(Group.named(group), "", PAIRS if group else ("R1", "R2"))])


def colour(capsys, text, *groups, options=()):
    status = main(["colour", text, *(word for group in groups for word in ("--group", group)), *options])
    out, err = capsys.readouterr()
    return err if status else out


@pytest.mark.parametrize(
    ("groups", "text", "result"),
    [
        (["SO(N)"], "f[a,x,y] f[b,x,y]", "(N - 2) deltaA[a,b]"),
        (["SO(10)"], "tr_Sym[a,b]", "12 deltaA[a,b]"),
        (["SO(7)"], "T[a,i,k] T[a,j,k]", "-3 deltaR[i,j]"),
        (["SO(3)"], "eps[i,j,k] eps[i,j,l] - eps[i,j,k] epsbar[i,j,l]", "0"),
        (["SO(N)"], "Pair_Sym[x,i,j] Pair_Sym[x,i,j]", "(N - 1) (N + 2)/2"),
        (["Sp(N)"], "T[i,{a,a},j]", "(N + 1)/4 deltaR[i,j]"),
        (["Sp(6)"], "deltaR_Anti[x,x]", "14"),
        (["Sp(k)"], "eps[k,j] T[a,k,i] + eps[i,k] T[a,k,j]", "0"),
        (["SU(5)"], "T_Anti[i,{a,a},j]", "18/5 deltaR_Anti[i,j]"),
        (["SU(5)"], "eps[i,j,k,l,m] epsbar[j,i,k,l,n]", "-24 deltaR[n,m]"),
        (["SU(3)"], "tr_Sym[a,b,c] + tr_Sym[b,a,c]", "7/2 d[a,b,c]"),
        (["SU(N)"], "tr_Anti[a,b,c] + tr_Anti[b,a,c]", "(N - 4)/2 d[a,b,c]"),
        (["SU(3)"], "N tr[a,a]", "12"),
        ([], "T_1[i,{a,a},i] - TR_1 dA", "0"),
        (["W=SU(2)", "G=SU(N)"], "N tr_W[a,a] CR_G", "3 (N - 1) (N + 1)/4"),
        (["A=SU(N)", "B=SU(M)", "C=SO(N)"], "deltaR_A[i,i] deltaR_B[j,j] CA_C", "M N (N - 2)"),
        (["A=general", "B=Sp(4)"], "f_A[a,b,c] f_A[a,b,c] TR_B", "CA_A dA_A/2"),
    ],
)
def test_known_values(capsys, groups, text, result):
    assert colour(capsys, text, *groups).splitlines()[0] == result


@pytest.mark.parametrize(
    "group", [None, "SU(N)", "SO(N)", "Sp(N)", "SU(2)", "SU(3)", "SU(4)", "SU(5)", "SO(3)", "SO(5)", "Sp(4)"]
)
def test_random_two_point_graphs_are_multiples_of_delta_and_pass_the_audit(group):
    rng, names = random.Random(6), algebra(group).names
    heads = ["f", *(name for name, head in names.heads.items() if head.plain.startswith(("T", "Pair", "eps")))]
    spaces = [space for space in names.spaces.values() if not space.barred]
    vertices, graphs = 6 if names.factors[0].group.eps_indices < 4 else 4, []
    for space in spaces:
        form = {}
        while not form:
            graphs.append(random_network(rng, names, heads, vertices, [str(space), str(space.conjugate)]))
            form = algebra(group).reduce([(ONE, graphs[-1])])
        for left in form:
            assert [t for t in left if group or t.head not in ("d", "d_1", "d_2")] == [space.delta("o0", "o1")]
    graphs += [random_network(rng, names, heads, 4, ["R", "Rbar", "R", "Rbar"]), random_network(rng, names, heads, 4)]
    report = algebra(group).audit([(Scalar.symbol(f"c{k}"), graph) for k, graph in enumerate(graphs)])
    assert report.ok and not report.foreign_rules and report.steps > 50, str(report)


def test_three_pairs_of_epsilon_on_lines_of_the_10():
    """Each vertex has two lines of the 10 and one of the 5."""
    lines = [("s", "a", "u"), ("a", "b", "v"), ("b", "c", "w"), ("c", "d", "u"), ("d", "e", "v"), ("e", "t", "w")]
    graph = []
    for k, (first, second, five) in enumerate(lines):
        bar, held = "bar" if k % 2 else "", [f"{letter}{k}" for letter in "ijkl"]
        graph += [Tensor(f"eps{bar}", (*held, five))]
        graph += [Tensor(f"Pair{bar}_Anti", (first, *held[:2])), Tensor(f"Pair{bar}_Anti", (second, *held[2:]))]
    assert list(algebra("SU(5)").reduce([(ONE, graph)])) == [(Tensor("deltaR_Anti", ("t", "s")),)]
    assert algebra("SU(5)").audit([(ONE, graph)]).ok


@pytest.mark.parametrize("group", MUTATED)
def test_sign_and_factor_mutants_of_the_rules_are_caught(group):
    """Each rule is tried in the first family that has it, with both scalings and two of its other mutants."""
    known = {*Algebra().catalogue.rules}.union(*(algebra(g).catalogue.rules for g in MUTATED[: MUTATED.index(group)]))
    book, rng = algebra(group).catalogue, random.Random(7)
    checker, survivors, tried = RuleChecker(book, algebra(group).names), [], 0
    for rule in book.rules.values():
        if rule.name in known or rule.text.endswith("-> 0") or rule.name.endswith("R2"):
            continue
        others = list(mutants(rule.replacement))
        scaled = [Compound("multiply", (Fraction(n), rule.replacement)) for n in (-1, 2)]
        for replacement in (*scaled, *rng.sample(others, min(2, len(others)))):
            tried += 1
            if checker.check(rule._replace(replacement=replacement)).verdict != "failed":
                survivors.append(rule.name)
    assert survivors == [] and tried > 10


@pytest.mark.parametrize("factor", [*FAMILIES, GaugeFactor(Group(), "V", ("R1",)), MSSM[0]], ids=str)
def test_the_copies_pass_the_checks_that_loading_them_skips(factor):
    book = ElementBook()
    book.further_names = lambda _: {"item"}
    for file in files_of(factor):
        book.load(Source(file.name, file.text))
    assert list(book.rules) == list(Algebra(factors=[factor]).catalogue.rules)


def test_summed_indices_of_different_factors_stay_apart():
    both = Algebra(["Nf"], [TensorKind("Y", ("Nf", "Nf"))], MSSM)
    graph = product("T_W[a,i,k] T_W[b,k,i1] T_G_1[c,i2,l] T_G_1[m1,l,j] Y[i3,p] Y[p,a1]")
    sign, canonical = both.canonical(graph)
    assert both.names.open_indices(canonical) == both.names.open_indices(graph)
    assert both.canonical(canonical) == (1, canonical) and sign == 1 and both.audit([(ONE, graph)]).ok


def test_the_conjugate_of_each_tensor():
    graph = product("eps[i,j,k] Pair_Sym[x,i,l] T_Sym[a,x,y] tr[a,b,c] f[b,c,e] deltaR[j,m]")
    conjugate = "epsbar[i,j,k] Pairbar_Sym[x,i,l] T_Sym[a,y,x] tr[c,b,a] f[b,c,e] deltaR[m,j]"
    assert list(map(algebra("SU(3)").conjugate, graph)) == product(conjugate)


def test_constants_and_names():
    mixed = Algebra(factors=[GaugeFactor(Group(), "V", ("R1",)), GaugeFactor(Group("SO", 7), "W", PAIRS)])
    assert mixed.constants == ("CA_V", "CR_V", "TR_V", "dA_V", "dR_V", "CR_1_V", "TR_1_V", "dR_1_V")
    CR, dR, TR, dA, index, N = map(Scalar.symbol, ["CR_1_V", "dR_1_V", "TR_1_V", "dA_V", "TR_Sym_W", "N"])
    assert mixed.with_constants_reduced(CR * dR * index * N) == 9 * TR * dA * N
    assert mixed.takes("Pair_Sym_W") and not mixed.takes("T")
    assert Algebra(["Nf"], factors=[]).reduce([(ONE, product("delta_Nf[m,m]"))]) == {(): Scalar.symbol("Nf")}


def test_a_tensor_of_your_own_may_be_called_eps(capsys):
    options = ["--tensor", "eps[R,R] symmetric", "--audit"]
    assert colour(capsys, "eps[j,i] deltaR[k,j]", "SU(3)", options=options).startswith("eps[i,k]\n")


@pytest.mark.parametrize(
    ("groups", "text"),
    [
        (["SO(N)"], "T[i,{a,b,c},j] f[c,e,x] T[x,k,l]"),
        (["Sp(4)"], "T_Anti[x,{a,b},y] eps[i,j] T[c,j,k]"),
        (["V=general", "W=SU(2)"], "tr_1_V[a,x,y] tr_2_V[b,x,y] T_W[i,{c,e},j] eps_W[i,k]"),
    ],
)
def test_a_text_result_reads_back(capsys, groups, text):
    first = colour(capsys, text, *groups)
    assert colour(capsys, first.splitlines()[0], *groups) == first and "[" in first.splitlines()[0]


def test_a_large_group_is_audited_with_a_symbol_for_its_size(capsys):
    out = colour(capsys, "tr_Anti[a,b]", "SU(12)", options=["--audit"])
    assert out.startswith("5 deltaA[a,b]") and "The size of SU(12) was a symbol" in out and out.endswith("passed\n")


def test_marks_and_representations_are_subscripts(capsys):
    graph = product("T_Sym_W[aW1,iW2,k] eps_V1[iV1_2,j] d_1[a,b,c]")
    assert show(graph, "latex") == (
        r"(T_{\mathrm{Sym},W}^{a_{W1}})_{k}^{i_{W2}}\,\epsilon_{i_{V_{1},2}j}^{V_{1}}\,d_{1}^{abc}"
    )
    assert colour(capsys, "tr_1_V[a,a]", "V=general", options=["--format", "latex"]) == "T_{R_{1},V} d_{A,V}\n"
    text = "eps_G[i,j,k] T_G[a,k,l] epsbar_G[i,m,n] eps_W[p,q] T_W[b,q,r] Pair_Anti_G[x,s,t]"
    for style in "text", "latex", "html":
        assert "determinants of" in colour(capsys, text, "G=SU(3)", "W=Sp(N)", options=["--steps", "--format", style])


@pytest.mark.parametrize(
    ("groups", "text", "cause"),
    [
        (["SU(2)", "SU(3)"], "1", "this factor of the group needs a name"),
        (["W=SU(2)", "W=SU(3)"], "1", "the name W is in use"),
        (["SU(2)xSU(3)"], "1", "is a product"),
        (["U(1)"], "1", "no colour indices"),
        (["SU(index)"], "tr[a,a]", "is a word of the colour rules"),
        (["SU(N)"], "eps[i,j]", "have ε for a number n up to 7"),
        (["SU(3)"], "eps[i,j]", "wrong number of indices"),
        (["SU(3)"], "T_Sym[a,i,j] T[b,j,k]", "a lower index of Sym, and in T[b,j,k] it is an upper index of R"),
        (["W=SU(2)", "G=SU(3)"], "f_W[a,b,c] f_G[a,x,y]", "is adjoint_W, and in f_G[a,x,y] it is adjoint_G"),
    ],
)
def test_bad_input_is_refused(capsys, groups, text, cause):
    assert cause in colour(capsys, text, *groups)
