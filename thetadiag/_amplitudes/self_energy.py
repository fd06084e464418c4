"""The bare self-energy Σ of one loop order, as the sum of its graphs, with what is known of its infrared poles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from thetadiag._action.vertices import Fields
from thetadiag_rewrite.errors import InputError, LimitError

from .auditing import Audits
from .colours import Colours, ColourSum
from .expansion import Expansion, Products
from .gauge_lines import GaugeLines, feynman_gauge_fields
from .model import Model
from .request import Work
from .two_point import (
    Contribution,
    TwoPoint,
    between,
    photon_pairs,
    require_no_kinetic_mixing,
    require_transverse,
    two_point,
)


@dataclass(frozen=True)
class SelfEnergy:
    two_point: TwoPoint
    contributions: list[Contribution]
    audits: Audits | None = None
    scaleless_infrared: str = ""
    """A scaleless integral is 0 also where an infrared pole cancels an ultraviolet one. The reason, if one can."""

    @cached_property
    def total(self) -> ColourSum:
        return at_q_one(Expansion.sum(contribution.sigma for contribution in self.contributions))

    @cached_property
    def longitudinal(self) -> ColourSum:
        return at_q_one(Expansion.sum(contribution.longitudinal for contribution in self.contributions))

    @property
    def infrared(self) -> list[Contribution]:
        """The graphs that may have an infrared pole, by power counting."""
        return [contribution for contribution in self.contributions if contribution.soft_fields]

    @property
    def infrared_cancels(self) -> bool:
        """A soft photon does not couple to a loop without charge, by the Ward identity."""
        fields = {self.two_point.field}.union(*(each.soft_fields for each in self.infrared))
        return not self.longitudinal and all(field.gauge and not field.representations for field in fields)

    def infrared_reason(self) -> str:
        """Why infrared poles may be mixed in, or nothing if they cannot."""
        if not self.infrared or self.infrared_cancels:
            return self.scaleless_infrared
        first = self.infrared[0]
        fields = " and ".join(sorted(field.name for field in first.soft_fields))
        if self.two_point.request.summed:
            return f"by power counting, a graph can diverge where a line of {fields} is soft"
        more = f", and so can {len(self.infrared) - 1} more" if len(self.infrared) > 1 else ""
        return f"by power counting, graph {first.graph.label} can diverge where a line of {fields} is soft{more}"


def at_q_one(sigma: Expansion) -> ColourSum:
    """Σ between one pair of fields through ε⁰, without its δ."""
    terms = sigma.without_legs().terms.items()
    return Expansion((slot, value.through(0)) for slot, value in terms).by_fields().get((), {})


def self_energy(graphs: TwoPoint, work: Work) -> SelfEnergy:
    """Σ through ε⁰."""
    loops = graphs.request.loops
    if graphs.request.non_local:
        return _non_local(graphs, work)
    found = graphs.contributions(work, loops, loops)
    sigma = SelfEnergy(graphs, found)
    if sigma.infrared:
        return sigma
    return replace(sigma, scaleless_infrared=_scaleless_infrared(graphs, work))


def _non_local(graphs: TwoPoint, work: Work) -> SelfEnergy:
    """The graphs of this order, and those of each lower one with Σ of the gauge field on their gauge lines."""
    theory, request = graphs.theory, graphs.request
    if graphs.less:
        raise InputError("the non-local gauge is each theory's own, so it does not go with subtracting one")
    gauges, products = feynman_gauge_fields(theory, request), Products(Colours(theory, request), request.loops)
    if not gauges:
        raise LimitError(f"the non-local gauge needs a gauge field, and {theory.name} has none")
    inserted = dict.fromkeys(gauges, Expansion())

    def through(pair: Fields, order: int, model: Model) -> Iterator[Contribution]:
        lines = GaugeLines(products, inserted, {})
        for loops in range(order, 0, -1):
            for found in between(model, pair, loops).contributions(work, order, request.loops, lines):
                if loops == order:
                    yield found
                elif found.sigma or found.longitudinal:
                    yield found._replace(graph=replace(found.graph, label=f"{loops}-{found.graph.label}"))

    summed = Model(theory, replace(request, summed=True))
    for order in range(1, request.loops):
        for pair in photon_pairs(gauges):
            require_no_kinetic_mixing(list(through(pair, order, summed)), order)
        for gauge in gauges:
            found = list(through((gauge, gauge), order, summed))
            _require_insertable(found, gauge.name)
            inserted[gauge] += Expansion.sum(each.sigma for each in found).without_legs()
    found = list(through(graphs.fields, request.loops, Model(theory, request)))
    return SelfEnergy(graphs, found)


def _require_insertable(sigma: Sequence[Contribution], name: str) -> None:
    """A line can be divided only by a Σ that is transverse and has no dimension."""
    require_transverse(sigma, f"Σ of {name}")
    # Then the integral between the first pair of test states goes with (q²)⁰, and that between the second with q².
    if any(outcome.dimensions - {power} for each in sigma for power, outcome in enumerate(each.outcomes)):
        raise LimitError(f"Σ of {name} has a coupling with a dimension, which the non-local gauge does not take")


def _scaleless_infrared(graphs: TwoPoint, work: Work) -> str:
    theory, loops = graphs.theory, graphs.request.loops
    theories = [theory, graphs.less.theory] if graphs.less else [theory]
    # An irreducible graph of cubic vertices has no part that hangs on one vertex.
    if not any(each.rules.contents(2 * loops + 2, 4) for each in theories):
        return ""
    every = two_point(theory, graphs.field.name, replace(graphs.request, scaleless=True, journal=None), graphs.less)
    scaleless = replace(every, graphs=[graph for graph in every.graphs if graph.scaleless])
    found = SelfEnergy(scaleless, scaleless.contributions(work.aside(), loops, loops))
    return found.infrared_reason().replace("a graph", "a scaleless graph").replace(", graph", ", the scaleless graph")
