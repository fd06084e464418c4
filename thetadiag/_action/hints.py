"""What to tell a user of a word in an action that is unknown, or is not written as it should be."""

from __future__ import annotations

from collections.abc import Iterator

from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .grammar import KEYWORDS
from .model import DERIVATIVES, MEASURES, Action
from .notation import CONJUGATION, FUNCTIONS
from .scalars import IMAGINARY


def not_understood(action: Action, d: Declaration, tree: Ast) -> InputError:
    name = tree.text
    declared = [*action.fields, *action.symbols, *action.couplings]
    if name == CONJUGATION:
        return d.error("h.c. stands as a term of its own: … + h.c.", tree)
    if name in action.couplings:
        return d.error(f"the indices of {name} stand in square brackets", tree)
    if name in FUNCTIONS or name in DERIVATIVES:
        return d.error(f"this is written {spelling(name)}", tree)
    if name in (*declared, *MEASURES, *IMAGINARY):
        return d.error(f"{name} has no indices", tree, "Round brackets group a sum.")
    known = [*declared, *MEASURES, *IMAGINARY]
    if halves := [f"{name[:k]} {name[k:]}" for k in range(1, len(name)) if {name[:k], name[k:]} <= {*known}]:
        return d.error(f"unknown name {name}", tree, f"A space multiplies: {halves[0]}")
    return d.error(f"unknown name {name}", tree, " ".join(_hints(action, d, name, known)))


def _hints(action: Action, d: Declaration, name: str, known: list[str]) -> Iterator[str]:
    if name.endswith("bar") and (plain := name.removesuffix("bar")) in action.symbols:
        partner = action.conjugates.get(plain)
        yield f"The conjugate of {plain} is {partner}." if partner else f"Declare: symbol {plain} complex"
        return
    if name in KEYWORDS:
        yield "A declaration starts in the first column."
        return
    if name in action.flavours:
        yield f"To have this number of flavours in a coefficient, declare it: symbol {name}"
        return
    if len(name) > 1 and (close := nearest(name, [*known, *FUNCTIONS] if len(name) > 2 else known)):
        yield close
    yield f"Declare it first, as in `symbol {name}` or `matter {name}{' in …' if action.factors else ''}`."
    if name in ("V", "g"):
        yield "`gauge V SU(N) coupling g` declares V and g, with the gauge terms."
    if f"{name}(" in d.text:
        yield f"The functions are {', '.join(FUNCTIONS)}."


def spelling(name: str) -> str:
    if name in FUNCTIONS:
        return f"{name}(…)"
    return f"{name}[α, …] or {name}[^α, …]" if DERIVATIVES[name] else f"{name}[…]"
