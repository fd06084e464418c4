"""Coefficients: exact polynomials in scalar products and symbols. Arithmetic on them is not rewriting."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations_with_replacement
from typing import Any

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite.language.rule import heads_of
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.language.signature import SYMBOL
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import VECTOR, Factor, Node, flatten, head_of, vector_names
from thetadiag_rewrite.terms.polynomials import context

from .normal import Normaliser

Coefficient = Any
"""An `fmpq` or an `fmpq_mpoly`."""


def _labelled_scalars(factors: Collection[Factor], book: Rulebook) -> Iterator[Factor]:
    """The scalars with one argument that a rule can make, for each name that its first factor may hold."""
    signature, heads = book.signature, set(map(head_of, factors))
    for rule in (rule for rule in book.rules.values() if rule.pattern[0].head in heads):
        for head in (signature.heads[name] for name in heads_of(rule.replacement) - {"Symbol"}):
            if "scalar" in head.attributes and len(head.slots) == 1:
                atoms = {atom for factor in factors if head_of(factor) == rule.pattern[0].head for atom in factor[1:]}
                yield from (flatten(Node(head.name, (atom,))) for atom in atoms if atom[0] in head.slots[0].tags)


class Ring:
    """Polynomials over the rationals in some scalar factors."""

    def __init__(self, generators: Iterable[Factor]) -> None:
        self.generators = sorted(set(generators))
        self.context = context(len(self.generators))
        self._variables = dict(zip(self.generators, self.context.gens(), strict=True))
        names = [generator[1][1:] if head_of(generator) == "Symbol" else "" for generator in self.generators]
        self.relations = radicals.relations(names, self.context)
        """Those of i, of roots and of inverses. Most rings have none."""

    @classmethod
    def around(cls, factors: Iterable[Factor], book: Rulebook) -> Ring:
        """The ring for a derivation from these factors: all their scalar products, and the scalars that rules make."""
        signature, factors = book.signature, set(factors)
        names = vector_names(factors) | book.vectors
        for old, new in book.replacements():
            names |= {name for name, _ in new if old in names}
        pairs = combinations_with_replacement(sorted(VECTOR + name for name in names), 2)
        generators = [flatten(Node("Dot", pair)) for pair in pairs]
        generators += [flatten(Node("Symbol", (SYMBOL + name,))) for name in book.symbols | book.numbers]
        generators += [f for f in factors if signature.has(head_of(f), "scalar") and head_of(f) != "Dot"]
        return cls([*generators, *_labelled_scalars(factors, book)])

    def scalar(self, factor: Factor, normaliser: Normaliser) -> fmpq_mpoly | None:
        """A scalar factor as a polynomial, or None if it lies outside the ring."""
        multilinear = normaliser.layout(factor).multilinear
        total = self.context.constant(0)
        for number, generator in normaliser.expanded(factor) if multilinear else [(fmpq(1), factor)]:
            if generator not in self._variables:
                return None
            total += number * self._variables[generator]
        return total

    def reduced(self, coefficient: Coefficient) -> Coefficient:
        """The normal form under the `relations`. A product of coefficients needs it before it is compared."""
        return radicals.reduced(coefficient, self.relations) if isinstance(coefficient, fmpq_mpoly) else coefficient

    def without(self, zeros: Iterable[Factor]) -> Ring:
        """The same ring, with some generators standing for 0."""
        ring = Ring(self.generators)
        ring._variables |= dict.fromkeys(zeros, self.context.constant(0))
        return ring

    def restricted(self, coefficient: fmpq_mpoly) -> fmpq_mpoly:
        """What is left of a coefficient in a ring `without` some generators."""
        return coefficient.subs({k: 0 for k, variable in enumerate(self._variables.values()) if not variable})

    def variable(self, generator: Factor) -> fmpq_mpoly:
        return self._variables[generator]

    def polynomial(self, coefficient: Coefficient) -> fmpq_mpoly:
        return coefficient if isinstance(coefficient, fmpq_mpoly) else self.context.constant(coefficient)

    def degrees(self, coefficient: Coefficient) -> dict[Factor, int]:
        """The generators that occur, with their highest powers."""
        degrees = self.polynomial(coefficient).degrees()
        return {g: int(degree) for g, degree in zip(self.generators, degrees, strict=True) if degree > 0}
