"""The integrand as callers give it, and the same in coordinates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from .errors import IntegralError
from .momenta import Vector, direction, dot, pairs, ring, variable
from .series import Rational

Momentum = Mapping[str, Rational]
"""A sum of named momenta: {"k": 1, "q": -1} is k − q."""
Denominator = tuple[Momentum, int]
"""A momentum p, and the power of 1/p²."""
Monomial = tuple[tuple[str, str], ...]
"""A product of scalar products, in any order: (("k", "q"), ("k", "q")) is (k·q)², and () is 1."""


@dataclass(frozen=True)
class Integrand:
    """numerator / Π (p²)^power, to be integrated over the loop momenta. Scalar products are Euclidean."""

    loops: Sequence[str]
    external: str
    denominators: Sequence[Denominator]
    numerator: Mapping[Monomial, Rational] = field(default_factory=lambda: {(): 1})


def split_by_dimension(integrand: Integrand) -> dict[int, Integrand]:
    """The homogeneous parts of an integrand. At L loops, the part under the key n integrates to (q²)^(n − Lε)."""
    scalar_dimension = 2 * len(integrand.loops) - sum(power for _, power in integrand.denominators)
    parts: dict[int, dict[Monomial, Rational]] = defaultdict(dict)
    for monomial, number in integrand.numerator.items():
        if number:
            parts[scalar_dimension + len(monomial)][monomial] = number
    return {dimension: replace(integrand, numerator=parts[dimension]) for dimension in sorted(parts)}


class Collected(NamedTuple):
    """An integrand in coordinates, with one line for all the denominators whose momenta are proportional.

    Denominators that are multiples of q² count only as numbers, since q² = 1.
    """

    loops: int
    lines: tuple[Vector, ...]
    """The momenta that depend on a loop momentum and have a positive power."""
    powers: tuple[int, ...]
    numerator: fmpq_mpoly
    """It includes the lines of negative power."""
    divides_by_zero: bool
    """Whether a line of positive power carries no momentum, as the stem of a tadpole does."""


def collect(integrand: Integrand) -> Collected:
    loops = len(integrand.loops)
    numerator = _numerator(integrand)
    merged: dict[Vector, int] = defaultdict(int)
    constant = fmpq(1)
    power_of_zero = 0
    for momentum, power in integrand.denominators:
        if not isinstance(power, int):
            raise IntegralError(f"the power of a denominator must be a whole number, and not {power!r}")
        vector = coordinates(integrand, momentum)
        if not any(vector):
            power_of_zero += power
            continue
        length, line = direction(vector)
        constant *= length ** (-2 * power)
        if any(line[:-1]):
            merged[line] += power
    numerator *= 0 if power_of_zero < 0 else constant
    for line, power in merged.items():
        if power < 0:
            numerator *= dot(line, line) ** -power
    kept = sorted((line, power) for line, power in merged.items() if power > 0)
    lines, powers = tuple(line for line, _ in kept), tuple(power for _, power in kept)
    return Collected(loops, lines, powers, numerator, power_of_zero > 0)


def coordinates(integrand: Integrand, momentum: Momentum) -> Vector:
    names = _names(integrand)
    for name in momentum:
        if name not in names:
            raise IntegralError(f"a denominator has the momentum {name}, which is not one of {', '.join(names)}")
    return tuple(exact(momentum.get(name, 0)) for name in names)


def exact(number: Rational) -> fmpq:
    if not isinstance(number, int | Fraction):
        raise IntegralError(f"a coefficient must be an int or a Fraction, and not {number!r}")
    return fmpq(number.numerator, number.denominator)


def _names(integrand: Integrand) -> tuple[str, ...]:
    names = (*integrand.loops, integrand.external)
    if len(set(names)) < len(names):
        raise IntegralError(f"the momenta {', '.join(names)} must have different names")
    return names


def _numerator(integrand: Integrand) -> fmpq_mpoly:
    names = _names(integrand)
    terms: dict[tuple[int, ...], fmpq] = {}
    for monomial, number in integrand.numerator.items():
        exponents = _exponents(names, monomial)
        terms[exponents] = terms[exponents] + exact(number) if exponents in terms else exact(number)
    return ring(len(integrand.loops)).from_dict(terms)


@lru_cache(maxsize=1 << 16)
def _exponents(names: tuple[str, ...], monomial: Monomial) -> tuple[int, ...]:
    loops = len(names) - 1
    exponents = [0] * len(pairs(loops))
    for product in monomial:
        if not isinstance(product, tuple) or len(product) != 2 or product[0] not in names or product[1] not in names:
            raise IntegralError(f"the numerator has {product!r}, which is not a pair of {', '.join(names)}")
        exponents[variable(loops, names.index(product[0]), names.index(product[1]))] += 1
    return tuple(exponents)
