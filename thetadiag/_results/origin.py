"""What a result knows of the diagram that it came from."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag._diagram import describe, routing
from thetadiag._diagram.draft import line_text
from thetadiag._diagram.model import Graph
from thetadiag_rewrite.vectors import show


class Outside(NamedTuple):
    label: str
    kind: str
    """`scalar`, `vector`, `undotted` or `dotted`."""
    line: str
    momentum: str
    """Flows into the diagram."""


class Propagator(NamedTuple):
    line: str
    start: str
    end: str
    momentum: str


class Colour(NamedTuple):
    """A vertex whose sum over the orders of its legs took account of their colour."""

    vertex: str
    element: str
    orders: str
    """`antisymmetric` or `channels`."""
    legs: tuple[str, ...]


class Origin(NamedTuple):
    """A θ-expression or a formula has no diagram."""

    diagram: str | None = None
    outside: tuple[Outside, ...] = ()
    propagators: tuple[Propagator, ...] = ()
    colours: tuple[Colour, ...] = ()
    routing: tuple[str, ...] = ()
    conserved: bool = True
    assumptions: tuple[str, ...] = ()

    @classmethod
    def of(cls, graph: Graph) -> Origin:
        texts = [line_text(line.kind, line.start, line.end, line.momentum) for line in graph.lines]
        outside, propagators = [], []
        for line, text in zip(graph.lines, texts, strict=True):
            if line.kind.start and line.kind.end:
                propagators.append(Propagator(text, line.start, line.end, show(line.momentum)))
                continue
            kind = line.kind.spinor or ("vector" if line.kind.polarised else "scalar")
            label, sign = (line.end, -1) if line.kind.start else (line.start, 1)
            outside.append(Outside(label, kind, text, show(tuple((name, sign * c) for name, c in line.momentum))))
        colours = tuple(
            Colour(vertex.label, vertex.kind.name, vertex.kind.orders, tuple(texts[leg.line] for leg in vertex.legs))
            for vertex in graph.vertices
            if vertex.kind.orders in ("antisymmetric", "channels")
        )
        return cls(describe(graph), tuple(outside), tuple(propagators), colours, tuple(routing(graph)), graph.conserved)

    @property
    def spinors(self) -> list[str]:
        """The outside spinors in their order, each dotted one with a prime."""
        return [x.label + "'" * (x.kind == "dotted") for x in self.outside if x.kind in ("undotted", "dotted")]

    @property
    def polarisations(self) -> list[str]:
        return ["e" + x.label for x in self.outside if x.kind == "vector"]

    def notes(self) -> list[str]:
        """What a reader must know to use Z, line by line."""
        notes = []
        if self.spinors:
            listed = [f"{x.label} ({x.kind})" for x in self.outside if x.kind in ("undotted", "dotted")]
            notes.append(f"Outside spinors, in order: {', '.join(listed)}.")
        if self.polarisations:
            notes.append(f"Polarisations: {', '.join(self.polarisations)}.")
        for v, element, orders, legs in self.colours:
            numbered = ", ".join(f"{n} = {leg}" for n, leg in enumerate(legs, 1))
            if orders == "channels":
                what = f"cs({v}) = f^{{12e}} f^{{34e}}, ct({v}) = f^{{13e}} f^{{24e}}, cu({v}) = f^{{14e}} f^{{23e}}"
            else:
                what = f"f^{{{''.join(str(n + 1) for n in range(len(legs)))}}} is left out"
            notes += [f"Colour of {element}[{v}]: {what},", f"  with the legs {numbered}."]
        if self.diagram is not None:
            notes.append(f"The colour of {'all other vertices' if self.colours else 'every vertex'} is left out.")
        if self.routing:
            notes.append(f"Routing: {', '.join(self.routing)}.")
        if not self.conserved:
            notes.append("The momenta are taken as written, and need not be conserved.")
        if self.assumptions:
            notes.append(f"Assumed: {', '.join(self.assumptions)}.")
        return notes
