"""The Feynman rules that follow from an action."""

from fractions import Fraction

import pytest
import sympy

from thetadiag import Diagram, InputError, Theory, amplitude, self_energy
from thetadiag._action import by_parts
from thetadiag._action.feynman import FeynmanRules, feynman_rules
from thetadiag._action.model import Operand, Operator
from thetadiag._action.structures import Structure
from thetadiag._colour import Algebra, Tensor
from thetadiag._scalars import ONE, I, Scalar
from thetadiag._scalars.symbolic import to_sympy
from thetadiag._theory.catalogue import gather, shipped_actions, shipped_file

g, ROOT = Scalar.symbol("g"), Scalar.sqrt(2)
FLAVOUR = "delta_Nf"
ALGEBRA = Algebra(["Nf"])


def rules_of(name):
    return feynman_rules(gather([name]))


def tensors(text):
    return [Tensor(head, tuple(indices)) for head, *indices in map(str.split, text.split(","))]


def vertex(rules, names):
    fields = tuple(rules.action.fields[name] for name in names.split())
    return rules.vertex(fields)


# The terms that the paper prints, differentiated by each field.
PRINTED = {
    "V V V": ("VVV", [(I * g / 4, "f a1 a2 a3")]),
    "Phibar V Phi": ("GV", [(2 * I * g, "f a1 a2 a3")]),
    "Phibar V V Phi": ("GV", [(-2 * g**2, "f a1 a2 e, f e a3 a4"), (-2 * g**2, "f a1 a3 e, f e a2 a4")]),
    "Qbar V Q": ("GV", [(2 * g, "T a2 i1 i3, delta_Nf m1 m3")]),
    "Qtbar V Qt": ("GV", [(-2 * g, "T a2 i3 i1, delta_Nf m1 m3")]),
    "Qbar V V Q": (
        "GV",
        [(2 * g**2, f"T {a} i1 j, T {b} j i4, delta_Nf m1 m4") for a, b in [("a2", "a3"), ("a3", "a2")]],
    ),
    "Qtbar V V Qt": (
        "GV",
        [(2 * g**2, f"T {a} i4 j, T {b} j i1, delta_Nf m1 m4") for a, b in [("a2", "a3"), ("a3", "a2")]],
    ),
    "Qt Phi Q": ("C3outward", [(I * ROOT * g, "T a2 i1 i3, delta_Nf m1 m3")]),
    "Qbar Phibar Qtbar": ("C3inward", [(-I * ROOT * g, "T a2 i1 i3, delta_Nf m1 m3")]),
}


@pytest.mark.parametrize("names", PRINTED)
def test_the_vertices_of_n2_are_the_printed_ones(names):
    (part,) = vertex(rules_of("n2"), names)
    element, expected = PRINTED[names]
    assert part.element.name == element
    derived = ALGEBRA.reduce([(part.coupling * number, colour) for number, colour in part.colour])
    assert derived == ALGEBRA.reduce([(number, tensors(text)) for number, text in expected]) != {}


def z(text, theory):
    return Diagram(text, theory).evaluate()


def test_the_cubic_vector_vertex_is_v3():
    theory, text = Theory("n2"), "EG[1,4,p], EAG[4,2,k], EVV[3,4], {}[4]"
    assert z(text.format("VVV"), theory) == z(text.format("V3"), theory) != 0
    loop = "EVV[1,3,q], EVV[2,4], VP[3,4,k], VP[3,4], V3[4], {}[3]"
    assert z(loop.format("VVV"), theory) == z(loop.format("V3"), theory) != 0


def test_the_quartic_vector_vertex_is_the_whole_one_with_a_plus_sign():
    theory, text = Theory("n2", "sym-complete"), "EG[1,5,p], EAG[5,2,k], EVV[3,5,l], EWave[4,5], {}[5]"
    whole = z(text.format("V4full"), theory).to_sympy()
    parts = vertex(rules_of("n2"), "V V V V")
    channels = {"cs": "f a1 a2 e, f a3 a4 e", "ct": "f a1 a3 e, f a2 a4 e", "cu": "f a1 a4 e, f a2 a3 e"}
    assert len(parts) == 3
    for part, (symbol, colour) in zip(parts, channels.items(), strict=True):
        ((number, derived),) = part.colour
        assert ALGEBRA.reduce([(number, derived)]) == ALGEBRA.reduce([(ONE, tensors(colour))])
        expected = sympy.expand(to_sympy(g**2 / 8) * whole).coeff(sympy.Symbol(f"{symbol}(5)"))
        assert (
            sympy.expand(to_sympy(part.coupling) * z(text.format(part.element.name), theory).to_sympy())
            == expected
            != 0
        )


@pytest.mark.parametrize("legs", [3, 4])
def test_moving_derivatives_by_parts_changes_no_vertex(legs, monkeypatch):
    states = ["EWave[4,9,p3]", "EG[1,9,p1]", "EAG[9,2,p2]", "EVV[3,9,p]"][-legs:]
    states[-1] = states[-1].rpartition(",")[0] + "]"

    def values(rules):
        parts = vertex(rules, "V " * legs)[-3:]
        theory = Theory._of(rules.files + rules.further([part.element for part in parts], "more"))
        results = [z(", ".join([*states, f"{part.element.name}[9]"]), theory).to_sympy() for part in parts]
        weighted = {
            part.colour: sympy.expand(to_sympy(part.coupling) * each) for part, each in zip(parts, results, strict=True)
        }
        return weighted, parts[0].element.declaration

    moved = values(rules_of("yang-mills"))
    monkeypatch.setattr("thetadiag._action.vertices.by_parts", lambda structure, legs: (1, structure))
    kept = values(FeynmanRules(gather(["yang-mills"])))
    assert moved[0] == kept[0] and any(moved[0].values()) and moved[1] != kept[1]


def test_it_is_the_rule_that_moves_derivatives_by_parts(monkeypatch):
    def with_a_minus(name):
        file = shipped_file(name)
        return file._replace(text=file.text.replace("-> Int[w] Int[w'] Acts", "-> -Int[w] Int[w'] Acts"))

    field, pair = Operand((), 0), (Operand((), 1), Operand((), 2))
    structure = Structure("d4theta", (field, Operand((Operator("Dbar2"),), pair)))
    number, moved = by_parts.by_parts(structure, [0, 1, 2])
    assert (number, moved.text()) == (1, "d4theta Dbar2[a] b c")
    monkeypatch.setattr(by_parts, "shipped_file", with_a_minus)
    monkeypatch.setattr(by_parts, "_step", by_parts._step.__wrapped__)
    assert by_parts.by_parts(structure, [0, 1, 2]) == (-1, moved)


def test_the_ghost_vertices_follow_the_series_of_coth():
    rules = rules_of("yang-mills")
    coefficients = {}
    for n in range(1, 7):
        fields = [rules.action.fields[name] for name in ["cbar", *"V" * n, "c"]]
        coefficients[n] = sum(term.coefficient for term in rules.terms(fields)) / (I * g) ** n
    third, fifth, seventh = Fraction(1, 3), Fraction(-1, 45), Fraction(2, 945)
    assert coefficients == {1: 1, 2: third, 3: 0, 4: fifth, 5: 0, 6: seventh}


@pytest.mark.parametrize("name", shipped_actions())
def test_a_shipped_action_fits_on_a_screen_and_works_as_a_users_file(name, write):
    text = gather([name])[-1].text
    assert len(text.splitlines()) <= 24
    own = Theory(write("mine.rules", text))
    assert not own.warnings
    assert [rule.text for rule in own.rules.values()] == [rule.text for rule in Theory(name).rules.values()]


ABELIAN = """group U(1)
symbol g, xi, m
field V real in adjoint
field Q chiral charge 1
field Qt chiral charge -1
action d4theta (Qbar exp(2 g V) Q + Qtbar exp(2 g V) Qt)
action -1/8 d4theta (D[^α, V] Dbar2[D[α, V]] + 1/xi D2[V] Dbar2[V])
"""


def test_the_photons_self_energy_does_not_depend_on_the_gauge(write):
    general = self_energy("V", theory=write("xi.rules", ABELIAN), loops=2)
    assert any(graph.z.to_sympy().has(sympy.Symbol("xi")) for graph in general.graphs)
    assert general.value == self_energy("V", theory="sqed", loops=2, values={"Nf": 1}).value != 0


def test_masses_reach_the_denominators(write):
    theory = Theory(write("m.rules", ABELIAN + "action d2theta m Qt Q + h.c. + m^2 d4theta V V"))
    graphs = amplitude("V", "V", theory=theory, loops=1).graphs
    assert sorted(graph.propagators for graph in graphs if "–" in graph.propagators[0]) == [("Q–Qt", "Qbar–Qtbar")] * 2
    assert sum(len(graph.propagators) == 1 and not graph.vanishes for graph in graphs) == 2
    line = amplitude("Q.scalar", "Qbar.scalar", theory=theory, loops=1).graphs[-1]
    assert "m^2 xi" in line.z.format("text", integrand=True)


WESS_ZUMINO = "symbol y\nfield X chiral\naction {} d4theta Xbar X + d2theta y/6 X^3 + h.c.\n"


def test_a_propagator_is_checked_against_its_kinetic_term(write):
    line = "propagator L[X i, Xbar j, p] = 1/3 C[i, j, p]\n"
    declared = self_energy("X", theory=write("right.rules", WESS_ZUMINO.format(3) + line), loops=1).value
    assert declared == self_energy("X", theory=write("derived.rules", WESS_ZUMINO.format(3)), loops=1).value
    assert 27 * declared == self_energy("Phi", theory="wess-zumino", loops=1).value
    with pytest.raises(InputError, match=r"(?s)wrong.rules:4:12: the propagator L is not the inverse.*2/3 times"):
        Theory(write("wrong.rules", WESS_ZUMINO.format(2) + line))


def test_other_ways_to_write_a_term_give_the_same_vertex(write):
    fields = "use yang-mills\n" + "".join(
        f"field {x} chiral in adjoint\naction d4theta {x}bar exp(2 g V) {x}\n" for x in "ABE"
    )
    found = []
    for k, term in enumerate(["i f[a,b,c] A[a] B[b] E[c]", "2 tr(A [B, E])", "[A, B] E", "B [E, A]"]):
        rules = feynman_rules(gather([write(f"{k}.rules", f"{fields}action d2theta g {term} + h.c.")]))
        found.append([vertex(rules, "A B E"), vertex(rules, "Abar Bbar Ebar")])
    assert all(each == found[0] for each in found)
    assert [part.coupling for (part,) in found[0]] == [I * g, -I * g]


def test_rules_show_prints_each_derived_rule(command):
    status, out, _ = command("rules", "show", "--theory", "n2")
    assert status == 0
    assert "⟨V V⟩ = -1/2 deltaA[a1,a2] × VP" in out and "Phibar V Phi = 2 i g f[a1,a2,a3] × GV" in out
    assert "vertex VVV[V a, V b, V c]" in out
    assert command("rules", "show", *"VVVVV", "--theory", "n2")[1].count("\nvertex ") == 15
    assert command("rules", "show", "Q", "Q", "Q", "--theory", "n2")[0] == 2


def test_a_superpotential_may_be_linear_in_a_singlet(write):
    path = write("t.rules", WESS_ZUMINO.format(1) + "symbol t\naction d2theta t X + h.c.")
    rules = feynman_rules(gather([path]))
    linear = [(term.measure, term.coefficient) for legs in rules.contents(1, 1) for term in rules.terms(legs)]
    assert linear == [("d2theta", Scalar.symbol("t")), ("d2thetabar", Scalar.symbol("t"))]
    with pytest.warns(UserWarning, match="t.rules:5: tadpoles from the term that is linear in X"):
        assert len(amplitude("Xbar", "X", theory=path, loops=1).graphs) == 1
