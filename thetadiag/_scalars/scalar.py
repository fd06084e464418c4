"""Ratios of polynomials in named symbols, over the rationals with i and square roots."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import fraction
from thetadiag_rewrite.terms.polynomials import context

IMAGINARY_UNIT = radicals.IMAGINARY_UNIT

Names = tuple[str, ...]
"""The generators of a polynomial, sorted. A root is a generator too, with a name such as `sqrt(2)`."""
Powers = tuple[tuple[str, int], ...]
"""A product of generators, sorted by name, each with a power other than 0."""
ScalarLike: TypeAlias = "Scalar | int | Fraction | fmpq"
Values: TypeAlias = "Mapping[str, Scalar]"
"""What to put for some symbols."""

_REMEMBERED = 1 << 14


class ScalarTerm(NamedTuple):
    number: Fraction
    powers: Powers = ()

    def engine_names(self) -> list[str]:
        """Each generator as often as its power, with a name such as `1/m` where that is negative."""
        return [name if n > 0 else radicals.inverse(name)[1] for name, n in self.powers for _ in range(abs(n))]


class Scalar:
    """It is kept in lowest terms, with a monic denominator that holds no root. So equal scalars have equal parts.

    >>> g, N = Scalar.symbol("g"), Scalar.symbol("N")
    >>> print((I * Scalar.sqrt(2) * g) ** 2 * (N**2 - 1) / (2 * N))
    -N*g^2 + g^2/N
    >>> print(1 / (1 + I), (g / (N + 1)).at({"N": g - 1}))
    -sqrt(-1)/2 + 1/2 1
    """

    __slots__ = ("_above", "_below", "_hash", "_names")

    _names: Names
    _above: fmpq_mpoly
    _below: fmpq_mpoly | None
    """None stands for 1."""
    _hash: int | None

    def __init__(self, number: int | Fraction | fmpq = 0) -> None:
        self._names, self._above, self._below, self._hash = (), context(0).constant(_rational(number)), None, None

    @classmethod
    def of(cls, value: ScalarLike) -> Scalar:
        return value if isinstance(value, Scalar) else cls(value)

    @classmethod
    def symbol(cls, name: str) -> Scalar:
        """The engine's names for roots and inverses, such as `sqrt(2)` and `1/m`, stand for those."""
        if inverted := radicals.inverted(name):
            return 1 / cls.symbol(inverted)
        return _made((name,), context(1).gen(0))

    @classmethod
    def sqrt(cls, number: int | Fraction) -> Scalar:
        outside, roots = radicals.square_root(Fraction(number))
        return outside * product_of(map(cls.symbol, roots))

    @classmethod
    def from_terms(cls, terms: Iterable[ScalarTerm]) -> Scalar:
        terms = list(terms)
        names = tuple(sorted({name for term in terms for name, _ in term.powers}))
        lowest = dict.fromkeys(names, 0)
        for term in terms:
            lowest.update((name, power) for name, power in term.powers if power < lowest[name])
        numbers: dict[tuple[int, ...], fmpq] = {}
        for number, powers in terms:
            own = dict(powers)
            exponents = tuple([own.get(name, 0) - lowest[name] for name in names])
            numbers[exponents] = numbers.get(exponents, 0) + _rational(number)
        ring = context(len(names))
        above = _made(names, radicals.reduced(ring.from_dict(numbers), _relations(names)))
        if not any(lowest.values()):
            return above
        return above / product_of(cls.symbol(name) ** -power for name, power in lowest.items())

    @property
    def symbols(self) -> frozenset[str]:
        """Those on which it depends. Roots are no symbols."""
        parts = [self._above] if self._below is None else [self._above, self._below]
        held = (name for part in parts for name, n in zip(self._names, part.degrees(), strict=True) if n > 0)
        return frozenset(name for name in held if not radicals.radicand(name))

    @property
    def rational(self) -> Fraction | None:
        """Its value, if that is a rational number."""
        if self._below is not None or not self._above.is_constant():
            return None
        return fraction(self._above.leading_coefficient()) if self else Fraction(0)

    @property
    def numerator(self) -> Scalar:
        return _made(self._names, self._above)

    @property
    def denominator(self) -> Scalar:
        return ONE if self._below is None else _made(self._names, self._below)

    @property
    def divisor(self) -> Scalar:
        """The part of the denominator that is no product of symbols. Nearly always it is 1."""
        if self._below is None or len(self._below) == 1:
            return ONE
        return _made(self._names, self._below / self._below.term_content())

    def terms(self) -> list[ScalarTerm]:
        """It is their sum over its `divisor`. They stand in falling powers of the first name, then the second, …"""
        names = self._names
        lowest = [0] * len(names) if self._below is None else self._below.term_content().degrees()
        terms = []
        for exponents, number in self._above.terms():
            powers = [(name, int(n - low)) for name, n, low in zip(names, exponents, lowest, strict=True) if n != low]
            terms.append(ScalarTerm(fraction(number), tuple(powers)))
        return terms

    def roots(self) -> Scalar:
        """The product of i and the square roots in its first term."""
        held = self.terms()[0].powers if self else ()
        return product_of(Scalar.symbol(name) for name, _ in held if radicals.radicand(name))

    def size(self) -> int:
        """The number of its terms."""
        return len(self._above)

    def bits(self) -> int:
        """The length of all the numbers in its numerator."""
        return sum(number.height_bits() for number in self._above.coeffs())

    def summands(self) -> list[Scalar]:
        """Each of its terms, as a scalar."""
        if len(self._above) == 1:
            return [self]
        ring = self._above.context()
        return [_cancelled(self._names, ring.term(c, powers), self._below) for powers, c in self._above.terms()]

    def factors(self) -> tuple[Fraction, list[tuple[Scalar, int]]]:
        """A number, and irreducible polynomials with their powers. Each root is taken for a symbol."""
        number, found = Fraction(1), []
        for part, sign in (self._above, 1), (self._below, -1):
            if part is not None:
                scale, polynomials = part.factor()
                number *= fraction(scale) ** sign
                found += [(_made(self._names, polynomial), sign * int(power)) for polynomial, power in polynomials]
        return number, found

    def by_power(self, symbol: str) -> dict[int, Scalar]:
        """The coefficient of each power of a symbol, which must not be in the `divisor`."""
        if symbol not in self._names:
            return {0: self} if self else {}
        if symbol in self.divisor.symbols:
            raise ValueError(f"{self} is no sum of powers of {symbol}")
        k, ring = self._names.index(symbol), self._above.context()
        lowest = 0 if self._below is None else int(self._below.degrees()[k])
        below = None if self._below is None else self._below.subs({k: 1})
        rest, found, power = self._above, {}, -lowest
        while not rest.is_zero():
            rest, coefficient = divmod(rest, ring.gen(k))
            if not coefficient.is_zero():
                found[power] = _cancelled(self._names, coefficient, below)
            power += 1
        return found

    def coefficient(self, symbol: str, power: int) -> Scalar:
        return self.by_power(symbol).get(power, ZERO)

    def at(self, values: Values) -> Scalar:
        """With all values put in at once. Raises ZeroDivisionError where it has a pole."""
        if values.keys().isdisjoint(self._names):
            return self
        if self._below is not None:
            return self.numerator.at(values) / self.denominator.at(values)
        bases = {name: values[name] if name in values else Scalar.symbol(name) for name in self._names}
        return sum_of(number * product_of(bases[name] ** n for name, n in powers) for number, powers in self.terms())

    def __add__(self, other: ScalarLike) -> Scalar:
        if not isinstance(other, Scalar):
            return self + Scalar(other) if isinstance(other, int | Fraction | fmpq) else NotImplemented
        if not (self._names or other._names):
            # FLINT would take the common divisor of two constant polynomials, which is slow for long numbers.
            return Scalar(self._above() + other._above())
        names, a, b, c, d = _aligned(self, other)
        if b is None:
            return _made(names, a + c) if d is None else _made(names, a * d + c, d)
        if d is None:
            return _made(names, a + b * c, b)
        return _cancelled(names, a + c, b) if b == d else _cancelled(names, a * d + b * c, b * d)

    def __mul__(self, other: ScalarLike) -> Scalar:
        if not isinstance(other, Scalar):
            if not isinstance(other, int | Fraction | fmpq):
                return NotImplemented
            return _made(self._names, self._above * _rational(other), self._below) if other else ZERO
        names, a, b, c, d = _aligned(self, other)
        above = radicals.reduced(a * c, _relations(names))
        return _cancelled(names, above, d if b is None else b if d is None else b * d)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Scalar:
        return _made(self._names, -self._above, self._below)

    def __sub__(self, other: ScalarLike) -> Scalar:
        return self + -other

    def __rsub__(self, other: ScalarLike) -> Scalar:
        return -self + other

    def __truediv__(self, other: ScalarLike) -> Scalar:
        return self * (other._inverse() if isinstance(other, Scalar) else 1 / _rational(other))

    def __rtruediv__(self, other: ScalarLike) -> Scalar:
        return self._inverse() * other

    def __pow__(self, power: int) -> Scalar:
        if power < 0:
            return self._inverse() ** -power
        if power > 2 and len(self._above) > 1 and _relations(self._names):
            # The roots are reduced on the way, since their powers would make a great many terms.
            square = (self ** (power // 2)) ** 2
            return square * self if power % 2 else square
        above = radicals.reduced(self._above**power, _relations(self._names))
        return _cancelled(self._names, above, None if self._below is None else self._below**power)

    def _inverse(self) -> Scalar:
        if not self:
            raise ZeroDivisionError("a scalar is divided by 0")
        ring, relations = self._above.context(), _relations(self._names)
        above, below = ring.constant(1) if self._below is None else self._below, self._above
        for k, name in enumerate(self._names):
            if radicals.radicand(name) and below.degrees()[k] > 0:
                # The product of a + b √n with a − b √n is free of that root.
                conjugate = 2 * below.subs({k: 0}) - below
                above, below = (radicals.reduced(part * conjugate, relations) for part in (above, below))
        scale = below.leading_coefficient()
        return _cancelled(self._names, above / scale, below / scale)

    def __bool__(self) -> bool:
        return not self._above.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | Fraction | fmpq):
            return self._below is None and self._above == _rational(other)
        if not isinstance(other, Scalar):
            return NotImplemented
        _, a, b, c, d = _aligned(self, other)
        return a == c and (b is d if b is None or d is None else b == d)

    def __hash__(self) -> int:
        if self._hash is None:
            number = self.rational
            self._hash = hash(tuple(self.terms()) if number is None else number)
        return self._hash

    def __str__(self) -> str:
        """As a rule file writes it."""
        text = " + ".join(map(_term_text, self.terms())).replace("+ -", "- ") or "0"
        return text if self.divisor == 1 else f"({text})/({self.divisor})"

    def __repr__(self) -> str:
        return f"<Scalar {self}>"


def sum_of(values: Iterable[Scalar]) -> Scalar:
    """In pairs, so that a long sum is not copied once for each of its terms."""
    level = list(values)
    while len(level) > 1:
        unpaired = level[len(level) // 2 * 2 :]
        level = [first + second for first, second in zip(level[::2], level[1::2], strict=False)] + unpaired
    return level[0] if level else ZERO


def product_of(values: Iterable[Scalar]) -> Scalar:
    remaining = iter(values)
    total = next(remaining, ONE)
    for value in remaining:
        total *= value
    return total


def _made(names: Names, above: fmpq_mpoly, below: fmpq_mpoly | None = None) -> Scalar:
    """From parts that are in lowest terms."""
    scalar = Scalar.__new__(Scalar)
    scalar._names, scalar._above, scalar._below, scalar._hash = names, above, below, None
    return scalar


def _cancelled(names: Names, above: fmpq_mpoly, below: fmpq_mpoly | None) -> Scalar:
    """From parts with a monic denominator."""
    if below is None:
        return _made(names, above)
    shared = above.gcd(below)
    if not shared.is_one():
        above, below = above / shared, below / shared
    return _made(names, above, None if below.is_one() else below)


def _aligned(
    first: Scalar, second: Scalar
) -> tuple[Names, fmpq_mpoly, fmpq_mpoly | None, fmpq_mpoly, fmpq_mpoly | None]:
    """The names of both, and a, b, c and d of a/b and c/d in those generators."""
    names = first._names
    if names != second._names:
        names = _union(names, second._names)
        first, second = _in_generators(first, names), _in_generators(second, names)
    return names, first._above, first._below, second._above, second._below


def _in_generators(scalar: Scalar, names: Names) -> Scalar:
    if len(scalar._names) == len(names):
        return scalar
    ring, positions = context(len(names)), _positions(scalar._names, names)
    below = None if scalar._below is None else scalar._below.project_to_context(ring, positions)
    return _made(names, scalar._above.project_to_context(ring, positions), below)


@lru_cache(_REMEMBERED)
def _union(first: Names, second: Names) -> Names:
    return tuple(sorted({*first, *second}))


@lru_cache(_REMEMBERED)
def _positions(some: Names, names: Names) -> dict[int | str, int | str]:
    return {k: names.index(name) for k, name in enumerate(some)}


@lru_cache(_REMEMBERED)
def _relations(names: Names) -> list[fmpq_mpoly]:
    has_roots = any(name.startswith("sqrt(") for name in names)
    return radicals.relations(names, context(len(names))) if has_roots else []


def _rational(number: int | Fraction | fmpq) -> fmpq:
    return number if isinstance(number, fmpq) else fmpq(number.numerator, number.denominator)


def _term_text(term: ScalarTerm) -> str:
    def raised(name: str, power: int) -> str:
        return name if power == 1 else f"{name}^{power}"

    number = abs(term.number)
    above = [raised(name, power) for name, power in term.powers if power > 0]
    below = [raised(name, -power) for name, power in term.powers if power < 0]
    if number.numerator != 1 or not above:
        above.insert(0, str(number.numerator))
    if number.denominator != 1:
        below.insert(0, str(number.denominator))
    text = "*".join(above)
    if below:
        text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
    return f"-{text}" if term.number < 0 else text


ZERO, ONE, I = Scalar(0), Scalar(1), Scalar.symbol(IMAGINARY_UNIT)  # noqa: E741
