"""A graph as vertices and lines: its standard numbering, its symmetries, and its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from math import factorial, prod
from typing import NamedTuple

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Superfield
from thetadiag._action.vertices import LEG_ORDER


class Line(NamedTuple):
    propagator: Propagator
    start: int
    end: int


class FieldLeg(NamedTuple):
    field: Superfield
    line: int
    """The external lines are numbered from 1, and the others after them."""
    at_end: bool = False


class Symmetry(NamedTuple):
    """Where each vertex and each line goes. The external lines come first."""

    vertices: Sequence[int]
    lines: Sequence[int]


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

    @property
    def loops(self) -> int:
        return len(self.lines) - self.size + 1

    def legs(self) -> list[list[FieldLeg]]:
        """Those of each vertex, in the order of the lines."""
        legs: list[list[FieldLeg]] = [[] for _ in range(self.size)]
        for n, (field, vertex) in enumerate(self.externals, 1):
            legs[vertex].append(FieldLeg(field, n))
        for n, (propagator, start, end) in enumerate(self.lines, len(self.externals) + 1):
            legs[start].append(FieldLeg(propagator.start, n))
            legs[end].append(FieldLeg(propagator.end, n, at_end=True))
        return legs

    def ordered_legs(self) -> list[list[FieldLeg]]:
        """Those of each vertex, in the order in which its Feynman rule has them."""
        return [sorted(legs, key=lambda leg: LEG_ORDER.index(leg.field.kind)) for legs in self.legs()]

    @property
    def is_scaleless(self) -> bool:
        """Whether a massless part without external lines hangs on the rest by one vertex."""
        if len(self.externals) < 2 and self.lines and not any(line.propagator.massive for line in self.lines):
            return True
        for joint in range(self.size):
            # With all external lines at the joint or in one piece, no momentum flows through the others.
            for lines in self._inner_pieces(self.lines, {joint}):
                if not any(line.propagator.massive for line in lines):
                    return True
        return False

    @property
    def has_self_energy_on_a_gauge_line(self) -> bool:
        """Whether cutting two such lines frees a part without external lines."""
        gauge = [k for k, line in enumerate(self.lines) if line.propagator.start.gauge]
        for cut in combinations(gauge, 2):
            if any(self._inner_pieces([line for k, line in enumerate(self.lines) if k not in cut], ())):
                return True
        return False

    def _inner_pieces(self, lines: Sequence[Line], joints: Collection[int]) -> Iterator[list[Line]]:
        """The connected pieces of some lines that reach no external line. They do not connect through the joints."""
        waiting = list(lines)
        while waiting:
            piece = [waiting.pop()]
            vertices = {piece[0].start, piece[0].end}.difference(joints)
            while touching := [line for line in waiting if line.start in vertices or line.end in vertices]:
                waiting = [line for line in waiting if line.start not in vertices and line.end not in vertices]
                piece += touching
                vertices |= {v for line in touching for v in (line.start, line.end)}.difference(joints)
            if not any(vertex in vertices for _, vertex in self.externals):
                yield piece

    def standard(self, kinds: Sequence[str]) -> Topology:
        """Renumbered so that graphs of one θ structure are written alike. `kinds` has that of each vertex."""
        return min(map(self._renumbered, _best_orders(self, kinds)), key=Topology.key)

    def mirrored(self) -> Topology:
        """With its two external lines exchanged."""
        return self._replace(externals=self.externals[::-1])

    def symmetries(self, kinds: Sequence[str], *, mirror: bool) -> list[Symmetry]:
        """Of a graph in its standard numbering: some that generate all, but for turning a self-loop round."""
        found, outer = [], list(range(len(self.externals)))
        for graph, ends in [(self, outer), (self.mirrored(), outer[::-1])] if mirror else [(self, outer)]:
            for order in _best_orders(graph, kinds):
                if graph._renumbered(order) == self:
                    vertices = [order.index(old) for old in range(len(order))]
                    ranks = [(_rank(_moved(line, vertices)), k) for k, line in enumerate(self.lines)]
                    in_order = sorted(ranks)
                    lines = [len(outer) + in_order.index(rank) for rank in ranks]
                    found.append(Symmetry(vertices, ends + lines))
        for k, (line, following) in enumerate(pairwise(self.lines), len(outer)):
            if line == following:
                exchanged = [*range(k), k + 1, k, *range(k + 2, len(outer) + len(self.lines))]
                found.append(Symmetry(range(self.size), exchanged))
        return found

    def automorphisms(self, kinds: Sequence[str]) -> int:
        """Their number, for a graph in its standard numbering."""
        of_vertices = sum(self._renumbered(order) == self for order in _best_orders(self, kinds))
        turned = sum(line.start == line.end and line.propagator.start == line.propagator.end for line in self.lines)
        return of_vertices * prod(map(factorial, Counter(self.lines).values())) * int(2**turned)

    def key(self) -> tuple[object, ...]:
        """Sorts graphs: by shape, and then by their fields."""
        shape = [(min(line[1:]), max(line[1:])) for line in self.lines]
        structure = [(line.propagator.element.name, line.start) for line in self.lines]
        fields = [(line.propagator.start.name, line.propagator.end.name) for line in self.lines]
        return self.size, [vertex for _, vertex in self.externals], shape, structure, fields

    def _renumbered(self, order: Sequence[int]) -> Topology:
        new = [order.index(old) for old in range(len(order))]
        lines = sorted((_moved(line, new) for line in self.lines), key=_rank)
        externals = tuple((field, new[vertex]) for field, vertex in self.externals)
        return Topology(externals, tuple(lines), self.symmetry)


def _moved(line: Line, new: Sequence[int]) -> Line:
    propagator, start, end = line.propagator, new[line.start], new[line.end]
    return (
        Line(propagator, end, start)
        if end < start and propagator.start == propagator.end
        else Line(propagator, start, end)
    )


def _rank(line: Line) -> tuple[object, ...]:
    return sorted(line[1:]), line.propagator.element.name, line.start, line.propagator.start.name


def _best_orders(topology: Topology, kinds: Sequence[str]) -> list[list[int]]:
    """Number the vertices one by one, and keep the orders in which the latest is most closely tied to the first."""
    around: list[list[tuple[int, str, bool]]] = [[] for _ in kinds]
    for propagator, start, end in topology.lines:
        around[start].append((end, propagator.element.name, False))
        around[end].append((start, propagator.element.name, propagator.start != propagator.end))

    def rank(order: list[int]) -> tuple[bool, list[tuple[int, str, bool]], str]:
        ties = sorted((order.index(far), name, arriving) for far, name, arriving in around[order[-1]] if far in order)
        return not ties, ties, kinds[order[-1]]

    orders = [list(dict.fromkeys(vertex for _, vertex in topology.externals))]
    while len(orders[0]) < len(kinds):
        longer = [[*order, vertex] for order in orders for vertex in range(len(kinds)) if vertex not in order]
        ranks = [rank(order) for order in longer]
        best = min(ranks)
        orders = [order for order, its_rank in zip(longer, ranks, strict=True) if its_rank == best]
    return orders
