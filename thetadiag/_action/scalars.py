"""The coefficients of an action: numbers, i, square roots and symbols."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from math import comb, prod

from thetadiag._scalars import IMAGINARY_UNIT, I, Scalar, Values, product_of, sum_of
from thetadiag_rewrite.errors import InputError, LimitError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.terms.radicals import LARGEST_RADICAND

from .notation import MOST_DIGITS

LARGEST_POWER = 20
"""As it is written."""
HIGHEST_DEGREE = 400
"""Of a symbol or in the fields, once all is multiplied out."""
_MOST_TERMS = 2_000
_TOO_LONG = 10**MOST_DIGITS
IMAGINARY = ("i", "I")


def scalar(d: Declaration, tree: Ast, symbols: Collection[str]) -> Scalar:
    """The value of an expression without fields. The names `i` and `I` are √−1."""
    if tree.kind == "dot" and tree.items[0].kind == "number":
        raise d.error("a decimal number is not exact", tree, "Write a fraction, such as 1/2.")
    values = [scalar(d, item, symbols) for item in tree.items]
    match tree.kind, values:
        case "number", _:
            return Scalar(int(tree.text))
        case "sum", _:
            return sum_of(values)
        case "product", _:
            _require_few(prod(value.size() for value in values), d, tree)
            return bounded(product_of(values), d, tree)
        case "starred", [value]:
            return value
        case "negated", [value]:
            return -value
        case "inverse", [value]:
            return reciprocal(d, tree, value)
        case "power", [value]:
            _require_few(comb(max(value.size(), 1) + power(d, tree) - 1, power(d, tree)), d, tree)
            return bounded(value ** power(d, tree), d, tree)
        case "call", [value] if tree.text == "sqrt":
            if (number := value.rational) is None:
                raise d.error("only a rational number can stand under sqrt", tree)
            if max(abs(number.numerator), number.denominator) > LARGEST_RADICAND:
                raise LimitError(f"a number under sqrt is at most {LARGEST_RADICAND}", d.at(tree))
            return Scalar.sqrt(number)
        case "name", _ if tree.text in IMAGINARY:
            return I
        case "name", _ if tree.text in symbols:
            return Scalar.symbol(tree.text)
        case (("name" | "call" | "apply"), _):
            hint = nearest(tree.text, symbols) or f"A coupling is declared first: symbol {tree.text}"
            raise d.error(f"unknown symbol {tree.text}", tree, hint)
    raise d.error("a number or a symbol is expected here", tree)


def reciprocal(d: Declaration, tree: Ast, value: Scalar) -> Scalar:
    if value.size() != 1:
        raise d.error("only a product of symbols and numbers other than 0 can divide", tree)
    return 1 / value


def power(d: Declaration, tree: Ast) -> int:
    if int(tree.text) > LARGEST_POWER:
        raise LimitError(f"a power in an action is at most {LARGEST_POWER}", d.at(tree))
    return int(tree.text)


def bounded(value: Scalar, d: Declaration, tree: Ast) -> Scalar:
    """Powers of powers grow so fast that each step is checked."""
    for number, powers in value.terms():
        if max(abs(number.numerator), number.denominator) >= _TOO_LONG:
            raise LimitError(f"this gives a number of more than {MOST_DIGITS} digits", d.at(tree))
        for name in (name for name, exponent in powers if abs(exponent) > HIGHEST_DEGREE):
            raise LimitError(f"this gives a power of {name} past the limit of {HIGHEST_DEGREE}", d.at(tree))
    return value


def _require_few(terms: int, d: Declaration, tree: Ast) -> None:
    if terms > _MOST_TERMS:
        raise LimitError(f"this multiplies out to more than {_MOST_TERMS} terms", d.at(tree))


def conjugate(value: Scalar, conjugates: Mapping[str, str]) -> Scalar:
    """A symbol that has no conjugate is real."""
    partners = {name: Scalar.symbol(conjugates[name]) for name in value.symbols if name in conjugates}
    return value.at({IMAGINARY_UNIT: -I} | partners)


def substituted(value: Scalar, values: Values) -> Scalar:
    try:
        return value.at(values)
    except ZeroDivisionError:
        held = ", ".join(f"{symbol} = {values[symbol]}" for symbol in values if symbol in value.symbols)
        raise InputError(f"{value} has no value at {held}") from None


def is_negative(value: Scalar) -> bool:
    """Whether it is negative for all positive values of its symbols."""
    return bool(value) and all(term.number < 0 for term in value.terms())
