"""Explicit generators of some groups and representations, over a prime field. Nothing here knows a colour rule."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations, permutations
from typing import NamedTuple

from thetadiag._components import Field, NoMeaning

from .network import Entries, Wire, contracted

RADICANDS = (2, 3, 5)
"""The square roots that the diagonal generators of SU(2) to SU(5) need."""

Matrix = dict[tuple[int, int], int]
State = dict[tuple[int, ...], int]
"""A vector in a tensor product of representations."""


def special_unitary(n: int, field: Field) -> list[Matrix]:
    """Gell-Mann's matrices, halved."""
    half = field.inverse(2)
    generators: list[Matrix] = []
    for j, k in combinations(range(n), 2):
        generators += [{(j, k): half, (k, j): half}, {(j, k): -field.i * half, (k, j): field.i * half}]
    roots = {4: 2, 12: 2 * field.root(3), 24: 2 * field.root(2) * field.root(3), 40: 2 * field.root(2) * field.root(5)}
    for k in range(1, n):
        norm = field.inverse(roots[2 * k * (k + 1)])
        generators.append({(j, j): norm for j in range(k)} | {(k, k): -k * norm})
    return generators


def special_orthogonal(n: int, field: Field) -> list[Matrix]:
    """The rotations in each plane."""
    return [{(j, k): -field.i, (k, j): field.i} for j, k in combinations(range(n), 2)]


class Choice(NamedTuple):
    """A group, and the largest irreducible part of a product of its defining representation and the conjugate."""

    name: str
    defining: Callable[[int, Field], list[Matrix]]
    n: int
    upper: int = 1
    lower: int = 0


FUNDAMENTALS = {n: Choice(f"the {n} of SU({n})", special_unitary, n) for n in (2, 3, 4, 5)}
ASSORTED = (
    Choice("the 4 of SU(2)", special_unitary, 2, upper=3),
    FUNDAMENTALS[3],
    # Unlike the others, it holds the adjoint twice in its product with its conjugate.
    Choice("the 15 of SU(3)", special_unitary, 3, upper=2, lower=1),
    FUNDAMENTALS[4],
    Choice("the 5 of SO(5)", special_orthogonal, 5),
)


class Representation:
    """The invariant tensors of one representation R, each worked out from the matrices by its definition."""

    def __init__(self, choice: Choice, field: Field) -> None:
        self.choice, self._field = choice, field
        defining = choice.defining(choice.n, field)
        self.generators: Entries = _in_product(defining, choice, field)
        """(T^a)^i_j, by a, i and j."""
        self.dA, self.dR = len(defining), 1 + max(i for _, i, _ in self.generators)

    @cached_property
    def constants(self) -> dict[str, int]:
        square, adjoint_square = self._string(self.generators, "aa"), self._string(self.adjoint, "aa")
        return {"CA": adjoint_square[0, 0], "CR": square[0, 0], "TR": self._index, "dA": self.dA, "dR": self.dR}

    @cached_property
    def _index(self) -> int:
        return self._trace(self.generators, "ab")[0, 0]

    @cached_property
    def f(self) -> Entries:
        """tr [T^a, T^b] T^c = i f^{abc} T_R"""
        scale = self._field.inverse(self._field.i * self._index)
        return self._sum(self._trace(self.generators, "abc"), [(scale, (0, 1, 2)), (-scale, (1, 0, 2))])

    @cached_property
    def d(self) -> Entries:
        """tr {T^a, T^b} T^c = d^{abc} T_R"""
        scale = self._field.inverse(self._index)
        return self._sum(self._trace(self.generators, "abc"), [(scale, (0, 1, 2)), (scale, (1, 0, 2))])

    @cached_property
    def adjoint(self) -> Entries:
        """(T^b)_{ac} = i f^{abc}"""
        return self._sum(self.f, [(self._field.i, (1, 0, 2))])

    @cached_property
    def dR4(self) -> Entries:
        return self._averaged_trace(self.generators)

    @cached_property
    def dA4(self) -> Entries:
        return self._averaged_trace(self.adjoint)

    @cached_property
    def average_A(self) -> Entries:
        return self._group_average(self.adjoint, self.dA)

    @cached_property
    def average_R(self) -> Entries:
        return self._group_average(self.generators, self.dR)

    def _averaged_trace(self, generators: Entries) -> Entries:
        sixth = self._field.inverse(6)
        return self._sum(self._trace(generators, "abce"), [(sixth, (0, *order)) for order in permutations((1, 2, 3))])

    def _group_average(self, generators: Entries, size: int) -> Entries:
        """The projector onto the matrices that commute with all generators, which are found by linear algebra."""
        prime, equations = self._field.prime, dict[tuple[int, int, int], State]()
        for (a, i, j), entry in generators.items():
            for k in range(size):
                for place, unknown, sign in ((a, i, k), (j, k), 1), ((a, k, j), (k, i), -1):
                    equation = equations.setdefault(place, {})
                    equation[unknown] = (equation.get(unknown, 0) + sign * entry) % prime
        solved = _Span(self._field)
        for equation in sorted(equations.values(), key=len):
            solved.add(equation)
        free = [(i, j) for i in range(size) for j in range(size) if (i, j) not in solved.basis]
        if len(free) != 1:
            raise NoMeaning(f"{self.choice.name} has {len(free)} invariant matrices")
        matrix: State = {free[0]: 1} | {pivot: -row[free[0]] for pivot, row in solved.basis.items() if free[0] in row}
        norm = self._field.inverse(sum(entry * matrix.get(place[::-1], 0) for place, entry in matrix.items()))
        return {(*p, *q): m * n * norm % prime for p, m in matrix.items() for q, n in matrix.items()}

    def _string(self, generators: Entries, indices: str, closed: bool = False) -> Entries:
        ends = [*range(len(indices)), 0 if closed else len(indices)]
        legs: list[tuple[Wire, ...]] = [(a, ends[k], ends[k + 1]) for k, a in enumerate(indices)]
        opened = [leg for leg in (*indices, *ends) if sum(held.count(leg) for held in legs) == 1]
        return contracted([(held, generators) for held in legs], opened, self._field.prime)

    def _trace(self, generators: Entries, indices: str) -> Entries:
        return self._string(generators, indices, closed=True)

    def _sum(self, tensor: Entries, transposes: Sequence[tuple[int, tuple[int, ...]]]) -> Entries:
        total: Entries = {}
        for scale, order in transposes:
            for place, entry in tensor.items():
                moved = tuple([place[k] for k in order])
                total[moved] = (total.get(moved, 0) + scale * entry) % self._field.prime
        return {place: entry for place, entry in total.items() if entry}


class _Span:
    """A space of vectors in reduced echelon form: each is 1 at its own pivot, and 0 at those of the others."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self.basis: dict[tuple[int, ...], State] = {}

    def add(self, vector: State) -> bool:
        """Whether the vector is a new one."""
        for pivot in [place for place in vector if place in self.basis]:
            vector = self._less(vector, vector.get(pivot, 0), self.basis[pivot])
        vector = {place: entry for place, entry in vector.items() if entry}
        if vector:
            pivot = min(vector)
            scale = self._field.inverse(vector[pivot])
            vector = {place: entry * scale % self._field.prime for place, entry in vector.items()}
            self.basis |= {p: self._less(row, row[pivot], vector) for p, row in self.basis.items() if pivot in row}
            self.basis[pivot] = vector
        return bool(vector)

    def _less(self, vector: State, multiple: int, other: State) -> State:
        changed = {place: (vector.get(place, 0) - multiple * n) % self._field.prime for place, n in other.items()}
        return {place: entry for place, entry in (vector | changed).items() if entry}


def _in_product(defining: Sequence[Matrix], choice: Choice, field: Field) -> Entries:
    """The generators on all states that they lead to from the highest one. On a conjugate factor T acts as −Tᵀ."""

    def acting(matrix: Matrix, state: State) -> State:
        image: State = {}
        for place, amplitude in state.items():
            for k, held in enumerate(place):
                for (i, j), entry in matrix.items():
                    source, target, sign = (j, i, 1) if k < choice.upper else (i, j, -1)
                    if source == held:
                        moved = (*place[:k], target, *place[k + 1 :])
                        image[moved] = (image.get(moved, 0) + sign * entry * amplitude) % field.prime
        return image

    span = _Span(field)
    states: list[State] = [{(0,) * choice.upper + (choice.n - 1,) * choice.lower: 1}]
    for state in states:
        if span.add(state):
            states += [acting(matrix, state) for matrix in defining]
    numbers = {pivot: k for k, pivot in enumerate(sorted(span.basis))}
    return {
        (a, numbers[place], numbers[pivot]): entry
        for a, matrix in enumerate(defining)
        for pivot, state in span.basis.items()
        for place, entry in acting(matrix, state).items()
        if entry and place in numbers
    }
