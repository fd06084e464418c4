"""Rebuild a graph of cubic vertices from the momenta of its lines.

Close the graph by joining the ends of q. With one line for each momentum, no two lines cut it, and its vertices can be
split into cubic ones so that this stays true. So its lines are among those of a 3-connected cubic graph. There are
few of these, four for a four-loop propagator, and each is tried.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from .errors import IntegralError
from .momenta import Vector
from .routing import NOT_A_GRAPH, Mask, Routing, mask_of, reroute, shape, span

Edge = tuple[int, int]
"""The vertices that a line leaves and enters."""


class CubicGraph(NamedTuple):
    edges: list[Edge]
    """The loop momenta of `routing`, then q, then the other lines."""
    positions: list[int]
    """The edge of each given line."""
    routing: Routing


@lru_cache(maxsize=1024)
def cubic_graph(loops: int, lines: tuple[Vector, ...]) -> CubicGraph:
    """A cubic graph that has these lines, which must not be scaleless."""
    masks = shape(loops, lines)
    assert masks is not None
    basis = [masks.index(1 << i) for i in range(loops)]
    routing = reroute(lines, basis)
    for closed in _closed_graphs(loops):
        edge_masks = [mask_of(momentum) for momentum in _momenta(closed)]
        chosen = _embed(loops, masks, edge_masks, [])
        if chosen is None:
            continue
        order = chosen + [n for n in range(len(closed)) if n not in chosen]
        edges = [closed[n] for n in order]
        momenta = _momenta(tuple(edges))
        new_masks = [mask_of(momentum) for momentum in momenta]
        positions = [new_masks.index(mask) for mask in masks]
        # The graph's own lines reach the same standard routing by changes of sign, so turn those edges round.
        signs = reroute([momenta[n] for n in positions], basis).momenta
        for i in range(loops):
            if signs[i][i] < 0:
                edges[i] = edges[i][::-1]
        return CubicGraph(edges, positions, routing)
    raise IntegralError(NOT_A_GRAPH)


def _embed(loops: int, masks: Sequence[Mask], edges: Sequence[Mask], chosen: list[int]) -> list[int] | None:
    """Choose more edges for the loop momenta and then q, so that every line is an edge."""
    sums = span([edges[n] for n in chosen])
    if any(sums[mask] not in edges for mask in masks if mask < len(sums)):
        return None
    if len(chosen) > loops:
        return chosen
    for n, edge in enumerate(edges):
        if edge not in sums and (found := _embed(loops, masks, edges, [*chosen, n])):
            return found
    return None


@cache
def _closed_graphs(loops: int) -> list[tuple[Edge, ...]]:
    """The 3-connected cubic graphs with 2 × loops vertices. Each comes from a smaller one by bridging two edges."""
    if loops == 1:
        return [((0, 1), (0, 1), (0, 1))]
    u, v = 2 * loops - 2, 2 * loops - 1
    graphs: dict[str, tuple[Edge, ...]] = {}
    for smaller in _closed_graphs(loops - 1):
        for i, j in combinations(range(len(smaller)), 2):
            (a, b), (c, d) = smaller[i], smaller[j]
            kept = [edge for n, edge in enumerate(smaller) if n not in (i, j)]
            edges = (*kept, (a, u), (u, b), (c, v), (v, d), (u, v))
            # Cubic graphs as small as these differ in the spectrum of their Laplacian.
            incidence = _incidence(edges)
            graphs.setdefault(str((incidence * incidence.transpose()).charpoly()), edges)
    return list(graphs.values())


def _incidence(edges: Sequence[Edge]) -> fmpq_mat:
    vertices = range(2 * len(edges) // 3)
    return fmpq_mat([[(end == vertex) - (start == vertex) for start, end in edges] for vertex in vertices])


@lru_cache(maxsize=1024)
def _momenta(edges: tuple[Edge, ...]) -> list[Vector]:
    """The momentum of each edge, in terms of the first edges whose momenta are independent."""
    # Solving for the last edges first leaves the first ones free.
    echelon, rank = _incidence(edges[::-1]).rref()
    equations = [row[::-1] for row in echelon.tolist()[:rank]]
    solved = {max(n for n, entry in enumerate(row) if entry): row for row in equations}
    free = [n for n in range(len(edges)) if n not in solved]
    return [tuple(-solved[n][m] if n in solved else fmpq(int(n == m)) for m in free) for n in range(len(edges))]
