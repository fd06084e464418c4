"""The bare self-energy Σ of one loop order, from graphs between test states.

The quadratic effective action is ∫d⁴θ Φ̄ (1 + Σ) Φ, or ∫d⁴θ V q² [(1 + Σ) Π_T + (1 + Σ_L) Π_L] V.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from thetadiag._action.kinetic import STATES
from thetadiag._action.model import Superfield
from thetadiag._action.scalars import substituted
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._scalars import ONE, ZERO, Scalar, sum_of
from thetadiag._theory.catalogue import catalogue
from thetadiag_rewrite.errors import InputError, LimitError

from .auditing import Audits, audits_of
from .difference import Less, counterparts, select
from .evaluation import Diagram, Outcome, diagrams_of, evaluate
from .externals import External, external, superfield
from .graphs import ColourSum, Graph, add_to
from .request import NamedTheory, Request, Work

_EXPORTS = "`thetadiag amplitude` still gives the integrands, in FORM's and Mathematica's formats among others."


class Probe(NamedTuple):
    """A pair of test states, with the share of its integral at q² = 1 in Σ and in Σ_L."""

    states: tuple[str, str]
    transverse: Scalar
    longitudinal: Scalar

    def externals(self, fields: Sequence[Superfield]) -> list[External]:
        return [External(field.name, field, state) for field, state in zip(fields, self.states, strict=True)]


_TOP, _WAVE = STATES["real"]
CHIRAL = Probe((STATES["antichiral"][0], STATES["chiral"][0]), -ONE, ZERO)
"""Between two scalars the graphs sum to −q² Σ."""
_REAL = (Probe((_TOP, _TOP), ONE / 4, ZERO), Probe((_TOP, _WAVE), ONE / 2, ONE / 2))
"""These give 4 (Σ − Σ_L) and 2 q² Σ_L."""


@dataclass(frozen=True)
class TwoPoint:
    """The graphs of a self-energy, before any θ integral is done."""

    theory: NamedTheory
    less: Less | None
    fields: tuple[Superfield, Superfield]
    request: Request
    graphs: list[Graph]
    probes: list[Probe]
    diagrams: dict[Graph, list[Diagram]]
    """One for each probe."""
    notes: list[str]

    @property
    def field(self) -> Superfield:
        return self.fields[1]

    def outcomes(self, work: Work, order: int | None) -> dict[Diagram, Outcome]:
        return evaluate([d for graph in self.graphs if graph.colour for d in self.diagrams[graph]], work, order)


class Contribution(NamedTuple):
    graph: Graph
    outcomes: list[Outcome]
    """One for each probe, and none where the colour is 0."""
    value: Scalar
    """What it adds to Σ, without its factor and its colour."""
    longitudinal: Scalar

    @property
    def vanishes(self) -> str:
        if not self.outcomes:
            return "colour"
        return "θ" if all(outcome.is_zero for outcome in self.outcomes) else "scale" if self.graph.scaleless else ""

    @property
    def soft_fields(self) -> set[Superfield]:
        """Those of the lines that may give an infrared pole."""
        lines = self.graph.topology.lines
        return {lines[n].propagator.start for outcome in self.outcomes for n in outcome.soft_lines}

    def weighted(self) -> ColourSum:
        total: ColourSum = {}
        add_to(total, self.graph.weights(), self.value)
        return total


@dataclass(frozen=True)
class SelfEnergy:
    two_point: TwoPoint
    contributions: list[Contribution]
    total: ColourSum
    longitudinal: ColourSum
    audits: Audits | None
    scaleless_infrared: str = ""
    """A scaleless integral is 0 also where an infrared pole cancels an ultraviolet one. The reason, if one can."""

    @property
    def infrared(self) -> list[Contribution]:
        """The graphs that may have an infrared pole, by power counting."""
        return [contribution for contribution in self.contributions if contribution.soft_fields]

    @property
    def infrared_cancels(self) -> bool:
        """A soft photon does not couple to a loop without charge, by the Ward identity."""
        photon = self.two_point.field
        abelian = photon.gauge and self.two_point.theory.rules.action.is_abelian
        return abelian and not self.longitudinal and all(c.soft_fields == {photon} for c in self.infrared)

    def infrared_reason(self) -> str:
        """Why infrared poles may be mixed in, or nothing if they cannot."""
        if not self.infrared or self.infrared_cancels:
            return self.scaleless_infrared
        first = self.infrared[0]
        fields = " and ".join(sorted(field.name for field in first.soft_fields))
        more = f", and so can {len(self.infrared) - 1} more" * (len(self.infrared) > 1)
        return f"by power counting, graph {first.graph.label} can diverge where a line of {fields} is soft{more}"


def two_point(theory: NamedTheory, name: str, request: Request, less: Less | None = None, bar: str = "") -> TwoPoint:
    """The graphs between a field and its conjugate, or between it and another antichiral field `bar`."""
    action = theory.rules.action
    if request.loops < 1:
        raise InputError("a self-energy has at least one loop")
    field = superfield(action, name, theory.name)
    field = action.fields[field.conjugate] if field.kind == "antichiral" else field
    fields = action.fields[bar or field.conjugate], field
    if less and less.externals:
        other = superfield(less.theory.rules.action, less.externals[-1], less.theory.name)
        less = less._replace(externals=tuple(sorted((other.conjugate, other.name), key=len, reverse=True)))
    for each in [theory, less.theory] if less else [theory]:
        _require_massless(each, request)
        _require_no_assumption(each)
    scale = relative = 1 / _normalisation(theory, field, request)
    names = [each.name for each in fields]
    if less:
        _, other_line = counterparts([external(action, each, theory.name) for each in names], less)
        relative = 1 / _normalisation(less.theory, other_line.field, request)
    _, graphs, notes = select(theory, names, request, less, relative / scale)
    probes = [
        probe._replace(transverse=scale * probe.transverse, longitudinal=scale * probe.longitudinal)
        for probe in (_REAL if field.kind == "real" else [CHIRAL])
    ]
    by_probe = [diagrams_of(graphs, probe.externals(fields), theory, request) for probe in probes]
    diagrams = {graph: [found[graph] for found in by_probe] for graph in graphs}
    return TwoPoint(theory, less, fields, request, graphs, probes, diagrams, notes)


def _normalisation(theory: NamedTheory, field: Superfield, request: Request) -> Scalar:
    """Σ is relative to the kinetic term."""
    z = theory.rules.kernel.normalisation(theory.rules.action.fields[field.conjugate], field)
    if z == 0:
        raise LimitError(f"{field.name} lacks the usual kinetic term, to which Σ is relative", hint=_EXPORTS)
    return 1 / substituted(1 / z, request.values)


def require_loops(request: Request) -> None:
    if request.loops > MAX_LOOPS:
        forcer = f"At {FORCER_LOOPS} loops, --format forcer writes a program for Forcer."
        hint = forcer if request.loops <= FORCER_LOOPS else _EXPORTS
        raise LimitError(f"loop integrals are done to {MAX_LOOPS} loops, and this has {request.loops}", hint=hint)


def _require_massless(theory: NamedTheory, request: Request) -> None:
    for line in theory.rules.propagators_at(request.values):
        if line.massive:
            raise LimitError(f"only massless integrals are done, and {line.start.name} has a mass", hint=_EXPORTS)


def _require_no_assumption(theory: NamedTheory) -> None:
    for rule in catalogue(theory.rules.files).rules.values():
        if rule.kind == "assume":
            cause = f"Σ is found off shell, at q² = 1, and the assumption {rule.name} could change it"
            raise InputError(
                cause, rule.place, "Keep it in a file of its own, and give that to `amplitude` with --rules."
            )


def self_energy(graphs: TwoPoint, work: Work, order: int = 0) -> SelfEnergy:
    """Σ through ε^order."""
    sigma = _summed(graphs, work, order)
    if sigma.infrared:
        return sigma
    return replace(sigma, scaleless_infrared=_scaleless_infrared(graphs, work))


def _summed(graphs: TwoPoint, work: Work, order: int) -> SelfEnergy:
    outcomes = graphs.outcomes(work, order)
    contributions = []
    total: ColourSum = {}
    longitudinal: ColourSum = {}
    for graph in graphs.graphs:
        own = [outcomes[diagram] for diagram in graphs.diagrams[graph]] if graph.colour else []
        shares = list(zip(graphs.probes, (outcome.integral for outcome in own), strict=False))
        value = sum_of((probe.transverse * integral for probe, integral in shares))
        along = sum_of((probe.longitudinal * integral for probe, integral in shares))
        contributions.append(Contribution(graph, own, value, along))
        weights = graph.weights()
        add_to(total, weights, value)
        add_to(longitudinal, weights, along)
    audits = audits_of(graphs.graphs, (outcome.verdict for outcome in outcomes.values()), graphs.request, work)
    return SelfEnergy(graphs, contributions, total, longitudinal, audits)


def _scaleless_infrared(graphs: TwoPoint, work: Work) -> str:
    theory, (bar, field) = graphs.theory, graphs.fields
    theories = [theory, graphs.less.theory] if graphs.less else [theory]
    # An irreducible graph of cubic vertices has no part that hangs on one vertex.
    if not any(each.rules.contents(2 * graphs.request.loops + 2, 4) for each in theories):
        return ""
    every = two_point(theory, field.name, replace(graphs.request, scaleless=True), graphs.less, bar.name)
    scaleless = replace(every, graphs=[graph for graph in every.graphs if graph.scaleless])
    found = _summed(scaleless, work.aside(), 0)
    return found.infrared_reason().replace("graph", "the scaleless graph", 1)
