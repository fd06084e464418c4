"""A random prime field that holds i and the square roots that are needed."""

import hashlib
from collections.abc import Collection, Iterable
from copy import copy
from fractions import Fraction
from itertools import count
from math import isqrt, prod

from flint import fmpq, fmpz

from .errors import NoMeaning

_BITS = 120


def random_bits(bits: int, *keys: int | str) -> int:
    """A random number that depends on the keys alone."""
    text = "\0".join([key if isinstance(key, str) else hex(key) for key in keys])
    return int.from_bytes(hashlib.shake_256(text.encode()).digest(bits // 8 + 1), "big") % (1 << bits)


class Field:
    """The integers modulo a prime that the seed picks. `radicands` are the primes whose square roots it must hold.

    The prime is 1 modulo 8 and modulo each radicand, which by quadratic reciprocity makes −1, 2 and these squares.
    """

    def __init__(self, seed: int, radicands: Iterable[int] = (), bits: int = _BITS) -> None:
        self.radicands = sorted({-1, *radicands})
        step, lowest = 8 * prod(n for n in self.radicands if n > 2), 1 << bits - 4
        candidates = (1 + step * (lowest + random_bits(bits - 4, seed, "prime", k)) for k in count())
        self.prime = next(n for n in candidates if fmpz(n).is_probable_prime())
        self._roots = {}
        for n in self.radicands:
            root = int(fmpz(n % self.prime).sqrtmod(self.prime))
            self._roots[n] = min(root, self.prime - root)

    @property
    def i(self) -> int:
        return self._roots[-1]

    def root(self, radicand: int) -> int:
        if radicand not in self._roots:
            raise NoMeaning(f"neither the input nor the rules hold sqrt({radicand})")
        return self._roots[radicand]

    def conjugate(self, radicands: Collection[int]) -> "Field":
        """The same field with the other sign for these roots."""
        other = copy(self)
        other._roots = {n: self.prime - root if n in radicands else root for n, root in self._roots.items()}
        return other

    def inverse(self, number: int) -> int:
        if not number % self.prime:
            raise NoMeaning("a denominator is 0 at the random point")
        return pow(number, -1, self.prime)

    def residue(self, number: int | Fraction | fmpq) -> int:
        """The element that stands for a rational number."""
        numerator, denominator = int(number.numerator), int(number.denominator)
        return (numerator if denominator == 1 else numerator * self.inverse(denominator)) % self.prime

    def fraction(self, residue: int) -> Fraction | None:
        """The fraction that a residue stands for, if it is too small to be chance: the inverse of `residue`."""
        largest = isqrt(self.prime >> 60)
        # Euclid's algorithm keeps remainder = residue × multiple, and so passes through every small fraction.
        previous, remainder, earlier, multiple = self.prime, residue % self.prime, 0, 1
        while remainder > largest:
            quotient = previous // remainder
            previous, remainder = remainder, previous - quotient * remainder
            earlier, multiple = multiple, earlier - quotient * multiple
        return Fraction(remainder, multiple) if abs(multiple) <= largest else None

    def chance_of_zero(self, size: int) -> Fraction:
        """A bound on the chance that a polynomial which is not 0 vanishes at a random point of a random field.

        `size` bounds both its degree and the bits of its coefficients. The point is a zero with a chance of at most
        degree/prime. Or the prime divides the norm of a coefficient: that has 2^roots × size bits, so fewer than
        2^roots × size/119 of the primes do, and there are more than 2^110 primes to pick from.
        """
        return Fraction(max(size, 1) << len(self.radicands), 1 << 115)
