"""The public `Derivation`."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any, TextIO

from thetadiag._run.run import Problem, Run
from thetadiag._support.progress import describe_run, progress
from thetadiag._views.derivations.options import Options
from thetadiag._views.derivations.view import View
from thetadiag_rewrite.errors import InputError, nearest

from .notebook import framed

STYLES = ("text", "latex", "html")


class Derivation:
    """The derivation of Z, laid out for reading. It comes from `Diagram.derivation`, and prints as text.

    >>> from thetadiag import Diagram
    >>> derivation = Diagram.example("paper-one-loop").derivation()
    >>> derivation.counts["CP"]
    2
    >>> derivation.format("html")[:15]
    '<!DOCTYPE html>'
    """

    _view: View

    @classmethod
    def _of(cls, problem: Problem, options: Options, watched: bool = False) -> Derivation:
        """A `watched` run shows its progress on a terminal."""
        derivation, run = cls(), Run(problem)
        with progress(lambda: describe_run(run)) if watched else nullcontext():
            derivation._view = View(run, options)
        return derivation

    @property
    def counts(self) -> dict[str, int]:
        """The number of steps of each rule. Any other kind of step stands in brackets."""
        return dict(self._view.tree.counts)

    def format(self, style: str = "text", *, ascii: bool = False, fragment: bool = False) -> str:
        """As `text`, perhaps in `ascii`; as a `latex` document or a `fragment` of one; or as one page of `html`."""
        if style not in STYLES:
            hint = nearest(str(style), STYLES) or f"The formats are {', '.join(STYLES)}."
            raise InputError(f"unknown format {style!r}", hint=hint)
        page = self._view.page(folding=style == "html")
        if style == "text":
            from thetadiag._views.derivations.text import text_of

            return text_of(page, ascii)
        if style == "latex":
            from thetadiag._views.derivations.latex import latex_of

            return latex_of(page, fragment)
        from thetadiag._views.derivations.html import html_of

        return html_of(page)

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
    fragment: bool = False,
    **options: Any,
) -> bool:
    """Derive a diagram or a term, and write the view that these `Options` ask for.

    A stream that cannot take Unicode gets ASCII. The answer is False if an audit was asked for and did not pass.
    """
    derivation = Derivation._of(problem, Options(**options), watched=True)
    text = derivation.format(style, ascii=ascii, fragment=fragment)
    try:
        text.encode(getattr(stream, "encoding", None) or "utf-8")
    except UnicodeError:
        text = derivation.format(style, ascii=True, fragment=fragment)
    stream.write(text)
    return derivation._view.tree.sound
