"""Integrate a loop of two lines, with any numerator.

For a polynomial P of degree n in k, Feynman parameters give

    ∫ d^dk / π^(d/2)  P(k) / (k²)^a ((k − p)²)^b  =  Σ_j G(a, b, n, j) (p²)^(d/2 − a − b + j) [(□/4)^j P / j!] at k = p,

    G(a, b, n, j) = Γ(a + b − j − d/2) Γ(d/2 − a + n − j) Γ(d/2 − b + j) / (Γ(a) Γ(b) Γ(d − a − b + n)).

What is left has one loop less, and a line p whose power is not whole.
"""

from __future__ import annotations

from functools import cache, lru_cache
from math import prod
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_poly

from .family import Family, Placement, Powers, Terms, place, terms_of
from .momenta import direction, products, ring, unit, variable
from .step import GammaRatio, Part, Step, times

Power = tuple[int, int]
"""(m, c) stands for m + cε."""
_ONE = fmpq_poly([1])


class _Bubble(NamedTuple):
    """The loop of k in a family, and the graph that is left without it. The family's line 0 is k."""

    partner: int
    """The line k − p."""
    others: list[int]
    """The lines without k."""
    rest: Placement
    """Where these lie in the smaller family. If p is neither one of them nor q, it follows them."""
    position_of_p: int | None
    """Its place among the lines of `rest`, or None if p is q."""
    at_p: list[fmpq_mpoly]
    """The scalar products at k = p, in the invariants of the smaller family."""


def integrate_bubble(family: Family, powers: Powers) -> Step:
    bubble = bubble_of(family)
    a = (powers[0], family.shifts[0])
    b = (powers[bubble.partner], family.shifts[bubble.partner])
    degree, laplacians = _laplacians(family, powers[len(family.lines) :])
    step = []
    for j, numerator in enumerate(laplacians):
        of_lines = [powers[n] for n in bubble.others]
        of_lines += [0] * (len(bubble.rest.positions) - len(of_lines))
        if bubble.position_of_p is not None:
            of_lines[bubble.position_of_p] += a[0] + b[0] - 2 - j
        terms = times(bubble.rest.powers(of_lines), numerator)
        step.append(Part(bubble.rest.family, terms, _g_function(a, b, degree, j)))
    return step


@cache
def bubble_of(family: Family) -> _Bubble:
    loops = family.loops - 1
    (partner,) = (n for n, line in enumerate(family.lines) if n and line[0])
    sign, *remainder = family.lines[partner]
    p = tuple(-sign * coordinate for coordinate in remainder)
    others = [n for n, line in enumerate(family.lines) if not line[0]]
    shifts = {direction(family.lines[n][1:])[1]: family.shifts[n] for n in others}
    position_of_p = None
    if any(p[:-1]):
        _, line = direction(p)
        shifts[line] = shifts.get(line, 0) + family.shifts[0] + family.shifts[partner] + 1
        position_of_p = list(shifts).index(line)
    rest = place(loops, tuple(shifts), tuple(shifts.values()))
    assert rest is not None, "replacing a bubble by a line keeps every loop tied to q"
    momenta = [p, *(unit(loops, i) for i in range(loops + 1))]
    return _Bubble(partner, others, rest, position_of_p, [rest.rewrite(product) for product in products(momenta)])


@lru_cache(maxsize=8192)
def _laplacians(family: Family, numerator: Powers) -> tuple[int, list[Terms]]:
    """The degree n of a numerator P, and (□/4)^j P / j! at k = p for each j."""
    loops = family.loops
    polynomial = ring(loops).constant(1)
    for invariant, power in zip(family.invariants[len(family.lines) :], numerator, strict=True):
        polynomial *= invariant**-power
    # k² is a line, so P holds k only as k·v, and □ is Σ v·w ∂/∂(k·v) ∂/∂(k·w).
    with_k = {v: variable(loops, 0, v) for v in range(1, loops + 1)}
    degree = sum(int(polynomial.degrees()[n]) for n in with_k.values())
    laplacians = []
    for j in range(degree // 2 + 1):
        laplacians.append(terms_of(polynomial.compose(*bubble_of(family).at_p)))
        box = ring(loops).constant(0)
        for v, k_v in with_k.items():
            for w, k_w in with_k.items():
                box += ring(loops).gen(variable(loops, v, w)) * polynomial.derivative(k_v).derivative(k_w)
        polynomial = box / (4 * (j + 1))
    return degree, laplacians


@cache
def _g_function(a: Power, b: Power, n: int, j: int) -> GammaRatio:
    (a_whole, a_shift), (b_whole, b_shift) = a, b
    above = [
        (a_whole + b_whole - j - 2, a_shift + b_shift + 1),
        (2 - a_whole + n - j, -1 - a_shift),
        (2 - b_whole + j, -1 - b_shift),
    ]
    below = [a, b, (4 - a_whole - b_whole + n, -2 - a_shift - b_shift)]
    numerator = prod([*map(_rising, above), *map(_falling, below)], start=_ONE)
    denominator = prod([*map(_falling, above), *map(_rising, below)], start=_ONE)
    return GammaRatio(numerator, denominator, (*((c, 1) for _, c in above), *((c, -1) for _, c in below)))


def _rising(argument: Power) -> fmpq_poly:
    """Γ(m + cε) / Γ(1 + cε) is this over `_falling`."""
    m, c = argument
    return prod((fmpq_poly([i, c]) for i in range(1, m)), start=_ONE)


def _falling(argument: Power) -> fmpq_poly:
    m, c = argument
    return prod((fmpq_poly([i, c]) for i in range(m, 1)), start=_ONE)
