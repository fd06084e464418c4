"""The graphs that a request asks for, in their standard order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cache

from thetadiag._action.model import Colour, Superfield
from thetadiag._action.structures import Structure
from thetadiag._scalars import Scalar
from thetadiag._support.progress import progress
from thetadiag_rewrite.errors import InputError, LimitError, nearest

from .externals import superfield
from .generator import topologies
from .request import MOST_EXTERNALS, MOST_LOOPS, NamedTheory, Request
from .topology import Topology

_COUNTED_BEYOND = 10_000
"""Past the limit, graphs are still counted for the message, up to this many more."""


class Listing:
    def __init__(self, theory: NamedTheory, request: Request) -> None:
        self._theory, self._rules, self._request = theory, theory.rules, request
        self._lines = theory.rules.propagators_at(request.values)
        self._kind, self._powers = cache(self._vertex_kind), cache(self._vertex_powers)

    def topologies(self, externals: Sequence[Superfield]) -> list[Topology]:
        request, kept, number = self._request, list[Topology](), 0
        if request.loops > MOST_LOOPS or len(externals) > MOST_EXTERNALS:
            raise LimitError(f"an amplitude has at most {MOST_LOOPS} loops and {MOST_EXTERNALS} external lines")
        with progress(lambda: f"listing graphs: {number:,}"):
            for number, topology in enumerate(self._wanted(externals), 1):
                if number <= request.most_graphs:
                    kept.append(topology)
                elif number > request.most_graphs + _COUNTED_BEYOND:
                    raise self._too_many(f"more than {number - 1}", "Raise it with --max-graphs.")
        if number > request.most_graphs:
            raise self._too_many(str(number), f"Allow them with --max-graphs {number}.")
        standard = [t.standard([self._kind(tuple(leg.field for leg in legs)) for legs in t.legs()]) for t in kept]
        return sorted(standard, key=Topology.key)

    def _too_many(self, number: str, hint: str) -> LimitError:
        cause = f"{self._theory.name} has {number} graphs here, which is past the limit of {self._request.most_graphs}"
        return LimitError(cause, hint=f"{hint} --order, --with and --without choose fewer.")

    def _wanted(self, externals: Sequence[Superfield]) -> Iterator[Topology]:
        request, rules = self._request, self._rules
        excluded = self._with_conjugates(request.without)
        needed = [self._with_conjugates([name]) for name in request.containing]
        lines = [line for line in self._lines if excluded.isdisjoint((line.start, line.end))]
        present = {*externals, *(field for line in lines for field in (line.start, line.end))}
        vertices = [v for v in rules.contents(2 * request.loops + len(externals)) if present.issuperset(v)]
        # Without masses every snail is scaleless, and FORM need not even list those.
        snails = request.scaleless or any(line.massive for line in lines)
        with closing(
            topologies(lines, vertices, externals, request.loops, connected=request.connected, snails=snails)
        ) as found:
            for topology in found:
                inside = {field for line in topology.lines for field in line.propagator[:2]} if needed else set()
                if any(fields.isdisjoint(inside) for fields in needed) or not self._can_have_orders(topology):
                    continue
                if request.scaleless or not topology.is_scaleless:
                    yield topology

    def _with_conjugates(self, names: Sequence[str]) -> set[Superfield]:
        fields = [superfield(self._rules.action, name, self._theory.name) for name in names]
        return {*fields, *(self._rules.action.fields[field.conjugate] for field in fields)}

    def _can_have_orders(self, topology: Topology) -> bool:
        for name, wanted in self._request.orders.items():
            sums = {sum(power_of(name, line.propagator.coefficient, ()) for line in topology.lines)}
            for legs in topology.legs():
                sums = {a + b for a in sums for b in self._powers(name, tuple(leg.field for leg in legs))}
            if wanted not in sums:
                return False
        return True

    def _vertex_powers(self, name: str, fields: tuple[Superfield, ...]) -> set[int]:
        terms = self._rules.terms(fields)
        return {power_of(name, c, t.colour) for t in terms for c in t.coefficient.summands()}

    def _vertex_kind(self, fields: tuple[Superfield, ...]) -> str:
        """Vertices of one kind have the same θ structure, whatever their fields and colour."""
        terms = self._rules.terms(fields)
        if any(Structure(term.measure, term.operands).has_derivatives for term in terms):
            return " ".join(sorted(field.name for field in fields))
        return " ".join(sorted({term.measure for term in terms}))


def power_of(name: str, coefficient: Scalar, colour: Colour) -> int:
    """The power of a symbol, or the number of times that a coupling with indices and its conjugate stand."""
    return min(coefficient.by_power(name), default=0) + sum(head in (name, name + "bar") for head, _ in colour)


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
