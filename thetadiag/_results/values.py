"""The test for 0 in four dimensions, by exact values at random points."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from flint import fmpq

from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError

from .export.plain import plain
from .expression import Expression
from .factor import Names, Point, ResultFactor

HIGHEST_DEGREE = 1000
"""Of a formula or a stored result."""
_MOST_DOTS = 8
"""Free dots of a result that is tested unasked. The test takes up to four times as long for each."""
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


def evaluable(factors: Sequence[ResultFactor]) -> bool:
    return all(factor.kind.has_value(factor) for factor in factors)


def require_value(factors: Sequence[ResultFactor], purpose: str, *, or_export: bool = False) -> None:
    """Refuse a θ-expression that is not yet a function of momenta."""
    for factor in factors:
        if not (factor.kind.exported if or_export else factor.kind.has_value)(factor):
            hint = "The text, plain and json formats can hold it."
            raise InputError(f"a result that holds {factor.notation()} {purpose}", hint=hint)


def vanishes(expression: Expression) -> bool:
    """Whether it is 0 for all four-dimensional vectors and all spinor indices, and for all θ where a few are free."""
    factors = expression.factors()
    if not evaluable(factors):
        return _vanishes_in_theta(expression, _MOST_DOTS)
    names = Names.of(factors)
    # Any point can prove that it is not 0, so a small one is tried before the expression is hashed.
    if expression.value(random_point(names, Random(0), 50)):
        return False
    return not expression.value(random_point(names, seeded_by(expression)))


def equal(a: Expression, b: Expression) -> bool:
    difference = Expression.sum([(1, a), (-1, b)])
    return vanishes(difference) if evaluable(difference.factors()) else _vanishes_in_theta(difference, None)


def _vanishes_in_theta(expression: Expression, most_dots: int | None) -> bool:
    """Factors that have no value and are no θ-factors, such as one end of a δ⁴ line, are taken as independent."""
    from .free_dots import ThetaFactor, Weights

    thetas = {factor: theta for factor in expression.factors() if (theta := ThetaFactor.of(factor))}
    dots = {dot for theta in thetas.values() for dot in theta.dots}
    if most_dots is not None and len(dots) > most_dots:
        return False
    valued = [factor for factor in expression.factors() if evaluable([factor])]
    names = Names.of([*valued, *(f for theta in thetas.values() for f in theta.mentions())])
    random = seeded_by(expression)
    point, weights = random_point(names, random), Weights(dots, random, 1 << _BITS)
    totals: dict[tuple[ResultFactor, ...], Scalar] = {}
    for factors, coefficient in expression.terms:
        opaque = tuple(factor for factor in factors if factor not in thetas and not evaluable([factor]))
        number = Expression(expression.scalars, (((), coefficient),)).value(point)
        value = number * weights.value([factor for factor in factors if factor not in opaque], point)
        totals[opaque] = totals[opaque] + value if opaque in totals else value
    return not any(totals.values())
