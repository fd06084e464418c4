"""Sums of colour factors, and the algebra that reduces them for one request."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from thetadiag._action.model import Colour
from thetadiag._action.scalars import substituted
from thetadiag._colour import Algebra, GaugeFactor, Group, TensorKind
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE, ZERO, Scalar, Values
from thetadiag_rewrite.errors import InputError

from .request import NamedTheory, Request

ColourSum = dict[Colour, Scalar]
"""Each product of tensors with its coefficient, which is never 0."""
WrittenColour = tuple[tuple[Scalar, Colour], ...]
"""A sum of products of tensors, before it is reduced."""


IndexPairs = tuple[tuple[str, str], ...]


def add_to(total: ColourSum, more: ColourSum, scale: Scalar | int = 1) -> None:
    for tensors, coefficient in more.items():
        total[tensors] = total.get(tensors, ZERO) + coefficient * scale
        if not total[tensors]:
            del total[tensors]


def with_values(total: ColourSum, values: Values) -> ColourSum:
    found = {tensors: substituted(coefficient, values) for tensors, coefficient in total.items()}
    return {tensors: coefficient for tensors, coefficient in found.items() if coefficient}


@lru_cache(maxsize=8)
def _algebra(flavours: tuple[str, ...], couplings: tuple[TensorKind, ...], group: Group) -> Algebra:
    return Algebra(flavours, couplings, [GaugeFactor(group)])


class Colours:
    """The colour algebra of one theory, for the group and the values of one request."""

    def __init__(self, theory: NamedTheory, request: Request) -> None:
        action = theory.rules.action
        if request.group and not action.has_simple_group:
            raise InputError(f"{theory.name} has no simple group, so it cannot be {request.group}")
        own = action.factor.group if action.factor else Group()
        group = request.group or own
        if own.n and own != group:
            raise InputError(f"{theory.name} has the group {own}, so it cannot be {group}")
        if group.unitary and not group.n and "N" in action.symbols | action.flavours.keys():
            raise InputError(f"{theory.name} declares N, which would also be the N of {group}", hint="Rename it.")
        self.algebra = _algebra(tuple(action.flavours), tuple(action.couplings.values()), group)
        self._simple = action.has_simple_group
        sizes = {name: space.dimension for name, space in action.flavours.items() if not space.dimension.symbols}
        self.values = sizes | dict(request.values)
        self.joined = cache(self._joined)

    def notes(self, products: Iterable[Colour]) -> list[str]:
        """The conventions, where there is a group."""
        return self.algebra.notes(products) if self._simple else []

    def reduce(self, products: Sequence[tuple[Scalar, Colour]]) -> ColourSum:
        return with_values(self.algebra.reduce(products), self.values)

    def _joined(self, first: Colour, second: Colour, links: IndexPairs, ends: IndexPairs) -> ColourSum:
        """Their product. Each link joins an index of the first with one of the second, whose `ends` get new names."""
        left = renamed(_private(first, "l"), {own: f"link{k}" for k, (own, _) in enumerate(links)})
        right = renamed(_private(second, "r"), {own: f"link{k}" for k, (_, own) in enumerate(links)} | dict(ends))
        return self.reduce([(ONE, left + right)])


def _private(colour: Colour, mark: str) -> Colour:
    """With its summed indices marked, so that they meet no others."""
    indices = [index for tensor in colour for index in tensor.indices]
    return renamed(colour, {index: index + mark for index in indices if indices.count(index) == 2})
