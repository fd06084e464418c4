"""Vertices and propagators against the action itself, and faults that are planted in their derivation."""

import pytest

from thetadiag._action import contraction, products, structures, terms, vertices
from thetadiag._action.feynman import FeynmanRules, feynman_rules
from thetadiag._checks.action import check_feynman_rules
from thetadiag._colour import Representation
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
    right = vertices._orders

    def orders(term, fields, algebra):
        structure = structures.Structure(term.measure, term.operands)
        for legs, (*rest, number) in zip(vertices._assignments(term.fields, fields), right(term, fields, algebra)):  # noqa: B905
            yield *rest, number if structure.by_parts(legs) == structure else -number

    patch.setattr(vertices, "_orders", orders)


def conjugate_without_minus(patch):
    right = Representation.generator

    def generator(self, *indices):
        number, tensor = right(self, *indices)
        return ONE if self.barred else number, tensor

    patch.setattr(Representation, "generator", generator)


def eps_in_reverse(patch):
    def colour_of(action, d, items, refusal):
        return contraction._Contraction(action, d, items, refusal, as_matrices=False).total()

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
