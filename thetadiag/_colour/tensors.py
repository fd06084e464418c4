"""A colour factor as data: a product of tensors. An index is summed if it stands twice, and open if it stands once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from thetadiag._scalars import Scalar
from thetadiag._support.wording import fresh_names

ADJOINT, UPPER = "adjoint", "R"


class Tensor(NamedTuple):
    head: str
    indices: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.head}[{','.join(self.indices)}]"


class TensorKind(NamedTuple):
    name: str
    slots: tuple[str, ...]
    """Each names a space, such as `adjoint`, `R` (an upper index), `Rbar` (a lower one) or a flavour."""
    symmetry: str = ""
    """Empty, `symmetric` or `antisymmetric`."""


Product = tuple[Tensor, ...]
Summands = Iterable[tuple[Scalar, Sequence[Tensor]]]
NormalForm = dict[Product, Scalar]

TRACE = "tr"
"""tr(T^a T^b …) in R, which takes any number of adjoint indices."""


def flavour_delta(flavour: str) -> TensorKind:
    return TensorKind(f"delta_{flavour}", (flavour, flavour), "symmetric")


def renamed(product: Sequence[Tensor], names: Mapping[str, str]) -> Product:
    """A summed index gives way to one that takes its name.

    >>> print(*renamed([Tensor("Y", ("i", "x")), Tensor("Z", ("x",))], {"i": "x"}))
    Y[x,x1] Z[x1]
    """
    kept = [index for tensor in product for index in tensor.indices if index not in names]
    if captured := [name for name in names.values() if name in kept and kept.count(name) == 2]:
        names = {**names, **dict(zip(captured, fresh_names("x", {*kept, *names, *names.values()}), strict=False))}
    return tuple(Tensor(head, tuple([names.get(index, index) for index in indices])) for head, indices in product)
