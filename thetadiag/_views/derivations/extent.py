"""Which branches a page opens, and how many of their steps it has room for. Only the structure decides."""

from __future__ import annotations

from collections import deque

from thetadiag_rewrite.terms.factors import head_of

from .loops import Loops
from .options import EXCERPT, WHOLE
from .tree import Branch, Tree

_BRANCHES, _LATE_BRANCHES = 36, 10
"""The outline opens a further level only if it then has no more branches: before the integrals, and from them on."""


class Extent:
    """With `folding`, the page also holds the branches that are not open, for a format that can unfold them."""

    def __init__(self, tree: Tree, loops: Loops, folding: bool) -> None:
        self._options, self._loops, self._folding = tree.options, loops, folding
        size = sum(len(branch.moves) + 1 for branch in tree.focus.walk())
        excerpt = self._options.shown is None and size > WHOLE and (folding or self._options.steps)
        self.limit = self.left = EXCERPT if excerpt else self._options.most
        self.cut = False
        self.open: set[Branch] = set()
        """Those whose branches are on the page."""
        self.room: dict[Branch, int] = {}
        """The branches on the page, each with the number of its moves that are."""

    def add(self, top: Branch) -> None:
        self._open_levels(top)
        waiting = deque([top])
        while waiting and self.left > 0:
            branch = waiting.popleft()
            self.room[branch] = min(len(branch.moves), self.left)
            self.left -= self.room[branch] + 1
            if self.room[branch] == len(branch.moves) and (self._folding or branch in self.open):
                waiting += branch.children
        self.room.setdefault(top, 0)

    def _open_levels(self, top: Branch) -> None:
        """Those made before the integrals. If there are none, and no sum over loops, those of the first stage."""
        level, depth, count = [top], self._options.depth, 0
        asked, early = self._options.steps or depth is not None, self._divides_early(top)

        def wanted(branch: Branch) -> bool:
            if asked or early:
                return asked or self._divides_early(branch)
            return branch.moves[-1].stage == top.moves[-1].stage and not self._loops.of(branch)

        while level and depth != 0:
            level = [branch for branch in level if branch.children and wanted(branch)]
            below = [child for branch in level for child in branch.children]
            if not asked and count and count + len(below) > (_BRANCHES if early else _LATE_BRANCHES):
                break
            self.open.update(level)
            level, count, depth = below, count + len(below), depth and depth - 1

    def _divides_early(self, branch: Branch) -> bool:
        """Whether it divides while integrals are left and none has been begun."""
        waiting = any(head_of(factor) == "Int" for child in branch.children[:1] for factor in child.start)
        by_definition = any(move.rule and move.rule.kind == "definition" for move in branch.moves[-1:])
        return bool(branch.children) and (waiting or by_definition) and not self._loops.first_integral(branch)
