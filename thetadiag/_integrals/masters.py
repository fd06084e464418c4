"""The master integrals, as series in ε.

Each loop has the measure exp(γ_E ε + ζ₂ε²/2) d^dk / π^(d/2). All masters are products of Γ functions but two. Those are
stated here, as Forcer (Ruijl, Ueda and Vermaseren, arXiv:1704.06650) gives them in this measure.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

from .series import Series

# Source: Forcer. The crossed three-loop graph, with every power 1.
CROSSED = Series(
    {
        (0, (5,)): 20,
        (1, (5,)): 40,
        (1, (6,)): 50,
        (1, (3, 3)): 68,
        (2, (5,)): 80,
        (2, (6,)): 100,
        (2, (3, 3)): 136,
        (2, (3, 4)): 204,
        (2, (7,)): 450,
    },
    order=2,
)

# Source: Forcer. The kite with a bubble for its middle line, with every power 1.
KITE_WITH_BUBBLE = Series(
    {
        (-3, ()): Fraction(1, 3),
        (-2, ()): Fraction(7, 3),
        (-1, ()): Fraction(31, 3),
        (0, ()): Fraction(103, 3),
        (0, (3,)): Fraction(7, 3),
        (1, ()): Fraction(235, 3),
        (1, (3,)): Fraction(49, 3),
        (1, (4,)): Fraction(15, 4),
        (2, ()): Fraction(19, 3),
        (2, (3,)): Fraction(289, 3),
        (2, (4,)): Fraction(105, 4),
        (2, (5,)): Fraction(599, 5),
        (3, ()): Fraction(-3953, 3),
        (3, (3,)): Fraction(1729, 3),
        (3, (4,)): Fraction(609, 4),
        (3, (5,)): Fraction(4193, 5),
        (3, (6,)): Fraction(1759, 6),
        (3, (3, 3)): Fraction(-599, 6),
    },
    order=3,
)

Gammas = tuple[tuple[int, int], ...]
"""Π Γ(1 + cε)^n as pairs (c, n), without the terms in γ_E and ζ₂ of its logarithm, which the measure cancels."""


class Master(NamedTuple):
    gammas: Gammas = ()
    graph: Literal["crossed", "kite"] | None = None
    """A stated factor. The kite has the power ε on its middle line."""


@cache
def times_gammas(master: Master, gammas: Gammas) -> Master:
    exponents: Counter[int] = Counter()
    for c, n in (*master.gammas, *gammas):
        exponents[c] += n
    return Master(tuple(sorted((c, n) for c, n in exponents.items() if c and n)), master.graph)


@cache
def master_series(master: Master, order: int) -> Series:
    """A master, with its Γ functions through ε^order."""
    if master.graph == "crossed":
        return CROSSED * _gamma_series(master.gammas, order)
    if master.graph == "kite":
        # Divide the stated value by the bubble, Γ(1 − ε)² Γ(1 + ε) / (ε (1 − 2ε) Γ(1 − 2ε)).
        gammas = times_gammas(master, ((-1, -2), (1, -1), (-2, 1))).gammas
        return KITE_WITH_BUBBLE * Series({(1, ()): 1, (2, ()): -2}) * _gamma_series(gammas, order + 2)
    return _gamma_series(master.gammas, order)


def _gamma_series(gammas: Gammas, order: int) -> Series:
    """From ln Γ(1 + x) = −γ_E x + Σ ζ_w (−x)^w / w."""
    logarithm = Series(
        {(w, (w,)): Fraction(sum(n * (-c) ** w for c, n in gammas), w) for w in range(3, order + 1)}, order
    )
    total = term = Series.constant(1).through(order)
    for n in range(1, order // 3 + 1):
        term = (term * logarithm * Fraction(1, n)).through(order)
        total += term
    return total
