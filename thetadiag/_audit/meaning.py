"""Hand terms to the component evaluator. An element of a theory means what its definition says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag import _components as components
from thetadiag._components import NoMeaning, Sample
from thetadiag_rewrite.language.rule import Var
from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Factor, Node, flatten, head_of, nest, vector_of

from .provenance import Provenance
from .sides import Side, bits_in

Products = list[tuple[int, list[components.ComponentFactor]]]


class _Translation(NamedTuple):
    factor: components.ComponentFactor | None
    """None for an element, which is replaced by its definition."""
    size: int


class Meaning:
    """The values of expressions at one point."""

    def __init__(self, provenance: Provenance, ring: Ring, sample: Sample) -> None:
        self._provenance, self._catalogue, self._ring, self.sample = provenance, provenance.loaded, ring, sample
        self._translated = lru_cache(CACHED)(self._translate)
        self._generator = lru_cache(None)(self._generator_value)
        self._fresh = count(1)
        self.size = 0
        """A generous bound on the degree of all that was evaluated, and on the bits of its coefficients."""

    def values(self, *sides: Side) -> list[int]:
        """One number for each side, under the same random test of whatever they leave free."""
        sums = [[term for c, factors in side for term in self._sum(self._number(c), factors)] for side in sides]
        return components.values(sums, self.sample)

    def diagram(self, pieces: Iterable[Sequence[Factor]]) -> int:
        """A product in which few dots are free. Its pieces are contracted one by one, and never multiplied out."""
        sums = [self._sum(1, piece) for piece in pieces]
        return components.contract(sums, self.sample) if all(sums) else 0

    def closed(self, side: Side) -> int:
        """A sum of such products, under the same test as `diagram`."""
        total = sum(self._number(c) * self.diagram([factor] for factor in factors) for c, factors in side)
        return total % self.sample.field.prime

    def _number(self, coefficient: Coefficient) -> int:
        self.size += 1 + bits_in(coefficient)
        if not isinstance(coefficient, fmpq_mpoly):
            return self.sample.field.residue(coefficient)
        point, monomial = [], 1
        for generator, degree in zip(self._ring.generators, coefficient.degrees(), strict=True):
            point.append(self._generator(generator) if degree > 0 else fmpq(0))
            monomial += max(0, int(degree)) * _size(generator)
        self.size += len(coefficient) * monomial
        return self.sample.field.residue(coefficient(*point) if point else sum(coefficient.coeffs(), fmpq(0)))

    def _generator_value(self, generator: Factor) -> fmpq:
        return fmpq(self.values([(1, [generator])])[0])

    def _sum(self, number: int, factors: Sequence[Factor]) -> Products:
        """The product, with its elements multiplied out."""
        products: Products = [(number, [])]
        for factor in factors:
            translated, size = self._translated(factor)
            if translated is None:
                defined = self._definition(factor)
                products = [(a * b, [*held, *more]) for a, held in products for b, more in defined]
            else:
                for _, held in products:
                    held.append(translated)
            self.size += size
        return products

    def _definition(self, factor: Factor) -> Products:
        rule = self._catalogue.rules[head_of(factor)]
        parameters: Sequence[Var] = rule.pattern[0].args
        binding = {parameter.name: atom for parameter, atom in zip(parameters, factor[1:], strict=True)}
        number = next(self._fresh)
        binding |= {name: f"{rule.variables[name].tags}{number}:{name}" for name in rule.fresh}
        return [
            product
            for scale, sign, nodes in rule.right(binding, self._catalogue.signature)
            for product in self._sum(self._number(scale * sign), [flatten(node) for node in nodes])
        ]

    def _translate(self, factor: Factor) -> _Translation:
        head, signature = head_of(factor), self._catalogue.signature
        if head in self._catalogue.elements:
            return _Translation(None, 0)
        if head == "Symbol":
            return _Translation(_symbol(factor[1][1:]), _size(factor))
        if head != "Dot" and signature.has(head, "scalar") and not signature.has(head, "odd"):
            return _Translation(("Symbol", (signature.text(factor),)), _size(factor))
        return _Translation(self._plain(nest(factor)), _size(factor))

    def _plain(self, value: Any) -> Any:
        """A node, a list or an atom as the evaluator takes it."""
        if isinstance(value, str):
            return vector_of(value) if value[0] == VECTOR else value[1:]
        if not isinstance(value, Node):
            return tuple(map(self._plain, value))
        if not self._provenance.is_shipped_head(value.head):
            raise NoMeaning(f"the head {value.head} has no meaning in components")
        return value.head, self._plain(value.args)


def _symbol(name: str) -> components.ComponentFactor:
    if radicand := radicals.radicand(name):
        return "√", (radicand,)
    return ("1/", (inverted,)) if (inverted := radicals.inverted(name)) else ("Symbol", (name,))


def _size(factor: Factor) -> int:
    """A factor of n characters has a degree below 2n, and for each unit of that, numbers of less than 4n bits."""
    return 8 * sum(map(len, factor)) ** 2
