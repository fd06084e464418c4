"""Rules that also see the scalars inside each coefficient, such as q.q -> 0."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

from flint import fmpq_mpoly

from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.search import Search
from thetadiag_rewrite.terms.factors import vector_names

from .endless import MOST_ROUNDS, cycling
from .rewriter import Branch, Entry, Event, Key, Rewriter, Sum

_MOST_GROWTH = 40
"""By how much rules on scalars may raise the degree of a coefficient, beyond what their right sides explain."""


class _Division(NamedTuple):
    """A coefficient as `quotient` times the scalars that an application needs, plus `remainder`."""

    application: Application
    scalars: list[int]
    quotient: fmpq_mpoly
    remainder: fmpq_mpoly


class Coefficients:
    """It changes the given sum in place."""

    def __init__(self, rewriter: Rewriter, terms: Sum) -> None:
        self.rewriter, self.table, self.ring, self.sum = rewriter, rewriter.table, rewriter.table.ring, terms

    def rewrite(self, rules: Sequence[Rule], search: Search, most_vectors: int | None) -> Iterator[Event]:
        """Apply the rules until none applies, or until the sum has too many vectors."""
        copies, degree = max(map(_copies, rules)), self._degree()
        stretches: dict[str, int] = {}
        fired: list[Rule] = []
        for _ in range(MOST_ROUNDS):
            if most_vectors is not None and self._vectors() > most_vectors:
                return
            before = len(fired)
            for key in list(self.sum):
                if key in self.sum and (division := self._division(key, search, copies)):
                    fired += filter(None, [division.application.rule])
                    stretches[fired[-1].name] = self._stretch(division)
                    yield from self._rewrite_part(key, division)
            if len(fired) == before:
                return
            if self._degree() > max(1, degree) * prod(stretches.values()) + _MOST_GROWTH:
                raise cycling(fired[-20:], f"raise a degree by over {_MOST_GROWTH}, and never reach a normal form")
        raise cycling(fired[-20:], f"go on for {MOST_ROUNDS} rounds, and never reach a normal form")

    def _division(self, key: Key, search: Search, copies: int) -> _Division | None:
        """The first application whose scalars divide some of the term's coefficient."""
        table, ring = self.table, self.ring
        _, coefficient = self.sum[key]
        pool = set(key)
        for scalar, degree in ring.degrees(coefficient).items():
            table.insert(pool, [table.number(scalar)] * min(degree, copies))
        for application in search.every(pool):
            scalars = [n for n in application.window if n not in key]
            divisor = prod((ring.variable(table.factors[n]) for n in scalars), start=ring.polynomial(1))
            quotient, remainder = divmod(ring.polynomial(coefficient), divisor)
            if quotient:
                return _Division(application, scalars, quotient, remainder)
        return None

    def _rewrite_part(self, key: Key, division: _Division) -> Iterator[Event]:
        """Split off the part of a term that the scalars divide, make them its factors, and apply the rule."""
        number, _ = self.sum[key]
        if division.remainder:
            self.sum[key], part = Entry(number, division.remainder), self.rewriter.new_term()
        else:
            del self.sum[key]
            part = number
        if division.scalars:
            self.rewriter.steps += 1
            yield Event("factor", number, part, factors=division.scalars)
        branch = Branch(part, division.quotient, {*key, *division.scalars}, deque())
        yield from self.rewriter.settle(branch, division.application, Search(self.table, []), self.sum)

    def _stretch(self, division: _Division) -> int:
        """By what factor a rule that ends can multiply a degree, as `a -> b^3` does by 3."""
        made = [self.ring.polynomial(outcome.coefficient).total_degree() for outcome in division.application.outcomes]
        return max(1, 1 + int(max(made, default=0)) - len(division.scalars))

    def _degree(self) -> int:
        return max((int(self.ring.polynomial(c).total_degree()) for _, c in self.sum.values()), default=0)

    def _vectors(self) -> int:
        factors = {f for key, (_, c) in self.sum.items() for f in self.ring.degrees(c)}
        factors |= {self.table.factors[n] for key in self.sum for n in key}
        return len(vector_names(factors))


def _copies(rule: Rule) -> int:
    """How often one scalar can stand in a match. Offering more copies than that would only slow the search."""
    apart = any(condition.predicate in ("before", "distinct") for condition in rule.conditions)
    return max(Counter(rule.pattern if apart else [node.head for node in rule.pattern]).values())
