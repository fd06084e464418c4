"""Sums of colour factors, and the algebra that reduces them for one request."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from thetadiag._action.factors import fixed_factors, sizes_of
from thetadiag._action.model import Colour, private
from thetadiag._action.scalars import substituted
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE, ZERO, Scalar, Values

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


class Colours:
    """The colour algebra of one theory, for the group and the values of one request."""

    def __init__(self, theory: NamedTheory, request: Request) -> None:
        action = theory.rules.action
        self.factors = fixed_factors(action, request.group, theory.name)
        self.algebra = action.algebra_for(self.factors)
        sizes = {name: space.dimension for name, space in action.flavours.items() if not space.dimension.symbols}
        # A coefficient of the action may hold the N of SU(N), and that of a trace holds T_R.
        of_group = {"TR": self.algebra.with_constants_reduced(Scalar.symbol("TR"))} if request.group else {}
        of_group |= {name: size.at(request.values) for name, size in sizes_of(action, self.factors).items()}
        self.values = sizes | of_group | dict(request.values)
        self.joined = cache(self._joined)

    def notes(self, products: Iterable[Colour]) -> list[str]:
        """The conventions, where there is a group."""
        return self.algebra.notes(products) if self.factors else []

    def reduce(self, products: Sequence[tuple[Scalar, Colour]]) -> ColourSum:
        return with_values(self.algebra.reduce(products), self.values)

    def _joined(self, first: Colour, second: Colour, links: IndexPairs, ends: IndexPairs) -> ColourSum:
        """Their product. Each link joins an index of the first with one of the second, whose `ends` get new names."""
        left = renamed(private(first, "l"), {own: f"link{k}" for k, (own, _) in enumerate(links)})
        right = renamed(private(second, "r"), {own: f"link{k}" for k, (_, own) in enumerate(links)} | dict(ends))
        return self.reduce([(ONE, left + right)])
