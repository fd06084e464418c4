"""Whether two results, diagrams or formulas agree in four dimensions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from random import Random
from typing import Any

from thetadiag._results.expression import Factor, Names, unprimed
from thetadiag._results.read.formula import Formula
from thetadiag._results.read.given import require_value
from thetadiag._results.values import COMPONENTS, Complex, Point, decisive, equal, evaluable
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.terms import fraction

from .diagram import Diagram, examples
from .result import Result, for_results

Side = Result | Formula
Value = Callable[[Point], Complex]

_MOST_OPEN = 4
_PRIMES = "Give each dotted spinor a prime, as in chain(1,q,2')."


@dataclass(frozen=True)
class Comparison:
    """How A and B compare. It is true if they are equal, and its text tells the rest."""

    equal: bool
    ratio: Fraction | None = None
    """A/B, if that is a constant and neither is 0."""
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
    limits = limits or Limits()

    def side(given: object, name: str) -> Side:
        if isinstance(given, str) and given in examples():
            return Diagram.example(given).evaluate()
        if isinstance(given, str | int | Fraction):
            return Formula(clean(str(given), name, for_results(limits)), limits)
        if isinstance(given, Result | Diagram):
            return given if isinstance(given, Result) else given.evaluate()
        raise InputError(
            f"{name} is of type {type(given).__name__}", hint="Give a Result, a Diagram or a formula as text."
        )

    return compare_sides(side(a, "A"), side(b, "B"))


def compare_sides(a: Side, b: Side) -> Comparison:
    results = [side._expression for side in (a, b) if isinstance(side, Result)]
    if not all(evaluable(result.factors()) for result in results) and len(results) == 2 and equal(*results):
        return Comparison(True, Fraction(1), None, ("A and B are equal.",))
    for result in results:
        require_value(result.factors(), "cannot be compared, except with one of the same form")
    symbols = _symbols((a, b))
    first, *others = (_compared(a, b, dotted, symbols) for dotted in _dottings((a, b)))
    if any((other.equal, other.ratio) != (first.equal, first.ratio) for other in others):
        raise InputError("the answer depends on which spinors are dotted, and neither side tells", hint=_PRIMES)
    return first


def _factors(side: Side) -> list[Factor]:
    return side._expression.factors() if isinstance(side, Result) else list(side.factors)


def _symbols(sides: Sequence[Side]) -> set[str]:
    """The names that are symbols. Any other name under an even power is a vector."""
    names = Names.of([factor for side in sides for factor in _factors(side)])
    symbols = {symbol.args[0] for symbol in names.symbols if symbol.head == "Symbol"}
    sure = {factor for side in sides if isinstance(side, Result) for factor in _factors(side)}
    formulas = [side for side in sides if isinstance(side, Formula)]
    for factor, place in (item for formula in formulas for item in formula.factors.items()):
        if factor.head == "Symbol" and factor not in sure and (name := factor.args[0]) in names.vectors:
            raise InputError(
                f"{name} is a vector, and cannot stand as a factor", place, "A scalar product is written a.b."
            )
    squares = [item for formula in formulas for item in formula.squared.items()]
    while mixed := [(held, place) for held, place in squares if symbols & {*held} and {*held} - symbols]:
        held, place = mixed[0]
        if {*held} & {*names.vectors}:
            raise InputError("a symbol is added to a vector here", place)
        symbols |= {*held}
    return symbols


def _dottings(sides: Sequence[Side]) -> Iterator[set[str]]:
    """Each way to choose the dotted spinors of the formulas that fits the results, the primes and the chains."""
    known: dict[str, bool] = {}
    links: list[tuple[Factor, Place]] = []
    for side in sides:
        if isinstance(side, Result):
            spinors = [*side._origin.spinors, *Names.of(_factors(side)).spinors]
            known |= {unprimed(x): x.endswith("'") for x in spinors}
        else:
            links += [link for link in side.factors.items() if link[0].spinors]
    for label in sorted({label for side in sides if isinstance(side, Formula) for label in side.dotted}):
        if not known.setdefault(label, True):
            raise InputError(f"the spinor {label} has a prime in the formula, but is undotted in the result")
    groups = [_spread(known, links)]
    for label in sorted({label for chain, _ in links for label in chain.spinors}):
        if not any(label in group for group in groups):
            groups.append(_spread({label: False}, links))
    if len(groups) > _MOST_OPEN + 1:
        raise InputError("too many spinors could be either dotted or undotted", hint=_PRIMES)
    for flips in product([False], *[[False, True]] * (len(groups) - 1)):
        yield {label for group, flip in zip(groups, flips, strict=True) for label in group if group[label] != flip}


def _spread(dotted: dict[str, bool], links: Sequence[tuple[Factor, Place]]) -> dict[str, bool]:
    """A chain joins unlike spinors if it has an odd number of matrices, and like ones if not."""
    size = -1
    while size < len(dotted):
        size = len(dotted)
        for chain, place in links:
            odd = len(chain.vectors) % 2 == 1
            for x, y in (chain.spinors, chain.spinors[::-1]):
                if x in dotted and dotted.setdefault(y, dotted[x] != odd) != (dotted[x] != odd):
                    kind, number = ("the same kind", "even") if odd else ("different kinds", "odd")
                    cause = f"the spinors {x} and {y} are of {kind}, so their chain has an {number} number of vectors"
                    raise InputError(cause, place)
    return dotted


def _compared(a: Side, b: Side, dotted: set[str], symbols: set[str]) -> Comparison:
    def understood(side: Side) -> tuple[list[Factor], Value]:
        if isinstance(side, Formula):
            return side.understood(dotted, symbols)
        return _factors(side), lambda point: point.value(side._expression)

    (left, f), (right, g) = understood(a), understood(b)
    names, notes = Names.of([*left, *right]), _assumed(a, b)
    x, y = f(here := decisive(names, 1)), g(here)
    if x == y:
        return Comparison(
            True, Fraction(1) if x else None, None, ("A and B are equal." if x else "A and B are both 0.", *notes)
        )
    if x and y and x.real * y.imag == x.imag * y.real:
        ratio = x.real / y.real if y.real else x.imag / y.imag
        if f(there := decisive(names, 2)) == g(there).times(Complex(ratio)):
            return Comparison(False, fraction(ratio), None, (f"A and B differ by a constant: A/B = {ratio}.", *notes))
    lines = ["A and B differ, and not by a constant." if x and y else f"A and B differ: only {'B' if x else 'A'} is 0."]
    for name, own, other in ("A", left, right), ("B", right, left):
        if only := [word for word in _mentioned(own) if word not in _mentioned(other)] if x and y else []:
            lines.append(f"Only {name} mentions {', '.join(only)}.")
    point = _witness(names, f, g)
    if point is None:
        return Comparison(False, None, None, (*lines, *notes))
    given: dict[str, dict[str, Any]] = {
        "momenta": {name: tuple(int(c.p) for c in p) for name, p in point.vectors.items()},
        "spins": {unprimed(spinor): 1 if u[0] else 2 for spinor, u in point.spinors.items()},
        "symbols": {symbol.plain(): int(number.p) for symbol, number in point.symbols.items()},
    }
    at = [f"{'spinor index of ' * (kind == 'spins')}{name} = {n}" for kind in given for name, n in given[kind].items()]
    lines += ["At", *(f"  {line}" for line in at)] if at else []
    return Comparison(False, None, given, (*lines, f"A = {f(point)} and B = {g(point)}.", *notes))


def _mentioned(factors: Sequence[Factor]) -> list[str]:
    names = Names.of(factors)
    return [*names.vectors, *(symbol.plain() for symbol in names.symbols), *(f"the spinor {x}" for x in names.spinors)]


def _assumed(a: Side, b: Side) -> list[str]:
    used = [side.assumptions if isinstance(side, Result) else () for side in (a, b)]
    only = [("AB"[k], [name for name in used[k] if name not in used[1 - k]]) for k in (0, 1)]
    return [f"{side} assumes {', '.join(names)}, which is not applied to the other." for side, names in only if names]


def _witness(names: Names, f: Value, g: Value) -> Point | None:
    """Small whole numbers at which two values differ. They are linear in a spinor, so one component will do."""
    random = Random(0)
    for size in (2, 3, 3, 5, 5, 9, 9, 99, 99, 10**6, 10**12):
        point = Point.random(names, random, size)
        if f(point) != g(point):
            break
    else:
        return None
    for x in names.spinors:
        tried = (Point(point.vectors, {**point.spinors, x: unit}, point.symbols) for unit in COMPONENTS)
        if (found := next((p for p in tried if f(p) != g(p)), None)) is None:
            return None
        point = found
    return point
