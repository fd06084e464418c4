"""Lines and vertices as the text gives them, before legs and momenta are settled."""

from __future__ import annotations

from dataclasses import dataclass

from thetadiag_rewrite.errors import Place
from thetadiag_rewrite.terms.vectors import Vector, combine, show

from .model import LineKind, VertexKind


def negated(momentum: Vector) -> Vector:
    return combine([(-1, momentum)])


def line_text(kind: LineKind, start: str, end: str, momentum: Vector | None) -> str:
    return f"{kind.name}[{start},{end}{'' if momentum is None else ',' + show(momentum)}]"


@dataclass
class DraftLine:
    kind: LineKind
    start: str
    end: str
    momentum: Vector | None
    place: Place
    implied: bool = False
    """Comes from the listed legs of a vertex."""
    alias: str | None = None
    """For a line from a vertex to itself, the new label by which the vertex lists it."""

    def __str__(self) -> str:
        return line_text(self.kind, self.start, self.end, self.momentum)

    def joins(self, a: str, b: str) -> bool:
        return (self.start, self.end) in ((a, b), (b, a))

    def turned(self) -> DraftLine:
        """The same flow of momentum, with the ends exchanged."""
        momentum = None if self.momentum is None else negated(self.momentum)
        return DraftLine(self.kind, self.end, self.start, momentum, self.place)

    @property
    def outside(self) -> list[str]:
        """The labels of its external points."""
        return [label for label, field in ((self.start, self.kind.start), (self.end, self.kind.end)) if field is None]


@dataclass
class DraftVertex:
    kind: VertexKind
    label: str
    listed: tuple[str, ...]
    """The far end of each leg, or nothing if the legs are not listed."""
    place: Place

    def __str__(self) -> str:
        return f"{self.kind.name}[{','.join([self.label, *self.listed])}]"
