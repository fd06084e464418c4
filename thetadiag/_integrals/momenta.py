"""Momenta as coordinates, and polynomials in their scalar products.

At L loops a momentum has L + 1 coordinates: one for each loop momentum, and the last for q.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

Vector = tuple[int | fmpq, ...]
"""Vectors are often keys, and FLINT's numbers are slow to hash. So `vector` makes an int of each that is whole."""


def vector(coordinates: Iterable[fmpq]) -> Vector:
    return tuple([int(x) if x.denominator == 1 else x for x in coordinates])


@cache
def pairs(loops: int) -> tuple[tuple[int, int], ...]:
    """The scalar products, each as two coordinates, in the order of the variables of `ring`. The last is q²."""
    return tuple(combinations_with_replacement(range(loops + 1), 2))


@cache
def ring(loops: int) -> fmpq_mpoly_ctx:
    """Polynomials with one variable for each scalar product."""
    return fmpq_mpoly_ctx.get(("x", len(pairs(loops))))


@cache
def variable(loops: int, i: int, j: int) -> int:
    """Which variable is the scalar product of the momenta i and j."""
    return pairs(loops).index((min(i, j), max(i, j)))


@cache
def unit(loops: int, i: int) -> Vector:
    """The loop momentum i, or q if i = loops."""
    return tuple(int(i == j) for j in range(loops + 1))


@lru_cache(maxsize=4096)
def dot(left: Vector, right: Vector) -> fmpq_mpoly:
    loops = len(left) - 1
    total = ring(loops).constant(0)
    for i, a in enumerate(left):
        if a:
            for j, b in enumerate(right):
                if b:
                    total += ring(loops).gen(variable(loops, i, j)) * (a * b)
    return total


def products(momenta: Sequence[Vector]) -> list[fmpq_mpoly]:
    """What each scalar product becomes when these momenta replace the loop momenta and q."""
    return [dot(momenta[i], momenta[j]) for i, j in pairs(len(momenta) - 1)]


@lru_cache(maxsize=4096)
def direction(momentum: Vector) -> tuple[fmpq, Vector]:
    """A momentum other than 0, as a length times a momentum whose first coordinate other than 0 is 1."""
    length = fmpq(next(filter(None, momentum)))
    return length, vector(coordinate / length for coordinate in momentum)
