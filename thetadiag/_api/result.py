"""The public `Result`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from thetadiag._results.expression import Expression
from thetadiag._results.factor import Names, summed
from thetadiag._results.finding import Finding
from thetadiag._results.origin import Origin
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import load
from thetadiag_rewrite.errors import InputError, LimitError, Source
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.radicals import radicand

if TYPE_CHECKING:
    from thetadiag._results.superspace.projectors import Projections

    from .integral import Integral

Momenta = Mapping[str, Sequence[int | Fraction | str]]
Spins = Mapping[str, int] | Mapping[int, int]
Symbols = Mapping[str, int | Fraction | str]

_BYTES_IN_A_TERM = 100
_LARGEST_SHOWN = 300
_HIGHEST_ORDER = 20


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Z, with what is needed to use it. It comes from `Diagram.evaluate`, or from a JSON file.

    Two results are equal if they agree for all four-dimensional momenta, however they are written.

    >>> from thetadiag import Diagram
    >>> z = Diagram.example("paper-one-loop").evaluate()
    >>> z.format("plain"), z.value({"q": [1, 2, 0, "1/2"]})
    ('-q.q', Fraction(-21, 4))

    Results can be added, subtracted, and multiplied by a number, a SymPy expression or the text of a formula.

    >>> (z * "g^2/2" - z.substitute(q="2p")).format("plain")
    '4*p.p - 1/2*q.q*g^2'
    """

    _expression: Expression
    _origin: Origin

    @classmethod
    def _of(cls, finding: Finding) -> Result:
        return cls(*finding)

    @property
    def _finding(self) -> Finding:
        return Finding(self._expression, self._origin)

    @property
    def diagram(self) -> str | None:
        """The text of the diagram, with every momentum written. Only the Z of one diagram has one."""
        return self._origin.diagram

    @property
    def assumptions(self) -> tuple[str, ...]:
        """The names of the assumptions that were used."""
        return self._origin.assumptions

    @property
    def replaced(self) -> tuple[str, ...]:
        """The names of the shipped elements that a user's file declared again."""
        return self._origin.replaced

    def format(self, style: str = "text", *, integrand: bool = False) -> str:
        """Z as `text`, `plain`, `latex`, `mathematica`, `form` or `json`.

        With `integrand` it stands over the denominators of its propagators, and the loop momenta are listed.
        `forcer` is a program for Forcer, which does what `integrate` does, through four loops.
        """
        if style == "forcer":
            from thetadiag._results.integral import forcer_program

            return forcer_program(self._finding)
        return self._finding.format(style, integrand=integrand)

    def integrand(self) -> Result:
        """Z over the denominators of its propagators, as one value. A sum of these has a common denominator."""
        from thetadiag._results.arithmetic import as_integrand

        return self._of(as_integrand(self._finding))

    def integrate(self, order: int = 0, *, limits: Limits | None = None) -> Integral:
        """The loop integral of a massless diagram with one momentum and up to three loops, through ε^order.

        >>> from thetadiag import Diagram
        >>> Diagram.example("paper-one-loop").evaluate().integrate()
        <Integral -1/ep - 2>
        """
        from thetadiag._results import integral

        from .integral import Integral

        require(order, int, "the order in ep", "Give a whole number.")
        require(limits, Limits | None, "the limits", "Give Limits(weight=…).")
        if abs(order) > _HIGHEST_ORDER:
            raise LimitError(f"the order in ep is past the limit of {_HIGHEST_ORDER}")
        return Integral(integral.Integral.of(self._finding, order, limits or Limits()))

    def substitute(self, momenta: Mapping[str, str] | None = None, /, **named: str) -> Result:
        """With other momenta for some names, all at once: `z.substitute(k="k-q")`. The propagators follow."""
        from thetadiag._results.arithmetic import in_momenta
        from thetadiag._results.read.given import substitution

        require(momenta, Mapping | None, "the momenta", 'Give a dict such as {"k": "k-q"}.')
        return self._of(in_momenta(self._finding, substitution({**(momenta or {}), **named})))

    def transverse(self) -> Result:
        """Of a two-point function of real superfields, the coefficient of ∫d⁴θ V Π_T V. Π_T is D^α D̄² D_α / 8q²."""
        return Result(self._projections().transverse, self._origin.changed())

    def longitudinal(self) -> Result:
        """Of a two-point function of real superfields, the coefficient of ∫d⁴θ V Π_L V. Π_L is 1 − Π_T."""
        return Result(self._projections().longitudinal, self._origin.changed())

    def _projections(self) -> Projections:
        from thetadiag._results.superspace.projectors import projections

        if found := projections(self._expression, self._origin):
            return found
        hint = "It needs two external real superfields with momentum, as in V[1,3,q], V[2,4,-q], and no other line."
        raise InputError("this result has no transverse and longitudinal parts", hint=hint)

    def value(self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None) -> Any:
        """The exact value: a `Fraction`, or a SymPy number where the result has external spinors, i or a root.

        `momenta` has four components for each momentum and polarisation, `spins` the index value 1 or 2 for the label
        of each outside spinor, and `symbols` a number for names such as `"cs(5)"`. Floats are refused.
        """
        from thetadiag._results.read.given import point

        factors = self._finding.factors()
        number = self._finding.value(point(self._finding, momenta, spins, symbols))
        irrational = any(f.spinors or (f.head == "Symbol" and radicand(f.args[0])) for f in factors)
        if irrational or self._origin.spinors or number.rational is None:
            from thetadiag._scalars.symbolic import to_sympy

            return to_sympy(number)
        return number.rational

    def to_sympy(self) -> Any:
        """A polynomial in SymPy symbols that have the plain names, such as `Symbol("k.q")`.

        The metric is Euclidean and ε^{1234} = 1. For numbers, use `z.to_sympy().xreplace(z.substitutions(momenta))`.
        """
        from thetadiag._results.export.symbolic import to_sympy

        value = to_sympy(self._expression)
        for denominator in self._origin.denominators:
            value /= to_sympy(denominator.polynomial()) ** denominator.power
        return value

    def substitutions(
        self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None
    ) -> dict[Any, Any]:
        """The exact value of each symbol of `to_sympy`, from the same arguments as `value` takes."""
        from thetadiag._results.export.symbolic import symbol
        from thetadiag._results.read.given import point
        from thetadiag._scalars.symbolic import to_sympy

        factors = self._finding.factors()
        if labels := summed(factors):
            raise InputError(
                f"the factors with the summed index {labels[0]} have no values of their own", hint="Use value."
            )
        given = point(self._finding, momenta, spins, symbols)
        named = [factor for factor in factors if factor.head != "Symbol"] + [
            s for s in Names.of(factors).symbols if s.head == "Symbol"
        ]
        return {symbol(factor): to_sympy(given.factor(factor)) for factor in named}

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
        from thetadiag._results.arithmetic import same

        if isinstance(other, int | Fraction):
            return same(self._finding, Finding(Expression.of(rational(other)), Origin()))
        return same(self._finding, other._finding) if isinstance(other, Result) else NotImplemented

    def __add__(self, other: Any) -> Result:
        from thetadiag._results.arithmetic import added

        return self._of(added(self._finding, self._operand(other)))

    def __sub__(self, other: Any) -> Result:
        from thetadiag._results.arithmetic import added

        return self._of(added(self._finding, self._operand(other), -1))

    def __rsub__(self, other: Any) -> Result:
        return (-self).__add__(other)

    def __neg__(self) -> Result:
        return self * -1

    def __pos__(self) -> Result:
        return self

    def __mul__(self, other: Any) -> Result:
        from thetadiag._results.arithmetic import multiplied

        return self._of(multiplied(self._finding, self._operand(other)))

    def __truediv__(self, other: Any) -> Result:
        divisor = self._operand(other)
        return self * Result(divisor.expression.inverse(), divisor.origin)

    __radd__, __rmul__ = __add__, __mul__

    def _operand(self, other: Any) -> Finding:
        from thetadiag._results.read.given import scalar

        return other._finding if isinstance(other, Result) else Finding(scalar(other, self._finding), Origin())

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        size = self._expression.size()
        if not size:
            return "<Result 0>"
        return f"<Result {self.format('plain').splitlines()[0]}>" if size <= 8 else f"<Result of {size} terms>"

    def _repr_latex_(self) -> str | None:
        """A notebook falls back on `repr` for what is too long to typeset, or is still a θ-expression."""
        from thetadiag._results.export.latex import displayed

        shown = self._expression.size() <= _LARGEST_SHOWN and all(
            f.kind.exported(f) for f in self._expression.factors()
        )
        return displayed(self._expression, self._origin) if shown else None


def for_results(limits: Limits) -> Limits:
    """A file with a result may be as large as the limit on terms allows."""
    return replace(limits, size=max(limits.size, _BYTES_IN_A_TERM * limits.terms))
