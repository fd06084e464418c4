"""What a picture holds, before anything has a place. Superdiagrams are turned into that here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from thetadiag._diagram.model import Elements, Graph, LineEnd, LineKind
from thetadiag._printing import typeset
from thetadiag._printing.maths import GAP, Maths, Symbol, mark, name, number
from thetadiag_rewrite.terms.factors import Factor, vector_atom

Anchor = tuple[str, ...]
"""A dot or a vertex by its name, or the point of superspace that two dots make."""
Style = Literal["solid", "dashed", "dotted", "double", "wavy", "gaugino"]


class Marker(NamedTuple):
    shape: Literal["dot", "triangle", "square", "vertex", "cross", "none"]
    white: bool = False
    label: Sequence[Symbol] = ()
    ringed: bool = False
    factors: Sequence[Factor] = ()


class Stretch(NamedTuple):
    """One line of a link."""

    label: Sequence[Symbol]
    arrows: Sequence[int] = ()
    """For each arrow on it, 1 if it points onward and −1 if it points back."""
    flow: bool = False
    """A small arrow by the label says that the momentum flows onward."""


class Link(NamedTuple):
    """Lines in a row. An end that is a marker belongs to this link alone, and stands wherever there is room."""

    start: Anchor | Marker
    end: Anchor | Marker
    style: Style
    stretches: Sequence[Stretch]
    factors: Sequence[Factor] = ()
    joints: Sequence[Marker] = ()
    """The dots between the stretches."""
    tags: tuple[Sequence[Symbol], Sequence[Symbol]] = ((), ())
    """What is written by its start and by its end."""


class Scene(NamedTuple):
    markers: dict[Anchor, Marker]
    links: list[Link]
    outside: Sequence[str] = ()
    """The names that should stand at the rim, the first of them on the left."""


def _look(kind: LineKind) -> tuple[Style, tuple[int, ...]]:
    """The style of a line and its arrows, which leave a chiral field and reach an antichiral one."""
    fields = [(field, sign) for field, sign in ((kind.start, 1), (kind.end, -1)) if field]
    arrows = [sign if field.kind == "chiral" else -sign for field, sign in fields if field.kind != "real"]
    style: Style = "solid" if len(fields) == 2 or kind.spinor else "dashed"
    if not arrows:
        style = "gaugino" if kind.spinor else "wavy"
    return "dotted" if any(field.odd for field, _ in fields) else style, tuple(dict.fromkeys(arrows))


def line_link(kind: LineKind, start: Anchor | Marker, end: Anchor | Marker, p: str, elements: Elements) -> Link:
    """A line that looks like one declared before it is labelled with its name."""
    style, arrows = look = _look(kind)
    ends = kind.start is None, kind.end is None
    alike = (k for k in elements.values() if isinstance(k, LineKind) and (k.start is None, k.end is None) == ends)
    first = next((other for other in alike if _look(other) == look), kind)
    named = [] if first.name == kind.name else [Symbol(kind.name, "word"), mark(":"), GAP]
    label = named + typeset.vector(p)
    if kind.superfield:
        style, label = "solid" if style == "dashed" else style, typeset.vector(p)
    return Link(start, end, style, [Stretch(label, arrows, arrows != (1,))])


def superdiagram(graph: Graph, elements: Elements) -> Scene:
    """A vertex that tells its legs apart shows their numbers."""
    markers: dict[Anchor, Marker] = {}
    tags: dict[LineEnd, Maths] = {}
    for vertex in graph.vertices:
        markers[vertex.label,] = Marker("dot", label=[name(vertex.label)])
        if vertex.kind.derivatives and vertex.kind.orders != "symmetric":
            tags |= {leg: [mark("("), number(n), mark(")")] for n, leg in enumerate(vertex.legs, 1)}
    links, outside = [], []
    for k, line in enumerate(graph.lines):
        for label in (label for label in (line.start, line.end) if (label,) not in markers):
            text = typeset.superfield(line.kind.name, label) if line.kind.superfield else name(label)
            markers[label,] = Marker("none", label=[text])
            outside.append(label)
        link = line_link(line.kind, (line.start,), (line.end,), vector_atom(line.momentum), elements)
        links.append(link._replace(tags=(tags.get(LineEnd(k, True), ()), tags.get(LineEnd(k, False), ()))))
    return Scene(markers, links, sorted(outside))
