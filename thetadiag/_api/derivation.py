"""The public `Derivation`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from io import StringIO
from typing import Any, TextIO

from thetadiag._audit.result import verify
from thetadiag._audit.tally import audit_run
from thetadiag._audit.trace.write import write_trace
from thetadiag._results import require_format
from thetadiag._run.progress import describe_run
from thetadiag._run.run import Problem, Run
from thetadiag._support.output import writing
from thetadiag._support.progress import progress
from thetadiag._views.derivations.options import Options
from thetadiag._views.derivations.view import View
from thetadiag._views.documents import written

from .audit import Audit
from .notebook import framed
from .theory import PathLike

STYLES = ("text", "latex", "html", "jsonl")


class Derivation:
    """A derivation, laid out for reading. It comes from `Diagram.derivation` or `Term.derivation`, and prints as text.

    >>> from thetadiag import Diagram
    >>> derivation = Diagram.example("paper-one-loop").derivation()
    >>> derivation.counts["CP"]
    2
    >>> derivation.format("html")[:15]
    '<!DOCTYPE html>'
    """

    _view: View
    _again: Callable[[], Run]
    """Makes the same steps once more. A view keeps only some of them, and a trace or an audit needs all."""

    @classmethod
    def _of(
        cls, problem: Problem, options: Options, watched: bool = False, runner: Callable[[Problem], Run] = Run
    ) -> Derivation:
        """A `watched` run shows its progress on a terminal."""
        derivation, run = cls(), runner(problem)
        with progress(lambda: describe_run(run)) if watched else nullcontext():
            derivation._view = View(run, options)
        if not options.audit:  # An audit shows the step that is wrong, which tells more than a refusal.
            verify(run)
        derivation._again = lambda: runner(problem)
        return derivation

    @property
    def steps(self) -> int:
        """Their number, which is also that of the stored trace and of the audit."""
        return self._view.tree.steps

    @property
    def counts(self) -> dict[str, int]:
        """The number of steps of each rule. Any other kind of step stands in brackets."""
        return dict(self._view.tree.counts)

    def format(self, style: str = "text", *, ascii: bool = False, terms: bool = False, fragment: bool = False) -> str:
        """As `text`; as a `latex` document or a `fragment` of one; as one page of `html`; or as a trace, `jsonl`.

        Text can be in `ascii`, and with `terms` its formulas are in the notation that `Term` reads.
        """
        require_format(style, STYLES)
        if style == "jsonl":
            write_trace(self._again(), stream := StringIO())
            return stream.getvalue()
        return written(self._view.page(folding=style == "html"), style, ascii=ascii, terms=terms, fragment=fragment)

    def write_trace(self, path: PathLike) -> None:
        """Store every step in JSON Lines, for `audit_trace`."""
        run = self._again()
        with writing(path, run.problem.inputs) as stream:
            write_trace(run, stream)

    def audit(self, *, seed: int = 0) -> Audit:
        """Check every step by replay and by its value in explicit components."""
        return Audit._of(audit_run(self._again(), seed))

    def __str__(self) -> str:
        return self.format().rstrip("\n")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return framed(self.format("html"))


def write_view(
    problem: Problem,
    stream: TextIO,
    style: str = "text",
    *,
    ascii: bool = False,
    terms: bool = False,
    fragment: bool = False,
    **options: Any,
) -> bool:
    """Derive a diagram or a term, and write the view that these `Options` ask for.

    A stream that cannot take Unicode gets ASCII. The answer is False if an audit was asked for and did not pass.
    """
    derivation = Derivation._of(problem, Options(**options), watched=True)
    text = derivation.format(style, ascii=ascii, terms=terms, fragment=fragment)
    try:
        text.encode(getattr(stream, "encoding", None) or "utf-8")
    except UnicodeError:
        text = derivation.format(style, ascii=True, terms=terms, fragment=fragment)
    stream.write(text)
    return derivation._view.tree.sound
