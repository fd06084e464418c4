"""The master integrals, as series in ε.

Each loop has the measure exp(γ_E ε + ζ₂ε²/2) d^dk / π^(d/2). All masters are products of Γ functions but two. Those are
stated here, as Forcer (Ruijl, Ueda and Vermaseren, arXiv:1704.06650) gives them in this measure.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

from thetadiag._scalars import Series

from .zetas import with_even_zetas_merged, zeta

z3, z4, z5, z6, z7 = map(zeta, range(3, 8))

# Source: Forcer. The crossed three-loop graph, with every power 1.
CROSSED = Series(
    {
        0: 20 * z5,
        1: 40 * z5 + 50 * z6 + 68 * z3**2,
        2: 80 * z5 + 100 * z6 + 136 * z3**2 + 204 * z3 * z4 + 450 * z7,
    },
    order=2,
)

# Source: Forcer. The kite with a bubble for its middle line, with every power 1.
KITE_WITH_BUBBLE = Series(
    {
        -3: Fraction(1, 3),
        -2: Fraction(7, 3),
        -1: Fraction(31, 3),
        0: (103 + 7 * z3) / 3,
        1: (235 + 49 * z3) / 3 + 15 * z4 / 4,
        2: (19 + 289 * z3) / 3 + 105 * z4 / 4 + 599 * z5 / 5,
        3: (-3953 + 1729 * z3) / 3 + 609 * z4 / 4 + 4193 * z5 / 5 + (1759 * z6 - 599 * z3**2) / 6,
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
        series = CROSSED * _gamma_series(master.gammas, order)
    elif master.graph == "kite":
        # Divide the stated value by the bubble, Γ(1 − ε)² Γ(1 + ε) / (ε (1 − 2ε) Γ(1 − 2ε)).
        gammas = times_gammas(master, ((-1, -2), (1, -1), (-2, 1))).gammas
        series = KITE_WITH_BUBBLE * Series({1: 1, 2: -2}) * _gamma_series(gammas, order + 2)
    else:
        series = _gamma_series(master.gammas, order)
    return with_even_zetas_merged(series)


def _gamma_series(gammas: Gammas, order: int) -> Series:
    """From ln Γ(1 + x) = −γ_E x + Σ ζ_w (−x)^w / w."""
    logarithm = Series({w: zeta(w) * sum(n * (-c) ** w for c, n in gammas) / w for w in range(3, order + 1)}, order)
    total = term = Series({0: 1}, order)
    for n in range(1, order // 3 + 1):
        term = (term * logarithm * Fraction(1, n)).through(order)
        total += term
    return total
