"""Minimal subtraction of self-energies.

Each function gives the renormalised self-energy of one loop order before its own counterterm. It is kept in pieces, by
the loop order of the integral in them, since an integral of n loops goes with (q²)^(−nε).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations

from thetadiag._action.model import Superfield
from thetadiag._amplitudes.graphs import ColourSum, Graph, add_to
from thetadiag._amplitudes.topology import Line, Topology
from thetadiag._scalars import EPSILON, Scalar, Series, product_of, sum_of
from thetadiag_rewrite.errors import CheckError

Pieces = dict[int, ColourSum]
Bare = Callable[[Topology], Scalar]
"""What a graph of cubic chiral vertices adds to Σ, without its factor and its colour."""


def poles(series: Scalar) -> Scalar:
    return Series.of(series).poles().known()


def counterterm(pieces: Pieces, what: str) -> ColourSum:
    """δZ. Its poles may not hold log q², and that fixes every higher pole from the lower orders."""
    for power in range(1, max(pieces, default=0)):
        logarithm = _weighted_poles(pieces, power)
        if logarithm:
            left = next(iter(logarithm.values()))
            raise CheckError(
                f"the higher poles of {what} do not follow from the lower orders: {left} is left with log^{power} q^2"
            )
    return {tensors: -value for tensors, value in _weighted_poles(pieces, 0).items()}


def _weighted_poles(pieces: Pieces, power: int) -> ColourSum:
    total: ColourSum = {}
    for loops, piece in pieces.items():
        add_to(
            total,
            {tensors: poles(value * (loops * Scalar.symbol(EPSILON)) ** power) for tensors, value in piece.items()},
        )
    return total


def anomalous_dimension(delta_z: ColourSum, loops: int) -> ColourSum:
    """γ = ½ d ln Z / d ln μ comes from the simple pole."""
    gamma: ColourSum = {}
    add_to(gamma, {tensors: value.coefficient(EPSILON, -1) for tensors, value in delta_z.items()}, -loops)
    return gamma


class Subtraction:
    """In a theory of cubic chiral vertices only self-energies diverge, so each graph is subtracted by itself.

    That needs no matrix Z, and holds for any mixing of the fields.
    """

    def __init__(self, bare: Bare) -> None:
        self._bare = bare
        self._poles = cache(self._overall_poles)

    def lower_pieces(self, graphs: Sequence[Graph]) -> Pieces:
        """The graphs with counterterms in place of one or more of their self-energies."""
        pieces: Pieces = defaultdict(dict)
        for graph in graphs:
            for loops, value in self._subtracted(graph.topology).items():
                add_to(pieces[loops], graph.weights(), value)
        return pieces

    def _subtracted(self, topology: Topology) -> dict[int, Scalar]:
        pieces: dict[int, Scalar] = defaultdict(Scalar)
        for chosen in _disjoint_sets(list(_self_energies(topology))):
            # Σ on a line multiplies it by −Σ, so a counterterm multiplies it by the poles themselves.
            counterterms = product_of(self._poles(_inside(topology, vertices)) for vertices in chosen)
            shrunk = _shrunk(topology, chosen)
            pieces[shrunk.size // 2] += counterterms * self._bare(shrunk)
        return pieces

    def _overall_poles(self, topology: Topology) -> Scalar:
        return poles(self._bare(topology) + sum(self._subtracted(topology).values()))


def _boundary(topology: Topology, vertices: frozenset[int]) -> list[Line]:
    return [line for line in topology.lines if (line.start in vertices) != (line.end in vertices)]


def _self_energies(topology: Topology) -> Iterator[frozenset[int]]:
    """The vertices of each one-particle irreducible part with two lines to the rest."""
    inner = [v for v in range(topology.size) if v not in {vertex for _, vertex in topology.externals}]
    for size in range(2, len(inner) + 1, 2):
        for vertices in map(frozenset, combinations(inner, size)):
            lines = [line for line in topology.lines if {line.start, line.end} <= vertices]
            if len(_boundary(topology, vertices)) == 2 and all(
                _connects(vertices, lines[:k] + lines[k + 1 :]) for k in range(len(lines))
            ):
                yield vertices


def _connects(vertices: frozenset[int], lines: Sequence[Line]) -> bool:
    reached = {min(vertices)}
    for _ in vertices:
        reached |= {v for line in lines if line.start in reached or line.end in reached for v in line[1:]}
    return reached == vertices


def _disjoint_sets(parts: Sequence[frozenset[int]]) -> Iterator[tuple[frozenset[int], ...]]:
    for size in range(1, len(parts) + 1):
        for chosen in combinations(parts, size):
            if sum(map(len, chosen)) == len(frozenset().union(*chosen)):
                yield chosen


def _inside(topology: Topology, vertices: frozenset[int]) -> Topology:
    arriving, leaving = sorted(_boundary(topology, vertices), key=lambda line: line.start in vertices)
    externals = (arriving.propagator.end, arriving.end), (leaving.propagator.start, leaving.start)
    return _part(topology, externals, [line for line in topology.lines if {line.start, line.end} <= vertices])


def _shrunk(topology: Topology, chosen: Sequence[frozenset[int]]) -> Topology:
    for vertices in chosen:
        arriving, leaving = sorted(_boundary(topology, vertices), key=lambda line: line.start in vertices)
        outside = [line for line in topology.lines if vertices.isdisjoint(line[1:])]
        topology = topology._replace(lines=(*outside, arriving._replace(end=leaving.end)))
    return _part(topology, topology.externals, topology.lines)


def _part(whole: Topology, externals: Sequence[tuple[Superfield, int]], lines: Sequence[Line]) -> Topology:
    new = {old: k for k, old in enumerate(sorted({vertex for line in lines for vertex in line[1:]}))}
    renumbered = tuple(line._replace(start=new[line.start], end=new[line.end]) for line in lines)
    part = whole._replace(externals=tuple((field, new[vertex]) for field, vertex in externals), lines=renumbered)
    return part.standard([legs[0].field.kind for legs in part.legs()])


def abelian_pieces(
    values: Mapping[int, Sequence[tuple[Graph, Scalar]]],
    loops: int,
    gauge: Mapping[int, Scalar],
    chiral: Mapping[Superfield, Scalar],
) -> Pieces:
    """The photon's self-energy at one order, from the graphs of each order with their bare values.

    By the Ward identity each photon line is divided by Z of the photon, which is given by order in `gauge`. Each leg of
    a Yukawa vertex is divided by √Z of its field. Up to three loops that is needed at one loop only, as in `chiral`.
    """
    counter = Scalar.symbol("#")
    less_one = sum_of(value * counter**order for order, value in gauge.items())
    inverse = sum_of((-less_one) ** n for n in range(loops))
    pieces: Pieces = defaultdict(dict)
    for own in range(1, loops + 1):
        for graph, value in values[own]:
            photons = sum(line.propagator.start.gauge for line in graph.topology.lines)
            yukawas = [legs for legs in graph.topology.legs() if not any(leg.field.gauge for leg in legs)]
            legs = sum(chiral[leg.field] for legs in yukawas for leg in legs) if own < loops else 0
            dressing = (1 - counter * legs / 2) * inverse**photons
            scale = dressing.coefficient("#", loops - own)
            add_to(pieces[own], graph.weights(), scale * value)
    return pieces
