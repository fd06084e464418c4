"""Z in SymPy. Every factor is a `Symbol` with its plain name, so no name of a user's means anything to SymPy."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from thetadiag._printing.maths import latex_text
from thetadiag._printing.spelling import Name
from thetadiag._printing.sums import Sum
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, unprimed
from thetadiag._results.kinds.sigma import CHAINS, EPS, TRACES
from thetadiag._results.values import require_value
from thetadiag._scalars import Scalar, symbolic

from .indices import Indexed


def symbol(factor: ResultFactor) -> Any:
    if factor.head == "Symbol":
        return symbolic.to_sympy(Scalar.symbol(factor.args[0]))
    # SymPy would typeset the name q.q as it stands, and its square as q.q². A subclass of Symbol could print itself,
    # but `subs` would not take it for Symbol("q.q"). So the name goes into the table that the LaTeX printer consults.
    made = sympy.Symbol(factor.plain())
    LatexPrinter._default_settings["symbol_names"].setdefault(made, _latex(factor))
    return made


def _latex(factor: ResultFactor) -> str:
    """Without indices, as one symbol serves every expression."""
    spelling = Indexed()
    if factor.head == "Dot":
        return r"\left({} \cdot {}\right)".format(*map(spelling.grouped, factor.args))
    if factor.head in (*EPS, *CHAINS, *TRACES):
        ends = [spelling.valid(unprimed(x)) for x in factor.spinors]
        args = ", ".join([*ends[:1], *map(spelling.momentum, factor.vectors), *ends[1:]])
        return (r"\epsilon" if factor.head in EPS else rf"\operatorname{{{factor.head}}}") + rf"\left({args}\right)"
    return factor.kind.latex(factor, spelling) if factor.kind.scalar else rf"\text{{{latex_text(factor.plain())}}}"


def from_sum(total: Sum) -> Any:
    """A sum of plain `Name`s and of factors of results."""

    @cache
    def atom(base: ResultFactor | Name) -> Any:
        return symbol(base) if isinstance(base, ResultFactor) else sympy.Symbol(base.text)

    def converted(base: Any) -> Any:
        return from_sum(base) if isinstance(base, list) else atom(base)

    terms = []
    for number, scalars, factors in total:
        powers = [converted(base) ** n for base, n in scalars]
        terms.append(sympy.Mul(sympy.Rational(int(number.p), int(number.q)), *powers, *map(converted, factors)))
    return sympy.Add(*terms)


def to_sympy(expression: Expression) -> Any:
    require_value(expression.factors(), "has no SymPy form")
    return from_sum(expression.expanded())
