"""Move an integral that has lost some lines into the family of the lines that are left."""

from __future__ import annotations

from functools import cache, lru_cache

from .family import Family, Placement, Powers, Terms, place, terms_of
from .momenta import ring
from .step import Part, Step, times


def drop_lines(family: Family, powers: Powers, cancelled: tuple[int, ...]) -> Step:
    kept, placement = _remaining_graph(family, cancelled)
    if placement is None:
        return []
    numerator = tuple([0 if n in kept else power for n, power in enumerate(powers)])
    scalar = placement.powers([powers[n] for n in kept])
    return [Part(placement.family, times(scalar, _rewritten(family, cancelled, numerator)))]


@cache
def _remaining_graph(family: Family, cancelled: tuple[int, ...]) -> tuple[list[int], Placement | None]:
    kept = [n for n in range(len(family.lines)) if n not in cancelled]
    return kept, place(family.loops, tuple(family.lines[n] for n in kept), tuple(family.shifts[n] for n in kept))


@lru_cache(maxsize=8192)
def _rewritten(family: Family, cancelled: tuple[int, ...], numerator: Powers) -> Terms:
    _, placement = _remaining_graph(family, cancelled)
    assert placement is not None
    product = ring(family.loops).constant(1)
    for invariant, power in zip(family.invariants, numerator, strict=True):
        if power:
            product *= placement.rewrite(invariant) ** -power
    return terms_of(product)
