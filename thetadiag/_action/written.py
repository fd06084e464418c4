"""The indices that a term writes out, with the tensors that hold them: f, d, T, eps and the couplings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from thetadiag._colour import Flavour, Representation, Space, Tensor
from thetadiag._colour.copies import MOST_EPS_INDICES, has_eps
from thetadiag._colour.spaces import PAIRS
from thetadiag._colour.tensors import ADJOINT, UPPER
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .items import Item, walk
from .model import Action, Superfield

_ORDER = (
    "A field's indices stand in the order of the factors of the group, and then its flavours."
    " If some are left out, one is a flavour only where a coupling has it too. T[a, i, j] goes with Qbar[i] Q[j]."
)
_FLAVOUR_EPS = "For an ε of flavour, make that a factor without a gauge field, as in: group SU(3) for F"


class _Use(NamedTuple):
    space: Space
    name: str
    """Its own, which δ then joins with that of the other use."""
    tree: Ast


def slots_of(field: Superfield) -> list[Space]:
    """One for each index that can be written."""
    slots: list[Space] = []
    for space in field.spaces:
        slots += [space.fundamental] * 2 if isinstance(space, Representation) and space.name in PAIRS else [space]
    return slots


class WrittenIndices:
    def __init__(self, action: Action, d: Declaration, items: Sequence[Item]) -> None:
        self._action, self._d = action, d
        self.colour: list[Tensor] = []
        self.summed: set[str] = set()
        """The indices of the fields that are dealt with."""
        self._uses: dict[str, list[_Use]] = defaultdict(list)
        written = [item for item in walk(items) if item.indices]
        tensors = [item for item in written if item.kind == "tensor"]
        fields = [(item, action.fields[item.name]) for item in written if item.kind == "field"]
        flavours = {name for item in tensors if item.name in action.couplings for name in item.indices}
        for item, field in fields:
            if field.flavours and len(item.indices) == len(slots_of(field)):
                flavours.update(item.indices[-len(field.flavours) :])
        for item, field in fields:
            self._field(item, field, flavours)
        while tensors:
            # A tensor belongs to the group and the representation of the indices that it shares.
            tensors.sort(key=lambda item: sum(name in self._uses for name in item.indices))
            self._tensor(tensors.pop())
        self._sum()

    def _field(self, item: Item, field: Superfield, flavours: set[str]) -> None:
        """With fewer than all, an index that is known as a flavour passes over the gauge indices."""
        slots, names = slots_of(field), list(item.indices)
        if len(names) > len(slots):
            has = f"indices in {', '.join(map(str, slots))}" if slots else "no index"
            raise self._d.error(f"{field.name} has {has}", item.tree)
        may_skip = len(names) < len(slots)
        for space, own in zip(field.spaces, field.indices(item.leg), strict=True):
            if not names or (may_skip and isinstance(space, Representation) and flavours.issuperset(names)):
                continue
            self.summed.add(own)
            if not (isinstance(space, Representation) and space.name in PAIRS):
                self._uses[names.pop(0)].append(_Use(space, own, item.tree))
                continue
            if len(names) < 2 or flavours.intersection(names[:2]):
                raise self._d.error(f"{field.name} has two indices in {space.fundamental}", item.tree, _ORDER)
            self.colour.append(space.pair(own, f"{own}row", f"{own}column"))
            for end in "row", "column":
                self._uses[names.pop(0)].append(_Use(space.fundamental, own + end, item.tree))
        if names:
            raise self._d.error(f"{field.name} has fewer flavour indices than this", item.tree, _ORDER)

    def _tensor(self, item: Item) -> None:
        names = tuple(f"x{len(self.colour)}x{k}" for k in range(len(item.indices)))
        spaces: Sequence[Space]
        if coupling := self._action.couplings.get(item.name):
            tensor, spaces = Tensor(item.name, names), [self._action.flavours[slot] for slot in coupling.slots]
        else:
            tensor, spaces = self._of_the_group(item, names)
        if len(spaces) != len(names):
            raise self._d.error(f"{item.name} has {len(spaces)} indices", item.tree)
        self.colour.append(tensor)
        for written, space, name in zip(item.indices, spaces, names, strict=True):
            self._uses[written].append(_Use(space, name, item.tree))

    def _of_the_group(self, item: Item, names: tuple[str, ...]) -> tuple[Tensor, list[Representation]]:
        if not self._action.simple:
            raise self._d.error(f"{item.name} needs a simple group", item.tree, "Declare one first, as in: group G")
        shared = [use.space for name in item.indices for use in self._uses.get(name, ())]
        known = sorted((space for space in shared if isinstance(space, Representation)), key=lambda x: x.is_adjoint)
        if not known and len(self._action.simple) > 1:
            raise self._d.error(f"{item.name} shares no gauge index with a field, so its group is not known", item.tree)
        space = known[0] if known else Representation(UPPER)
        adjoint = Representation(ADJOINT, space.mark)
        space = adjoint.fundamental if space.is_adjoint else space
        if item.name == "T":
            plain = replace(space, barred=False)
            return Tensor(plain.head("T"), names), [adjoint, plain, plain.conjugate]
        if item.name != "eps":
            return Tensor(adjoint.head(item.name), names), [adjoint] * 3
        group = self._action.group_of(space)
        if not group.eps_indices:
            hint = "SU(n) and SO(n) have one with n indices where n is a number, but for SO(4). Sp(N) has one with two."
            hint += f" {_FLAVOUR_EPS}"
            raise self._d.error(f"eps is not available for {group}", item.tree, hint)
        if not has_eps(group):
            raise LimitError(f"eps of {group} is past the limit of {MOST_EPS_INDICES} indices", self._d.at(item.tree))
        if len({other.mark for other in known}) > 1:
            raise self._d.error("this eps has indices of several factors of the group", item.tree, _FLAVOUR_EPS)
        return space.eps(names), [space.conjugate] * group.eps_indices

    def _sum(self) -> None:
        for name, uses in self._uses.items():
            if len(uses) != 2:
                times = "once" if len(uses) == 1 else f"{len(uses)} times"
                raise self._d.error(f"the index {name} stands {times}, and must stand twice", uses[-1].tree)
            first, second = uses
            is_real = isinstance(second.space, Flavour) or self._action.group_of(second.space).real
            if first.space != second.space.conjugate and not (is_real and first.space == second.space):
                cause = f"the index {name} is in {first.space} and then in {second.space}"
                alike = "δ sums an index with its conjugate. Indices of one kind need an eps, where the group has that."
                raise self._d.error(cause, second.tree, alike if first.space == second.space else _ORDER)
            self.colour.append(second.space.delta(first.name, second.name))
