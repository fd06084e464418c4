"""Judge a local change by itself, whichever term it is made in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import NamedTuple

from thetadiag_rewrite.matching.ring import Coefficient
from thetadiag_rewrite.running.steps import Change
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import CACHED, Atom, Factor, head_of

from .provenance import Provenance
from .replay import Fault, Replay, names_of, summands, with_names
from .sides import Side, Witness, unbound
from .verdict import PASSED, Verdict, compared


class Local(NamedTuple):
    """What holds of a change in every term."""

    verdict: Verdict
    private: frozenset[Atom]
    """Names that no other factor of the term may hold: the integrated, the summed and the fresh."""
    coefficients: list[Coefficient]
    odd: list[list[Factor]]
    """The odd factors before, and those of each summand."""
    assumed: bool = False


class Examiner:
    def __init__(self, provenance: Provenance, replay: Replay, witness: Witness) -> None:
        self._provenance, self._replay, self._witness = provenance, replay, witness
        self._signature, self._constants = provenance.loaded.signature, provenance.loaded.fixed_names
        self._may_assume = any(rule.kind == "assume" for rule in provenance.loaded.rules.values())
        self._form = lru_cache(CACHED)(self._check_form)

    def start(self, change: Change, given: Side, *, is_diagram: bool) -> Local:
        """The elements of a diagram are too many to evaluate here. The end of the derivation is held against them."""
        if is_diagram:
            verdict = Verdict("passed", "definition")
        else:
            verdict = compared(lambda: self._witness.difference(given, summands(change)))
        try:
            self._replay.start(change, given)
        except Fault as fault:
            verdict = verdict.failing(fault)
        written = [factor for _, factors in given for factor in factors]
        if is_diagram:
            verdict = self._with_forms(verdict, change, written)
        return self._local(change, verdict, set(), written, binds=not is_diagram)

    def rename(self, change: Change) -> Local:
        verdict = self._relabelling(change) or self._keeps_value(change, set())
        try:
            self._replay.rename(change)
        except Fault as fault:
            verdict = verdict.failing(fault)
        return self._local(change, verdict, set())

    def rule(self, change: Change) -> Local:
        rule = change.rule
        assert rule is not None
        # A factor that is only carried along may bind names of its own. The equation must hold with those left free.
        carried = self._replay.bound(f for f in change.before[len(rule.pattern) :] if head_of(f) == "Acts")
        is_identity = rule.kind not in ("definition", "assume")
        if is_identity:
            verdict = self._keeps_value(change, carried)
        else:
            verdict = Verdict("passed", "assumption" if rule.kind == "assume" else "definition")
        granted: list[Factor] = []
        try:
            written = self._replay.rule(change)
            if not is_identity:
                verdict, granted = self._with_forms(verdict, change, written), written
        except Fault as fault:
            verdict = verdict.failing(fault)
        local = self._local(change, verdict, carried, granted, binds=rule.kind != "definition")
        return local._replace(assumed=True) if rule.kind == "assume" else local

    def _keeps_value(self, change: Change, carried: set[Atom]) -> Verdict:
        left, right = unbound([(1, change.before)], carried), unbound(summands(change), carried)
        return compared(lambda: self._witness.difference(left, right))

    def _relabelling(self, change: Change) -> Verdict | None:
        """Renaming integrated dots touches a whole θ-diagram, which can take minutes to evaluate.

        An integral does not depend on the name of its variable, and replay sees that only such names change. So put
        in the new names, leave out the even factors that then stand on both sides, and evaluate what remains.
        """
        if not change.renames_bound or len(change.after) != 1:
            return None
        ((number, after),) = summands(change)
        left, right = with_names(change.before, change.names), list(after)
        common = (Counter(left) & Counter(right)) - Counter(self._replay.odd(left))
        for factor in common.elements():
            left.remove(factor)
            right.remove(factor)
        if self._replay.bound([*left, *right]):
            return None  # An integral would lack the factors that were left out.
        return compared(lambda: self._witness.difference([(1, left)], [(number, right)]))

    def _with_forms(self, verdict: Verdict, change: Change, written: Iterable[Factor]) -> Verdict:
        """A definition or an assumption is only replayed, and replay compares canonical forms. These come from what
        the files say of symmetries and linear slots, so each must be seen to keep the value of its factor."""
        recorded = [factor for _, factors in summands(change) for factor in factors]
        for factor in dict.fromkeys([*written, *change.before, *recorded]):
            if not (form := self._form(factor)).ok:
                return verdict.doubted(form, f"{self._signature.text(factor)} (left) is not its canonical form (right)")
        return verdict

    def _check_form(self, factor: Factor) -> Verdict:
        if self._provenance.is_foreign_head(head_of(factor)):
            return PASSED  # Its declaration is all that defines it, and the report says so.
        dots = self._replay.bound([factor])
        for form in self._replay.forms(factor):
            left, right = unbound([(1, [factor])], dots), unbound(form, dots)
            if not (verdict := compared(partial(self._witness.difference, left, right))).ok:
                return verdict
        return PASSED

    def _local(
        self,
        change: Change,
        verdict: Verdict,
        carried: set[Atom],
        granted: Iterable[Factor] = (),
        *,
        binds: bool = True,
    ) -> Local:
        """`granted` are the factors that the input, a definition or an assumption writes.

        A vertex brings the integral over a point that other factors hold. Every other step `binds` in private.
        """
        # Writing 1 as m · 1/m is true, but under the assumption m = 0 it would prove anything.
        if self._may_assume:
            brought = _inverted(factor for _, factors in summands(change) for factor in factors)
            if new := brought - _inverted([*change.before, *granted]):
                verdict = verdict.failing(f"it divides by {min(new)}, which might be 0")
        replay, signature = self._replay, self._signature
        sides = [change.before, *(summand.factors for summand in change.after)]
        counts = [names_of(side) for side in sides]
        private = {name for held in counts for name, n in held.items() if n > 1 and name[0] in signature.paired}
        made = {name for held in counts[1:] for name in held if name not in counts[0]}
        # A constant that the rule spells out is not new, and any factor may hold it.
        private |= {name for name in made if name[1:] not in self._constants or name in change.binding.values()}
        if binds:
            private |= {name for side in sides for name in replay.bound(side)} - carried
        private = {name for name in private if name[0] not in signature.constants}
        coefficients = [replay.coefficient(summand.scalars) for summand in change.after]
        return Local(verdict, frozenset(private), coefficients, list(map(replay.odd, sides)))


def _inverted(factors: Iterable[Factor]) -> set[str]:
    """The symbols that these factors divide by."""
    names = (radicals.inverted(factor[1][1:]) for factor in factors if factor[0].startswith("Symbol["))
    return set(filter(None, names))
