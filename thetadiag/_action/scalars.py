"""The coefficients of an action: numbers, i, square roots and symbols."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import sympy

from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration

LARGEST_POWER = 20
IMAGINARY = ("i", "I")

Values = Mapping[sympy.Symbol, sympy.Expr]
"""What to put for some symbols."""


def scalar(d: Declaration, tree: Ast, symbols: Collection[str]) -> sympy.Expr:
    """The value of an expression without fields. The names `i` and `I` are √−1."""
    if tree.kind == "dot" and tree.items[0].kind == "number":
        raise d.error("a decimal number is not exact", tree, "Write a fraction, such as 1/2.")
    values = [scalar(d, item, symbols) for item in tree.items]
    match tree.kind, values:
        case "number", _:
            return sympy.Integer(int(tree.text))
        case "sum", _:
            return sympy.Add(*values)
        case "product", _:
            return sympy.Mul(*values)
        case "negated", [value]:
            return -value
        case "inverse", [value]:
            return reciprocal(d, tree, value)
        case "power", [value]:
            return value ** power(d, tree)
        case "call", [value] if tree.text == "sqrt":
            if not value.is_Rational:
                raise d.error("only a rational number can stand under sqrt", tree)
            return sympy.sqrt(value)
        case "name", _ if tree.text in IMAGINARY:
            return sympy.I
        case "name", _ if tree.text in symbols:
            return sympy.Symbol(tree.text)
        case (("name" | "call" | "apply"), _):
            hint = nearest(tree.text, symbols) or f"A coupling is declared first: symbol {tree.text}"
            raise d.error(f"unknown symbol {tree.text}", tree, hint)
    raise d.error("a number or a symbol is expected here", tree)


def reciprocal(d: Declaration, tree: Ast, value: sympy.Expr) -> sympy.Expr:
    divisor = sympy.expand(value)
    if divisor == 0 or divisor.is_Add:
        raise d.error("only a product of symbols and numbers other than 0 can divide", tree)
    return 1 / divisor


def power(d: Declaration, tree: Ast) -> int:
    if not 0 <= int(tree.text) <= LARGEST_POWER:
        raise d.error(f"a power in an action is from 0 to {LARGEST_POWER}", tree)
    return int(tree.text)


def conjugate(value: sympy.Expr, symbols: Collection[str]) -> sympy.Expr:
    """A symbol y is real, unless ybar is declared too."""
    pairs = [(sympy.Symbol(name), sympy.Symbol(name + "bar")) for name in symbols if name + "bar" in symbols]
    return value.xreplace({sympy.I: -sympy.I, **dict(pairs), **{second: first for first, second in pairs}})


def substituted(value: sympy.Expr, values: Values) -> sympy.Expr:
    result = value.xreplace(values)
    if values and result.has(sympy.zoo, sympy.nan):
        held = ", ".join(f"{symbol} = {values[symbol]}" for symbol in values if value.has(symbol))
        raise InputError(f"{rule_text(value)} has no value at {held}")
    return result


def rule_text(value: sympy.Expr) -> str:
    """As a rule file writes it."""
    return str(sympy.expand(value).xreplace({sympy.I: sympy.Symbol("sqrt(-1)")})).replace("**", "^")
