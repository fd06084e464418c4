"""Whether two results or formulas agree in four dimensions, and if not, how they differ."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from math import prod
from random import Random
from typing import Any, NamedTuple

from thetadiag._scalars import Scalar
from thetadiag._support.wording import multiples
from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.radicals import IMAGINARY_UNIT, radicand

from .arithmetic import same
from .factor import COMPONENTS, Names, Point, ResultFactor, unprimed
from .finding import Finding
from .integrand import Integrand
from .kinds.sigma import CHAINS
from .read.formula import Formula, Reading
from .values import evaluable, random_point, require_value, seeded_by

Side = Finding | Formula
Value = Callable[[Point], Scalar]

_MOST_OPEN = 4
_PRIMES = "Give each dotted spinor a prime, as in chain(1,q,2')."


class Verdict(NamedTuple):
    equal: bool
    ratio: Fraction | None
    point: dict[str, dict[str, Any]] | None
    lines: tuple[str, ...]


def compared(a: Side, b: Side) -> Verdict:
    a, b, integrands = _alike(a, b)
    results = [side for side in (a, b) if isinstance(side, Finding)]
    if len(results) == 2 and not all(evaluable(result.factors()) for result in results) and same(*results):
        return Verdict(True, Fraction(1), None, ("A and B are equal.",))
    for result in results:
        require_value(result.factors(), "cannot be compared, except with one of the same form")
    symbols = _symbols((a, b))
    readings = [Reading(dotted, symbols, _units((a, b))) for dotted in _dottings((a, b))]
    first, *others = (_compared(a, b, reading) for reading in readings)
    if any((other.equal, other.ratio) != (first.equal, first.ratio) for other in others):
        raise InputError("the answer depends on which spinors are dotted, and neither side tells", hint=_PRIMES)
    notes = ["The integrands were compared: Z with its denominators."] if integrands and not first.equal else []
    return first._replace(lines=(*first.lines, *notes, *_assumed(a, b)))


def _alike(a: Side, b: Side) -> tuple[Side, Side, bool]:
    """Beside an integrand a diagram's Z gets its denominators. Beside a bare Z a written integrand loses them.

    The last value tells whether integrands are then compared.
    """
    symbols = _symbols((a, b))

    def is_integrand(side: Side) -> bool:
        return bool(side.origin.measure) if isinstance(side, Finding) else side.is_integrand

    def fitted(side: Side, other: Side) -> Side:
        if isinstance(side, Finding):
            if is_integrand(other) and side.origin.of_diagrams:
                numerator, origin, measure = Integrand.of(*side)
                return Finding(numerator, origin._replace(measure=measure))
        elif side.is_integrand and not is_integrand(other):
            whole = other.origin.of_diagrams if isinstance(other, Finding) else other.divides(symbols)
            return side if whole else side.numerator
        elif (place := side.divides(symbols)) and not is_integrand(other) and not side.is_integrand:
            cause = "only a number other than 0 or a symbol can divide, unless the other side is an integrand"
            raise InputError(cause, place, "Compare Z, without its denominators.")
        return side

    a, b = fitted(a, b), fitted(b, a)
    return a, b, is_integrand(a) or is_integrand(b)


def _factors(side: Side) -> list[ResultFactor]:
    return side.factors() if isinstance(side, Finding) else list(side.factors)


def _units(sides: Sequence[Side]) -> set[str]:
    """Of i and I, those that mean sqrt(-1): a side holds that, and neither is known as a symbol or a vector."""
    factors = [factor for side in sides for factor in _factors(side)]
    if ResultFactor("Symbol", (IMAGINARY_UNIT,)) not in factors:
        return set()
    sure = Names.of([factor for side in sides if isinstance(side, Finding) for factor in _factors(side)])
    return {"i", "I"} - {*sure.symbol_names, *Names.of(factors).vectors}


def _symbols(sides: Sequence[Side]) -> set[str]:
    """The names that are symbols. Any other name under an even power is a vector."""
    names = Names.of([factor for side in sides for factor in _factors(side)])
    symbols = {*names.symbol_names, *_units(sides)}
    sure = {factor for side in sides if isinstance(side, Finding) for factor in _factors(side)}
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
    links: list[tuple[ResultFactor, Place]] = []
    for side in sides:
        if isinstance(side, Finding):
            spinors = [*side.origin.spinors, *Names.of(_factors(side)).spinors]
            known |= {unprimed(x): x.endswith("'") for x in spinors}
        elif not side.has_primes:
            links += [link for link in side.factors.items() if link[0].head in CHAINS]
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


def _spread(dotted: dict[str, bool], links: Sequence[tuple[ResultFactor, Place]]) -> dict[str, bool]:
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


def _compared(a: Side, b: Side, reading: Reading) -> Verdict:
    def understood(side: Side) -> tuple[list[ResultFactor], Value]:
        return side.understood(reading) if isinstance(side, Formula) else (side.factors(), side.value)

    (left, f), (right, g) = understood(a), understood(b)
    tested = [side.text if isinstance(side, Formula) else side.expression for side in (a, b)]
    tested += [repr(side.origin.denominators) for side in (a, b) if isinstance(side, Finding)]
    names, random = Names.of([*left, *right]), seeded_by(*tested)
    x, y = f(here := random_point(names, random)), g(here)
    if x == y:
        return Verdict(True, Fraction(1) if x else None, None, ("A and B are equal." if x else "A and B are both 0.",))
    if x and y and f(there := random_point(names, random)) == g(there) * (ratio := x / y):
        return Verdict(False, ratio.rational, None, (f"A and B differ by a constant: A/B = {_written(ratio)}.",))
    lines = ["A and B differ, and not by a constant." if x and y else f"A and B differ: only {'B' if x else 'A'} is 0."]
    for name, own, other in ("A", left, right), ("B", right, left):
        if only := [word for word in _mentioned(own) if word not in _mentioned(other)] if x and y else []:
            lines.append(f"Only {name} mentions {', '.join(only)}.")
    point = _witness(names, f, g, random)
    if point is None:
        return Verdict(False, None, None, tuple(lines))
    given: dict[str, dict[str, Any]] = {
        "momenta": {name: tuple(int(c.p) for c in p) for name, p in point.vectors.items()},
        "spins": {unprimed(spinor): 1 if u[0] else 2 for spinor, u in point.spinors.items()},
        "symbols": {symbol.plain(): int(number.p) for symbol, number in point.symbols.items()},
    }
    at = [
        f"{'spinor index of ' if kind == 'spins' else ''}{name} = {n}"
        for kind in given
        for name, n in given[kind].items()
    ]
    lines += ["At", *(f"  {line}" for line in at)] if at else []
    return Verdict(False, None, given, (*lines, f"A = {_written(f(point))} and B = {_written(g(point))}."))


def _written(number: Scalar) -> str:
    """
    >>> _written(1 - Scalar.sqrt(-6) + Scalar.sqrt(2) / 2)
    '1 + 1/2 sqrt(2) - i sqrt(6)'
    """
    by_root = {prod(radicand(name) or 1 for name, _ in roots): multiple for multiple, roots in number.terms()}
    terms = []
    for under in sorted(by_root, key=lambda under: (abs(under), under < 0)):
        root = [f"sqrt({abs(under)})"] if abs(under) > 1 else []
        terms.append((rational(by_root[under]), ["i", *root] if under < 0 else root))
    return multiples(terms)


def _mentioned(factors: Sequence[ResultFactor]) -> list[str]:
    names = Names.of(factors)
    return [*names.vectors, *(symbol.plain() for symbol in names.symbols), *(f"the spinor {x}" for x in names.spinors)]


def _assumed(a: Side, b: Side) -> list[str]:
    used = [side.origin.assumptions if isinstance(side, Finding) else () for side in (a, b)]
    only = [("AB"[k], [name for name in used[k] if name not in used[1 - k]]) for k in (0, 1)]
    return [f"{side} assumes {', '.join(names)}, which is not applied to the other." for side, names in only if names]


def _witness(names: Names, f: Value, g: Value, random: Random) -> Point | None:
    """Small whole numbers at which two values differ. They are linear in a spinor, so one component will do."""
    for size in (2, 3, 3, 5, 5, 9, 9, 99, 99, 10**6, 10**12):
        point = random_point(names, random, size)
        # A denominator may be 0 at such small numbers.
        with suppress(InputError):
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
