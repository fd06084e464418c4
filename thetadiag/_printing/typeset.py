"""Terms in the notation of the paper. An undotted index stands low, and a dotted one high."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from math import lcm
from typing import Any

from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.terms import CACHED, VECTOR, Atom, Factor, Node, head_of, nest, vector_atom, vector_of

from . import sums
from .ascii import BAR, DOT
from .maths import GAP, Maths, Symbol, mark, number, operator

_TWO = [number(2)]
_COMMA = mark(",")


def name(text: str, accent: str = "") -> Symbol:
    """Digits at the end are a subscript."""
    found = re.fullmatch(r"([^\W\d_]+)_?([0-9]+)", text)
    if found:
        return Symbol(found[1], accent=accent, sub=[number(found[2])])
    return Symbol(text, "number" if text.isascii() and text.isdigit() else "variable", accent)


def field(text: str) -> Symbol:
    """The field Qbar is Q̄."""
    bare = text.removesuffix("bar") or text
    return name(bare, BAR if bare != text else "")


def label(atom: Atom) -> Symbol:
    return name(atom[1:].rstrip("'"))


@lru_cache(CACHED)
def vector(atom: Atom, barred: bool = False, closed: bool = False) -> Maths:
    """Over its common denominator. A `closed` one stands in brackets unless it is a single name."""
    parts = vector_of(atom)
    below = lcm(*(c.denominator for _, c in parts))
    maths: Maths = []
    for text, c in sorted(parts, key=lambda part: part[1] < 0):
        maths += [operator("−" if c < 0 else "+")] if maths else [mark("−")] * (c < 0)
        maths += [*[number(abs(c * below))] * (abs(c * below) != 1), name(text, BAR * barred)]
    if below > 1:
        maths = [*(_bracketed(maths) if len(parts) > 1 else maths), mark("/"), number(below)]
    return _bracketed(maths) if closed and len(maths) > 1 else maths or [number(0)]


def index(atom: Atom) -> Symbol:
    """That of the outside spinor 1 is α₁. A summed α1 is α′."""
    text, accent = atom[1:].rstrip("'"), DOT * atom.endswith("'")
    if found := re.fullmatch(r"([α-ω])([1-3])", text):
        return Symbol(found[1], accent=accent, sup=[mark("′")] * int(found[2]))
    return name(text, accent) if text[0].isalpha() else Symbol("α", accent=accent, sub=[label(atom)])


def indexed(symbol: Symbol, *indices: Atom) -> Symbol:
    low = [index(atom) for atom in indices if not atom.endswith("'")]
    high = [index(atom) for atom in indices if atom.endswith("'")]
    return symbol._replace(sub=[*symbol.sub, *[_COMMA] * bool(symbol.sub and low), *low], sup=[*symbol.sup, *high])


def theta(*dots: Atom, barred: bool | None = None) -> Symbol:
    """θ_x, or θ_xy = θ_x − θ_y."""
    held = [dot for dot in dots if dot[1:] != "0"] if dots[0][1:] != "0" else list(dots)
    barred = any(dot.endswith("'") for dot in dots) if barred is None else barred
    return Symbol("θ", accent=BAR * barred, sub=_paired([[label(dot)] for dot in held]))


def point(black: Atom, white: Atom) -> Maths:
    """Deltas can leave a point with the θ of one vertex and the θ̄ of another: 8|7."""
    return [label(black)] if label(black) == label(white) else [label(black), mark("|"), label(white)]


def _paired(labels: Sequence[Maths]) -> Maths:
    short = all(len(one) == len(one[0].text) == 1 and not one[0].sub for one in labels)
    return [one[0] for one in labels] if short else listed(labels)


def word(operators: Sequence[Node], at: Sequence[Symbol] = ()) -> Maths:
    """Derivatives, at a point if one is given."""
    maths: Maths = []
    for head, args in operators:
        if head in ("D", "Dbar", "D2", "Dbar2"):
            maths.append(indexed(Symbol("D", "variable", BAR * ("bar" in head), at, _TWO * ("2" in head)), *args))
        else:
            maths += _generic(Node(head, args))
    return maths


def _bracketed(maths: Maths, sup: Sequence[Symbol] = ()) -> Maths:
    return [mark("("), *maths, mark(")", sup=sup)]


def listed(items: Sequence[Maths], between: Sequence[Symbol] = (_COMMA,)) -> Maths:
    return [symbol for k, item in enumerate(items) for symbol in (*(between if k else ()), *item)]


def _matrices(vectors: Sequence[Atom], barred: bool) -> Maths:
    return [s for k, atom in enumerate(vectors) for s in vector(atom, barred ^ (k % 2 == 1), closed=True)]


def _generic(value: Any) -> Maths:
    if isinstance(value, str):
        primed = [mark("′")] * value.endswith("'")
        return vector(value) if value[0] == VECTOR else [label(value)._replace(sup=primed)]
    if not isinstance(value, Node):
        return [mark("{"), *listed(list(map(_generic, value))), mark("}")]
    args = [arg for k, arg in enumerate(value.args) if not _completes_point(value.args[k - 1 : k], arg)]
    return [Symbol(value.head, "word"), *([mark("["), *listed(list(map(_generic, args))), mark("]")] if args else [])]


def _completes_point(before: Sequence[Any], arg: Any) -> bool:
    return any(isinstance(one, str) and isinstance(arg, str) and one[1:] + "'" == arg[1:] for one in before)


@lru_cache(CACHED)
def factor_maths(factor: Factor) -> Maths:
    node = nest(factor)
    match node:
        case "Int", (x,):
            return [mark("∫"), Symbol("d", sup=_TWO), theta(x)]
        case "Solid", (x, y, p):
            halves = any(c.denominator % 2 == 0 for _, c in vector_of(p))
            p = vector_atom(tuple((text, 2 * c) for text, c in vector_of(p))) if halves else p
            string = [theta(x, barred=False), *vector(p, closed=True), theta(y, barred=True)]
            exponent = string if halves else [number(2), *string]
            return [Symbol("e", "word", sup=exponent)]
        case "Delta", (x, y):
            return [Symbol("δ", sup=_TWO), *_bracketed([theta(x, y)])]
        case "Theta", (x, y, a):
            return [indexed(theta(x, y, barred=a.endswith("'")), a)]
        case "Path", (x, held, y):
            barred = x.endswith("'") if x[1:] != "0" else y.endswith("'") ^ (len(held) % 2 == 1)
            last = theta(y, barred=barred ^ (len(held) % 2 == 1))
            return _bracketed([theta(x, barred=barred), *_matrices(held, barred), last])
        case "Open", (a, held, x):
            last = theta(x, barred=a.endswith("'") ^ (len(held) % 2 == 1))
            string = [mark("("), *_matrices(held, a.endswith("'")), last, indexed(mark(")"), a)]
            return string if held else [indexed(last, a)]
        case "Chain" | "chain", (a, held, b):
            string = [mark("("), *_matrices(held, a.endswith("'")), indexed(mark(")"), a, b)]
            return string if held else [indexed(Symbol("ε"), b, a)]
        case "Contract", (a, b):
            indices = [index(b), index(a)]
            return [Symbol("ε", sub=indices) if a.endswith("'") else Symbol("ε", sup=indices)]
        case "End", (x, y, _, p, operators):
            leg = [Symbol("V", sub=point(x, y)), *_bracketed(vector(p))]
            return [mark("["), *word(operators), *leg, mark("]")] if operators else leg
        case "Acts", (x, y, u, v, p, operators):
            moved = mark("]", [*point(u, v), mark("→"), *point(x, y)])
            return [mark("["), *(word(operators) or [number(1)]), moved, *_bracketed(vector(p))]
        case "Tr" | "TrEven" | "TrOdd", (held,):
            part = [Symbol(node.head[2:].lower(), "word")] * (node.head != "Tr")
            return [Symbol("tr", "word", sub=part), *_bracketed(_matrices(held, False) or [number(1)])]
        case "Eps" | "eps", held:
            return [Symbol("ε"), *_bracketed(listed([vector(atom) for atom in held]))]
        case "Dot", (a, b):
            *first, last = vector(a, closed=True)
            return (
                [*first, last._replace(sup=_TWO)] if a == b else [*first, last, operator("·"), *vector(b, closed=True)]
            )
        case "Symbol", (text,):
            return [label(text)]
        case "cs" | "ct" | "cu", (x,):
            return [Symbol("c", sub=[Symbol(node.head[1])]), *_bracketed([label(x)])]
    return _generic(node)


def factors_maths(factors: Sequence[Factor], signature: Signature) -> list[Maths]:
    """The two ends of a δ⁴ line are written as one, unless that would reorder odd factors."""
    waiting, written = sums.integrals_first(factors, signature), []
    while waiting:
        factor = waiting.pop(0)
        ends = [k for k, other in enumerate(waiting) if head_of(other) == head_of(factor) == "End"]
        for k in (k for k in ends if waiting[k][3] == factor[3]):
            odd = [signature.odd(nest(other)) for other in waiting[: k + 1]]
            (*i, _, p, near), (*j, _, _, far) = nest(factor).args, nest(waiting[k]).args
            x, y = point(*i), point(*j)
            if not (odd[-1] and any(odd[:-1])) and x != y:
                delta = Symbol("δ", sub=_paired([x, y]), sup=[number(4)])
                line = [*word(near, x), *word(far, y), delta, *_bracketed(vector(p))]
                written.append([mark("["), *line, mark("]")] if near or far else line)
                del waiting[k]
                break
        else:
            written.append(factor_maths(factor))
    return written


def sum_maths(total: sums.Sum, signature: Signature, bracketed: bool = False) -> Maths:
    """With `bracketed`, a lone sum in brackets keeps them, as something follows it."""
    maths: Maths = []
    for m in total if bracketed else sums.opened(total):
        maths += [operator("−" if m.number < 0 else "+")] if maths else [mark("−")] * (m.number < 0)
        parts = [[number(abs(m.number))]] if abs(m.number) != 1 or not (m.scalars or m.factors) else []
        for base, power in m.scalars:
            inner = sum_maths(base, signature) if isinstance(base, list) else factor_maths(base)
            sup = [number(power)] * (power > 1)
            whole = isinstance(base, list) or (power > 1 and len(inner) > 1) or (power > 1 and inner[0].sup)
            whole = whole or (len(m.scalars) + len(m.factors) > 1 and operator("·") in inner)
            parts.append(_bracketed(inner, sup) if whole else [inner[0]._replace(sup=sup)] if sup else inner)
        for k, part in enumerate(parts + factors_maths(m.factors, signature)):
            maths += [GAP] * (k > 0) + part
    return maths or [number(0)]
