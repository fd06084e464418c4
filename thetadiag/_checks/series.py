"""The audit's own arithmetic of two-point functions. Each entry is one polynomial in ε and in these symbols:

- ORDER counts the order in the couplings;
- LOOP stands for (q²)^(−ε), of which each loop integral has one;
- UNKNOWN multiplies the first power of ε that an integral lacks. A result that needs that power then differs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from thetadiag._action.model import Colour, Superfield, private
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.expansion import Expansion
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import EPSILON, ONE, Scalar, Series, sum_of

from .colour import ColourChecker

ORDER, LOOP, UNKNOWN = "order in the couplings", "loop integral", "unknown term"
Entries = dict[tuple[Fields, Colour], Scalar]
"""A number has no fields, and a matrix has two."""
NUMBER_ONE: Entries = {((), ()): ONE}


def power(name: str, n: int) -> Scalar:
    return Scalar.symbol(name) ** n


def polynomial(series: Series) -> Scalar:
    known = sum_of(value * power(EPSILON, n) for n, value in series.coefficients.items())
    return known if series.order is None else known + Scalar.symbol(UNKNOWN) * power(EPSILON, series.order + 1)


def entries_of(expansion: Expansion) -> Entries:
    return added(
        {(slot.fields, slot.colour): polynomial(value) * power(ORDER, slot.order) * power(LOOP, slot.loops)}
        for slot, value in expansion.terms.items()
    )


def added(parts: Iterable[Entries]) -> Entries:
    summands = defaultdict(list)
    for part in parts:
        for key, value in part.items():
            summands[key].append(value)
    return {key: total for key, values in summands.items() if (total := sum_of(values))}


def each(entries: Entries, change: Callable[[Scalar], Scalar]) -> Entries:
    return {key: new for key, value in entries.items() if (new := change(value))}


def scaled(entries: Entries, factor: Scalar) -> Entries:
    return each(entries, lambda value: value * factor)


def terms_in(entries: Entries, name: str, weight: Callable[[int], Scalar | int]) -> Entries:
    """Each power of a symbol is replaced by its weight."""
    return each(entries, lambda value: sum_of(term * weight(n) for n, term in value.by_power(name).items()))


def through(entries: Entries, name: str, highest: int) -> Entries:
    return terms_in(entries, name, lambda n: power(name, n) if n <= highest else 0)


def only(entries: Entries, name: str, wanted: int) -> Entries:
    return terms_in(entries, name, lambda n: power(name, n) if n == wanted else 0)


def plain(entries: Entries) -> Entries:
    """At q² = 1, and with all orders added."""
    return terms_in(terms_in(entries, LOOP, lambda _: 1), ORDER, lambda _: 1)


def gamma_of(z: Entries) -> Entries:
    """From the simple pole of a factor Z."""
    return terms_in(terms_in(z, EPSILON, lambda n: int(n == -1)), ORDER, lambda n: -n * power(ORDER, n))


def without_deltas(entries: Entries, *, as_number: bool = False) -> Entries:
    """Without each δ between the two ends of a matrix."""

    def rest(pair: Fields, colour: Colour) -> Colour:
        ends = [{*indices} for indices in zip(pair[0].indices(1), pair[1].indices(2), strict=False)]
        return tuple(x for x in colour if not x.head.startswith("delta") or {*x.indices} not in ends)

    return added({(() if as_number else pair, rest(pair, colour)): x} for (pair, colour), x in entries.items())


class Arithmetic:
    """Through one order in the couplings."""

    def __init__(self, colours: Colours, checker: ColourChecker, highest: int) -> None:
        self._colours, self._checker, self._highest = colours, checker, highest
        self.values = colours.values

    def tensor(self, fields: Fields, value: Scalar, colour: Colour) -> Entries:
        reduced = self._checker.reduced(self._colours, ((ONE, colour),)) if colour else {(): ONE}
        return {(fields, tensors): value * number for tensors, number in reduced.items()}

    def unit(self, fields: Iterable[tuple[Superfield, ...]]) -> Entries:
        return added(self.tensor(pair, ONE, pair[1].delta(1, 2)) for pair in fields)

    def times(self, first: Entries, second: Entries, leg: int = 1) -> Entries:
        """The second is a number, or a matrix that acts on a leg of the first."""
        parts = []
        for (fields, colour), value in first.items():
            for (pair, other), factor in second.items():
                left, right, new = private(colour, "l"), private(other, "r"), fields
                if pair and pair[0].conjugate != fields[leg].name:
                    continue
                if pair:
                    link, new = fields[leg].indices("link"), (*fields[:leg], pair[1], *fields[leg + 1 :])
                    left = renamed(left, dict(zip(fields[leg].indices(leg + 1), link, strict=True)))
                    ends = [*pair[0].indices(1), *pair[1].indices(2)]
                    right = renamed(right, dict(zip(ends, [*link, *pair[1].indices(leg + 1)], strict=True)))
                parts.append(
                    self.tensor(new, value * factor, left + right) if other else {(new, colour): value * factor}
                )
        return through(added(parts), ORDER, self._highest)

    def inverse(self, number: Entries) -> Entries:
        """Of one that starts with 1, by the geometric series."""
        rest, terms = added([NUMBER_ONE, scaled(number, -ONE)]), [NUMBER_ONE]
        while terms[-1]:
            terms.append(self.times(terms[-1], rest))
        return added(terms)

    def differs(self, first: Entries, second: Entries) -> bool:
        """The constants of a general group are related, and the rules on them tell how."""
        return bool(self.with_constants_reduced(added([first, scaled(second, -ONE)])))

    def with_constants_reduced(self, entries: Entries) -> Entries:
        return each(entries, self._colours.algebra.with_constants_reduced)
