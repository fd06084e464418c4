"""How `each` chooses: which terms have most left to do, and which factor of a term to work on."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.search import Search
from thetadiag_rewrite.matching.table import FactorSet, Table

Ranking = Callable[[set[int], FactorSet], list[int]]
"""The candidates in a term, best first. Ties go by the factors themselves, so that no choice depends on numbering."""


class Chooser:
    """The *candidates* of a term are its factors with a head that one of the rules starts with."""

    def __init__(self, choice: str, table: Table, rules: Sequence[Rule], search: Search) -> None:
        self._table, self._search = table, search
        self._buckets = [table.buckets[head,] for head in dict.fromkeys(rule.pattern[0].head for rule in rules)]
        self._repeated = table.buckets[next((rule.repeated.head for rule in rules if rule.repeated), ""),]
        self.latest = rules[:1]
        """The rule that was chosen last, to be named if the work does not end."""
        self._turns: dict[int, int] = {}
        self._rank: Ranking = getattr(self, f"_{choice}")

    def level(self, term: Iterable[int]) -> int:
        """How much is left to do: the total length of the candidates."""
        return sum([len(self._table.factors[n]) for n in self._candidates(term)])

    def ranked(self, term: FactorSet) -> list[int]:
        """The candidates, best first."""
        return self._rank(self._candidates(term), term)

    def choose(self, term: FactorSet) -> Application | None:
        """An application on the best candidate that has one."""
        application = self._search.first(deque(self.ranked(term)), term)
        if application and application.rule:
            self.latest = [application.rule]
        return application

    def _candidates(self, term: Iterable[int]) -> set[int]:
        found = set[int]()
        for bucket in self._buckets:
            found |= bucket.intersection(term)
        return found

    def _shortest(self, candidates: set[int], term: FactorSet) -> list[int]:
        factors = self._table.factors
        return sorted(candidates, key=lambda n: (len(factors[n]), factors[n]))

    def _longest(self, candidates: set[int], term: FactorSet) -> list[int]:
        factors = self._table.factors
        return sorted(candidates, key=lambda n: (-len(factors[n]), factors[n]))

    def _earliest(self, candidates: set[int], term: FactorSet) -> list[int]:
        """By their last names, so that the names that have been touched are few, and the same in all terms."""
        factors, names = self._table.factors, self._table.names
        return sorted(candidates, key=lambda n: (sorted(names[n], reverse=True), factors[n]))

    def _neighbours(self, candidates: set[int], term: FactorSet) -> list[int]:
        """In an order that closes loops early, since that is when terms vanish and meet. It is made only once."""
        if not self._turns.keys() >= candidates:
            self._turns |= {number: turn for turn, number in enumerate(self._closing_loops(candidates, term))}
        return sorted(candidates, key=self._turns.__getitem__)

    def _closing_loops(self, candidates: set[int], term: FactorSet) -> list[int]:
        """The last ones cost most, so choose from the end: a short one that is in few short loops with the rest.

        One that is paired with a factor at fixed names goes late too: the terms before it then differ in fewer names.
        """
        factors, names, signature = self._table.factors, self._table.names, self._table.planner.signature
        left = {n: {name for name in names[n] if name[0] in signature.paired} for n in candidates}
        fixed = signature.paired + "".join(signature.constants)
        pinned = {name for n in term if all(name[0] in fixed for name in names[n]) for name in names[n]}

        def cost(number: int) -> tuple[int, ...]:
            own = left[number]
            neighbours = [theirs for other, theirs in left.items() if other != number and theirs & own]
            shared = [len(own & theirs) for theirs in neighbours]
            triangles = sum([bool(one & other) for one, other in combinations(neighbours, 2)])
            return len(factors[number]), pinned.isdisjoint(own), sum(shared), max(shared, default=0), triangles

        order = []
        while left:
            order.append(min(sorted(left, key=factors.__getitem__, reverse=True), key=cost))
            del left[order[-1]]
        return order[::-1]

    def _fewest(self, candidates: set[int], term: FactorSet) -> list[int]:
        """By the number of factors at its first name that a `...` would run over; then by the most factors there."""
        table, repeated = self._table, self._repeated & term
        costs = []
        for n in candidates:
            around = table.at[table.names[n][0] if table.names[n] else ""] & term
            costs.append((len(around & repeated), -len(around), table.factors[n], n))
        return [n for _, _, _, n in sorted(costs)]

    def _most(self, candidates: set[int], term: FactorSet) -> list[int]:
        return self._fewest(candidates, term)[::-1]
