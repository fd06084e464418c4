"""The short forms, products of groups, and terms without their indices."""

import re

import pytest
import sympy

from thetadiag import Error, LimitError, amplitude, renormalise, self_energy
from thetadiag._action.declarations import read_action
from thetadiag._action.factors import _by_dimension
from thetadiag._action.terms import terms
from thetadiag._action.vertices import in_standard_order, vertex_parts
from thetadiag._colour import Algebra, GaugeFactor, Group, Representation, Tensor
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE
from thetadiag._theory.catalogue import RuleFile


def of_group(group):
    """The fields need no kinetic terms here."""
    fields = {"Q": "R", "P": "R", "Qt": "Rbar", "A": "adjoint", "B": "adjoint", "C": "adjoint"}
    if group != "G":
        fields |= {"S": "Sym", "St": "Symbar", "X": "Anti", "Xt": "Antibar"}
    return f"group {group}\n" + "".join(f"field {name} chiral in {space}\n" for name, space in fields.items())


QUIVER = """group SU(N) for V1
group SU(M) for V2
field A1 chiral in (R, Rbar)
field A2 chiral in (R, Rbar)
field B1 chiral in (Rbar, R)
field B2 chiral in (Rbar, R)
field F chiral in (adjoint, 1)
"""
FAMILIES = """group U(1) for B
group SU(2) for W
group SU(3) for G
field H chiral in (1/2, 2, 1)
field L chiral in (-1/2, 2, 1) times 3
field Q chiral in (1/6, 2, 3) times 3
field U chiral in (-2/3, 1, 3bar) times 3
field M chiral times (3, 3)
field T chiral in (0, 3, 1)
coupling Y[3, 3], K[3, 3] symmetric
"""


def vertices(head, line):
    action, _ = read_action((RuleFile("user", "model.rules", f"{head}{line}\n"),))
    found, order, by_fields = terms(action, 5), list(action.fields.values()), {}
    for term in found:
        by_fields.setdefault(in_standard_order(sorted(term.fields, key=order.index)), []).append(term)
    reduced = {}
    for fields, own in by_fields.items():
        parts = vertex_parts(fields, own, action.algebra, "vertex")
        reduced[fields] = action.algebra.reduce([(x.coupling * n, colour) for x in parts for n, colour in x.colour])
    return reduced


@pytest.mark.parametrize(
    ("head", "short", "written"),
    [
        (of_group("SU(N)"), "A Qt Q", "T[a,i,j] Qt[i] A[a] Q[j]"),
        (of_group("SU(N)"), "Q A Qt", "-T[a,i,j] Qt[i] A[a] Q[j]"),
        (of_group("SU(N)"), "St A S", "2 St[i,j] T[a,j,k] A[a] S[k,i]"),
        (of_group("SU(N)"), "tr(Xt A X)", "Xt[i,j] T[a,j,k] A[a] X[k,i]"),
        (of_group("SU(N)"), "Xt Q P", "Xt[i,j] Q[i] P[j]"),
        (of_group("SU(N)"), "A^3", "d[a,b,c] A[a] A[b] A[c]/4"),
        (of_group("SU(N)"), "Qt {A, B} Q", "Qt[i] T[a,i,j] T[b,j,k] Q[k] (A[a] B[b] + B[a] A[b])"),
        (of_group("SU(N)"), "tr(A^2)^2", "A[a] A[a] A[b] A[b]/4"),
        (of_group("G"), "tr(A B C)", "(d[a,b,c] + i f[a,b,c]) A[a] B[b] C[c]/4"),
        (of_group("G"), "tr(A {B, C})", "d[a,b,c] A[a] B[b] C[c]/2"),
        (of_group("SU(2)"), "Q P", "eps[i,j] Q[i] P[j]"),
        (of_group("SU(2)"), "Q A Q", "Q[i] eps[i,j] T[a,j,k] Q[k] A[a]"),
        (of_group("SU(2)"), "Q A^2 P", "Q[i] eps[i,j] T[a,j,k] T[b,k,l] P[l] A[a] A[b]"),
        (of_group("SU(2)"), "A C B", "-f[a,b,c] A[a] B[b] C[c]"),
        (of_group("SU(5)"), "X X Q", "eps[i,j,k,l,m] X[i,j] X[k,l] Q[m]"),
        (of_group("SO(N)"), "Q S P", "Q[i] S[i,j] P[j]"),
        (of_group("SO(N)"), "tr(A B C)", "i/4 f[a,b,c] A[a] B[b] C[c]"),
        (of_group("Sp(N)"), "P Q", "-eps[i,j] Q[i] P[j]"),
        (QUIVER, "B1 F A1", "B1[i,r] T[a,i,j] F[a] A1[j,r]"),
        (QUIVER, "tr(B1 A1 B2 A2)", "B1[i,r] A1[i,s] B2[j,s] A2[j,r]"),
        (QUIVER, "(A1 B1) (A2 B2)", "A1[i,r] B1[i,r] A2[j,s] B2[j,s]"),
        (FAMILIES, "Y H Q U", "Y[m,n] eps[i,j] H[i] Q[j,r,m] U[r,n]"),
        (FAMILIES, "Y[n,m] U[m] H Q[n]", "Y[m,n] eps[i,j] H[i] Q[j,r,m] U[r,n]"),
        (FAMILIES, "M[m,n] H Q[m] U[n]", "M[m,n] eps[i,j] H[i] Q[j,r,m] U[r,n]"),
        (FAMILIES, "K L H L H", "K[m,n] eps[i,j] eps[k,l] L[i,m] H[j] L[k,n] H[l]"),
        (FAMILIES, "H U M Q", "M[n,m] eps[i,j] H[i] Q[j,r,m] U[r,n]"),
        (QUIVER + "field C chiral in (Nbar, M)\n", "A1 C", "A1[i,r] C[i,r]"),
        (FAMILIES, "M M", "M[m,n] M[m,n]"),
    ],
    ids=lambda value: value.splitlines()[0][:20],
)
def test_a_term_and_its_conjugate_are_those_with_the_indices_written(head, short, written):
    found = vertices(head, f"superpotential {short}")
    assert found == vertices(head, f"action d2theta ({written}) + h.c.")
    assert found == vertices(head, f"action d2theta {short} + h.c.")
    assert len(found) == 2 and all(found.values())


@pytest.mark.parametrize("term", ["Q P", "tr(St A X)", "Y F G", "i (-y Q P - h.c.) Z"])
def test_h_c_in_a_bracket_gives_the_conjugate(term):
    head = of_group("SU(2)") + "field Z chiral\nfield F chiral times 2\nfield G chiral times 2\ncoupling Y[2, 2]\n"
    head += "symbol y complex\n"
    inside = vertices(head, f"action d4theta Zbar Z ({term} + h.c.)")
    assert inside == vertices(head, f"action d4theta Zbar Z {term} + h.c.") and all(inside.values())


def test_a_summed_index_is_not_captured_when_legs_are_exchanged():
    product = Tensor("Pair", ("i1", "i3", "i4")), Tensor("eps", ("i3", "i4"))
    assert str(renamed(product, {"i1": "i3"})[0]) == "Pair[i3,x1,i4]"


GAUGED = "gauge B U(1) coupling e\ngauge W SU(2) coupling g\n"
FAULTS = [
    (GAUGED + "matter Q in 2", "3:13", "Q has 1 entry, and the group has 2 factors", "in (0, 1)"),
    (GAUGED + "matter Q", "3:8", "Q has 0 entries", "a charge for U(1), then a representation of SU(2)"),
    (GAUGED + "matter Q in (1, 4)", "3:17", "SU(2) has no representation '4'", "R (2), adjoint (3)"),
    (GAUGED + "matter Q in (3bar, 2)", "3:14", "has a charge", "order of the factors"),
    (GAUGED + "matter Q in (1, 2)\nsuperpotential Q Q", "4:16", "no invariant that is symmetric", "antisymmetric"),
    (GAUGED + "matter Q, P in (1, 2)\nsuperpotential Q P", "4:16", "U(1) of B: the charges add up to 2", ""),
    (GAUGED + "group SU(3)", "3:7", "does not say which", "group SU(3) for W"),
    (GAUGED + "gauge W SU(3) coupling h", "3:7", "W has a group already", ""),
    (GAUGED + "matter Q in (0, 1)\nsuperpotential Q^3 + h.c.", "4:22", "has no h.c.", "by itself"),
    (GAUGED + "matter P in (1, 2)\nsuperpotential Pbar P", "4:16", "Pbar is antichiral", "Qt in Rbar"),
    (of_group("SU(8)") + "superpotential X^4", "12:16", "too many indices", ""),
    (of_group("SO(10)") + "superpotential eps[i,j] Q[i] P[j]", "12:16", "past the limit of 7", ""),
    (GAUGED + "field S real in (1, adjoint)", "3:7", "a real field", ""),
    ("gauge V G coupling g\nmatter S in Sym", "2:13", "no representation 'Sym'", "such as SU(N)"),
    ("gauge V SU(3) coupling g\nmatter S in R2", "2:13", "no representation 'R2'", "Sym (6)"),
    ("gauge V Sp(2) coupling g\nmatter S in Anti", "2:13", "no representation 'Anti'", ""),
    ("gauge V Sp(3) coupling g", "1:9", "no group Sp(3)", "Sp(6)"),
    ("gauge V U(N) coupling g", "1:9", "no simple group", "U(1) and SU(N)"),
    ("gauge V SU(2) x U(1) coupling g", "1:9", "product of groups", "a line of its own"),
    ("gauge V SU(2) coupling g h", "1:24", "cannot be a gauge coupling", "sqrt(3/5) g1"),
    ("gauge V SU(q) coupling g", "1:9", "momentum", ""),
    ("gauge V SU(M) coupling g\nsymbol M", "2:8", "the M of SU(M)", ""),
    ("gauge V G coupling g\ngauge W G coupling h\nsymbol CA_W", "3:8", "meaning of its own", ""),
    ("group U(1)\nfield V real in adjoint\nmatter Q in 1", "3:8", "do not show one coupling", "`gauge`"),
    (of_group("SU(3)") + "superpotential A B C", "12:16", "several invariants", "tr(A {B, C})"),
    (of_group("SU(N)") + "superpotential Qt A B Q", "12:16", "several invariants", "brackets"),
    (of_group("SU(N)") + "superpotential Q P", "12:16", "R × R of SU(N) has no invariant", "N is a number"),
    (of_group("SU(N)") + "superpotential eps[i,j] Q[i] P[j]", "12:16", "not available for SU(N)", ""),
    (of_group("SU(2)") + "superpotential Q[i] P[i]", "12:21", "in R and then in R", "eps"),
    (of_group("SU(3)") + "superpotential St[i] Q[i] P", "12:16", "St has two indices", ""),
    (of_group("SU(3)") + "superpotential tr(S A St)", "12:16", "cannot be multiplied", ""),
    (of_group("SU(3)") + "superpotential A {B, C}", "12:19", "anticommutator", "tr(A {B, C})"),
    (of_group("SU(N)") + "superpotential A^7", "12:16", "too many indices", "traces"),
    (QUIVER + "superpotential A1 B1 A2 B2", "8:16", "several invariants", ""),
    (QUIVER + "action d2theta A1 B1 A2 B2", "8:16", "several invariants", ""),
    (FAMILIES + "superpotential Y H L", "11:16", "just the 2 flavours", "Y[m, …]"),
    (FAMILIES + "superpotential M H L", "11:16", "leaves an index", "M[m, n]"),
    (QUIVER + "superpotential eps[i,j] A1[i] B1[j]", "8:16", "not available", "group SU(3) for F"),
    ("gauge V Sp(2N) coupling g", "1:13", "unexpected", "--set M=2N"),
    (GAUGED + "matter H, Hbar in (0, 2)", "3:11", "declared already", "conjugate of H"),
]


@pytest.mark.parametrize(("text", "place", "cause", "hint"), FAULTS, ids=[case[2] for case in FAULTS])
def test_a_fault_names_its_place_and_what_to_write(text, place, cause, hint):
    with pytest.raises(Error, match=rf"(?s)bad\.rules:{place}: .*{re.escape(cause)}.*{re.escape(hint)}"):
        terms(read_action((RuleFile("user", "bad.rules", text),))[0], 8 if "^7" in text else 4)


@pytest.mark.parametrize("name", ["SU(2)", "SU(5)", "SO(3)", "SO(8)", "Sp(2)", "Sp(6)"])
def test_a_dimension_names_the_representation_that_has_it(name):
    group = Group.named(name)
    algebra = Algebra(factors=[GaugeFactor(group, "", ("Sym", "Anti") if name != "Sp(2)" else ("Sym",))])
    for size, space in _by_dimension(group).items():
        assert algebra.reduce([(ONE, [Representation(space).delta("i", "i")])]) == {(): int(size)}


MODEL = """gauge B U(1) coupling sqrt(3) e
gauge W SU(N) coupling g
symbol y, m
matter H in (1/N, R) times 2
matter K in (-1/N, Rbar) times 2
matter A in (0, adjoint)
superpotential y K A H  # over two lines
  + m tr(A^2)
"""


def test_the_long_form_that_is_printed_is_the_same_theory(command, write):
    status, out, _ = command("rules", "show", "--theory", write("short.rules", MODEL))
    long_form = "symbol y, m\n" + out[: out.index("⟨")]
    assert status == 0 and not re.search("(?m)^(gauge|matter|superpotential)", long_form)
    assert "anomalies cancel" in out
    results = [renormalise(write(name, text), loops=1) for name, text in [("s.rules", MODEL), ("l.rules", long_form)]]
    assert (results[0].gamma, results[0].beta) == (results[1].gamma, results[1].beta)
    e, n = sympy.symbols("e N")
    assert results[0].beta["e"] == 12 * e**3 / n
    assert renormalise(write("s.rules", MODEL), loops=1, group="SU(3)").beta["e"] == 4 * e**3


def test_short_and_long_forms_mix_and_no_word_is_reserved(write):
    text = "use sqcd\ngauge matter U(1) coupling coupling\nsymbol gauge\nmatter superpotential in (adjoint, 0)\n"
    text += "matter in in (1, 2)\nfield times chiral in (1, -2)\nmatter for in (1, 0)\n"
    text += "action d4theta timesbar exp(2 coupling matter) times\nsuperpotential gauge for in times\n"
    found = renormalise(write("words.rules", text), loops=1)
    g, e, y, c = sympy.symbols("g coupling gauge CA")
    assert found.beta["coupling"] == 8 * e**3 and found.gamma["superpotential"] == -2 * c * g**2
    assert found.gamma["times"] == found.gamma["in"] == y**2 - 8 * e**2


def test_the_ghosts_give_way_to_other_names():
    def ghosts(text):
        action, _ = read_action((RuleFile("user", "model.rules", text),))
        return [name for name, field in action.fields.items() if field.odd and field.kind == "chiral"]

    assert ghosts("gauge G SU(3) coupling g\nmatter u in 3") == ["c", "d"]
    assert ghosts("gauge G SU(3) coupling g\nmatter u, d in 3") == ["c_G", "d_G"]


def test_a_mass_term_with_eps_is_one_with_the_conjugate_representation(write):
    """The fields are redefined by an ε. In the second pair, that is Anti of SU(3) as 3bar, with a factor √2."""

    def loop(group, second, factor):
        text = f"gauge V {group} coupling g\nsymbol m complex\nmatter P in R\nmatter H in {second}\n"
        found = amplitude("V", "V", theory=write("mass.rules", f"{text}superpotential {factor} m P H"), loops=1)
        return sorted(f"{x.symmetry_factor * x.couplings * x.colour} {x.z.format('plain')}" for x in found.graphs)

    assert loop("SU(2)", "R", 1) == loop("SU(2)", "Rbar", 1)
    assert loop("SU(3)", "Anti", 1) == loop("SU(3)", "Rbar", "sqrt(2)") != loop("SU(3)", "Rbar", 1)


def test_a_matrix_of_masses_runs(command, write):
    text = "matter S\nmatter N1 times 3\ncoupling M[3, 3] symmetric, Y[3, 3] symmetric\n"
    path = write("seesaw.rules", text + "superpotential (M N1 N1 + Y S N1 N1)/2")
    assert "N1 N1 = M[m1,m2]" in command("rules", "show", "--theory", path)[1]
    found = renormalise(path, loops=1)
    assert "beta(M[m1,m2]) = (M Y† Y)[m1,m2] + (Y Y† M)[m1,m2]" in found.format()


def test_a_coupling_keeps_its_name_beside_a_term_that_has_none(write):
    text = "matter A times 2\nmatter B, C\ncoupling y[2]\nsymbol h\nsuperpotential y A B C + h^2 C^3"
    assert {"y[m1]", "C C C"} <= renormalise(write("named.rules", text), loops=1).beta.keys()


PHOTONS = "gauge A U(1) coupling a\ngauge B U(1) coupling b\n"


def test_kinetic_mixing_is_refused_at_the_order_at_which_it_arises(write):
    with pytest.raises(LimitError, match="A and B have kinetic mixing at 1 loop"):
        renormalise(write("one.rules", PHOTONS + "matter X in (1, 1)\nmatter Y in (-1, -1)"), loops=1)
    late = write("two.rules", PHOTONS + "matter X in (1, 2)\nmatter Y in (2, -1)")
    assert renormalise(late, loops=1).beta["a"] == 5 * sympy.Symbol("a") ** 3
    assert "kinetic mixing of A and B is not in Σ" in self_energy("A", theory=late, loops=1).format()
    with pytest.raises(LimitError, match="kinetic mixing at 2 loops"):
        renormalise(late, loops=2)
    with pytest.raises(LimitError, match="kinetic mixing at 1 loop"):
        self_energy("X", theory=late.with_name("one.rules"), loops=2, non_local=True)
    never = write("never.rules", PHOTONS + "matter X in (1, 2)\nmatter Y in (1, -2)")
    assert "A and B have no kinetic mixing" in renormalise(never, loops=2).format()


@pytest.mark.parametrize(
    ("fields", "triangles"),
    [
        ("matter X in (0, 10)\nmatter F in (0, 5bar)", None),
        ("matter X in (0, 15)\nmatter F in (0, 5bar)", "G G G"),
        ("matter X in (1, 5)\nmatter F in (0, 5bar)\nmatter S in (-1, 1) times 5", "B G G"),
        ("matter X in (1, 5)\nmatter F in (-1, 5bar)\nmatter S in (-1, 1)", "B B B"),
    ],
)
def test_each_anomaly_is_named(fields, triangles, command, write):
    path = write("anomaly.rules", "gauge B U(1) coupling e\ngauge G SU(5) coupling g\n" + fields)
    out = command("rules", "show", "--theory", path)[1]
    assert f"in the triangle of {triangles}." in out if triangles else "anomalies cancel" in out


def test_a_gauge_field_may_be_called_like_a_vertex(write):
    path = write("third.rules", "gauge V3 SU(2) coupling g")
    assert renormalise(path, loops=1).beta["g"] == -6 * sympy.Symbol("g") ** 3
    with pytest.raises(Error, match="cannot be an external superfield"):
        amplitude("V3", "V3", theory=path, loops=1)


def test_factors_that_share_a_coupling(write):
    two = "gauge V SU(2) coupling g\ngauge W SU({}) coupling g\n"
    g = sympy.Symbol("g")
    assert renormalise(write("same.rules", two.format(2)), loops=1).beta == {"g": -6 * g**3}
    assert renormalise(write("other.rules", two.format(3)), loops=1).beta == {"V": -6 * g**3, "W": -9 * g**3}


def test_a_wrong_vertex_with_two_gauge_fields_is_refused(write):
    text = GAUGED + "field H chiral in (1, 2)\naction d4theta Hbar (exp(2 e B) + exp(2 g W) - 1) H"
    with pytest.raises(Error, match="vertex Hbar B W H is not that of a renormalisable, gauge invariant"):
        renormalise(write("sum.rules", text), loops=1)


def test_a_request_cannot_change_a_group_that_is_fixed():
    with pytest.raises(Error, match="several simple factors"):
        renormalise("mssm", loops=1, group="SU(3)")
    with pytest.raises(Error, match=r"has the group SU\(N\), so it cannot be SO\(N\)"):
        renormalise("n2-tensors", loops=1, group="SO(N)")


def test_a_product_of_groups_less_another(write):
    two = "gauge V SU(2) coupling g\ngauge W SU({}) coupling h\nmatter X in (2, 1)\n"
    first, second = write("first.rules", two.format(3) + "matter Y in (2, 3)"), write("second.rules", two.format(3))
    g, ep = sympy.symbols("g ep")
    assert self_energy("V", theory=first, less=second, loops=1).value.coeff(ep, -1) == 3 * g**2 / 2
    with pytest.raises(Error, match="does not have under that name"):
        self_energy("V", theory=first, less=write("third.rules", two.format(4)), loops=1)


def test_the_size_of_a_group_can_be_set_to_twice_n(command, write):
    theory = write("sp.rules", "gauge V Sp(M) coupling g\n")
    _, out, _ = command("renormalise", "--theory", theory, "--loops", "1", "--set", "M=2N", "--format", "plain")
    assert out == "beta(g) = -3*N*g^3 - 3*g^3\n"


def test_a_beta_keeps_the_name_that_was_released(command, write):
    text = "use sqcd\ngroup SU(2)\ncoupling Y[Nf,Nf]\nfield S chiral\naction d4theta Sbar S\n"
    theory = write("old.rules", text + "action d2theta Y[a,b] S Qt[i,a] Q[i,b] + h.c.\n")
    status, out, _ = command("renormalise", "--theory", theory, "--loops", "1", "--format", "plain", "--audit")
    assert status == 0 and "beta(Q Qt S) = " in out and "beta(Y[m2,m1]) = " in out


def test_a_conjugate_coupling_has_a_bar_and_an_export_names_the_free_indices(command, write):
    text = "symbol lambda complex\nmatter S\nmatter A, B times 2\ncoupling Y[2,2]\n"
    theory = write("bar.rules", text + "superpotential lambda S^3 + Y S A B\n")
    for style in "latex", "html":
        assert "lambdabar" not in command("renormalise", "--theory", theory, "--loops", "1", "--format", style)[1]
    _, out, _ = command("renormalise", "--theory", theory, "--loops", "1", "--format", "form")
    assert "The free indices stand in this order: beta(Y[m2,m3])." in out
