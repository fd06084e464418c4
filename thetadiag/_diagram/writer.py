"""A graph as text."""

from __future__ import annotations

from contextlib import suppress

from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError, Place, Source

from .draft import DraftLine, DraftVertex, line_text
from .legs import attach
from .model import Graph, Vertex

_NOWHERE = Place(Source("", ""), 0)


def describe(graph: Graph) -> str:
    """One line of text, with every momentum written, that reads back to the same graph."""
    lines = [DraftLine(line.kind, line.start, line.end, line.momentum, _NOWHERE) for line in graph.lines]
    return ", ".join([*(str(_declared(vertex, lines)) for vertex in graph.vertices), *map(str, lines)])


def routing(graph: Graph) -> list[str]:
    """The lines whose momentum the text left out, each with the one that it was given."""
    return [line_text(line.kind, line.start, line.end, line.momentum) for line in graph.lines if line.routed]


def _declared(vertex: Vertex, lines: list[DraftLine]) -> DraftVertex:
    """The vertex, with its legs listed unless the order of the lines gives them."""
    bare = DraftVertex(vertex.kind, vertex.label, (), _NOWHERE)
    with suppress(InputError):
        if attach(bare, lines) == vertex.legs:
            return bare
    new = fresh_names("t", {label for line in lines for label in (line.start, line.end)})
    aliases = {n: next(new) for n, line in enumerate(lines) if line.joins(vertex.label, vertex.label)}
    far = (
        aliases.get(leg.line) or (lines[leg.line].end if leg.at_start else lines[leg.line].start) for leg in vertex.legs
    )
    return DraftVertex(vertex.kind, vertex.label, tuple(far), _NOWHERE)
