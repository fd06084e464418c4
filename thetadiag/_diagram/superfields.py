"""External superfields as lines of a diagram, and the legs of a result that have no derivatives."""

from __future__ import annotations

import re
from collections.abc import Mapping

from .model import Field, LineKind


def superfield_kinds(fields: Mapping[str, Field]) -> dict[str, LineKind]:
    """Each field's own name is an element: in `V[x,v,p]` the superfield V, labelled x, stands at v, and p flows in."""
    return {name: LineKind(name, None, field, denominators=(), superfield=True) for name, field in fields.items()}


def label_order(label: str) -> list[tuple[int, int, str]]:
    """Numbers by their size, and then names by the alphabet.

    >>> sorted(["b", "10", "a10", "a9", "9"], key=label_order)
    ['9', '10', 'a9', 'a10', 'b']
    """
    return [(0, int(part), part) if part.isdecimal() else (1, 0, part) for part in re.findall("[0-9]+|[^0-9]+", label)]


def cleared(kinds: Mapping[str, str]) -> list[str]:
    """The labels of the legs that integration by parts clears, from the kind of each label's superfield.

    That is the real one with the least label. Without one, it is the least chiral and the least antichiral, as far as
    there are any: each has only half as many derivatives to be cleared of.
    """
    first = {kinds[label]: label for label in sorted(kinds, key=label_order, reverse=True)}
    return [first["real"]] if "real" in first else [first[kind] for kind in ("chiral", "antichiral") if kind in first]
