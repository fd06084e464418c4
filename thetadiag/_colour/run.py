"""The derivation of a colour factor, in the shape that the views and the audit read."""

from __future__ import annotations

from collections.abc import Iterator

from thetadiag._run.run import Run
from thetadiag_rewrite.running.rewriter import Event


class ColourRun(Run):
    def events(self) -> Iterator[Event]:
        """All stages of the strategy. The test of a θ result for a hidden 0 has no part in it."""
        return self.derivation.run()
