"""The imaginary unit, square roots and inverses of symbols, as generators of a polynomial ring.

Each is a symbol whose name is its own notation, which no user's symbol can have: `sqrt(-1)`, `sqrt(2)`, `1/m`.
Only −1 and primes stand under a root. So the only relations are sqrt(n)² = n and m · 1/m = 1, no two of which share a
generator, and the remainder by them is a unique normal form.

>>> square_root(Fraction(-3, 2))
(Fraction(1, 2), ['sqrt(-1)', 'sqrt(2)', 'sqrt(3)'])
>>> inverse("sqrt(2)"), inverse("m"), inverse("1/m")
((Fraction(1, 2), 'sqrt(2)'), (Fraction(1, 1), '1/m'), (Fraction(1, 1), 'm'))
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz

IMAGINARY_UNIT = "sqrt(-1)"
LARGEST_RADICAND = 10**12
"""For the numerator and the denominator under a root, which have to be factored."""

_ROOT = re.compile(r"sqrt\((-1|[0-9]+)\)")


def radicand(name: str) -> int | None:
    """The n of the symbol `sqrt(n)`: −1 or a prime. None for any other symbol."""
    root = _ROOT.fullmatch(name)
    return int(root[1]) if root else None


def inverted(name: str) -> str | None:
    """The m of the symbol `1/m`. None for any other symbol."""
    return name[2:] if name.startswith("1/") else None


def square_root(number: Fraction) -> tuple[Fraction, list[str]]:
    """The root of a rational, as a rational times symbols. That of a negative one is +i times a positive number."""
    if not number:
        return number, []
    outside, names = Fraction(1, number.denominator), [IMAGINARY_UNIT] if number < 0 else []
    for prime, power in sorted(fmpz(abs(number.numerator) * number.denominator).factor()):
        outside *= int(prime) ** (power // 2)
        if power % 2:
            names.append(f"sqrt({prime})")
    return outside, names


def inverse(name: str) -> tuple[Fraction, str]:
    """One over a symbol, as a rational times a symbol."""
    if square := radicand(name):
        return Fraction(1, square), name
    return Fraction(1), inverted(name) or f"1/{name}"


def relations(names: Sequence[str], context: fmpq_mpoly_ctx) -> list[fmpq_mpoly]:
    """The polynomials that are 0, among generators with these names. One that is no symbol may have any other name."""
    variables = dict(zip(names, context.gens(), strict=True))
    found = []
    for name, variable in variables.items():
        if square := radicand(name):
            found.append(variable**2 - square)
        elif (symbol := inverted(name)) and symbol in variables:
            found.append(variable * variables[symbol] - 1)
    return found


def reduced(polynomial: fmpq_mpoly, relations: Sequence[fmpq_mpoly]) -> fmpq_mpoly:
    """The normal form: no root is squared, and no symbol stands beside its inverse."""
    for relation in relations:
        polynomial = polynomial % relation
    return polynomial
