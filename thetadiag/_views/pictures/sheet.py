"""A sheet that knows where it has been drawn on, and so can find room for a label."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from thetadiag._printing.maths import Symbol, width
from thetadiag_rewrite.terms import Factor

from .layout import FONT
from .scene import Link
from .shapes import Figure, Label, Shape, corners

CELL = 3.0
LINE, INK = 3, 6
"""What it costs to write over a cell of a line, and over one of a dot or a label."""

Cell = tuple[int, int]


class Spot(NamedTuple):
    """A label may stand off from this point in this direction."""

    point: complex
    way: complex
    cost: float


def _cell(z: complex) -> Cell:
    return round(z.real / CELL + 0.01), round(z.imag / CELL + 0.01)


def _cells(centre: complex, half: complex) -> list[Cell]:
    (left, bottom), (right, top) = _cell(centre - half), _cell(centre + half)
    return list(product(range(left, right + 1), range(bottom, top + 1)))


class Sheet:
    def __init__(self) -> None:
        self._shapes: list[tuple[Shape, Sequence[Factor]]] = []
        self._costs: dict[Cell, int] = {}
        self._lines: dict[Cell, list[Link]] = {}
        self._extent: list[complex] = []

    def figure(self) -> Figure:
        low, high = corners(self._extent)
        return Figure(self._shapes, low - (3 + 3j), high + (3 + 3j))

    def draw(self, shape: Shape, factors: Sequence[Factor]) -> None:
        self._shapes.append((shape, factors))

    def take(self, points: Sequence[complex], cost: int, line: Link | None = None) -> None:
        self._extent += points
        for cell in set(map(_cell, points)) if cost else ():
            self._costs[cell] = max(cost, self._costs.get(cell, 0))
            if line:
                self._lines.setdefault(cell, []).append(line)

    def taken(self, points: Iterable[complex]) -> int:
        return sum([_cell(z) in self._costs for z in points])

    def foreign(self, centre: complex, half: complex, line: Link) -> int:
        """How many cells of other lines lie in a box."""
        lines = self._lines
        return sum([len(lines[c]) > 1 or lines[c][0] is not line for c in _cells(centre, half) if c in lines])

    def write(
        self, maths: Sequence[Symbol], spots: list[Spot], factors: Sequence[Factor], line: Link | None = None
    ) -> Spot:
        """The label of a line also keeps away from other lines, which it might be taken to belong to."""
        half = complex(FONT * width(maths) / 2 + 0.5, FONT * (0.65 if any(s.sub or s.sup for s in maths) else 0.45))
        least, best, place = float("inf"), spots[0], 0j
        for spot in sorted(spots, key=lambda spot: round(spot.cost, 2)):
            z, way, cost = spot
            if cost >= least:
                break
            corner = complex(half.real * max(-1, min(1, 2.5 * way.real)), half.imag * max(-1, min(1, 2.5 * way.imag)))
            centre = z + corner + way * (abs(way.real) * half.real + abs(way.imag) * half.imag - (corner / way).real)
            cost += sum([self._costs.get(cell, 0) for cell in _cells(centre, half)])
            if line and cost < least:
                cost += 0.4 * self.foreign(centre, half + (6 + 6j), line)
            if round(cost, 2) < least:
                least, best, place = round(cost, 2), spot, centre
        self._costs |= dict.fromkeys(_cells(place, half), INK)
        self._extent += [place - half, place + half]
        self.draw(Label(place, maths, "momentum" if line else "name"), factors)
        return best
