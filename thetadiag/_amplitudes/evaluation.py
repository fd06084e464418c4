"""Work out Z of each distinct diagram, and its integral if that is wanted, here or on workers."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from thetadiag._audit.result import verify
from thetadiag._batch.many import perform_all
from thetadiag._batch.task import Answer, Look
from thetadiag._integrals import split_by_dimension, zeta_terms
from thetadiag._results.finding import Finding
from thetadiag._results.loops import infrared_lines, integrals, pieces
from thetadiag._results.stored import from_json
from thetadiag._run.run import Problem, Run
from thetadiag._scalars import EPSILON, Scalar, product_of, sum_of
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import VECTOR, vector_of

from .auditing import Verdict
from .externals import External
from .graphs import Graph
from .request import NamedTheory, Request, Work


class Diagram(NamedTuple):
    """Its text leaves the momenta of the propagators to be routed."""

    text: str
    files: Files
    further: Files = ()
    """Declares the elements that the theory does not load by itself."""

    def problem(self, name: str, limits: Limits) -> Problem:
        return Problem.read(Source(name, self.text), catalogue(self.files + self.further), limits)


def diagrams_of(
    graphs: Sequence[Graph], externals: Sequence[External], host: NamedTheory, request: Request
) -> dict[Graph, Diagram]:
    """All are written in the host theory, also those of a theory that is subtracted from it."""
    further, in_values = {}, [symbol for value in request.values.values() for symbol in value.symbols]
    for subtracted, name in (False, "vertices.rules"), (True, "subtracted-vertices.rules"):
        own = [graph for graph in graphs if graph.subtracted == subtracted]
        elements = [element for graph in own for element in graph.skeleton.elements()]
        symbols = [*(own[0].theory.rules.action.symbols if own else ()), *in_values]
        further[subtracted] = host.rules.further(elements, name, symbols)
    return {
        graph: Diagram(
            graph.skeleton.text(externals),
            host.rules.files,
            further[graph.subtracted] if host.rules.further(graph.skeleton.elements(), "") else (),
        )
        for graph in graphs
    }


@dataclass(frozen=True)
class Outcome:
    """What a worker found, read only as far as it is needed."""

    _record: dict[str, Any]

    @cached_property
    def z(self) -> Finding:
        return Finding(*from_json(Source("<graph>", self._record["z"])))

    @property
    def is_zero(self) -> bool:
        return bool(self._record["zero"])

    @cached_property
    def integral(self) -> Scalar:
        """∫ Z / denominators at q² = 1."""
        terms = self._record["integral"]
        epsilon = Scalar.symbol(EPSILON)
        return sum_of(
            product_of(map(Scalar.symbol, names)) * epsilon**power * Fraction(*n) for n, power, names in terms
        )

    @property
    def dimensions(self) -> set[int]:
        """The powers of q² that its terms have."""
        return set(self._record["dimensions"])

    @property
    def soft_lines(self) -> list[int]:
        """Propagators that may give an infrared pole when they go soft together."""
        return list(self._record["soft"])

    @property
    def verdict(self) -> Verdict | None:
        return Verdict(*self._record["audit"]) if "audit" in self._record else None


class _Task(NamedTuple):
    diagram: Diagram
    limits: Limits
    order: int | None
    """Through which power of ε it is integrated, if at all."""
    audit_seed: int | None

    @property
    def name(self) -> str:
        return self.diagram.text

    @property
    def recipe(self) -> str:
        return json.dumps([self.diagram, self.order, self.audit_seed])

    def perform(self, look: Look) -> Answer:
        record: dict[str, Any] = {}
        run = Run(self.diagram.problem("graph", self.limits))
        if self.audit_seed is None:
            run.advance(look)
        else:
            from thetadiag._audit.tally import audit_run

            record["audit"] = Verdict.of(audit_run(run, self.audit_seed))
        notes, z = verify(run), run.result()
        record |= {"z": z.format("json"), "zero": not z.expression.terms}
        if self.order is not None:
            record |= _integrated(z, self.order, self.limits)
        return Answer(json.dumps(record), tuple(notes))


def _integrated(z: Finding, order: int, limits: Limits) -> dict[str, Any]:
    parts = pieces(z) if z.expression.terms else []
    terms = [
        [number.as_integer_ratio(), power, [*(factor.args[0] for factor in factors), *(f"z{n}" for n in zetas)]]
        for (factors, _), series in zip(parts, integrals(parts, order, limits), strict=True)
        for power, zetas, number in zeta_terms(series)
    ]
    soft = {vector_of(VECTOR + momentum) for momentum in infrared_lines(parts)}
    soft |= {vectors.combine([(-1, momentum)]) for momentum in soft}
    return {
        "integral": terms,
        "dimensions": sorted({n for _, integrand in parts for n in split_by_dimension(integrand)}),
        "soft": [n for n, line in enumerate(z.origin.propagators) if vector_of(VECTOR + line.momentum) in soft],
    }


def evaluate(diagrams: Iterable[Diagram], work: Work, order: int | None = None) -> dict[Diagram, Outcome]:
    # Diagrams of one theory go together, since a worker loads each theory that it meets.
    by_theory: dict[Files, dict[Diagram, None]] = defaultdict(dict)
    for diagram in diagrams:
        by_theory[diagram.further][diagram] = None
    distinct = [diagram for group in by_theory.values() for diagram in group]
    tasks = [_Task(diagram, work.limits, order, work.seed if work.audit else None) for diagram in distinct]
    new = [task for task in tasks if task not in work.done]
    answers = perform_all(new, work.workers, noun="diagram", note=work.note, folder=work.folder)
    work.done.update(zip(new, answers, strict=True))
    for note in dict.fromkeys(note for answer in answers for note in answer.notes):
        work.note(note)
    return {task.diagram: Outcome(json.loads(work.done[task].text)) for task in tasks}
