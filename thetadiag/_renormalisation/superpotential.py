"""The terms of the superpotential, as tensors over the fields."""

from __future__ import annotations

from thetadiag._action.vertices import Fields, orders_of
from thetadiag._amplitudes.colours import Colours, ColourSum
from thetadiag._amplitudes.expansion import Expansion, Slot
from thetadiag._amplitudes.request import NamedTheory
from thetadiag._scalars import Series


def terms_with(theory: NamedTheory, legs: int) -> list[Fields]:
    """The fields of each term that has so many."""
    contents = theory.rules.contents(legs, legs)
    return [x for x in contents if all(f.kind == "chiral" and not f.odd and not f.source for f in x)]


def coupling(theory: NamedTheory, colours: Colours, fields: Fields) -> ColourSum:
    """The superpotential, differentiated by each of these fields."""
    parts = theory.rules.vertex(fields)
    return colours.reduce([(part.coupling * number, colour) for part in parts for number, colour in part.colour])


def superpotential(theory: NamedTheory, colours: Colours, legs: int) -> Expansion:
    """Its couplings with so many legs, in every order of those."""
    return Expansion(
        (Slot(fields=fields, colour=colour), Series.of(value))
        for content in terms_with(theory, legs)
        for fields in orders_of(content)
        for colour, value in coupling(theory, colours, fields).items()
    )
