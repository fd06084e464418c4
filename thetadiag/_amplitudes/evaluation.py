"""Work out Z of each distinct diagram, and its integral if that is wanted, here or on workers."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from thetadiag._audit.result import verify
from thetadiag._batch.many import perform_all
from thetadiag._batch.records import digest
from thetadiag._batch.task import Answer, Look
from thetadiag._integrals import split_by_dimension
from thetadiag._results.expression import Expression
from thetadiag._results.finding import Finding
from thetadiag._results.loops import Piece, infrared_lines, integrals, pieces
from thetadiag._results.stored import from_json
from thetadiag._run.run import Problem, Run
from thetadiag._scalars import Scalar, ScalarTerm, Series
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import VECTOR, vector_of

from .auditing import Verdict
from .externals import External
from .gauge_lines import Shifts
from .graphs import Graph, Skeleton
from .request import NamedTheory, Request, Work

_ELEMENT = re.compile(r"(\w+)\[")


class Diagram(NamedTuple):
    """Its text leaves the momenta of the propagators to be routed."""

    text: str
    files: Files
    further: Files = ()
    """Declares the elements that the theory does not load by itself."""
    meaning: str = ""
    """Where only its value is wanted: a digest of what that depends on, which is the same in every theory."""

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
    own_lines, diagrams = host.rules.action.propagators, dict[tuple[Skeleton, bool], Diagram]()
    for skeleton, subtracted in dict.fromkeys((graph.skeleton, graph.subtracted) for graph in graphs):
        needed = further[subtracted] if host.rules.further(skeleton.elements(), "") else ()
        is_generic = request.summed and not any(element.name in own_lines for element in skeleton.elements())
        meaning = digest(skeleton.anonymous().text(externals)) if is_generic else ""
        diagrams[skeleton, subtracted] = Diagram(skeleton.text(externals), host.rules.files, needed, meaning)
    return {graph: diagrams[graph.skeleton, graph.subtracted] for graph in graphs}


class Wanted(NamedTuple):
    diagram: Diagram
    order: int | None = None
    """Through which power of ε it is integrated, if at all."""
    shifts: tuple[Shifts, ...] = ((),)
    """It is integrated once with each of these."""


@dataclass(frozen=True)
class Outcome:
    """What a worker found, read only as far as it is needed."""

    record: dict[str, Any]
    text: str
    """Of the diagram that was wanted. The record may be of one that has other names for the same elements."""

    @cached_property
    def z(self) -> Finding | None:
        """None for a diagram that is known by its meaning."""
        return Finding(*from_json(Source("<graph>", self.record["z"]))) if "z" in self.record else None

    @property
    def is_zero(self) -> bool:
        return bool(self.record["zero"])

    @cached_property
    def integrals(self) -> list[Series]:
        """∫ Z / denominators at q² = 1, with each of the shifts."""
        found = []
        for order, coefficients in self.record["integrals"]:
            by_power = {power: Scalar.from_terms(map(_term, terms)) for power, terms in coefficients}
            found.append(Series(by_power, order))
        return found

    @property
    def dimensions(self) -> set[int]:
        """The powers of q² that its terms have."""
        return set(self.record["dimensions"])

    @property
    def soft_lines(self) -> list[int]:
        """Propagators that may give an infrared pole when they go soft together."""
        return list(self.record["soft"])

    @property
    def audited(self) -> str:
        """The text of the diagram that the record is of."""
        return str(self.record["audited"])

    @property
    def verdict(self) -> Verdict | None:
        if "audit" not in self.record:
            return None
        verdict = Verdict(*self.record["audit"])
        pairs = zip(_ELEMENT.findall(self.audited), _ELEMENT.findall(self.text), strict=True)
        twins = [own for audited, own in pairs if audited in verdict.given]
        return verdict._replace(given=list(dict.fromkeys([*verdict.given, *twins])))

    @property
    def integral_verdict(self) -> Verdict | None:
        """On the way from Z to `integrals`."""
        return Verdict(*self.record["integral_audit"]) if "integral_audit" in self.record else None


def _term(stored: Any) -> ScalarTerm:
    ratio, powers = stored
    return ScalarTerm(Fraction(*ratio), tuple(map(tuple, powers)))


def _stored(series: Series) -> Any:
    terms = [(n, [(c.as_integer_ratio(), powers) for c, powers in x.terms()]) for n, x in series.coefficients.items()]
    return series.order, terms


class _Task(NamedTuple):
    wanted: Wanted
    limits: Limits
    audit_seed: int | None

    @property
    def name(self) -> str:
        return self.wanted.diagram.text

    @property
    def key(self) -> Hashable:
        """Of the tasks that share it, the first is done for all."""
        diagram, order, shifts = self.wanted
        return diagram.meaning or diagram, order, shifts, self.audit_seed

    @property
    def recipe(self) -> str:
        """The record of an audit also depends on the theory, and on what that calls its vertices."""
        return json.dumps(self.key if self.audit_seed is None else (*self.wanted, self.audit_seed))

    def perform(self, look: Look) -> Answer:
        record: dict[str, Any] = {}
        value_only = bool(self.wanted.diagram.meaning) and self.audit_seed is None
        run = Run(self.wanted.diagram.problem("graph", self.limits), value_only=value_only)
        if self.audit_seed is None:
            run.advance(look)
        else:
            from thetadiag._audit.recall import recalling
            from thetadiag._audit.tally import audit_run

            witness = recalling(run.problem.catalogue, self.audit_seed)
            record["audit"] = Verdict.of(audit_run(run, self.audit_seed, witness=witness))
            record["audited"] = self.name
        notes, z = verify(run), run.result()
        record["zero"] = not z.expression.terms
        if not self.wanted.diagram.meaning:
            record["z"] = z.format("json")
        if self.wanted.order is not None:
            record |= self._integrated(z, self.wanted.order)
        return Answer(json.dumps(record), tuple(notes))

    def _integrated(self, z: Finding, order: int) -> dict[str, Any]:
        shifted = [{k: n for k, n in enumerate(shifts) if n} for shifts in self.wanted.shifts]
        sums = [pieces(z, shifts=shifts) if z.expression.terms else [] for shifts in shifted]
        soft = {vector_of(VECTOR + momentum) for momentum in infrared_lines(sums[0])}
        soft |= {vectors.combine([(-1, momentum)]) for momentum in soft}
        values = [integrals(parts, order, self.limits) for parts in sums]
        record: dict[str, Any] = {
            "integrals": [_stored(_total(parts, own)) for parts, own in zip(sums, values, strict=True)],
            "dimensions": sorted({n for _, integrand in sums[0] for n in split_by_dimension(integrand)}),
            "soft": [n for n, line in enumerate(z.origin.propagators) if vector_of(VECTOR + line.momentum) in soft],
        }
        if self.audit_seed is not None:
            from thetadiag._results.loop_audit import Claim, audit_integrals

            stored = Outcome(json.loads(json.dumps(record)), self.name).integrals
            asked = [dict(enumerate(shifts)) for shifts in self.wanted.shifts]
            claims = [Claim(z, *own) for own in zip(sums, values, asked, stored, strict=True)]
            record["integral_audit"] = audit_integrals(claims, order, self.audit_seed)
        return record


def _total(parts: Sequence[Piece], values: Sequence[Series]) -> Series:
    pairs = zip(parts, values, strict=True)
    return Series.sum(series * Expression.of(1, part.factors).as_scalar() for part, series in pairs)


def evaluate(wanted: Iterable[Wanted], work: Work) -> dict[Wanted, Outcome]:
    # Diagrams of one theory go together, since a worker loads each theory that it meets.
    by_theory: dict[Files, list[_Task]] = defaultdict(list)
    for each in dict.fromkeys(wanted):
        by_theory[each.diagram.further].append(_Task(each, work.limits, work.seed if work.audit else None))
    tasks = [task for group in by_theory.values() for task in group]
    new: dict[Hashable, _Task] = {}
    for task in (task for task in tasks if task.key not in work.done):
        new.setdefault(task.key, task)
    if new:
        answers = perform_all([*new.values()], work.workers, noun="diagram", note=work.note, folder=work.shelf)
        work.done.update(zip(new, answers, strict=True))
        for note in dict.fromkeys(note for answer in answers for note in answer.notes):
            work.note(note)
    records = {key: json.loads(work.done[key].text) for key in {task.key for task in tasks}}
    return {task.wanted: Outcome(records[task.key], task.name) for task in tasks}
