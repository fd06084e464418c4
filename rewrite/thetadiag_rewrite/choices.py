"""The ways in which `each` ranks the factors of a term that it could work on, best first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from .rule import Rule
from .table import Table, Term

Ranking = Callable[[set[int], Term], list[int]]


def ranking(choice: str, table: Table, rules: Sequence[Rule]) -> Ranking:
    factors, names, paired = table.factors, table.names, table.planner.signature.paired
    repeated = next((rule.repeated.head for rule in rules if rule.repeated), "")

    def shortest(candidates: set[int], term: Term) -> list[int]:
        return sorted(candidates, key=lambda n: (len(factors[n]), factors[n]))

    def longest(candidates: set[int], term: Term) -> list[int]:
        return sorted(candidates, key=lambda n: (-len(factors[n]), factors[n]))

    def neighbours(candidates: set[int], term: Term) -> list[int]:
        counts = Counter(name for n in candidates for name in set(names[n]) if name[0] in paired)
        return sorted(candidates, key=lambda n: (sum([counts[name] > 1 for name in names[n]]), factors[n]))

    def fewest(candidates: set[int], term: Term) -> list[int]:
        at, summed, costs = table.at, table.buckets[repeated,] & term, []
        for n in candidates:
            around = at[names[n][0] if names[n] else ""] & term
            costs.append((len(around & summed), -len(around), factors[n], n))
        return [cost[3] for cost in sorted(costs)]

    return {"shortest": shortest, "longest": longest, "neighbours": neighbours, "fewest": fewest}[choice]
