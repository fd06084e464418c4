"""Scalars in SymPy, for the Python interface. Nothing else imports this, since SymPy is slow to load."""

from __future__ import annotations

from typing import Any

import sympy

from thetadiag_rewrite.terms.radicals import radicand

from .scalar import Scalar


def to_sympy(value: Scalar) -> Any:
    """
    >>> to_sympy(Scalar.sqrt(-2) / Scalar.symbol("N") + 1)
    1 + sqrt(2)*I/N
    """
    below = 1 if value.divisor == 1 else to_sympy(value.divisor)
    terms = []
    for number, powers in value.terms():
        factors = [_generator(name) ** power for name, power in powers]
        terms.append(sympy.Mul(sympy.Rational(number.numerator, number.denominator), *factors) / below)
    return sympy.Add(*terms)


def _generator(name: str) -> Any:
    under = radicand(name)
    return sympy.sqrt(under) if under else sympy.Symbol(name)
