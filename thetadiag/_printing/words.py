"""The small pieces that every typeset formula is made of: names, brackets, lists, powers and signs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from thetadiag_rewrite.terms import Atom

from .ascii import BAR
from .maths import Maths, Symbol, mark, name, number, operator

_COMMA = mark(",")


def field(text: str) -> Symbol:
    """The field Qbar is Q̄."""
    bare = text.removesuffix("bar") or text
    return name(bare, BAR if bare != text else "")


def label(atom: Atom) -> Symbol:
    return name(atom[1:].rstrip("'"))


def bracketed(maths: Maths, sup: Sequence[Symbol] = ()) -> Maths:
    return [mark("("), *maths, mark(")", sup=sup)]


def raised(maths: Maths, power: str) -> Maths:
    """A single symbol, or what stands in brackets already, takes no further ones."""
    depths = list(accumulate((symbol.text == "(") - (symbol.text == ")") for symbol in maths))
    sup = [mark("−")] * power.startswith("-") + [number(power.lstrip("-"))]
    if all(depths[:-1]) and not maths[-1].sup:
        return [*maths[:-1], maths[-1]._replace(sup=sup)]
    return bracketed(maths, sup)


def added(term: Maths) -> Maths:
    """A term with the sign that joins it to the one before."""
    return [operator("−"), *term[1:]] if term[:1] == [mark("−")] else [operator("+"), *term]


def listed(items: Sequence[Maths], between: Sequence[Symbol] = (_COMMA,)) -> Maths:
    return [symbol for k, item in enumerate(items) for symbol in (*(between if k else ()), *item)]
