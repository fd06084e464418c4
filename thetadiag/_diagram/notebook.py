"""The lines that a vertex with listed legs implies, and their momenta `$p[i][j]`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from thetadiag_rewrite.errors import InputError, Place, Source
from thetadiag_rewrite.terms.vectors import show

from .draft import DraftLine, DraftVertex, negated
from .legs import fits
from .model import Elements, Field, LineKind
from .syntax import Assignment


def imply_lines(written: list[DraftLine], vertices: Mapping[str, DraftVertex], elements: Elements) -> list[DraftLine]:
    """All lines, in order. An implied one stands where its vertex does, but after the written lines parallel to it."""
    lines, positions = list(written), [line.place.offset for line in written]
    outside = {label: line for line in written for label in line.outside}

    def imply(vertex: DraftVertex, far: str, field: Field) -> DraftLine:
        kinds = [k for k in elements.values() if isinstance(k, LineKind) and k.delta and k.end and fits(k.start, field)]
        kinds = [k for k in kinds if k.start and k.start.name == field.name] or kinds
        if not kinds:
            cause = f"{vertex} lists a {field.name} leg to {far}, but no such line is written"
            raise InputError(cause, vertex.place, "Only vector lines are implied. Write this one out.")
        parallel = [at for at, line in zip(positions, lines, strict=True) if line.joins(vertex.label, far)]
        positions.append(max([vertex.place.offset, *parallel]))
        lines.append(DraftLine(kinds[0], vertex.label, far, None, vertex.place, implied=True))
        return lines[-1]

    for vertex in vertices.values():
        v, counts, seen = vertex.label, Counter(vertex.listed), Counter[str]()
        legs = list(zip(vertex.listed, vertex.kind.fields or (), strict=False))
        for far, field in legs:
            seen[far] += 1
            if far in outside:
                if counts[far] > 1 or not outside[far].joins(v, far):
                    cause = f"{vertex} lists the external point {far}, whose only line is {outside[far]}"
                    raise InputError(cause, vertex.place)
            elif far in vertices:
                if far == v and counts[far] % 2:
                    raise InputError(f"{vertex} lists only one end of a line from {v} to {v}", vertex.place)
                free = [line for line in lines if line.joins(v, far) and line.alias is None]
                if sum((line.start == v) + (line.end == v) for line in free) < seen[far]:
                    imply(vertex, far, field)
            elif counts[far] != 2:
                hint = f"Declare it, or write its external line. A new label listed twice is a line from {v} to {v}."
                raise InputError(
                    f"{vertex} lists {far}, which is not a vertex or an external point", vertex.place, hint
                )
            elif seen[far] == 1:
                first, second = (f for label, f in legs if label == far)
                free = [
                    line for line in lines if line.joins(v, v) and line.alias is None and _spans(line, first, second)
                ]
                (free[0] if free else imply(vertex, v, field)).alias = far
    return [lines[n] for n in sorted(range(len(lines)), key=positions.__getitem__)]


def _spans(line: DraftLine, first: Field, second: Field) -> bool:
    return any(fits(line.kind.start, a) and fits(line.kind.end, b) for a, b in ((first, second), (second, first)))


def assign_momentum(item: Assignment, source: Source, lines: list[DraftLine]) -> None:
    """Give `$p[i][j]` to the implied line between i and j, or failing that to a written one."""
    i, j, momentum = item.start.label(source), item.end.label(source), item.momentum.momentum(source)
    name, place = f"$p[{i}][{j}]", Place(source, item.offset)
    between = [x for x in lines if x.joins(i, j) or (x.alias and {i, j} == {x.start, x.alias})]
    meant = [x for x in between if x.implied] or [x for x in between if x.momentum is None] or between
    if not meant:
        raise InputError(f"{name} is given, but no line joins {i} and {j}", place)
    line = meant[0]
    if len(meant) > 1:
        hint = f"Write each line out with its momentum, as in {line.kind.name}[{line.start},{line.end},k]."
        raise InputError(f"{name} is ambiguous: {len(meant)} lines join {i} and {j}", place, hint)
    along = momentum if line.start == i else negated(momentum)
    if line.momentum not in (None, along):
        raise InputError(f"{name} = {show(momentum)} disagrees with the momentum already given, {line}", place)
    line.momentum = along
