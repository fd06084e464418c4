"""One step of a reduction: an integral as an exact sum of simpler ones."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from .family import Family, Powers, Terms
from .masters import Gammas

Weight = fmpq | fmpq_poly
"""A number, or a polynomial in ε."""


class GammaRatio:
    """A ratio of polynomials in ε, times Γ functions."""

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly, gammas: Gammas = ()) -> None:
        self.leading_power = lowest_power(numerator) - lowest_power(denominator)
        self.gammas = gammas
        self.numerator = numerator.right_shift(lowest_power(numerator))
        self.denominator = denominator.right_shift(lowest_power(denominator))
        self._expansions: dict[int, fmpq_poly] = {}

    def expansion(self, depth: int) -> fmpq_poly:
        """The first `depth` terms of the ratio, divided by its leading power of ε."""
        if depth not in self._expansions:
            inverse = fmpq_poly([1 / self.denominator[0]])
            # Each of Newton's steps doubles the number of correct terms.
            for _ in range(depth.bit_length()):
                inverse = inverse.mul_low(2 - self.denominator.mul_low(inverse, depth), depth)
            self._expansions[depth] = self.numerator.mul_low(inverse, depth)
        return self._expansions[depth]


class Part(NamedTuple):
    """A weighted sum of integrals of one family, times a factor."""

    family: Family
    terms: Sequence[tuple[Powers, Weight]]
    factor: GammaRatio | None = None


Step = list[Part]


def lowest_power(polynomial: fmpq_poly) -> int:
    return next(power for power in range(polynomial.length()) if polynomial[power])


def times(integral: Powers, numerator: Terms) -> Terms:
    """The integrals that a polynomial in the invariants makes of one."""
    return [(tuple(map(add, integral, monomial)), number) for monomial, number in numerator]
