"""Laurent series in ε that know how far they are right."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from math import factorial
from types import MappingProxyType

from flint import fmpq

from .errors import PrecisionError

Rational = int | Fraction
Zetas = tuple[int, ...]
"""A product of ζ values, by their arguments in rising order: (3, 3, 4) is ζ₃²ζ₄, and () is 1."""
SeriesTerm = tuple[int, Zetas]
"""A power of ε, and the ζ values that it multiplies."""


class Series:
    """A Laurent series in ε, whose coefficients are polynomials in ζ₃, ζ₄, … over the rationals.

    It is known through ε^order, or exactly if `order` is None. Arithmetic keeps only what is still known:

    >>> bubble = Series({(-1, ()): 1, (0, ()): 2, (1, ()): 4}, order=1)
    >>> square = bubble * bubble
    >>> print(square)
    1/ep^2 + 4/ep + 12
    >>> square.order
    0
    >>> square.coefficient(-1)
    {(): Fraction(4, 1)}
    """

    def __init__(self, terms: Mapping[SeriesTerm, Rational] | None = None, order: int | None = None) -> None:
        collected: dict[SeriesTerm, Fraction] = {}
        for (power, zetas), number in (terms or {}).items():
            if not isinstance(number, int | Fraction):
                raise TypeError(f"a series holds only exact rational numbers, and not {number!r}")
            if order is None or power <= order:
                ratio, product = _merge_even_zetas(zetas)
                _add_term(collected, (power, product), Fraction(number) if ratio == 1 else ratio * number)
        self._terms = {term: collected[term] for term in sorted(collected) if collected[term]}
        self._order = order

    @classmethod
    def constant(cls, number: Rational) -> Series:
        """An exact number."""
        return cls({(0, ()): number})

    @property
    def terms(self) -> Mapping[SeriesTerm, Fraction]:
        """The known terms that are not 0, in rising powers of ε."""
        return MappingProxyType(self._terms)

    @property
    def order(self) -> int | None:
        """The highest power of ε that is known, or None if all are."""
        return self._order

    @property
    def leading_power(self) -> int | None:
        """The lowest power of ε whose coefficient may differ from 0, or None for an exact 0."""
        if self._terms:
            return min(power for power, _ in self._terms)
        return None if self._order is None else self._order + 1

    def coefficient(self, power: int) -> dict[Zetas, Fraction]:
        """The coefficient of ε^power. Raises PrecisionError if it is not known."""
        self._require(power)
        return {zetas: number for (found, zetas), number in self._terms.items() if found == power}

    def through(self, order: int) -> Series:
        """The series cut off after ε^order. Raises PrecisionError if it is not known so far."""
        self._require(order)
        return Series(self._terms, order)

    def poles(self) -> Series:
        """The negative powers of ε alone, as an exact series."""
        return Series(self.through(-1).terms)

    def _require(self, power: int) -> None:
        if self._order is not None and power > self._order:
            raise PrecisionError(f"the order ep^{power} is not known: the series ends at ep^{self._order}")

    def __add__(self, other: Series | Rational) -> Series:
        other = _as_series(other)
        total = dict(self._terms)
        for term, number in other._terms.items():
            _add_term(total, term, number)
        orders = [order for order in (self._order, other._order) if order is not None]
        return Series(total, min(orders, default=None))

    def __mul__(self, other: Series | Rational) -> Series:
        other = _as_series(other)
        # The first unknown order of each factor meets the leading power of the other.
        limits = [
            order + leading
            for order, leading in ((self._order, other.leading_power), (other._order, self.leading_power))
            if order is not None and leading is not None
        ]
        order = min(limits, default=None)
        product: dict[SeriesTerm, Fraction] = {}
        for (power, zetas), number in self._terms.items():
            for (other_power, other_zetas), other_number in other._terms.items():
                if order is None or power + other_power <= order:
                    _add_term(product, (power + other_power, zetas + other_zetas), number * other_number)
        return Series(product, order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return self * -1

    def __sub__(self, other: Series | Rational) -> Series:
        return self + -other

    def __rsub__(self, other: Rational) -> Series:
        return -self + other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self._order == other._order and self._terms == other._terms

    def __hash__(self) -> int:
        return hash((self._order, tuple(self._terms.items())))

    def __repr__(self) -> str:
        rest = "" if self._order is None else f" + O(ep^{self._order + 1})"
        return f"<Series {self}{rest}>"

    def __str__(self) -> str:
        """The known terms, written with `ep`, `z3`, `z4`, … and `+ - * / ^`."""
        text = " + ".join(_spell(term, number) for term, number in self._terms.items())
        return text.replace("+ -", "- ") or "0"


def _as_series(value: Series | Rational) -> Series:
    return value if isinstance(value, Series) else Series.constant(value)


def _add_term(terms: dict[SeriesTerm, Fraction], term: SeriesTerm, number: Fraction) -> None:
    terms[term] = terms[term] + number if term in terms else number


@cache
def _merge_even_zetas(zetas: Zetas) -> tuple[Fraction, Zetas]:
    """Even ζ values are powers of π, so their product is a multiple of one of them: ζ₄² = 7ζ₈/6."""
    even = [n for n in zetas if n % 2 == 0]
    if len(even) < 2:
        return Fraction(1), tuple(sorted(zetas))
    ratio = 1 / _zeta_over_pi_power(sum(even))
    for n in even:
        ratio *= _zeta_over_pi_power(n)
    odd = [n for n in zetas if n % 2]
    return ratio, tuple(sorted([*odd, sum(even)]))


def _zeta_over_pi_power(n: int) -> Fraction:
    bernoulli = fmpq.bernoulli(n)
    return Fraction(abs(int(bernoulli.p)) << (n - 1), int(bernoulli.q) * factorial(n))


def _spell(term: SeriesTerm, number: Fraction) -> str:
    power, zetas = term
    above = [_raised(f"z{n}", zetas.count(n)) for n in sorted(set(zetas))]
    below = [] if number.denominator == 1 else [str(number.denominator)]
    if power:
        (above if power > 0 else below).append(_raised("ep", abs(power)))
    if abs(number.numerator) != 1 or not above:
        above.insert(0, str(abs(number.numerator)))
    text = ("-" if number < 0 else "") + "*".join(above)
    if len(below) > 1:
        return f"{text}/({'*'.join(below)})"
    return "/".join([text, *below])


def _raised(name: str, power: int) -> str:
    return name if power == 1 else f"{name}^{power}"
