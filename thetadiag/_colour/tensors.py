"""A colour factor as data: a product of tensors. An index is summed if it stands twice, and open if it stands once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, nearest

ADJOINT, UPPER, LOWER = "adjoint", "R", "Rbar"


class Tensor(NamedTuple):
    head: str
    indices: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.head}[{','.join(self.indices)}]"


class TensorKind(NamedTuple):
    name: str
    slots: tuple[str, ...]
    """Each is `adjoint`, `R` (an upper index), `Rbar` (a lower one), or the name of a flavour space."""
    symmetry: str = ""
    """Empty, `symmetric` or `antisymmetric`."""


Product = tuple[Tensor, ...]
Kinds = Mapping[str, TensorKind]

TRACE = "tr"
"""tr(T^a T^b …) in R, which takes any number of adjoint indices."""
BUILT_IN = (
    TensorKind("deltaA", (ADJOINT,) * 2, "symmetric"),
    TensorKind("deltaR", (UPPER, LOWER)),
    TensorKind("f", (ADJOINT,) * 3, "antisymmetric"),
    TensorKind("d", (ADJOINT,) * 3, "symmetric"),
    TensorKind("dR4", (ADJOINT,) * 4, "symmetric"),
    TensorKind("dA4", (ADJOINT,) * 4, "symmetric"),
    TensorKind("T", (ADJOINT, UPPER, LOWER)),
)


def flavour_delta(flavour: str) -> TensorKind:
    return TensorKind(f"delta_{flavour}", (flavour, flavour), "symmetric")


def slots_of(tensor: Tensor, kinds: Kinds) -> tuple[str, ...]:
    if tensor.head == TRACE:
        return (ADJOINT,) * len(tensor.indices)
    kind = kinds.get(tensor.head)
    if kind is None:
        known = [*kinds, TRACE]
        hint = nearest(tensor.head, known) or f"The tensors are {', '.join(known)}."
        raise InputError(f"unknown colour tensor {tensor.head!r}", hint=hint)
    if len(kind.slots) != len(tensor.indices):
        hint = f"It is written {kind.name}[{', '.join(kind.slots)}]."
        raise InputError(f"wrong number of indices in {tensor}", hint=hint)
    return kind.slots


def open_indices(product: Sequence[Tensor], kinds: Kinds) -> dict[str, str]:
    """The slot of each open index. A product whose summed indices do not fit each other is refused."""
    opened: dict[str, str] = {}
    summed: set[str] = set()
    for tensor in product:
        for index, slot in zip(tensor.indices, slots_of(tensor, kinds), strict=True):
            if not index.isidentifier():
                raise InputError(f"the index {index!r} of {tensor} is not a name")
            if index in summed:
                hint = "An index stands once if it is open, and twice if it is summed. Rename one pair."
                raise InputError(f"the index {index} stands for a third time in {tensor}", hint=hint)
            if index not in opened:
                opened[index] = slot
                continue
            first = opened.pop(index)
            summed.add(index)
            if slot != {UPPER: LOWER, LOWER: UPPER}.get(first, first):
                hint = "A sum joins two indices of one space, and in R an upper one with a lower one."
                raise InputError(
                    f"the index {index} is {described(first)}, and in {tensor} it is {described(slot)}", hint=hint
                )
    return opened


def described(slot: str) -> str:
    known = {ADJOINT: "adjoint", UPPER: "an upper index of R", LOWER: "a lower index of R"}
    return known.get(slot, f"a flavour of {slot}")
