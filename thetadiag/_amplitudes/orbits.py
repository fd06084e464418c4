"""Which choices of the parts of its vertices a symmetry of a graph turns into each other.

A vertex is summed over the orders of its legs, so exchanging legs takes each of its parts to the one with the exchanged
colour. Choices that a symmetry relates are thus one graph, written in several ways.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from thetadiag._action.model import Colour
from thetadiag._action.vertices import Fields
from thetadiag._colour import Algebra
from thetadiag._colour.tensors import renamed

from .model import Model
from .topology import FieldLeg, Symmetry, Topology

Choice = tuple[int, ...]
"""The number of one part of each vertex."""
_Move = list[tuple[int, Sequence[int]]]
"""For each vertex, the one that it goes to, and the part there that each of its parts goes to."""
_PartColours = tuple[tuple[int, frozenset[Colour]], ...]
"""The order and the products of tensors of each part of a vertex."""


def orbits(model: Model, topology: Topology, choices: Sequence[Choice]) -> dict[Choice, int]:
    """The first choice of each orbit, with the size of that."""
    mirror = model.joins_mirror_images([field for field, _ in topology.externals])
    symmetries = topology.symmetries(model.kinds_of(topology), mirror=mirror) if len(choices) > 1 else []
    moves = [move for symmetry in symmetries if (move := _move(model, topology, symmetry))]
    sizes, seen = {}, set[Choice]()
    for choice in (choice for choice in choices if choice not in seen):
        orbit = [choice]
        seen.add(choice)
        for member in orbit:
            for move in moves:
                parts = {vertex: new[part] for (vertex, new), part in zip(move, member, strict=True)}
                if (image := tuple(parts[vertex] for vertex in sorted(parts))) not in seen:
                    seen.add(image)
                    orbit.append(image)
        sizes[choice] = len(orbit)
    return sizes


def _move(model: Model, topology: Topology, symmetry: Symmetry) -> _Move | None:
    """None where the colours do not tell the parts apart."""
    all_legs, move = topology.ordered_legs(), _Move()
    for legs, image in zip(all_legs, symmetry.vertices, strict=True):
        places = [(leg.field, leg.line) for leg in all_legs[image]]
        moved = [(field, symmetry.lines[n - 1] + 1) for field, n, _ in legs]
        if len(set(places)) < len(places):
            return None
        order = tuple(map(places.index, moved))
        own, others = _colours(model, legs), _colours(model, all_legs[image])
        parts = _images(model.colours.algebra, tuple(leg.field for leg in legs), order, own, others)
        if parts is None:
            return None
        move.append((image, parts))
    return move


def _colours(model: Model, legs: Sequence[FieldLeg]) -> _PartColours:
    parts = model.vertex(tuple(leg.field for leg in legs))
    return tuple((part.order, frozenset(colour for _, colour in part.colour)) for part in parts)


@lru_cache(maxsize=1 << 12)
def _images(
    algebra: Algebra, fields: Fields, order: tuple[int, ...], own: _PartColours, others: _PartColours
) -> list[int] | None:
    """The part among the others that each part becomes, where leg k becomes leg order[k]."""
    names: dict[str, str] = {}
    for k, field in enumerate(fields):
        names |= zip(field.indices(k + 1), field.indices(order[k] + 1), strict=True)
    moved = [(n, frozenset(algebra.canonical(renamed(x, names))[1] for x in colours)) for n, colours in own]
    products = [(n, colour) for n, colours in others for colour in colours]
    if len(set(products)) < len(products) or set(moved) != set(others):
        return None
    return list(map(others.index, moved))
