"""The test for 0 in four dimensions, by exact values at random points."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from flint import fmpq

from thetadiag_rewrite.errors import InputError

from .export.plain import plain
from .expression import Expression, Term
from .factor import Factor, Names, Point

HIGHEST_DEGREE = 1000
"""Of a formula or a stored result."""
_BITS = 160
"""A polynomial of degree d that is not 0 vanishes at a random point with a chance of at most d/2^160."""


def random_point(names: Names, random: Random, size: int = 1 << _BITS) -> Point:
    """Whole numbers from −size to size. No symbol is 0, since one may divide."""

    def draw(count: int) -> list[fmpq]:
        return [fmpq(random.randint(-size, size)) for _ in range(count)]

    vectors, spinors = {v: draw(4) for v in names.vectors}, {x: draw(2) for x in names.spinors}
    return Point(vectors, spinors, {symbol: draw(1)[0] or fmpq(size) for symbol in names.symbols})


def seeded_by(*tested: Expression | str) -> Random:
    """Its numbers follow from a hash of all that is tested, so that no input can be made to fit them."""
    from thetadiag._support.digest import seed_of

    return Random(seed_of(*(part if isinstance(part, str) else plain(part, notation=True) for part in tested)))


def evaluable(factors: Sequence[Factor]) -> bool:
    return all(factor.kind.has_value(factor) for factor in factors)


def require_value(factors: Sequence[Factor], purpose: str) -> None:
    """Refuse a θ-expression that is not yet a function of momenta."""
    for factor in factors:
        if not evaluable([factor]):
            hint = "The text, plain and json formats can hold it."
            raise InputError(f"a result that holds {factor.notation()} {purpose}", hint=hint)


def vanishes(expression: Expression) -> bool:
    """Whether it is 0 for all four-dimensional vectors and all spinor indices."""
    factors = expression.factors()
    names = Names.of(factors)
    # Any point can prove that it is not 0, so a small one is tried before the expression is hashed.
    if not evaluable(factors) or expression.value(random_point(names, Random(0), 50)):
        return False
    return not expression.value(random_point(names, seeded_by(expression)))


def equal(a: Expression, b: Expression) -> bool:
    """Factors without a value must be the same on both sides. No θ-diagram identity is tried on them."""
    difference = Expression.sum([(1, a), (-1, b)])
    valueless = {factor for factor in difference.factors() if not evaluable([factor])}
    groups: dict[tuple[Factor, ...], list[Term]] = {}
    for factors, coefficient in difference.terms:
        rest = tuple(factor for factor in factors if factor not in valueless)
        groups.setdefault(tuple(factor for factor in factors if factor in valueless), []).append((rest, coefficient))
    return all(vanishes(Expression(difference.scalars, tuple(terms))) for terms in groups.values())
