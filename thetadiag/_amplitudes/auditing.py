"""Audit the θ and colour steps of every graph, and say what that leaves out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from thetadiag._audit.report import Report
from thetadiag._scalars import Scalar
from thetadiag._support.progress import progress

from .colours import Colours
from .graphs import Graph
from .request import Request, Work

_AT_ONCE = 50
"""Colour factors in one audit."""
NOT_COVERED = "the Feynman rules that are derived from the action, and the list of graphs with their factors"


class Verdict(NamedTuple):
    """What is kept of the audit of one derivation."""

    steps: int
    given: Sequence[str]
    """The definitions and assumptions that it rests on, but for the shipped ones."""
    failure: str = ""
    """The report, unless it passed."""

    @classmethod
    def of(cls, report: Report) -> Verdict:
        return cls(report.steps, (*report.definitions, *report.assumptions), "" if report.ok else str(report))


class Audits(NamedTuple):
    theta: list[Verdict]
    colour: list[Verdict]

    @property
    def failures(self) -> list[str]:
        return [verdict.failure for verdict in (*self.theta, *self.colour) if verdict.failure]

    def notes(self, not_covered: Sequence[str] = ()) -> list[str]:
        given = ", ".join(sorted({name for verdict in self.theta for name in verdict.given}))
        passed = f"passed, given {given}" if given else "passed"
        outcome = f"{len(self.failures)} FAILED" if self.failures else passed
        theta, colour = (sum(verdict.steps for verdict in verdicts) for verdicts in (self.theta, self.colour))
        return [
            f"Audit of every graph, with {theta} θ steps and {colour} colour steps: {outcome}.",
            f"The audit does not cover: {'; '.join([NOT_COVERED, *not_covered])}.",
        ]


def audits_of(graphs: Sequence[Graph], theta: Iterable[Verdict | None], request: Request, work: Work) -> Audits | None:
    if not work.audit:
        return None
    colour: list[Verdict] = []
    for theory in dict.fromkeys(graph.theory for graph in graphs):
        algebra = Colours(theory, request).algebra
        written = [tensors for graph in graphs if graph.theory is theory for _, tensors in graph.written_colour]
        products = list(dict.fromkeys(filter(None, written)))
        for start in range(0, len(products), _AT_ONCE):
            # Each product has a symbol of its own, so that no fault in one can cancel against another.
            marked = [(Scalar.symbol(f"mark{k}"), p) for k, p in enumerate(products[start : start + _AT_ONCE])]
            with progress(partial(str, f"auditing colour: {start:,} of {len(products):,} factors")):
                colour.append(Verdict.of(algebra.audit(marked, work.seed)))
    return Audits([verdict for verdict in theta if verdict], colour)
