"""Errors that a user can act on: each names the place and the cause."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

_SHOWN = 100


class Source(NamedTuple):
    """A text, and the name by which the user knows it."""

    name: str
    text: str


class Place(NamedTuple):
    """A position in a source, counted in characters from its start."""

    source: Source
    offset: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut if it is long, with a caret under the position."""
        column = self.column - 1
        line = self.source.text[self.offset - column :].partition("\n")[0]
        start = max(0, column - _SHOWN // 2) if len(line) > _SHOWN else 0
        shown = "".join(c if c.isprintable() else " " for c in line[start : start + _SHOWN])
        lead, tail = "..." if start else "", "..." if start + _SHOWN < len(line) else ""
        return f"    {lead}{shown}{tail}\n    {' ' * (len(lead) + column - start)}^"


class Error(Exception):
    """The base of every error that thetadiag reports. Its text is complete, ready to be shown."""

    def __init__(self, cause: str, place: Place | None = None, hint: str | None = None) -> None:
        lines = [f"{place}: {cause}", place.excerpt()] if place else [cause]
        super().__init__("\n".join([*lines, f"  {hint}"] if hint else lines))


class InputError(Error):
    """A diagram, term, rule file or trace is malformed or inconsistent."""


class LimitError(Error):
    """A stated limit was reached."""


class CheckError(Error):
    """An independent check disagrees with a result."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """A suggestion for a misspelt name.

    >>> nearest("solid", ["Solid", "Path"])
    'Did you mean Solid?'
    """
    import difflib

    folded = {k.lower(): k for k in sorted(known)}
    close = difflib.get_close_matches(name[:_SHOWN].lower(), folded, n=1, cutoff=0.5)
    return f"Did you mean {folded[close[0]]}?" if close else None
