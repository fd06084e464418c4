"""Hand terms to the component evaluator. An element of a theory means what its definition says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any

from flint import fmpq, fmpq_mpoly

from thetadiag import _components as components
from thetadiag._components import PRIME, NoMeaning, Sample
from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.ring import Ring
from thetadiag_rewrite.rule import Var
from thetadiag_rewrite.terms import CACHED, VECTOR, Atom, Factor, Node, flatten, head_of, nest, vector_of

Number = fmpq | Fraction | int
Side = Sequence[tuple[Number, Sequence[Factor]]]
"""A sum of ordered products."""

_DEGREE = 8
"""No atom of a factor adds more to its degree in the random numbers."""
_ATOMS = 8


def residue(number: Number) -> int:
    numerator, denominator = int(number.numerator), int(number.denominator)
    return numerator % PRIME if denominator == 1 else numerator * _inverse(denominator) % PRIME


@lru_cache(256)
def _inverse(number: int) -> int:
    if not number % PRIME:
        raise NoMeaning(f"a denominator is a multiple of {PRIME}, the prime of the checks")
    return pow(number, -1, PRIME)


def ratio(left: int, right: int) -> Fraction | None:
    """The small fraction that left/right is, if it is one."""
    if right:
        quotient = left * pow(right, -1, PRIME) % PRIME
        for denominator in range(1, 1025):
            numerator = (quotient * denominator + 4096) % PRIME - 4096
            if numerator <= 4096:
                return Fraction(numerator, denominator)
    return None


def unbound(side: Side, dots: set[Atom]) -> Side:
    """The side with each `Acts` on these dots written as a δ⁴ line to them, which does not integrate them."""

    def freed(factor: Factor) -> list[Factor]:
        if head_of(factor) != "Acts" or not dots.issuperset(factor[3:5]):
            return [factor]
        x, y, u, w, p, word = nest(factor).args
        return [flatten(Node("End", (x, y, u + ":", p, word))), flatten(Node("End", (u, w, u + ":", p, ())))]

    return [(number, [f for factor in factors for f in freed(factor)]) for number, factors in side] if dots else side


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        if value[0] != VECTOR:
            return value[1:]
        for _, coefficient in vector_of(value):
            _inverse(coefficient.denominator)
        return vector_of(value)
    return (value.head, _plain(value.args)) if isinstance(value, Node) else tuple(map(_plain, value))


class Meaning:
    """The values of expressions at one random point."""

    def __init__(self, catalogue: Catalogue, seed: int) -> None:
        self._catalogue, self.sample = catalogue, Sample(seed)
        self._factor = lru_cache(CACHED)(self._translate)
        self._fresh = count(1)
        self._point: tuple[Ring | None, list[fmpq]] = None, []
        self.degrees = 0
        """A bound on the summed degrees of all that was evaluated. Over PRIME, it bounds the chance of a false 0."""

    def values(self, *sides: Side) -> list[int]:
        """One number for each side, under the same random test of whatever they leave free."""
        self.degrees += _DEGREE * max((sum(map(len, factors)) for side in sides for _, factors in side), default=0)
        sums = [[term for number, factors in side for term in self._sum(number, factors)] for side in sides]
        return components.values(sums, self.sample)

    def diagram(self, pieces: Iterable[Sequence[Node]]) -> int:
        """A product of elements, contracted one by one."""
        sums = [self._sum(1, [flatten(node) for node in piece]) for piece in pieces]
        self.degrees += _DEGREE * sum(len(terms[0][1]) * _ATOMS for terms in sums if terms)
        return components.contract(sums, self.sample) if all(sums) else 0

    def side(self, terms: Iterable[tuple[Sequence[Factor], fmpq_mpoly]], ring: Ring) -> Side:
        """A sum whose coefficients are polynomials, with these evaluated."""
        if self._point[0] is not ring:
            self._point = ring, [fmpq(self.values([(1, [generator])])[0]) for generator in ring.generators]
        point, side = self._point[1], []
        for factors, polynomial in terms:
            self.degrees += 2 * int(polynomial.total_degree())
            side.append((residue(polynomial(*point) if point else polynomial.leading_coefficient()), factors))
        return side

    def _sum(self, number: Number, factors: Sequence[Factor]) -> list[tuple[int, list[components.Factor]]]:
        translated = [self._factor(factor) for factor in factors]
        if None not in translated:
            return [(residue(number), translated)]  # type: ignore[list-item]
        k = translated.index(None)
        return [
            term
            for scale, nodes in self._definition(factors[k])
            for term in self._sum(
                residue(number) * residue(scale), [*factors[:k], *map(flatten, nodes), *factors[k + 1 :]]
            )
        ]

    def _translate(self, factor: Factor) -> components.Factor | None:
        head, signature = head_of(factor), self._catalogue.signature
        if head in self._catalogue.elements:
            return None
        if head != "Dot" and signature.has(head, "scalar"):
            return "Symbol", (signature.text(factor),)
        return _plain(nest(factor))  # type: ignore[no-any-return]

    def _definition(self, factor: Factor) -> list[tuple[Fraction, tuple[Node, ...]]]:
        rule = self._catalogue.rules[head_of(factor)]
        parameters: Sequence[Var] = rule.pattern[0].args
        binding = {parameter.name: atom for parameter, atom in zip(parameters, factor[1:], strict=True)}
        number = next(self._fresh)
        binding |= {name: f"{rule.variables[name].tags}{number}:{name}" for name in rule.fresh}
        return [(scale * sign, nodes) for scale, sign, nodes in rule.right(binding, self._catalogue.signature)]
