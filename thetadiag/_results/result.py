"""The public `Result`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rewrite.errors import InputError, Source, nearest
from rewrite.ring import context
from rewrite.terms import fraction, rational
from thetadiag._limits import Limits
from thetadiag._text import load

from . import FORMATS
from .expression import COLOURS, Expression, Factor, Names
from .origin import Origin
from .plain import plain

if TYPE_CHECKING:
    from rewrite import terms as engine
    from rewrite.derivation import Derivation, Terms
    from thetadiag._diagram.model import Graph

Momenta = Mapping[str, Sequence[int | Fraction | str]]
Spins = Mapping[str, int] | Mapping[int, int]
Symbols = Mapping[str, int | Fraction | str]

_BYTES_IN_A_TERM = 100
_DIMENSIONS = 4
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
    def _of(cls, derivation: Derivation, graph: Graph | None) -> Result:
        terms = derivation.terms()
        known = _translation(derivation, terms, graph)
        scalars = tuple([known[generator] for generator in derivation.ring.generators])
        expression = Expression.collected(scalars, ((tuple([known[f] for f in fs]), c) for fs, c in terms.items()))
        assumed = tuple(sorted(rule.name for rule in derivation.assumptions()))
        origin = (Origin.of(graph) if graph else Origin())._replace(assumptions=assumed)
        return cls(expression.over(tuple(sorted(scalars))), origin)

    def _vanishes(self) -> bool:
        """Whether the end of a derivation is 0 in four dimensions. No identity relates scalars of four vectors."""
        terms = self._expression.terms
        scalar = all([factor.head for factor in factors] in ([], ["eps"]) for factors, _ in terms)
        if not terms or (scalar and len(Names.of(self._expression.factors()).vectors) <= _DIMENSIONS):
            return not terms
        from .values import vanishes

        return vanishes(self._expression)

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
        if style not in FORMATS:
            hint = nearest(str(style), FORMATS) or f"The formats are {', '.join(FORMATS)}."
            raise InputError(f"unknown format {style!r}", hint=hint)
        if style == "plain" and not integrand:
            return plain(self._expression)
        whole = None
        if integrand:
            from .integrand import Integrand

            whole = Integrand.of(self._expression, self._origin)
        if whole and style == "plain":
            from .text import plain_integrand

            return plain_integrand(whole)
        module, function = ("stored", "to_json") if style == "json" else (style, style)
        write = getattr(import_module(f"{__package__}.{module}"), function)
        return str(write(whole.numerator if whole and style != "json" else self._expression, self._origin, whole))

    def value(self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None) -> Any:
        """The exact value: a `Fraction`, or with outside spinors a SymPy number a + b i.

        `momenta` has four components for each momentum and polarisation, `spins` the index value 1 or 2 for the label
        of each outside spinor, and `symbols` a number for names such as `"cs(5)"`. Floats are refused.
        """
        from .given import point, sympy_number

        factors = self._expression.factors()
        number = point(factors, momenta, spins, symbols).value(self._expression)
        spinors = self._origin.spinors or any(factor.spinors for factor in factors)
        return sympy_number(number) if spinors else fraction(number.real)

    def to_sympy(self) -> Any:
        """A polynomial in SymPy symbols that have the plain names, such as `Symbol("k.q")`.

        The metric is Euclidean and ε^{1234} = 1. For numbers, use `z.to_sympy().xreplace(z.substitutions(momenta))`.
        """
        from .symbolic import to_sympy

        return to_sympy(self._expression)

    def substitutions(
        self, momenta: Momenta, spins: Spins | None = None, symbols: Symbols | None = None
    ) -> dict[Any, Any]:
        """The exact value of each symbol of `to_sympy`, from the same arguments as `value` takes."""
        from .given import point, sympy_number
        from .symbolic import symbol

        factors = self._expression.factors()
        given = point(factors, momenta, spins, symbols)
        return {symbol(factor): sympy_number(given.factor(factor)) for factor in factors}

    @classmethod
    def from_json(cls, text: str, *, name: str = "<json>") -> Result:
        """The result that `format("json")` wrote."""
        from .stored import from_json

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
        from .values import equal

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
        from .latex import displayed
        from .values import evaluable

        shown = self._expression.size() <= _LARGEST_SHOWN and evaluable(self._expression.factors())
        return displayed(self._expression, self._origin) if shown else None


def for_results(limits: Limits) -> Limits:
    """A file with a result may be as large as the limit on terms allows."""
    return replace(limits, size=max(limits.size, _BYTES_IN_A_TERM * limits.terms))


def _translation(derivation: Derivation, terms: Terms, graph: Graph | None) -> dict[engine.Factor, Factor]:
    """Each of the engine's factors as a result holds it. The vertex 0, which goes by another name there, is 0 again."""
    labels = {vertex.label for vertex in graph.vertices} if graph else set()
    held = {*derivation.ring.generators, *(factor for factors in terms for factor in factors)}
    known = {factor: Factor.of(factor, derivation.book.signature) for factor in held}
    renamed = [f for f, (head, args) in known.items() if "0" in labels and head in COLOURS and args[0] not in labels]
    return known | {factor: known[factor]._replace(args=("0",)) for factor in renamed}
