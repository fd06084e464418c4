"""The graphs of every two-point function that has a counterterm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.graphs import list_graphs
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.two_point import TwoPoint

from .renormalisable import Content


def of_matter(model: Model, content: Content, loops: int, counterterms: int = 0) -> Iterator[TwoPoint]:
    """One for each two multiplets that can mix. It has the graphs between all of their fields."""
    fields = model.theory.rules.action.fields
    firsts = {model.stand_ins([field]): field for field in reversed(content.matter)}
    for first in reversed(firsts.values()):
        for second in reversed(firsts.values()):
            if first.representation == second.representation:
                yield _two_point(model, (fields[first.conjugate], second), loops, counterterms)


def of_one_field(model: Model, pair: Fields, loops: int, counterterms: int = 0) -> TwoPoint:
    every = _two_point(model, pair, loops, counterterms)
    return replace(every, graphs=[graph for graph in every.graphs if graph.fields == pair])


def _two_point(model: Model, pair: Fields, loops: int, counterterms: int) -> TwoPoint:
    graphs = list_graphs(model, pair, loops, counterterms)
    found = TwoPoint.of(model.theory, pair, replace(model.request, loops=loops), graphs)
    return replace(found, order=loops + counterterms)
