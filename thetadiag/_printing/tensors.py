"""Colour tensors and the constants of a group, as a paper writes them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from thetadiag_rewrite.terms.factors import Atom, Node

from .maths import GAP, Maths, Symbol, mark, name, number, operator
from .spelling import GROUP_CONSTANTS, group_constant, subscripts
from .words import bracketed, field, label, stem

_OF_A_FACTOR = re.compile(r"([a-z])([A-Z]\w*?)_?([0-9]+)")
"""An index of an action has a letter, the mark of its factor, and the number of its leg."""


def constant_maths(text: str) -> Symbol:
    """CA is C_A, and the conjugate of a coupling has a bar."""
    if stem(text) != text:
        return field(text)._replace(typed=("symbol", text))
    return Symbol(text[0], sub=[Symbol(text[1])]) if text in GROUP_CONSTANTS else group_constant(text) or name(text)


def tensor_maths(node: Node) -> Maths:
    """A head of `rules/colour/`, or a flavour δ or tensor of a theory. T_Sym_W is T with the subscript Sym,W."""
    plain, _, ending = node.head.partition("_")
    sub = subscripts(ending)
    if not all(isinstance(arg, str) for arg in node.args):
        return _with_lists(plain, sub, node)
    indices = _indices(node.args)
    match plain, node.args:
        case "AverageR", (i, j, k, m):
            return [Symbol("Average", "word", sub=_indices([j, m]), sup=_indices([i, k]))]
        case "AverageA", _:
            return [Symbol("Average", "word", sup=indices)]
        case "deltaA", _:
            return [Symbol("δ", sub=sub, sup=indices)]
        case "delta", _ if ending:
            return [Symbol("δ", sub=indices)]
        case "dR4" | "dA4", _:
            return [Symbol("d", sub=subscripts(ending, plain[1]), sup=indices)]
        case "Pair", (x, i, j) if ending:
            return _placed(Symbol("P", sub=sub), [i, j], [x])
        case "Pairbar", (x, i, j) if ending:
            return _placed(field("Pbar")._replace(sub=sub, typed=None), [x], [i, j])
        case "f" | "d", (_, _, _) if ending:
            return [Symbol(plain, sub=sub, sup=indices, typed=("field", node.head))]
    symbol = field(node.head)
    # A conjugate tensor has its indices low: Y^{ijk} and Ȳ_{ijk}.
    return [symbol._replace(sub=indices) if symbol.accent and not symbol.sub else symbol._replace(sup=indices)]


def _with_lists(plain: str, sub: Maths, node: Node) -> Maths:
    def generators(indices: Sequence[Atom]) -> Maths:
        return [Symbol("T", sub=sub, sup=_indices([index])) for index in indices]

    one, eps = Symbol("1", "number", sub=sub), Symbol("ε")
    match plain, node.args:
        case "T", (i, (), j):
            return _placed(Symbol("δ", sub=sub), [i], [j])
        case "T", (i, held, j):
            return _between(i, generators(held), j)
        case "Sym", (i, held, j):
            return [Symbol("Sym", "word"), GAP, *_between(i, generators(held), j)]
        case "Commutator", (i, front, a, held, back, j):
            commutator = [mark("["), *generators([a]), mark(","), *(generators(held) or [one]), mark("]")]
            return _between(i, [*generators(front), *commutator, *generators(back)], j)
        case "tr", (held,):
            return [Symbol("tr", "word"), *bracketed(generators(held) or [one])]
        case "eps", (held,):
            return [eps._replace(sub=_indices(held), sup=sub)]
        case "epsbar", (held,):
            return [eps._replace(sub=sub, sup=_indices(held))]
        case "Lowered", (i, held, j):
            return [mark("("), eps, *generators(held), mark(")", sub=_indices([i, j]))]
        case "Raised", (i, held, j):
            return [mark("("), *generators(held), eps, mark(")", sup=_indices([i, j]))]
        case "DetTrace", (counted, others, lowers):
            factor = bracketed([constant_maths(node.head.replace(plain, "dR", 1)), operator("−"), number(len(others))])
            return [*factor, GAP, *_with_lists("Det", sub, Node("Det", (counted + others, lowers)))]
    uppers, lowers = node.args
    return [Symbol("det", "word"), GAP, *_placed(Symbol("δ", sub=sub), uppers, lowers)]


def _indices(atoms: Sequence[Atom]) -> Maths:
    """iW2 is i with the subscript W2."""
    symbols = []
    for atom in atoms:
        symbol = label(atom)
        if found := _OF_A_FACTOR.fullmatch(atom[1:]):
            leg = [mark(","), number(found[3])] if found[2][-1].isdigit() else [number(found[3])]
            symbol = symbol._replace(text=found[1], sub=[name(found[2])._replace(typed=None), *leg])
        symbols.append(symbol)
    return symbols


def _placed(symbol: Symbol, uppers: Sequence[Atom], lowers: Sequence[Atom]) -> Maths:
    """One with a subscript of its own stands in brackets."""
    *front, last = bracketed([symbol]) if symbol.sub else [symbol]
    return [*front, last._replace(sub=_indices(lowers), sup=_indices(uppers))]


def _between(upper: Atom, matrices: Maths, lower: Atom) -> Maths:
    if upper == lower:
        return [Symbol("tr", "word"), *bracketed(matrices)]
    return [mark("("), *matrices, mark(")", sub=_indices([lower]), sup=_indices([upper]))]
