"""Infrared power counting, at any number of loops.

At a Euclidean q other than 0, an integral can diverge in the infrared only where some lines go soft together, while q
flows through the others. Scale r independent momenta of such lines by λ. The measure gives λ^(4r), each soft line
λ^(−2 × power), and the numerator its lowest power of λ. If the total power is positive for every such set of lines,
there is no infrared pole. A multiple of ε in a power counts as 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly

from .integrand import Integrand, collect, coordinates
from .momenta import Vector, direction, pairs, products, ring, unit


class _Region(NamedTuple):
    lines: tuple[int, ...]
    """All the lines that are soft."""
    basis: tuple[int, ...]
    """Independent ones among them."""


def may_have_infrared_poles(integrand: Integrand) -> tuple[int, ...]:
    """The positions in `denominators` of lines that may give a pole when they go soft together, or () if none can.

    Of several such sets, it is one with the fewest independent momenta. The value plays no part: ∫ 1/k⁴ is 0 only
    because an infrared pole cancels an ultraviolet one, and it is reported.
    """
    collected = collect(integrand)
    if collected.numerator.is_zero():
        return ()
    given = {n: coordinates(integrand, d.momentum) for n, d in enumerate(integrand.denominators) if d.power > 0}
    if collected.divides_by_zero:
        return tuple(n for n, momentum in given.items() if not any(momentum))
    for region in _regions(collected.lines):
        degree = 4 * len(region.basis) - 2 * sum(collected.powers[n] for n in region.lines)
        if degree > 0:
            continue
        if degree + _soft_degree(collected.numerator, [collected.lines[n] for n in region.basis]) <= 0:
            soft = {collected.lines[n] for n in region.lines}
            return tuple(n for n, momentum in given.items() if any(momentum) and direction(momentum)[1] in soft)
    return ()


@lru_cache(maxsize=1024)
def _regions(lines: tuple[Vector, ...]) -> list[_Region]:
    """Every set of lines that can go soft together, in rising numbers of independent momenta."""
    # Each region comes with the momenta that the lines have when its own are 0.
    queue = [(_Region((), ()), lines)]
    seen = set()
    for region, momenta in queue:
        for n, momentum in enumerate(momenta):
            # A line that now carries a multiple of q alone cannot go soft.
            if any(momentum[:-1]):
                remaining = _set_to_zero(momentum, momenta)
                soft = tuple(m for m, left in enumerate(remaining) if not any(left))
                if soft not in seen:
                    seen.add(soft)
                    queue.append((_Region(soft, (*region.basis, n)), remaining))
    return [region for region, _ in queue[1:]]


def _set_to_zero(soft: Vector, momenta: Sequence[Vector]) -> tuple[Vector, ...]:
    solved = next(i for i, coordinate in enumerate(soft) if coordinate)
    remaining = []
    for momentum in momenta:
        ratio = momentum[solved] / soft[solved]
        remaining.append(tuple(a - ratio * b for a, b in zip(momentum, soft, strict=True)) if ratio else momentum)
    return tuple(remaining)


def _soft_degree(numerator: fmpq_mpoly, soft: Sequence[Vector]) -> int:
    """The lowest degree of the numerator in some independent momenta, with the others and q held fixed."""
    loops = len(soft[0]) - 1
    basis = [list(momentum) for momentum in soft]
    for i in reversed(range(loops + 1)):
        if fmpq_mat([*basis, list(unit(loops, i))]).rank() > len(basis):
            basis.append(list(unit(loops, i)))
    rerouted = numerator.compose(*products([tuple(row) for row in fmpq_mat(basis).inv().tolist()]), ctx=ring(loops))
    weights = [(i < len(soft)) + (j < len(soft)) for i, j in pairs(loops)]
    return min(sum(w * int(n) for w, n in zip(weights, monomial, strict=True) if w) for monomial in rerouted.monoms())
