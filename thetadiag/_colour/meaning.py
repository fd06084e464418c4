"""What each colour head means in explicit matrices. It is the audit's witness, and knows no rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import count, cycle, permutations, product
from math import factorial, prod

from flint import fmpq_mpoly

from thetadiag._audit.sides import Side, bits_in
from thetadiag._components import Field, NoMeaning
from thetadiag._components.field import random_bits
from thetadiag_rewrite.matching.ring import Coefficient, Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import CACHED, Atom, Factor, head_of, nest, permutation_sign

from .groups import GaugeFactor
from .matrices import ASSORTED, RADICANDS, Choice, RepresentationMatrices
from .network import Entries, Node, Wire, contracted, identity, with_symmetry
from .notation import Notation
from .spaces import Representation
from .tensors import ADJOINT, flavour_delta

Networks = list[tuple[Fraction, list[Node]]]
"""A sum of networks."""

_ONE = Fraction(1)
_MOST_ENTRIES = 1000
"""A representation is passed over if a tensor of the theory would have more components in it."""
_TENSORS = ("f", "d", "dR4", "dA4", "AverageA", "AverageR", "Pair", "Pairbar")
_OTHER_HEADS = ("T", "tr", "Sym", "Commutator", "deltaA", "eps", "epsbar", "Lowered", "Raised", "Det", "DetTrace")


class Matrices:
    """Compares two sides in each of several representations."""

    def __init__(self, names: Notation, ring: Ring, seed: int) -> None:
        radicands = [radicals.radicand(generator[1][1:]) for generator in ring.generators]
        self._ring, self._field = ring, Field(seed, (*RADICANDS, *filter(None, radicands)))
        counts = [len(_sizes(factor, names) if factor.group.classical else ASSORTED) for factor in names.factors]
        worlds = [_World(names, k, self._field, seed) for k in range(max(counts, default=2))]
        self._worlds = [world for world in worlds if world.largest_tensor() <= _MOST_ENTRIES] or worlds[:1]
        self.representations = tuple(dict.fromkeys(name for world in self._worlds for name in world.representations))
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


def _sizes(factor: GaugeFactor, names: Notation) -> Sequence[int]:
    """For a symbol, those that suit every factor which has it."""
    if factor.group.n:
        return [factor.group.n]
    alike = [other for other in names.factors if other.group.size == factor.group.size]
    families = {other.group.family for other in alike}
    sizes = (2, 4, 6) if "Sp" in families else (3, 5, 6) if "SO" in families else (2, 3, 4, 5)
    is_two_too_small = "SO" in families or any(other.representations for other in alike)
    return [n for n in sizes if n > 2 or not is_two_too_small]


def _choices(k: int, names: Notation, turn: int) -> list[Choice]:
    """For R and the further representations of a factor. Factors with different symbols take turns differently."""
    factor = names.factors[k]
    if factor.group.classical:
        sizes, shift = _sizes(factor, names), [other.group.size for other in names.factors].index(factor.group.size)
        first = Choice(factor.group.family, sizes[(turn + shift) % len(sizes)])
        return [first, *(first._replace(pair=name) for name in factor.representations)]
    first = ASSORTED[(turn + k) % len(ASSORTED)]
    shapes = cycle([(2, 0), (0, 1), (1, 0)] if first.family == "SU" else [(1, 0)])
    return [first, *(Choice(first.family, first.n, *next(shapes)) for _ in factor.representations)]


class _World:
    """Matrices for each representation, a size for each flavour space, and random components for the theory's tensors.

    Each open index is contracted with a random vector, so that a product is one number.
    """

    def __init__(self, names: Notation, turn: int, field: Field, seed: int) -> None:
        self._field, self._seed = field, seed
        self._numbers = {name: 3 + (turn + n) % 2 for n, name in enumerate(names.flavours)}
        self._sizes: dict[str, int] = {}
        self._heads: dict[str, tuple[str, RepresentationMatrices]] = {}
        """Each head of the group, as its plain name and the matrices that it is made of."""
        self.representations: list[str] = []
        for k in range(len(names.factors)):
            for space, choice in zip(names.representations(k), _choices(k, names, turn), strict=True):
                self._add(space, RepresentationMatrices(choice, field))
            if names.factors[k].group.classical:
                self._numbers[str(names.factors[k].group.size)] = choice.n
        self.name = " and ".join(self.representations) or "the flavours"
        self._sizes |= {name: self._numbers[name] for name in names.flavours}
        self._deltas = {flavour_delta(name).name: name for name in names.flavours}
        self._kinds = {kind.name: kind for kind in names.tensors}
        self._links = count()
        self._product = lru_cache(CACHED)(self._contract)
        self._vector = lru_cache(CACHED)(self._random_vector)
        self._tensor = lru_cache(None)(self._random_tensor)

    def _add(self, space: Representation, matrices: RepresentationMatrices) -> None:
        adjoint = Representation(ADJOINT, space.mark)
        self.representations.append(matrices.name)
        self._sizes |= {str(adjoint): matrices.dA, str(space): matrices.dR, str(space.conjugate): matrices.dR}
        self._heads |= {space.head(plain): (plain, matrices) for plain in (*_TENSORS, *_OTHER_HEADS)}
        self._numbers |= {space.head(name): matrices.constants[name] for name in ("CR", "TR", "dR")}
        if space == space.fundamental:
            self._numbers |= {adjoint.head("CA"): matrices.CA, adjoint.head("dA"): matrices.dA}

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
        return self._numbers[name] if name in self._numbers else self._random("symbol", name)

    def _contract(self, factors: tuple[Factor, ...]) -> int:
        counts = Counter(atom for factor in factors for atom in factor[1:])
        vectors: list[Node] = [((atom,), self._vector(atom)) for atom, times in counts.items() if times == 1]
        total = 0
        for choice in product(*map(self._networks, factors)):
            nodes = [node for _, network in choice for node in network]
            weight = self._field.residue(prod((number for number, _ in choice), start=_ONE))
            total += weight * contracted([*vectors, *nodes], [], self._field.prime).get((), 0)
        return total

    def _networks(self, factor: Factor) -> Networks:
        head, legs = nest(factor)
        if head in self._deltas:
            return [(_ONE, [(legs, identity(self._sizes[self._deltas[head]]))])]
        if head in self._kinds:
            return [(_ONE, [(legs, self._tensor(head))])]
        if head not in self._heads:
            raise NoMeaning(f"{head} has no meaning in matrices")
        plain, matrices = self._heads[head]
        string, link = partial(self._string, matrices), next(self._links)
        match plain, legs:
            case "T", (i, held, j):
                return [(_ONE, string(i, held, j))]
            case "tr", (held,):
                return [(_ONE, string(link, held, link))]
            case "Sym", (i, held, j):
                return [(_ONE / factorial(len(held)), string(i, order, j)) for order in permutations(held)]
            case "Commutator", (i, front, a, held, back, j):
                first, last = (*front, a, *held, *back), (*front, *held, a, *back)
                return [(_ONE, string(i, first, j)), (-_ONE, string(i, last, j))]
            case "deltaA", _:
                return [(_ONE, [(legs, identity(matrices.dA))])]
            case "eps" | "epsbar", (held,):
                return [(_ONE, [(held, matrices.eps)])]
            case "Lowered", (i, held, j):
                return [(_ONE, [((i, link), matrices.eps), *string(link, held, j)])]
            case "Raised", (i, held, j):
                return [(_ONE, [*string(i, held, link), ((link, j), matrices.eps)])]
            case "Det", (uppers, lowers):
                return _determinant(uppers, lowers, matrices.dR, _ONE)
            case "DetTrace", (counted, others, lowers):
                return _determinant(counted + others, lowers, matrices.dR, Fraction(matrices.dR - len(others)))
        return [(_ONE, [(legs, getattr(matrices, plain))])]

    def _string(self, matrices: RepresentationMatrices, upper: Wire, held: Sequence[Atom], lower: Wire) -> list[Node]:
        if not held:
            return [((upper, lower), identity(matrices.dR))]
        ends = [upper, *(next(self._links) for _ in held[1:]), lower]
        return [((a, ends[k], ends[k + 1]), matrices.generators) for k, a in enumerate(held)]

    def _random_vector(self, index: Atom) -> Entries:
        """It is long enough for an index of any space."""
        return {(k,): self._random("index", index, k) for k in range(max(self._sizes.values()))}

    def _random_tensor(self, name: str) -> Entries:
        _, slots, symmetry = self._kinds[name]
        sizes = [self._sizes[slot] for slot in slots]
        return with_symmetry(sizes, symmetry, lambda place: self._random("tensor", name, *place))

    def _random(self, *keys: int | str) -> int:
        return random_bits(128, self._seed, self.name, *keys) % self._field.prime


def _determinant(uppers: Sequence[Atom], lowers: Sequence[Atom], size: int, scale: Fraction) -> Networks:
    delta = identity(size)
    return [
        (scale * permutation_sign(order), [((i, lowers[k]), delta) for i, k in zip(uppers, order, strict=True)])
        for order in permutations(range(len(lowers)))
    ]
