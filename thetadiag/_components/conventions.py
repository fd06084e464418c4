"""The conventions, in components: ε, σ, the spinors and the covariant derivatives.

The generators of a spinor's slot are its components with the index up: θ^1, θ^2 or θ̄^1, θ̄^2.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from .field import Field
from .grassmann import Element, combine, derivative, multiply, times_linear
from .sample import Point

Matrix = tuple[tuple[int, int], tuple[int, int]]
Spinor = Sequence[Element]

UNIT: Matrix = ((1, 0), (0, 1))
EPS_UP: Matrix = ((0, 1), (-1, 0))  # ε^{12} = 1
EPS_DOWN: Matrix = ((0, -1), (1, 0))  # ε_{21} = 1
BOTH = (0, 1)


@lru_cache(maxsize=1 << 14)
def sigma(p: Point, barred: bool, field: Field) -> Matrix:
    """p_μ σ^μ with σ = (τ, −i), or p_μ σ̄^μ with σ̄ = (−τ, −i)."""
    x, y, z = (-c if barred else c for c in p[:3])
    iy, it = field.i * y, field.i * p[3]
    prime = field.prime
    return ((z - it) % prime, (x - iy) % prime), ((x + iy) % prime, (-z - it) % prime)


def string(points: Sequence[Point], barred: bool, field: Field) -> Matrix:
    """The product of σ and σ̄ in turn; `barred` says which comes first."""
    (a, b), (c, d) = UNIT
    prime = field.prime
    for p in points:
        (e, f), (g, h) = sigma(p, barred, field)
        a, b, c, d = (a * e + b * g) % prime, (a * f + b * h) % prime, (c * e + d * g) % prime, (c * f + d * h) % prime
        barred = not barred
    return (a, b), (c, d)


def apply(matrix: Matrix, spinor: Spinor) -> Spinor:
    return [combine(zip(row, spinor, strict=True)) for row in matrix]


def pair(left: Spinor, right: Spinor, odd: int = -1) -> Element:
    """Σ_k left[k] right[k]."""
    return combine((1, multiply(a, b, odd)) for a, b in zip(left, right, strict=True))


def upper(slot: int) -> Spinor:
    """θ^α or θ̄^α̇. For the slot of an index: the marks of its two values."""
    return [{1 << 2 * slot + k: 1} for k in BOTH]


def natural(spinor: Spinor, dotted: bool) -> Spinor:
    """θ_α or θ̄^α̇, as at the right end of a string, from the components with the index up."""
    return spinor if dotted else apply(EPS_DOWN, spinor)


def dual(spinor: Spinor, dotted: bool) -> Spinor:
    """θ^α or θ̄_α̇, as at the left end of a string, from the components with the index up."""
    return apply(EPS_DOWN, spinor) if dotted else spinor


def difference(first: int, second: int) -> Spinor:
    return [combine([(1, a), (-1, b)]) for a, b in zip(upper(first), upper(second), strict=True)]


def square(spinor: Spinor, dotted: bool) -> Element:
    """θ² = θ^α θ_α, or θ̄² = θ̄_α̇ θ̄^α̇."""
    return pair(dual(spinor, dotted), natural(spinor, dotted))


def measure(dotted: bool) -> Fraction:
    """The integral of the product of a slot's two generators, such that ∫d²θ θ² = ∫d²θ̄ θ̄² = 1."""
    return Fraction(1, square(upper(0), dotted)[0b11])


class Derivatives:
    """The covariant derivatives with momentum p, for θ in slot 0 and θ̄ in slot 1; k is the value of the index."""

    def __init__(self, p: Point, odd: int, field: Field) -> None:
        matrix = sigma(p, False, field)
        self.odd = odd
        self.minus_p_theta_bar = [combine([(-1, component)]) for component in apply(matrix, upper(1))]
        self.theta_p = apply(((matrix[0][0], matrix[1][0]), (matrix[0][1], matrix[1][1])), upper(0))

    def d(self, k: int, f: Element) -> Element:
        """D_α = ∂/∂θ^α − p_{αα̇} θ̄^α̇."""
        return combine([(1, derivative(1 << k, f, self.odd)), *times_linear(self.minus_p_theta_bar[k], f, self.odd)])

    def d_bar(self, k: int, f: Element) -> Element:
        """D̄_α̇ = −∂/∂θ̄^α̇ + θ^α p_{αα̇}."""
        return combine([(-1, derivative(4 << k, f, self.odd)), *times_linear(self.theta_p[k], f, self.odd)])

    def d_up(self, k: int, f: Element) -> Element:
        """D^α = −ε^{αβ} D_β."""
        return combine((-e, self.d(j, f)) for j, e in enumerate(EPS_UP[k]) if e)

    def d_bar_up(self, k: int, f: Element) -> Element:
        """D̄^α̇ = −ε^{α̇β̇} D̄_β̇."""
        return combine((-e, self.d_bar(j, f)) for j, e in enumerate(EPS_UP[k]) if e)

    def d_squared(self, f: Element) -> Element:
        """D² = D^α D_α."""
        return combine((1, self.d_up(k, self.d(k, f))) for k in BOTH)

    def d_bar_squared(self, f: Element) -> Element:
        """D̄² = D̄_α̇ D̄^α̇."""
        return combine((1, self.d_bar(k, self.d_bar_up(k, f))) for k in BOTH)
