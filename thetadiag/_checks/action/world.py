"""Numbers for all that an action leaves open: its symbols, its couplings, and the matrices of its groups."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from math import prod

from thetadiag._action.model import Action, Colour
from thetadiag._colour import GaugeFactor, Group, Representation, Space
from thetadiag._colour.matrices import RADICANDS, Choice, RepresentationMatrices
from thetadiag._colour.network import Entries, Node, Wire, contracted, identity, with_symmetry
from thetadiag._colour.spaces import PAIRS
from thetadiag._colour.tensors import UPPER, flavour_delta
from thetadiag._components import Field, NoMeaning, Sample
from thetadiag._scalars import Scalar
from thetadiag_rewrite.terms import radicals

_LARGEST, _LARGEST_EPS = 10, 8
_SIZES = {"SU": 4, "SO": 5, "Sp": 6}
"""For a size that is a symbol, or too large."""
_HEADS = ("T", "deltaR", "deltaA", "f", "d", "eps", "epsbar", "Pair", "Pairbar")


def _choice(group: Group, name: str) -> Choice:
    if group.classical:
        size = group.n if group.n and group.n <= _LARGEST else _SIZES[group.family]
        return Choice(group.family, size, pair=name if name in PAIRS else "")
    # The 6 is complex, and its T_R is not ½. Further ones are the 3 and its conjugate in turn.
    return Choice("SU", 3, pair="Sym" if name == UPPER else "" if int(name[-1]) % 2 else "Anti")


class World:
    def __init__(self, action: Action, factors: Sequence[GaugeFactor], radicands: Iterable[int], seed: int) -> None:
        self.action, self.field = action, Field(seed, (*RADICANDS, *radicands))
        self.sample, self.conjugated = Sample(seed, self.field), False
        self.groups = {factor.mark: factor.group for factor in factors}
        large = [group for group in self.groups.values() if group.n and group.n > _LARGEST]
        self.stand_ins = [f"that the vertices of {x} are as in {x._replace(size=_SIZES[x.family])}" for x in large]
        self._matrices = {
            Representation(name, factor.mark): RepresentationMatrices(_choice(factor.group, name), self.field)
            for factor in factors
            for name in (UPPER, *factor.representations)
        }
        # Where several representations have one head, as for f, it is that of R.
        self._heads = {space.head(plain): (plain, space) for space in self._matrices for plain in _HEADS}
        self._flavours = max([3, *(len(x.slots) for x in action.couplings.values() if x.symmetry == "antisymmetric")])
        self._tensors = {flavour_delta(name).name: identity(self._flavours) for name in action.flavours}

    @cached_property
    def conjugate(self) -> World:
        """With the complex conjugate of every number. The generators are hermitian, and other tensors are real."""
        other = copy(self)
        other.field, other.conjugated, other.conjugate = self.field.conjugate([-1]), not self.conjugated, self
        return other

    def symbol(self, name: str) -> int:
        if radicand := radicals.radicand(name):
            return self.field.root(radicand)
        for space in (space for space in self._matrices if space.head("TR") == name):
            return self._matrices[space].constants["TR"]
        return self.sample.symbol(self.action.conjugates.get(name, name) if self.conjugated else name)

    def number(self, value: Scalar) -> int:
        def power(name: str, n: int) -> int:
            return pow(self.symbol(name) if n > 0 else self.field.inverse(self.symbol(name)), abs(n), self.field.prime)

        total = sum(self.field.residue(c) * prod(power(*each) for each in powers) for c, powers in value.terms())
        return total * (1 if value.divisor == 1 else self.field.inverse(self.number(value.divisor))) % self.field.prime

    def matrices(self, space: Representation) -> RepresentationMatrices:
        return self._matrices[Representation(UPPER if space.is_adjoint else space.name, space.mark)]

    def size(self, space: Space) -> int:
        if not isinstance(space, Representation):
            return self._flavours
        return self.matrices(space).dA if space.is_adjoint else self.matrices(space).dR

    def vector(self, space: Space, name: str) -> Entries:
        return {(k,): self.sample.draw("colour", f"{name} {k}")[0] for k in range(self.size(space))}

    def generator(self, space: Representation, a: Wire, row: Wire, column: Wire) -> Node:
        """On a conjugate it is −Tᵀ."""
        entries = self.matrices(space).adjoint if space.is_adjoint else self.matrices(space).generators
        wires = (a, column, row) if space.barred != self.conjugated else (a, row, column)
        return wires, {place: -x for place, x in entries.items()} if space.barred else entries

    def acted(self, adjoint: Entries, space: Representation, vector: Entries) -> Entries:
        return self.contracted([(("a",), adjoint), self.generator(space, "a", "i", "j"), (("j",), vector)], "i")

    def contracted(self, nodes: Sequence[Node], opened: Sequence[Wire]) -> Entries:
        return contracted(nodes, opened, self.field.prime)

    def closed(self, nodes: Sequence[Node]) -> int:
        return self.contracted(nodes, []).get((), 0)

    def network(self, colour: Colour, wires: Mapping[str, Wire], tag: int = 0) -> list[Node]:
        """The indices that have no wire are summed, and the tag keeps them from those of other products."""
        return [(tuple(wires.get(i, (tag, i)) for i in indices), self.tensor(head)) for head, indices in colour]

    def tensor(self, head: str) -> Entries:
        if head not in self._tensors:
            self._tensors[head] = self._coupling(head) if head in self.action.couplings else self._of_a_group(head)
        return self._tensors[head]

    def _coupling(self, name: str) -> Entries:
        _, slots, symmetry = self.action.couplings[name]
        sizes = [self._flavours] * len(slots)
        return with_symmetry(sizes, symmetry, lambda place: self.sample.draw("coupling", f"{name} {place}")[0])

    def _of_a_group(self, head: str) -> Entries:
        if head not in self._heads:
            raise NoMeaning(f"{head} has no meaning in matrices")
        plain, space = self._heads[head]
        matrices, group = self.matrices(space), self.groups[space.mark]
        if plain.startswith("eps") and group.eps_indices > _LARGEST_EPS:
            raise NoMeaning(f"the ε of {group} has too many components")
        if plain.startswith("delta"):
            return identity(matrices.dA if plain == "deltaA" else matrices.dR)
        entries: Entries = getattr(matrices, {"T": "generators", "epsbar": "eps"}.get(plain, plain))
        return entries
