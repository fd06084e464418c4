"""Compare a result with the component evaluation of its whole input, without auditing each step."""

from __future__ import annotations

from collections.abc import Iterator

from thetadiag._run.run import Run
from thetadiag_rewrite.errors import CheckError
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.steps import Step

from .auditor import Auditor
from .ledger import Entry
from .premises import Premises
from .verdict import Verdict


class Unchecked(CheckError):
    """The result has no value in components."""


def check_result(run: Run, seed: int = 0) -> str:
    """Raise `CheckError` unless a finished run has the value of its input. Otherwise say what was found."""
    problem = run.problem
    auditor = Auditor(problem, seed)
    if changed := auditor.provenance.false_notation():
        raise CheckError(f"{problem.source.name}: the result cannot be checked: the rules change {changed[0]}")
    if run.derivation.rewriter.assumed:
        _follow_assumptions(run, auditor)
    else:
        auditor.resume(_live(run.derivation))
    _require(auditor.whole(), run)
    premises = Premises.of(problem, auditor.provenance, run.derivation.rewriter.assumed, ())
    return f"Z agrees with the {'diagram' if problem.graph else 'term'} in explicit components{premises.caveat()}"


def _follow_assumptions(run: Run, auditor: Auditor) -> None:
    """Random momenta do not meet an assumption. So the run is repeated, and audited from where they may first apply."""
    again = Run(run.problem, run.form)
    for step in _from_the_assumptions(again, auditor):
        _require(auditor.check(step), run)
    if auditor.terms() != run.derivation.terms():
        _require(Verdict("failed", "failed", "a second run gives another result"), run)


def _from_the_assumptions(run: Run, auditor: Auditor) -> Iterator[Step]:
    """Most assumptions wait for the stages on coefficients, and the many steps before those can be skipped."""
    book, steps = run.problem.catalogue, run.steps()
    late = {phase for stage in book.stages.values() for phase in stage.coefficients}
    if all(rule.phase in late for rule in book.rules.values() if rule.kind == "assume"):
        # A momentum is replaced earlier, in a stage that says so.
        replaces = bool(book.replacements())
        first = [name for name, stage in book.stages.items() if stage.coefficients or (stage.replace and replaces)]
        for step in steps:
            if step.kind == "stage" and step.name in first:
                break
        auditor.resume(_live(run.derivation))
    yield from steps


def _live(derivation: Derivation) -> dict[int, Entry]:
    factors = derivation.table.factors
    return {number: (c, [factors[n] for n in key]) for key, (number, c) in derivation.sum.items()}


def _require(verdict: Verdict, run: Run) -> None:
    if verdict.ok:
        return
    name, detail = run.problem.source.name, verdict.detail.replace("\n", "\n  ")
    if "failed" not in verdict[:2]:
        raise Unchecked(f"{name}: the result cannot be checked: {detail}")
    given = "diagram" if run.problem.graph else "term"
    hint = f"{detail}\n  `thetadiag audit` finds the step where they part."
    raise CheckError(f"{name}: the result (right) differs from the {given} in components (left)", hint=hint)
