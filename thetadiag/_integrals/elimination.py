"""Reduce the two graphs that have neither a bubble nor a triangle to use, by Gaussian elimination.

They are the crossed graph, and the kite whose middle line has a power n + ε. Each has one invariant besides its whole
lines: the numerator of the one, and the middle line of the other. Integrals are ordered by `_difficulty`. To lower
one, the identities at nearby powers are combined until it is the hardest integral left. This is Laporta's method, but
for one step only, so each system has a few dozen equations.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from itertools import combinations_with_replacement, product

from flint import fmpq_mat, fmpq_poly

from .by_parts import Derivative, Equation, Identity, equation, identity, solve
from .family import Family, Powers
from .step import Step

Difficulty = tuple[int, int, Powers]


def is_master(family: Family, powers: Powers) -> bool:
    return all(power == int(n in family.whole_lines) for n, power in enumerate(powers))


def eliminate(family: Family, target: Powers) -> Step:
    difficulty = cache(partial(_difficulty, family))
    bound = difficulty(target)
    pivots: dict[Powers, Equation] = {}
    for seed in seeds_near(family, target):
        for rule in _sorted_identities(family):
            weights = equation(family, rule, seed)
            while weights:
                hardest = max(weights, key=difficulty)
                if hardest == target:
                    return solve(family, weights, target)
                if difficulty(hardest) < bound:
                    break
                if hardest not in pivots:
                    pivots[hardest] = weights
                    break
                weights = _cancel(weights, pivots[hardest], hardest)
    raise AssertionError(f"the identities near {target} do not lower it")


def _difficulty(family: Family, powers: Powers) -> Difficulty:
    """The sum of the powers of the whole lines counts first, then how far the other power is from 0."""
    if family.cancelled(powers):
        return 0, 0, powers
    free = powers[_free_invariant(family)]
    return sum(powers) - free, abs(free), powers


@cache
def _free_invariant(family: Family) -> int:
    (free,) = (n for n in range(len(family.invariants)) if n not in family.whole_lines)
    return free


def seeds_near(family: Family, target: Powers) -> Iterator[Powers]:
    """Powers near the target at which to use the identities, most promising first."""
    free = _free_invariant(family)
    seen = set()
    for removed, added in ((1, 0), (0, 0), (2, 1), (1, 1)):
        lowered_lines = combinations_with_replacement(family.whole_lines, removed)
        raised_lines = combinations_with_replacement(family.whole_lines, added)
        for change, lowered, raised in product((0, 1, -1, 2), lowered_lines, raised_lines):
            powers = [power - lowered.count(n) + raised.count(n) for n, power in enumerate(target)]
            powers[free] += change
            seed = tuple(powers)
            inverts_numerator = seed[free] > 0 and not family.shifts[free]
            if seed not in seen and not family.cancelled(seed) and not inverts_numerator:
                seen.add(seed)
                yield seed


@cache
def _sorted_identities(family: Family) -> list[Identity]:
    """All identities, combined so that each has as few as can be of the terms that raise a line and lower none."""
    rules = [identity(family, k, v) for k in range(family.loops) for v in range(family.loops + 1)]

    def harder_first(term: Derivative) -> tuple[int, int, Derivative]:
        free = term.change[_free_invariant(family)]
        return free - sum(term.change), free, term

    terms = sorted({term for rule in rules for term in rule.derivatives}, key=harder_first)
    matrix = fmpq_mat([[*(rule.derivatives.get(term, 0) for term in terms), rule.divergence] for rule in rules])
    return [
        Identity(divergence, {term: number for term, number in zip(terms, numbers, strict=True) if number})
        for *numbers, divergence in reversed(matrix.rref()[0].tolist())
    ]


def _cancel(first: Equation, second: Equation, unwanted: Powers) -> Equation:
    """The combination of two equations that lacks one integral."""
    common = first[unwanted].gcd(second[unwanted])
    first_factor, second_factor = second[unwanted] // common, first[unwanted] // common
    # A monic factor keeps the numbers from growing with each step.
    scale = first_factor.leading_coefficient()
    first_factor, second_factor = first_factor / scale, second_factor / scale
    weights = {powers: weight * first_factor for powers, weight in first.items()}
    for powers, weight in second.items():
        weights[powers] = weights.get(powers, fmpq_poly()) - weight * second_factor
    return {powers: weight for powers, weight in weights.items() if weight}
