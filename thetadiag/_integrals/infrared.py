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

from .integrand import Integrand, coordinates
from .momenta import Vector, direction, pairs, products, ring, unit, vector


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
    collected = integrand.collected
    if collected.numerator.is_zero():
        return ()
    given = {n: coordinates(integrand, d.momentum) for n, d in enumerate(integrand.denominators) if d.power > 0}
    if collected.divides_by_zero:
        return tuple(n for n, momentum in given.items() if not any(momentum))
    for region in _regions(collected.lines):
        degree = 4 * len(region.basis) - 2 * sum(collected.powers[n] for n in region.lines)
        if degree > 0:
            continue
        if degree + _soft_degree(collected.numerator, tuple(collected.lines[n] for n in region.basis)) <= 0:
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
    """What the momenta become, each up to a factor."""
    i = next(i for i, coordinate in enumerate(soft) if coordinate)
    return tuple(
        [tuple([a * soft[i] - b * p[i] for a, b in zip(p, soft, strict=True)]) if p[i] else p for p in momenta]
    )


def _soft_degree(numerator: fmpq_mpoly, soft: tuple[Vector, ...]) -> int:
    """The lowest degree of the numerator in some independent momenta, with the others and q held fixed."""
    return int(numerator.compose(*_scaled_products(soft)).term_content().degrees()[-1])


@lru_cache(maxsize=1024)
def _scaled_products(soft: tuple[Vector, ...]) -> list[fmpq_mpoly]:
    """The scalar products in a basis that starts with these momenta, each of them times λ, which is a last variable."""
    loops = len(soft[0]) - 1
    basis = [list(momentum) for momentum in soft]
    for i in reversed(range(loops + 1)):
        if fmpq_mat([*basis, list(unit(loops, i))]).rank() > len(basis):
            basis.append(list(unit(loops, i)))
    *variables, scale = ring(loops).append_gens("lambda").gens()
    scaled = [x * scale ** sum(i < len(soft) for i in pair) for x, pair in zip(variables, pairs(loops), strict=True)]
    return [product.compose(*scaled) for product in products([vector(row) for row in fmpq_mat(basis).inv().tolist()])]
