"""Read the shape of a graph from the momenta of its lines, whatever their routing.

Take some of the lines as loop momenta. In a graph, each line then holds each of these, and q, with a coefficient 0 or
±1. Which coefficients are not 0 fixes the graph, so shapes are compared as bit masks, and the signs are found later.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from .errors import IntegralError
from .integrand import Collected
from .momenta import Vector, unit, vector

Mask = int
"""A momentum modulo 2. Bit i stands for the loop momentum i, and the highest bit for q."""

NOT_A_GRAPH = "the denominators are not the lines of a graph with one external momentum"


class Routing(NamedTuple):
    """A change of loop momenta."""

    lines: tuple[Vector, ...]
    """The lines in the new momenta, with coefficients 0 and ±1."""
    lengths: tuple[fmpq, ...]
    """Each old line is its length times the new line."""
    momenta: tuple[Vector, ...]
    """The old loop momenta and q, in the new ones."""


def mask_of(coordinates: Sequence[int | fmpq]) -> Mask:
    bits = [1 << bit for bit, coordinate in enumerate(coordinates) if coordinate]
    return sum(bits)


@lru_cache(maxsize=4096)
def shape(loops: int, lines: tuple[Vector, ...]) -> tuple[Mask, ...] | None:
    """The masks of the lines, with the first independent ones as loop momenta. None if the integral is scaleless."""
    echelon, rank = fmpq_mat([list(line) for line in (unit(loops, loops), *lines)]).transpose().rref()
    if rank <= loops:
        return None
    external, *internal = echelon.tolist()
    rows = [*internal, external]
    masks = tuple(mask_of([row[n + 1] for row in rows]) for n in range(len(lines)))
    # Loop momenta that no chain of lines ties to q can be rescaled by themselves.
    tied = 1 << loops
    for _ in range(loops):
        for mask in masks:
            if mask & tied:
                tied |= mask
    return masks if tied.bit_count() == loops + 1 else None


def vanishes(integrand: Collected) -> bool:
    """Whether the integrand is 0 or scaleless. If it is neither, a line without momentum is refused."""
    if integrand.numerator.is_zero() or shape(integrand.loops, integrand.lines) is None:
        return True
    if integrand.divides_by_zero:
        raise IntegralError("a denominator has the momentum 0")
    return False


def span(basis: Sequence[Mask]) -> list[Mask]:
    """All sums of the basis. The bits of a position in the list say which members are summed there."""
    sums = [0]
    for member in basis:
        sums += [total ^ member for total in sums]
    return sums


def reroute(lines: Sequence[Vector], basis: Sequence[int]) -> Routing:
    """Take the lines at the positions `basis` as loop momenta. The new lines depend only on their masks and order."""
    loops = len(basis)
    chosen = fmpq_mat([*(list(lines[n]) for n in basis), list(unit(loops, loops))])
    jacobian = chosen.det()
    if not jacobian:
        raise IntegralError(NOT_A_GRAPH)
    inverse = chosen.inv()
    rows = (fmpq_mat([list(line) for line in lines]) * inverse).tolist() if lines else []
    lengths, scales = _lengths_and_scales(loops, rows)
    new_lines = tuple(
        vector(entry / (length * scale) for entry, scale in zip(row, scales, strict=True))
        for row, length in zip(rows, lengths, strict=True)
    )
    if not _conserves_momentum(new_lines):
        raise IntegralError(NOT_A_GRAPH)
    for scale in scales:
        jacobian *= scale
    if abs(jacobian) != 1:
        raise IntegralError(
            f"the routing has the Jacobian {abs(jacobian)}, whose power d would put a logarithm into the result: "
            "take lines of the graph as the loop momenta"
        )
    momenta = tuple(vector(entry / scale for entry, scale in zip(row, scales, strict=True)) for row in inverse.tolist())
    return Routing(new_lines, tuple(lengths), momenta)


def _lengths_and_scales(loops: int, rows: Sequence[Sequence[fmpq]]) -> tuple[list[fmpq], list[fmpq]]:
    """A factor for each line and each loop momentum, which make the coefficients 1 along a tree that starts at q."""
    scales = {loops: fmpq(1)}
    lengths: dict[int, fmpq] = {}
    for _ in range(loops + 1):
        for n, row in enumerate(rows):
            known = [i for i in scales if row[i]]
            if known and n not in lengths:
                lengths[n] = row[known[0]] / scales[known[0]]
                scales |= {i: entry / lengths[n] for i, entry in enumerate(row) if entry and i not in scales}
    if len(scales) <= loops:
        raise IntegralError(NOT_A_GRAPH)
    return [lengths[n] for n in range(len(rows))], [scales[i] for i in range(loops + 1)]


@cache
def _conserves_momentum(lines: tuple[Vector, ...]) -> bool:
    """In a graph, any independent lines serve as loop momenta with the Jacobian ±1."""
    if not lines:
        return True
    loops = len(lines[0]) - 1
    if len(lines) >= 3 * loops:
        return False
    rows = [list(line) for line in (*lines, unit(loops, loops))]
    return all(abs(fmpq_mat(list(chosen)).det()) in (0, 1) for chosen in combinations(rows, loops + 1))
