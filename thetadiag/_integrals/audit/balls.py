"""Series in ε whose coefficients are FLINT's balls. They only check, and never enter a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod

from flint import arb, arb_series, ctx

from thetadiag._scalars import Scalar, Series

from .points import rational, require

_BITS_PER_TERM = 20


@contextmanager
def precision(depth: int) -> Iterator[None]:
    """So many terms in each series, and bits in proportion."""
    before = ctx.prec, ctx.cap
    ctx.prec, ctx.cap = _BITS_PER_TERM * depth, depth
    try:
        yield
    finally:
        ctx.prec, ctx.cap = before


@dataclass(frozen=True, slots=True)
class Laurent:
    """ε^start times a power series. Cancellations do not move the start, so it always tells which terms are known."""

    start: int
    series: arb_series

    @classmethod
    def linear(cls, m: int | arb, c: int = 0) -> Laurent:
        """m + cε."""
        return cls(0, arb_series([m, c])) if m != 0 else cls(1, arb_series([c]))

    @classmethod
    def of(cls, series: Series) -> Laurent:
        """With the values of ζ, and 0 for the terms that are not known."""
        start, end = min(series.coefficients, default=0), max(series.coefficients, default=0)
        return cls(start, arb_series([number(series.coefficient(n)) for n in range(start, end + 1)]))

    def __add__(self, other: Laurent) -> Laurent:
        low, high = (self, other) if self.start <= other.start else (other, self)
        gap = high.start - low.start
        return Laurent(low.start, low.series + (arb_series([0] * gap + high.series.coeffs()) if gap else high.series))

    def __mul__(self, other: Laurent) -> Laurent:
        return Laurent(self.start + other.start, self.series * other.series)

    def __truediv__(self, other: Laurent) -> Laurent:
        return Laurent(self.start - other.start, self.series / other.series)

    def coefficient(self, power: int) -> arb:
        """The whole real line, if it is not known."""
        if power >= self.start + ctx.cap:
            return arb(0, "inf")
        return self.series[power - self.start] if power >= self.start else arb(0)


def number(scalar: Scalar) -> arb:
    require(scalar.divisor == 1 and all(x[0] == "z" for x in scalar.symbols), "an integral holds other symbols than ζ")
    terms = (
        prod(arb(int(name[1:])).zeta() ** n for name, n in powers) * arb(rational(c)) for c, powers in scalar.terms()
    )
    return sum(terms, arb(0))


def product(factors: Iterable[Laurent]) -> Laurent:
    return prod(factors, start=Laurent.linear(1))


def gamma(m: int, c: int) -> Laurent:
    """Γ(m + cε)."""
    return gamma(m + 1, c) / Laurent.linear(m, c) if m < 1 else Laurent(0, arb_series([m, c]).gamma())


def measure() -> Laurent:
    """What each loop has besides d^dk / π^(d/2)."""
    return Laurent(0, arb_series([0, arb.const_euler(), arb.pi() ** 2 / 12]).exp())


def kite() -> Laurent:
    """The kite with the power α = ε on its middle line, from Kotikov's series. With λ = 1 − ε, it is

    −2 Γ(λ) Γ(λ − α) Γ(1 − 2λ + α) [Γ(λ) S / (Γ(3λ − α − 1) Γ(1 + α)) + π cot π(2λ − α) / Γ(2λ)],

    where S(b) = Σ (2λ)_n / ((b)_n (n + 1 − λ + α)) is taken at b = 1 + α. That sum diverges. It is continued by
    S(b) = 1/(b − 2λ) + (b − 1 + λ − α) S(b + 1) / b to a large b, where its terms fall fast.
    """
    linear, terms = Laurent.linear, ctx.prec // 2
    term, total = linear(1), linear(1) / linear(0, 2)
    for n in range(terms):
        term *= linear(2 + n, -2) / linear(terms + 1 + n, 1)
        total += term / linear(n + 1, 2)
    # The first term that is left out is about 4^−terms. This allowance for all of them is generous, but is no proof.
    total += Laurent(0, arb_series([arb(0, arb(2) ** (3 * n + 20 - 2 * terms)) for n in range(ctx.cap)]))
    for b in range(terms, 0, -1):
        total = linear(1) / linear(b - 2, 3) + linear(b, -1) * total / linear(b, 1)
    # π cot πx is Γ(x) Γ(1 − x) cos πx.
    cotangent = gamma(2, -3) * gamma(-1, 3) * Laurent(0, arb_series([0, 3]).cos_pi())
    bracket = gamma(1, -1) * total / (gamma(2, -4) * gamma(1, 1)) + cotangent / gamma(2, -2)
    return product([linear(-2), gamma(1, -1), gamma(1, -2), gamma(-1, 3), bracket, measure(), measure()])
