"""Audit a whole derivation, live or stored, and say what came of it."""

from __future__ import annotations

import io
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import BinaryIO

from thetadiag._audit.trace.read import Trace
from thetadiag._audit.trace.write import result_record
from thetadiag._components import PRIME
from thetadiag._run.run import Problem, Run, paused_collector
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.steps import Step
from thetadiag_rewrite.terms import Factor

from .auditor import Auditor, Verdict
from .notation import side_text
from .provenance import foreign_rules
from .replay import summands

_SHOWN = 5


@dataclass(frozen=True)
class Audit:
    """What an audit found. Its text is the report."""

    name: str
    counts: Mapping[str, Mapping[tuple[str, str], int]]
    """For each rule or other kind of step, the number of steps with each pair of verdicts (replay, meaning)."""
    failures: tuple[str, ...]
    """The first few steps that failed or are unchecked, each in full."""
    foreign_rules: tuple[str, ...]
    """The rules used that are not the shipped ones."""
    assumptions: tuple[str, ...]
    false_pass: Fraction
    """A bound on the chance that some false equation held at the random point."""

    def _steps_with(self, outcome: str) -> int:
        return sum(n for verdicts in self.counts.values() for pair, n in verdicts.items() if outcome in pair)

    @property
    def steps(self) -> int:
        return sum(n for verdicts in self.counts.values() for n in verdicts.values())

    @property
    def failed(self) -> int:
        return self._steps_with("failed")

    @property
    def unchecked(self) -> int:
        return self._steps_with("unchecked")

    @property
    def ok(self) -> bool:
        return not self.failed and not self.unchecked

    def __str__(self) -> str:
        lines = [f"{failure}\n" for failure in self.failures]
        width = max(map(len, self.counts))
        lines.append(f"{'':{width}} {'steps':>9}  replay     meaning")
        for name, verdicts in self.counts.items():
            lines += [f"{name:{width}} {n:9}  {replay:10} {meaning}" for (replay, meaning), n in verdicts.items()]
        lines.append("")
        lines.append(f"Rules that are not the shipped ones: {', '.join(self.foreign_rules) or 'none'}.")
        if self.assumptions:
            lines.append(f"Assumed, and not checked: {', '.join(self.assumptions)}.")
        digits = len(str(int(1 / self.false_pass))) - 1
        lines.append(f"The chance of a false pass is below 10^-{digits}.")
        verdict = "FAILED" if self.failed else "INCOMPLETE" if self.unchecked else "passed"
        verdict += ", given the assumptions" if self.ok and self.assumptions else ""
        lines.append(f"{self.name}: {self.steps} steps, {self.failed} failed, {self.unchecked} unchecked: {verdict}")
        return "\n".join(lines)


class Tally:
    """An audit under way."""

    def __init__(self, problem: Problem, seed: int, name: str) -> None:
        self._problem, self._auditor, self._name = problem, Auditor(problem, seed), name
        self._counts: Counter[tuple[str, str, str]] = Counter()
        self._failures: list[str] = []
        self.number = 0

    def follow(self, numbered: Iterable[tuple[int, Step]]) -> None:
        with paused_collector():
            for number, step in numbered:
                verdict, self.number = self._auditor.check(step), self.number + 1
                if number != self.number:
                    verdict, self.number = verdict.failing(f"step {self.number} is due here"), number
                if step.kind != "stage" or verdict.replay != "passed":
                    rule = step.change.rule if step.change else None
                    self._enter(rule.name if rule else f"({step.kind})", verdict, step)

    def conclude(self, claimed: list[tuple[list[Factor], str]], counted: int) -> Audit:
        auditor, catalogue = self._auditor, self._problem.catalogue
        verdict, terms = auditor.conclude(), auditor.terms()
        texts = [record["coefficient"] for record in result_record(terms, auditor.ring, catalogue.signature)]
        if _spread(claimed) != _spread(zip(terms, texts, strict=True)):
            verdict = verdict.failing("the stated result is not the sum of the terms that the steps leave")
        if counted != self.number:
            verdict = verdict.failing(f"the result claims {counted} steps, and follows step {self.number}")
        self._enter("(result)", verdict, None)
        order = {name: k for k, name in enumerate(rule.name for rule in catalogue.phase(*catalogue.phases()))}
        counts: dict[str, dict[tuple[str, str], int]] = {}
        for (name, *pair), n in sorted(
            self._counts.items(), key=lambda item: (order.get(item[0][0], len(order)), item)
        ):
            counts.setdefault(name, {})[pair[0], pair[1]] = n
        used = [name for name in counts if name in catalogue.rules]
        assumed = tuple(name for name in used if catalogue.rules[name].kind == "assume")
        chance = Fraction(max(1, auditor.meaning.degrees), PRIME)
        return Audit(
            self._name, counts, tuple(self._failures), tuple(foreign_rules(used, self._problem)), assumed, chance
        )

    def _enter(self, name: str, verdict: Verdict, step: Step | None) -> None:
        self._counts[name, verdict.replay, verdict.meaning] += 1
        if verdict.detail and len(self._failures) < _SHOWN:
            where = f"Step {self.number} on term {step.term}, {name}" if step else "The result"
            lines = [f"{where}: replay {verdict.replay}, meaning {verdict.meaning}"]
            if step and step.change:
                signature, rule = self._problem.catalogue.signature, step.change.rule
                lines += [f"rule:  {rule.statement or rule.name}  ({rule.place})"] if rule else []
                lines += [f"left:  {side_text([(1, step.change.before)], signature)}"]
                lines += [f"right: {side_text(summands(step.change), signature)}"]
            self._failures.append("\n    ".join([*lines, *verdict.detail.splitlines()]))


def _spread(terms: Iterable[tuple[Iterable[Factor], str]]) -> list[tuple[tuple[Factor, ...], list[str]]]:
    """Each term's factors with the monomials of its coefficient, whatever their order."""
    return sorted(
        (tuple(factors), sorted(re.split(r" \+ | (?=-)", text.replace("- ", "-")))) for factors, text in terms
    )


def audit_run(run: Run, seed: int = 0) -> Audit:
    problem = run.problem
    tally = Tally(problem, seed, problem.source.name)
    tally.follow(enumerate(run.steps(), 1))
    terms = run.derivation.terms()
    records = result_record(terms, run.derivation.ring, problem.catalogue.signature)
    return tally.conclude([(list(f), r["coefficient"]) for f, r in zip(terms, records, strict=True)], tally.number)


def audit_stream(stream: BinaryIO, name: str, seed: int, limits: Limits, watch: list[Tally] | None = None) -> Audit:
    wide = stream.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")  # type: ignore[attr-defined]
    trace = Trace(io.TextIOWrapper(stream, "utf-16" if wide else "utf-8-sig", "replace"), name, limits)
    tally = Tally(trace.problem, seed, name)
    if watch is not None:
        watch.append(tally)
    tally.follow(trace.steps())
    return tally.conclude(trace.result, trace.counted)


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
            yield stream
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None


def audit_trace(path: str | os.PathLike[str], *, seed: int = 0, limits: Limits | None = None) -> Audit:
    """Audit a stored trace, with the rules in its own header. A damaged or cut file raises `InputError`."""
    with opened(path) as stream:
        return audit_stream(stream, "<stdin>" if path == "-" else os.fspath(path), seed, limits or Limits())
