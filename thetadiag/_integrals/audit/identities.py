"""Check that a step is an identity, at random momenta and a random ε."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations, islice, product
from math import prod
from operator import add
from random import Random

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly, nmod, nmod_mat, nmod_poly

from thetadiag._integrals.cancellation import Move
from thetadiag._integrals.family import Family, Placement, Powers
from thetadiag._integrals.integrand import Integrand
from thetadiag._integrals.momenta import Vector, unit
from thetadiag._integrals.step import Part, Step

from .points import ONE, PRIME, ZERO, Point, factors_of, rational, require, shifted

Argument = tuple[int, int]
"""(m, c) stands for m + cε."""
Balance = dict[Family, nmod]
"""The integrand that each family has received and not passed on."""
Row = dict[Powers, nmod]
_HAS_SCALE = "an integral that has a scale is dropped"


class Identities:
    """Each check raises Mismatch, or returns nothing."""

    def __init__(self, seed: int) -> None:
        self._epsilon = Random(f"epsilon {seed}").randrange(PRIME)
        self._dimension = 4 - 2 * ONE * self._epsilon
        self._point = cache(lambda loops, n=0: Point.random(loops, Random(f"{seed} {loops} {n}")))
        self._divergence = cache(self._find_divergence)
        self._bubble = cache(self._find_bubble)

    def placing(self, given: Integrand, placement: Placement | None, moves: Sequence[Move], step: Step) -> None:
        """An integrand is a sum of integrals in families."""
        names = [*given.loops, given.external]
        point = self._point(len(given.loops))
        point = point.moved(placement.momenta) if placement else point
        units = {name: unit(len(given.loops), n) for n, name in enumerate(names)}
        dots = {(a, b): point.dot(units[a], units[b]) for a, b in product(names, repeat=2)}
        value = sum((prod(map(dots.__getitem__, x), start=ONE) * rational(n) for x, n in given.numerator.items()), ZERO)
        lines = [tuple(rational(line.momentum.get(name, 0)) for name in names) for line in given.denominators]
        if placement is None:
            below = tuple(p for p, line in zip(lines, given.denominators, strict=True) if line.power > 0 or line.shift)
            require(not value or _is_scaleless(len(given.loops), below), _HAS_SCALE)
            return self.moving(moves, step, {})
        squares = [point.dot(p, p) for p in lines]
        value *= prod(square**-line.power for square, line in zip(squares, given.denominators, strict=True))
        self._require_shifts(shifted(squares, [line.shift for line in given.denominators]), placement.family)
        return self.moving(moves, step, {placement.family: value})

    def cancellation(self, move: Move, step: Step) -> None:
        self.moving([move], step, {move.family: self._point(move.family.loops).total(move.family, move.terms)})

    def moving(self, moves: Sequence[Move], step: Step, start: Balance) -> None:
        """All that enters a family must leave it by a change of variables, be scaleless, or be in the step."""
        balance = defaultdict(lambda: ZERO, start)
        for family, terms, placement in moves:
            point = self._point(family.loops)
            balance[family] -= point.total(family, terms)
            if placement:
                moved = point.moved(placement.momenta)
                self._require_shifts(moved.shifted(family), placement.family)
                balance[placement.family] += moved.total(family, terms)
            else:
                highest = map(max, zip(*(powers for powers, _ in terms), strict=True))
                below = tuple(p for p, n, c in zip(family.lines, highest, family.shifts, strict=False) if n > 0 or c)
                require(_is_scaleless(family.loops, below), _HAS_SCALE)
        for part in step:
            require(part.factor is None, "a change of variables has a factor")
            balance[part.family] -= self._point(part.family.loops).total(part.family, self._terms(part))
        require(not any(balance.values()), "a change of variables or a cancellation changes the integrand")

    def by_parts(self, family: Family, powers: Powers, step: Step, origins: Iterable[tuple[Powers, int, int]]) -> None:
        """The step is a combination of the integrals of ∂/∂k · (v × integrand), at some of these (powers, k, v)."""
        claim: Row = defaultdict(lambda: ZERO, {powers: -ONE})
        for part in step:
            require(part.family is family and not (part.factor and part.factor.gammas), "a relation leaves its family")
            for term, weight in self._terms(part):
                claim[term] += weight
        rows: list[Row] = []
        origins = iter(origins)
        while more := [self._total_derivative(family, *origin) for origin in islice(origins, max(len(rows), 24))]:
            rows += more
            if _is_combination(claim, rows):
                return
        require(False, "a relation does not follow from integration by parts")

    def insertion(self, family: Family, powers: Powers, step: Step, rest: Placement) -> None:
        """The loop of k is done in another way: k is split along p and across it, which leaves scalar bubbles."""
        k, (first, second) = unit(family.loops, 0), (n for n, line in enumerate(family.lines) if line[0])
        require(family.lines[first] == k and abs(family.lines[second][0]) == 1, "an inserted loop is no bubble")
        p = tuple(-family.lines[second][0] * entry for entry in family.lines[second][1:])
        a, b = ((powers[n], family.shifts[n]) for n in (first, second))
        home = self._point(family.loops - 1)
        point = home.moved(rest.momenta)
        outside = [(point.dot(p, p), a[0] + b[0] - 2, a[1] + b[1] + 1)]
        with_k: list[Vector] = []
        for (left, right), power, shift in zip(factors_of(family), powers, family.shifts, strict=True):
            if not left[0]:
                outside.append((point.dot(left[1:], right[1:]), power, shift))
            elif not right[0]:
                with_k += [right[1:]] * -power
        self._require_shifts(shifted([x for x, _, _ in outside], [shift for _, _, shift in outside]), rest.family)
        pairings = _pairings(point, p, tuple(with_k)).coeffs()
        value = sum((number * self._bubble(a, b, len(with_k), j) for j, number in enumerate(pairings)), ZERO)
        value *= prod(x**-power for x, power, _ in outside)
        for part in step:
            gammas = sorted(part.factor.gammas) if part.factor else []
            expected = sorted((c, n) for (_, c), n in _gammas_of_bubble(a, b))
            require(part.family is rest.family and gammas == expected, "an inserted loop has the wrong Γ functions")
            value -= home.total(part.family, self._terms(part))
        require(not value, "an inserted loop has the wrong value")

    def _require_shifts(self, given: Counter[int], family: Family) -> None:
        require(given == self._point(family.loops).shifted(family), "a line has the wrong multiple of ep in its power")

    def _terms(self, part: Part) -> list[tuple[Powers, nmod]]:
        """With the factor, but for its Γ functions."""
        epsilon, factor = self._epsilon, ONE
        if ratio := part.factor:
            factor = (ONE * epsilon) ** ratio.leading_power * ratio.numerator(epsilon) / ratio.denominator(epsilon)
        return [(powers, factor * (x(epsilon) if isinstance(x, fmpq_poly) else x)) for powers, x in part.terms]

    def _total_derivative(self, family: Family, powers: Powers, k: int, v: int) -> Row:
        row: Row = defaultdict(lambda: ZERO, {powers: self._dimension if k == v else ZERO})
        for n, change, number in self._divergence(family, k, v):
            row[tuple(map(add, powers, change))] -= number * (powers[n] + family.shifts[n] * self._epsilon)
        return row

    def _find_divergence(self, family: Family, k: int, v: int) -> list[tuple[int, Powers, nmod]]:
        """The terms of (v · ∂D/∂k) / D for each invariant D. They are fitted to its values at enough points."""
        size, along = len(family.invariants), unit(family.loops, v)
        points = [self._point(family.loops, n) for n in range(size + 2)]
        rows = [
            [
                ONE,
                *x.invariants(family),
                *(a[k] * x.dot(along, b) + b[k] * x.dot(a, along) for a, b in factors_of(family)),
            ]
            for x in points
        ]
        fit, rank = nmod_mat(rows, PRIME).rref()
        require(rank == size + 1 and fit[size, size], "the invariants of a family are no basis")
        return [
            (n, tuple(int(i == n) - int(i == m - 1) for i in range(size)), number)
            for n, m in product(range(size), range(size + 1))
            if (number := fit[m, size + 1 + n])
        ]

    def _find_bubble(self, a: Argument, b: Argument, degree: int, pairs: int) -> nmod:
        """At p² = 1, the bubble of (k·p)^(degree − 2 pairs), times what so many pairs of components across p give."""
        first, second = fmpq_mpoly_ctx.get(("line", 2)).gens()
        along = (first + 1 - second) / 2
        total = ZERO
        for (i, j), number in (along ** (degree - 2 * pairs) * (first - along**2) ** pairs).terms():
            gammas = _gammas_of_bubble((a[0] - int(i), a[1]), (b[0] - int(j), b[1]))
            # 1/Γ is 0 at 0, −1, −2, …
            if all(c or m > 0 for (m, c), _ in gammas):
                total += prod(self._gamma(*argument) ** n for argument, n in gammas) * number
        return total / prod(self._dimension - 1 + 2 * i for i in range(pairs))

    def _gamma(self, m: int, c: int) -> nmod:
        """Γ(m + cε) / Γ(1 + cε)."""
        x = ONE * c * self._epsilon
        return prod((x + i for i in range(1, m)), start=ONE) / prod(x + i for i in range(m, 1))


def _gammas_of_bubble(a: Argument, b: Argument) -> list[tuple[Argument, int]]:
    """The scalar bubble is Γ(d/2 − a) Γ(d/2 − b) Γ(d/2 − c) / (Γ(a) Γ(b) Γ(c)), where a + b + c = d."""
    c = (4 - a[0] - b[0], -2 - a[1] - b[1])
    return [pair for m, n in (a, b, c) for pair in (((2 - m, -1 - n), 1), ((m, n), -1))]


@cache
def _pairings(point: Point, p: Vector, vectors: tuple[Vector, ...]) -> nmod_poly:
    """Π k·v, where each k is along p or is paired with another across p. The variable counts the pairs."""
    if not vectors:
        return nmod_poly([1], PRIME)
    v, rest = vectors[0], vectors[1:]
    total = _pairings(point, p, rest) * point.dot(v, p)
    for n, w in enumerate(rest):
        across = point.dot(v, w) * point.dot(p, p) - point.dot(v, p) * point.dot(w, p)
        total += _pairings(point, p, rest[:n] + rest[n + 1 :]) * nmod_poly([0, across], PRIME)
    return total


@cache
def _is_scaleless(loops: int, lines: tuple[Vector, ...]) -> bool:
    """Whether some scaling of the Feynman parameters multiplies U + F by a number."""
    monomials = []
    # U has a term for each choice of lines that fixes the loop momenta, and F for each that fixes q as well.
    for width in loops, loops + 1:
        for chosen in combinations(range(len(lines)), width):
            if fmpq_mat(width, width, [fmpq(entry) for n in chosen for entry in lines[n][:width]]).det():
                monomials.append([int(n in chosen) for n in range(len(lines))])
    return fmpq_mat(monomials).rank() == fmpq_mat([[*row, 1] for row in monomials]).rank() if monomials else True


def _is_combination(claim: Row, rows: Sequence[Row]) -> bool:
    places: dict[Powers, int] = {}
    entries = [
        (places.setdefault(x, len(places)), n, y) for n, row in enumerate([*rows, claim]) for x, y in row.items()
    ]
    matrix = nmod_mat(len(places), len(rows) + 1, PRIME)
    for i, j, number in entries:
        matrix[i, j] = number
    # The claim is the last column, and must have no pivot of its own.
    echelon, rank = matrix.rref()
    return any(echelon[rank - 1, n] for n in range(len(rows)))
