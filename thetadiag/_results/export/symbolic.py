"""Z in SymPy. Every factor is a `Symbol` with its plain name, so no name of a user's means anything to SymPy."""

from __future__ import annotations

from typing import Any

import sympy

from thetadiag._results.expression import Expression, Factor
from thetadiag._results.read.given import require_value
from thetadiag_rewrite.polynomials import monomials


def symbol(factor: Factor) -> Any:
    return sympy.Symbol(factor.plain())


def to_sympy(expression: Expression) -> Any:
    require_value(expression.factors(), "has no SymPy form")
    scalars, terms = list(map(symbol, expression.scalars)), []
    for factors, coefficient in expression.terms:
        tail = list(map(symbol, factors))
        for number, powers in monomials(coefficient):
            rational = sympy.Rational(int(number.p), int(number.q))
            terms.append(sympy.Mul(rational, *(scalars[k] if n == 1 else scalars[k] ** n for k, n in powers), *tail))
    return sympy.Add(*terms)
