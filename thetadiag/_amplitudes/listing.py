"""The graphs that a request asks for, in their standard order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from fractions import Fraction

from thetadiag._action.model import Colour, Superfield
from thetadiag._action.vertices import Fields
from thetadiag._support.progress import progress
from thetadiag_rewrite.errors import InputError, LimitError, nearest

from .estimate import estimated_number
from .externals import superfield
from .generator import Kinds, Shape, shapes
from .labelling import Labelling
from .model import Model
from .request import MOST_EXTERNALS, MOST_LOOPS, NamedTheory, Request
from .topology import Topology

_COUNTED_BEYOND = 10_000
"""Past the limit, graphs are still counted for the message, up to this many more."""
_ESTIMATED_FROM = 9
"""Loops plus external lines. From here on FORM may work for minutes before the limit shows."""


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
        self._labelling = Labelling(lines, contents, externals)
        vertices = tuple(sorted({tuple(sorted(leg.kind for leg in legs)) for legs in contents}))
        outer = tuple(field.kind for field in externals)
        self._kinds = Kinds(
            self._labelling.line_kinds, vertices, outer, loops, self._request.connected, model.has_snails
        )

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
        for topology in filter(self._is_wanted, self._labelling.with_fields(shape)):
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
