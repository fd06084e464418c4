"""Signs from odd factors, and the renaming of dummy names.

A term stands for the product of its factors in sorted order. A step brings the odd factors of its window to the
front, replaces them, and sorts again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from .search import Application
from .table import Outcome, Renaming, Table, Term
from .terms import ONE, dummy_names, permutation_sign


def reordering_sign(table: Table, numbers: Iterable[int], others: Iterable[int]) -> int:
    """The sign of sorting the odd ones among `numbers` into the sorted odd `others` behind them. 0 if two are equal."""
    factors, odd = table.factors, table.odd
    moved = [factors[number] for number in numbers if number in odd]
    sign = permutation_sign(moved) if len(moved) > 1 else 1
    for number in others:
        other = factors[number]
        for factor in moved:
            if factor >= other:
                sign = -sign if factor > other else 0
    return sign


class Dummies(dict[frozenset[int], Application | None]):
    """For the factors of a term that hold dummy names, the step that gives those names in a standard order."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table

    def __missing__(self, held: frozenset[int]) -> Application | None:
        self[held] = application = self._rename(set(held))
        return application

    def _rename(self, held: Term) -> Application | None:
        table, signature = self._table, self._table.planner.signature
        counts = Counter(name for number in held for name in table.names[number] if name[0] in signature.dummy)
        blind = {n: tuple([a[0] if counts[a] == 2 else a for a in table.factors[n]]) for n in held}
        ties = Counter(blind.values())
        # Factors that differ in nothing but dummy names come last, when the others have named them.
        window = sorted(held, key=lambda n: (ties[blind[n]] > 1, blind[n], table.factors[n]))
        taken = {name[1:].rstrip("'") for name, times in counts.items() if times != 2}
        free = (text for text in dummy_names() if text not in taken)
        dummies = dict.fromkeys(name for number in window for name in table.names[number] if counts[name] == 2)
        names = {name: name[0] + next(free) + "'" * name.endswith("'") for name in dummies}
        renaming = Renaming(table, {old: new for old, new in names.items() if old != new})
        window = [number for number in window if not renaming.names.keys().isdisjoint(table.names[number])]
        renamed = [renaming[number] for number in window]
        if sorted(map(abs, renamed)) == sorted(window):
            return None
        scale = ONE * (-1) ** sum(number < 0 for number in renamed)
        outcome = Outcome(scale, tuple(map(abs, renamed)), 1, [(scale, ())])
        application = Application(table, "rename", tuple(window), [outcome])
        application.renaming = renaming
        return application
