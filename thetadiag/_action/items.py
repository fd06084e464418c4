"""The products of an action, before their indices are summed, and their conjugates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thetadiag._colour import Tensor
from thetadiag._scalars import Scalar
from thetadiag_rewrite.language.syntax import Ast

from .model import Action, Operator
from .scalars import conjugate

CONJUGATES = {"d2theta": "d2thetabar", "d2thetabar": "d2theta", "D": "Dbar", "Dbar": "D", "D2": "Dbar2", "Dbar2": "D2"}


class Item(NamedTuple):
    """One factor of a product."""

    kind: str
    """`field`, `inverse` (of a field), `tensor`, `measure`, `derivative`, `commutator`, `tr`, or `h.c.` (a mark)."""
    name: str
    tree: Ast
    indices: tuple[str, ...] = ()
    operator: Operator | None = None
    inner: tuple[tuple[Item, ...], ...] = ()
    """The products that a derivative, a commutator or a trace holds."""
    brackets: frozenset[int] = frozenset()
    """Those that it stood in, by number."""
    coefficient: Scalar | None = None
    """On the mark of a `- h.c.` that shares its sign with the terms before it: that of its product, as it was made."""
    conjugated: bool = False
    """It comes from h.c."""
    in_anticommutator: bool = False
    leg: int = 0
    """The fields of a finished product are numbered."""


class Product(NamedTuple):
    coefficient: Scalar
    items: tuple[Item, ...] = ()
    degree: int = 0
    """The number of fields."""

    def times(self, other: Product) -> Product:
        left, right = self.items, other.items
        # The 1/V that starts the series of coth cancels a V before it.
        if left and right and (left[-1].kind, right[0].kind) == ("field", "inverse") and left[-1].name == right[0].name:
            left, right = left[:-1], right[1:]
        return Product(self.coefficient * other.coefficient, left + right, self.degree + other.degree)


Sum = list[Product]


def conjugate_product(product: Product, action: Action) -> Product:
    """The order of the factors is reversed, and (D X)† is D̄ X† for an even X and −D̄ X† for an odd one."""
    on_odd = sum(_is_odd(item.inner[0], action) for item in _spinor_derivatives(product.items))
    coefficient = conjugate(product.coefficient, action.conjugates) * (-1) ** on_odd
    return Product(coefficient, _conjugates(product.items, action), product.degree)


def fields_in(items: Sequence[Item]) -> list[str]:
    return [item.name for item in walk(items) if item.kind == "field"]


def _conjugates(items: Sequence[Item], action: Action) -> tuple[Item, ...]:
    return tuple(_conjugate(item, action) for item in reversed(items))


def _conjugate(item: Item, action: Action) -> Item:
    name, indices = item.name, item.indices
    if item.kind == "field":
        name = action.fields[name].conjugate
    elif item.kind != "tensor":
        name = CONJUGATES.get(name, name)
    elif name in action.couplings:
        name = action.conjugate_tensor(Tensor(name, indices)).head
    elif name == "T":
        indices = indices[0], indices[2], indices[1]
    inner = tuple(_conjugates(items, action) for items in reversed(item.inner))
    operator = item.operator and item.operator._replace(name=name)
    coefficient = item.coefficient and conjugate(item.coefficient, action.conjugates)
    changed = item._replace(name=name, indices=indices, inner=inner, operator=operator, coefficient=coefficient)
    return changed._replace(conjugated=not item.conjugated)


def _is_odd(items: Sequence[Item], action: Action) -> bool:
    fields = sum(action.fields[name].odd for name in fields_in(items))
    return (fields + len(_spinor_derivatives(items))) % 2 == 1


def _spinor_derivatives(items: Sequence[Item]) -> list[Item]:
    return [item for item in walk(items) if item.operator and item.operator.spinor]


def walk(items: Sequence[Item]) -> Iterator[Item]:
    for item in items:
        yield item
        for inner in item.inner:
            yield from walk(inner)
