"""Build syntax trees. The definition of an element is written as one, and compiled like any other rule."""

from __future__ import annotations

from fractions import Fraction

from thetadiag_rewrite.language.syntax import Ast
from thetadiag_rewrite.terms import radicals


def tree(kind: str, *items: Ast, text: str = "", at: Ast | None = None) -> Ast:
    """An error in it points at `at`, or else at the declaration."""
    return Ast(kind, text, items, at.offset if at else 0)


def name(text: str, at: Ast | None = None) -> Ast:
    return tree("name", text=text, at=at)


def apply(head: str, *args: Ast | str, at: Ast | None = None) -> Ast:
    return tree("apply", *(name(arg) if isinstance(arg, str) else arg for arg in args), text=head, at=at)


def number(value: Fraction | int) -> Ast:
    size = tree("number", text=str(abs(value.numerator)))
    if value.denominator > 1:
        size = tree("product", size, tree("inverse", number(value.denominator)))
    return tree("negated", size) if value < 0 else size


def symbol(text: str) -> Ast:
    """A symbol, a root or an inverse, by its name in the ring."""
    if square := radicals.radicand(text):
        return tree("call", number(square), text="sqrt")
    if inverted := radicals.inverted(text):
        return tree("inverse", name(inverted))
    return name(text)


MINUS = number(-1)
