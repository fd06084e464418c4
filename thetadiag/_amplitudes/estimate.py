"""Estimate the number of graphs from random ones, where listing them all would take too long to be refused in time.

A shape is grown leg by leg, as Wick's theorem builds it. Over all the choices that lead to it, its weights add up to
one over the number of its automorphisms. The draws are seeded, so a request always gets the same answer.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from math import factorial, isqrt, prod

from thetadiag._action.model import Kind

from .generator import Kinds, Shape

_DRAWS = 12_000
_AT_ONCE = 500


def estimated_number(kinds: Kinds, count: Callable[[Shape], int], limit: int) -> int:
    """Two standard deviations below the mean. `count` gives the graphs of a shape times its automorphisms."""
    rng, total, squares, low = random.Random(0), Fraction(0), Fraction(0), 0
    for draws in range(1, _DRAWS + 1):
        if (grown := _Growth(kinds, rng).shape()) and (kinds.connected or _is_irreducible(grown)):
            value = grown.symmetry * count(grown)
            total, squares = total + value, squares + value**2
        if draws % _AT_ONCE == 0:
            mean, deviation = int(total / draws), isqrt(int(squares)) // draws
            low = mean - 2 * deviation
            if low > limit or 0 < mean + 4 * deviation < limit // 2:
                break
    return low


class _Growth:
    def __init__(self, kinds: Kinds, rng: random.Random) -> None:
        self._kinds, self._rng = kinds, rng
        self._weight = Fraction(1)
        self._order = 2 * kinds.loops + len(kinds.externals) - 2
        """What is left of Σ (legs − 2) over the vertices."""
        self._open: list[tuple[Kind, int]] = []
        self._size = 0

    def shape(self) -> Shape | None:
        """With its weight over its probability in place of its symmetry factor. None is a dead end."""
        kinds, lines = self._kinds, []
        attached = {0: self._new_vertex(kinds.externals[0])}
        while self._open and self._weight:
            kind, vertex = self._open.pop(0)
            ends = [(line, far) for line in kinds.lines for near, far in {line, line[::-1]} if near == kind]
            outer = [n for n, each in enumerate(kinds.externals) if each == kind and n not in attached]
            joins = [(line, k) for line, far in ends for k, leg in enumerate(self._open) if leg[0] == far]
            # A new vertex is drawn about as often as it would be if all of them were there from the start.
            odds = len(outer), len(joins), 2 * self._order * len(ends)
            if not any(odds):
                return None
            (choice,) = self._rng.choices(range(3), odds)
            self._weight *= Fraction(sum(odds), 2 * self._order if choice == 2 else 1)
            if choice == 0:
                attached[self._rng.choice(outer)] = vertex
                continue
            if choice == 1:
                line, k = self._rng.choice(joins)
                other = self._open.pop(k)[1]
            else:
                line, far = self._rng.choice(ends)
                other = self._new_vertex(far)
            lines.append((line, vertex, other) if line[0] == kind else (line, other, vertex))
        if self._order or not self._weight or len(attached) < len(kinds.externals):
            return None
        return Shape(tuple(attached[n] for n in sorted(attached)), tuple(lines), self._weight)

    def _new_vertex(self, reached: Kind) -> int:
        fitting = [legs for legs in self._kinds.vertices if reached in legs and len(legs) - 2 <= self._order]
        self._weight *= len(fitting)
        if fitting:
            others = list(self._rng.choice(fitting))
            others.remove(reached)
            self._weight /= prod(map(factorial, Counter(others).values()))
            self._order -= len(others) - 1
            self._open += [(kind, self._size) for kind in others]
        self._size += 1
        return self._size - 1


def _is_irreducible(shape: Shape) -> bool:
    import rustworkx

    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list([(start, end) for _, start, end in shape.lines])
    return all(len(graph.get_all_edge_data(ends[0], ends[-1])) > 1 for ends in rustworkx.bridges(graph))
