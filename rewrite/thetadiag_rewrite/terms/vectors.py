"""Exact linear combinations of named vectors."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

Vector = tuple[tuple[str, Fraction], ...]
"""Names in sorted order, each with its non-zero coefficient. The zero vector is empty."""


def named(name: str) -> Vector:
    return ((name, Fraction(1)),)


def combine(parts: Iterable[tuple[Fraction | int, Vector]]) -> Vector:
    """The sum of the given multiples of vectors.

    >>> show(combine([(2, named("k")), (-1, named("q")), (Fraction(1, 2), named("q"))]))
    '2k-q/2'
    """
    total: dict[str, Fraction] = {}
    for scale, vector in parts:
        for name, coefficient in vector:
            # Arithmetic on fractions is slow, and most of it would be with 1 and 0.
            part = coefficient if scale == 1 else scale * coefficient
            total[name] = total[name] + part if name in total else part
    return tuple(sorted(item for item in total.items() if item[1]))


def show(vector: Vector) -> str:
    text = ""
    for name, c in vector:
        size = abs(c.numerator)
        text += f"{'-' if c.numerator < 0 else '+'}{size if size > 1 else ''}{name}"
        text += f"/{c.denominator}" if c.denominator > 1 else ""
    return text.removeprefix("+") or "0"
