"""Put fields on the shape of a graph, in every way that the lines and the vertices of a theory allow."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Superfield
from thetadiag._action.vertices import Fields

from .generator import KIND_ORDER, LineKinds, Shape
from .topology import Line, Topology

Names = tuple[str, ...]
"""Those of some legs of a vertex, sorted."""


class Labelling:
    def __init__(self, lines: Sequence[Propagator], contents: Sequence[Fields], externals: Fields) -> None:
        """The legs of each vertex are sorted by their names."""
        self._externals = externals
        self._fitting: dict[tuple[LineKinds, str], list[tuple[Propagator, bool]]] = defaultdict(list)
        """The propagators for a kind of line with a field at its start, and whether each runs against it."""
        for line in lines:
            for against, (start, end) in enumerate(dict.fromkeys([(line.start, line.end), (line.end, line.start)])):
                if KIND_ORDER.index(start.kind) <= KIND_ORDER.index(end.kind):
                    self._fitting[(start.kind, end.kind), start.name].append((line, bool(against)))
        self._following: dict[tuple[int, Names], dict[str, Names]] = defaultdict(dict)
        """For some legs of a vertex of so many, each field that a further one can have, and what they are then."""
        for names in (tuple(leg.name for leg in legs) for legs in contents):
            for some in dict.fromkeys(some for n in range(len(names)) for some in combinations(names, n + 1)):
                for k, name in enumerate(some):
                    self._following[len(names), some[:k] + some[k + 1 :]][name] = some
        self.line_kinds = tuple(sorted({kinds for kinds, _ in self._fitting}))

    def with_fields(self, shape: Shape) -> Iterator[Topology]:
        sizes = Counter([*shape.attached, *(vertex for _, start, end in shape.lines for vertex in (start, end))])
        externals = tuple(zip(self._externals, shape.attached, strict=True))
        in_turn = _from_outside_in(shape)

        def with_leg(legs: dict[int, Names], field: Superfield, vertex: int) -> dict[int, Names]:
            """Empty where no vertex has such legs."""
            more = self._following[sizes[vertex], legs[vertex]].get(field.name) if legs else None
            return {**legs, vertex: more} if more else {}

        def completed(lines: tuple[Line, ...], legs: dict[int, Names]) -> Iterator[Topology]:
            if len(lines) == len(in_turn):
                yield Topology(externals, lines, shape.symmetry)
                return
            kinds, first, second = in_turn[len(lines)]
            for name, at_first in self._following[sizes[first], legs[first]].items():
                for propagator, against in self._fitting.get((kinds, name), ()):
                    far = propagator.start if against else propagator.end
                    if more := with_leg({**legs, first: at_first}, far, second):
                        line = Line(propagator, second, first) if against else Line(propagator, first, second)
                        yield from completed((*lines, line), more)

        begun = dict.fromkeys(sizes, Names())
        for field, vertex in externals:
            begun = with_leg(begun, field, vertex)
        return completed((), begun) if begun else iter(())


def _from_outside_in(shape: Shape) -> list[tuple[LineKinds, int, int]]:
    """Each line in turn is one at whose vertices most legs have their fields, so that a dead end shows early."""
    known, waiting, ordered = Counter(shape.attached), list(shape.lines), []
    while waiting:
        line = max(waiting, key=lambda line: known[line[1]] + known[line[2]])
        waiting.remove(line)
        ordered.append(line)
        known.update(line[1:])
    return ordered
