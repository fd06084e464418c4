"""Follow a derivation step by step, and give each step its two verdicts.

The auditor keeps its own ledger of the live terms. A step must act on one of them, and the result must be all that
is left, so a derivation can neither skip nor invent anything. Besides each step, the sum as a whole is held against
the input: just before the first assumption applies, and at the end, less what the assumptions have added.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple, TypeVar

from flint import fmpq

from thetadiag._run.run import Problem
from thetadiag._run.start import pieces
from thetadiag._support.digest import seed_of
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.running.steps import Change, Step
from thetadiag_rewrite.terms.factors import CACHED, Factor, flatten, head_of

from .changes import Examiner, Local
from .ledger import Entry, Ledger, side_of
from .premises import Premises
from .provenance import provenance_of
from .replay import Fault, Replay, names_of, sorting_sign
from .sides import Side, WitnessMaker, side_from
from .verdict import PASSED, Verdict, compared
from .witness import Components

T = TypeVar("T")


class _Proof(NamedTuple):
    """A lemma that is being proved."""

    number: int
    factor: Factor
    waiting: Ledger


class _Lemma(NamedTuple):
    factor: Factor
    terms: Terms
    verdict: Verdict
    assumed: bool


class Auditor:
    def __init__(
        self,
        problem: Problem,
        seed: int = 0,
        *,
        subject: str = "",
        partial: bool = False,
        witness: WitnessMaker = Components,
    ) -> None:
        """The point depends on the rules, the input, the seed and the `subject`.

        That is any text which fixes the steps, where the rules and the input do not. A `partial` derivation of a
        diagram may stop before its normal form.
        """
        catalogue = problem.catalogue
        self._problem, self._signature, self.provenance = problem, catalogue.signature, provenance_of(catalogue)
        self.input = side_from(problem.start)
        self.ring = Ring.around((factor for _, factors in self.input for factor in factors), catalogue)
        checked = seed_of(seed, subject, repr(self.input), *(file.text for file in catalogue.files))
        self.witness = witness(self.provenance, self.ring, checked)
        self._replay = Replay(catalogue, self.ring)
        self._examiner = Examiner(self.provenance, self._replay, self.witness)
        self._ledger = Ledger(self.ring, {0: (fmpq(1), [])})
        self._started, self._partial = False, partial
        self._proofs: list[_Proof] = []
        self._lemmas: dict[int, _Lemma] = {}
        self._locals: dict[Change, Local] = {}
        self._used: set[str] = set()

    def resume(self, live: dict[int, Entry]) -> None:
        """Begin in the middle, with these terms. Only the check of the whole sum vouches for them."""
        self._ledger, self._started = Ledger(self.ring, live), True

    def check(self, step: Step) -> Verdict:
        """The verdicts on the next step."""
        verdict = Verdict("passed", "unchecked")
        try:
            if (step.kind == "start") == self._started:
                raise Fault("a derivation starts once, with its first step")
            self._started = True
            if step.kind in _BOOKKEEPING:
                return _BOOKKEEPING[step.kind](self, step)
            assert step.change is not None
            local = self._local(step.kind, step.change)
            verdict = local.verdict
            if local.assumed and not self._ledger.assumed:
                self._ledger.assumed = True
                preface = "before this first assumption, the input (left) is not the sum of the terms (right)"
                verdict = verdict.doubted(self._against_input(self._ledger.unassumed()), preface)
            self._rewrite(step, step.change, local)
        except Fault as fault:
            return verdict.failing(fault)
        return verdict

    def terms(self) -> Terms:
        """The live terms, added up."""
        return self._ledger.terms()

    def whole(self) -> Verdict:
        """Whether the sum has the value of the input, or within a lemma that of its factor."""
        side = self._ledger.unassumed()
        verdict = self._against_input(side)
        if not self._ledger.assumed:
            return verdict
        # An assumption may bring in a head that it alone gives a meaning. The premises name that head.
        foreign = any(self.provenance.is_foreign_head(head_of(factor)) for _, factors in side for factor in factors)
        excused = verdict.meaning == "unchecked" and foreign
        return Verdict("passed", "assumption") if verdict.ok or excused else verdict

    def conclude(self) -> Verdict:
        """The verdicts on what is left: it is a finished result, and it has the value of the input."""
        verdict, terms = self.whole(), self.terms()
        if self._proofs or not self._started:
            return verdict.failing("the derivation is not finished")
        if len(terms) < len(self._ledger.live):
            return verdict.failing("equal terms are left uncollected")
        if self.stops_early() and not self._partial:
            return verdict.failing("a term of the result is not in normal form")
        return verdict

    def stops_early(self) -> bool:
        """Whether what is left of a diagram still holds integrals, or anything else that a result cannot."""
        left = {factor for _, factors in self._ledger.live.values() for factor in factors}
        return self._problem.graph is not None and not all(map(self._problem.catalogue.is_final, left))

    def premises(self) -> Premises:
        """Of the steps so far."""
        terms = self.terms()
        scalars = {head_of(scalar) for coefficient in terms.values() for scalar in self.ring.degrees(coefficient)}
        return Premises.of(self._problem, self.provenance, self._used, _heads(terms) | scalars)

    def _against_input(self, side: Side) -> Verdict:
        witness, graph = self.witness, self._problem.graph
        if self._proofs:
            return compared(lambda: witness.difference([(1, [self._proofs[-1].factor])], side))
        if graph is None:
            return compared(lambda: witness.difference(self.input, side))
        assert isinstance(witness, Components)
        elements = [list(map(flatten, piece)) for piece in pieces(graph, self._signature)]
        return compared(lambda: witness.difference_from_diagram(elements, side))

    def _local(self, kind: str, change: Change) -> Local:
        local = self._locals.get(change)
        if local is None:
            if len(self._locals) > CACHED:
                self._locals.clear()
            local = self._locals[change] = self._examine(kind, change)
        return local

    def _examine(self, kind: str, change: Change) -> Local:
        if kind == "start":
            return self._examiner.start(change, self.input, is_diagram=self._problem.graph is not None)
        if kind == "rename":
            return self._examiner.rename(change)
        if kind == "cite":
            return self._cited(change)
        assert change.rule is not None
        self._used.add(change.rule.name)
        return self._examiner.rule(change)

    def _cited(self, change: Change) -> Local:
        lemma = self._lemmas.get(change.lemma)
        if lemma is None:
            raise Fault(f"no lemma {change.lemma} has been proved")
        keys = [tuple(sorted(summand.factors)) for summand in change.after]
        plain = all(not summand.scalars and summand.exchange == 1 for summand in change.after)
        if change.before != (lemma.factor,) or sorted(keys) != list(lemma.terms) or not plain:
            raise Fault(f"this is not what the lemma {change.lemma} says")
        coefficients, odd = [lemma.terms[key] for key in keys], [[], *map(self._replay.odd, keys)]
        return Local(Verdict("passed", lemma.verdict.meaning), frozenset(), coefficients, odd, lemma.assumed)

    def _rewrite(self, step: Step, change: Change, local: Local) -> None:
        """Enter the step as it is recorded, even where it is at fault, so that one fault is reported once."""
        ledger, faults = self._ledger, []
        coefficient, others = ledger.take(step.term)
        if local.assumed:
            ledger.grant(-coefficient, others)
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
                ledger.put(
                    step.into[k], coefficient * step.signs[k] * local.coefficients[k], [*others, *summand.factors]
                )
                if local.assumed:
                    ledger.grant(*ledger.live[step.into[k]])
        if faults:
            raise Fault(faults[0])

    def _collect(self, step: Step) -> Verdict:
        into, (coefficient, factors) = _single(step.into), self._ledger.take(step.term)
        other, others = self._ledger.take(into)
        if step.kind == "collect":
            self._ledger.put(into, coefficient + other, others)
        if sorted(factors) != sorted(others):
            raise Fault(f"the terms {step.term} and {into} differ in their factors")
        if step.kind == "cancel" and coefficient + other:
            raise Fault(f"the terms {step.term} and {into} do not add up to 0")
        return PASSED

    def _factor(self, step: Step) -> Verdict:
        assert step.change is not None
        scalars, (coefficient, factors) = step.change.before, self._ledger.take(step.term)
        if not set(scalars) <= set(self.ring.generators) or self._replay.odd(scalars):
            raise Fault("only scalars of the coefficient can be taken out of it")
        if step.change.after or step.signs:
            raise Fault("taking out scalars replaces nothing")
        divisor = prod(map(self.ring.variable, scalars), start=self.ring.polynomial(1))
        quotient, remainder = divmod(self.ring.polynomial(coefficient), divisor)
        if remainder:
            self._ledger.put(step.term, remainder, factors)
        self._ledger.put(_single(step.into), quotient, [*factors, *scalars])
        return PASSED

    def _lemma(self, step: Step) -> Verdict:
        assert step.change is not None
        factor = _single(step.change.before)
        self._proofs.append(_Proof(step.term, factor, self._ledger))
        self._ledger = Ledger(self.ring, {step.term: (fmpq(1), [factor])})
        if names_of([factor]) or self._replay.odd([factor]) or step.change.after or list(step.into) != [step.term]:
            raise Fault("a lemma starts from one even factor without names")
        return PASSED

    def _proved(self, step: Step) -> Verdict:
        if not self._proofs or not self._proofs[-1].number == step.term == _single(step.into):
            raise Fault(f"the lemma {step.term} is not the one being proved")
        lemma = _Lemma(self._proofs[-1].factor, self.terms(), self.whole(), self._ledger.assumed)
        self._ledger = self._proofs.pop().waiting
        if step.term in self._lemmas or any(names_of(factors) for factors in lemma.terms):
            raise Fault("the lemma is proved twice, or brings in names")
        self._lemmas[step.term] = lemma
        return lemma.verdict

    def _vanish(self, step: Step) -> Verdict:
        """There is no rule to replay, so both verdicts are the witness's."""
        side = side_of(self.terms())
        self._ledger.live.clear()
        verdict = compared(lambda: self.witness.difference(side, []))
        return verdict._replace(replay=verdict.meaning)


_BOOKKEEPING: dict[str, Callable[[Auditor, Step], Verdict]] = {
    "stage": lambda *_: PASSED,
    "collect": Auditor._collect,
    "cancel": Auditor._collect,
    "factor": Auditor._factor,
    "lemma": Auditor._lemma,
    "proved": Auditor._proved,
    "vanish": Auditor._vanish,
}


def _heads(terms: Terms) -> set[str]:
    return {head_of(factor) for factors in terms for factor in factors}


def _single(items: Sequence[T]) -> T:
    if len(items) != 1:
        raise Fault("exactly one term or factor is due")
    return items[0]
