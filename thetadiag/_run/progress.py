"""How far a run has come."""

from __future__ import annotations

import os

from .run import Run


def describe_run(run: Run) -> str:
    derivation = run.derivation
    counts = f"{derivation.rewriter.steps:,} steps, {len(derivation.sum):,} terms"
    return f"{os.path.basename(run.problem.source.name)}: {derivation.stage or 'start'}, {counts}"
