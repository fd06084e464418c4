"""ζ values in a scalar. They are the symbols z3, z4, …"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import cache
from math import factorial, prod
from typing import NamedTuple

from flint import fmpq

from thetadiag._scalars import Scalar, ScalarTerm, Series


class ZetaTerm(NamedTuple):
    power: int
    """Of ε."""
    zetas: tuple[int, ...]
    """Their arguments in rising order: (3, 3, 4) is ζ₃²ζ₄."""
    number: Fraction


@cache
def zeta(n: int) -> Scalar:
    return Scalar.symbol(f"z{n}")


def zeta_terms(series: Series) -> list[ZetaTerm]:
    """The terms of a series that holds no other symbols, sorted."""
    return sorted(
        ZetaTerm(power, tuple(sorted(int(name[1:]) for name, n in powers for _ in range(n))), number)
        for power, coefficient in series.coefficients.items()
        for number, powers in coefficient.terms()
    )


def with_even_zetas_merged(series: Series) -> Series:
    """Even ζ values are powers of π, so their product is a multiple of one of them.

    >>> with_even_zetas_merged(Series.of(zeta(4) ** 2 + zeta(3) * zeta(4) * zeta(6)))
    <Series 11*z10*z3/10 + 7*z8/6>
    """
    merged: dict[int, list[ScalarTerm]] = {power: [] for power in series.coefficients}
    for power, zetas, number in zeta_terms(series):
        kept = [n for n in zetas if n % 2]
        if even := [n for n in zetas if n % 2 == 0]:
            number *= prod(map(_over_pi_power, even)) / _over_pi_power(sum(even))
            kept.append(sum(even))
        merged[power].append(ScalarTerm(number, tuple(Counter(f"z{n}" for n in kept).items())))
    return Series({power: Scalar.from_terms(terms) for power, terms in merged.items()}, series.order)


@cache
def _over_pi_power(n: int) -> Fraction:
    """ζ(n)/πⁿ, for an even n."""
    bernoulli = fmpq.bernoulli(n)
    return Fraction(abs(int(bernoulli.p)) << (n - 1), int(bernoulli.q) * factorial(n))
