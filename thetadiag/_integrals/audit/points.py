"""Integrands at explicit momenta, modulo a prime."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from math import prod
from random import Random

from flint import fmpq, fmpq_mat, nmod, nmod_mat

from thetadiag._integrals.family import Family, Powers
from thetadiag._integrals.momenta import Vector, pairs, ring, unit

PRIME = 2**64 - 59
ZERO, ONE = nmod(0, PRIME), nmod(1, PRIME)


class Mismatch(Exception):
    """A check has failed. The message says which."""


def require(holds: object, failure: str) -> None:
    if not holds:
        raise Mismatch(failure)


def rational(number: int | Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


class Point:
    """Components of the loop momenta and of q, whose square is 1."""

    def __init__(self, momenta: nmod_mat) -> None:
        self.momenta = momenta
        self._gram = (momenta * momenta.transpose()).tolist()
        self.dot = cache(self._dot)
        self.moved = cache(self._moved)
        self.invariants = cache(self._invariants)

    @classmethod
    def random(cls, loops: int, random: Random) -> Point:
        rows = [[random.randrange(PRIME) for _ in range(loops + 1)] for _ in range(loops)]
        return cls(nmod_mat([*rows, [0] * loops + [1]], PRIME))

    def _dot(self, left: Vector, right: Vector) -> nmod:
        return sum((self._gram[i][j] * a * b for i, a in enumerate(left) for j, b in enumerate(right) if a and b), ZERO)

    def _moved(self, momenta: tuple[Vector, ...]) -> Point:
        """After a change of variables, which must leave q and the measure as they are."""
        keeps_q = momenta[-1] == (0,) * (len(momenta) - 1) + (1,)
        jacobian = fmpq_mat([list(row) for row in momenta]).det()
        require(keeps_q and abs(jacobian) == 1, "a change of variables changes q or the measure")
        return Point(nmod_mat([[ONE * entry for entry in row] for row in momenta], PRIME) * self.momenta)

    def _invariants(self, family: Family) -> list[nmod]:
        return [self.dot(left, right) for left, right in factors_of(family)]

    def total(self, family: Family, terms: Iterable[tuple[Powers, fmpq | nmod]]) -> nmod:
        """A sum of integrands, without the multiples of ε in their powers."""
        inverses = [1 / value for value in self.invariants(family)]
        return sum((prod(map(pow, inverses, powers), start=ONE) * weight for powers, weight in terms), ZERO)

    def shifted(self, family: Family) -> Counter[int]:
        return shifted(self.invariants(family), family.shifts)


def shifted(values: Sequence[nmod], shifts: Sequence[int]) -> Counter[int]:
    """The multiple of ε in the power of each value. That of q² does not count."""
    found = Counter[int]()
    for value, shift in zip(values, shifts, strict=True):
        if shift and value != ONE:
            found[int(value)] += shift
    return found


@cache
def factors_of(family: Family) -> list[tuple[Vector, Vector]]:
    """What a family means: each invariant as the product of two momenta."""
    loops = family.loops
    others = [pairs(loops)[ring(loops).gens().index(x)] for x in family.invariants[len(family.lines) :]]
    return [(line, line) for line in family.lines] + [(unit(loops, i), unit(loops, j)) for i, j in others]
