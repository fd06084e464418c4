"""Move D² or D̄² from some fields of a term to the others, by a step of the rule `by-parts`."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from thetadiag._theory.catalogue import catalogue, shipped_file
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.rewriter import Budget
from thetadiag_rewrite.terms.factors import fraction, nest

from .model import Operand, Operator
from .structures import Structure

_FILES = ("notation.rules", "strategy.rules", "leibniz.rules")
_SIDES = ("1", "2")
"""The points at which the fields left of the derivative stand, and those under it."""


class _Moved(NamedTuple):
    number: Fraction
    word: tuple[Operator, ...]
    side: int
    """The one that the word now acts on."""


def by_parts(structure: Structure, legs: Sequence[int]) -> tuple[Fraction, Structure]:
    """A number times an equal structure. The rule is applied where that leaves a last D² or D̄² fewer fields to act
    on; or as many, with an earlier one among them once leg k is renumbered as legs[k]."""
    if structure.measure != "d4theta" or len(structure.operands) < 2:
        return Fraction(1), structure
    *others, last = structure.operands
    if len(last.word) != 1 or last.word[0].spinor or isinstance(last.subject, int):
        return Fraction(1), structure
    sides = [tuple(others), last.subject]
    left, right = ([legs[k] for operand in side for k in operand.legs()] for side in sides)
    if (len(left), min(left)) > (len(right), min(right)):
        return Fraction(1), structure
    number, word, k = _step(last.word[0].name)
    inner = sides[k][0] if len(sides[k]) == 1 else Operand((), sides[k])
    sides[k] = (inner._replace(word=word + inner.word),)
    return number, structure._replace(operands=sides[0] + sides[1])


@cache
def _step(derivative: str) -> _Moved:
    """What the rule makes of ∫d⁴θ F (derivative G). It carries F and G along, so they need not be written."""
    book = catalogue(tuple(map(shipped_file, _FILES)))
    outer, inner = _SIDES
    start = book.term(Source("term", f"Int[{outer}] Int[{outer}'] Acts[{outer}, {inner}, p, {{{derivative}}}]"))
    derivation = Derivation(book.planner, start, Budget())
    deque(derivation.run(()), maxlen=0)
    (term,) = derivation.sum
    deque(derivation.apply(term, next(derivation.search([book.rules["by-parts"]]).every(set(term)))), maxlen=0)
    ((factors, coefficient),) = derivation.terms().items()
    ((_, _, point, _, _, word),) = (node.args for node in map(nest, factors) if node.head == "Acts")
    letters = tuple(Operator(letter.head) for letter in word)
    return _Moved(fraction(coefficient.leading_coefficient()), letters, _SIDES.index(point[1:]))
