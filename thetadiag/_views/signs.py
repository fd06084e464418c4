"""Which exchanges of odd factors gave a step its sign."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.running.steps import Summand
from thetadiag_rewrite.terms.factors import Factor, head_of, nest, permutation_sign

Pair = tuple[Factor, ...]
"""Two odd factors."""


class Exchanges(NamedTuple):
    """Each pair gives −1. A group of them that gives +1 is left out."""

    forward: list[Pair]
    """The first passes the second as the matched factors come to the front of the term."""
    back: list[Pair]
    """The first passes the second as the new factors go to their sorted places."""
    inside: bool
    """Two odd derivatives pass each other within the rule."""
    twice: Factor | None
    """An odd factor that would stand twice, and so makes the summand 0."""

    @property
    def sign(self) -> int:
        return 0 if self.twice else -1 if (len(self.forward) + len(self.back) + self.inside) % 2 else 1


def odd_ones(factors: Sequence[Factor], signature: Signature) -> list[Factor]:
    return [factor for factor in factors if signature.odd(nest(factor))]


def exchanges(before: Sequence[Factor], summand: Summand, others: Sequence[Factor], signature: Signature) -> Exchanges:
    """`others` are the factors of the term that the step leaves alone."""
    old, new, standing = (odd_ones(factors, signature) for factors in (before, summand.factors, others))

    def passed(moved: list[Factor]) -> list[Pair]:
        pairs: list[Pair] = [(a, b) for a, b in (*combinations(moved, 2), *product(moved, standing)) if a > b]
        return pairs if len(pairs) % 2 else []

    twice = [factor for factor, n in Counter([*new, *standing]).items() if n > 1]
    return Exchanges(passed(old), passed(new), summand.exchange < 0, min(twice, default=None))


def in_reading_order(factors: Sequence[Factor], signature: Signature) -> tuple[int, tuple[Factor, ...]]:
    """The factors with the odd ones in the order of their indices, and the sign of that.

    Those that hold no θ, and external superfields, come first, since they are written before a picture.
    """
    dots = signature.sorts.get("dot", "")

    def place(factor: Factor) -> tuple[bool, list[tuple[int, str]], Factor]:
        indices = [atom[1:].rstrip("'") for atom in factor[1:] if atom[0] in signature.dummy]
        drawn = any(atom[0] in dots for atom in factor[1:]) and not signature.has(head_of(factor), "final")
        return drawn, [(len(text), text) for text in indices], factor

    odd = odd_ones(factors, signature)
    ordered = iter(sorted(odd, key=place))
    return permutation_sign(list(map(place, odd))) or 1, tuple(next(ordered) if f in odd else f for f in factors)
