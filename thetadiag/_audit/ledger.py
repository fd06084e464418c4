"""The audit's own record of the terms that a derivation, or the proof of a lemma, has left so far."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.terms.factors import Factor

from .replay import Fault
from .sides import Side

Entry = tuple[Coefficient, list[Factor]]
"""A term is its coefficient times its factors in sorted order."""


class Ledger:
    def __init__(self, ring: Ring, live: dict[int, Entry]) -> None:
        self._ring, self.live = ring, live
        self.assumed = False
        self._granted: dict[tuple[Factor, ...], Coefficient] = {}
        """All that the assumptions have added to the sum."""

    def take(self, term: int) -> Entry:
        if term not in self.live:
            raise Fault(f"the steps before it leave no term {term}")
        return self.live.pop(term)

    def put(self, term: int, coefficient: Coefficient, factors: list[Factor]) -> None:
        if term in self.live:
            raise Fault(f"there is a term {term} already")
        self.live[term] = self._ring.reduced(coefficient) if self._ring.relations else coefficient, factors

    def grant(self, coefficient: Coefficient, factors: Sequence[Factor]) -> None:
        """An assumption has added this term to the sum."""
        key = tuple(sorted(factors))
        self._granted[key] = self._granted.get(key, 0) + coefficient

    def terms(self) -> Terms:
        """The live terms, added up."""
        return self._total(self.live.values())

    def unassumed(self) -> Side:
        """The sum without what the assumptions have added. No other step may change its value."""
        taken_back = [(-coefficient, factors) for factors, coefficient in self._granted.items()]
        return side_of(self._total([*self.live.values(), *taken_back]))

    def _total(self, side: Iterable[tuple[Coefficient, Sequence[Factor]]]) -> Terms:
        total: dict[tuple[Factor, ...], Coefficient] = {}
        for coefficient, factors in side:
            key = tuple(sorted(factors))
            total[key] = total.get(key, 0) + coefficient
        return {key: self._ring.polynomial(total[key]) for key in sorted(total) if total[key]}


def side_of(terms: Terms) -> Side:
    return [(coefficient, factors) for factors, coefficient in terms.items()]
