"""The few shapes that every picture is made of, which SVG and TikZ both have."""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Sequence
from math import sin
from typing import Literal, NamedTuple

from thetadiag._printing.maths import Symbol
from thetadiag_rewrite.terms.factors import Factor

from .scene import Style


class Curve(NamedTuple):
    """A straight line or an arc of a circle."""

    start: complex
    heading: float
    curvature: float
    length: float

    @classmethod
    def between(cls, start: complex, end: complex, bend: float = 0) -> Curve:
        """It sets off `bend` radians to the left of the straight way."""
        chord = abs(end - start)
        if not bend:
            return cls(start, phase(end - start), 0, chord)
        return cls(start, phase(end - start) + bend, -2 * sin(bend) / chord, chord * bend / sin(bend))

    def way(self, distance: float) -> complex:
        return rect(1, self.heading + self.curvature * distance)

    def at(self, distance: float) -> complex:
        if not self.curvature:
            return self.start + rect(distance, self.heading)
        return self.start + (self.way(distance) - self.way(0)) / (1j * self.curvature)

    def part(self, first: float, last: float) -> Curve:
        return Curve(self.at(first), self.heading + self.curvature * first, self.curvature, last - first)

    def points(self, spacing: float) -> list[complex]:
        count = max(1, round(self.length / spacing))
        return [self.at(self.length * k / count) for k in range(count + 1)]


class Stroke(NamedTuple):
    curve: Curve
    style: Style | Literal["thin", "band"]


class Polygon(NamedTuple):
    corners: Sequence[complex]
    fill: Literal["black", "white", "arrow"]


class Circle(NamedTuple):
    centre: complex
    radius: float
    fill: Literal["black", "white", "grey", "band", "none"]


class Label(NamedTuple):
    centre: complex
    maths: Sequence[Symbol]
    kind: Literal["momentum", "name"]


Shape = Stroke | Polygon | Circle | Label


class Figure(NamedTuple):
    """Shapes from back to front, each with the factors that it stands for."""

    shapes: list[tuple[Shape, Sequence[Factor]]]
    low: complex
    high: complex
    misplaced: int = 0
    """The labels that lie on a line or a dot, or had to move away from theirs."""


def decimal(value: float) -> str:
    """
    >>> decimal(-0.01), decimal(2.04), decimal(10.26)
    ('0', '2', '10.3')
    """
    return f"{round(value + 1e-6, 1) + 0.0:.1f}".removesuffix(".0")


def corners(points: Sequence[complex]) -> tuple[complex, complex]:
    """Of the box around some points."""
    xs, ys = [z.real for z in points] or [0], [z.imag for z in points] or [0]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))
