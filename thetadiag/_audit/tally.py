"""Audit a whole derivation, and gather the verdicts into a report."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from thetadiag._diagram import describe
from thetadiag._results.export.plain import plain
from thetadiag._results.factor import ResultFactor
from thetadiag._results.superspace.gathering import with_integrals
from thetadiag._run.run import Problem, Run, paused_collector
from thetadiag._support.wording import added
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.running.steps import Step

from .auditor import Auditor
from .notation import TERMS_IN_A_FAILURE, side_text
from .provenance import Provenance
from .replay import summands
from .report import NOTATION, RESULT, Report
from .sides import WitnessMaker
from .trace.write import WrittenTerm, written_terms
from .verdict import Verdict
from .witness import Components

_FAILURES_SHOWN = 5
_LONGEST_RESULT = 4000


class Tally:
    """An audit under way."""

    def __init__(self, problem: Problem, auditor: Auditor, name: str) -> None:
        self._problem, self._auditor, self._name = problem, auditor, name
        self._counts: Counter[tuple[str, str, str]] = Counter()
        self.failures: list[str] = []
        self.number = 0

    def follow(self, numbered: Iterable[tuple[int, Step]]) -> None:
        with paused_collector():
            for number, step in numbered:
                verdict, self.number = self._auditor.check(step), self.number + 1
                if number != self.number:
                    verdict, self.number = verdict.failing(f"step {self.number} is due here"), number
                rule = step.change.rule if step.change else None
                self._enter(rule.name if rule else f"({step.kind})", verdict, step)

    def conclude(self, claimed: Sequence[WrittenTerm], counted: int) -> Report:
        auditor, catalogue = self._auditor, self._problem.catalogue
        verdict, result = auditor.conclude(), written_terms(auditor.terms(), auditor.ring, catalogue.signature)
        if _spread(claimed) != _spread(result):
            verdict = verdict.failing("the stated result is not the sum of the terms that the steps leave")
        if counted != self.number:
            verdict = verdict.failing(f"the result claims {counted} steps, and follows step {self.number}")
        self._enter(RESULT, verdict, None)
        premises = auditor.premises()
        foreign_assumptions = [name for name in premises.assumptions if not auditor.provenance.is_shipped_rule(name)]
        return Report(
            self._name,
            self._table(),
            tuple(self.failures),
            foreign_rules=(*premises.definitions, *premises.identities, *foreign_assumptions),
            assumptions=premises.assumptions,
            false_pass=auditor.witness.false_pass,
            definitions=premises.definitions,
            input=self._input_text(),
            result=self._result_text(result),
            is_z=self._problem.graph is not None and not auditor.stops_early(),
            partial=auditor.stops_early(),
            declarations=tuple(auditor.provenance.declarations([*premises.definitions, *premises.assumptions])),
        )

    def _enter(self, name: str, verdict: Verdict, step: Step | None) -> None:
        self._counts[name, verdict.replay, verdict.meaning] += 1
        if verdict.detail and len(self.failures) < _FAILURES_SHOWN:
            where = (
                f"Step {self.number} on term {step.term}, {name}" if step else "The input (left) and the result (right)"
            )
            lines = [f"{where}: replay {verdict.replay}, meaning {verdict.meaning}"]
            if step and step.change:
                signature, rule = self._problem.catalogue.signature, step.change.rule
                lines += [f"rule:  {rule.statement or rule.name}  ({rule.place})"] if rule else []
                lines += [f"left:  {side_text([(1, step.change.before)], signature)}"]
                lines += [f"right: {side_text(summands(step.change), signature, TERMS_IN_A_FAILURE)}"]
            self.failures.append("\n    ".join("\n".join([*lines, verdict.detail]).splitlines()))

    def _table(self) -> dict[str, dict[tuple[str, str], int]]:
        """The rules in the order of the strategy, then the bookkeeping, then the result."""
        catalogue = self._problem.catalogue
        order = {rule.name: k for k, rule in enumerate(catalogue.phase(*catalogue.phases()))}
        table: dict[str, dict[tuple[str, str], int]] = {}
        for row in sorted(self._counts, key=lambda row: (order.get(row[0], len(order)), row[0] == RESULT, row)):
            name, replay, meaning = row
            table.setdefault(name, {})[replay, meaning] = self._counts[row]
        return table

    def _input_text(self) -> str:
        """As it was read. The text itself may hold comments and abbreviations that mislead."""
        graph = self._problem.graph
        if graph is None:
            return f"the term {side_text(self._auditor.input, self._problem.catalogue.signature)}"
        return describe(graph) + ("" if graph.conserved else ", in which momentum is not conserved")

    def _result_text(self, result: Sequence[WrittenTerm]) -> str:
        text = self._in_superspace() or _sum_text(result, self._problem.catalogue.signature)
        if len(text) <= _LONGEST_RESULT:
            return text
        return f"{text[:_LONGEST_RESULT].rpartition(' ')[0]} … (cut here, of {len(text):,} characters)"

    def _in_superspace(self) -> str | None:
        """A Z with external superfields, as `eval` writes it. Its factors one by one could not be read."""
        auditor, graph, signature = self._auditor, self._problem.graph, self._problem.catalogue.signature
        if graph is None or "measure" not in signature.heads or self.failures or auditor.stops_early():
            return None
        scalars = tuple(ResultFactor.of(generator, signature) for generator in auditor.ring.generators)
        expression = with_integrals(auditor.terms(), scalars, signature)
        return plain(expression) if expression else None


def _sum_text(terms: Sequence[WrittenTerm], signature: Signature) -> str:
    parts = []
    for factors, coefficient in terms:
        bracketed = f"({coefficient})" if factors and " " in coefficient else coefficient
        parts.append("*".join([bracketed, *map(signature.text, factors)]))
    return added(parts)


def _spread(terms: Iterable[WrittenTerm]) -> list[tuple[object, ...]]:
    """Each term's factors with the monomials of its coefficient, whatever their order."""
    return sorted(
        (tuple(factors), sorted(re.split(r" \+ | (?=-)", text.replace("- ", "-")))) for factors, text in terms
    )


def notation_report(provenance: Provenance, name: str) -> Report | None:
    """No step means anything if the files have changed what a head or a sort is."""
    changed = provenance.false_notation()
    if not changed:
        return None
    failure = f"The rules declare {', '.join(changed)} in another way than thetadiag does. No step was checked."
    return Report(name, {NOTATION: {("failed", "failed"): 1}}, (failure,))


def audit_run(run: Run, seed: int = 0, *, witness: WitnessMaker = Components) -> Report:
    """Derive and audit in one pass."""
    problem = run.problem
    auditor = Auditor(problem, seed, subject=run.chosen, partial=run.partial, witness=witness)
    if refusal := notation_report(auditor.provenance, problem.source.name):
        return refusal
    tally = Tally(problem, auditor, problem.source.name)
    tally.follow(enumerate(run.steps(), 1))
    derivation = run.derivation
    return tally.conclude(written_terms(derivation.terms(), derivation.ring, problem.catalogue.signature), tally.number)
