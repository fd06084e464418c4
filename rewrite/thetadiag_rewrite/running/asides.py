"""When to run the stages that are declared `during` another.

They pay only if they make terms meet, and otherwise leave several times as many for the next round. Terms meet once
the factors that have been rewritten form a loop, or among the many that a single factor has just made.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.matching.table import Table
from thetadiag_rewrite.terms.factors import Atom

from .choices import Chooser
from .rewriter import Key

_BURST = 30
"""A round that multiplies the terms by more has made many."""


class Asides:
    """It follows the rounds of one `each`."""

    def __init__(self, main: Stage, stages: Iterable[Stage], chooser: Chooser, table: Table) -> None:
        self.stages = [stage for stage in stages if stage.during == main.name and not main.during]
        self._chooser, self._table = chooser, table
        self._has_loop = False
        self._terms_before = 0
        """The size of the sum before the last round."""

    def are_due(self, terms: Collection[Key]) -> bool:
        """Never after the last round, since the stages that follow do the same work."""
        may_meet = self._has_loop or 0 < _BURST * self._terms_before < len(terms)
        return bool(self.stages) and may_meet and any(map(self._chooser.level, terms))

    def before_round(self, levels: Mapping[Key, int], level: int) -> None:
        self._terms_before = len(levels)
        if self.stages and not self._has_loop:
            self._has_loop = self._closes_loop(set(next(key for key in levels if levels[key] == level)))

    def _closes_loop(self, term: set[int]) -> bool:
        """Whether two paired names of the factor that is next are joined by factors that are done."""
        table, signature = self._table, self._table.planner.signature
        waiting = self._chooser.ranked(term)
        done, reached = term.difference(waiting), set[Atom]()
        for start in (name for name in table.names[waiting[0]] if name[0] in signature.paired):
            if start in reached:
                return True
            reached.add(start)
            frontier = [start]
            while frontier:
                around = {name for n in table.at[frontier.pop()] & done for name in table.names[n]}
                new = [name for name in around - reached if name[0] not in signature.constants]
                reached.update(new)
                frontier += new
        return False
