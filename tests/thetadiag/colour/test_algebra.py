"""Normal forms: known values, agreement with explicit matrices, and equal factors being equal as data."""

import random
from functools import cache
from itertools import permutations

import pytest
from colour_graphs import identity_at, product, random_graph

from thetadiag._colour import Algebra, GaugeFactor, Group, Tensor, TensorKind, show
from thetadiag._colour.printing import show_sum
from thetadiag._colour.reader import read_sum
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE, Scalar
from thetadiag_rewrite.errors import InputError, Source

YUKAWA = (TensorKind("Y", ("Nf",) * 3, "symmetric"), TensorKind("Ybar", ("Nf",) * 3, "symmetric"))
MIXED = (TensorKind("h", ("adjoint", "R", "Rbar", "Nf")), TensorKind("E", ("R",) * 3, "antisymmetric"))


@cache
def algebra(group=None):
    return Algebra(["Nf"], YUKAWA + MIXED, [GaugeFactor(Group.named(group))])


def reduced(text, group=None):
    form = algebra(group).reduce(read_sum(Source("test", text), algebra(group).names))
    return show_sum([(value, left) for left, value in form.items()])


@pytest.mark.parametrize(
    ("text", "general", "unitary", "three"),
    [
        ("f[a,x,y] f[b,x,y]", "CA deltaA[a,b]", "N deltaA[a,b]", "3 deltaA[a,b]"),
        ("T[a,i,k] T[a,k,j]", "CR deltaR[i,j]", "(N - 1) (N + 1)/(2 N) deltaR[i,j]", "4/3 deltaR[i,j]"),
        ("tr[a,a]", "TR dA", "(N - 1) (N + 1)/2", "4"),
        ("T[i,{x,a,x},j]", "-(CA - 2 CR)/2 T[a,i,j]", "-1/(2 N) T[a,i,j]", "-1/6 T[a,i,j]"),
        ("tr[a,b,c] - tr[b,a,c]", "I TR f[a,b,c]", "I/2 f[a,b,c]", "I/2 f[a,b,c]"),
        (
            "d[a,x,y] d[b,x,y]",
            "1/dA d[a1,a2,a3] d[a1,a2,a3] deltaA[a,b]",
            "(N - 2) (N + 2)/N deltaA[a,b]",
            "5/3 deltaA[a,b]",
        ),
        ("dA4[a,b,c,e] dA4[a,b,c,e]", None, "N^2 (N - 1) (N + 1) (N^2 + 36)/24", "135"),
        ("dR4[a,b,c,e] dA4[a,b,c,e]", None, "N (N - 1) (N + 1) (N^2 + 6)/48", "15/2"),
        ("dR4[a,b,c,e] dR4[a,b,c,e]", None, "(N - 1) (N + 1) (N^4 - 6 N^2 + 18)/(96 N^2)", "5/12"),
        ("delta_Nf[m,n] delta_Nf[n,m] deltaR[i,i]", "Nf dR", "N Nf", "3 Nf"),
        ("f[x,a,b] f[y,b,c] f[z,c,a] - f[x,c,a] f[y,a,b] f[z,b,c]", "0", "0", "0"),
        ("CR deltaR[i,i] - TR deltaA[a,a]", "0", "0", "0"),
        ("tr[a,a] / dR", "CR", "(N - 1) (N + 1)/(2 N)", "4/3"),
        ("sqrt(2) i g f[a,x,y] f[a,x,y] / dA", "sqrt(2) I CA g", "sqrt(2) I N g", "3 sqrt(2) I g"),
    ],
)
def test_known_values(text, general, unitary, three):
    assert general is None or reduced(text) == general
    assert (reduced(text, "SU(N)"), reduced(text, "SU(3)")) == (unitary, three)


@pytest.mark.parametrize(("gluons", "strings", "delta"), [(2, 0, "deltaA[a,b]"), (0, 1, "deltaR[i,j]")])
def test_two_point_graphs_reduce_to_delta_and_closed_invariants(gluons, strings, delta):
    rng, left = random.Random(1), {6: set(), 8: set()}
    for vertices, graphs in (6, 60), (8, 25):
        for _ in range(graphs):
            left[vertices] |= {*map(show, algebra().reduce([(ONE, random_graph(rng, vertices, gluons, strings))]))}
    cubic = {delta, f"d[a1,a2,a3] d[a1,a2,a3] {delta}"}
    quartic = {f"d{x}4[a1,a2,a3,a4] d{y}4[a1,a2,a3,a4] {delta}" for x, y in ("AA", "AR", "RR")}
    assert delta in left[6] and left[6] <= cubic
    assert left[8] & quartic and left[8] <= cubic | quartic


def test_schurs_lemma_finishes_what_no_local_rule_reduces():
    cut = "dR4[w,x,y,z] f[a,w,p] f[p,x,q] f[q,y,r] f[r,z,b]"
    assert reduced(cut) == "1/dA dA4[a1,a2,a3,a4] dR4[a1,a2,a3,a4] deltaA[a,b]"
    assert reduced("T[i,{w,x,y,z},j] dA4[w,x,y,z]") == "1/dR dA4[a1,a2,a3,a4] dR4[a1,a2,a3,a4] deltaR[i,j]"


def test_schurs_lemma_is_not_used_on_a_tensor_that_need_not_be_invariant():
    assert reduced("h[a,i,j,m] h[b,j,i,m]") == "h[a,i1,i2,m1] h[b,i2,i1,m1]"


@pytest.mark.parametrize(
    ("group", "vertices", "gluons", "strings"),
    [
        *((None, *shape) for shape in [(6, 2, 0), (5, 3, 0), (5, 1, 1), (4, 4, 0), (6, 4, 0), (6, 2, 1), (6, 0, 2)]),
        *(("SU(N)", *shape) for shape in [(4, 4, 0), (3, 5, 0), (5, 3, 1)]),
    ],
)
def test_a_jacobi_identity_or_a_commutator_inside_a_graph_reduces_to_nothing(group, vertices, gluons, strings):
    rng = random.Random(2)
    sums = [identity_at(random_graph(rng, vertices, gluons, strings), rng) for _ in range(4)]
    assert any(algebra(group).reduce(total[:1]) for total in sums)
    assert not any(map(algebra(group).reduce, sums))


def test_the_small_groups_have_their_smaller_bases():
    six = " + ".join(f"tr[a,{','.join(order)}]" for order in permutations("bce"))
    deltas = "deltaA[a,b] deltaA[c,e] + deltaA[a,c] deltaA[b,e] + deltaA[a,e] deltaA[b,c]"
    assert reduced(f"4 ({six}) - ({deltas})", "SU(3)") == "0" != reduced(f"4 ({six}) - ({deltas})", "SU(4)")
    assert reduced("f[a,b,x] f[c,e,x]", "SU(2)") == "deltaA[a,c] deltaA[b,e] - deltaA[a,e] deltaA[b,c]"
    assert reduced("T[i,{a,b},j] + T[i,{b,a},j]", "SU(2)") == "1/2 deltaA[a,b] deltaR[i,j]"
    assert reduced("tr[a,b,c]", "SU(2)") == "I/4 f[a,b,c]"


def test_a_normal_form_is_its_own_normal_form():
    rng = random.Random(3)
    for group, shape in (None, (4, 4, 0)), (None, (4, 2, 1)), (None, (4, 0, 2)), ("SU(N)", (4, 2, 1)):
        for _ in range(4):
            form = algebra(group).reduce([(ONE, random_graph(rng, *shape))])
            assert algebra(group).reduce((value, left) for left, value in form.items()) == form


def yukawa_graph(rng, pairs):
    """A self-energy from `pairs` of Y and Ybar, with a δ on each line."""
    lower = rng.sample(range(3 * pairs), 3 * pairs)
    graph = [Tensor("Y", tuple(f"u{3 * k + n}" for n in range(3))) for k in range(pairs)]
    graph += [Tensor("Ybar", tuple(f"l{lower[3 * k + n]}" for n in range(3))) for k in range(pairs)]
    return graph + [Tensor("delta_Nf", (f"u{n}", f"l{n}")) for n in range(1, 3 * pairs)]


def test_ten_yukawa_tensors_collect_however_they_are_written():
    rng = random.Random(4)
    for _ in range(20):
        graph = yukawa_graph(rng, 5)
        summed = sorted({index for tensor in graph for index in tensor.indices} - {"u0", "l0"})
        names = dict(zip(summed, rng.sample(summed, len(summed)), strict=True))
        other = [Tensor(head, tuple(names.get(i, i) for i in rng.sample(held, len(held)))) for head, held in graph]
        sign, canonical = algebra().canonical(graph)
        assert sign == 1 and [tensor.head for tensor in canonical] == ["Y"] * 5 + ["Ybar"] * 5
        assert algebra().reduce([(2 * ONE, graph), (3 * ONE, rng.sample(other, len(other)))]) == {canonical: 5}


def test_canonical_gives_the_sign_and_keeps_closed_loops():
    canonical = algebra().canonical
    assert canonical(product("f[b,a,x] deltaA[x,c]")) == (-1, (Tensor("f", ("a", "b", "c")),))
    assert canonical(product("f[a,x,y] d[b,x,y]")) == (0, ())
    assert canonical(product("E[i,j,k] deltaR[l,i]")) == (1, (Tensor("E", ("j", "k", "l")),))
    assert canonical(product("deltaR[i,j] deltaR[j,i]")) == (1, (Tensor("deltaR", ("i1", "i1")),))
    assert canonical(product("T[a1,i1,k] T[b,k,j]"))[1] == tuple(product("T[a1,i1,i2] T[b,i2,j]"))


@pytest.mark.parametrize(
    ("style", "text"),
    [
        ("text", "Ybar[m,n,p] T[i,{a,b},j] tr[c,e]"),
        ("plain", "Ybar(m,n,p)*T(a,i,k)*T(b,k,j)*T(c,r,s)*T(e,s,r)"),
        ("latex", r"\bar{Y}_{mnp}\,(T^{a}T^{b})_{j}^{i}\,\mathrm{tr}(T^{c}T^{e})"),
    ],
)
def test_each_style(style, text):
    assert show(product("Ybar[m,n,p] T[a,i,k] T[b,k,j] T[c,r,s] T[e,s,r]"), style) == text
    assert show((), style) == "1"


@pytest.mark.parametrize(
    ("flavours", "tensors", "group", "cause"),
    [
        ([], [], "SU(1)", "no simple group"),
        ([], [], "SU(CA)", "has a name that is in use"),
        ([], [TensorKind("N", ("R",))], "SU(N)", "the name N is in use"),
        (["Nf", "Nf"], [], None, "the name Nf is in use"),
        (["i"], [], None, "the name i is in use"),
        (["N f"], [], None, "cannot name a flavour space"),
        ([], [TensorKind("T", ("R",))], None, "the name T is in use"),
        ([], [TensorKind("Y", ("Nf",))], None, "each of one of adjoint, R, Rbar"),
        ([], [TensorKind("Y", ("R", "Rbar"), "symmetric")], None, "of different kinds"),
        ([], [TensorKind("Y", ("R",) * 6, "symmetric")], None, "past the limit of 5"),
        ([], [TensorKind("Y", ("R", "R"), "cyclic")], None, "cannot be 'cyclic'"),
    ],
)
def test_a_faulty_declaration_is_refused(flavours, tensors, group, cause):
    with pytest.raises(InputError) as refusal:
        Algebra(flavours, tensors, [GaugeFactor(Group.named(group))])
    assert cause in str(refusal.value)


def test_a_coefficient_may_be_any_ratio():
    x, graph = Scalar.symbol("x"), product("f[a,x,y] f[a,x,y]")
    assert algebra("SU(2)").reduce([(1 / (x + 1), graph)]) == {(): 6 / (x + 1)}


@pytest.mark.parametrize("group", [Group(), Group("SU", 3), Group("SO", 5), Group("Sp", 4)], ids=str)
def test_the_rules_contract_a_delta_with_each_slot_of_each_tensor(group):
    own = TensorKind("Y", ("adjoint", "R", "Rbar", "Nf"))
    algebra = Algebra(["Nf"], [own], [GaugeFactor(group, "", ("Sym", "Anti") if group.classical else ())])
    for head, slots, _ in algebra.kinds.values():
        slots = slots * 4 if head.startswith("tr") else slots
        tensor = Tensor(head, tuple(f"x{k}" for k in range(len(slots))))
        for index, slot in zip(tensor.indices, slots, strict=True):
            space = algebra.names.spaces[slot]
            through_delta = [space.delta(index, "summed"), *renamed([tensor], {index: "summed"})]
            assert algebra.canonical(through_delta) == algebra.canonical([tensor]), through_delta
