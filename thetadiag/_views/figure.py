"""Draw a scene whose dots have their places: bend each line clear of the others, and set each label in a free spot."""

from __future__ import annotations

from cmath import phase, rect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import pi, radians

from rewrite.terms import Factor

from .layout import FONT, anchors
from .maths import Symbol, width
from .scene import Anchor, Link, Marker, Scene, Stretch
from .shapes import Circle, Curve, Figure, Label, Polygon, Shape, Stroke, corners

_CELL = 3.0
_STRETCH = 34.0
"""The least length of one dashed line in a path."""
_BAND = 7.0
_BENDS = [radians(sign * angle) for angle in (22, 42, 62, 82, 102, 120, 135, 147, 156) for sign in (1, -1)]
_WAYS = [rect(1, k * pi / 8) for k in range(16)]

Spot = tuple[complex, complex, float]
"""A label may stand off from this point in this direction, at this cost."""


def figure_of(scene: Scene, positions: Mapping[str, complex]) -> Figure:
    return _Canvas(scene, positions).figure()


def _cell(z: complex) -> tuple[int, int]:
    return round(z.real / _CELL + 0.01), round(z.imag / _CELL + 0.01)


class _Canvas:
    def __init__(self, scene: Scene, positions: Mapping[str, complex]) -> None:
        self._scene, self._positions = scene, positions
        self._banded = {a for a in scene.markers if len(a) > 1 and any((dot,) in scene.markers for dot in a)}
        """The points of superspace whose dots are drawn too."""
        self._dots = [self._place(anchor) for anchor in scene.markers]
        self._centre = sum(self._dots) / max(1, len(self._dots))
        self._taken: dict[tuple[int, int], int] = {}
        """How much it costs to write over each cell."""
        self._owners: dict[tuple[int, int], Link] = {}
        self._extent: list[complex] = []
        self._shapes: list[tuple[Shape, Sequence[Factor]]] = []
        self._markers = [(self._place(anchor), marker, marker.factors) for anchor, marker in scene.markers.items()]

    def figure(self) -> Figure:
        scene = self._scene
        for point in (anchor for anchor in scene.markers if anchor in self._banded):
            band = Curve.between(self._positions[point[0]], self._positions[point[1]])
            self._shapes.append((Stroke(band, "band"), ()))
            self._extent += [z + way * _BAND for z in band.points(band.length) for way in _WAYS[::4]]
        parallel = Counter(frozenset(anchors(link)) for link in scene.links)
        links = sorted(scene.links, key=lambda link: (-len(set(anchors(link))), len(link.stretches)))
        parts = [(link, self._line(link, parallel[frozenset(anchors(link))])) for link in links]
        for z, marker, factors in self._markers:
            self._marker(z, marker, factors)
        for link, curves in parts:
            for stretch, curve in zip(link.stretches, curves, strict=True):
                self._momentum(stretch, curve, link)
        for link, curves in parts:
            for tag, curve, far in zip(link.tags, (curves[0], curves[-1]), (False, True), strict=True):
                steps = [(curve.length - d if far else d, d / 6) for d in (16, 22, 28)]
                self._write(tag, self._beside(curve, steps, 3), link.factors)
        for z, marker, factors in self._markers:
            outward = self._outward(z)
            reach = 2 if marker.shape == "none" else 7 if marker.ringed or marker.shape != "dot" else 4.5
            spots = [(z + way * r, way, abs(way - outward) + r) for r in (reach, reach + 5) for way in _WAYS]
            self._write(marker.label, spots, factors)
        low, high = corners(self._extent)
        return Figure(self._shapes, low - (3 + 3j), high + (3 + 3j))

    def _place(self, anchor: Anchor) -> complex:
        return sum(self._positions[name] for name in anchor) / len(anchor)

    def _outward(self, z: complex) -> complex:
        return (z - self._centre) / abs(z - self._centre) if abs(z - self._centre) > 1 else 1j

    def _line(self, link: Link, parallel: int) -> list[Curve]:
        """Draw a link, and give the curve of each stretch."""
        curve, best = Curve(0j, 0, 0, 0), float("inf")
        for candidate, cost in self._courses(link, parallel):
            if cost < best and (cost := round(cost + self._obstacles(candidate), 2)) < best:
                curve, best = candidate, cost
        first, last = (_BAND * (not isinstance(end, Marker) and end in self._banded) for end in (link.start, link.end))
        curve = curve.part(first, curve.length - last) if curve.length > 3 * _BAND else curve
        step = curve.length / len(link.stretches)
        curves = [curve.part(k * step, (k + 1) * step) for k in range(len(link.stretches))]
        for stretch, part in zip(link.stretches, curves, strict=True):
            self._shapes.append((Stroke(part, link.style), link.factors))
            for k, sense in enumerate(stretch.arrows, 1):
                distance = part.length * k / (len(stretch.arrows) + 1)
                self._arrow(part.at(distance), part.way(distance) * sense, 1, link.factors)
        points = curve.points(_CELL * 0.8)
        wide = [z + way * 2 for z in points for way in _WAYS[::4]] if link.style in ("wavy", "gaugino") else []
        self._take(points + wide, 2)
        self._owners |= dict.fromkeys(map(_cell, points), link)
        ends = [(curve.start, link.start), (curve.at(curve.length), link.end)]
        for z, marker in (*ends, *((part.start, joint) for part, joint in zip(curves[1:], link.joints, strict=True))):
            if isinstance(marker, Marker):
                self._markers.append((z, marker, link.factors))
                self._dots.append(z)
        return curves

    def _courses(self, link: Link, parallel: int) -> Iterator[tuple[Curve, float]]:
        """The ways in which a link could run, each with a cost for its shape."""
        ends, count = [self._place(anchor) for anchor in anchors(link)], len(link.stretches)
        least = max(_STRETCH * count, sum(FONT * width(stretch.label) * 0.8 for stretch in link.stretches))
        if len(ends) == 1:
            for way in _WAYS:
                tip = ends[0] + way * (least + 6)
                curve = Curve.between(*((tip, ends[0]) if isinstance(link.start, Marker) else (ends[0], tip)))
                crowded = 40 * any(abs(tip - z) < 22 for z in self._dots)
                yield curve, 2 * abs(way - self._outward(ends[0])) + abs(way.imag) + crowded
        elif abs(ends[0] - ends[1]) < 1:
            for grown in range(parallel):
                length = max(least, 84) + 50 * grown
                for way in _WAYS:
                    curve = Curve(ends[0], phase(way) - pi / 2, 2 * pi / length, length)
                    yield curve, 2 * abs(way - self._outward(ends[0])) + 4 * grown
        else:
            for bend in [0, *_BENDS]:
                curve = Curve.between(ends[0], ends[1], bend)
                short = 200 * (count > 1 and curve.length < least)
                narrow = 30 * (abs(bend) < 0.5 and parallel == 2) + 30 * (0 < abs(bend) < 1 and parallel > 2)
                inward = abs(curve.at(curve.length / 2) - self._centre) < abs(sum(ends) / 2 - self._centre) - 1
                yield curve, 5 * abs(bend) + short + narrow + 2 * inward

    def _obstacles(self, curve: Curve) -> float:
        """Other lines that it would run along or cross, and dots that it would brush."""
        ends = curve.start, curve.at(curve.length)
        inner = [z for z in curve.points(_CELL) if min(abs(z - ends[0]), abs(z - ends[1])) > 9]
        foreign = [dot for dot in self._dots if min(abs(dot - ends[0]), abs(dot - ends[1])) > 1]
        brushed = sum(abs(z - dot) < 10 for dot in foreign for z in inner[::2])
        return 15 * brushed + 1.5 * sum(_cell(z) in self._taken for z in inner) + 60 * self._doubles(inner)

    def _doubles(self, points: Sequence[complex]) -> bool:
        return sum(_cell(z) in self._taken for z in points) > 0.5 * len(points) > 0

    def _take(self, points: Iterable[complex], cost: int) -> None:
        for z in points:
            self._taken[_cell(z)] = max(cost, self._taken.get(_cell(z), 0))
            self._extent.append(z)

    def _arrow(self, z: complex, way: complex, size: float, factors: Sequence[Factor]) -> None:
        tips = [z + way * size * corner for corner in (3.4, -2.8 + 2.1j, -1.6, -2.8 - 2.1j)]
        self._shapes.append((Polygon(tips, "arrow"), factors))
        self._take(tips, 2)

    def _marker(self, z: complex, marker: Marker, factors: Sequence[Factor]) -> None:
        shapes: list[Shape] = [Circle(z, 5.4, "none")] * marker.ringed
        match marker.shape:
            case "dot":
                shapes.append(Circle(z, 2.8, "white" if marker.white else "black"))
            case "triangle" | "square":
                count, radius, turn = (3, 5, pi / 2) if marker.shape == "triangle" else (4, 3.4, pi / 4)
                tips = [z + rect(radius, turn + 2 * pi * k / count) for k in range(count)]
                shapes.append(Polygon(tips, "white" if marker.white else "black"))
            case "vertex":
                shapes.append(Circle(z, 4.5, "band" if marker.white else "grey"))
            case "cross":
                shapes += [Stroke(Curve.between(z - arm, z + arm), "solid") for arm in (2.5 + 2.5j, 2.5 - 2.5j)]
        self._shapes += [(shape, factors) for shape in shapes]
        self._take([z, *(z + way * (5 if marker.ringed else 3) for way in _WAYS[::2])] if shapes else [], 6)

    def _beside(self, curve: Curve, steps: Iterable[tuple[float, float]], gap: float) -> list[Spot]:
        """On either side of a curve, best on the outer side of its bend, or else of the picture."""
        spots = []
        for distance, cost in steps:
            z = curve.at(distance)
            for side in 1, -1:
                way = curve.way(distance) * 1j * side
                inner = side * curve.curvature > 0 if curve.curvature else (way / self._outward(z)).real < -0.05
                spots.append((z + way * gap, way, cost + 1.5 * inner + 0.1 * (way.imag < -0.5)))
        return spots

    def _momentum(self, stretch: Stretch, curve: Curve, link: Link) -> None:
        steps = [(curve.length * t, 8 * abs(t - 0.5)) for t in (0.5, 0.38, 0.62, 0.27, 0.73)]
        gap = 3.2 + 1.5 * (link.style in ("wavy", "gaugino")) + 3.5 * stretch.flow
        spot = self._write(stretch.label, self._beside(curve, steps, gap), link.factors, link)
        if spot and stretch.flow:
            z = spot[0] - spot[1] * 2.4
            way = min((curve.way(d) for d, _ in steps), key=lambda way: round(abs((way / spot[1]).real), 3))
            self._shapes.append((Stroke(Curve.between(z - way * 6, z + way * 4), "thin"), link.factors))
            self._arrow(z + way * 4, way, 0.6, link.factors)
            self._take([z + way * d for d in (-6, -3, 0, 3)], 2)

    def _write(
        self, maths: Sequence[Symbol], spots: list[Spot], factors: Sequence[Factor], line: Link | None = None
    ) -> Spot | None:
        """The label of a line also keeps away from other lines, which it might be taken to belong to."""
        if not maths:
            return None
        half = complex(FONT * width(maths) / 2 + 0.5, FONT * (0.7 if any(s.sub or s.sup for s in maths) else 0.5))
        best: tuple[float, Spot, complex, list[tuple[int, int]]] | None = None
        for spot in sorted(spots, key=lambda spot: round(spot[2], 2)):
            z, way, cost = spot
            if best and cost >= best[0]:
                break
            corner = complex(half.real * max(-1, min(1, 2.5 * way.real)), half.imag * max(-1, min(1, 2.5 * way.imag)))
            lack = abs(way.real) * half.real + abs(way.imag) * half.imag - (corner / way).real
            centre = z + corner + way * lack
            (left, bottom), (right, top) = _cell(centre - half), _cell(centre + half)
            cells = [(x, y) for x in range(left, right + 1) for y in range(bottom, top + 1)]
            around = [(x, y) for x in range(left - 2, right + 3) for y in range(bottom - 2, top + 3)] if line else []
            cost += 0.4 * sum([self._owners.get(cell, line) is not line for cell in around])
            cost = round(cost + sum([self._taken.get(cell, 0) for cell in cells]), 2)
            if best is None or cost < best[0]:
                best = cost, spot, centre, cells
        assert best is not None
        _, spot, centre, cells = best
        self._taken |= dict.fromkeys(cells, 6)
        self._extent += [centre - half, centre + half]
        self._shapes.append((Label(centre, maths, "momentum" if line else "name"), factors))
        return spot
