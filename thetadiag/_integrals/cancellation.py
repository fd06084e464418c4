"""Move integrals that have lost some lines into the family of the lines that are left."""

from __future__ import annotations

from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from .family import Family, Placement, Powers, Terms, place, terms_of
from .momenta import ring
from .step import Part, Step, times

Numerators = dict[tuple[Family, Powers], fmpq_mpoly]
"""A sum of scalar integrals, each times a polynomial in its family's invariants."""

_FEW_TERMS = 8
"""Up to this many terms, remembering each one pays better than rewriting their sum."""


class _Remainder(NamedTuple):
    kept: list[int]
    placement: Placement
    invariants: list[fmpq_mpoly]
    """The invariants of the old family, and q², in those of the new."""


class Move(NamedTuple):
    """Some integrals that leave their family. The audit asks where they went."""

    family: Family
    terms: Terms
    placement: Placement | None
    """None if they were dropped as scaleless."""


def move_of(family: Family, terms: Terms, cancelled: tuple[int, ...]) -> Move:
    remainder = _remainder(family, cancelled)
    return Move(family, terms, remainder.placement if remainder else None)


def drop_lines(family: Family, powers: Powers, cancelled: tuple[int, ...]) -> Step:
    """Move one integral."""
    remainder = _remainder(family, cancelled)
    if remainder is None:
        return []
    numerator = tuple([0 if n in remainder.kept else power for n, power in enumerate(powers)])
    scalar = remainder.placement.powers([powers[n] for n in remainder.kept])
    return [Part(remainder.placement.family, times(scalar, _rewritten(family, cancelled, numerator)))]


def drop_lines_together(numerators: Numerators, moves: list[Move] | None = None) -> Step:
    """Expand long numerators. Terms that leave the same denominator are moved as one polynomial, which is faster."""
    waiting: dict[Family, dict[Powers, fmpq]] = defaultdict(lambda: defaultdict(fmpq))

    def expand(family: Family, scalar: Powers, numerator: fmpq_mpoly) -> None:
        terms = waiting[family]
        for powers, number in times(scalar, terms_of(numerator)):
            terms[powers] += number

    for (family, scalar), numerator in numerators.items():
        expand(family, scalar, numerator)
    step = []
    while waiting:
        # The largest graph goes first, since it adds terms to smaller ones.
        family = max(waiting, key=lambda candidate: len(candidate.lines))
        left: Terms = []
        for denominator, terms in _by_denominator(waiting.pop(family)).items():
            cancelled = family.cancelled(denominator)
            remainder = _remainder(family, cancelled)
            if remainder is not None and (not cancelled or len(terms) <= _FEW_TERMS):
                left += terms
                continue
            if moves is not None:
                moves.append(move_of(family, terms, cancelled))
            if remainder is None:
                continue
            exponents = {(*(max(-power, 0) for power in powers), 0): number for powers, number in terms}
            numerator = ring(family.loops).from_dict(exponents).compose(*remainder.invariants)
            placement = remainder.placement
            expand(placement.family, placement.powers([denominator[n] for n in remainder.kept]), numerator)
        step.append(Part(family, left))
    return step


def _by_denominator(terms: dict[Powers, fmpq]) -> dict[Powers, Terms]:
    groups: dict[Powers, Terms] = defaultdict(list)
    for powers, number in terms.items():
        if number:
            groups[tuple([power if power > 0 else 0 for power in powers])].append((powers, number))
    return groups


@cache
def _remainder(family: Family, cancelled: tuple[int, ...]) -> _Remainder | None:
    kept = [n for n in range(len(family.lines)) if n not in cancelled]
    placement = place(family.loops, tuple(family.lines[n] for n in kept), tuple(family.shifts[n] for n in kept))
    if placement is None:
        return None
    invariants = [placement.rewrite(invariant) for invariant in family.invariants]
    return _Remainder(kept, placement, [*invariants, ring(family.loops).constant(1)])


@lru_cache(maxsize=8192)
def _rewritten(family: Family, cancelled: tuple[int, ...], numerator: Powers) -> Terms:
    remainder = _remainder(family, cancelled)
    assert remainder is not None
    product = ring(family.loops).constant(1)
    for n, power in enumerate(numerator):
        if power:
            product *= remainder.invariants[n] ** -power
    return terms_of(product)
