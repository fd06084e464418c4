"""From parsed elements to a checked graph."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import InputError, Place, Source, nearest

from .declared import Declared, refuse_fixed_loop_momenta, refuse_spinors_as_labels
from .draft import DraftLine, DraftVertex
from .legs import attach
from .model import Elements, Graph, Line, LineKind, Vertex, VertexKind
from .momenta import route
from .notebook import assign_momentum, imply_lines
from .superfields import superfield_kinds
from .syntax import Assignment, Element, parse

_NOTHING_DECLARED = Declared()


def read(
    source: Source,
    elements: Elements,
    limits: Limits,
    conserve: bool = True,
    elsewhere: Callable[[str], str | None] | None = None,
    declared: Declared = _NOTHING_DECLARED,
) -> Graph:
    """Parse, check and route the diagram in a clean text.

    With `conserve` false, momentum need not be conserved, and `Graph.conserved` tells whether it is.
    `elsewhere` may give a hint, as a whole sentence, for an element name that `elements` lacks.
    """
    items, elements = parse(source, limits), {**superfield_kinds(declared.fields), **elements}
    vertices: dict[str, DraftVertex] = {}
    lines: list[DraftLine] = []
    for item in items:
        if isinstance(item, Assignment):
            continue
        kind = elements.get(item.name)
        if isinstance(kind, LineKind):
            lines.append(_line(kind, item, source))
        elif isinstance(kind, VertexKind):
            vertex = _vertex(kind, item, source)
            if (first := vertices.setdefault(vertex.label, vertex)) is not vertex:
                hint = f"It is already {first}, at {first.place}."
                raise InputError(f"vertex {vertex.label} is declared twice", vertex.place, hint)
        else:
            known = f"The elements are {', '.join(sorted(elements))}. To use your own, give their file to --theory."
            advice = (elsewhere(item.name) if elsewhere else None) or nearest(item.name, elements) or known
            raise InputError(f"unknown element {item.name}", Place(source, item.offset), advice)
    if not lines and not vertices:
        raise InputError(f"{source.name}: the diagram is empty")

    lines = [_oriented(line, vertices) for line in lines]
    _check_ends(lines, vertices)
    refuse_spinors_as_labels(lines, declared)
    lines = imply_lines(lines, vertices, elements)
    limits.enforce("elements", len(lines) + len(vertices), f"{source.name}: the number of elements")
    for item in items:
        if isinstance(item, Assignment):
            assign_momentum(item, source, lines)
    attached = tuple(Vertex(v.kind, v.label, attach(v, lines)) for v in vertices.values())
    momenta, conserved = route(lines, vertices, limits, conserve, declared.names)
    refuse_fixed_loop_momenta(lines, momenta, declared)
    routed = (Line(x.kind, x.start, x.end, p, x.momentum is None) for x, p in zip(lines, momenta, strict=True))
    return Graph(tuple(routed), attached, conserved)


def _wrong_count(item: Element, source: Source, counts: str, forms: str) -> InputError:
    cause = f"{item.name} takes {counts}, not {len(item.arguments)}"
    return InputError(cause, Place(source, item.offset), f"Write {forms}.")


def _line(kind: LineKind, item: Element, source: Source) -> DraftLine:
    if len(item.arguments) not in (2, 3):
        ends = ",".join("vertex" if field else "external point" for field in (kind.start, kind.end))
        raise _wrong_count(item, source, "2 or 3 arguments", f"{kind.name}[{ends},momentum]")
    start, end = (argument.label(source) for argument in item.arguments[:2])
    momentum = item.arguments[2].momentum(source) if item.arguments[2:] else None
    return DraftLine(kind, start, end, momentum, Place(source, item.offset))


def _vertex(kind: VertexKind, item: Element, source: Source) -> DraftVertex:
    legs = len(kind.fields or ())
    if len(item.arguments) not in (1, 1 + legs):
        if not legs:
            raise _wrong_count(item, source, "1 argument", f"{kind.name}[label]")
        forms = f"{kind.name}[label], or follow the label with the far ends of its {legs} legs"
        raise _wrong_count(item, source, f"1 or {1 + legs} arguments", forms)
    label, *listed = (argument.label(source) for argument in item.arguments)
    return DraftVertex(kind, label, tuple(listed), Place(source, item.offset))


def _oriented(line: DraftLine, vertices: Mapping[str, DraftVertex]) -> DraftLine:
    """An external line with its ends in the order of its kind."""
    turned = line.turned()
    if len(line.outside) != 1 or line.outside[0] not in vertices or turned.outside[0] in vertices:
        return line
    if line.kind.polarised:
        return turned
    cause = f"{line} points the wrong way: {line.outside[0]} is a vertex"
    position = "first" if line.kind.start is None else "second"
    raise InputError(cause, line.place, f"{line.kind.name} has its external point {position}, as in {turned}.")


def _check_ends(lines: list[DraftLine], vertices: Mapping[str, DraftVertex]) -> None:
    outside: dict[str, DraftLine] = {}
    for line in lines:
        for label, field in ((line.start, line.kind.start), (line.end, line.kind.end)):
            if field is not None and label not in vertices:
                hint = f"List the vertex too, by its kind: for example GV[{label}], which is ∫d⁴θ."
                if line.kind.polarised and line.outside[0] not in vertices:
                    raise InputError(f"neither end of {line} is declared as a vertex", line.place, hint)
                raise InputError(f"vertex {label} of {line} is not declared", line.place, hint)
        for label in line.outside:
            hint = "Give each external point a label of its own."
            if label in vertices:
                if line.kind.superfield:
                    hint = f"{line.kind.name} is an external superfield, and no propagator. {hint}"
                raise InputError(
                    f"external point {label} of {line} is also the vertex {vertices[label]}", line.place, hint
                )
            if (first := outside.setdefault(label, line)) is not line:
                raise InputError(f"external point {label} is used twice, by {first} and {line}", line.place, hint)
