"""Read a polynomial in named symbols from text. Negative powers of the symbols are allowed."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from fractions import Fraction

from .errors import IntegralError

SymbolPowers = tuple[tuple[str, int], ...]
"""A product of symbols, sorted by name: (("N", -1), ("g", 2)) is g²/N, and () is 1."""
Polynomial = dict[SymbolPowers, Fraction]

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"[0-9]+|{NAME}|\[{NAME}\]|\*\*|\S")
_MAX_NESTING = 50
_MAX_POWER = 1000
_MAX_DIGITS = 4000
_TOO_LARGE = 10**_MAX_DIGITS
_MAX_PRODUCT = 1_000_000


def read_polynomial(text: str, what: str) -> Polynomial:
    """Whole numbers, names, brackets and `+ - * / ^ **`. `what` names the text in messages.

    >>> read_polynomial("(N^2 - 1)/(2*N)", "the factor")
    {(('N', 1),): Fraction(1, 2), (('N', -1),): Fraction(-1, 2)}
    """
    reader = _Reader(text, what)
    polynomial = reader.sum()
    reader.expect("")
    return polynomial


class _Reader:
    def __init__(self, text: str, what: str) -> None:
        self.tokens: list[str] = [*_TOKEN.findall(text), ""]
        self.position = 0
        self.nesting = 0
        self.what = what

    def sum(self) -> Polynomial:
        total = defaultdict(Fraction, self.product())
        while self.tokens[self.position] in ("+", "-"):
            for symbols, number in self.product().items():
                total[symbols] += number
        return {symbols: number for symbols, number in total.items() if number}

    def product(self) -> Polynomial:
        total = self.factor()
        while operator := self.take("*", "/"):
            factor = self.factor()
            total = self.multiply(total, factor if operator == "*" else self.inverse(factor))
        return total

    def factor(self) -> Polynomial:
        result: Polynomial = {(): Fraction(self.sign())}
        base = self.atom()
        power = self.exponent() if self.take("^", "**") else 1
        if power < 0:
            base = self.inverse(base)
        for _ in range(abs(power)):
            result = self.multiply(result, base)
        return result

    def atom(self) -> Polynomial:
        token = self.tokens[self.position]
        if self.take("("):
            self.nesting += 1
            if self.nesting > _MAX_NESTING:
                raise self.error(f"more than {_MAX_NESTING} brackets are open")
            inside = self.sum()
            self.expect(")")
            self.nesting -= 1
            return inside
        if re.fullmatch(rf"{NAME}|\[{NAME}\]", token):
            self.position += 1
            return {((token, 1),): Fraction(1)}
        number = self.number()
        return {(): Fraction(number)} if number else {}

    def exponent(self) -> int:
        bracketed = self.take("(")
        power = self.sign() * self.number()
        if bracketed:
            self.expect(")")
        if abs(power) > _MAX_POWER:
            raise self.error(f"a power is greater than {_MAX_POWER}")
        return power

    def sign(self) -> int:
        sign = 1
        while token := self.take("+", "-"):
            sign = -sign if token == "-" else sign
        return sign

    def number(self) -> int:
        token = self.tokens[self.position]
        if not re.fullmatch("[0-9]+", token):
            raise self.unexpected()
        if len(token) > _MAX_DIGITS:
            raise self.error(f"a number has more than {_MAX_DIGITS} digits")
        self.position += 1
        return int(token)

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if len(left) * len(right) > _MAX_PRODUCT:
            raise self.error(f"a product has more than {_MAX_PRODUCT} terms")
        total: Polynomial = defaultdict(Fraction)
        for symbols, number in left.items():
            for other_symbols, other_number in right.items():
                powers = Counter(dict(symbols))
                powers.update(dict(other_symbols))
                total[tuple(sorted((name, n) for name, n in powers.items() if n))] += number * other_number
        if any(max(abs(number.numerator), number.denominator) >= _TOO_LARGE for number in total.values()):
            raise self.error(f"a number has more than {_MAX_DIGITS} digits")
        return {symbols: number for symbols, number in total.items() if number}

    def inverse(self, divisor: Polynomial) -> Polynomial:
        if len(divisor) != 1:
            raise self.error("it divides by a sum" if divisor else "it divides by 0")
        ((symbols, number),) = divisor.items()
        return {tuple((name, -power) for name, power in symbols): 1 / number}

    def take(self, *wanted: str) -> str | None:
        token = self.tokens[self.position]
        if token not in wanted:
            return None
        self.position += 1
        return token

    def expect(self, wanted: str) -> None:
        if self.take(wanted) is None:
            raise self.unexpected()

    def unexpected(self) -> IntegralError:
        token = self.tokens[self.position]
        return self.error(f"{token[:40]!r} is not expected" if token else "it ends too early")

    def error(self, reason: str) -> IntegralError:
        before = "".join(self.tokens[max(self.position - 8, 0) : self.position])[-60:]
        return IntegralError(f"{self.what} cannot be read: {reason}" + (f", after {before!r}" if before else ""))
