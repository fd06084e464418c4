"""Signs from odd factors, and the renaming of dummy names.

A term stands for the product of its factors in sorted order. A step brings the odd factors of its window to the
front, replaces them, and sorts again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.labelling import labelling
from thetadiag_rewrite.matching.table import Outcome, Renaming, Table
from thetadiag_rewrite.terms.factors import ONE, Atom, Factor, dummy_names, permutation_sign, prime_of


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
    """For the factors of a term that hold dummy names, the step that gives those names in a standard order.

    The order is canonical where the sorts ask for that. A term that proves to be minus itself gets a step without
    outcomes.
    """

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table = table

    def __missing__(self, held: frozenset[int]) -> Application | None:
        table, signature = self._table, self._table.planner.signature
        if signature.canonical:
            window = sorted(held, key=table.factors.__getitem__)
            names, vanishes = labelling([table.factors[number] for number in window], signature, table.normaliser)
        else:
            (window, names), vanishes = self._in_sorted_order(held), False
        self[held] = application = self._step(window, names, vanishes)
        return application

    def _in_sorted_order(self, held: frozenset[int]) -> tuple[list[int], dict[Atom, Atom]]:
        """Sort the factors without regard to their dummy names, and give out names in that order.

        This is quick, and nearly always canonical in a term whose factors hold other names too.
        """
        table, signature = self._table, self._table.planner.signature
        counts = Counter(name for number in held for name in table.names[number] if name[0] in signature.dummy)
        blind = {n: tuple([a[0] if counts[a] == 2 else a for a in table.factors[n]]) for n in held}
        ties = Counter(blind.values())

        def rank(number: int) -> tuple[bool, bool, Factor, Factor]:
            # Final factors come first, since they stay. Factors that differ in nothing but dummy names come late,
            # when the others have named them, and so does a final one whose symmetry leaves their order open.
            final = signature.has(table.heads[number], "final")
            is_open = final and len(table.normaliser.layout(table.factors[number]).forms) > 1
            return not final, is_open or ties[blind[number]] > 1, blind[number], table.factors[number]

        window = sorted(held, key=rank)
        taken = {name[1:].rstrip("'") for name, times in counts.items() if times != 2}
        free = (text for text in dummy_names() if text not in taken)
        dummies = dict.fromkeys(name for number in window for name in table.names[number] if counts[name] == 2)
        return window, {name: name[0] + next(free) + prime_of(name) for name in dummies}

    def _step(self, factors: list[int], names: dict[Atom, Atom], vanishes: bool) -> Application | None:
        table = self._table
        renaming = Renaming(table, {old: new for old, new in names.items() if old != new})
        window = [number for number in factors if not renaming.names.keys().isdisjoint(table.names[number])]
        renamed = [renaming[number] for number in window]
        if vanishes:
            outcomes = []
        elif sorted(map(abs, renamed)) == sorted(window):
            return None
        else:
            scale = ONE * (-1) ** sum(number < 0 for number in renamed)
            outcomes = [Outcome(scale, tuple(map(abs, renamed)), 1, [(scale, ())])]
        application = Application(table, "rename", tuple(window), outcomes)
        application.renaming = renaming
        return application
