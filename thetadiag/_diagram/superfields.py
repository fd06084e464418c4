"""External superfields as lines of a diagram, and the legs of a result that have no derivatives."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from .model import Field, Line, LineKind


def superfield_kinds(fields: Mapping[str, Field]) -> dict[str, LineKind]:
    """Each field's own name is an element: in `V[x,v,p]` the superfield V, labelled x, stands at v, and p flows in."""
    return {name: LineKind(name, None, field, denominators=(), superfield=True) for name, field in fields.items()}


def label_order(label: str) -> list[tuple[int, int, str]]:
    """Numbers by their size, and then names by the alphabet.

    >>> sorted(["b", "10", "a10", "a9", "9"], key=label_order)
    ['9', '10', 'a9', 'a10', 'b']
    """
    return [(0, int(part), part) if part.isdecimal() else (1, 0, part) for part in re.findall("[0-9]+|[^0-9]+", label)]


def cleared(lines: Iterable[Line]) -> list[str]:
    """The labels of the legs that integration by parts clears. They do not depend on the order of the text.

    That is the first real superfield. Without one, it is the first chiral and the first antichiral, as far as there are
    any: each has only half as many derivatives to be cleared of.
    """
    first: dict[str, str] = {}
    for line in sorted(lines, key=lambda line: label_order(line.start)):
        if line.kind.superfield and line.kind.end:
            first.setdefault(line.kind.end.kind, line.start)
    return [first["real"]] if "real" in first else [first[kind] for kind in ("chiral", "antichiral") if kind in first]
