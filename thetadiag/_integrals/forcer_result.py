"""Read what Forcer prints when it runs a program of `forcer_program`."""

from __future__ import annotations

import re
from collections import defaultdict
from fractions import Fraction

from .errors import IntegralError
from .polynomials import SymbolPowers, read_polynomial
from .series import Series, SeriesTerm

_ORDER = re.compile(r"Known through ep\^(-?[0-9]{1,3})\.")
_RESULT = re.compile(r"\s*Result\s*=([^;]*);")
_COMPLAINT = re.compile(r"^.*(?:\bwarning\b|\berror\b|-->|==>).*$", re.IGNORECASE | re.MULTILINE)


def read_forcer_result(output: str) -> dict[SymbolPowers, Series]:
    """The series that multiplies each product of symbols, from all that FORM printed. A result of 0 gives {}."""
    # Forcer only warns of a graph that it does not know, and then goes on without it.
    if complaint := _COMPLAINT.search(_ORDER.split(output)[0]):
        raise IntegralError(f"Forcer did not run cleanly: {complaint[0].strip()[:200]}")
    if "#call Forcer" in output:
        raise IntegralError("this is the program for Forcer: run it with FORM, and give what that prints")
    orders = list(_ORDER.finditer(output))
    if len(orders) > 1:
        raise IntegralError("the text has more than one result of Forcer")
    if not orders:
        raise IntegralError("the text has no result of Forcer: give all that FORM prints when it runs the program")
    result = _RESULT.match(output, orders[0].end())
    if result is None:
        raise IntegralError("Forcer's result is cut short")
    return _series_by_symbols(result[1], int(orders[0][1]))


def _series_by_symbols(expression: str, order: int) -> dict[SymbolPowers, Series]:
    # FORM breaks a long number or name with a backslash.
    expression = re.sub(r"\\\r?\n\s*", "", expression)
    if function := re.search(r"\b([A-Za-z]\w*)\(", expression):
        raise IntegralError(f"Forcer left an integral undone: its result has {function[1]}(…)")
    terms: dict[SymbolPowers, dict[SeriesTerm, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for factors, number in read_polynomial(expression, "Forcer's result").items():
        symbols, term = _split(factors)
        if term[0] > order:
            raise IntegralError(f"Forcer's result has ep^{term[0]}, but says that it ends at ep^{order}")
        terms[symbols][term] += number
    return {symbols: Series(terms[symbols], order) for symbols in sorted(terms)}


def _split(factors: SymbolPowers) -> tuple[SymbolPowers, SeriesTerm]:
    """The caller's symbols, and the power of ε with its ζ values."""
    symbols = []
    ep_power = 0
    zetas = []
    for name, power in factors:
        if name.startswith("[_"):
            symbols.append((name[2:-1], power))
        elif name == "ep":
            ep_power = power
        elif re.fullmatch("z([3-9]|1[0-2])", name) and power > 0:
            zetas += [int(name[1:])] * power
        elif re.fullmatch("(z[0-9]+){2,}", name):
            raise IntegralError(f"Forcer's result has the multiple zeta value {name}: ask for a lower order in ep")
        else:
            raise IntegralError(f"Forcer's result has {name}, which is not ep, a zeta value or a symbol of the program")
    return tuple(sorted(symbols)), (ep_power, tuple(sorted(zetas)))
