"""Colour factors with their coefficients, as SymPy expressions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy

from thetadiag._action.model import Colour
from thetadiag._scalars import Scalar
from thetadiag._scalars.symbolic import to_sympy


def expression_of(terms: Iterable[tuple[Scalar, Colour]]) -> Any:
    """Multiplied out, with each tensor as a function of its indices."""
    summands = []
    for coefficient, tensors in terms:
        functions = [sympy.Function(head)(*map(sympy.Symbol, indices)) for head, indices in tensors]
        summands += [sympy.Mul(term, *functions) for term in sympy.Add.make_args(to_sympy(coefficient))]
    return sympy.Add(*summands)
