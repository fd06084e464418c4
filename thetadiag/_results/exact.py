"""Exact numbers: sums of rational multiples of square roots, i among them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from math import gcd
from typing import Any

from flint import fmpq, fmpz


class Exact:
    """
    >>> x = Exact({1: fmpq(1), -2: fmpq(1, 2)})
    >>> print(x, x * x, x.inverse(), sep=";  ")
    1 + 1/2 i sqrt(2);  1/2 + i sqrt(2);  2/3 - 1/3 i sqrt(2)
    """

    __slots__ = ("parts",)

    def __init__(self, parts: Mapping[int, fmpq]) -> None:
        self.parts = {under: number for under, number in parts.items() if number}
        """The multiple of the root of each whole number without a square factor. Those roots are independent."""

    @classmethod
    def of(cls, real: fmpq | int, imaginary: fmpq | int = 0) -> Exact:
        return cls({1: fmpq(real), -1: fmpq(imaginary)})

    @property
    def rational(self) -> fmpq | None:
        return self.parts.get(1, fmpq(0)) if self.parts.keys() <= {1} else None

    def __add__(self, other: Exact) -> Exact:
        return Exact(self.parts | {under: self.parts.get(under, 0) + b for under, b in other.parts.items()})

    def __mul__(self, other: Exact) -> Exact:
        parts: dict[int, fmpq] = {}
        for m, a in self.parts.items():
            for n, b in other.parts.items():
                shared = gcd(m, n)
                under, outside = m * n // shared**2, -shared if m < 0 and n < 0 else shared
                parts[under] = parts.get(under, 0) + a * b * outside
        return Exact(parts)

    def __pow__(self, power: int) -> Exact:
        if power < 2:
            return self if power else Exact.of(1)
        return (self * self) ** (power // 2) * self ** (power % 2)

    def inverse(self) -> Exact:
        """Raises ZeroDivisionError. The product with a conjugate holds one root fewer, and so on to a rational."""
        if self.rational is not None:
            return Exact.of(1 / self.rational)
        if min(self.parts) < 0:
            flipped = [under for under in self.parts if under < 0]
        else:
            prime = int(fmpz(max(self.parts)).factor()[0][0])
            flipped = [under for under in self.parts if under % prime == 0]
        conjugate = Exact(self.parts | {under: -self.parts[under] for under in flipped})
        return conjugate * (self * conjugate).inverse()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and self.parts == other.parts

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __str__(self) -> str:
        terms = [
            f"{self.parts[under]}{' i' * (under < 0)}" + f" sqrt({abs(under)})" * (abs(under) > 1)
            for under in sorted(self.parts, key=lambda under: (abs(under), under < 0))
        ]
        return re.sub(r"(?<![0-9/])1 (?=[is])", "", " + ".join(terms).replace("+ -", "- ")) or "0"

    def to_sympy(self) -> Any:
        import sympy

        return sympy.Add(*(sympy.Rational(int(n.p), int(n.q)) * sympy.sqrt(under) for under, n in self.parts.items()))
