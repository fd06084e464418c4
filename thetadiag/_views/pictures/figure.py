"""Draw a scene whose dots have their places: bend each line clear of the others, and set each label in a free spot."""

from __future__ import annotations

from cmath import phase, rect
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import pi, radians

from thetadiag_rewrite.terms.factors import Factor

from .labels import width
from .layout import anchors
from .scene import Anchor, Link, Marker, Scene, Stretch
from .shapes import Circle, Curve, Figure, Polygon, Shape, Stroke
from .sheet import CELL, INK, LINE, Sheet, Spot

_STRETCH = 32.0
"""The least length of one dashed line in a path."""
_BAND = 7.0
_BENDS = [radians(sign * angle) for angle in (22, 42, 62, 82, 102, 120, 135, 147, 156) for sign in (1, -1)]
_WAYS = [rect(1, k * pi / 8) for k in range(16)]
_ALONG = (0.5, 0.38, 0.62, 0.27, 0.73)


def figure_of(scene: Scene, positions: Mapping[str, complex], insist: bool = False) -> Figure:
    return _Drawing(scene, positions, Sheet(insist)).figure()


def _radius(marker: Marker) -> float:
    return 5.4 if marker.ringed else {"none": 0.5, "dot": 2.8, "triangle": 5}.get(marker.shape, 4.5)


class _Drawing:
    def __init__(self, scene: Scene, positions: Mapping[str, complex], sheet: Sheet) -> None:
        self._scene, self._positions, self._sheet = scene, positions, sheet
        self._banded = [a for a in scene.markers if len(a) > 1 and any((dot,) in scene.markers for dot in a)]
        """The points of superspace whose dots are drawn too."""
        self._markers = [(self._place(anchor), marker, marker.factors) for anchor, marker in scene.markers.items()]
        self._dots = [z for z, marker, _ in self._markers if marker.shape != "none" or marker.label]
        self._centre = sum(self._dots) / max(1, len(self._dots))
        self._middles: dict[frozenset[Anchor], list[complex]] = {}
        """Of the lines that join the same ends."""

    def figure(self) -> Figure:
        scene, sheet = self._scene, self._sheet
        for black, white in self._banded:
            band = Curve.between(self._positions[black], self._positions[white])
            sheet.draw(Stroke(band, "band"), ())
            sheet.take([z + way * _BAND for z in band.points(band.length) for way in _WAYS[::4]], 0)
        parallel = Counter(frozenset(anchors(link)) for link in scene.links)
        links = sorted(scene.links, key=lambda link: (-len(set(anchors(link))), len(link.stretches)))
        curves = [self._line(link, parallel[frozenset(anchors(link))]) for link in links]
        lines = [(k, s, c) for k, row in zip(links, curves, strict=True) for s, c in zip(k.stretches, row, strict=True)]
        middles = [self._arrows(*line) for line in lines]
        for z, marker, factors in self._markers:
            self._marker(z, marker, factors)
        for z, marker, factors in (held for held in self._markers if held[1].label):
            reach = _radius(marker) + 1.8
            reaches = [reach, reach + 3, reach + 7, *([reach + 12, reach + 20] if marker.shape == "vertex" else [])]
            spots = [Spot(z + w * r, w, abs(w - self._outward(z)) + r) for r in reaches for w in _WAYS]
            sheet.write(marker.label, spots, factors)
        for line, middle in zip(lines, middles, strict=True):
            self._momentum(*line, middle)
        for link, row in zip(links, curves, strict=True):
            for tag, curve, far in zip(link.tags, (row[0], row[-1]), (False, True), strict=True):
                steps = [(curve.length - d if far else d, d / 6) for d in (14, 20, 26, 32)]
                if tag:
                    sheet.write(tag, self._beside(curve, steps, 3.6), link.factors)
        return sheet.figure()

    def _place(self, anchor: Anchor) -> complex:
        return sum(self._positions[name] for name in anchor) / len(anchor)

    def _outward(self, z: complex) -> complex:
        return (z - self._centre) / abs(z - self._centre) if abs(z - self._centre) > 1 else 1j

    def _line(self, link: Link, parallel: int) -> list[Curve]:
        """Draw a link, and give the curve of each stretch."""
        curve, best = Curve(0j, 0, 0, 0), float("inf")
        middles = self._middles.setdefault(frozenset(anchors(link)), [])
        for candidate, cost in self._courses(link, parallel):
            cost += sum(8 * max(0, 17 - abs(candidate.at(candidate.length / 2) - z)) for z in middles)
            if cost < best and (cost := round(cost + self._obstacles(candidate), 2)) < best:
                curve, best = candidate, cost
        middles.append(curve.at(curve.length / 2))
        first, last = (_BAND if end in self._banded else 0 for end in (link.start, link.end))
        curve = curve.part(first, curve.length - last) if curve.length > 3 * _BAND else curve
        step = curve.length / len(link.stretches)
        curves = [curve.part(k * step, (k + 1) * step) for k in range(len(link.stretches))]
        for part in curves:
            self._sheet.draw(Stroke(part, link.style), link.factors)
        points = curve.points(CELL * 0.8)
        wide = [z + way * 2 for z in points for way in _WAYS[::4]] if link.style in ("wavy", "gaugino") else []
        self._sheet.take(points + wide, LINE, link)
        ends = [(curve.start, link.start), (curve.at(curve.length), link.end)]
        for z, marker in (*ends, *((part.start, joint) for part, joint in zip(curves[1:], link.joints, strict=True))):
            if isinstance(marker, Marker):
                self._markers.append((z, marker, link.factors))
                self._dots.append(z)
        return curves

    def _courses(self, link: Link, parallel: int) -> Iterator[tuple[Curve, float]]:
        """The ways in which a link could run, each with a cost for its shape."""
        ends, count = [self._place(anchor) for anchor in anchors(link)], len(link.stretches)
        least = max(_STRETCH * count, sum(width(stretch.label) + 4 for stretch in link.stretches))
        if len(ends) == 1:
            for way in _WAYS:
                tip = ends[0] + way * (least + 6)
                curve = Curve.between(*((tip, ends[0]) if isinstance(link.start, Marker) else (ends[0], tip)))
                crowded = 40 if any(abs(tip - z) < 22 for z in self._dots) else 0
                yield curve, 2 * abs(way - self._outward(ends[0])) + 3 * abs(way.imag) + crowded
        elif abs(ends[0] - ends[1]) < 1:
            for grown in range(parallel):
                length = max(least, 105) + 60 * grown
                for way in _WAYS:
                    curve = Curve(ends[0], phase(way) - pi / 2, 2 * pi / length, length)
                    yield curve, 2 * abs(way - self._outward(ends[0])) + 4 * grown
        else:
            for bend in [0, *_BENDS]:
                curve = Curve.between(ends[0], ends[1], bend)
                short = 200 if count > 1 and curve.length < least else 0
                narrow = 30 if (abs(bend) < 0.5 and parallel == 2) or (0 < abs(bend) < 1.2 and parallel > 2) else 0
                inward = abs(curve.at(curve.length / 2) - self._centre) < abs(sum(ends) / 2 - self._centre) - 1
                yield curve, 5 * abs(bend) + short + narrow + 2 * inward

    def _obstacles(self, curve: Curve) -> float:
        """Other lines that it would cross or run along, and dots that it would brush."""
        first, last, points = curve.start, curve.at(curve.length), curve.points(CELL)[3:-3]
        foreign = [dot for dot in self._dots if min(abs(dot - first), abs(dot - last)) > 1]
        brushed, crossed = sum([abs(z - dot) < 10 for dot in foreign for z in points[::2]]), self._sheet.taken(points)
        return 15 * brushed + 1.2 * crossed + (60 if crossed > len(points) / 2 else 0)

    def _arrows(self, link: Link, stretch: Stretch, curve: Curve) -> float:
        """They stand in the middle of their line, unless another crosses it there. The answer is where."""
        middle = min(_ALONG, key=lambda t: self._sheet.foreign(curve.at(t * curve.length), 6 + 6j, link))
        for k, sense in enumerate(stretch.arrows):
            distance = curve.length * (middle if len(stretch.arrows) == 1 else (k + 1) / 3)
            self._arrow(curve.at(distance), curve.way(distance) * sense, link.factors)
        return middle

    def _arrow(self, z: complex, way: complex, factors: Sequence[Factor]) -> None:
        tips = [z + way * corner for corner in (3.4, -2.8 + 2.1j, -1.6, -2.8 - 2.1j)]
        self._sheet.draw(Polygon(tips, "arrow"), factors)
        self._sheet.take(tips, LINE)

    def _marker(self, z: complex, marker: Marker, factors: Sequence[Factor]) -> None:
        shapes: list[Shape] = [Circle(z, 5.4, "none")] if marker.ringed else []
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
        for shape in shapes:
            self._sheet.draw(shape, factors)
        self._sheet.take([z, *(z + way * _radius(marker) for way in _WAYS[::2])], INK if shapes else 0)

    def _beside(self, curve: Curve, steps: Iterable[tuple[float, float]], gap: float) -> list[Spot]:
        """On either side of a curve, best on the outer side of its bend, or else of the picture."""
        spots = []
        for distance, cost in steps:
            z = curve.at(distance)
            for side in 1, -1:
                way = curve.way(distance) * 1j * side
                inner = side * curve.curvature > 0 if curve.curvature else (way / self._outward(z)).real < -0.05
                spots.append(Spot(z + way * gap, way, cost + 1.5 * inner + (0.1 if way.imag < -0.5 else 0)))
        return spots

    def _momentum(self, link: Link, stretch: Stretch, curve: Curve, middle: float) -> None:
        if not stretch.label:
            return
        steps = [(curve.length * t, 12 * abs(t - middle)) for t in _ALONG]
        gap = 3.6 + (1.5 if link.style in ("wavy", "gaugino") else 0) + 3.5 * stretch.flow
        z, side, _ = self._sheet.write(stretch.label, self._beside(curve, steps, gap), link.factors, link)
        if stretch.flow:
            z, way = z - side * 2.4, min((curve.way(d) for d, _ in steps), key=lambda w: round(abs((w / side).real), 3))
            self._sheet.draw(Stroke(Curve.between(z - way * 6, z + way * 4), "thin"), link.factors)
            self._arrow(z + way * 4, way * 0.6, link.factors)
            self._sheet.take([z + way * d for d in (-6, -3, 0, 3)], LINE)
