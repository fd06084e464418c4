"""What a user gives to a result, checked: numbers for its names, other momenta, and coefficients."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

from flint import fmpq

from thetadiag._results.expression import Expression
from thetadiag._results.factor import COMPONENTS, NAME, Names, Point, summed, unprimed
from thetadiag._results.finding import Finding
from thetadiag._results.values import require_value
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.expressions import Reader, Vocabulary
from thetadiag_rewrite.language.syntax import expression
from thetadiag_rewrite.terms.factors import VECTOR, vector_of
from thetadiag_rewrite.terms.vectors import Vector

from .formula import Formula, Reading

_EXACT = "Give an int, a Fraction, or a string such as '-3/2'."


def point(finding: Finding, momenta: Any, spins: Any, symbols: Any) -> Point:
    """Names that the factors do not mention are ignored."""
    factors = finding.factors()
    require_value(factors, "has no value")
    names, closed = Names.of(factors), {*summed(factors)} - {*finding.expression.open_spinors()}
    names = names._replace(spinors=[x for x in names.spinors if x not in closed])
    labels, spelt = [unprimed(x) for x in names.spinors], [symbol.plain() for symbol in names.symbols]
    vectors = _take(momenta, names.vectors, "momenta", "four components")
    indices = _take(spins, labels, "spins", "the index value 1 or 2")
    numbers = _take(symbols, spelt, "symbols", "a number")
    for label, index in indices.items():
        if isinstance(index, bool) or not isinstance(index, Rational) or index not in (1, 2):
            raise InputError(f"the spinor index of {label} must be 1 or 2, and is {index!r}")
    return Point(
        {name: _components(given, name) for name, given in vectors.items()},
        {x: COMPONENTS[int(indices[unprimed(x)]) - 1] for x in names.spinors},
        {symbol: _number(numbers[symbol.plain()], symbol.plain()) for symbol in names.symbols},
    )


def substitution(given: Mapping[Any, Any]) -> dict[str, Vector]:
    return {_name(key): _momentum(momentum, f"the momentum for {key}") for key, momentum in given.items()}


def _name(key: Any) -> str:
    momentum = _momentum(key, "the name of a momentum")
    if len(momentum) != 1 or momentum[0][1] != 1:
        raise InputError(f"only the name of a momentum can be replaced, and not {key}")
    return momentum[0][0]


def _momentum(given: Any, what: str) -> Vector:
    parsed = expression(clean(str(given), what, Limits()))
    assert parsed.right is not None
    return vector_of(Reader(Vocabulary(), parsed).value(parsed.right, VECTOR))


def scalar(given: Any, beside: Finding) -> Expression:
    """A number, a SymPy expression or the text of a formula. A name is a symbol unless it is known as a vector."""
    if isinstance(given, Rational | float):
        return Expression.of(_number(given, "the number"))
    symbolic = hasattr(given, "as_ordered_terms")
    if symbolic:
        for name in sorted(map(str, given.free_symbols)):
            if not re.fullmatch(rf"{NAME}(\.{NAME}|\(\w+\))?", name):
                raise InputError(f"{name[:50]!r} cannot be the name of a symbol")
        given = _sympy_text(given)
    if not isinstance(given, str):
        hint = 'Give a Result, an exact number, a SymPy expression, or a formula such as "g^2/2".'
        raise InputError(f"a result cannot be combined with a value of type {type(given).__name__}", hint=hint)
    formula = Formula(clean(given, "the formula", Limits()), Limits())
    own, written = Names.of(beside.factors()), Names.of(list(formula.factors))
    vectors = {*own.vectors, *beside.origin.momentum_names, *written.vectors} - {*own.symbol_names}
    for factor, place in formula.factors.items():
        if factor.head == "Symbol" and factor.args[0] in vectors:
            hint = "A scalar product is written a.b."
            raise InputError(f"{factor.args[0]} is a vector, and cannot stand as a factor", place, hint)
        if not factor.kind.scalar:
            raise InputError("only numbers, symbols and scalar products can stand here", place)
    for held, place in formula.squared.items():
        if {*held} & vectors and {*held} & {*own.symbol_names, *written.symbol_names}:
            raise InputError("a symbol is added to a vector here", place)
    symbols = {name for held in formula.squared if not {*held} & vectors for name in held}
    units = set() if symbolic else {"i", "I"} - vectors - {*own.symbol_names}
    return formula.multiplied_out(Reading((), symbols, units))


def _take(given: Any, wanted: Sequence[str], parameter: str, what: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{parameter} must be a dict from each name to {what}")
    named = {str(key): value for key, value in (given or {}).items()}
    if missing := [name for name in wanted if name not in named]:
        raise InputError(f"no value is given for {', '.join(missing)}", hint=f"Give {what} for each in `{parameter}`.")
    return {name: named[name] for name in wanted}


def _components(given: Any, name: str) -> list[fmpq]:
    ordered = hasattr(given, "__getitem__") and not isinstance(given, str | bytes | Mapping)
    items = list(given) if isinstance(given, Iterable) or (ordered and hasattr(given, "__len__")) else []
    if not ordered or len(items) != 4:
        raise InputError(f"{name} needs a list of four components")
    return [_number(item, f"a component of {name}") for item in items]


def _number(given: Any, what: str) -> fmpq:
    if isinstance(given, str) and re.fullmatch(r"\s*[+-]?[0-9]{1,1000}(/0*[1-9][0-9]{0,1000})?\s*", given):
        given = Fraction(given)
    if isinstance(given, bool) or not isinstance(given, Rational):
        cause = "a float, which is not exact" if isinstance(given, float) else "not a rational number"
        raise InputError(f"{what} is {repr(given)[:50]}: {cause}", hint=_EXACT)
    return fmpq(int(given.numerator), int(given.denominator))


def _sympy_text(given: Any) -> str:
    """A SymPy expression as a formula, so that it meets the same limits."""
    base, power = given.as_base_exp()
    if given.is_Add or given.is_Mul:
        return (" + " if given.is_Add else " * ").join(f"({_sympy_text(part)})" for part in given.args)
    if given.is_Rational or given.is_Symbol or hasattr(given, "name"):
        return str(given)
    if base.is_Rational and power.is_Rational and power.q == 2:
        return f"sqrt({base})^({power.p})"
    if power.is_Integer and power != 1:
        return f"({_sympy_text(base)})^({power})"
    cause = "a float, which is not exact" if given.is_Float else "not made of rationals, i, roots and symbols"
    raise InputError(f"{str(given)[:50]} is {cause}")
