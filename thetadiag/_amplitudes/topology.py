"""A graph as vertices and lines: its standard numbering, and whether it has a scale."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Superfield


class Line(NamedTuple):
    propagator: Propagator
    start: int
    end: int


class FieldLeg(NamedTuple):
    field: Superfield
    line: int
    """The external lines are numbered from 1, and the others after them."""
    at_end: bool = False


class Topology(NamedTuple):
    """Vertices are numbered from 0."""

    externals: tuple[tuple[Superfield, int], ...]
    """The field and the vertex of each external line."""
    lines: tuple[Line, ...]
    symmetry: Fraction
    """One over the number of its automorphisms."""

    @property
    def size(self) -> int:
        return 1 + max([*(v for _, v in self.externals), *(max(line.start, line.end) for line in self.lines)])

    def legs(self) -> list[list[FieldLeg]]:
        """Those of each vertex, in the order of the lines."""
        legs: list[list[FieldLeg]] = [[] for _ in range(self.size)]
        for n, (field, vertex) in enumerate(self.externals, 1):
            legs[vertex].append(FieldLeg(field, n))
        for n, (propagator, start, end) in enumerate(self.lines, len(self.externals) + 1):
            legs[start].append(FieldLeg(propagator.start, n))
            legs[end].append(FieldLeg(propagator.end, n, at_end=True))
        return legs

    @property
    def is_scaleless(self) -> bool:
        """Whether a massless part without external lines hangs on the rest by one vertex."""
        if len(self.externals) < 2 and self.lines and not any(line.propagator.massive for line in self.lines):
            return True
        for joint in range(self.size):
            for vertices, lines in self._pieces_without(joint):
                outer = any(vertex in vertices for _, vertex in self.externals)
                # With all external lines at the joint or in one piece, no momentum flows through the others.
                if not outer and not any(line.propagator.massive for line in lines):
                    return True
        return False

    def _pieces_without(self, joint: int) -> Iterator[tuple[set[int], list[Line]]]:
        """The connected pieces that are left when a vertex is taken out, with the lines that led to it."""
        waiting = list(self.lines)
        while waiting:
            lines = [waiting.pop()]
            vertices = {lines[0].start, lines[0].end} - {joint}
            while touching := [line for line in waiting if line.start in vertices or line.end in vertices]:
                waiting = [line for line in waiting if line.start not in vertices and line.end not in vertices]
                lines += touching
                vertices |= {v for line in touching for v in (line.start, line.end)} - {joint}
            yield vertices, lines

    def standard(self, kinds: Sequence[str]) -> Topology:
        """Renumbered so that graphs of one θ structure are written alike. `kinds` has that of each vertex."""
        first = list(dict.fromkeys(vertex for _, vertex in self.externals))
        candidates = [self._renumbered(order) for order in _best_orders(self, kinds, first)]
        return min(candidates, key=Topology.key)

    def key(self) -> tuple[object, ...]:
        """Sorts graphs: by shape, and then by their fields."""
        shape = [(min(line[1:]), max(line[1:])) for line in self.lines]
        structure = [(line.propagator.element.name, line.start) for line in self.lines]
        fields = [(line.propagator.start.name, line.propagator.end.name) for line in self.lines]
        return self.size, [vertex for _, vertex in self.externals], shape, structure, fields

    def _renumbered(self, order: Sequence[int]) -> Topology:
        new = {old: k for k, old in enumerate(order)}
        lines = []
        for propagator, start, end in self.lines:
            ends = [new[start], new[end]]
            lines.append(Line(propagator, *(sorted(ends) if propagator.start == propagator.end else ends)))
        lines.sort(key=lambda x: (sorted(x[1:]), x.propagator.element.name, x.start, x.propagator.start.name))
        externals = tuple((field, new[vertex]) for field, vertex in self.externals)
        return Topology(externals, tuple(lines), self.symmetry)


def _best_orders(topology: Topology, kinds: Sequence[str], first: list[int]) -> list[list[int]]:
    """Number the vertices one by one, and keep the orders in which the latest is most closely tied to the first."""
    around: list[list[tuple[int, str, bool]]] = [[] for _ in kinds]
    for propagator, start, end in topology.lines:
        around[start].append((end, propagator.element.name, False))
        around[end].append((start, propagator.element.name, propagator.start != propagator.end))

    def rank(order: list[int]) -> tuple[bool, list[tuple[int, str, bool]], str]:
        ties = sorted((order.index(far), name, arriving) for far, name, arriving in around[order[-1]] if far in order)
        return not ties, ties, kinds[order[-1]]

    orders = [first]
    while len(orders[0]) < len(kinds):
        longer = [[*order, vertex] for order in orders for vertex in range(len(kinds)) if vertex not in order]
        ranks = [rank(order) for order in longer]
        best = min(ranks)
        orders = [order for order, its_rank in zip(longer, ranks, strict=True) if its_rank == best]
    return orders
