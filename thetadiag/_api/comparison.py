"""The public `compare` and `Comparison`."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from thetadiag._results.comparison import Side, compared
from thetadiag._results.read.formula import Formula
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError

from .diagram import Diagram, examples
from .result import Result, for_results


@dataclass(frozen=True)
class Comparison:
    """How A and B compare. It is true if they are equal, and its text tells the rest."""

    equal: bool
    ratio: Fraction | None = None
    """A/B, if that is a rational number and neither is 0."""
    point: dict[str, dict[str, Any]] | None = None
    """Where they differ, if not by a constant: the arguments `momenta`, `spins` and `symbols` of `Result.value`."""
    _lines: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.equal

    def __str__(self) -> str:
        return "\n".join(self._lines)


def compare(a: Result | Diagram | str, b: Result | Diagram | str, *, limits: Limits | None = None) -> Comparison:
    """Compare two results, diagrams or formulas, modulo the identities of four dimensions.

    >>> compare(Diagram.example("paper-one-loop"), "2 q^2").ratio
    Fraction(-1, 2)
    >>> bool(compare("eps(k,p,l,k+p-l)", "0"))
    True
    """
    return Comparison(*compared(_side(a, "A", limits or Limits()), _side(b, "B", limits or Limits())))


def _side(given: object, name: str, limits: Limits) -> Side:
    if isinstance(given, str) and given in examples():
        given = Diagram.example(given)
    if isinstance(given, str | int | Fraction):
        return Formula(clean(str(given), name, for_results(limits)), limits)
    if isinstance(given, Result | Diagram):
        return (given if isinstance(given, Result) else given.evaluate())._finding
    hint = "Give a Result, a Diagram or a formula as text."
    raise InputError(f"{name} is of type {type(given).__name__}", hint=hint)
