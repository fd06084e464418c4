"""What a diagram is, and what a theory tells the reader about its elements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from thetadiag_rewrite.terms.vectors import Vector

Summand = tuple[Fraction, tuple[str, ...]]
"""A number times symbols, each as often as its power."""
MassSquared = tuple[Summand, ...]
"""m² is `((1, ("m", "m")),)`, and 0 is empty."""


@dataclass(frozen=True)
class Field:
    """What stands at one end of a line."""

    name: str
    kind: Literal["chiral", "antichiral", "real"]
    """The end of a chiral line is outgoing at a chiral field, and incoming at an antichiral one."""
    odd: bool = False
    like: str | None = None
    """The name of another field, whose place at a vertex this one may take."""
    indices: tuple[Literal["undotted", "dotted"], ...] = ()
    """Its spinor indices, as the α of W_α."""


class Denominator(NamedTuple):
    """(p² + mass²)^power, where p is the momentum of a line."""

    mass_squared: MassSquared = ()
    power: int = 1


@dataclass(frozen=True)
class LineKind:
    """A propagator or an external state, written `name[start, end, momentum]`."""

    name: str
    start: Field | None
    """None where that end is an external point."""
    end: Field | None
    spinor: Literal["undotted", "dotted"] | None = None
    polarised: bool = False
    """Has the polarisation `e<x>` of its external point x. Such a line may be written in either order."""
    delta: bool = False
    """The line is a bare δ⁴. It is the kind that a vertex with listed legs implies."""
    denominators: tuple[Denominator, ...] = (Denominator(),)
    """All that a propagator is divided by, each mass once. Z holds its numerator. An external line has none."""
    superfield: bool = False
    """An amputated external line, on which the whole superfield stands."""


@dataclass(frozen=True)
class VertexKind:
    name: str
    fields: tuple[Field, ...] | None
    """The field of each leg, or None if any legs will do."""
    derivatives: bool = False
    """Its definition tells its legs apart."""
    orders: Literal["one", "symmetric", "antisymmetric", "channels"] = "one"


Elements = Mapping[str, LineKind | VertexKind]


@dataclass(frozen=True)
class Line:
    kind: LineKind
    start: str
    end: str
    momentum: Vector
    """Flows from start to end."""
    routed: bool = False
    """The text left the momentum out."""


@dataclass(frozen=True)
class LineEnd:
    line: int
    """A position in `Graph.lines`."""
    at_start: bool


@dataclass(frozen=True)
class Vertex:
    kind: VertexKind
    label: str
    legs: tuple[LineEnd, ...]
    """One for each of `kind.fields`, in that order. Lines that carry the same field keep the order of the text."""


@dataclass(frozen=True)
class Graph:
    """A checked diagram, with a momentum on every line."""

    lines: tuple[Line, ...]
    """In the order of the text, which fixes the sign of external spinors."""
    vertices: tuple[Vertex, ...]
    conserved: bool = True
