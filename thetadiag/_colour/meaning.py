"""What each colour head means in explicit matrices. It is the audit's witness, and knows no rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count, permutations, product
from math import factorial, prod

from flint import fmpq_mpoly

from thetadiag._audit.sides import Side, bits_in
from thetadiag._components import Field, NoMeaning
from thetadiag._components.field import random_bits
from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import CACHED, Atom, Factor, head_of, nest, permutation_sign

from .groups import Group
from .matrices import ASSORTED, FUNDAMENTALS, RADICANDS, Choice, Representation
from .network import Entries, Node, Wire, contracted
from .notation import Notation
from .tensors import ADJOINT, UPPER, TensorKind, flavour_delta

Networks = list[tuple[Fraction, list[Node]]]
"""A sum of networks."""

_MOST_ENTRIES = 1000
"""A representation is passed over if a tensor of the theory would have more components in it."""


class Matrices:
    """Compares two sides in each of several representations."""

    def __init__(self, names: Notation, ring: Ring, seed: int) -> None:
        group, flavours, tensors = names.factors[0].group if names.factors else Group(), names.flavours, names.tensors
        radicands = [radicals.radicand(generator[1][1:]) for generator in ring.generators]
        self._ring, self._field = ring, Field(seed, (*RADICANDS, *filter(None, radicands)))
        worlds = [
            _World(choice, {name: 3 + (k + n) % 2 for n, name in enumerate(flavours)}, tensors, self._field, seed)
            for k, choice in enumerate(_choices(group))
        ]
        self._worlds = [world for world in worlds if world.largest_tensor() <= _MOST_ENTRIES] or worlds[:1]
        self.representations = tuple(world.name for world in self._worlds)
        self._size = 0

    @property
    def false_pass(self) -> Fraction:
        """A bound on the chance that two sides agreed at the random point, and differ in one of the representations."""
        return self._field.chance_of_zero(self._size)

    def difference(self, left: Side, right: Side) -> str:
        """Where the two sides differ, in words. Empty if they agree."""
        self._size += 64 * sum(1 + bits_in(c) + sum(map(len, factors)) for c, factors in (*left, *right))
        for world in self._worlds:
            one, other = world.value(left, self._ring), world.value(right, self._ring)
            if one != other:
                where = f"With the matrices of {world.name}"
                if not one or not other:
                    return f"{where}, only the {'right' if one else 'left'} side is 0."
                ratio = self._field.fraction(one * self._field.inverse(other))
                return f"{where}, the left side is {ratio} times the right." if ratio else f"{where}, the sides differ."
        return ""


def _choices(group: Group) -> Sequence[Choice]:
    if not group.unitary:
        return ASSORTED
    return [FUNDAMENTALS[group.n]] if group.n and group.n in FUNDAMENTALS else list(FUNDAMENTALS.values())


class _World:
    """One representation, with a size for each flavour space, and random components for the tensors of the theory.

    Each open index is contracted with a random vector, so that a product is one number.
    """

    def __init__(
        self, choice: Choice, flavours: dict[str, int], tensors: Sequence[TensorKind], field: Field, seed: int
    ) -> None:
        self.name, self._field, self._seed = choice.name, field, seed
        self._matrices = matrices = Representation(choice, field)
        self._sizes = {ADJOINT: matrices.dA, UPPER: matrices.dR, "Rbar": matrices.dR} | flavours
        self._numbers = flavours | {"N": choice.n}
        self._deltas = {"deltaA": ADJOINT} | {flavour_delta(name).name: name for name in flavours}
        self._kinds = {kind.name: kind for kind in tensors}
        self._links = count()
        self._product = lru_cache(CACHED)(self._contract)
        self._vector = lru_cache(CACHED)(self._random_vector)
        self._tensor = lru_cache(None)(self._random_tensor)

    def largest_tensor(self) -> int:
        return max((prod(self._sizes[slot] for slot in kind.slots) for kind in self._kinds.values()), default=0)

    def value(self, side: Side, ring: Ring) -> int:
        total = 0
        for coefficient, factors in side:
            scalars = [self._symbol(factor[1][1:]) for factor in factors if head_of(factor) == "Symbol"]
            tensors = sorted(factor for factor in factors if head_of(factor) != "Symbol")
            total += self._coefficient(coefficient, ring) * prod(scalars) * self._product(tuple(tensors))
        return total % self._field.prime

    def _coefficient(self, coefficient: Coefficient, ring: Ring) -> int:
        if not isinstance(coefficient, fmpq_mpoly):
            return self._field.residue(coefficient)
        values, prime = [self._symbol(generator[1][1:]) for generator in ring.generators], self._field.prime
        return sum(
            self._field.residue(number) * prod(pow(v, int(n), prime) for v, n in zip(values, powers, strict=True))
            for powers, number in coefficient.terms()
        )

    def _symbol(self, name: str) -> int:
        if radicand := radicals.radicand(name):
            return self._field.root(radicand)
        if inverted := radicals.inverted(name):
            return self._field.inverse(self._symbol(inverted))
        known = self._matrices.constants | self._numbers
        return known[name] if name in known else self._random("symbol", name)

    def _contract(self, factors: tuple[Factor, ...]) -> int:
        counts = Counter(atom for factor in factors for atom in factor[1:])
        vectors: list[Node] = [((atom,), self._vector(atom)) for atom, times in counts.items() if times == 1]
        total = 0
        for choice in product(*map(self._networks, factors)):
            nodes = [node for _, network in choice for node in network]
            weight = self._field.residue(prod((number for number, _ in choice), start=Fraction(1)))
            total += weight * contracted([*vectors, *nodes], [], self._field.prime).get((), 0)
        return total

    def _networks(self, factor: Factor) -> Networks:
        one, matrices, node = Fraction(1), self._matrices, nest(factor)
        match node:
            case "T", (i, held, j):
                return [(one, self._string(i, held, j))]
            case "tr", (held,):
                end = next(self._links)
                return [(one, self._string(end, held, end))]
            case "Sym", (i, held, j):
                return [(one / factorial(len(held)), self._string(i, order, j)) for order in permutations(held)]
            case "Commutator", (i, front, a, held, back, j):
                first, last = (*front, a, *held, *back), (*front, *held, a, *back)
                return [(one, self._string(i, first, j)), (-one, self._string(i, last, j))]
            case "f" | "d" | "dR4" | "dA4" | "AverageA" | "AverageR", legs:
                return [(one, [(legs, getattr(matrices, node.head.replace("Average", "average_")))])]
            case head, legs if head in self._deltas:
                return [(one, [(legs, self._identity(self._deltas[head]))])]
            case head, legs if head in self._kinds:
                return [(one, [(legs, self._tensor(head))])]
        raise NoMeaning(f"{node.head} has no meaning in matrices")

    def _string(self, upper: Wire, generators: Sequence[Atom], lower: Wire) -> list[Node]:
        if not generators:
            return [((upper, lower), self._identity(UPPER))]
        ends = [upper, *(next(self._links) for _ in generators[1:]), lower]
        return [((a, ends[k], ends[k + 1]), self._matrices.generators) for k, a in enumerate(generators)]

    def _identity(self, slot: str) -> Entries:
        return {(k, k): 1 for k in range(self._sizes[slot])}

    def _random_vector(self, index: Atom) -> Entries:
        """It is long enough for an index of any space."""
        return {(k,): self._random("index", index, k) for k in range(max(self._sizes.values()))}

    def _random_tensor(self, name: str) -> Entries:
        _, slots, symmetry = self._kinds[name]
        entries = {}
        for place in product(*(range(self._sizes[slot]) for slot in slots)):
            sign = permutation_sign(place) if symmetry == "antisymmetric" else 1
            entries[place] = sign * self._random("tensor", name, *(sorted(place) if symmetry else place))
        return entries

    def _random(self, *keys: int | str) -> int:
        return random_bits(128, self._seed, self.name, *keys) % self._field.prime
