"""The coefficients of an action: numbers, i, square roots and symbols."""

from __future__ import annotations

from collections.abc import Collection

from thetadiag._scalars import IMAGINARY_UNIT, I, Scalar, Values, product_of, sum_of
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.terms.radicals import LARGEST_RADICAND

LARGEST_POWER = 20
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
            return product_of(values)
        case "negated", [value]:
            return -value
        case "inverse", [value]:
            return reciprocal(d, tree, value)
        case "power", [value]:
            return value ** power(d, tree)
        case "call", [value] if tree.text == "sqrt":
            if (number := value.rational) is None:
                raise d.error("only a rational number can stand under sqrt", tree)
            if max(abs(number.numerator), number.denominator) > LARGEST_RADICAND:
                raise d.error(f"a number under sqrt is at most {LARGEST_RADICAND}", tree)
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
    if not 0 <= int(tree.text) <= LARGEST_POWER:
        raise d.error(f"a power in an action is from 0 to {LARGEST_POWER}", tree)
    return int(tree.text)


def conjugate(value: Scalar, symbols: Collection[str]) -> Scalar:
    """A symbol y is real, unless ybar is declared too."""
    pairs = [(name, name + "bar") for name in symbols if name + "bar" in symbols]
    partners = dict(pairs) | {second: first for first, second in pairs}
    return value.at(
        {IMAGINARY_UNIT: -I} | {name: Scalar.symbol(partners[name]) for name in value.symbols & partners.keys()}
    )


def substituted(value: Scalar, values: Values) -> Scalar:
    try:
        return value.at(values)
    except ZeroDivisionError:
        held = ", ".join(f"{symbol} = {values[symbol]}" for symbol in values if symbol in value.symbols)
        raise InputError(f"{value} has no value at {held}") from None


def is_negative(value: Scalar) -> bool:
    """Whether it is negative for all positive values of its symbols."""
    return bool(value) and all(term.number < 0 for term in value.terms())
