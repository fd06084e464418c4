"""Give a graph its factor N and its colour T, and write it as a diagram for Z."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Element, Fields
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import Scalar, product_of
from thetadiag._support.progress import progress
from thetadiag_rewrite.terms.factors import permutation_sign

from .colours import ColourSum, WrittenColour
from .externals import External, inflows
from .journal import Listed
from .listing import Listing, times_in
from .model import Model, VertexPart
from .orbits import orbits
from .request import NamedTheory
from .tables import Table, Wired, contracted
from .topology import FieldLeg, Topology

Legs = Sequence[Sequence[FieldLeg]]
"""Those of each vertex, in the order of its Feynman rule."""


class Skeleton(NamedTuple):
    """The θ structure of a graph: all of its diagram but the external lines' own elements."""

    vertices: tuple[Element, ...]
    lines: tuple[tuple[Element, int, int], ...]
    attached: tuple[int, ...]
    """The vertex of each external line."""

    def elements(self) -> list[Element]:
        return [*self.vertices, *(element for element, _, _ in self.lines)]

    def anonymous(self) -> Skeleton:
        """With each derived element named by its rule, and so the same in every theory."""
        vertices = tuple(Element(vertex.rule) for vertex in self.vertices)
        return self._replace(vertices=vertices, lines=tuple((Element(x.rule), i, j) for x, i, j in self.lines))

    def text(self, externals: Sequence[External]) -> str:
        """The external points are 1, 2, … and the vertices follow them."""
        first = len(externals) + 1
        ends = zip(externals, self.attached, inflows(externals), strict=True)
        texts = [external.text(n, first + vertex, p) for n, (external, vertex, p) in enumerate(ends, 1)]
        texts += [f"{element.name}[{label}]" for label, element in enumerate(self.vertices, first)]
        texts += [f"{element.name}[{first + start},{first + end}]" for element, start, end in self.lines]
        return ", ".join(texts)


@dataclass(frozen=True, eq=False)
class Graph:
    """symmetry × sign × couplings × colour × ∫ Z / denominators.

    Where a vertex has several colour structures, each choice of them is a `Graph` of its own, on the same topology.
    """

    label: str
    theory: NamedTheory
    fields: Fields
    """The external ones. The topology may have others that stand in for them."""
    topology: Topology
    sign: int
    """From the odd fields."""
    couplings: Scalar
    """From the vertices and the propagators."""
    written_colour: WrittenColour
    colour: ColourSum
    skeleton: Skeleton
    scaleless: bool
    parts: tuple[VertexPart, ...]
    """One of each vertex."""
    subtracted: bool = False
    """It belongs to the theory that is subtracted."""

    @property
    def factor(self) -> Scalar:
        """N, with the minus sign of a subtracted theory."""
        return self.topology.symmetry * self.sign * self.couplings * (-1 if self.subtracted else 1)

    def weights(self) -> ColourSum:
        """N × T"""
        return {tensors: self.factor * coefficient for tensors, coefficient in self.colour.items()}


def list_graphs(model: Model, externals: Fields, loops: int, counterterms: int = 0) -> list[Graph]:
    """Those between any fields of the multiplets of these external ones, with counterterms of this order in all."""
    topologies, number = Listing(model, model.stand_ins(externals), loops).topologies(), 0
    listed = Listed(model, externals, loops, counterterms, tuple(model.counterterms), [])
    with progress(lambda: f"colour and couplings: {len(listed.graphs):,} of {len(topologies):,} graphs"):
        for topology in topologies:
            choices, graphs = list(_choices(model, topology, counterterms)), []
            if choices:
                number += 1
            for k, alike in enumerate(choices, 1):
                label = f"{number}.{k}" if len(choices) > 1 else str(number)
                graphs += [replace(graph, label=label) for graph in alike]
            listed.graphs.append((topology, graphs))
    if model.request.journal:
        model.request.journal.listings.append(listed)
    return [graph for _, graphs in listed.graphs for graph in graphs]


def _choices(model: Model, topology: Topology, counterterms: int) -> Iterator[list[Graph]]:
    """For each choice of one part of each vertex, its graph between each set of external fields."""
    all_legs = topology.ordered_legs()
    vertices = [model.vertex(tuple(leg.field for leg in legs)) for legs in all_legs]
    every = product(*(range(len(parts)) for parts in vertices))
    wanted = [x for x in every if sum(parts[k].order for parts, k in zip(vertices, x, strict=True)) == counterterms]
    # The odd fields go from the order of the vertices to that of the lines: the external ones, and then in pairs.
    sign = permutation_sign([leg[1:] for legs in all_legs for leg in legs if leg.field.odd])
    lines = tuple((line.propagator.element, line.start, line.end) for line in topology.lines)
    attached = tuple(vertex for _, vertex in topology.externals)
    scaleless = model.request.scaleless and topology.is_scaleless
    for choice, times in (
        orbits(model, topology, wanted) if model.request.summed else dict.fromkeys(wanted, 1)
    ).items():
        parts = tuple(own[k] for own, k in zip(vertices, choice, strict=True))
        skeleton = Skeleton(tuple(part.element for part in parts), lines, attached)
        weighted = topology._replace(symmetry=topology.symmetry * times)
        table = _couplings(model, topology, parts, all_legs)
        written = _written_colour(topology, parts, all_legs) if table else ()
        for kept, by_fields in _of_wanted_orders(model, written, table):
            colour = model.colours.reduce(kept)
            yield [
                Graph("", model.theory, fields, weighted, sign, couplings, kept, colour, skeleton, scaleless, parts)
                for fields, couplings in by_fields.items()
            ]


def _couplings(model: Model, topology: Topology, parts: Sequence[VertexPart], all_legs: Legs) -> Table:
    """Summed over the fields of the lines. Each end of a line is a wire."""
    network = [Wired(x.couplings, tuple(leg[1:] for leg in legs)) for x, legs in zip(parts, all_legs, strict=True)]
    for n, line in enumerate(topology.lines, len(topology.externals) + 1):
        network.append(Wired(model.lines[line.propagator], ((n, False), (n, True))))
    if not model.request.summed:
        # Each table has one entry, and a graph is shown even if that is 0.
        couplings = product_of(value for table, _ in network for value in table.values())
        return {tuple(field for field, _ in topology.externals): couplings}
    return contracted(network, [(n + 1, False) for n in range(len(topology.externals))], model.request.limits)


def _written_colour(topology: Topology, parts: Sequence[VertexPart], all_legs: Legs) -> WrittenColour:
    """The two ends of a line share their indices, unless the line has a tensor between them."""
    lines = enumerate((line.propagator for line in topology.lines), len(topology.externals) + 1)
    inner, coloured = count(1), {n: line for n, line in lines if line.colour}

    def placed(colour: WrittenColour, legs: Sequence[FieldLeg]) -> list[tuple[Scalar, Colour]]:
        """With the indices of the lines, and with new names for those that it sums itself."""
        names: dict[str, str] = {}
        for k, (field, line, at_end) in enumerate(legs, 1):
            end = f"{line}e" if at_end and line in coloured else line
            names |= zip(field.indices(k), field.indices(end), strict=True)
        for index in (index for _, tensors in colour for tensor in tensors for index in tensor.indices):
            if index not in names:
                names[index] = f"x{next(inner)}"
        return [(number, renamed(tensors, names)) for number, tensors in colour]

    sums = [placed(part.colour, legs) for part, legs in zip(parts, all_legs, strict=True)]
    for n, line in coloured.items():
        assert line.colour
        sums.append(placed((line.colour,), [FieldLeg(line.start, n), FieldLeg(line.end, n, at_end=True)]))
    return tuple((product_of(n for n, _ in terms), sum((c for _, c in terms), ())) for terms in product(*sums))


def _of_wanted_orders(model: Model, written: WrittenColour, table: Table) -> Iterator[tuple[WrittenColour, Table]]:
    """The terms that have the wanted power of each coupling, which may be a symbol or a tensor."""
    orders = model.request.orders
    by_powers: dict[tuple[int, ...], list[tuple[Scalar, Colour]]] = defaultdict(list)
    for number, colour in written:
        by_powers[tuple(n - times_in(name, colour) for name, n in orders.items())].append((number, colour))
    for powers, kept in by_powers.items():
        left = dict(table)
        for name, n in zip(orders, powers, strict=True):
            left = {fields: c * Scalar.symbol(name) ** n for fields, x in left.items() if (c := x.coefficient(name, n))}
        if left:
            yield tuple(kept), {fields: substituted(value, model.colours.values) for fields, value in left.items()}
