"""Follow a derivation step by step, and give each step its two verdicts.

The auditor keeps its own ledger of the live terms. A step must act on one of them, and the result must be all that
is left, so a derivation can neither skip nor invent anything.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Literal, NamedTuple, TypeVar

from flint import fmpq

from thetadiag._components import IllFormed, NoMeaning
from thetadiag._run.run import Problem
from thetadiag._run.start import pieces
from thetadiag_rewrite.derivation import Terms
from thetadiag_rewrite.ring import Coefficient, Ring
from thetadiag_rewrite.steps import Change, Step
from thetadiag_rewrite.terms import CACHED, Atom, Factor, flatten, head_of, rational

from .meaning import Meaning, Side, unbound
from .notation import disagreement
from .replay import Fault, Replay, names_of, sorting_sign, summands

T = TypeVar("T")

Outcome = Literal["passed", "failed", "unchecked", "definition", "assumption"]


class Verdict(NamedTuple):
    replay: Outcome
    meaning: Outcome
    detail: str = ""

    @property
    def ok(self) -> bool:
        return not {self.replay, self.meaning} & {"failed", "unchecked"}

    def failing(self, fault: object) -> Verdict:
        return Verdict("failed", self.meaning, f"{fault}\n{self.detail}".rstrip())


PASSED = Verdict("passed", "passed")


class _Local(NamedTuple):
    """What holds of a change in whichever term it is made."""

    verdict: Verdict
    private: frozenset[Atom]
    """Names that no other factor of the term may hold: the integrated, the summed and the fresh."""
    coefficients: list[Coefficient]
    odd: list[list[Factor]]
    """The odd factors before, and those of each summand."""


class _Lemma(NamedTuple):
    factor: Factor
    terms: Terms
    meaning: Outcome


Ledger = dict[int, tuple[Coefficient, list[Factor]]]


class Auditor:
    def __init__(self, problem: Problem, seed: int = 0) -> None:
        self._problem, self._seed, self._signature = problem, seed, problem.catalogue.signature
        self._input = [(rational(product.number), list(map(flatten, product.factors))) for product in problem.start]
        self.ring = Ring.around((factor for _, factors in self._input for factor in factors), problem.catalogue)
        self._replay, self.meaning = Replay(problem.catalogue, self.ring), Meaning(problem.catalogue, seed)
        self._live: Ledger = {0: (fmpq(1), [])}
        self._started = self._assumed = False
        self._outer: list[tuple[int, Factor, Ledger]] = []
        """For each lemma being proved: its number, its factor, and the ledger that waits for it."""
        self._lemmas: dict[int, _Lemma] = {}
        self._locals: dict[Change, _Local] = {}

    def check(self, step: Step) -> Verdict:
        """The verdicts on the next step."""
        verdict = Verdict("passed", "unchecked")
        try:
            if (step.kind == "start") == self._started:
                raise Fault("a derivation starts once, with its first step")
            self._started = True
            if step.kind in ("start", "rule", "rename", "cite"):
                assert step.change is not None
                local = self._local(step.kind, step.change)
                verdict = local.verdict
                self._rewrite(step, step.change, local)
                return verdict
            checked: Verdict = getattr(self, f"_{step.kind}")(step)
        except Fault as fault:
            return verdict.failing(fault)
        return checked

    def terms(self) -> Terms:
        """The live terms, added up."""
        total: dict[tuple[Factor, ...], Coefficient] = {}
        for coefficient, factors in self._live.values():
            key = tuple(sorted(factors))
            total[key] = total.get(key, 0) + coefficient
        return {key: self.ring.polynomial(c) for key, c in sorted(total.items(), key=lambda item: item[0]) if c}

    def conclude(self) -> Verdict:
        """The verdicts on what is left: it is a finished result, and it has the value of the input."""
        graph, terms = self._problem.graph, self.terms()
        if self._assumed:
            verdict = Verdict("passed", "assumption")
        elif graph:
            verdict = self._compare(lambda: self._whole(terms))
        else:
            verdict = self._compare(lambda: self.meaning.values(self._input, self._side(terms)))
        if self._outer or not self._started:
            return verdict.failing("the derivation is not finished")
        if len(terms) < len(self._live):
            return verdict.failing("equal terms are left uncollected")
        if graph and not all(self._signature.has(head_of(f), "final") for factors in terms for f in factors):
            return verdict.failing("a term of the result is not in normal form")
        return verdict

    def _whole(self, terms: Terms) -> list[int]:
        assert self._problem.graph is not None
        return [
            self.meaning.diagram(pieces(self._problem.graph, self._signature)),
            *self.meaning.values(self._side(terms)),
        ]

    def _side(self, terms: Terms) -> Side:
        return self.meaning.side(terms.items(), self.ring)

    def _compare(self, evaluate: Callable[[], list[int]]) -> Verdict:
        try:
            left, right = evaluate()
        except NoMeaning as error:
            return Verdict("passed", "unchecked", str(error.args[0]))
        except IllFormed as error:
            return Verdict("passed", "failed", f"the expression is ill-formed: {error}")
        return PASSED if left == right else Verdict("passed", "failed", disagreement(left, right))

    def _local(self, kind: str, change: Change) -> _Local:
        local = self._locals.get(change)
        if local is None:
            if len(self._locals) > CACHED:
                self._locals.clear()
            local = self._locals[change] = self._cited(change) if kind == "cite" else self._examine(kind, change)
        return local

    def _examine(self, kind: str, change: Change) -> _Local:
        replay, rule, sides = self._replay, change.rule, [change.before, *(s.factors for s in change.after)]
        # A factor that is only carried along may bind names of its own. The equation must hold with those left free.
        carried = replay.bound(f for f in change.before[len(rule.pattern) :] if head_of(f) == "Acts") if rule else set()
        if (rule and rule.kind == "definition") or (kind == "start" and self._problem.graph):
            verdict = Verdict("passed", "definition")
        elif rule and rule.kind == "assume":
            verdict, self._assumed = Verdict("passed", "assumption"), True
        else:
            left: Side = self._input if kind == "start" else [(1, change.before)]
            verdict = self._compare(
                lambda: self.meaning.values(*(unbound(s, carried) for s in (left, summands(change))))
            )
        try:
            if kind == "start":
                replay.start(change, self._input)
            else:
                (replay.rule if kind == "rule" else replay.rename)(change)
        except Fault as fault:
            verdict = verdict.failing(fault)
        counts = [names_of(side) for side in sides]
        private = {name for held in counts for name, n in held.items() if n > 1 and name[0] in self._signature.paired}
        private |= {name for held in counts[1:] for name in held if name not in counts[0]}
        if verdict.meaning != "definition":
            private |= {name for side in sides for name in replay.bound(side)} - carried
        private = {name for name in private if name[0] not in self._signature.constants}
        coefficients = [replay.coefficient(summand.scalars) for summand in change.after]
        return _Local(verdict, frozenset(private), coefficients, list(map(replay.odd, sides)))

    def _cited(self, change: Change) -> _Local:
        lemma = self._lemmas.get(change.lemma)
        if lemma is None:
            raise Fault(f"no lemma {change.lemma} has been proved")
        keys = [tuple(sorted(summand.factors)) for summand in change.after]
        plain = all(not summand.scalars and summand.exchange == 1 for summand in change.after)
        if change.before != (lemma.factor,) or sorted(keys) != list(lemma.terms) or not plain:
            raise Fault(f"this is not what the lemma {change.lemma} says")
        coefficients = [lemma.terms[key] for key in keys]
        return _Local(Verdict("passed", lemma.meaning), frozenset(), coefficients, [[], *map(self._replay.odd, keys)])

    def _rewrite(self, step: Step, change: Change, local: _Local) -> None:
        """Enter the step as it is recorded, even where it is at fault, so that one fault is reported once."""
        coefficient, others = self._take(step.term)
        faults = []
        for factor in change.before:
            if factor in others:
                others.remove(factor)
            else:
                faults.append(f"the term {step.term} has no factor {self._signature.text(factor)}")
        if local.private and (held := [factor for factor in others if not local.private.isdisjoint(factor)]):
            faults.append(f"{self._signature.text(held[0])} shares a name that the step integrates, sums or makes")
        if not len(step.signs) == len(step.into) == len(change.after):
            raise Fault("it has not one sign and one term for each summand")
        odd = sorted(self._replay.odd(others)) if any(local.odd) else []
        front = sorting_sign(local.odd[0] + odd)
        for k, summand in enumerate(change.after):
            due = front * summand.exchange * sorting_sign(local.odd[k + 1] + odd)
            if step.signs[k] != due:
                faults.append(f"reordering the odd factors gives the sign {due:+}, and the step has {step.signs[k]:+}")
            if step.signs[k]:
                self._put(
                    step.into[k], coefficient * step.signs[k] * local.coefficients[k], [*others, *summand.factors]
                )
        if faults:
            raise Fault(faults[0])

    def _take(self, term: int) -> tuple[Coefficient, list[Factor]]:
        if term not in self._live:
            raise Fault(f"the steps before it leave no term {term}")
        return self._live.pop(term)

    def _put(self, term: int, coefficient: Coefficient, factors: list[Factor]) -> None:
        if term in self._live:
            raise Fault(f"there is a term {term} already")
        self._live[term] = coefficient, factors

    def _stage(self, step: Step) -> Verdict:
        return PASSED

    def _collect(self, step: Step) -> Verdict:
        into, (coefficient, factors) = _single(step.into), self._take(step.term)
        other, others = self._take(into)
        if step.kind == "collect":
            self._put(into, coefficient + other, others)
        if sorted(factors) != sorted(others):
            raise Fault(f"the terms {step.term} and {into} differ in their factors")
        if step.kind == "cancel" and coefficient + other:
            raise Fault(f"the terms {step.term} and {into} do not add up to 0")
        return PASSED

    _cancel = _collect

    def _factor(self, step: Step) -> Verdict:
        assert step.change is not None
        scalars, (coefficient, factors) = step.change.before, self._take(step.term)
        if not set(scalars) <= set(self.ring.generators) or step.change.after or step.signs:
            raise Fault("only scalars of the coefficient can be taken out of it")
        divisor = prod(map(self.ring.variable, scalars), start=self.ring.polynomial(1))
        quotient, remainder = divmod(self.ring.polynomial(coefficient), divisor)
        if remainder:
            self._put(step.term, remainder, factors)
        self._put(_single(step.into), quotient, [*factors, *scalars])
        return PASSED

    def _lemma(self, step: Step) -> Verdict:
        assert step.change is not None
        factor = _single(step.change.before)
        self._outer.append((step.term, factor, self._live))
        self._live = {step.term: (fmpq(1), [factor])}
        if names_of([factor]) or self._replay.odd([factor]) or step.change.after or list(step.into) != [step.term]:
            raise Fault("a lemma starts from one even factor without names")
        return PASSED

    def _proved(self, step: Step) -> Verdict:
        if not self._outer or not self._outer[-1][0] == step.term == _single(step.into):
            raise Fault(f"the lemma {step.term} is not the one being proved")
        terms, (_, factor, self._live) = self.terms(), self._outer.pop()
        if self._assumed:
            verdict = Verdict("passed", "assumption")
        else:
            verdict = self._compare(lambda: self.meaning.values([(1, [factor])], self._side(terms)))
        if step.term in self._lemmas or any(names_of(factors) for factors in terms):
            raise Fault("the lemma is proved twice, or brings in names")
        self._lemmas[step.term] = _Lemma(factor, terms, verdict.meaning)
        return verdict

    def _vanish(self, step: Step) -> Verdict:
        """There is no rule to replay, so the sum is evaluated at a second point in its place."""
        terms, self._live = self.terms(), {}
        second = Meaning(self._problem.catalogue, self._seed + 1)
        again = self._compare(lambda: second.values(second.side(terms.items(), self.ring), []))
        return self._compare(lambda: self.meaning.values(self._side(terms), []))._replace(replay=again.meaning)


def _single(items: Sequence[T]) -> T:
    if len(items) != 1:
        raise Fault("exactly one term or factor is due")
    return items[0]
