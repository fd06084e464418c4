"""Colour tensors and the constants of a group, as a paper writes them."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag_rewrite.terms.factors import Atom, Node

from .maths import GAP, Maths, Symbol, mark, name
from .spelling import GROUP_CONSTANTS
from .words import field, label


def constant_maths(text: str) -> Symbol:
    """CA is C_A."""
    return Symbol(text[0], sub=[Symbol(text[1])]) if text in GROUP_CONSTANTS else name(text)


def tensor_maths(node: Node) -> Maths:
    """A head of `rules/colour/notation.rules`, or a flavour δ or tensor of a theory."""
    match node:
        case "T", (i, (), j):
            return [Symbol("δ", sub=[label(j)], sup=[label(i)])]
        case "T", (i, held, j):
            return _between(i, _generators(held), j)
        case "Sym", (i, held, j):
            return [Symbol("Sym", "word"), GAP, *_between(i, _generators(held), j)]
        case "Commutator", (i, front, a, held, back, j):
            commutator = [mark("["), *_generators([a]), mark(","), *(_generators(held) or [name("1")]), mark("]")]
            return _between(i, [*_generators(front), *commutator, *_generators(back)], j)
        case "tr", (held,):
            return [Symbol("tr", "word"), mark("("), *(_generators(held) or [name("1")]), mark(")")]
        case "AverageR", (i, j, k, m):
            return [Symbol("Average", "word", sub=[label(j), label(m)], sup=[label(i), label(k)])]
    indices = list(map(label, node.args))
    if node.head == "AverageA":
        return [Symbol("Average", "word", sup=indices)]
    if node.head == "deltaA":
        return [Symbol("δ", sup=indices)]
    if node.head.startswith("delta_"):
        return [Symbol("δ", sub=indices)]
    if node.head in ("dR4", "dA4"):
        return [Symbol("d", sub=[Symbol(node.head[1])], sup=indices)]
    symbol = field(node.head)
    # A conjugate tensor has its indices low: Y^{ijk} and Ȳ_{ijk}.
    return [symbol._replace(sub=indices) if symbol.accent and not symbol.sub else symbol._replace(sup=indices)]


def _generators(indices: Sequence[Atom]) -> Maths:
    return [Symbol("T", sup=[label(index)]) for index in indices]


def _between(upper: Atom, matrices: Maths, lower: Atom) -> Maths:
    if upper == lower:
        return [Symbol("tr", "word"), mark("("), *matrices, mark(")")]
    return [mark("("), *matrices, mark(")", sub=[label(lower)], sup=[label(upper)])]
