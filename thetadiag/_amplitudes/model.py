"""The lines and vertices from which graphs are built, each with a table of its couplings.

Fields that are alike but for their couplings form a multiplet. Where only the sum of the graphs is wanted, one field
stands in for each multiplet, so that their number does not grow with that of the fields. Else each stands for itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Action, Superfield
from thetadiag._action.scalars import substituted
from thetadiag._action.structures import Structure
from thetadiag._action.vertices import Element, Fields, Part, orders_of
from thetadiag._scalars import ONE, Scalar

from .colours import Colours, WrittenColour
from .generator import Kinds, Shape
from .request import NamedTheory, Request
from .tables import Table
from .topology import Topology

_MOST_NAMED = 3
"""Fields in the name of a multiplet."""


class VertexPart(NamedTuple):
    """couplings × colour × θ structure"""

    element: Element
    colour: WrittenColour
    couplings: Table
    order: int = 0
    """That of a counterterm, in loops."""


Counterterm = tuple[int, Fields, Part]
"""Its order in loops, its legs in their order, and what it adds to their vertex."""


class Model:
    def __init__(self, theory: NamedTheory, request: Request) -> None:
        self.theory, self.request, self.colours = theory, request, Colours(theory, request)
        rules = theory.rules
        propagators = rules.propagators_at(request.values)
        self._stand_ins = _multiplets(rules.action, propagators) if request.summed else {}
        # Values make a sum over fields faster. But a 0 may stand against a pole, as g² of a line against 1/g².
        self._values = {name: value for name, value in self.colours.values.items() if value and request.summed}
        self.lines: dict[Propagator, dict[Fields, Scalar]] = defaultdict(dict)
        for line in propagators:
            self._add_line(line)
        # Without masses every snail is scaleless, and FORM need not even list those.
        self.has_snails = request.scaleless or any(line.massive for line in propagators)
        self._counterterms: dict[Fields, list[Counterterm]] = defaultdict(list)
        self.counterterms: list[Counterterm] = []
        self.shapes: dict[Kinds, list[Shape]] = {}
        """Those that are listed so far. Other fields and counterterms mostly need the same."""
        self.vertex, self._kind, self._members = cache(self._vertex), cache(self._kind_of), cache(self._by_content)

    def add_counterterms(self, counterterms: Iterable[Counterterm]) -> None:
        for counterterm in counterterms:
            self._counterterms[self.stand_ins(counterterm[1])].append(counterterm)
            self.counterterms.append(counterterm)
            self.vertex.cache_clear()

    def stand_ins(self, fields: Iterable[Superfield]) -> Fields:
        return tuple([self._stand_ins.get(field, field) for field in fields])

    def joins_mirror_images(self, externals: Sequence[Superfield]) -> bool:
        """Σ of a real field is a number, which does not change where the two external lines are exchanged."""
        is_real_pair = len(externals) == 2 and externals[0] == externals[1] and externals[0].kind == "real"
        return self.request.summed and is_real_pair and not externals[0].flavours

    def contents(self, externals: int, loops: int) -> list[Fields]:
        """The legs of each vertex that a graph can have, sorted by their names."""
        # A vertex with more than loops + externals legs has a snail hanging on it.
        most = externals + (2 * loops if self.has_snails else loops)
        found = [*(content for n in range(3, most + 1) for content in self._members(n)), *self._counterterms]
        return list(dict.fromkeys(map(by_name, found)))

    def kinds_of(self, topology: Topology) -> list[str]:
        """Vertices of one kind have the same θ structure, whatever their fields and colour."""
        return [self._kind(tuple([leg.field for leg in legs])) for legs in topology.legs()]

    def _add_line(self, line: Propagator) -> None:
        start, end = self.stand_ins([line.start, line.end])
        standing = line._replace(start=start, end=end, coefficient=ONE) if self.request.summed else line
        self.lines[standing][line.start, line.end] = substituted(line.coefficient, self._values)

    def _by_content(self, legs: int) -> Mapping[Fields, list[Fields]]:
        """The fields of each vertex with so many legs, by those that stand in for them."""
        members = defaultdict(list)
        for fields in self.theory.rules.contents(legs, legs):
            members[by_name(self.stand_ins(fields))].append(fields)
        return members

    def _vertex(self, legs: Fields) -> list[VertexPart]:
        """With its legs in the order of its Feynman rule."""
        parts: list[Counterterm] = []
        for content in self._members(len(legs)).get(by_name(legs), ()):
            for fields in orders_of(content):
                if self.stand_ins(fields) == legs:
                    parts += [(0, fields, part) for part in self.theory.rules.vertex(fields)]
        tables: dict[tuple[Element, WrittenColour, int], list[dict[Fields, Scalar]]] = defaultdict(list)
        for order, fields, part in [*parts, *self._counterterms.get(legs, ())]:
            alike = tables[part.element, part.colour, order]
            if all(fields in table for table in alike):
                alike.append({})
            next(table for table in alike if fields not in table)[fields] = substituted(part.coupling, self._values)
        return [VertexPart(x, colour, table, order) for (x, colour, order), alike in tables.items() for table in alike]

    def _kind_of(self, legs: Fields) -> str:
        contents = self._members(len(legs)).get(by_name(legs), ())
        terms = [term for content in contents for term in self.theory.rules.terms(content)]
        if any(Structure(term.measure, term.operands).has_derivatives for term in terms):
            return " ".join(field.name for field in by_name(legs))
        return " ".join(sorted({term.measure for term in terms})) or "d2theta"


def by_name(fields: Iterable[Superfield]) -> Fields:
    return tuple(sorted(fields, key=lambda field: field.name))


def _multiplets(action: Action, propagators: Sequence[Propagator]) -> dict[Superfield, Superfield]:
    """The field that stands in for each. A source, and one with a line to another field, stays apart."""
    apart = {end for line in propagators if line.start.conjugate != line.end.name for end in (line.start, line.end)}
    multiplets = defaultdict(list)
    for field in action.fields.values():
        if field not in apart and not field.source:
            multiplets[field.kind, field.odd, field.adjoint_of if field.gauge else None, field.spaces].append(field)
    stand_ins: dict[Superfield, Superfield] = {}
    for members in multiplets.values():
        name, conjugate = _name([field.name for field in members]), _name([field.conjugate for field in members])
        stand_ins |= dict.fromkeys(members, replace(members[0], name=name, conjugate=conjugate))
    return stand_ins


def _name(names: Sequence[str]) -> str:
    return "|".join(names) if len(names) <= _MOST_NAMED else f"{names[0]}|…|{names[-1]}"
