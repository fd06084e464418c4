"""Small random diagrams for property tests: valid, connected, and with momentum conserved.

They are built without the reader, so they test it too.
"""

import random
from collections import Counter

VERTICES = ("GV", "C3inward", "C3outward", "V3", "V3term", "V4")
LINES = ("CP", "VP", "ECSc", "EACAS", "ECSp", "EACASp", "EVV", "EG", "EAG")
ALL_VERTICES = (*VERTICES, "HD4", "W4")
ALL_LINES = (*LINES, "MP", "MPbar", "GhP")

# One letter for each field: o and i are outgoing and incoming chiral ends, g and h those of a ghost, v is a vector,
# and x an outside point.
_LEGS = {
    "GV": ("oiv", "oiv", "oiv", "oivv", "ooii", "ghv", "ghv", "ghvv"),
    "C3inward": ("iii",),
    "C3outward": ("ooo",),
    "V3": ("vvv",),
    "V3term": ("vvv",),
    "V4": ("vvvv",),
    "HD4": ("ooii",),
    "W4": ("vvvv",),
}
_ENDS = {"CP": "oi", "VP": "vv", "MP": "oo", "MPbar": "ii", "GhP": "gh"}
_ENDS |= {"ECSc": "xi", "ECSp": "xi", "EACAS": "ox", "EACASp": "ox", "EVV": "xv", "EG": "xv", "EAG": "vx"}
# The number of θ less that of θ̄. Z vanishes unless these add up to zero, which also makes the spinors even in number.
R_CHARGE = {"C3inward": 2, "C3outward": -2, "MP": 2, "MPbar": -2, "ECSp": -1, "EACASp": 1, "EG": 1, "EAG": -1}


def random_diagram(rng: random.Random, vertices=VERTICES, lines=LINES, max_vertices=4, *, max_loops=2, max_outside=5):
    """The text of a diagram made of the named elements, with every momentum written.

    Vertices are labelled from 1 and outside points after them. Loop momenta are k1, k2… and outside ones q1, q2….
    """
    fields = {field for name in lines for field in _ENDS[name]}
    shapes = {name: usable for name in vertices if (usable := [s for s in _LEGS[name] if set(s) <= fields])}
    for attempt in range(200 if shapes else 0):
        # The size is held for many draws, or the small diagrams, which succeed most often, would crowd out the rest.
        size = max(rng.randint(1, max_vertices), rng.randint(1, max_vertices))
        loops = min(rng.choice((0, 1, 1, 1, 2, 2, max_loops)), max_loops)
        outside = min(rng.choice((2, 3, 4, max_outside)), max_outside)
        lenient = attempt > 100 or rng.random() < 0.15
        for _ in range(100):
            names = [rng.choice(list(shapes)) for _ in range(size)]
            legs = [(v, field) for v, name in enumerate(names, 1) for field in rng.choice(shapes[name])]
            if not (0 if lenient else 2) <= len(legs) - 2 * (size - 1 + loops) <= outside:
                continue
            edges = _join(rng, legs, lines, size, loops)
            if edges is None or (attempt < 150 and sum(R_CHARGE.get(n, 0) for n in [*names, *(e[0] for e in edges)])):
                continue
            momenta = _momenta(edges, size)
            if lenient or not _likely_zero(names, edges, momenta):
                parts = [f"{name}[{v}]" for v, name in enumerate(names, 1)]
                parts += [f"{name}[{a},{b},{_sum(p)}]" for (name, a, b), p in zip(edges, momenta, strict=True)]
                rng.shuffle(parts)
                return ", ".join(parts)
    raise ValueError(f"no small diagram is made of {vertices} and {lines}")


def _join(rng, legs, lines, size, loops):
    """Lines as (name, start, end): a spanning tree, then one for each loop, then the outside ones. None if stuck."""
    free, reached, edges = rng.sample(legs, len(legs)), {1}, []
    for _ in range(size - 1 + loops):
        choices = [
            (name, a, b)
            for a in range(len(free))
            for b in range(len(free))
            if a != b and (len(reached) == size or (free[a][0] in reached) != (free[b][0] in reached))
            for name in lines
            if _ENDS[name] == free[a][1] + free[b][1]
        ]
        # A ghost cannot be an outside state, so its legs are joined first.
        choices = [choice for choice in choices if choice[0] == "GhP"] or choices
        if not choices:
            return None
        name, a, b = rng.choice(choices)
        edges.append((name, free[a][0], free[b][0]))
        reached |= {free[a][0], free[b][0]}
        free = [leg for n, leg in enumerate(free) if n not in (a, b)]
    for x, (v, field) in enumerate(free, size + 1):
        states = [name for name in lines if _ENDS[name] in ("x" + field, field + "x")]
        if not states:
            return None
        name = rng.choice(states)
        edges.append((name, x, v) if _ENDS[name][0] == "x" else (name, v, x))
    return edges


def _momenta(edges, size):
    """Name the momentum of each loop and of all outside lines but the last; the rest follow, from the leaves in."""
    tree, rest = list(range(size - 1)), range(size - 1, len(edges))
    outer = [n for n in rest if max(edges[n][1:]) > size]
    known = {n: {f"k{m}": 1} for m, n in enumerate((n for n in rest if n not in outer), 1)}
    known |= {n: {f"q{m}": 1} for m, n in enumerate(outer[:-1], 1)}
    for _ in tree + outer[-1:]:
        for v in range(1, size + 1):
            unknown = [n for n, edge in enumerate(edges) if v in edge[1:] and n not in known]
            if len(unknown) == 1:
                sign, total = 1 if edges[unknown[0]][1] == v else -1, Counter()
                for n, momentum in known.items():
                    inward = (edges[n][2] == v) - (edges[n][1] == v)
                    total.update({name: sign * inward * c for name, c in momentum.items()})
                known[unknown[0]] = {name: c for name, c in total.items() if c}
    return [known[n] for n in range(len(edges))]


def _likely_zero(names, edges, momenta):
    """A line without momentum, a tadpole on a three-vector vertex, or a δ⁴ that is closed or squared."""
    plain = {v for v, name in enumerate(names, 1) if name == "GV"}
    deltas = [frozenset(ends) for name, *ends in edges if name == "VP" and set(ends) <= plain]
    cubic_tadpole = any(a == b and names[a - 1] in ("V3", "V3term") for _, a, b in edges)
    return not all(momenta) or cubic_tadpole or len(set(deltas)) < len(deltas) or any(len(d) == 1 for d in deltas)


def _sum(momentum):
    text = "".join(f"{'-' if c < 0 else '+'}{abs(c) if abs(c) > 1 else ''}{n}" for n, c in sorted(momentum.items()))
    return text.removeprefix("+") or "0"
