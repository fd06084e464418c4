"""The spaces over which an index runs, representations and flavours, each with the tensors that belong to it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from thetadiag._scalars import ONE, I, Scalar

from .tensors import ADJOINT, UPPER, Tensor, flavour_delta

PAIRS = ("Sym", "Anti")
"""The representations that are made of two fundamental indices."""


@dataclass(frozen=True)
class Space:
    name: str

    @property
    def conjugate(self) -> Space:
        return self

    @property
    def is_real(self) -> bool:
        return self.conjugate == self

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        """δ between the index of a field in its conjugate, and that of a field in the space itself."""
        raise NotImplementedError

    def __str__(self) -> str:
        """The name of a tensor's slot for such an index."""
        return self.name


@dataclass(frozen=True)
class Flavour(Space):
    """Copies of a field, on which no generator acts."""

    dimension: Scalar = field(compare=False)

    @classmethod
    def of(cls, size: int | str) -> Flavour:
        """A number of copies, or the symbol for it."""
        return cls(f"flavour{size}", Scalar(size)) if isinstance(size, int) else cls(size, Scalar.symbol(size))

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        return Tensor(flavour_delta(self.name).name, (conjugate_index, index))


@dataclass(frozen=True)
class Representation(Space):
    """Its name is `adjoint`, `R`, `Sym`, `Anti`, or `R1`, `R2` and so on. It always has one index.

    >>> Representation("Sym", "W").conjugate.generator("a", "i", "j")
    (<Scalar -1>, Tensor(head='T_Sym_W', indices=('a', 'j', 'i')))
    """

    mark: str = ""
    """That of its factor of the group."""
    barred: bool = False
    """A field in it has a lower index."""

    @property
    def is_adjoint(self) -> bool:
        return self.name == ADJOINT

    @property
    def conjugate(self) -> Representation:
        return self if self.is_adjoint else replace(self, barred=not self.barred)

    @property
    def fundamental(self) -> Representation:
        """R of its factor, or the conjugate of R if it is a conjugate itself."""
        return replace(self, name=UPPER)

    def head(self, plain: str) -> str:
        """What a tensor or a constant of R in a single group is called here: T is T_Sym, T_2 or T_Sym_W."""
        own = "" if self.is_adjoint else self.name.removeprefix(UPPER)
        return "_".join(filter(None, [plain, own, self.mark]))

    def delta(self, conjugate_index: str, index: str) -> Tensor:
        indices = (index, conjugate_index) if self.barred else (conjugate_index, index)
        return Tensor(self.head("deltaA" if self.is_adjoint else "deltaR"), indices)

    def generator(self, adjoint_index: str, row: str, column: str) -> tuple[Scalar, Tensor]:
        """(T^a)_{row, column}, as a number times a tensor. It takes an index `column` of this space to `row`."""
        if self.is_adjoint:
            return I, Tensor(self.head("f"), (row, adjoint_index, column))
        if self.barred:
            return -ONE, Tensor(self.head("T"), (adjoint_index, column, row))
        return ONE, Tensor(self.head("T"), (adjoint_index, row, column))

    def pair(self, index: str, first: str, second: str) -> Tensor:
        """It takes the one index of a field in `Sym` or `Anti` to two of the fundamental: X^{ij} = Pair[I,i,j] X^I."""
        return Tensor(self.head("Pairbar" if self.barred else "Pair"), (index, first, second))

    def eps(self, indices: tuple[str, ...]) -> Tensor:
        """The ε that sums the indices of fields in this space, which is R or its conjugate."""
        return Tensor(self.head("epsbar" if self.barred else "eps"), indices)

    def __str__(self) -> str:
        return self.name + ("bar" if self.barred else "") + (f"_{self.mark}" if self.mark else "")
