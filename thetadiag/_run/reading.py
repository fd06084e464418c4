"""Read a diagram in a theory."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from thetadiag._diagram import read
from thetadiag._diagram.declared import Declared, shared_names
from thetadiag._diagram.model import Graph
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Catalogue, theory_with
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.terms import VECTOR, vector_of


def read_diagram(source: Source, catalogue: Catalogue, limits: Limits, conserve: bool = True) -> Graph:
    """The checked and routed diagram in a clean text."""
    return read(source, catalogue.elements, limits, conserve, theory_with, _declared(catalogue))


def notes_on(graph: Graph, catalogue: Catalogue) -> list[str]:
    """What a user should hear about a diagram that was accepted."""
    return shared_names(graph, _declared(catalogue))


@lru_cache(maxsize=8)
def _declared(catalogue: Catalogue) -> Declared:
    feynman_rules = [catalogue.rules[name].replacement for name in catalogue.elements if catalogue.vectors]
    return Declared(
        fields=catalogue.fields,
        vectors=frozenset(catalogue.vectors),
        fixed_vectors=frozenset(name for rule in feynman_rules for name in _vectors_in(rule)),
        symbols=frozenset(catalogue.symbols),
    )


def _vectors_in(part: object) -> Iterator[str]:
    """The names of the vectors that a compiled expression spells out."""
    if isinstance(part, str) and part.startswith(VECTOR):
        yield from dict(vector_of(part))
    elif isinstance(part, tuple):
        for item in part:
            yield from _vectors_in(item)
