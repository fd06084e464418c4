"""Exact values, from explicit σ matrices, and the test for 0 in four dimensions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from thetadiag_rewrite.terms import rational

from .expression import CHAINS, EPS, TRACES, Expression, Factor, Names, Term, vector

HIGHEST_DEGREE = 1000
"""Of a formula or a stored result."""
_BITS = 160
"""A polynomial of degree d that is not 0 vanishes at a random point with a chance of at most d/2^160."""
_NIL = fmpq(0)


class Complex(NamedTuple):
    real: fmpq
    imag: fmpq = _NIL

    def plus(self, other: Complex) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def times(self, other: Complex) -> Complex:
        (a, b), (c, d) = self, other
        return Complex(a * c - b * d, a * d + b * c)

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __str__(self) -> str:
        if not self.imag:
            return str(self.real)
        imaginary = f"{abs(self.imag)} i"
        sign = "-" if self.imag < 0 else "+"
        return f"{self.real} {sign} {imaginary}" if self.real else sign.strip("+") + imaginary


Row = tuple[Complex, Complex]
COMPONENTS = ((fmpq(1), _NIL), (_NIL, fmpq(1)))
"""The spinors that pick the index values 1 and 2."""


class Point:
    """Numbers for all that an expression mentions. A spinor index is contracted with two commuting numbers."""

    def __init__(
        self,
        vectors: Mapping[str, Sequence[fmpq]],
        spinors: Mapping[str, Sequence[fmpq]],
        symbols: Mapping[Factor, fmpq],
    ) -> None:
        self.vectors, self.spinors, self.symbols = vectors, spinors, symbols
        self._known: dict[Factor, Complex] = {}

    @classmethod
    def random(cls, names: Names, random: Random, size: int) -> Point:
        """Whole numbers from −size to size."""

        def draw(count: int) -> list[fmpq]:
            return [fmpq(random.randint(-size, size)) for _ in range(count)]

        vectors, spinors = {v: draw(4) for v in names.vectors}, {x: draw(2) for x in names.spinors}
        return cls(vectors, spinors, {symbol: draw(1)[0] for symbol in names.symbols})

    def value(self, expression: Expression) -> Complex:
        used = set(expression.used())
        scalars = [self.factor(scalar).real if scalar in used else _NIL for scalar in expression.scalars]
        total = Complex(_NIL)
        for factors, coefficient in expression.terms:
            term = Complex(coefficient.leading_coefficient() if coefficient.is_constant() else coefficient(*scalars))
            for factor in factors:
                term = term.times(self.factor(factor))
            total = total.plus(term)
        return total

    def factor(self, factor: Factor) -> Complex:
        if factor not in self._known:
            self._known[factor] = self._factor(factor)
        return self._known[factor]

    def _factor(self, factor: Factor) -> Complex:
        vectors = [self._vector(text) for text in factor.vectors]
        if factor.head == "Dot":
            return Complex(sum((a * b for a, b in zip(*vectors, strict=True)), _NIL))
        if factor.head in EPS:
            return Complex(fmpq_mat(vectors).det())
        if factor.head in CHAINS:
            x, y = factor.spinors
            first, second = _through(self.spinors[x], vectors, barred=x.endswith("'"))
            # The last index is moved by ε^{12} = 1 if it is dotted, and by ε_{21} = 1 if not.
            (u, v), sign = self.spinors[y], 1 if y.endswith("'") else -1
            return second.times(Complex(sign * u)).plus(first.times(Complex(-sign * v)))
        if factor.head in TRACES:
            trace, mirrored = (_trace(vectors, barred) for barred in (False, True))
            return Complex(
                {"Tr": trace, "TrEven": (trace + mirrored) / 2, "TrOdd": (trace - mirrored) / 2}[factor.head]
            )
        return Complex(self.symbols[factor])

    def _vector(self, text: str) -> list[fmpq]:
        parts = [(rational(c), self.vectors[name]) for name, c in vector(text)]
        return [sum((c * part[mu] for c, part in parts), _NIL) for mu in range(4)]


def _through(spinor: Sequence[fmpq], vectors: Sequence[Sequence[fmpq]], barred: bool) -> Row:
    """A row times the matrices a b̄ c …, where σ = (τ, −i) and σ̄ = (−τ, −i)."""
    first, second = Complex(spinor[0]), Complex(spinor[1])
    for p in vectors:
        x, y, z = (-c for c in p[:3]) if barred else p[:3]
        first, second = (
            first.times(Complex(z, -p[3])).plus(second.times(Complex(x, y))),
            first.times(Complex(x, -y)).plus(second.times(Complex(-z, -p[3]))),
        )
        barred = not barred
    return first, second


def _trace(vectors: Sequence[Sequence[fmpq]], barred: bool) -> fmpq:
    """The trace of an even number of matrices is real."""
    return sum((_through(row, vectors, barred)[k].real for k, row in enumerate(COMPONENTS)), _NIL)


def decisive(names: Names, seed: int) -> Point:
    return Point.random(names, Random(seed), 1 << _BITS)


def evaluable(factors: Sequence[Factor]) -> bool:
    """A trace of an odd number of matrices has no meaning, and a θ has no value."""
    return not Names.of(factors).others and not any(f.head in TRACES and len(f.args) % 2 for f in factors)


def vanishes(expression: Expression) -> bool:
    """Whether it is 0 for all four-dimensional vectors and all spinor indices. A small point is tried first."""
    factors = expression.factors()
    names = Names.of(factors)
    if not evaluable(factors) or Point.random(names, Random(0), 50).value(expression):
        return False
    return not decisive(names, 1).value(expression)


def equal(a: Expression, b: Expression) -> bool:
    """Factors without a value must be the same on both sides. No θ-diagram identity is tried on them."""
    difference = Expression.sum([(1, a), (-1, b)])
    valueless = {factor for factor in difference.factors() if not evaluable([factor])}
    groups: dict[tuple[Factor, ...], list[Term]] = {}
    for factors, coefficient in difference.terms:
        rest = tuple(factor for factor in factors if factor not in valueless)
        groups.setdefault(tuple(factor for factor in factors if factor in valueless), []).append((rest, coefficient))
    return all(vanishes(Expression(difference.scalars, tuple(terms))) for terms in groups.values())
