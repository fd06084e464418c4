"""Factors of the gauge group, and the spaces over which an index runs: representations and flavours."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from thetadiag._scalars import ONE, I, Scalar

from .rulebook import Group
from .tensors import ADJOINT, LOWER, UPPER, Tensor, flavour_delta


class GaugeFactor(NamedTuple):
    """U(1), or a simple group. Under U(1) a field has a charge, and no index."""

    abelian: bool = False
    group: Group = Group()
    """Which simple group it is, as far as that is fixed."""

    def __str__(self) -> str:
        return "U(1)" if self.abelian else str(self.group)


@dataclass(frozen=True)
class Space:
    name: str
    """That of a tensor's slot for such an index."""
    stem: str
    """The letter with which the names of its indices start."""

    @property
    def conjugate(self) -> Space:
        return self

    @property
    def is_real(self) -> bool:
        return self.conjugate == self

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        """δ between an index in its conjugate and one in the space itself."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Flavour(Space):
    """Copies of a field, on which no generator acts."""

    dimension: Scalar = field(compare=False)

    @classmethod
    def of(cls, size: int | str) -> Flavour:
        """A number of copies, or the symbol for it."""
        return (
            cls(f"flavour{size}", "m", Scalar(size)) if isinstance(size, int) else cls(size, "m", Scalar.symbol(size))
        )

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        return Tensor(flavour_delta(self.name).name, (conjugate_index, index))


class Representation(Space):
    def generator(self, adjoint_index: str, row: str, column: str) -> tuple[Scalar, Tensor]:
        """(T^a)_{row, column}, as a number times a tensor. It takes an index `column` of this space to `row`."""
        raise NotImplementedError


class _Adjoint(Representation):
    def delta(self, conjugate_index: str, index: str) -> Tensor:
        return Tensor("deltaA", (conjugate_index, index))

    def generator(self, adjoint_index: str, row: str, column: str) -> tuple[Scalar, Tensor]:
        return I, Tensor("f", (row, adjoint_index, column))


class _Matter(Representation):
    """R, which is the fundamental once the group is fixed."""

    @property
    def conjugate(self) -> Space:
        return RBAR

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        return Tensor("deltaR", (conjugate_index, index))

    def generator(self, adjoint_index: str, row: str, column: str) -> tuple[Scalar, Tensor]:
        return ONE, Tensor("T", (adjoint_index, row, column))


@dataclass(frozen=True)
class _Conjugate(Representation):
    """Its generators are minus the transposes of the original's."""

    original: Representation

    @property
    def conjugate(self) -> Space:
        return self.original

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        return self.original.delta(index, conjugate_index)

    def generator(self, adjoint_index: str, row: str, column: str) -> tuple[Scalar, Tensor]:
        number, tensor = self.original.generator(adjoint_index, column, row)
        return -number, tensor


ADJ: Representation = _Adjoint(ADJOINT, "a")
R: Representation = _Matter(UPPER, "i")
RBAR: Representation = _Conjugate(LOWER, "i", R)
REPRESENTATIONS = {space.name: space for space in (R, RBAR, ADJ)}
"""By the names that an action has for them."""
INVARIANTS = {"f": (ADJ, ADJ, ADJ), "d": (ADJ, ADJ, ADJ), "T": (ADJ, R, RBAR)}
"""The invariant tensors that an action can write out, with the space of each index."""
