"""A colour factor as data: a product of tensors. An index is summed if it stands twice, and open if it stands once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from thetadiag._scalars import Scalar
from thetadiag._support.wording import fresh_names
from thetadiag_rewrite.errors import InputError, Place, nearest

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
Summands = Iterable[tuple[Scalar, Sequence[Tensor]]]
NormalForm = dict[Product, Scalar]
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
AVERAGES = {
    "AverageA": TensorKind("AverageA", (ADJOINT,) * 4),
    "AverageR": TensorKind("AverageR", (UPPER, LOWER, UPPER, LOWER)),
}
"""These stand only in derivations."""


def flavour_delta(flavour: str) -> TensorKind:
    return TensorKind(f"delta_{flavour}", (flavour, flavour), "symmetric")


def slots_of(tensor: Tensor, kinds: Kinds, place: Place | None = None) -> tuple[str, ...]:
    if tensor.head == TRACE:
        return (ADJOINT,) * len(tensor.indices)
    kind = kinds.get(tensor.head)
    if kind is None:
        known = [*kinds, TRACE]
        hint = nearest(tensor.head, known) or f"The tensors are {', '.join(known)}."
        raise InputError(f"unknown colour tensor {tensor.head!r}", place, hint)
    if len(kind.slots) != len(tensor.indices):
        hint = f"It is written {kind.name}[{', '.join(kind.slots)}]."
        raise InputError(f"wrong number of indices in {tensor}", place, hint)
    return kind.slots


def open_indices(product: Sequence[Tensor], kinds: Kinds, places: Sequence[Place] = ()) -> dict[str, str]:
    """The slot of each open index. A product whose summed indices do not fit each other is refused."""
    opened: dict[str, str] = {}
    summed: set[str] = set()
    for tensor, place in zip_longest(product, places):
        for index, slot in zip(tensor.indices, slots_of(tensor, kinds, place), strict=True):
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
            if slot != {UPPER: LOWER, LOWER: UPPER}.get(first, first):
                cause = f"the index {index} is {described(first)}, and in {tensor} it is {described(slot)}"
                hint = "A sum joins two indices of one space, and in R an upper one with a lower one."
                raise InputError(cause, place, hint)
    return opened


def described(slot: str) -> str:
    known = {ADJOINT: "adjoint", UPPER: "an upper index of R", LOWER: "a lower index of R"}
    return known.get(slot, f"a flavour of {slot}")


def without_deltas(product: Sequence[Tensor], deltas: Container[str]) -> list[Tensor]:
    """The product with the summed index of each δ renamed. Those δ stay that are open, or closed loops."""
    counts = Counter(index for tensor in product for index in tensor.indices)
    kept, waiting = list[Tensor](), list(product)
    while waiting:
        tensor = waiting.pop()
        if tensor.head in deltas and len(set(tensor.indices)) == 2 and max(counts[i] for i in tensor.indices) == 2:
            new, old = sorted(tensor.indices, key=counts.__getitem__)
            kept, waiting = list(renamed(kept, {old: new})), list(renamed(waiting, {old: new}))
        else:
            kept.append(tensor)
    return kept


def averaged(product: Sequence[Tensor], kinds: Kinds) -> list[Tensor]:
    """An invariant product with two open indices of the group, written as its own average over the group."""
    opened = sorted((slot, i) for i, slot in open_indices(product, kinds).items() if slot in (ADJOINT, UPPER, LOWER))
    (slot, first), (_, second) = opened
    unused = fresh_names("x" if slot == ADJOINT else "k", {index for tensor in product for index in tensor.indices})
    names = {first: next(unused), second: next(unused)}
    average = Tensor("AverageA" if slot == ADJOINT else "AverageR", (first, second, names[second], names[first]))
    return [average, *renamed(product, names)]


def renamed(product: Sequence[Tensor], names: Mapping[str, str]) -> Product:
    return tuple(Tensor(head, tuple([names.get(index, index) for index in indices])) for head, indices in product)
