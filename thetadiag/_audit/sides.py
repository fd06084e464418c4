"""The sides of the equations that are checked, and whoever can tell two of them apart."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Protocol

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.terms.factors import Atom, Factor, Node, flatten, head_of, nest, rational

from .provenance import Provenance

Side = Sequence[tuple[Coefficient, Sequence[Factor]]]
"""A sum of ordered products. A coefficient is a rational, or a polynomial of the ring."""


class Witness(Protocol):
    """It evaluates expressions without the rules."""

    def difference(self, left: Side, right: Side) -> str:
        """How the sides differ, or nothing if they are equal. It may raise `NoMeaning` or `IllFormed`."""

    @property
    def false_pass(self) -> Fraction:
        """A bound on the chance that it has so far taken two different sides for equal."""


WitnessMaker = Callable[[Provenance, Ring, int], Witness]
"""The number is a seed that depends on all that will be checked."""


def side_from(products: Iterable[Product]) -> Side:
    return [(rational(product.number), list(map(flatten, product.factors))) for product in products]


def bits_in(coefficient: Coefficient) -> int:
    """Of all its numerators and denominators. The more there are, the more primes can divide it."""
    if isinstance(coefficient, fmpq_mpoly):
        return 2 * sum(map(fmpq.height_bits, coefficient.coeffs()))
    return int(coefficient.numerator.bit_length() + coefficient.denominator.bit_length())


def unbound(side: Side, dots: set[Atom]) -> Side:
    """The side with each `Acts` on these dots written as a δ⁴ line to them, which does not integrate them."""

    def freed(factor: Factor) -> list[Factor]:
        if head_of(factor) != "Acts" or not dots.issuperset(factor[3:5]):
            return [factor]
        x, y, u, w, p, word = nest(factor).args
        return [flatten(Node("End", (x, y, u + ":", p, word))), flatten(Node("End", (u, w, u + ":", p, ())))]

    return [(number, [f for factor in factors for f in freed(factor)]) for number, factors in side] if dots else side
