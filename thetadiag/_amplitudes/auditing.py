"""The verdicts of an audit, and its report."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from thetadiag._audit.report import Report


class Verdict(NamedTuple):
    """What is kept of one check, or of one stage."""

    steps: int
    given: Sequence[str]
    """What it rests on and does not check. Of a derivation, that is all but the shipped definitions."""
    failure: str = ""
    """The report, unless it passed."""

    @classmethod
    def of(cls, report: Report) -> Verdict:
        return cls(report.steps, (*report.definitions, *report.assumptions), "" if report.ok else str(report))

    @classmethod
    def of_all(cls, verdicts: Iterable[Verdict]) -> Verdict:
        """With the first failure."""
        verdicts = list(verdicts)
        given = sorted({name for verdict in verdicts for name in verdict.given})
        return cls(
            sum(verdict.steps for verdict in verdicts), given, next((x.failure for x in verdicts if x.failure), "")
        )


class Stage(NamedTuple):
    name: str
    done: str
    """What was checked, and how."""
    verdict: Verdict


class Audits(NamedTuple):
    stages: list[Stage]

    @property
    def failures(self) -> list[str]:
        return [f"{name}: {verdict.failure}" for name, _, verdict in self.stages if verdict.failure]

    def notes(self, others: Sequence[str]) -> list[str]:
        """A line for each stage. The last one also has what the `others`, the notes of the result, assume."""
        lines = [f"Audit of {x.name}, {x.done}: {'FAILED' if x.verdict.failure else 'passed'}." for x in self.stages]
        assumed = [name for stage in self.stages for name in stage.verdict.given]
        assumed += [found for note in others for found in re.findall(r"Assumed: (.+?)\.(?: |$)", note)]
        return [*lines, f"Still assumed: {'; '.join(dict.fromkeys(assumed))}."]
