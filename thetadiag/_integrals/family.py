"""Families of integrals: a graph in its standard routing, with any powers of its lines and any numerator.

A family numbers its invariants D: first the squares of its lines, then the scalar products that these leave
independent. An integral is the list of the powers of 1/D. An inserted loop adds ε to the power of a line; the family
holds that multiple of ε, the line's shift, and the list holds the whole part.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache
from itertools import compress, permutations
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from .momenta import Vector, dot, products, ring
from .routing import Mask, reroute, shape, span

Powers = tuple[int, ...]
Terms = list[tuple[Powers, fmpq]]
"""A polynomial in the invariants, with each monomial as powers of 1/D."""


class Method(IntEnum):
    """How a family is reduced, cheapest first. The first two act on the first loop momentum, k."""

    INSERTION = 0
    """Two lines hold k."""
    TRIANGLE = 1
    """Three lines hold k, and the triangle rule applies with k as the base."""
    ELIMINATION = 2


class Family:
    """There is one instance for each graph and its shifts: `place` finds it."""

    def __init__(self, loops: int, lines: tuple[Vector, ...], shifts: tuple[int, ...], method: Method) -> None:
        self.loops = loops
        self.lines = lines
        self.method = method
        self.invariants = _complete(loops, [dot(line, line) for line in lines])
        self.shifts = shifts + (0,) * (len(self.invariants) - len(lines))
        self.whole_lines = tuple(n for n, shift in enumerate(shifts) if not shift)
        """The lines that a numerator can cancel."""
        self._scalar_products = _solve_for_products(loops, self.invariants)

    def in_invariants(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """A polynomial in scalar products, rewritten in the invariants at q² = 1."""
        return polynomial.compose(*self._scalar_products)

    def cancelled(self, powers: Powers) -> tuple[int, ...]:
        """The lines that an integral lacks."""
        return tuple([n for n in self.whole_lines if powers[n] <= 0])


class Placement(NamedTuple):
    """Where some lines, in any routing, lie in their family."""

    family: Family
    positions: tuple[int, ...]
    lengths: tuple[fmpq, ...]
    """Each line is its length times the family's line."""
    scalar_products: list[fmpq_mpoly]
    """The scalar products of the given routing, in the family's invariants."""
    momenta: tuple[Vector, ...]
    """The given loop momenta and q, in the family's."""

    def powers(self, of_lines: Sequence[int]) -> Powers:
        """The integral that has these powers of the given lines, and the numerator 1."""
        powers = [0] * len(self.family.invariants)
        for position, power in zip(self.positions, of_lines, strict=True):
            powers[position] = power
        return tuple(powers)

    def rewrite(self, numerator: fmpq_mpoly) -> fmpq_mpoly:
        return numerator.compose(*self.scalar_products)


def terms_of(polynomial: fmpq_mpoly) -> Terms:
    """The terms of a polynomial in the invariants. The ring's last variable, q², does not occur."""
    return [(tuple([-int(n) for n in exponents[:-1]]), number) for exponents, number in polynomial.terms()]


@lru_cache(maxsize=4096)
def place(loops: int, lines: tuple[Vector, ...], shifts: tuple[int, ...]) -> Placement | None:
    """Find the family of some lines, no two of them proportional. None if their integrals are scaleless."""
    masks = shape(loops, lines)
    if masks is None:
        return None
    method, basis = _standard_basis(loops, frozenset(zip(masks, shifts, strict=True)))
    sums = span([*basis, 1 << loops])
    order = sorted(range(len(lines)), key=lambda n: sums.index(masks[n]))
    routing = reroute([lines[n] for n in order], [order.index(masks.index(mask)) for mask in basis])
    family = _family(loops, routing.lines, tuple(shifts[n] for n in order), method)
    positions = tuple(order.index(n) for n in range(len(lines)))
    lengths = tuple(routing.lengths[position] for position in positions)
    scalar_products = [family.in_invariants(p) for p in products(routing.momenta)]
    return Placement(family, positions, lengths, scalar_products, routing.momenta)


_family = cache(Family)


@cache
def _standard_basis(loops: int, lines: frozenset[tuple[Mask, int]]) -> tuple[Method, tuple[Mask, ...]]:
    """The cheapest method for some masks with their shifts, and the lines that it takes as loop momenta.

    Among equally cheap choices, the least list of new masks wins. That list does not depend on the given routing.
    """
    shifts = dict(lines)
    choices = []
    for basis in permutations(shifts, loops):
        sums = span([*basis, 1 << loops])
        if sums.count(0) == 1:
            rerouted = {new: shifts[old] for new, old in enumerate(sums) if old in shifts}
            choices.append((_method(rerouted), list(rerouted.items()), basis))
    method, _, basis = min(choices)
    return method, basis


def _method(shifts: dict[Mask, int]) -> Method:
    k = 1
    sides = [mask for mask in shifts if mask & k and mask != k]
    if len(sides) == 1:
        return Method.INSERTION
    # The rule lowers the base and the two lines that leave its ends, so these need whole powers.
    lowered = [k, *(side ^ k for side in sides)]
    if len(sides) == 2 and all(shifts.get(mask) == 0 for mask in lowered):
        return Method.TRIANGLE
    return Method.ELIMINATION


def _complete(loops: int, squares: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    """Add scalar products to the squares of the lines until all others follow. Those without k go first."""
    *with_loop_momenta, q_squared = ring(loops).gens()
    candidates = [q_squared, *squares, *reversed(with_loop_momenta)]
    echelon = _matrix(loops, candidates).transpose().rref()[0]
    return [next(compress(candidates, row)) for row in echelon.tolist()[1:]]


def _solve_for_products(loops: int, invariants: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    *variables, q_squared = ring(loops).gens()
    values = [*variables, ring(loops).constant(1)]
    solutions = []
    for row in _matrix(loops, [*invariants, q_squared]).inv().tolist():
        solutions.append(sum((value * entry for value, entry in zip(values, row, strict=True)), 0 * q_squared))
    return solutions


def _matrix(loops: int, linear_forms: list[fmpq_mpoly]) -> fmpq_mat:
    exponents = [product.monomial(0) for product in ring(loops).gens()]
    return fmpq_mat([[form[monomial] for monomial in exponents] for form in linear_forms])
