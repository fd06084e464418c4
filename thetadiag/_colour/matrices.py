"""Explicit generators of some groups and representations, over a prime field. Nothing here knows a colour rule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, permutations
from math import prod
from typing import NamedTuple

from flint import fmpz

from thetadiag._components import Field, NoMeaning
from thetadiag_rewrite.terms.factors import permutation_sign

from .network import Entries, Wire, contracted

RADICANDS = (2, 3, 5, 7)
"""The square roots that the diagonal matrices need, up to the size 10."""

Matrix = dict[tuple[int, int], int]
State = dict[tuple[int, ...], int]
"""A vector in a tensor product of representations."""


def special_unitary(n: int, field: Field) -> list[Matrix]:
    """Gell-Mann's matrices, halved."""
    half, scale = field.inverse(2), _inverse_root(2, field)
    generators: list[Matrix] = []
    for j, k in combinations(range(n), 2):
        generators += [{(j, k): half, (k, j): half}, {(j, k): -field.i * half, (k, j): field.i * half}]
    return generators + [{(j, j): scale * x for j, x in enumerate(vector)} for vector in _traceless(n, field)]


def special_orthogonal(n: int, field: Field) -> list[Matrix]:
    """The rotations in each plane."""
    entry = field.i * _inverse_root(2, field)
    return [{(j, k): -entry, (k, j): entry} for j, k in combinations(range(n), 2)]


def symplectic(n: int, field: Field) -> list[Matrix]:
    """In blocks of two: symmetric matrices times Pauli's, and antisymmetric ones times 1."""
    paulis, scale = special_unitary(2, field), _inverse_root(2, field)
    half = {(0, 0): field.inverse(2), (1, 1): field.inverse(2)}
    products = [({(j, j): 1}, pauli) for j in range(n // 2) for pauli in paulis]
    products += [({(j, k): scale, (k, j): scale}, pauli) for j, k in combinations(range(n // 2), 2) for pauli in paulis]
    products += [(rotation, half) for rotation in special_orthogonal(n // 2, field)]
    return [
        {(2 * j + r, 2 * k + s): x * y for (j, k), x in outer.items() for (r, s), y in inner.items()}
        for outer, inner in products
    ]


_DEFINING = {"SU": special_unitary, "SO": special_orthogonal, "Sp": symplectic}


def _traceless(n: int, field: Field) -> list[list[int]]:
    """Orthonormal vectors whose components add up to 0."""
    return [[x * _inverse_root(k * (k + 1), field) for x in [1] * k + [-k]] for k in range(1, n)]


def _inverse_root(n: int, field: Field) -> int:
    return field.inverse(prod(field.root(int(prime)) ** power for prime, power in fmpz(n).factor()))


def _pair_basis(family: str, n: int, name: str, field: Field) -> list[Matrix]:
    """An orthonormal basis of the symmetric or antisymmetric matrices that have no invariant trace."""
    scale = _inverse_root(2, field)
    mirrored = scale if name == "Sym" else -scale
    basis = {(j, k): {(j, k): scale, (k, j): mirrored} for j, k in combinations(range(n), 2)}
    basis |= {(j, j): {(j, j): 1} for j in range(n) if name == "Sym"}
    traces = {("SO", "Sym"): [(j, j) for j in range(n)], ("Sp", "Anti"): [(j, j + 1) for j in range(0, n, 2)]}
    traced = [basis.pop(place) for place in traces.get((family, name), [])]
    return [*basis.values()] + [
        {place: x * entry for x, matrix in zip(vector, traced, strict=False) for place, entry in matrix.items()}
        for vector in _traceless(len(traced), field)
    ]


class Choice(NamedTuple):
    """A group, and the largest irreducible part of a product of its defining representation and the conjugate."""

    family: str
    n: int
    upper: int = 1
    lower: int = 0
    pair: str = ""
    """Or else `Sym` or `Anti`."""


ASSORTED = (
    Choice("SU", 2, upper=3),
    Choice("SU", 3),
    # The 15. Unlike the others, it holds the adjoint twice in its product with its conjugate.
    Choice("SU", 3, upper=2, lower=1),
    Choice("SU", 4),
    Choice("SO", 5),
)


class RepresentationMatrices:
    """The invariant tensors of one representation R, each worked out from the matrices by its definition."""

    def __init__(self, choice: Choice, field: Field) -> None:
        self.choice, self._field = choice, field
        defining = _DEFINING[choice.family](choice.n, field)
        self.dA = len(defining)
        if choice.pair:
            basis = _pair_basis(choice.family, choice.n, choice.pair, field)
            self.Pair = self.Pairbar = _stacked(basis)
            self.generators, self.dR = self._on_pairs(_stacked(defining)), len(basis)
        else:
            self.generators = _in_product(defining, choice, field)
            """(T^a)^i_j, by a, i and j."""
            self.dR = 1 + max(i for _, i, _ in self.generators)
        bar = "bar" if choice.lower > choice.upper and choice.n > 2 else ""
        self.name = f"the {self.dR}{bar} of {choice.family}({choice.n})"

    def _on_pairs(self, generators: Entries) -> Entries:
        """T ⊗ 1 + 1 ⊗ T, between the matrices of the basis."""
        total: Entries = {}
        for bra, ket in ("xij", "ykj"), ("xji", "yjk"):
            nodes = [(tuple(bra), self.Pairbar), (tuple("aik"), generators), (tuple(ket), self.Pair)]
            for place, entry in contracted(nodes, "axy", self._field.prime).items():
                total[place] = total.get(place, 0) + entry
        return total

    @cached_property
    def constants(self) -> dict[str, int]:
        casimir = self._string(self.generators, "aa").get((0, 0), 0)
        return {"CR": casimir, "TR": self._index, "dA": self.dA, "dR": self.dR}

    @cached_property
    def CA(self) -> int:
        return self._string(self.adjoint, "aa")[0, 0]

    @cached_property
    def eps(self) -> Entries:
        n = self.choice.n
        if self.choice.family == "Sp":
            return {(j, j ^ 1): (-1) ** j for j in range(n)}
        return {order: permutation_sign(order) for order in permutations(range(n))}

    @cached_property
    def _index(self) -> int:
        return self._trace(self.generators, "ab").get((0, 0), 0)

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
    def AverageA(self) -> Entries:
        return self._group_average(self.adjoint, self.dA)

    @cached_property
    def AverageR(self) -> Entries:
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
            raise NoMeaning(f"{self.name} has {len(free)} invariant matrices")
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


def _stacked(matrices: Sequence[Matrix]) -> Entries:
    return {(k, *place): entry for k, matrix in enumerate(matrices) for place, entry in matrix.items()}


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
