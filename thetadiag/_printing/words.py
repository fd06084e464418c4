"""The small pieces that every typeset formula is made of: names, brackets, lists, powers and sums."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

from thetadiag_rewrite.terms.factors import Atom

from . import sums
from .ascii import BAR
from .maths import GAP, Maths, Symbol, mark, name, number, operator

_COMMA = mark(",")


def stem(field: str) -> str:
    return field.removesuffix("bar") or field


def field(text: str) -> Symbol:
    """The field Qbar is Q̄."""
    bare = stem(text)
    return name(bare, BAR if bare != text else "")._replace(typed=("field", bare))


def label(atom: Atom) -> Symbol:
    return name(atom[1:].rstrip("'"))


def bracketed(maths: Maths, sup: Sequence[Symbol] = ()) -> Maths:
    return [mark("("), *maths, mark(")", sup=sup)]


def raised(maths: Maths, power: str) -> Maths:
    """A single symbol, or what stands in brackets already, takes no further ones."""
    depths = list(accumulate((symbol.text == "(") - (symbol.text == ")") for symbol in maths))
    sup = [mark("−"), number(power[1:])] if power.startswith("-") else [number(power)]
    if all(depths[:-1]) and not maths[-1].sup:
        return [*maths[:-1], maths[-1]._replace(sup=sup)]
    return bracketed(maths, sup)


def signed(term: Maths, negative: bool) -> Maths:
    return [mark("−"), *term] if negative else term


def joined(first: Sequence[Symbol], second: Sequence[Symbol], between: Sequence[Symbol] = (_COMMA,)) -> Maths:
    """Either may be empty."""
    return [*first, *between, *second] if first and second else [*first, *second]


def added(term: Maths) -> Maths:
    """A term with the sign that joins it to the one before."""
    return [operator("−"), *term[1:]] if term[:1] == [mark("−")] else [operator("+"), *term]


def summed(terms: Iterable[Maths]) -> Maths:
    return [symbol for k, term in enumerate(terms) for symbol in (added(term) if k else term)] or [number(0)]


def listed(items: Sequence[Maths], between: Sequence[Symbol] = (_COMMA,)) -> Maths:
    return [symbol for k, item in enumerate(items) for symbol in (*(between if k else ()), *item)]


def written(
    total: sums.Sum,
    scalar: Callable[[Any], Maths],
    factors: Callable[[Sequence[Any]], list[Maths]],
    followed: bool = False,
) -> Maths:
    """A sum, given how its scalars and factors are typeset. A lone bracket stays only if it is `followed` by more."""

    def power(base: Any, n: int, alone: bool) -> Maths:
        inner = bracketed(written(base, scalar, factors)) if isinstance(base, list) else scalar(base)
        inner = bracketed(inner) if not (alone or isinstance(base, list)) and operator("·") in inner else inner
        return inner if n == 1 else raised(inner, str(n))

    def term(m: sums.Monomial) -> Maths:
        alone, size, after = len(m.scalars) + len(m.factors) == 1, abs(m.number), factors(m.factors)
        above = [power(base, n, alone) for base, n in m.scalars if n > 0]
        if below := [power(base, -n, False) for base, n in m.scalars if n < 0]:
            top = listed(above if above and size.p == 1 else [[number(size.p)], *above], [GAP])
            below = below if size.q == 1 else [[number(size.q)], *below]
            above = [[*top, mark("/"), *(bracketed(listed(below, [GAP])) if len(below) > 1 else below[0])]]
        elif size != 1 or not (above or after):
            above.insert(0, [number(size)])
        return signed(listed(above + after, [GAP]), m.number < 0)

    return summed(map(term, total if followed else sums.opened(total)))
