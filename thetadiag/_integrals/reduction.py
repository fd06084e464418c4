"""Reduce integrals to masters, and remember each one.

The coefficients of the masters are rational in ε. They are held as series of a fixed number of terms, the depth, which
is much faster. A division by ε moves that window down, so the result itself shows how far it is known.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from flint import fmpq_poly

from .by_parts import triangle_rule
from .cancellation import drop_lines
from .elimination import eliminate, is_master
from .errors import IntegralError
from .family import Family, Method, Powers
from .insertion import integrate_bubble
from .masters import Master, times_gammas
from .step import Part, Step


class Reduced(NamedTuple):
    """ε^start Σ coefficient × master, with each coefficient right up to O(ε^depth). With no masters, exactly 0."""

    start: int
    coefficients: dict[Master, fmpq_poly]


ZERO = Reduced(0, {})


class Reducer:
    """Reductions at one depth."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self._known: dict[Family, dict[Powers, Reduced]] = defaultdict(dict)

    def size(self) -> int:
        """How many integrals are remembered."""
        return sum(map(len, self._known.values()))

    def reduce(self, total: Step) -> Reduced:
        # A stack in place of recursion, since high powers make long chains of steps.
        stack: list[tuple[Family, Powers, Step | None]] = self._unknown(total)
        while stack:
            family, powers, step = stack.pop()
            known = self._known[family]
            if step is not None:
                known[powers] = self._add_up(step)
            elif powers not in known:
                outcome = next_step(family, powers)
                if isinstance(outcome, Master):
                    known[powers] = Reduced(0, {outcome: fmpq_poly([1])})
                else:
                    stack.append((family, powers, outcome))
                    stack += self._unknown(outcome)
        return self._add_up(total)

    def _unknown(self, step: Step) -> list[tuple[Family, Powers, Step | None]]:
        unknown: list[tuple[Family, Powers, Step | None]] = []
        for family, terms, _ in step:
            known = self._known[family]
            unknown += [(family, powers, None) for powers, _ in terms if powers not in known]
        return unknown

    def _add_up(self, step: Step) -> Reduced:
        pieces = [piece for part in step for piece in self._pieces(part)]
        if not pieces:
            return ZERO
        lowest = min(start for start, _, _ in pieces)
        sums: dict[Master, fmpq_poly] = {}
        for start, master, coefficient in pieces:
            aligned = coefficient.left_shift(start - lowest).truncate(self.depth)
            sums[master] = sums[master] + aligned if master in sums else aligned
        return Reduced(lowest, sums)

    def _pieces(self, part: Part) -> list[tuple[int, Master, fmpq_poly]]:
        """A part as a sum of ε^start × master × coefficient. Most of the time of a reduction is spent here."""
        known = self._known[part.family]
        sums: dict[tuple[int, Master], fmpq_poly] = {}
        for powers, weight in part.terms:
            start, coefficients = known[powers]
            for master, coefficient in coefficients.items():
                key = start, master
                earlier = sums.get(key)
                sums[key] = coefficient * weight if earlier is None else earlier + coefficient * weight
        factor = part.factor
        if factor is None:
            return [(start, master, total) for (start, master), total in sums.items()]
        expansion = factor.expansion(self.depth)
        return [
            (start + factor.leading_power, times_gammas(master, factor.gammas), total.mul_low(expansion, self.depth))
            for (start, master), total in sums.items()
        ]


def next_step(family: Family, powers: Powers) -> Step | Master:
    if not family.loops:
        return Master()
    if cancelled := family.cancelled(powers):
        return drop_lines(family, powers, cancelled)
    if family.method is Method.INSERTION:
        return integrate_bubble(family, powers)
    if family.method is Method.TRIANGLE:
        return triangle_rule(family, powers)
    if family.loops + sum(family.shifts) != 3:
        raise IntegralError("with these multiples of ep in its powers, the integral needs a master that is not known")
    if is_master(family, powers):
        return Master(graph="crossed" if family.loops == 3 else "kite")
    return eliminate(family, powers)
