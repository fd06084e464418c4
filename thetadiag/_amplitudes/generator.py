"""List graphs with their symmetry factors, by FORM's `diagrams_`. FORM runs as a program of its own.

Each end of each propagator is a particle to FORM, so a field with several lines, as a massive one has, needs nothing
more. All particles are bosons there: the sign of odd fields is found with the rest of a graph's factor.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import product

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Superfield
from thetadiag._action.vertices import Fields
from thetadiag_rewrite.errors import Error

from .form import printed_terms
from .topology import Line, Topology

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


def topologies(
    propagators: Sequence[Propagator],
    vertices: Sequence[Fields],
    externals: Sequence[Superfield],
    loops: int,
    *,
    connected: bool,
    snails: bool,
) -> Generator[Topology, None, None]:
    """The one-particle irreducible graphs, or all `connected` ones, as FORM finds them.

    A snail is a part without external lines that hangs on one vertex.
    """
    model = _Model(propagators, externals, snails)
    # A connected graph has Σ (legs − 2) = 2 loops + externals − 2 over its vertices.
    order = 2 * loops + len(externals) - 2
    if not _adds_up_to(order, {len(fields) - 2 for fields in vertices}):
        return
    options = "+`OnePI_'" * (not connected) + "+`NoSnail_'" * (not snails)
    particles = ",".join(f"e{model.ends[field][0]}" for field in externals)
    program = _PROGRAM.format(model=model.text(vertices), externals=particles, loops=loops, options=options)
    for text in printed_terms(program):
        if topology := model.topology(text):
            yield topology


def _adds_up_to(total: int, steps: set[int]) -> bool:
    """FORM stops with an error where no vertices can make up the order."""
    reached = {0}
    for _ in range(total):
        reached |= {sum_so_far + step for sum_so_far in reached for step in steps if sum_so_far + step <= total}
    return total > 0 and total in reached


class _Model:
    """Particle 3k is the start of propagator k, and 3k + 1 its end, unless the two are one field.

    FORM 5.0 loses graphs in which one vertex has several self-loops and one of them has a direction. There, such a loop
    is the neutral particle 3k + 2, which is accepted nowhere else.
    """

    def __init__(self, propagators: Sequence[Propagator], externals: Sequence[Superfield], snails: bool) -> None:
        self._propagators, self._externals = propagators, externals
        self._directed = [k for k, line in enumerate(propagators) if line.start != line.end and snails]
        self.ends: dict[Superfield, list[int]] = defaultdict(list)
        self._particles = [f"Particle e{3 * k + 2},+1;" for k in self._directed]
        for k, line in enumerate(propagators):
            self._declare(3 * k, line.start, line.end, "")
        for k, field in enumerate(externals, len(propagators)):
            if field not in self.ends:
                self._declare(3 * k, field, field, ",external")

    def _declare(self, number: int, start: Superfield, end: Superfield, option: str) -> None:
        self.ends[start].append(number)
        if start != end:
            self.ends[end].append(number + 1)
        self._particles.append(f"Particle e{number}{f',e{number + 1}' * (start != end)},+1{option};")

    def text(self, vertices: Sequence[Fields]) -> str:
        choices = {tuple(sorted(ends)) for fields in vertices for ends in product(*(self.ends[f] for f in fields))}
        for k in self._directed:
            choices |= {closed for ends in choices if len(ends) > 4 for closed in _with_neutral_loops(ends, k)}
        written = [f"Vertex {','.join(f'e{end}' for end in ends)}: g^{len(ends) - 2};" for ends in sorted(choices)]
        return "\n".join([*self._particles, *written])

    def topology(self, text: str) -> Topology | None:
        """An edge names the particle at its second node. The first nodes are the external points."""
        found, outside = _GRAPH.match(text), len(self._externals)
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
            if k in self._directed and (role == 2) != (first == second and self_loops[first] > 1):
                return None
            # FORM has divided by the two directions of a neutral loop.
            symmetry *= 2 if role == 2 else 1
            start, end = (first, second) if role else (second, first)
            lines.append(Line(self._propagators[k], start - outside - 1, end - outside - 1))
        externals = tuple((field, attached[n]) for n, field in enumerate(self._externals, 1))
        return Topology(externals, tuple(lines), symmetry)


def _with_neutral_loops(ends: tuple[int, ...], k: int) -> Iterator[tuple[int, ...]]:
    """A vertex with one, two and more pairs of the ends of propagator k made neutral."""
    left = list(ends)
    while 3 * k in left and 3 * k + 1 in left:
        left[left.index(3 * k)] = left[left.index(3 * k + 1)] = 3 * k + 2
        yield tuple(sorted(left))
