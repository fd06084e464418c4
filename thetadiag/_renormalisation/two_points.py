"""The graphs between all chiral fields that can mix."""

from __future__ import annotations

from collections.abc import Iterator

from thetadiag._action.invariants import GaugeIndex, invariants
from thetadiag._action.model import Superfield
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.two_point import TwoPoint, between

from .renormalisable import Content


def of_matter(model: Model, content: Content, loops: int, counterterms: int = 0) -> Iterator[TwoPoint]:
    """One for each two multiplets that can mix. It has the graphs between all of their fields."""
    fields = model.theory.rules.action.fields
    firsts = {model.stand_ins([field]): field for field in reversed(content.matter)}
    for first in reversed(firsts.values()):
        for second in reversed(firsts.values()):
            if _has_invariant(model, fields[first.conjugate], second):
                yield between(model, (fields[first.conjugate], second), loops, counterterms, alone=False)


def _has_invariant(model: Model, *pair: Superfield) -> bool:
    """Representations of different names may be the same, as 2 and 2bar of SU(2) are."""
    groups = {factor.mark: factor.group for factor in model.colours.factors}
    indices = [
        GaugeIndex(space, groups[space.mark], name)
        for leg, field in enumerate(pair, 1)
        for space, name in zip(field.representations, field.indices(leg), strict=False)
    ]
    return bool(invariants(tuple(indices), (), model.colours.algebra))
