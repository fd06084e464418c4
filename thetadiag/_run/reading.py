"""Read a diagram in a theory."""

from __future__ import annotations

from thetadiag._diagram import read
from thetadiag._diagram.declared import Declared, shared_names
from thetadiag._diagram.model import Graph
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Catalogue, theory_with
from thetadiag_rewrite.errors import Source


def read_diagram(source: Source, catalogue: Catalogue, limits: Limits, conserve: bool = True) -> Graph:
    """The checked and routed diagram in a clean text."""
    return read(source, catalogue.elements, limits, conserve, theory_with, _declared(catalogue))


def notes_on(graph: Graph, catalogue: Catalogue) -> list[str]:
    """What a user should hear about a diagram that was accepted."""
    return shared_names(graph, _declared(catalogue))


def _declared(catalogue: Catalogue) -> Declared:
    return Declared(
        fields=catalogue.fields,
        vectors=frozenset(catalogue.vectors),
        fixed_vectors=frozenset(catalogue.fixed_vectors),
        symbols=frozenset(catalogue.symbols),
        spinors=frozenset(dot.rstrip("'") for dot in catalogue.free_dots),
    )
