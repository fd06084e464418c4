"""Check that a list has every graph once, each with its symmetry factor.

FORM is asked for all shapes, also those that the list leaves out. None of its answers is trusted. If they are distinct
graphs, and their 1/|Aut| add up to the zero-dimensional integral, then none is missing, since each is positive.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations

from thetadiag._action.model import Superfield
from thetadiag._amplitudes.generator import KIND_ORDER, Kinds, Shape, shapes
from thetadiag._amplitudes.journal import Listed
from thetadiag._amplitudes.topology import Line, Topology
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import CheckError

from .counting import Drawing, zero_dimensional


def drawing_of(topology: Topology) -> Drawing:
    edges = [
        ((start, f"{line.start.name} {line.element.name}"), (end, f"{line.end.name} {line.element.name}"))
        for line, start, end in topology.lines
    ]
    return Drawing(tuple(vertex for _, vertex in topology.externals), tuple(edges))


def described(listed: Listed, topology: Topology) -> str:
    lines = ", ".join(f"{line.start.name}[{start},{end}]" for line, start, end in topology.lines)
    outer = " ".join(field.name for field in listed.externals)
    return f"the graph of {outer} at {counted(listed.loops, 'loop')} with the lines {lines or 'none'}"


def is_scaleless(topology: Topology) -> bool:
    """Whether no momentum and no mass reaches some of its loops."""
    return _lacks_a_scale(drawing_of(topology), {n for n, line in enumerate(topology.lines) if line.propagator.massive})


def _lacks_a_scale(drawing: Drawing, massive: set[int]) -> bool:
    if len(drawing.attached) < 2 and drawing.edges and not massive:
        return True
    parts = (part for joint in range(drawing.size) for part in drawing.parts(joint=joint))
    return any(min(part) >= 0 and massive.isdisjoint(part) for part in parts)


def _has_snails(listed: Listed) -> bool:
    return listed.model.request.scaleless or any(line.massive for line in listed.model.lines)


def most_legs(listed: Listed) -> int:
    """A longer vertex needs more loops, or has a snail: a part without external lines that hangs on it."""
    return len(listed.externals) + listed.loops * (2 if _has_snails(listed) else 1)


class GraphChecker:
    def __init__(self) -> None:
        self._shapes = cache(_checked_shapes)
        self._known: dict[tuple[object, ...], dict[Drawing, tuple[Topology, Fraction]]] = {}
        """The lists with counterterms mostly have the same graphs as the one without."""

    def left_out(self, listed: Listed) -> list[Topology]:
        """The answer has the graphs that are missing, which is right only if they have no term of the wanted order."""
        model, outer = listed.model, listed.model.stand_ins(listed.externals)
        vertices = [*model.theory.rules.contents(most_legs(listed)), *(fields for _, fields, _ in listed.counterterms)]
        contents = frozenset(tuple(sorted(leg.name for leg in model.stand_ins(fields))) for fields in vertices)
        key = model, outer, listed.loops, contents
        if key not in self._known:
            self._known[key] = self._all_graphs(listed, contents, _has_snails(listed))
        expected = dict(self._known[key])
        for topology, _ in listed.graphs:
            drawing, mirrors = drawing_of(topology), model.joins_mirror_images(outer)
            forms = {drawing.standard()[0], (drawing.mirrored() if mirrors else drawing).standard()[0]}
            if not forms <= expected.keys() or tuple(field for field, _ in topology.externals) != outer:
                raise CheckError(f"{described(listed, topology)} stands twice, or is none that was asked for")
            counted_factor = Fraction(len(forms), drawing.automorphisms())
            if not topology.symmetry == counted_factor == sum(expected.pop(form)[1] for form in forms):
                cause = f"has the symmetry factor {topology.symmetry}, and counting gives {counted_factor}"
                raise CheckError(f"{described(listed, topology)} {cause}")
        missing = [topology for topology, _ in expected.values()]
        for topology in () if model.request.orders else missing:
            raise CheckError(f"{described(listed, topology)} is missing")
        return missing

    def _all_graphs(
        self, listed: Listed, contents: frozenset[tuple[str, ...]], has_snails: bool
    ) -> dict[Drawing, tuple[Topology, Fraction]]:
        model, outer = listed.model, listed.model.stand_ins(listed.externals)
        used = {(line.element, line.start, line.end) for line in model.lines}
        for line in model.theory.rules.propagators_at(model.request.values):
            if (line.element, *model.stand_ins([line.start, line.end])) not in used:
                raise CheckError(f"the graphs with the line from {line.start.name} to {line.end.name} are missing")
        fields = {field.name: field for line in model.lines for field in (line.start, line.end)}
        fields |= {field.name: field for field in outer}
        vertices = {tuple(sorted(fields[x].kind for x in legs)) for legs in contents if fields.keys() >= set(legs)}
        ends = (sorted((line.start.kind, line.end.kind), key=KIND_ORDER.index) for line in model.lines)
        lines, externals = {(start, end) for start, end in ends}, tuple(field.kind for field in outer)
        kinds = Kinds(
            tuple(sorted(lines)), tuple(sorted(vertices)), externals, listed.loops, model.request.connected, True
        )
        found: dict[Drawing, tuple[Topology, Fraction]] = {}
        partial = {
            (len(legs), some) for legs in contents for n in range(len(legs) + 1) for some in combinations(legs, n)
        }
        for shape, symmetry, is_snail in self._shapes(kinds):
            for topology in _labelled(listed, shape, partial) if has_snails or not is_snail else ():
                if _is_asked_for(listed, topology, has_snails):
                    form, _ = drawing_of(topology).standard()
                    found[form] = topology, symmetry + (found[form][1] if form in found else 0)
        return found


def _checked_shapes(kinds: Kinds) -> list[tuple[Shape, Fraction, bool]]:
    """Each with its 1/|Aut|, and whether it is scaleless if it has no mass."""
    found = {}
    for shape in shapes(kinds, {}):
        drawing = Drawing(shape.attached, tuple(((i, start), (j, end)) for (start, end), i, j in shape.lines))
        legs = defaultdict(list)
        for vertex, kind in [*zip(shape.attached, kinds.externals, strict=True), *sum(drawing.edges, ())]:
            legs[vertex].append(kind)
        cuts = [[], *([] if kinds.connected else ([n] for n in range(len(shape.lines))))]
        is_graph = (
            all(tuple(sorted(legs[vertex])) in kinds.vertices for vertex in range(drawing.size))
            and all(line in kinds.lines for line, _, _ in shape.lines)
            and len(shape.lines) - drawing.size + 1 == kinds.loops
            and all(len(drawing.parts(cut)) == 1 for cut in cuts)
        )
        if is_graph:
            found[drawing.standard()[0]] = shape, Fraction(1, drawing.automorphisms()), _lacks_a_scale(drawing, set())
    total, due = sum(symmetry for _, symmetry, _ in found.values()), zero_dimensional(kinds)
    if total != due:
        cause = f"the symmetry factors of all shapes at {counted(kinds.loops, 'loop')} add up to {total}"
        raise CheckError(f"{cause}, and the zero-dimensional integral gives {due}")
    return list(found.values())


def _labelled(listed: Listed, shape: Shape, partial: set[tuple[int, tuple[str, ...]]]) -> Iterator[Topology]:
    """Each way to put a propagator on each line. `partial` has some legs of each vertex, after the number of all."""
    externals = tuple(zip(listed.model.stand_ins(listed.externals), shape.attached, strict=True))
    ends = [*shape.attached, *(vertex for _, i, j in shape.lines for vertex in (i, j))]

    def fits(legs: Sequence[tuple[Superfield, int]], vertex: int) -> bool:
        return (ends.count(vertex), tuple(sorted(field.name for field, own in legs if own == vertex))) in partial

    def extended(lines: tuple[Line, ...], legs: tuple[tuple[Superfield, int], ...]) -> Iterator[Topology]:
        if len(lines) == len(shape.lines):
            yield Topology(externals, lines, Fraction(0))
            return
        kinds, first, second = shape.lines[len(lines)]
        for line in listed.model.lines:
            ways = [
                (line.start, line.end, Line(line, first, second)),
                (line.end, line.start, Line(line, second, first)),
            ]
            for near, far, placed in ways[: 1 if line.start == line.end else 2]:
                more = (*legs, (near, first), (far, second))
                if (near.kind, far.kind) == kinds and fits(more, first) and fits(more, second):
                    yield from extended((*lines, placed), more)

    return extended((), externals) if all(fits(externals, vertex) for vertex in shape.attached) else iter(())


def _is_asked_for(listed: Listed, topology: Topology, has_snails: bool) -> bool:
    request, propagators = listed.model.request, [line.propagator for line in topology.lines]
    inside = {name for line in propagators for end in (line.start, line.end) for name in (end.name, end.conjugate)}
    if not inside.issuperset(request.containing) or inside.intersection(request.without):
        return False
    gauge = [n for n, line in enumerate(propagators) if line.start.gauge and request.non_local]
    if any(min(part, default=-1) >= 0 for cut in combinations(gauge, 2) for part in drawing_of(topology).parts(cut)):
        return False
    return request.scaleless or not has_snails or not is_scaleless(topology)
