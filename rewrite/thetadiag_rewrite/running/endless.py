"""Notice that rewriting will not end, and name the rules that are to blame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.matching.table import FactorSet

WATCH_FROM = 64
"""Nearly every term is done in fewer steps, and is spared the watch."""
MOST_ROUNDS = 1000
_DEEPEST = 20_000
_MOST_FACTORS = 5_000
_BLAMED = 100
"""Where there is no cycle to point at, the rules of this many last steps are named."""


class Cycling(LimitError):
    """Some rules undo each other, or go on for ever."""


def cycling(rules: Sequence[Rule], what: str) -> Cycling:
    names = ", ".join(dict.fromkeys(rule.name for rule in rules))
    return Cycling(f"rewriting does not end: these rules {what}: {names}", rules[-1].place if rules else None)


class Watch(NamedTuple):
    """Brent's cycle test along one branch: compare with a copy of the term, taken anew each time the depth doubles."""

    term: frozenset[int] = frozenset()
    until: int = 0
    rules: Sequence[Rule] = ()

    def after(self, depth: int, term: FactorSet, rule: Rule | None) -> Watch:
        """The watch once this rule has been applied to this term."""
        if self.until and term == self.term:
            raise cycling(self.rules, "come back to the same term")
        if depth > _DEEPEST:
            raise cycling(self.rules, f"are still at work on one term past the limit of {_DEEPEST} steps")
        if self.until and len(term) > _MOST_FACTORS:
            raise cycling(self.rules, f"are still at work on a term past the limit of {_MOST_FACTORS} factors")
        latest = [rule] if rule else []
        if depth >= self.until:
            return Watch(frozenset(term), 2 * depth, latest)
        return Watch(self.term, self.until, [*self.rules[-_BLAMED:], *latest])
