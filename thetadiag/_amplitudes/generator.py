"""List the shapes of graphs with their symmetry factors, by FORM's `diagrams_`.

A shape knows only whether each end of a line is chiral, antichiral or real. So FORM's model is small, however many
fields a theory has. All its particles are bosons: the sign of odd fields is found with the rest of a graph's factor.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from thetadiag._action.model import Kind
from thetadiag_rewrite.errors import Error, LimitError

from .form import printed_terms

_MOST_NODES = 20
_START, _END, _NEUTRAL = range(3)
_GRAPH = re.compile(r"\+?([0-9]+(?:/[0-9]+)?)?\*?topo_")
_EDGE = re.compile(r"edge_\([0-9]+,e([0-9]+)\([^)]*\),([0-9]+),([0-9]+)\)")
_PROGRAM = """\
Vector q1,...,q40,k1,...,k120;
Set outer: q1,...,q40;
Set inner: k1,...,k120;
Model Action;
{model}
EndModel;
Local Graphs = diagrams_(Action,{{{externals}}},{{}},outer,inner,{loops},`WithEdges_'+`WithoutNodes_'{options});
"""


LineKinds = tuple[Kind, Kind]
"""Those of its start and of its end."""
KIND_ORDER = ("chiral", "antichiral", "real")
"""A kind of line runs from the earlier to the later."""


class Shape(NamedTuple):
    """Vertices are numbered from 0."""

    attached: tuple[int, ...]
    """The vertex of each external line."""
    lines: tuple[tuple[LineKinds, int, int], ...]
    symmetry: Fraction


class Kinds(NamedTuple):
    """Which shapes are wanted: the one-particle irreducible ones, or all that are `connected`."""

    lines: tuple[LineKinds, ...]
    vertices: tuple[tuple[Kind, ...], ...]
    externals: tuple[Kind, ...]
    loops: int
    connected: bool
    snails: bool
    """A snail is a part without external lines that hangs on one vertex."""


def shapes(kinds: Kinds, listed: dict[Kinds, list[Shape]]) -> Generator[Shape, None, None]:
    """As FORM finds them. It is stopped when no more are asked for, and a complete list is kept in `listed`."""
    if kinds in listed:
        yield from listed[kinds]
        return
    # A connected graph has Σ (legs − 2) = 2 loops + externals − 2 over its vertices.
    if not _adds_up_to(2 * kinds.loops + len(kinds.externals) - 2, {len(legs) - 2 for legs in kinds.vertices}):
        return
    vertices = (2 * kinds.loops + len(kinds.externals) - 2) // min(len(legs) - 2 for legs in kinds.vertices)
    if vertices + len(kinds.externals) > _MOST_NODES:
        raise LimitError(f"these graphs are past FORM's limit of {_MOST_NODES} vertices and external lines together")
    model, found = _Model(kinds), []
    with closing(printed_terms(model.program())) as terms:
        for shape in filter(None, map(model.shape, terms)):
            found.append(shape)
            yield shape
    listed[kinds] = found


def _adds_up_to(total: int, steps: set[int]) -> bool:
    """FORM stops with an error where no vertices can make up the order."""
    reached = {0}
    for _ in range(total):
        reached |= {sum_so_far + step for sum_so_far in reached for step in steps if sum_so_far + step <= total}
    return total > 0 and total in reached


class _Model:
    """Each kind of line is a particle, which has an antiparticle if the two ends differ.

    FORM 5.0 loses graphs in which one vertex has several self-loops and one of them has a direction. There, such a loop
    is a neutral particle that stands in for the line, and is accepted nowhere else.
    """

    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds
        self._directed = [k for k, (start, end) in enumerate(kinds.lines) if start != end and kinds.snails]
        self._ends: dict[Kind, list[int]] = defaultdict(list)
        self._particles = [f"Particle e{_particle(k, _NEUTRAL)},+1;" for k in self._directed]
        for k, line in enumerate(kinds.lines):
            self._declare(k, line, "")
        for k, kind in enumerate(kinds.externals, len(kinds.lines)):
            if kind not in self._ends:
                self._declare(k, (kind, kind), ",external")

    def _declare(self, k: int, line: LineKinds, option: str) -> None:
        ends = dict(zip(dict.fromkeys(line), (_particle(k, _START), _particle(k, _END)), strict=False))
        for kind, particle in ends.items():
            self._ends[kind].append(particle)
        self._particles.append(f"Particle {_names(ends.values())},+1{option};")

    def program(self) -> str:
        kinds = self._kinds
        choices = {tuple(sorted(ends)) for legs in kinds.vertices for ends in product(*(self._ends[x] for x in legs))}
        for k in self._directed:
            choices |= {closed for ends in choices if len(ends) > 4 for closed in _with_neutral_loops(ends, k)}
        vertices = [f"Vertex {_names(ends)}: g^{len(ends) - 2};" for ends in sorted(choices)]
        return _PROGRAM.format(
            model="\n".join([*self._particles, *vertices]),
            externals=_names(self._ends[kind][0] for kind in kinds.externals),
            loops=kinds.loops,
            options=("" if kinds.connected else "+`OnePI_'") + ("" if kinds.snails else "+`NoSnail_'"),
        )

    def shape(self, text: str) -> Shape | None:
        """An edge names the particle at its second node. The first nodes are the external points."""
        found, outside = _GRAPH.match(text), len(self._kinds.externals)
        if not found:
            raise Error(f"FORM printed a graph that cannot be read: {text[:200]}")
        edges = [(int(particle), int(first), int(second)) for particle, first, second in _EDGE.findall(text)]
        self_loops = Counter(first for _, first, second in edges if first == second)
        attached, lines, symmetry = {}, [], Fraction(found[1] or 1)
        for particle, first, second in edges:
            if min(first, second) <= outside:
                attached[min(first, second)] = max(first, second) - outside - 1
                continue
            k, role = divmod(particle, 3)
            is_one_of_several_loops = first == second and self_loops[first] > 1
            if k in self._directed and is_one_of_several_loops != (role == _NEUTRAL):
                return None
            if role == _NEUTRAL:
                # FORM has divided by the two directions of a neutral loop.
                symmetry *= 2
            start, end = (second, first) if role == _START else (first, second)
            lines.append((self._kinds.lines[k], start - outside - 1, end - outside - 1))
        return Shape(tuple(attached[n] for n in sorted(attached)), tuple(lines), symmetry)


def _particle(line: int, role: int) -> int:
    return 3 * line + role


def _names(particles: Iterable[int]) -> str:
    return ",".join(f"e{particle}" for particle in particles)


def _with_neutral_loops(ends: tuple[int, ...], k: int) -> Iterator[tuple[int, ...]]:
    """A vertex with one, two and more pairs of the ends of line k made neutral."""
    left, start, end = list(ends), _particle(k, _START), _particle(k, _END)
    while start in left and end in left:
        left[left.index(start)] = left[left.index(end)] = _particle(k, _NEUTRAL)
        yield tuple(sorted(left))
