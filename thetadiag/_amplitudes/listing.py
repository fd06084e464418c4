"""Put fields on the shapes of graphs, and keep those that a request asks for, in their standard order."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from itertools import combinations

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Colour, Superfield
from thetadiag._action.vertices import Fields
from thetadiag._support.progress import progress
from thetadiag_rewrite.errors import InputError, LimitError, nearest

from .estimate import estimated_number
from .externals import superfield
from .generator import Kinds, LineKinds, Shape, shapes
from .model import Model
from .request import MOST_EXTERNALS, MOST_LOOPS, NamedTheory, Request
from .topology import Line, Topology

_COUNTED_BEYOND = 10_000
"""Past the limit, graphs are still counted for the message, up to this many more."""
_ESTIMATED_FROM = 9
"""Loops plus external lines. From here on FORM may work for minutes before the limit shows."""

_KINDS = ("chiral", "antichiral", "real")
"""A kind of line runs from the earlier to the later."""

Names = tuple[str, ...]
"""Those of some legs of a vertex, sorted."""


class Listing:
    def __init__(self, model: Model, externals: Fields, loops: int) -> None:
        if loops > MOST_LOOPS or len(externals) > MOST_EXTERNALS:
            raise LimitError(f"an amplitude has at most {MOST_LOOPS} loops and {MOST_EXTERNALS} external lines")
        self._model, self._request, self._externals = model, model.request, externals
        excluded = self._with_conjugates(self._request.without)
        self._needed = [self._with_conjugates([name]) for name in self._request.containing]
        lines = [line for line in model.lines if excluded.isdisjoint((line.start, line.end))]
        present = {*externals, *(field for line in lines for field in (line.start, line.end))}
        contents = [legs for legs in model.contents(len(externals), loops) if present.issuperset(legs)]

        self._fitting: dict[tuple[LineKinds, str], list[tuple[Propagator, bool]]] = defaultdict(list)
        """The propagators for a kind of line with a field at its start, and whether each runs against it."""
        for line in lines:
            for against, (start, end) in enumerate(dict.fromkeys([(line.start, line.end), (line.end, line.start)])):
                if _KINDS.index(start.kind) <= _KINDS.index(end.kind):
                    self._fitting[(start.kind, end.kind), start.name].append((line, bool(against)))
        self._following: dict[tuple[int, Names], dict[str, Names]] = defaultdict(dict)
        """For some legs of a vertex of so many, each field that a further one can have, and what they are then."""
        for names in (tuple(leg.name for leg in legs) for legs in contents):
            for some in dict.fromkeys(some for n in range(len(names)) for some in combinations(names, n + 1)):
                for k, name in enumerate(some):
                    self._following[len(names), some[:k] + some[k + 1 :]][name] = some
        line_kinds = tuple(sorted({kinds for kinds, _ in self._fitting}))
        vertices = tuple(sorted({tuple(sorted(leg.kind for leg in legs)) for legs in contents}))
        outer = tuple(field.kind for field in externals)
        self._kinds = Kinds(line_kinds, vertices, outer, loops, self._request.connected, model.has_snails)

    def topologies(self) -> list[Topology]:
        most, found = self._request.most_graphs, list[Topology]()
        if self._kinds.loops + len(self._externals) >= _ESTIMATED_FROM:
            estimate = estimated_number(self._kinds, self._graphs_and_symmetries, most)
            if estimate > most:
                raise self._too_many(f"about {estimate}", "That is an estimate. Raise the limit with --max-graphs.")
        with (
            progress(lambda: f"listing graphs: {len(found):,}"),
            closing(shapes(self._kinds, self._model.shapes)) as listed,
        ):
            for shape in listed:
                found += self._of_shape(shape, most + _COUNTED_BEYOND - len(found))
        if len(found) > most:
            raise self._too_many(str(len(found)), f"Allow them with --max-graphs {len(found)}.")
        if self._model.joins_mirror_images(self._externals):
            found = list(self._without_mirror_images(found))
        return sorted(found, key=Topology.key)

    def _without_mirror_images(self, topologies: Sequence[Topology]) -> Iterator[Topology]:
        for topology in topologies:
            image = topology.mirrored().standard(self._model.kinds_of(topology))
            if image == topology:
                yield topology
            elif topology.key() < image.key():
                yield topology._replace(symmetry=2 * topology.symmetry)

    def _of_shape(self, shape: Shape, room: int) -> list[Topology]:
        """Each way to put fields on a shape has its symmetry factor, and those that give the same graph add up."""
        ways = Counter[Topology]()
        for topology in filter(self._is_wanted, self._with_fields(shape)):
            ways[topology.standard(self._model.kinds_of(topology))] += 1
            if len(ways) > room:
                counted = self._request.most_graphs + _COUNTED_BEYOND
                raise self._too_many(f"more than {counted}", "Raise it with --max-graphs.")
        return [topology._replace(symmetry=shape.symmetry * n) for topology, n in ways.items()]

    def _graphs_and_symmetries(self, shape: Shape) -> int:
        """The number of graphs of a shape, times the number of its automorphisms."""
        found = self._of_shape(shape._replace(symmetry=Fraction(1)), self._request.most_graphs + _COUNTED_BEYOND)
        return sum(int(graph.symmetry) * graph.automorphisms(self._model.kinds_of(graph)) for graph in found)

    def _too_many(self, number: str, hint: str) -> LimitError:
        limit = self._request.most_graphs
        cause = f"{self._model.theory.name} has {number} graphs here, which is past the limit of {limit}"
        return LimitError(
            cause, hint=hint if self._request.summed else f"{hint} --order, --with and --without choose fewer."
        )

    def _with_fields(self, shape: Shape) -> Iterator[Topology]:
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
                    if more := with_leg(
                        {**legs, first: at_first}, propagator.start if against else propagator.end, second
                    ):
                        line = Line(propagator, second, first) if against else Line(propagator, first, second)
                        yield from completed((*lines, line), more)

        begun = dict.fromkeys(sizes, Names())
        for field, vertex in externals:
            begun = with_leg(begun, field, vertex)
        return completed((), begun) if begun else iter(())

    def _is_wanted(self, topology: Topology) -> bool:
        inside = {field for line in topology.lines for field in (line.propagator.start, line.propagator.end)}
        if any(fields.isdisjoint(inside) for fields in self._needed) or not self._can_have_orders(topology):
            return False
        if self._request.non_local and topology.has_self_energy_on_a_gauge_line:
            return False
        return self._request.scaleless or not topology.is_scaleless

    def _with_conjugates(self, names: Sequence[str]) -> set[Superfield]:
        theory = self._model.theory
        fields = [superfield(theory.rules.action, name, theory.name) for name in names]
        return {*fields, *(theory.rules.action.fields[field.conjugate] for field in fields)}

    def _can_have_orders(self, topology: Topology) -> bool:
        for name, wanted in self._request.orders.items():
            sums = {sum(power for line in topology.lines for power in line.propagator.coefficient.by_power(name))}
            for legs in topology.legs():
                terms = self._model.theory.rules.terms([leg.field for leg in legs])
                powers = {n + times_in(name, term.colour) for term in terms for n in term.coefficient.by_power(name)}
                sums = {a + b for a in sums for b in powers}
            if wanted not in sums:
                return False
        return True


def _from_outside_in(shape: Shape) -> list[tuple[LineKinds, int, int]]:
    """Each line in turn is one at whose vertices most legs have their fields, so that a dead end shows early."""
    known, waiting, ordered = Counter(shape.attached), list(shape.lines), []
    while waiting:
        line = max(waiting, key=lambda line: known[line[1]] + known[line[2]])
        waiting.remove(line)
        ordered.append(line)
        known.update(line[1:])
    return ordered


def times_in(name: str, colour: Colour) -> int:
    """How often a coupling with indices and its conjugate stand in a product."""
    return sum(head in (name, name + "bar") for head, _ in colour)


def require_couplings(request: Request, theories: Sequence[NamedTheory]) -> None:
    known = {name for theory in theories for name in (*theory.rules.action.symbols, *theory.rules.action.couplings)}
    for name in request.orders:
        if name not in known:
            hint = nearest(name, known) or f"The couplings are {', '.join(sorted(known)) or 'none'}."
            raise InputError(f"there is no coupling called {name}", hint=hint)
        for rules, line in ((theory.rules, line) for theory in theories for line in theory.rules.propagators):
            is_one_power = name not in line.coefficient.divisor.symbols and len(line.coefficient.by_power(name)) == 1
            if rules.holds(line.element, name) or not is_one_power:
                raise InputError(
                    f"graphs have no one power of {name}, since the propagator of {line.start.name} holds it"
                )
