"""The names in the colour factors of one theory: the spaces, the tensors and the constants, and whose they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, Place, nearest

from .copies import MOST_EPS_INDICES, has_eps
from .groups import GaugeFactor
from .spaces import PAIRS, Flavour, Representation, Space
from .tensors import ADJOINT, TRACE, UPPER, Tensor, TensorKind, flavour_delta

MOST_SYMMETRIC_SLOTS = 5
"""Every order of the indices of a symmetric tensor is tried when summed indices are renamed."""

CONJUGATES = {"eps": "epsbar", "epsbar": "eps", "Pair": "Pairbar", "Pairbar": "Pair"}
_OF_EPS = ("eps", "epsbar", "Det", "DetTrace", "Lowered", "Raised")
_IN_DERIVATIONS = ("Sym", "Commutator", "Box", "Exchange", "Sign", "AverageA", "AverageR")
_OF_THE_ENGINE = ("Dot", "Symbol", "I", "i")


class GroupHead(NamedTuple):
    """What the head of one of the group's tensors stands for."""

    plain: str
    """Its name for R of a single group."""
    space: Representation
    factor: int


class Notation:
    """
    >>> from .groups import Group
    >>> notation = Notation([GaugeFactor(Group("SU", 5), "G", ("Anti",))], [], [])
    >>> notation.kinds["Pair_Anti_G"].slots, notation.constants_of(0)[-3:]
    (('Antibar_G', 'R_G', 'R_G'), ['CR_Anti_G', 'TR_Anti_G', 'dR_Anti_G'])
    """

    def __init__(self, factors: Sequence[GaugeFactor], flavours: Sequence[str], tensors: Sequence[TensorKind]) -> None:
        self.factors, self.flavours, self.tensors = tuple(factors), tuple(flavours), tuple(tensors)
        self.spaces: dict[str, Space] = {}
        """By the name of their slot."""
        self.factor_of: dict[str, int] = {}
        """For each slot of the group."""
        self.heads: dict[str, GroupHead] = {}
        self.kinds: dict[str, TensorKind] = {}
        self.taken = set(_OF_THE_ENGINE)
        for k in range(len(self.factors)):
            self._add_factor(k)
        self._require_free_sizes()
        self._add_theory()
        self.deltas = {name for name, head in self.heads.items() if head.plain in ("deltaA", "deltaR")}
        self.deltas |= {flavour_delta(flavour).name for flavour in flavours}

    def representations(self, k: int) -> list[Representation]:
        """Those of a factor that have generators of their own."""
        return [Representation(name, self.factors[k].mark) for name in (UPPER, *self.factors[k].representations)]

    def constants_of(self, k: int) -> list[str]:
        first, *further = self.representations(k)
        own = [space.head(name) for space in further for name in ("CR", "TR", "dR")]
        return [*map(first.head, ("CA", "CR", "TR", "dA", "dR")), *own]

    def with_eps(self, k: int) -> bool:
        """A theory may have a tensor of its own that is called eps. The group then has none, if it can do without."""
        factor, own = self.factors[k], {*self.flavours, *(kind.name for kind in self.tensors)}
        hidden = not own.isdisjoint(map(self.representations(k)[0].head, _OF_EPS))
        return has_eps(factor.group) and (factor.group.family == "Sp" or not hidden)

    def is_real(self, slot: str) -> bool:
        return self.spaces[slot].is_real or self.factors[self.factor_of[slot]].group.real

    def slots_of(self, tensor: Tensor, place: Place | None = None) -> tuple[str, ...]:
        kind = self.kinds.get(tensor.head)
        if kind is None:
            raise InputError(f"unknown colour tensor {tensor.head!r}", place, self._hint(tensor.head))
        if tensor.head in self.heads and self.heads[tensor.head].plain == TRACE:
            return kind.slots * len(tensor.indices)
        if len(kind.slots) != len(tensor.indices):
            hint = f"It is written {kind.name}[{', '.join(kind.slots)}]."
            raise InputError(f"wrong number of indices in {tensor}", place, hint)
        return kind.slots

    def open_indices(self, product: Sequence[Tensor], places: Sequence[Place] = ()) -> dict[str, str]:
        """The slot of each open index. A product whose summed indices do not fit each other is refused."""
        opened: dict[str, str] = {}
        summed: set[str] = set()
        for tensor, place in zip_longest(product, places):
            for index, slot in zip(tensor.indices, self.slots_of(tensor, place), strict=True):
                if not index.isidentifier():
                    raise InputError(f"the index {index!r} of {tensor} is not a name", place)
                if index in summed:
                    hint = "An index stands once if it is open, and twice if it is summed. Rename one pair."
                    raise InputError(f"the index {index} stands for a third time in {tensor}", place, hint)
                if index not in opened:
                    opened[index] = slot
                    continue
                first = opened.pop(index)
                summed.add(index)
                if slot != self._conjugates[first] and not (slot == first and self.is_real(slot)):
                    cause = f"the index {index} is {self._words(first)}, and in {tensor} it is {self._words(slot)}"
                    hint = "A sum joins two indices of one space, and in R an upper one with a lower one."
                    raise InputError(cause, place, hint)
        return {i: min(slot, self._conjugates[slot]) if self.is_real(slot) else slot for i, slot in opened.items()}

    def conjugate(self, tensor: Tensor) -> Tensor:
        head = self.heads.get(tensor.head)
        if head is None:
            return tensor
        if head.plain in ("T", "deltaR"):
            *generator, upper, lower = tensor.indices
            return Tensor(tensor.head, (*generator, lower, upper))
        if head.plain == TRACE:
            return Tensor(tensor.head, tensor.indices[::-1])
        return Tensor(head.space.head(CONJUGATES.get(head.plain, head.plain)), tensor.indices)

    def sort_of(self, slot: str, is_open: bool = False) -> str:
        """The sort of the indices in a slot. Its first letter starts the names of the summed ones: a1, i1, m1."""
        space = self.spaces[slot]
        if not isinstance(space, Representation):
            return f"member_{slot}"
        adjoint = "open" if is_open else "adjoint"
        return space.fundamental.head(adjoint if space.is_adjoint else "index")

    def _add_factor(self, k: int) -> None:
        adjoint, representations = Representation(ADJOINT, self.factors[k].mark), self.representations(k)
        for space in (adjoint, *representations, *(space.conjugate for space in representations)):
            self.spaces[str(space)], self.factor_of[str(space)] = space, k
        names = [*self.constants_of(k), *(space.head(name) for space in representations for name in _IN_DERIVATIONS)]
        for space in representations:
            for plain, slots, symmetry in self._tensors_of(space, k):
                names.append(name := space.head(plain))
                self.heads[name] = GroupHead(plain, space, k)
                self.kinds[name] = TensorKind(name, tuple(map(str, slots)), symmetry)
        if twice := self.taken.intersection(names):
            raise InputError(f"two factors of the group both have a {min(twice)}", hint="Rename one of them.")
        self.taken.update(names, map(adjoint.head, _OF_EPS if self.with_eps(k) else ()))

    def _tensors_of(self, space: Representation, k: int) -> Iterator[tuple[str, tuple[Space, ...], str]]:
        adjoint, upper = Representation(ADJOINT, space.mark), space.fundamental
        if space == upper:
            yield "deltaA", (adjoint,) * 2, "symmetric"
            yield "f", (adjoint,) * 3, "antisymmetric"
            yield "dA4", (adjoint,) * 4, "symmetric"
        yield "deltaR", (space, space.conjugate), ""
        yield "T", (adjoint, space, space.conjugate), ""
        yield TRACE, (adjoint,), ""
        if space.name in PAIRS:
            yield "Pair", (space.conjugate, upper, upper), ""
            yield "Pairbar", (space, upper.conjugate, upper.conjugate), ""
        else:
            yield "d", (adjoint,) * 3, "symmetric"
            yield "dR4", (adjoint,) * 4, "symmetric"
        if space == upper and self.with_eps(k):
            yield "eps", (upper.conjugate,) * self.factors[k].group.eps_indices, "antisymmetric"
            yield "epsbar", (upper,) * self.factors[k].group.eps_indices, "antisymmetric"

    def _require_free_sizes(self) -> None:
        for group in (factor.group for factor in self.factors):
            if group.size in self.taken:
                raise InputError(f"the size of {group} has a name that is in use in the colour algebra", hint=_RENAME)

    def _add_theory(self) -> None:
        """A flavour space may be as large as the fundamental of a group, and then has the name of that size."""
        sizes = {factor.group.size for factor in self.factors}
        kinds = [*map(flavour_delta, self.flavours), *self.tensors]
        for name in (*self.flavours, *(kind.name for kind in kinds)):
            if not name.isidentifier() or name.endswith("_"):
                raise InputError(f"{name!r} cannot name a flavour space or a tensor", hint="Use letters and digits.")
            if name in self.taken or name in (self.spaces.keys() | {"A"} if name in self.flavours else sizes):
                raise InputError(f"the name {name} is in use in the colour algebra", hint=_RENAME)
            self.taken.add(name)
        self.spaces |= {name: Flavour.of(name) for name in self.flavours}
        self._conjugates = {slot: str(space.conjugate) for slot, space in self.spaces.items()}
        self.kinds |= {kind.name: kind for kind in kinds}
        for name, slots, symmetry in self.tensors:
            if not slots or not set(slots) <= self.spaces.keys():
                raise InputError(f"the tensor {name} needs indices, each of one of {', '.join(self.spaces)}")
            if symmetry not in ("", "symmetric", "antisymmetric"):
                cause = f"the tensor {name} is symmetric, antisymmetric or neither, and cannot be {symmetry!r}"
                raise InputError(cause)
            if symmetry and len(set(slots)) > 1:
                raise InputError(f"the tensor {name} cannot be {symmetry}, since its indices are of different kinds")
            if symmetry and len(slots) > MOST_SYMMETRIC_SLOTS:
                raise InputError(f"the {symmetry} tensor {name} is past the limit of {MOST_SYMMETRIC_SLOTS} indices")

    def _hint(self, head: str) -> str:
        for factor in self.factors:
            if head in map(Representation(UPPER, factor.mark).head, ("eps", "epsbar")) and not has_eps(factor.group):
                return f"SU(n) and SO(n) have ε for a number n up to {MOST_EPS_INDICES}, but for SO(4)."
        return nearest(head, self.kinds) or f"The tensors are {', '.join(self.kinds)}."

    def _words(self, slot: str) -> str:
        space = self.spaces[slot]
        if not isinstance(space, Representation):
            return f"a flavour of {slot}"
        if space.is_adjoint:
            return slot
        return f"a lower index of {space.conjugate}" if space.barred else f"an upper index of {space}"


_RENAME = "Choose another name."
