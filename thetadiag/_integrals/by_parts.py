"""Integration by parts: ∫ ∂/∂k · (v × integrand) = 0, for a loop momentum k and any momentum v."""

from __future__ import annotations

from collections import defaultdict
from functools import cache, lru_cache
from operator import add
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from .family import Family, Powers, terms_of
from .momenta import pairs, ring, variable
from .step import GammaRatio, Part, Step, Weight, lowest_power

Equation = dict[Powers, fmpq_poly]
"""Integrals of one family, with polynomials in ε as weights, whose sum is 0."""


class Derivative(NamedTuple):
    """A term that comes from differentiating one invariant, and so has that invariant's power as a factor."""

    invariant: int
    change: Powers


class Identity(NamedTuple):
    """An identity that holds for all powers."""

    divergence: fmpq
    """The multiple of d that the unchanged integral has."""
    derivatives: dict[Derivative, fmpq]


@cache
def identity(family: Family, k: int, v: int) -> Identity:
    """The identity of ∂/∂k · v, where both are given by their coordinates."""
    loops = family.loops
    products = ring(loops).gens()
    derivatives = {}
    for n, invariant in enumerate(family.invariants):
        slope = ring(loops).constant(0)
        for index, (i, j) in enumerate(pairs(loops)):
            for differentiated, other in ((i, j), (j, i)):
                if differentiated == k:
                    slope += invariant.derivative(index) * products[variable(loops, v, other)]
        for monomial, number in terms_of(family.in_invariants(slope)):
            change = tuple(power + (m == n) for m, power in enumerate(monomial))
            derivatives[Derivative(n, change)] = -number
    return Identity(fmpq(int(k == v)), derivatives)


def equation(family: Family, rule: Identity, seed: Powers) -> Equation:
    """An identity at given powers."""
    weights: Equation = defaultdict(fmpq_poly)
    weights[seed] = _linear(4, -2) * rule.divergence
    for (n, change), number in rule.derivatives.items():
        if seed[n] or family.shifts[n]:
            weights[tuple(map(add, seed, change))] += _linear(seed[n], family.shifts[n]) * number
    return {powers: weight for powers, weight in weights.items() if weight}


def solve(family: Family, weights: Equation, target: Powers) -> Step:
    """Solve an equation for one of its integrals."""
    # Powers of ε are taken out of the weights, so that they make up for those that the division loses.
    by_power: dict[int, list[tuple[Powers, Weight]]] = defaultdict(list)
    for powers, weight in weights.items():
        if powers != target:
            power = lowest_power(weight)
            by_power[power].append((powers, weight.right_shift(power)))
    pivot = tuple(weights[target].coeffs())
    return [Part(family, terms, _quotient(power, pivot)) for power, terms in by_power.items()]


def triangle_rule(family: Family, powers: Powers) -> Step:
    """The identity of ∂/∂k · k. Each of its other terms lowers the base k, or a line that leaves one of its ends."""
    return solve(family, equation(family, identity(family, 0, 0), powers), powers)


@cache
def _linear(whole: int, shift: int) -> fmpq_poly:
    return fmpq_poly([whole, shift])


@lru_cache(maxsize=4096)
def _quotient(power: int, pivot: tuple[fmpq, ...]) -> GammaRatio:
    return GammaRatio(fmpq_poly([-1]).left_shift(power), fmpq_poly(list(pivot)))
