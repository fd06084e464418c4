"""The public `Result`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from thetadiag._results.export.plain import plain
from thetadiag._results.expression import Expression
from thetadiag._results.finding import Finding
from thetadiag._results.origin import Origin
from thetadiag._support.limits import Limits
from thetadiag._support.text import load
from thetadiag_rewrite.errors import InputError, Source
from thetadiag_rewrite.ring import context
from thetadiag_rewrite.terms import fraction, rational

Momenta = Mapping[str, Sequence[int | Fraction | str]]
Spins = Mapping[str, int] | Mapping[int, int]
Symbols = Mapping[str, int | Fraction | str]

_BYTES_IN_A_TERM = 100
_LARGEST_SHOWN = 300


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Z, with what is needed to use it. It comes from `Diagram.evaluate`, or from a JSON file.

    Two results are equal if they agree for all four-dimensional momenta, however they are written.

    >>> from thetadiag import Diagram
    >>> z = Diagram.example("paper-one-loop").evaluate()
    >>> z.format("plain"), z.value({"q": [1, 2, 0, "1/2"]})
    ('-q.q', Fraction(-21, 4))
    """

    _expression: Expression
    _origin: Origin

    @classmethod
    def _of(cls, finding: Finding) -> Result:
        return cls(*finding)

    @property
    def diagram(self) -> str | None:
        """The text of the diagram, with every momentum written. The result of a θ-expression has none."""
        return self._origin.diagram

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The names of the assumptions that were used."""
        return self._origin.assumptions

    def format(self, style: str = "text", *, integrand: bool = False) -> str:
        """Z as `text`, `plain`, `latex`, `mathematica`, `form` or `json`.

        With `integrand` it stands over the denominators of its propagators, and the loop momenta are listed.
        """
        return Finding(self._expression, self._origin).format(style, integrand=integrand)

    def value(self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None) -> Any:
        """The exact value: a `Fraction`, or with outside spinors a SymPy number a + b i.

        `momenta` has four components for each momentum and polarisation, `spins` the index value 1 or 2 for the label
        of each outside spinor, and `symbols` a number for names such as `"cs(5)"`. Floats are refused.
        """
        from thetadiag._results.read.given import point, sympy_number

        factors = self._expression.factors()
        number = point(factors, momenta, spins, symbols).value(self._expression)
        spinors = self._origin.spinors or any(factor.spinors for factor in factors)
        return sympy_number(number) if spinors else fraction(number.real)

    def to_sympy(self) -> Any:
        """A polynomial in SymPy symbols that have the plain names, such as `Symbol("k.q")`.

        The metric is Euclidean and ε^{1234} = 1. For numbers, use `z.to_sympy().xreplace(z.substitutions(momenta))`.
        """
        from thetadiag._results.export.symbolic import to_sympy

        return to_sympy(self._expression)

    def substitutions(
        self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None
    ) -> dict[Any, Any]:
        """The exact value of each symbol of `to_sympy`, from the same arguments as `value` takes."""
        from thetadiag._results.export.symbolic import symbol
        from thetadiag._results.read.given import point, sympy_number

        factors = self._expression.factors()
        given = point(factors, momenta, spins, symbols)
        return {symbol(factor): sympy_number(given.factor(factor)) for factor in factors}

    @classmethod
    def from_json(cls, text: str, *, name: str = "<json>") -> Result:
        """The result that `format("json")` wrote."""
        from thetadiag._results.stored import from_json

        if not isinstance(text, str):
            raise InputError(
                f"JSON is read from a str, and this is of type {type(text).__name__}", hint="See Result.read."
            )
        return cls(*from_json(Source(name, text.removeprefix("\ufeff"))))

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, limits: Limits | None = None, encoding: str | None = None) -> Result:
        """The result in a JSON file, or on standard input if the path is "-"."""
        name, text = load(path, for_results(limits or Limits()), encoding)
        return cls.from_json(text, name=name)

    def __eq__(self, other: object) -> bool:
        """A result also equals a number, such as 0. `compare` takes diagrams and formulas too."""
        from thetadiag._results.values import equal

        if isinstance(other, int | Fraction):
            return equal(self._expression, Expression.collected((), [((), context(0).constant(rational(other)))]))
        return equal(self._expression, other._expression) if isinstance(other, Result) else NotImplemented

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        size = self._expression.size()
        return f"<Result {plain(self._expression)}>" if size <= 8 else f"<Result of {size} terms>"

    def _repr_latex_(self) -> str | None:
        """A notebook falls back on `repr` for what is too long to typeset, or is still a θ-expression."""
        from thetadiag._results.export.latex import displayed
        from thetadiag._results.values import evaluable

        shown = self._expression.size() <= _LARGEST_SHOWN and evaluable(self._expression.factors())
        return displayed(self._expression, self._origin) if shown else None


def for_results(limits: Limits) -> Limits:
    """A file with a result may be as large as the limit on terms allows."""
    return replace(limits, size=max(limits.size, _BYTES_IN_A_TERM * limits.terms))
