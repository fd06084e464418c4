"""The integrand as callers give it, and the same in coordinates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from .errors import IntegralError
from .momenta import Vector, direction, dot, pairs, ring, variable, vector

Rational = int | Fraction
Momentum = Mapping[str, Rational]
"""A sum of named momenta: {"k": 1, "q": -1} is k − q."""
Monomial = tuple[tuple[str, str], ...]
"""A product of scalar products, in any order: (("k", "q"), ("k", "q")) is (k·q)², and () is 1."""


class Denominator(NamedTuple):
    """1/(p²)^(power + shift × ε)."""

    momentum: Momentum
    power: int = 1
    shift: int = 0


@dataclass(frozen=True)
class Integrand:
    """A numerator over its denominators, to be integrated over the loop momenta. Scalar products are Euclidean."""

    loops: Sequence[str]
    external: str
    denominators: Sequence[Denominator]
    numerator: Mapping[Monomial, Rational] = field(default_factory=lambda: {(): 1})

    @cached_property
    def collected(self) -> Collected:
        return _collect(self)


def split_by_dimension(integrand: Integrand) -> dict[int, Integrand]:
    """The homogeneous parts. At L loops, the one under the key n integrates to (q²)^(n − Lε − Σ shift × ε)."""
    scalar_dimension = 2 * len(integrand.loops) - sum(line.power for line in integrand.denominators)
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
    """The momenta that depend on a loop momentum and have a positive power or a shift."""
    powers: tuple[int, ...]
    shifts: tuple[int, ...]
    numerator: fmpq_mpoly
    """It includes the other lines."""
    stretch: fmpq
    """The given integrand is this one over stretch^ε."""
    divides_by_zero: bool
    """Whether a line of positive power carries no momentum, as the stem of a tadpole does."""


def _collect(integrand: Integrand) -> Collected:
    loops = len(integrand.loops)
    numerator = _numerator(integrand)
    powers, shifts = Counter[Vector](), Counter[Vector]()
    constant = stretch = fmpq(1)
    power_of_zero = 0
    for momentum, power, shift in integrand.denominators:
        if not isinstance(power, int):
            raise IntegralError(f"the power of a denominator must be a whole number, and not {power!r}")
        if not isinstance(shift, int) or shift < 0:
            raise IntegralError(f"the multiple of ep in a power must be 0, 1, 2, …, and not {shift!r}")
        given = coordinates(integrand, momentum)
        if not any(given):
            power_of_zero += power or shift
            continue
        length, line = direction(given)
        constant *= length ** (-2 * power)
        stretch *= length ** (2 * shift)
        if any(line[:-1]):
            powers[line] += power
            shifts[line] += shift
    numerator *= 0 if power_of_zero < 0 else constant
    lines = tuple(sorted(line for line, power in powers.items() if power > 0 or shifts[line]))
    for line in powers.keys() - lines:
        numerator *= dot(line, line) ** -powers[line]
    of_lines = tuple(powers[line] for line in lines), tuple(shifts[line] for line in lines)
    return Collected(loops, lines, *of_lines, numerator, stretch, power_of_zero > 0)


def coordinates(integrand: Integrand, momentum: Momentum) -> Vector:
    names = _names(integrand)
    for name in momentum:
        if name not in names:
            raise IntegralError(f"a denominator has the momentum {name}, which is not one of {', '.join(names)}")
    return vector(exact(momentum.get(name, 0)) for name in names)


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
