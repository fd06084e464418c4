"""Match the ends of lines to the legs of a vertex."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError

from .draft import DraftLine, DraftVertex
from .model import Field, LineEnd

_ARROW = {"chiral": "outgoing ", "antichiral": "incoming ", "real": ""}


class End(NamedTuple):
    """One end of a line, seen from its vertex."""

    leg: LineEnd
    field: Field
    far: str


def fits(field: Field | None, wanted: Field) -> bool:
    return field is not None and wanted.name in (field.name, field.like)


def ends_at(label: str, lines: Sequence[DraftLine]) -> list[End]:
    """In the order of the text. A line from the vertex to itself gives its start first."""
    ends = []
    for n, line in enumerate(lines):
        if line.start == label and line.kind.start:
            ends.append(End(LineEnd(n, True), line.kind.start, line.alias or line.end))
        if line.end == label and line.kind.end:
            ends.append(End(LineEnd(n, False), line.kind.end, line.alias or line.start))
    return ends


def attach(vertex: DraftVertex, lines: Sequence[DraftLine]) -> tuple[LineEnd, ...]:
    """The legs of a vertex, in the order of its kind's fields."""
    ends, fields = ends_at(vertex.label, lines), vertex.kind.fields
    if not ends:
        raise InputError(f"no line meets the vertex {vertex}", vertex.place)
    legs = tuple(end.leg for end in ends) if fields is None else _matched(vertex, fields, ends, lines)
    for end in ends if fields is None else ():
        if end.field.indices:
            cause = f"{vertex} cannot sum the spinor index of {end.field.name}, which {lines[end.leg.line]} brings"
            raise InputError(cause, vertex.place, "Declare a vertex whose legs say how the indices are summed.")
    # A vertex that declares its odd legs is even by its definition, which may pair one with a derivative.
    declared = [leg for leg, field in zip(legs, fields or (), strict=False) if field.odd]
    odd = [str(lines[end.leg.line]) for end in ends if end.field.odd and end.leg not in declared]
    if len(odd) % 2:
        cause = f"{vertex} has an odd number of anticommuting legs: {', '.join(odd)}"
        raise InputError(cause, vertex.place, "Such a line cannot end at a vertex.")
    return legs


def _matched(
    vertex: DraftVertex, fields: Sequence[Field], ends: list[End], lines: Sequence[DraftLine]
) -> tuple[LineEnd, ...]:
    legs: dict[int, LineEnd] = {}
    spare = []
    for end in ends:
        free = [n for n in range(len(fields)) if n not in legs and (not vertex.listed or vertex.listed[n] == end.far)]
        places = [n for n in free if fields[n].name == end.field.name] or [
            n for n in free if fits(end.field, fields[n])
        ]
        if places:
            legs[places[0]] = end.leg
        else:
            spare.append(end)
    missing = [field for n, field in enumerate(fields) if n not in legs]
    if spare or missing:
        raise _wrong_legs(vertex, ends, spare, missing, lines)
    return tuple(legs[n] for n in range(len(fields)))


def _census(fields: Iterable[Field]) -> str:
    return " and ".join(f"{n} {_ARROW[field.kind]}{field.name}" for field, n in Counter(fields).items())


def _wrong_legs(
    vertex: DraftVertex, ends: list[End], spare: list[End], missing: list[Field], lines: Sequence[DraftLine]
) -> InputError:
    fields = vertex.kind.fields or ()
    cause = f"{vertex} needs the legs {_census(fields)}, but has {_census(end.field for end in ends)}"
    met = f"Its lines are {', '.join(str(lines[n]) for n in dict.fromkeys(end.leg.line for end in ends))}."
    if not spare:
        return InputError(cause, vertex.place, met)
    line = lines[spare[0].leg.line]
    if vertex.listed:
        if spare[0].far not in vertex.listed or not missing:
            return InputError(f"{vertex} does not list its line {line}", line.place, met)
        wanted = ", ".join(f"{_ARROW[f.kind]}{f.name} to {far}" for f, far in zip(fields, vertex.listed, strict=True))
        return InputError(f"{line} fits no free leg of {vertex}", line.place, f"Its legs are, in order: {wanted}.")
    arrow = spare[0].field.kind
    if arrow == "real" or not any(field.kind not in (arrow, "real") for field in missing):
        return InputError(cause, line.place, met)
    # Where the vertex takes both directions, any line with the surplus one may be at fault.
    suspects = list(dict.fromkeys(str(lines[end.leg.line]) for end in ends if end.field.kind == arrow))
    if len(suspects) > 1 and any(field.kind == arrow for field in fields):
        return InputError(cause, vertex.place, f"One of {', '.join(suspects)} points the wrong way.")
    if line.kind.start == line.kind.end:
        return InputError(cause, line.place, f"{line.kind.name} is {_ARROW[arrow]}at both its ends.")
    hint = f"{line} points the wrong way: it is {_ARROW[arrow]}at {vertex.label}."
    other = line.kind.end if spare[0].leg.at_start else line.kind.start
    if line.start != line.end and any(fits(other, field) for field in missing):
        hint += f" Did you mean {line.turned()}?"
    return InputError(cause, line.place, hint)
