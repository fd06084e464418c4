"""The picture of a graph, with the name of its field on each line."""

from __future__ import annotations

from thetadiag._views.pictures.drawing import diagram_figure
from thetadiag._views.pictures.shapes import Figure

from .sheet import Card, Sheet


def figure_of(card: Card, sheet: Sheet) -> Figure:
    problem = card.diagrams[0].diagram.problem(card.diagrams[0].name, sheet.limits)
    assert problem.graph is not None
    topology = card.graph.topology
    fields = [*(field for field, _ in topology.externals), *(line.propagator.start for line in topology.lines)]
    names = [name.partition(".")[0] for name in card.external_names] + [
        field.name for field in fields[len(card.external_names) :]
    ]
    # An external superfield has its name at the end of its line already.
    names = ["" if line.kind.superfield else name for line, name in zip(problem.graph.lines, names, strict=True)]
    ghosts = {k for k, field in enumerate(fields) if field.odd}
    return diagram_figure(problem.graph, problem.catalogue.elements, names, dotted=ghosts)
