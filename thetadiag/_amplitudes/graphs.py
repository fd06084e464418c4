"""Give a graph its factor N and its colour T, and write it as a diagram for Z."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, product
from typing import NamedTuple

from thetadiag._action.model import Colour, renamed
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Element, Part, in_standard_order
from thetadiag._colour import Algebra, Group, TensorKind
from thetadiag._scalars import Scalar, product_of
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.factors import permutation_sign

from .externals import External, inflows
from .listing import Listing, power_of
from .request import NamedTheory, Request
from .topology import FieldLeg, Topology

ColourSum = dict[Colour, Scalar]
"""Each product of tensors with its coefficient, which is never 0."""


class Skeleton(NamedTuple):
    """The θ structure of a graph: all of its diagram but the external lines' own elements."""

    vertices: tuple[Element, ...]
    lines: tuple[tuple[Element, int, int], ...]
    attached: tuple[int, ...]
    """The vertex of each external line."""

    def elements(self) -> list[Element]:
        return [*self.vertices, *(element for element, _, _ in self.lines)]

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
    topology: Topology
    sign: int
    """From the odd fields."""
    couplings: Scalar
    """From the vertices and the propagators."""
    written_colour: tuple[tuple[Scalar, Colour], ...]
    colour: ColourSum
    skeleton: Skeleton
    scaleless: bool
    subtracted: bool = False
    """It belongs to the theory that is subtracted."""

    @property
    def factor(self) -> Scalar:
        """N, with the minus sign of a subtracted theory."""
        return self.topology.symmetry * self.sign * self.couplings * (-1 if self.subtracted else 1)

    def weights(self) -> ColourSum:
        """N × T"""
        return {tensors: self.factor * coefficient for tensors, coefficient in self.colour.items()}


def add_to(total: ColourSum, more: ColourSum, scale: Scalar | int = 1) -> None:
    for tensors, coefficient in more.items():
        total[tensors] = total.get(tensors, 0) + scale * coefficient
        if total[tensors] == 0:
            del total[tensors]


@lru_cache(maxsize=8)
def _algebra(flavours: tuple[str, ...], couplings: tuple[TensorKind, ...], group: Group | None) -> Algebra:
    return Algebra(flavours, couplings, group)


class Colours:
    """The colour algebra of one theory, for the group and the values of one request."""

    def __init__(self, theory: NamedTheory, request: Request) -> None:
        action = theory.rules.action
        if request.group and not action.has_simple_group:
            raise InputError(f"{theory.name} has no simple group, so it cannot be {request.group}")
        own = action.factor.group if action.factor else Group()
        group = request.group or own
        if own.n and own != group:
            raise InputError(f"{theory.name} has the group {own}, so it cannot be {group}")
        if group.unitary and not group.n and "N" in action.symbols | action.flavours.keys():
            raise InputError(f"{theory.name} declares N, which would also be the N of {group}", hint="Rename it.")
        self.algebra = _algebra(tuple(action.flavours), tuple(action.couplings.values()), group)
        self._simple = action.has_simple_group
        self.values = {name: space.dimension for name, space in action.flavours.items()} | dict(request.values)

    def notes(self, products: Iterable[Colour]) -> list[str]:
        """The conventions, where there is a group."""
        return self.algebra.notes(products) if self._simple else []

    def reduce(self, products: Sequence[tuple[Scalar, Colour]]) -> ColourSum:
        reduced: ColourSum = {}
        add_to(reduced, {tensors: substituted(c, self.values) for tensors, c in self.algebra.reduce(products).items()})
        return reduced


def list_graphs(theory: NamedTheory, externals: Sequence[External], request: Request) -> list[Graph]:
    listing, colours = Listing(theory, request), Colours(theory, request)
    graphs: list[Graph] = []
    number = 0
    for topology in listing.topologies([external.field for external in externals]):
        choices = list(_choices(theory, topology, request))
        number += bool(choices)
        for k, (couplings, written, skeleton) in enumerate(choices, 1):
            graph = Graph(
                label=f"{number}.{k}" if len(choices) > 1 else str(number),
                theory=theory,
                topology=topology,
                sign=_statistics_sign(topology),
                couplings=substituted(couplings, colours.values),
                written_colour=written,
                colour=colours.reduce(written),
                skeleton=skeleton,
                scaleless=request.scaleless and topology.is_scaleless,
            )
            graphs.append(graph)
    return graphs


def _ordered_legs(topology: Topology) -> list[list[FieldLeg]]:
    """The legs of each vertex, in the order in which its Feynman rule has them."""
    ordered = []
    for legs in topology.legs():
        kinds = [field.kind for field in in_standard_order([leg.field for leg in legs])]
        ordered.append(sorted(legs, key=lambda leg: kinds.index(leg.field.kind)))
    return ordered


def _statistics_sign(topology: Topology) -> int:
    """The odd fields go from the order of the vertices to that of the lines: the external ones, and then in pairs."""
    return permutation_sign([leg[1:] for legs in _ordered_legs(topology) for leg in legs if leg.field.odd])


def _choices(
    theory: NamedTheory, topology: Topology, request: Request
) -> Iterator[tuple[Scalar, tuple[tuple[Scalar, Colour], ...], Skeleton]]:
    """For each choice of one part of each vertex: the couplings, the colour as it is written, and the θ structure."""
    all_legs = _ordered_legs(topology)
    lines = tuple((line.propagator.element, line.start, line.end) for line in topology.lines)
    attached = tuple(vertex for _, vertex in topology.externals)
    of_lines = product_of(line.propagator.coefficient for line in topology.lines)
    for parts in product(*(theory.rules.vertex(tuple(leg.field for leg in legs)) for legs in all_legs)):
        couplings = of_lines * product_of(part.coupling for part in parts)
        inner = count(1)
        sums = [_on_lines(part, legs, inner) for part, legs in zip(parts, all_legs, strict=True)]
        written = [(product_of((n for n, _ in terms)), sum((c for _, c in terms), ())) for terms in product(*sums)]
        orders = request.orders.items()
        kept = tuple(term for term in written if all(power_of(name, couplings, term[1]) == n for name, n in orders))
        if kept:
            yield couplings, kept, Skeleton(tuple(part.element for part in parts), lines, attached)


def _on_lines(part: Part, legs: Sequence[FieldLeg], inner: Iterator[int]) -> list[tuple[Scalar, Colour]]:
    """The colour of a vertex, with the indices of its lines, and with new names for those that it sums itself."""
    names: dict[str, str] = {}
    for k, leg in enumerate(legs, 1):
        names |= zip(leg.field.indices(k), leg.field.indices(leg.line), strict=True)
    for index in (index for _, colour in part.colour for tensor in colour for index in tensor.indices):
        if index not in names:
            names[index] = f"x{next(inner)}"
    return [(number, renamed(colour, names)) for number, colour in part.colour]
