"""The public `Audit` and `RuleCheck`."""

from __future__ import annotations

import os
from dataclasses import dataclass

from thetadiag._audit.report import Report
from thetadiag._audit.rules import RuleReport
from thetadiag._audit.stored import audit_stream, opened
from thetadiag._support.arguments import PATHS, require
from thetadiag._support.limits import Limits


@dataclass(frozen=True, repr=False)
class Audit(Report):
    """What an audit found. Its text is the report, and `verdict` the last line of that."""

    @classmethod
    def _of(cls, report: Report) -> Audit:
        return cls(**vars(report))

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from .notebook import verdict_html

        return verdict_html(self.ok, self.verdict, str(self))


@dataclass(frozen=True)
class RuleCheck(RuleReport):
    """What came of testing one rule."""

    @classmethod
    def _of(cls, report: RuleReport) -> RuleCheck:
        return cls(**vars(report))


def audit_trace(path: str | os.PathLike[str], *, seed: int = 0, limits: Limits | None = None) -> Audit:
    """Audit a stored trace, with the rules in its own header. A damaged or cut file raises `InputError`."""
    require(path, PATHS, "the path of a trace", "Diagram.audit takes a diagram.")
    with opened(path) as stream:
        return Audit._of(audit_stream(stream, "<stdin>" if path == "-" else os.fspath(path), seed, limits or Limits()))
