"""Terms in the notation of the paper. An undotted index stands low, and a dotted one high."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count, starmap
from math import lcm
from typing import Any

from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Atom, Factor, Node, head_of, nest, vector_atom, vector_of

from . import sums, tensors
from .ascii import BAR, DOT
from .maths import GAP, Maths, Symbol, mark, name, number, operator
from .spelling import CONSTANTS, Name
from .words import added, bracketed, field, joined, label, listed, signed, written

_TWO = [number(2)]
_MEASURES = ("measure", "Shifted")


@lru_cache(CACHED)
def vector(atom: Atom, barred: bool = False, closed: bool = False) -> Maths:
    """Over its common denominator. A `closed` one stands in brackets unless it is a single name."""
    parts = vector_of(atom)
    below = lcm(*(c.denominator for _, c in parts))
    maths: Maths = []
    for text, c in sorted(parts, key=lambda part: part[1] < 0):
        size, letter = abs(c * below), name(text, BAR if barred else "")
        term = signed([letter] if size == 1 else [number(size), letter], c < 0)
        maths += added(term) if maths else term
    if below > 1:
        maths = [*(bracketed(maths) if len(parts) > 1 else maths), mark("/"), number(below)]
    return bracketed(maths) if closed and len(maths) > 1 else maths or [number(0)]


def index(atom: Atom) -> Symbol:
    """One that is named 1, as the spinor of a term may be, is α₁. A summed α1 is α′."""
    text, accent = atom[1:].rstrip("'"), DOT if atom.endswith("'") else ""
    if found := re.fullmatch(r"([α-ω])([1-3])", text):
        return Symbol(found[1], accent=accent, sup=[mark("′")] * int(found[2]))
    return name(text, accent) if text[0].isalpha() else Symbol("α", accent=accent, sub=[label(atom)])


def external_letters() -> Iterator[str]:
    """The indices of the external spinors in their order, as the LaTeX of a result has them."""
    yield from "αβγδ"
    yield from (f"α_{n}" for n in count(5))


def indexed(symbol: Symbol, *indices: Atom) -> Symbol:
    low = [index(atom) for atom in indices if not atom.endswith("'")]
    high = [index(atom) for atom in indices if atom.endswith("'")]
    return symbol._replace(sub=joined(symbol.sub, low), sup=[*symbol.sup, *high])


def moved(symbol: Symbol, *indices: Atom) -> Symbol:
    """With its undotted indices high and its dotted ones low."""
    swapped = indexed(symbol._replace(sub=(), sup=()), *indices)
    return symbol._replace(sub=joined(symbol.sub, swapped.sup), sup=swapped.sub)


def theta(*dots: Atom, barred: bool | None = None) -> Symbol:
    """θ_x, or θ_xy = θ_x − θ_y."""
    held = [dot for dot in dots if dot[1:] != "0"] if dots[0][1:] != "0" else list(dots)
    barred = any(dot.endswith("'") for dot in dots) if barred is None else barred
    return Symbol("θ", accent=BAR if barred else "", sub=_paired([[label(dot)] for dot in held]))


def point(black: Atom, white: Atom) -> Maths:
    """Deltas can leave a point with the θ of one vertex and the θ̄ of another: 8|7."""
    return [label(black)] if label(black) == label(white) else [label(black), mark("|"), label(white)]


def _paired(labels: Sequence[Maths]) -> Maths:
    short = all(len(one) == len(one[0].text) == 1 and not one[0].sub for one in labels)
    return [one[0] for one in labels] if short else listed(labels)


def derivative(head: str, at: Sequence[Symbol] = ()) -> Symbol:
    """Dbar2 is D̄²."""
    return Symbol(head[0], accent=BAR if "bar" in head else "", sub=at, sup=_TWO if "2" in head else ())


def word(operators: Sequence[Node], at: Sequence[Symbol] = ()) -> Maths:
    """Derivatives, at a point if one is given."""
    maths: Maths = []
    for head, args in operators:
        if head in ("D", "Dbar", "D2", "Dbar2"):
            maths.append(indexed(derivative(head, at), *args))
        elif head in ("DUp", "DbarDown"):
            maths.append(moved(derivative(head, at), *args))
        elif head == "Commutator":
            pair = [word([Node("DUp", args[:1])], at), word([Node("DbarDown", args[1:])], at)]
            maths += [mark("["), *listed(pair), mark("]")]
        else:
            maths += _generic(Node(head, args))
    return maths


def _matrices(vectors: Sequence[Atom], barred: bool, alone: bool = False) -> Maths:
    """Where they stand `alone` in brackets, a single sum needs no more."""
    closed = not (alone and len(vectors) == 1)
    return [symbol for k, atom in enumerate(vectors) for symbol in vector(atom, barred ^ (k % 2 == 1), closed)]


def _generic(value: Any) -> Maths:
    if isinstance(value, str):
        primed = [mark("′")] if value.endswith("'") else []
        return vector(value) if value[0] == VECTOR else [label(value)._replace(sup=primed)]
    if not isinstance(value, Node):
        return [mark("{"), *listed(list(map(_generic, value))), mark("}")]
    args = [arg for k, arg in enumerate(value.args) if not _completes_point(value.args[k - 1 : k], arg)]
    return [Symbol(value.head, "word"), *([mark("["), *listed(list(map(_generic, args))), mark("]")] if args else [])]


def _completes_point(before: Sequence[Any], arg: Any) -> bool:
    return any(isinstance(one, str) and isinstance(arg, str) and one[1:] + "'" == arg[1:] for one in before)


@lru_cache(CACHED)
def factor_maths(factor: Factor, signature: Signature) -> Maths:
    node = nest(factor)
    if signature.canonical and node.head != "Symbol":
        return tensors.tensor_maths(node)
    if "Base" in signature.heads and (maths := _superspace(node)):
        return maths
    match node:
        case "Int", (x,):
            return [mark("∫"), Symbol("d", sup=_TWO), theta(x)]
        case "Solid", (x, y, p):
            halves = any(c.denominator % 2 == 0 for _, c in vector_of(p))
            negative = bool(vector_of(p)) and all(c < 0 for _, c in vector_of(p))
            p = vector_atom(tuple((text, (1 + halves) * (-c if negative else c)) for text, c in vector_of(p)))
            string = [theta(x, barred=False), *vector(p, closed=True), theta(y, barred=True)]
            return [Symbol("e", "word", sup=signed(string if halves else [number(2), *string], negative))]
        case "Delta", (x, y):
            return [Symbol("δ", sup=_TWO), *bracketed([theta(x, y)])]
        case "Theta", (x, y, a):
            return [indexed(theta(x, y, barred=a.endswith("'")), a)]
        case "Thetas", (x, y, z, w):
            barred = any(dot.endswith("'") for dot in (x, y, z, w))
            return bracketed([theta(x, y, barred=barred), theta(z, w, barred=barred)])
        case "Path", (x, held, y):
            barred = x.endswith("'") if x[1:] != "0" else y.endswith("'") ^ (len(held) % 2 == 1)
            last = theta(y, barred=barred ^ (len(held) % 2 == 1))
            return bracketed([theta(x, barred=barred), *_matrices(held, barred), last])
        case "Open", (a, held, x):
            last = theta(x, barred=a.endswith("'") ^ (len(held) % 2 == 1))
            string = [mark("("), *_matrices(held, a.endswith("'")), last, indexed(mark(")"), a)]
            return string if held else [indexed(last, a)]
        case "Chain" | "chain", (a, held, b):
            string = [mark("("), *_matrices(held, a.endswith("'"), alone=True), indexed(mark(")"), a, b)]
            if len(string) == 3 and not string[1].sub:
                return [indexed(string[1], a, b)]
            return string if held else [indexed(Symbol("ε"), b, a)]
        case "Contract", (a, b):
            indices = [index(b), index(a)]
            return [Symbol("ε", sub=indices) if a.endswith("'") else Symbol("ε", sup=indices)]
        case "End", (x, y, _, p, operators):
            leg = [Symbol("V", sub=point(x, y)), *bracketed(vector(p))]
            return [mark("["), *word(operators), *leg, mark("]")] if operators else leg
        case "Acts", (x, y, u, v, p, operators):
            shift = mark("]", [*point(u, v), mark("→"), *point(x, y)])
            return [mark("["), *(word(operators) or [number(1)]), shift, *bracketed(vector(p))]
        case "Tr" | "TrEven" | "TrOdd", (held,):
            part = [Symbol(node.head[2:].lower(), "word")] if node.head != "Tr" else []
            return [Symbol("tr", "word", sub=part), *bracketed(_matrices(held, False) or [number(1)])]
        case "Eps" | "eps", held:
            return [Symbol("ε"), *bracketed(listed([vector(atom) for atom in held]))]
        case "Dot", (a, b):
            *first, last = vector(a, closed=True)
            return (
                [*first, last._replace(sup=_TWO)] if a == b else [*first, last, operator("·"), *vector(b, closed=True)]
            )
        case "Symbol", (text,):
            return [(tensors.constant_maths if signature.canonical else name)(text[1:])]
        case "Tensor", (constant, indices):
            return [moved(label(constant), *indices)]
        case "Det", (constant,):
            return [Symbol("det", "word"), GAP, label(constant)]
        case "Odd", (contraction,):
            return [Symbol("η", sub=[Symbol(contraction[2:], "word")])]
        case "Take", (contraction,):
            return [mark("∂", sub=[Symbol("η", sub=[Symbol(contraction[2:], "word")])])]
        case "cs" | "ct" | "cu", (x,):
            return [Symbol("c", sub=[Symbol(node.head[1])]), *bracketed([label(x)])]
    return _element(node, signature)


def _superspace(node: Node) -> Maths:
    """The heads of external superfields. Nothing for any other."""
    match node:
        case "RealField" | "ChiralField" | "AntichiralField", (kind, leg, x, y, p):
            return [superfield(kind[1:], leg[1:]), *_argument(x, y, p)]
        case "realfield" | "chiralfield" | "antichiralfield", (kind, leg, x, y, p, operators):
            maths = [*word(operators), superfield(kind[1:], leg[1:]), *_argument(x, y, p)]
            return [mark("["), *maths, mark("]")] if operators else maths
        case "measure" | "Shifted", (x,):
            return [mark("∫"), Symbol("d", sup=_TWO), theta(x)]
        case "Shift", (u, x, o):
            dots = [[theta(dot)] for dot in (u, x, o) if dot[1:] != "0"]
            return [Symbol("δ", sup=_TWO), *bracketed(listed(dots, [operator("−")]))]
        case "baretheta", (o, a):
            return [moved(theta(o), a)]
        case "thetasquared", (o,):
            return [theta(o)._replace(sup=_TWO)]
        case "oddfield", (leg,):
            return [Symbol("η", sub=[label(leg)])]
        case "fieldindices", (leg, indices):
            return [moved(Symbol("u", sub=[label(leg)]), *indices)]
        case "Base" | "Clear", _:
            return [number(1)]
    return []


def superfield(kind: str, leg: str) -> Symbol:
    symbol = field(kind)
    return symbol._replace(sub=joined(symbol.sub, [name(leg)]))


def _argument(black: Atom, white: Atom, momentum: Atom) -> Maths:
    dots = [[theta(dot)] for dot in (black, white) if dot[1:] != "0"]
    return bracketed(joined(listed(dots), vector(momentum), [mark(";")]))


def _element(node: Node, signature: Signature) -> Maths:
    """Any other head. A vertex is told by its point alone: the labels of its legs only serve to join it up."""
    slots = signature.heads[node.head].slots if node.head in signature.heads else ()
    first_leg = next((k for k, slot in enumerate(slots) if slot.sort == "line"), len(node.args))
    args = node.args[:first_leg]
    shown = [arg for k, arg in enumerate(args) if not _completes_point(args[k - 1 : k], arg)]
    spelt = [[index(arg)] if isinstance(arg, str) and arg[0] in signature.dummy else _generic(arg) for arg in shown]
    return [Symbol(node.head, "word"), *(bracketed(listed(spelt)) if shown else [])]


def factors_maths(factors: Sequence[Factor], signature: Signature) -> list[Maths]:
    """The two ends of a δ⁴ line are written as one, unless that would reorder odd factors."""
    superspace = "Base" in signature.heads
    waiting, parts = [f for f in factors if not (superspace and head_of(f) in ("Base", "Clear"))], []
    waiting.sort(key=lambda factor: head_of(factor) != "Int" and not (superspace and head_of(factor) in _MEASURES))
    while waiting:
        factor = waiting.pop(0)
        ends = [k for k, other in enumerate(waiting) if head_of(other) == head_of(factor) == "End"]
        for k in (k for k in ends if waiting[k][3] == factor[3]):
            odd = [signature.odd(nest(other)) for other in waiting[: k + 1]]
            (*i, _, p, near), (*j, _, _, far) = nest(factor).args, nest(waiting[k]).args
            x, y = point(*i), point(*j)
            if not (odd[-1] and any(odd[:-1])) and x != y:
                delta = Symbol("δ", sub=_paired([x, y]), sup=[number(4)])
                line = [*word(near, x), *word(far, y), delta, *bracketed(vector(p))]
                parts.append([mark("["), *line, mark("]")] if near or far else line)
                del waiting[k]
                break
        else:
            parts.append(factor_maths(factor, signature))
    return parts


def sum_maths(total: sums.Sum, signature: Signature, followed: bool = False) -> Maths:
    """A sum of a derivation. A lone bracket stays only if it is `followed` by more."""
    return written(
        _with_radicals(total),
        lambda scalar: factor_maths(scalar, signature),
        lambda factors: factors_maths(factors, signature),
        followed,
    )


def _with_radicals(total: sums.Sum) -> sums.Sum:
    """i and the roots stand first in each term, and the symbol 1/m is m to a negative power."""

    def text(base: sums.AnyFactor | sums.Sum) -> str:
        return base[1][1:] if isinstance(base, tuple) and head_of(base) == "Symbol" else ""

    def rewritten(base: Any, power: int) -> tuple[Any, int]:
        if below := radicals.inverted(text(base)):
            return (base[0], base[1][0] + below), -power
        return _with_radicals(base) if isinstance(base, list) else base, power

    return [
        m._replace(scalars=sorted(starmap(rewritten, m.scalars), key=lambda s: not radicals.radicand(text(s[0]))))
        for m in total
    ]


def named_maths(total: sums.Sum) -> Maths:
    """A sum of the `Name`s of an amplitude, in which ep is ε and z3 is ζ₃."""

    def spelt(base: Name) -> Maths:
        if base.text == "ep":
            return [Symbol("ε", typed=("symbol", "ep"))]
        if base.text in CONSTANTS and base.text[0] == "z":
            return [Symbol("ζ", sub=[number(base.text[1:])])]
        return [tensors.constant_maths(base.text)]

    return written(total, spelt, lambda factors: list(map(spelt, factors)))
