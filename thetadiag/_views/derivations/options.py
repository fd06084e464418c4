"""What a reader asks to see of a derivation."""

from __future__ import annotations

import re
from dataclasses import dataclass

from thetadiag._support.arguments import require
from thetadiag_rewrite.errors import InputError

_ADDRESS = re.compile(r"L?[1-9][0-9]{0,8}(\.[1-9][0-9]{0,8})*")
WHOLE, EXCERPT = 2000, 300
"""By default a page holds every step of a derivation up to the first size, and that many of a larger one."""


@dataclass(frozen=True, kw_only=True)
class Options:
    steps: bool = False
    """Open every step."""
    loops: bool = False
    """Draw each θ-diagram as a sum over its loops and paths, even if that makes the outline long."""
    branch: str = ""
    """Show this branch alone, such as 2.3, or this lemma, such as L4."""
    rule: str = ""
    """List the steps of this rule."""
    depth: int | None = None
    """The levels of branches that the outline opens."""
    counts: bool = False
    audit: bool = False
    shown: int | None = None
    """The steps and branches on a page, and the terms of a sum. See `WHOLE` and `EXCERPT`."""
    kept: int = 200_000
    """The steps and branches that are held in memory to choose from, and to add up subtotals."""

    @property
    def most(self) -> int:
        return WHOLE if self.shown is None else self.shown

    def __post_init__(self) -> None:
        for name in ("depth", "shown", "kept"):
            require(getattr(self, name), int | None, name, "Give a whole number.")
        if self.branch and not _ADDRESS.fullmatch(self.branch):
            hint = "A branch is named as the outline names it, such as 2 or 2.3, and a lemma as L4."
            raise InputError(f"{self.branch[:40]!r} is not the name of a branch", hint=hint)
        if min(self.most, self.kept) < 1 or (self.depth or 0) < 0:
            raise InputError("the number of steps shown or kept must be above 0, and the depth cannot be negative")
