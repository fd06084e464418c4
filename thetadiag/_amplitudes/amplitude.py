"""An amplitude: its graphs, the Z of each, and their sum by colour structure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from thetadiag._action.model import Colour
from thetadiag._results.finding import Finding
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError

from .auditing import Audits
from .colours import ColourSum, add_to
from .difference import Less, select
from .evaluation import Diagram, Wanted, diagrams_of, evaluate
from .externals import External, read_momenta
from .graphs import Graph
from .integration import ONE_MOMENTUM, Integrated, integrated, require_few_loops
from .journal import Done
from .request import NamedTheory, Request, Work


@dataclass(frozen=True)
class Entry:
    graph: Graph
    diagram: Diagram
    z: Finding | None
    """It is not worked out where the colour is 0."""
    integral: int
    """The number of its ∫ Z / denominators, which graphs of one θ structure share. It is 0 if the graph vanishes."""

    @property
    def vanishes(self) -> str:
        """Why it is 0, if it is: `colour`, `θ` or `scale`."""
        if self.z is None:
            return "colour"
        return "θ" if not self.z.expression.terms else "scale" if self.graph.scaleless else ""


@dataclass(frozen=True)
class Amplitude:
    theory: NamedTheory
    less: Less | None
    externals: list[External]
    request: Request
    entries: list[Entry]
    notes: list[str]
    audits: Audits | None = None
    values: Integrated | None = None
    """Those of the integrals, if they are wanted."""

    def integrals(self) -> dict[int, Finding]:
        return {entry.integral: entry.z for entry in self.entries if entry.integral and entry.z}

    def total(self) -> dict[Colour, dict[int, Scalar]]:
        """For each colour structure, the coefficient of each integral."""
        by_integral: dict[int, ColourSum] = defaultdict(dict)
        for entry in self.entries:
            if entry.integral:
                add_to(by_integral[entry.integral], entry.graph.weights())
        total: dict[Colour, dict[int, Scalar]] = defaultdict(dict)
        for integral, weights in by_integral.items():
            for tensors, coefficient in weights.items():
                total[tensors][integral] = coefficient
        return dict(sorted(total.items()))

    def integrated(self) -> dict[str, ColourSum]:
        """For each structure of the external superfields, if the integrals are done."""
        totals: dict[str, ColourSum] = {structure: {} for structure in self.values.structures} if self.values else {}
        for entry in (entry for entry in self.entries if entry.integral):
            for structure, value in self.values.coefficients[entry.integral].items() if self.values else ():
                add_to(totals[structure], entry.graph.weights(), value)
        return totals


def _divides_by_zero(z: Finding | None) -> bool:
    lines = z.origin.propagators if z else ()
    return any(factor.momentum == "0" and not factor.mass for line in lines for factor in line.denominators)


def amplitude(
    theory: NamedTheory,
    names: Sequence[str],
    request: Request,
    work: Work,
    less: Less | None,
    momenta: str | None = None,
    integrate: bool = False,
) -> Amplitude:
    given = [""] * len(names) if momenta is None else read_momenta(momenta, len(names), work.limits)
    if integrate:
        require_few_loops(request.loops)
    if integrate and momenta is None and len(names) > 2:
        raise InputError("only one momentum can flow through an integral", hint=ONE_MOMENTUM)
    for name in sorted(theory.rules.action.unnamed & {*names, *(name.removesuffix("bar") for name in names)}):
        cause = f"{name} is also the name of a line or a vertex, so it cannot be an external superfield"
        raise InputError(cause, theory.rules.action.places[name], "Choose another name, or one of its components.")
    externals, graphs, notes = select(theory, names, request, less)
    externals = [external._replace(inflow=inflow) for external, inflow in zip(externals, given, strict=True)]
    diagrams = diagrams_of(graphs, externals, theory, request)
    outcomes = evaluate([Wanted(diagram) for graph, diagram in diagrams.items() if graph.colour], work)
    numbers: dict[Diagram, int] = {}
    entries = []
    for graph, diagram in diagrams.items():
        z = outcomes[Wanted(diagram)].z if graph.colour else None
        counts = z and z.expression.terms and not graph.scaleless
        entries.append(Entry(graph, diagram, z, numbers.setdefault(diagram, len(numbers) + 1) if counts else 0))
    if singular := [entry.graph.label for entry in entries if entry.integral and _divides_by_zero(entry.z)]:
        notes.append(
            f"A massless line carries no momentum in graph {', '.join(singular)}, so the integrand there is Z/0."
            " Unless these tadpoles cancel, the fields are expanded about a point that is no vacuum."
        )
    if request.journal:
        done = {(x.skeleton, diagram): outcomes[Wanted(diagram)] for x, diagram in diagrams.items() if x.colour}
        request.journal.diagrams += [Done(skeleton, externals, (), x) for (skeleton, _), x in done.items()]
    found = Amplitude(theory, less, externals, request, entries, notes)
    audit_seed = work.seed if work.audit else None
    return replace(found, values=integrated(found.integrals(), work.limits, audit_seed)) if integrate else found
