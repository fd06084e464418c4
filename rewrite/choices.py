"""The ways in which `each` ranks the factors of a term that it could work on, best first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from .table import Table, Term


def _shortest(table: Table, candidates: set[int], term: Term) -> list[int]:
    return sorted(candidates, key=lambda n: (len(table.factors[n]), table.factors[n]))


def _longest(table: Table, candidates: set[int], term: Term) -> list[int]:
    return sorted(candidates, key=lambda n: (-len(table.factors[n]), table.factors[n]))


def _neighbours(table: Table, candidates: set[int], term: Term) -> list[int]:
    names, paired = table.names, table.planner.signature.paired
    counts = Counter(name for n in candidates for name in set(names[n]) if name[0] in paired)
    return sorted(candidates, key=lambda n: (sum([counts[name] > 1 for name in names[n]]), table.factors[n]))


def _fewest(table: Table, candidates: set[int], term: Term) -> list[int]:
    at, names = table.at, table.names
    return sorted(candidates, key=lambda n: (len(at[names[n][0]] & term), table.factors[n]))


CHOICES: dict[str, Callable[[Table, set[int], Term], list[int]]] = {
    "shortest": _shortest,
    "longest": _longest,
    "neighbours": _neighbours,
    "fewest": _fewest,
}
