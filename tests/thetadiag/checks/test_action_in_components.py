"""Vertices and propagators against the action itself, and faults that are planted in their derivation."""

import pytest

from thetadiag._action import contraction, products, terms, vertices
from thetadiag._action.feynman import FeynmanRules, feynman_rules
from thetadiag._checks.action import check_feynman_rules
from thetadiag._colour import Representation, Tensor
from thetadiag._scalars import ONE, Scalar
from thetadiag._theory.catalogue import RuleFile, gather, shipped_actions


def files(text="", uses=()):
    return (*gather(uses), RuleFile("user", "model.rules", text)) if text else gather(uses)


def checked(rules, names=(), most=4, lines=None, values=None):
    named = [tuple(rules.action.fields[name] for name in each.split()) for each in names]
    parts = {fields: rules.vertex(fields) for fields in named or rules.contents(most, 1)}
    lines = ([] if names else rules.propagators_at(values or {})) if lines is None else lines
    return check_feynman_rules(rules, tuple(rules.action.simple.values()), values or {}, parts, lines, 0)


@pytest.mark.parametrize("theory", shipped_actions())
def test_a_shipped_action_passes(theory):
    rules = feynman_rules(gather([theory]))
    verdict = checked(rules, most=4 if theory in ("sqcd", "sqed") else 3)
    assert verdict.steps > len(rules.contents(3)) and verdict[1:] == ((), "")


GAUGE = "use sqcd\nsymbol h complex\nmatter A, B in adjoint\nsource S real\n"
UNIFIED = (
    "group SU(5)\nmatter X in Anti times 2\nmatter H in 5\nmatter F, K in 5bar\ncoupling Y[2, 2] symmetric, Z[2]\n"
)
MESONS = "group SU(N)\nmatter q in R times n\nmatter qt in Rbar times n\nmatter M, K in 1 times (n, n)\n"
QUIVER = (
    "group SU(N) for U\ngroup Sp(M) for W\nmatter A in (R, Rbar)\nmatter B in (Rbar, R)\nmatter F in (adjoint, 1)\n"
)


@pytest.mark.parametrize(
    ("head", "terms_and_vertices"),
    [
        (
            GAUGE,
            {
                "action d4theta h S Abar exp(-2 g V) B exp(2 g V) + h.c.": "Bbar S V V A",
                "action d4theta i h tr(A D2[A B]) + h.c.": "Abar Abar Bbar",
                "action d4theta h D[^α, c] S D[α, d] + h.c.": "cbar dbar S",
                "action d4theta S (h Qt Q + h.c.)": "Qbar Qtbar S",
                "action d4theta Qbar {A, Bbar} Q": "Qbar Bbar A Q",
                "action d4theta h T[a, i, j] Qbar[i] Q[j] Abar[a] + h.c.": "Qbar A Q",
                "action i (-d2theta h Q B Qt - h.c.)": "Qbar Bbar Qtbar",
                "superpotential (A B) Qt Q + tr(A^2)^2 + A^2 B": "A A B",
            },
        ),
        (UNIFIED, {"superpotential Y X X H": "Xbar Xbar Hbar", "superpotential Z F X K": "X F K"}),
        (QUIVER, {"superpotential sqrt(11) tr(B F A)": "A B F", "superpotential tr(A B A B)": "A A B B"}),
        (MESONS, {"superpotential q M qt": "qbar qtbar Mbar", "superpotential K qt q": "q qt K"}),
    ],
    ids=["gauge", "unified", "quiver", "mesons"],
)
def test_each_way_to_write_a_term_passes_and_its_sign_matters(head, terms_and_vertices):
    rules = feynman_rules(files(head + "\n".join(terms_and_vertices) + "\n", ["sqcd"] if head is GAUGE else []))
    factors = tuple(rules.action.simple.values())
    assert checked(rules, terms_and_vertices.values()) == (len(terms_and_vertices), (), "")
    for names in terms_and_vertices.values():
        fields = tuple(rules.action.fields[name] for name in names.split())
        negated = {fields: [part._replace(coupling=-part.coupling) for part in rules.vertex(fields)]}
        assert f"{names} is -1 times" in check_feynman_rules(rules, factors, {}, negated, [], 0).failure


def test_an_invariant_that_is_a_convention_is_named_and_must_be_invariant():
    rules = feynman_rules(files("group SU(3)\nmatter S in Sym\nsuperpotential S^3\n"))
    steps, (given,), failure = checked(rules, ["S S S"])
    assert (steps, failure) == (0, "") and given.startswith("the vertex S S S (")
    fields = (rules.action.fields["S"],) * 3
    # Three Sym, with their fundamental indices joined by δ.
    pairs = (Tensor("Pair_Sym", (f"i{k}", f"x{k}", f"x{k % 3 + 1}")) for k in (1, 2, 3))
    broken = {fields: [rules.vertex(fields)[0]._replace(colour=((ONE, tuple(pairs)),))]}
    assert "S S S" in check_feynman_rules(rules, tuple(rules.action.simple.values()), {}, broken, [], 0).failure


def test_the_rules_without_masses_are_held_against_the_action_without_them():
    assert checked(feynman_rules(files(MASSIVE)).massless)[1:] == ((), "")


def wrong_series(patch):
    lowest, coefficient = products._SERIES["coth"]
    patch.setitem(products._SERIES, "coth", (lowest, lambda n: coefficient(n) * (2 if n == 1 else 1)))


def wrong_quartic_sign(patch):
    right = products._Expander._commutator

    def commutator(self, left, others, tree):
        return [p._replace(coefficient=-p.coefficient) if p.degree == 3 else p for p in right(self, left, others, tree)]

    patch.setattr(products._Expander, "_commutator", commutator)


def no_ghost_sign(patch):
    right = vertices.permutation_sign
    patch.setattr(vertices, "permutation_sign", lambda legs: abs(right(legs)))


def missing_order(patch):
    right = vertices._assignments
    patch.setattr(vertices, "_assignments", lambda written, legs: list(right(written, legs))[: 5 if legs[2:] else 2])


def wrong_sign_by_parts(patch):
    right = vertices.by_parts

    def by_parts(structure, legs):
        number, moved = right(structure, legs)
        return number if moved == structure else -number, moved

    patch.setattr(vertices, "by_parts", by_parts)


def conjugate_without_minus(patch):
    right = Representation.generator

    def generator(self, *indices):
        number, tensor = right(self, *indices)
        return ONE if self.barred else number, tensor

    patch.setattr(Representation, "generator", generator)


def eps_in_reverse(patch):
    def colour_of(action, d, items, refusal):
        return contraction.colour_of(action, d, items[::-1], refusal)

    patch.setattr(terms, "colour_of", colour_of)


DOUBLETS = "group SU(2)\nmatter A, B in 2\nmatter S in 1\nsymbol y\nsuperpotential y S A B\n"


@pytest.mark.parametrize(
    ("plant", "theory", "vertex"),
    [
        (wrong_series, "sqcd", "cbar V V c"),
        (wrong_quartic_sign, "sqcd", "V V V V"),
        (no_ghost_sign, "sqcd", "V c d"),
        (missing_order, "sqcd", "V V V"),
        (wrong_sign_by_parts, "sqcd", "V V V"),
        (conjugate_without_minus, "sqcd", "Qtbar V Qt"),
        (eps_in_reverse, "", "Abar Bbar Sbar"),
    ],
)
def test_a_fault_in_the_derivation_is_found(monkeypatch, plant, theory, vertex):
    rules = FeynmanRules(files(uses=[theory]) if theory else files(DOUBLETS))
    assert checked(rules, [vertex]) == (1, (), "")
    plant(monkeypatch)
    rules._vertices, rules._expanded_to = {}, 0
    assert f"the vertex {vertex} is " in checked(rules, [vertex]).failure


MASSIVE = """group SU(2)
symbol m, xi
symbol mu complex
matter A, B in 2
matter X in 1 times 2
field c chiral odd in adjoint
field S real
field Z chiral
propagator ZP[Z i, Zbar j, p] = 1/2 C[i, j, p]
superpotential mu A B + m/2 X^2
action d4theta (2 Zbar Z + c cbar - 1/8 D[^α, S] Dbar2[D[α, S]] - 1/(8 xi) D2[S] Dbar2[S])
"""


def test_each_line_is_checked():
    rules = feynman_rules(files(MASSIVE))
    lines = rules.propagators
    assert checked(rules)[1:] == ((), "")
    for k, line in enumerate(lines):
        wrong = [*lines[:k], line._replace(coefficient=2 * line.coefficient), *lines[k + 1 :]]
        assert f"⟨{line.start.name} {line.end.name}⟩" in checked(rules, lines=wrong).failure
    assert "K P K" in checked(rules, lines=lines[1:]).failure


def test_lines_are_checked_at_the_values_of_the_request():
    rules, values = feynman_rules(files(MASSIVE)), {"m": Scalar(0), "xi": Scalar(3)}
    assert checked(rules, values=values)[1:] == ((), "")
    assert checked(rules, values=values, lines=rules.propagators).failure
    assert checked(rules, lines=rules.propagators_at(values)).failure
