"""A sheet that knows where it has been drawn on, and so can find room for a label."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from thetadiag._printing.maths import Symbol
from thetadiag_rewrite.terms.factors import Factor

from .labels import half_size
from .scene import Link
from .shapes import Curve, Figure, Label, Shape, Stroke, corners

CELL = 3.0
LINE, INK = 8, 16
"""What it costs to write over a cell of a line, and over one of a dot."""
_CLEAR_OF_LABELS, _CLEAR_OF_INK = 3.5 + 0.5j, 1.2 + 0.6j
_FURTHER = 7.0
"""How far a label moves out at a time if each of its spots is taken."""

Cell = tuple[int, int]


class Spot(NamedTuple):
    """A label may stand off from this point in this direction."""

    point: complex
    way: complex
    cost: float

    def centre(self, half: complex) -> complex:
        """Of a label of this size, which the ray from the point meets at its nearest edge or corner."""
        way = self.way
        corner = complex(half.real * max(-1, min(1, 2.5 * way.real)), half.imag * max(-1, min(1, 2.5 * way.imag)))
        return self.point + corner + way * (abs(way.real) * half.real + abs(way.imag) * half.imag - (corner / way).real)


def _cell(z: complex) -> Cell:
    return round(z.real / CELL + 0.01), round(z.imag / CELL + 0.01)


def _cells(centre: complex, half: complex) -> Iterator[Cell]:
    (left, bottom), (right, top) = _cell(centre - half), _cell(centre + half)
    return product(range(left, right + 1), range(bottom, top + 1))


def _within(offset: complex, half: complex) -> bool:
    return abs(offset.real) < half.real and abs(offset.imag) < half.imag


class Sheet:
    """If it is to `insist`, a label also moves out rather than lie on a line."""

    def __init__(self, insist: bool = False) -> None:
        self._insist = insist
        self._shapes: list[tuple[Shape, Sequence[Factor]]] = []
        self._ink: dict[Cell, list[tuple[complex, int]]] = {}
        """The points that have been drawn on, each with its cost."""
        self._lines: dict[Cell, list[Link]] = {}
        self._labels: list[tuple[complex, complex]] = []
        """The centre and half the size of each."""
        self._extent: list[complex] = []
        self._misplaced = 0

    def figure(self) -> Figure:
        low, high = corners(self._extent)
        return Figure(self._shapes, low - (3 + 3j), high + (3 + 3j), self._misplaced)

    def draw(self, shape: Shape, factors: Sequence[Factor]) -> None:
        self._shapes.append((shape, factors))

    def take(self, points: Sequence[complex], cost: int, line: Link | None = None) -> None:
        self._extent += points
        cells = list(map(_cell, points)) if cost else []
        for cell, z in zip(cells, points, strict=False):
            self._ink.setdefault(cell, []).append((z, cost))
        if line:
            for cell in set(cells):
                self._lines.setdefault(cell, []).append(line)

    def taken(self, points: Iterable[complex]) -> int:
        return sum([_cell(z) in self._ink for z in points])

    def foreign(self, centre: complex, half: complex, line: Link) -> int:
        """How many cells of other lines lie in a box."""
        lines = self._lines
        return sum([len(lines[c]) > 1 or lines[c][0] is not line for c in _cells(centre, half) if c in lines])

    def write(
        self, maths: Sequence[Symbol], spots: list[Spot], factors: Sequence[Factor], line: Link | None = None
    ) -> Spot:
        """A label never touches another. Where it must move out for that, a thin line leads back to its spot."""
        half, spots = half_size(maths), sorted(spots, key=lambda spot: round(spot.cost, 2))
        further, best = 0.0, self._best(spots, half, line)
        while best is None or (self._insist and self._covered(best.centre(half), half)):
            further += _FURTHER
            open_ways = [spot for spot in spots if not self._blocked(spot, further)] or spots
            best = self._best([s._replace(point=s.point + s.way * further) for s in open_ways], half, line)
        centre, home = best.centre(half), best.point - best.way * further
        if further:
            leader = Curve.between(home, best.point - best.way)
            self.draw(Stroke(leader, "thin"), factors)
            self.take(leader.points(CELL)[:-1], LINE)
        self._misplaced += bool(further or self._covered(centre, half))
        self._labels.append((centre, half))
        self._extent += [centre - half, centre + half]
        self.draw(Label(centre, maths, "momentum" if line else "name"), factors)
        return best._replace(point=home)

    def _blocked(self, spot: Spot, further: float) -> bool:
        """Whether the line to a label that moves out would strike another label."""
        leader = Curve.between(spot.point, spot.point + spot.way * further).points(CELL)
        return any(_within(z - centre, half + _CLEAR_OF_INK) for centre, half in self._labels for z in leader)

    def _best(self, spots: Sequence[Spot], half: complex, line: Link | None) -> Spot | None:
        """The label of a line also keeps away from other lines, which it might be taken to belong to."""
        least, best = float("inf"), None
        for spot in spots:
            if spot.cost >= least:
                break
            centre = spot.centre(half)
            if any(_within(centre - other, half + size + _CLEAR_OF_LABELS) for other, size in self._labels):
                continue
            cost = spot.cost + self._covered(centre, half)
            if line and cost < least:
                cost += 0.4 * self.foreign(centre, half + (6 + 6j), line)
            if round(cost, 2) < least:
                least, best = round(cost, 2), spot
        return best

    def _covered(self, centre: complex, half: complex) -> int:
        """The cost of the lines and dots that a label would lie on."""
        box, ink = half + _CLEAR_OF_INK, self._ink
        inked = (ink[cell] for cell in _cells(centre, box) if cell in ink)
        return sum(max((cost for z, cost in points if _within(z - centre, box)), default=0) for points in inked)
