"""The numbers that a user gives for the names in a result, checked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

from flint import fmpq

from thetadiag._results.expression import Factor, Names, unprimed
from thetadiag._results.values import COMPONENTS, Complex, Point, evaluable
from thetadiag_rewrite.errors import InputError

_EXACT = "Give an int, a Fraction, or a string such as '-3/2'."


def require_value(factors: Sequence[Factor], purpose: str) -> None:
    """Refuse a θ-expression that is not yet a function of momenta."""
    for factor in factors:
        if not evaluable([factor]):
            hint = "The text, plain and json formats can hold it."
            raise InputError(f"a result that holds {factor.notation()} {purpose}", hint=hint)


def point(factors: Sequence[Factor], momenta: Any, spins: Any, symbols: Any) -> Point:
    """Names that the factors do not mention are ignored."""
    require_value(factors, "has no value")
    names = Names.of(factors)
    labels, spelt = [unprimed(x) for x in names.spinors], [symbol.plain() for symbol in names.symbols]
    vectors = _take(momenta, names.vectors, "momenta", "four components")
    indices, numbers = (
        _take(spins, labels, "spins", "the index value 1 or 2"),
        _take(symbols, spelt, "symbols", "a number"),
    )
    for label, index in indices.items():
        if isinstance(index, bool) or not isinstance(index, Rational) or index not in (1, 2):
            raise InputError(f"the spinor index of {label} must be 1 or 2, and is {index!r}")
    return Point(
        {name: _components(given, name) for name, given in vectors.items()},
        {x: COMPONENTS[int(indices[unprimed(x)]) - 1] for x in names.spinors},
        {symbol: _number(numbers[symbol.plain()], symbol.plain()) for symbol in names.symbols},
    )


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


def sympy_number(number: Complex) -> Any:
    import sympy

    real, imaginary = (sympy.Rational(int(part.p), int(part.q)) for part in number)
    return real + imaginary * sympy.I
