"""Where dots and vertices stand. rustworkx lays out the graph from fixed starts, and the clearest layout is kept.

Positions are complex numbers, in points, with y upward. They are rounded, so that they are the same everywhere.
"""

from __future__ import annotations

from cmath import phase, rect
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from math import cos, pi
from random import Random

from .labels import width
from .scene import Anchor, Link, Marker, Scene

Positions = dict[str, complex]
Edge = tuple[int, int]

_STARTS = 60
_BETWEEN_POINTS = 100.0
_WITHIN_POINT = 23.0
_WIDEST_ROW = 200.0


def anchors(link: Link) -> list[Anchor]:
    return [end for end in (link.start, link.end) if not isinstance(end, Marker)]


def _unit(scene: Scene, at: Positions, least: float) -> float:
    """The scale at which each line is long enough for its labels, within reason."""
    due = least
    for link in scene.links:
        ends = [at[name] for anchor in anchors(link) for name in anchor]
        if len(set(ends)) == 2:
            labels = sum(width(stretch.label) for stretch in link.stretches) + (22 if any(link.tags) else 0)
            due = max(due, max(labels + 16, 0.75 * least) / abs(ends[0] - ends[1]))
    return min(due, 1.8 * least)


def superdiagram_positions(scene: Scene) -> Positions:
    """An outside line is shorter than a propagator, and two of them lie level if they nearly do."""
    names = sorted(name for (name,) in scene.markers)
    pairs = [(ends[0][0], ends[1][0]) for ends in map(anchors, scene.links)]
    near = {a: b for pair in pairs for a, b in (pair, pair[::-1]) if a in scene.outside}
    rim = [near[name] for name in scene.outside]
    at = _arranged(names, pairs, rim if len(set(rim)) > 1 else scene.outside)
    unit = _unit(scene, at, 66)
    legs = [link for link in scene.links if any(name in near for (name,) in anchors(link))]
    widest = max((width(link.stretches[0].label) for link in legs), default=0)
    for name, vertex in near.items():
        way = (at[name] - at[vertex]) / abs(at[name] - at[vertex])
        reach = max(40, 16 + widest) / unit
        level = len(near) == 2 and abs(way.real) > 0.6
        at[name] = at[vertex] + reach * (way.real / abs(way.real) if level else way)
    return {name: _rounded(z * unit) for name, z in at.items()}


class Places:
    """The positions that a run of pictures shares. A dot gets its place when it is first drawn, and keeps it."""

    def __init__(self, scene: Scene, earlier: Places | None = None) -> None:
        self._scene, self._earlier = scene, earlier
        self._at: Positions | None = None

    def tidied(self, scene: Scene) -> Places:
        """A term is laid out afresh just once: when nothing of the superdiagram is left in it."""
        if self._earlier or _has_points(scene) or not (scene.markers and _has_points(self._scene)):
            return self
        return Places(scene, self)

    @property
    def at(self) -> Positions:
        if self._at is None:
            at = _by_points(self._scene) if _has_points(self._scene) else self._by_dots()
            self._at = {name: _rounded(z) for name, z in at.items()}
        return self._at

    def locate(self, scene: Scene) -> Positions:
        at = self.at
        for name in (name for anchor in scene.markers for name in anchor if name not in at):
            linked = ({n for anchor in anchors(link) for n in anchor} for link in scene.links)
            beside = [at[n] for names in linked if name in names for n in sorted(names) if n in at]
            beside += [at[n] for n in (name + "'", name.rstrip("'")) if n in at] * 3
            centre = sum(beside) / len(beside) if beside else 0j
            spots = [centre + rect(r, k * pi / 6) for r in range(54, 54 * (len(at) + 2), 27) for k in range(12)]
            at[name] = _rounded(next(z for z in spots if all(abs(z - other) > 50 for other in at.values())))
        return at

    def _by_dots(self) -> Positions:
        names = sorted(name for (name,) in self._scene.markers)
        pairs = [(ends[0][0], ends[1][0]) for ends in map(anchors, self._scene.links) if len(ends) == 2]
        at = _arranged(names, pairs, [])
        unit = _unit(self._scene, at, 42)
        left, right = (extreme(names, key=lambda name: at[name].real, default="") for extreme in (min, max))
        flat = all(abs(z.imag) < 0.8 for z in at.values())
        if flat and len(names) > 3 and abs(at[right] - at[left]) * unit > _WIDEST_ROW:
            at = _arranged(names, [*pairs, (left, right)], [])  # Tying its ends together bends a long row round.
            unit = _unit(self._scene, at, 42)
        hint = self._earlier.at if self._earlier else {}
        return {name: z * unit for name, z in _mirrored(at, hint).items()}


def _has_points(scene: Scene) -> bool:
    return any(len(anchor) > 1 for anchor in scene.markers)


def _by_points(scene: Scene) -> Positions:
    """Each point stands where its vertex does. Its black dot faces the chiral lines that leave it."""
    owner = {name: name.rstrip("'") for anchor in scene.markers for name in anchor}
    joining = [link for link in scene.links if len(anchors(link)) == 2]
    pairs = [(owner[anchors(link)[0][0]], owner[anchors(link)[1][0]]) for link in joining]
    names, outside = sorted(set(owner.values())), [owner[name] for name in scene.outside]
    stubs = [(name, f" {k}") for k, name in enumerate(outside)]
    at = _arranged(names + [stub for _, stub in stubs], pairs + stubs, outside)
    facing = dict.fromkeys(names, 0j)
    across = dict.fromkeys(names, 1j)
    for (a, b), link in zip(pairs, joining, strict=True):
        if a != b:
            way = (at[b] - at[a]) / abs(at[b] - at[a])
            across[a], across[b] = way * 1j, -way * 1j
            for name in (a, b) if tuple(link.stretches[0].arrows) == (1,) else ():
                facing[name] += way
    ways = {name: way / abs(way) if abs(way) > 0.2 else across[name] for name, way in facing.items()}
    return {
        dot: at[name] * _BETWEEN_POINTS + ways[name] * _WITHIN_POINT * (-1 if dot.endswith("'") else 1)
        for dot, name in owner.items()
    }


def _arranged(names: Sequence[str], pairs: Sequence[tuple[str, str]], rim: Sequence[str]) -> Positions:
    """With edges of about unit length. The first two of `rim` lie level, or else most edges are level or upright."""
    number = {name: k for k, name in enumerate(names)}
    edges = tuple(sorted({(min(number[a], number[b]), max(number[a], number[b])) for a, b in pairs if a != b}))
    points = _spread(len(names), edges) if len(names) > 1 else (0j,) * len(names)
    poles = [points[number[name]] for name in dict.fromkeys(rim)]

    def squareness(turn: complex) -> float:
        xs, ys = zip(*(((z * turn).real, (z * turn).imag) for z in points), strict=True)
        aligned = sum(cos(4 * phase((points[a] - points[b]) * turn)) for a, b in edges)
        return round(float(aligned + max(xs) - min(xs) - 2 * (max(ys) - min(ys))), 2)

    turn = 1 + 0j
    if len(poles) == 2:
        turn = rect(1, -phase(poles[1] - poles[0]))
    elif len(names) > 1:
        turn = max((rect(1, -phase(points[a] - points[b])) for a, b in (*edges, (0, 1))), key=squareness)
    turned = [z * turn for z in points]
    if poles and round((poles[0] * turn).real, 2) > 0:
        turned = [-z.conjugate() for z in turned]
    if next((z.imag for z in turned if abs(z.imag) > 0.3), 0) < 0:
        turned = [z.conjugate() for z in turned]
    xs, ys = _aligned([z.real for z in turned]), _aligned([z.imag for z in turned])
    return dict(zip(names, map(complex, xs, ys), strict=True))


def _aligned(values: Sequence[float]) -> list[float]:
    """Coordinates that nearly agree become the same."""
    groups: list[list[float]] = []
    for value in sorted(values):
        if groups and value - groups[-1][0] < 0.22:
            groups[-1].append(value)
        else:
            groups.append([value])
    mean = {value: sum(group) / len(group) for group in groups for value in group}
    return [mean[value] for value in values]


def _mirrored(at: Positions, hint: Mapping[str, complex]) -> Positions:
    """The mirror image that is closest to the earlier places."""
    known = [name for name in at if name in hint]
    centre = sum(hint[name] for name in known) / max(1, len(known))
    x = -1 if round(sum(at[name].real * (hint[name] - centre).real for name in known), 1) < 0 else 1
    y = -1 if round(sum(at[name].imag * (hint[name] - centre).imag for name in known), 1) < 0 else 1
    return {name: complex(x * z.real, y * z.imag) for name, z in at.items()}


@lru_cache(256)
def _spread(count: int, edges: tuple[Edge, ...]) -> tuple[complex, ...]:
    """Kamada and Kawai's layout. Parts that hang loose are tied in a row first.

    Later starts shorten the lines at some dots, which lets those find room inside a loop.
    """
    import rustworkx  # Only a picture needs it, and most commands draw none.

    graph: rustworkx.PyGraph[None, Edge] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * count)
    graph.add_edges_from([(a, b, (a, b)) for a, b in edges])
    parts = sorted(map(sorted, rustworkx.connected_components(graph)))
    graph.add_edges_from([(one[-1], other[0], (one[-1], other[0])) for one, other in pairwise(parts)])
    tied, chance, found = graph.edges(), Random(0), []
    for k in range(max(2, min(_STARTS, 1000 // count))):
        start = {dot: (chance.random(), chance.random()) for dot in range(count)}
        reach = [0.2 + chance.random() if k >= _STARTS // 4 else 1 for _ in range(count)]
        lengths = {(a, b): min(0.6, reach[a], reach[b]) for a, b in tied}
        layout = rustworkx.kamada_kawai_layout(graph, pos=start, weight_fn=lengths.__getitem__)
        points = [complex(*layout[dot]) for dot in range(count)]
        centre, unit = sum(points) / count, sum(abs(points[a] - points[b]) for a, b in tied) / len(tied)
        found.append(tuple([(z - centre) / unit for z in points]))
    best = min(found, key=lambda points: round(_confusion(points, tied), 1))
    return _parted(best)


def _parted(points: Sequence[complex]) -> tuple[complex, ...]:
    """Push apart dots that are too close to label, as those with the same neighbours may be."""
    moved = list(points)
    for _ in range(10):
        for a, b in combinations(range(len(moved)), 2):
            if (gap := abs(way := moved[b] - moved[a] or 1e-3j)) < 0.7:
                push = way / gap * (0.7 - gap) / 2
                moved[a], moved[b] = moved[a] - push, moved[b] + push
    return tuple(moved)


def _confusion(points: Sequence[complex], edges: Sequence[Edge]) -> float:
    """Crossings, dots on foreign lines, crowded dots and uneven lengths."""

    def side(a: int, b: int, c: int) -> float:
        return ((points[c] - points[a]) / (points[b] - points[a] or 1)).imag

    total = sum((abs(points[a] - points[b]) - 1) ** 2 for a, b in edges)
    total += 8 * sum(max(0, 0.6 - abs(z - w)) for z, w in combinations(points, 2))
    for (a, b), (c, d) in combinations(edges, 2):
        if len({a, b, c, d}) == 4 and side(a, b, c) * side(a, b, d) < 0 > side(c, d, a) * side(c, d, b):
            total += 3
    for a, b in edges:
        along = [(z - points[a]) / (points[b] - points[a] or 1) for k, z in enumerate(points) if k not in (a, b)]
        total += 12 * sum(max(0, 0.25 - abs(z.imag)) for z in along if 0 < z.real < 1)
    return total


def _rounded(z: complex) -> complex:
    return complex(round(z.real), round(z.imag))
