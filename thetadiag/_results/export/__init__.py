"""A result in each format.

The module of a format has `result(expression, origin, integrand)`, and `several(entries, notes, total)` for a file
of named sums and integrands.
"""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .shared import Entry


def document(style: str, entries: Sequence[Entry], notes: Sequence[str] = (), total: str | None = None) -> str:
    """Several values in one file of `text`, `latex`, `mathematica` or `form`, with one spelling of all their names.

    `total` names their sum.
    """
    return str(import_module(f"{__name__}.{style}").several(entries, notes, total))
