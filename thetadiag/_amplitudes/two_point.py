"""The graphs of a two-point function between test states, and what each adds to its Σ.

The quadratic effective action is ∫d⁴θ Φ̄ (1 + Σ) Φ, or ∫d⁴θ V q² [(1 + Σ) Π_T + (1 + Σ_L) Π_L] V.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice
from typing import NamedTuple

from thetadiag._action.kinetic import STATES
from thetadiag._action.model import Superfield
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Fields
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._scalars import ONE, ZERO, Scalar, Series
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import catalogue
from thetadiag_rewrite.errors import CheckError, InputError, LimitError

from .difference import Less, counterparts, select
from .evaluation import Diagram, Outcome, Wanted, diagrams_of, evaluate
from .expansion import Expansion, Slot
from .externals import External, external, superfield
from .gauge_lines import GaugeLines, shifts_of
from .graphs import Graph, list_graphs
from .journal import Done
from .model import Model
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
_CHIRAL = (Probe((STATES["antichiral"][0], STATES["chiral"][0]), -ONE, ZERO),)
"""Between two scalars the graphs sum to −q² Σ."""
_REAL = Probe((_TOP, _TOP), ONE / 4, ZERO), Probe((_TOP, _WAVE), ONE / 2, ONE / 2)
"""These give 4 (Σ − Σ_L) and 2 q² Σ_L."""
_EVEN = Probe((_TOP, _TOP), ONE / 8, -ONE / 8), Probe((_TOP, "ELowest"), ONE / 2, ONE / 2)
"""The second gives q² (Σ + Σ_L). It costs more than the wave, but is the same for a graph and its mirror image."""


class Contribution(NamedTuple):
    """What one graph adds to Σ and to Σ_L at one order in the couplings."""

    graph: Graph
    diagrams: list[Diagram]
    outcomes: list[Outcome]
    """One for each probe, and none where the colour is 0."""
    sigma: Expansion
    longitudinal: Expansion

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


@dataclass(frozen=True)
class TwoPoint:
    """The graphs of a self-energy, before any θ integral is done."""

    theory: NamedTheory
    less: Less | None
    fields: Fields
    request: Request
    graphs: list[Graph]
    probes: list[Probe]
    diagrams: dict[Graph, list[Diagram]]
    """One for each probe."""
    notes: list[str]
    order: int
    """In the couplings: the loops, and the order of any counterterms."""

    @classmethod
    def of(cls, theory: NamedTheory, fields: Fields, request: Request, graphs: list[Graph]) -> TwoPoint:
        scale = substituted(_scale(theory, fields[1]), request.values)
        # With flavours or sources the wave also sees S [D², D̄²] S′, which is no part of Σ.
        real = _EVEN if request.summed or fields[1].flavours or fields[1].source else _REAL
        probes = [
            probe._replace(transverse=scale * probe.transverse, longitudinal=scale * probe.longitudinal)
            for probe in (real if fields[1].kind == "real" else _CHIRAL)
        ]
        by_probe = [diagrams_of(graphs, probe.externals(fields), theory, request) for probe in probes]
        diagrams = {graph: [found[graph] for found in by_probe] for graph in graphs}
        return cls(theory, None, fields, request, graphs, probes, diagrams, [], request.loops)

    @property
    def field(self) -> Superfield:
        return self.fields[1]

    def wanted(self, highest: int) -> dict[Graph, list[Wanted]]:
        """The integrals of each graph, as deep in ε as they are needed where it is part of a higher order."""
        further, found = highest - self.request.loops, {}
        for graph in (graph for graph in self.graphs if graph.colour):
            shifts = tuple(shifts_of(graph, further if self.request.non_local else 0))
            found[graph] = [Wanted(diagram, further, shifts) for diagram in self.diagrams[graph]]
        return found

    def contributions(
        self, work: Work, order: int, highest: int, lines: GaugeLines | None = None
    ) -> list[Contribution]:
        """Past its own order, a graph contributes through what stands on its gauge lines."""
        wanted = self.wanted(highest)
        outcomes = evaluate(chain.from_iterable(wanted.values()), work)
        if self.request.journal and work.audit:
            self.request.journal.diagrams += [
                Done(skeleton, probe.externals(self.fields), each.shifts, outcomes[each])
                for skeleton, own in {graph.skeleton: own for graph, own in wanted.items()}.items()
                for probe, each in zip(self.probes, own, strict=True)
            ]
        found = []
        for graph in self.graphs:
            own = [outcomes[each] for each in wanted.get(graph, ())]
            parts: tuple[list[Expansion], list[Expansion]] = [], []
            for k, shifts in enumerate(wanted[graph][0].shifts if own else ()):
                if sum(shifts) <= order - self.order:
                    for total, value in zip(parts, self._values(graph, own, k), strict=True):
                        total.append(lines.dressed(value, graph, shifts, order) if lines else value)
            found.append(Contribution(graph, self.diagrams[graph], own, *map(Expansion.sum, parts)))
        return found

    def _values(self, graph: Graph, outcomes: Sequence[Outcome], shifted: int) -> Iterator[Expansion]:
        """N × T × its integral, in Σ and then in Σ_L."""
        weights = [(Slot(self.order, self.request.loops, graph.fields, x), n) for x, n in graph.weights().items()]
        integrals = [outcome.integrals[shifted] for outcome in outcomes]
        for shares in [probe.transverse for probe in self.probes], [probe.longitudinal for probe in self.probes]:
            value = Series.sum(integral * share for integral, share in zip(integrals, shares, strict=True) if share)
            yield Expansion((slot, value * weight) for slot, weight in weights)


def two_point(theory: NamedTheory, name: str, request: Request, less: Less | None = None) -> TwoPoint:
    """The graphs between a field and its conjugate."""
    action = theory.rules.action
    if request.loops < 1:
        raise InputError("a self-energy has at least one loop")
    field = superfield(action, name, theory.name)
    field = action.fields[field.conjugate] if field.kind == "antichiral" else field
    fields = action.fields[field.conjugate], field
    if less and less.externals:
        other = superfield(less.theory.rules.action, less.externals[-1], less.theory.name)
        less = less._replace(externals=tuple(sorted((other.conjugate, other.name), key=len, reverse=True)))
    for each in [theory, less.theory] if less else [theory]:
        require_massless(each, request)
        require_no_assumption(each)
    names, relative = [each.name for each in fields], ONE
    if less:
        _, other_line = counterparts([external(action, each, theory.name) for each in names], less)
        relative = substituted(_scale(less.theory, other_line.field) / _scale(theory, field), request.values)
    _, graphs, notes = select(theory, names, request, less, relative)
    return replace(TwoPoint.of(theory, fields, request, graphs), less=less, notes=notes)


def _scale(theory: NamedTheory, field: Superfield) -> Scalar:
    """Σ is relative to the kinetic term, which a source lacks."""
    if field.source:
        return ONE
    z = theory.rules.kernel.normalisation(theory.rules.action.fields[field.conjugate], field)
    if z == 0:
        raise LimitError(f"{field.name} lacks the usual kinetic term, to which Σ is relative", hint=_EXPORTS)
    return 1 / z


def require_transverse(sigma: Sequence[Contribution], what: str) -> None:
    if Expansion.sum(each.longitudinal for each in sigma):
        raise CheckError(f"{what} is not transverse, so the action is not gauge invariant")


def photon_pairs(gauge_fields: Sequence[Superfield]) -> list[Fields]:
    """The gauge fields that can mix are those of two U(1)."""
    return list(combinations([field for field in gauge_fields if not field.representations], 2))


def require_no_kinetic_mixing(sigma: Sequence[Contribution], order: int) -> None:
    """Of the graphs between the two fields of a pair."""
    if Expansion.sum(each.sigma for each in sigma):
        first, second = (field.name for field in sigma[0].graph.fields)
        cause = f"{first} and {second} have kinetic mixing at {counted(order, 'loop')}, which is not computed"
        hint = f"`thetadiag amplitude {first} {second}` gives its graphs. " + (
            "Combinations of the two U(1) whose charges are orthogonal have none at one loop."
            if order == 1
            else "Fewer loops can still be done."
        )
        raise LimitError(cause, hint=hint)


def between(model: Model, pair: Fields, loops: int, counterterms: int = 0, *, alone: bool = True) -> TwoPoint:
    """Unless it is `alone`, a pair stands for all that its two multiplets have."""
    graphs = [x for x in list_graphs(model, pair, loops, counterterms) if x.fields == pair or not alone]
    found = TwoPoint.of(model.theory, pair, replace(model.request, loops=loops), graphs)
    return replace(found, order=loops + counterterms)


def require_loops(request: Request) -> None:
    if request.loops > MAX_LOOPS:
        forcer = f"At {FORCER_LOOPS} loops, --format forcer writes a program for Forcer."
        hint = forcer if request.loops <= FORCER_LOOPS else _EXPORTS
        raise LimitError(f"loop integrals are done to {MAX_LOOPS} loops, and this has {request.loops}", hint=hint)


def require_massless(theory: NamedTheory, request: Request) -> None:
    for line in theory.rules.propagators_at(request.values):
        if line.massive:
            held = (x for x in sorted(theory.rules.action.symbols) if theory.rules.holds(line.element, x))
            hint = "".join(f"Take it away with --set {name}=0. " for name in islice(held, 1)) + _EXPORTS
            raise LimitError(f"only massless integrals are done, and {line.start.name} has a mass", hint=hint)


def require_no_assumption(theory: NamedTheory) -> None:
    for rule in catalogue(theory.rules.files).rules.values():
        if rule.kind == "assume":
            cause = f"Σ is found off shell, at q² = 1, and the assumption {rule.name} could change it"
            raise InputError(
                cause, rule.place, "Keep it in a file of its own, and give that to `amplitude` with --rules."
            )
