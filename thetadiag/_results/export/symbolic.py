"""Z in SymPy. Every factor is a `Symbol` with its plain name, so no name of a user's means anything to SymPy."""

from __future__ import annotations

from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from thetadiag._printing.maths import latex_text
from thetadiag._printing.sums import Sum
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, unprimed
from thetadiag._results.kinds.sigma import CHAINS, EPS, TRACES
from thetadiag._results.values import require_value
from thetadiag_rewrite.terms.polynomials import monomials
from thetadiag_rewrite.terms.radicals import inverted, radicand

from .indices import Indexed


def symbol(factor: ResultFactor) -> Any:
    if factor.head == "Symbol":
        name = factor.args[0]
        if under := radicand(name):
            return sympy.sqrt(under)
        return 1 / sympy.Symbol(below) if (below := inverted(name)) else sympy.Symbol(name)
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

    def converted(base: Any) -> Any:
        if isinstance(base, list):
            return from_sum(base)
        return symbol(base) if isinstance(base, ResultFactor) else sympy.Symbol(base.text)

    terms = []
    for number, scalars, factors in total:
        powers = [converted(base) ** n for base, n in scalars]
        terms.append(sympy.Mul(sympy.Rational(int(number.p), int(number.q)), *powers, *map(converted, factors)))
    return sympy.Add(*terms)


def to_sympy(expression: Expression) -> Any:
    require_value(expression.factors(), "has no SymPy form")
    expression = expression.over(expression.used())
    scalars, terms = list(map(symbol, expression.scalars)), []
    for factors, coefficient in expression.terms:
        tail = list(map(symbol, factors))
        for number, powers in monomials(coefficient):
            rational = sympy.Rational(int(number.p), int(number.q))
            terms.append(sympy.Mul(rational, *(scalars[k] if n == 1 else scalars[k] ** n for k, n in powers), *tail))
    return sympy.Add(*terms)
