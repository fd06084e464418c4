"""One step as an equation: its rule, what it matched, what that became, and its sign."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from flint import fmpq_mpoly

from thetadiag._printing import sums
from thetadiag._views import signs
from thetadiag._views.pictures.layout import Places
from thetadiag_rewrite.terms import Factor

from . import phrases
from .blocks import Context, Equation, Formula, Line, Link, Phrase
from .subtotals import Subtotals
from .tree import Branch, Move, Tree, rewritten, untouched


class Equations:
    def __init__(self, tree: Tree, subtotals: Subtotals) -> None:
        self._tree, self._subtotals, self._signature = tree, subtotals, tree.book.signature
        self._factored: dict[str, sums.Monomial] = {}
        self._shared: dict[int, Counter[Factor]] = {}
        self._signs: dict[int, Phrase] = {}
        self._stated: set[str] = set()
        self.named: set[str] = set()
        """The rules that were named without their statements."""
        self.cited: dict[Branch, None] = {}
        """The lemmas that the equations refer to."""

    def factored(self, coefficient: fmpq_mpoly) -> sums.Monomial:
        key = str(coefficient)
        if key not in self._factored:
            self._factored[key] = sums.factored(coefficient, self._tree.run.derivation.ring)
        return self._factored[key]

    def context(self, move: Move, weight: fmpq_mpoly, factors: Sequence[Factor], places: Places) -> Context:
        before, change = self.factored(weight)._replace(factors=factors), move.change
        if tuple(move.step.signs) not in ((1,), (-1,)):
            return Context(before, change.before, None, (), places)
        after = self.factored(weight * self._subtotals.scale(move))._replace(factors=rewritten(factors, change))
        return Context(before, change.before, after, change.after[0].factors, places)

    def of(self, move: Move, context: Context | None = None, listed: bool = False) -> Equation:
        """With `listed`, the summands are left to the branches that follow, but for the factors that they share."""
        step, title = move.step, phrases.statement(move.name, move.rule)
        notes = [phrases.verdict_line(move.verdict)] if move.verdict else []
        if step.change is None or step.kind in ("factor", "lemma"):
            before = sums.product(step.change.before) if step.change else []
            return Equation(move.number, move.name, title, before, [], notes)
        if step.kind == "cite":
            lemma = self._tree.lemmas[step.change.lemma]
            title, self.cited[lemma] = ["Worked out in ", Link(lemma.address)], None
        after: Phrase = [Formula([self._summand(move, k) for k in range(len(step.signs))])]
        if listed and move.name in self._stated:
            title = []
        if listed:
            self._stated.add(move.name)
            shared = sorted(self._common(move).elements())
            branches = phrases.counted(len(step.signs), "branch", "branches")
            after = [phrases.formula(*shared), f" times the sum of {branches}"] if shared else [f"{branches}"]
        remarks = [
            Line(
                [
                    f"sign of summand {k + 1}: " if len(step.signs) > 1 else "sign: ",
                    *self.sign(move, context.before.factors if context else step.change.before, k),
                ]
            )
            for k, sign in enumerate(step.signs)
            if sign != 1 and not listed
        ]
        if listed and context and (shared_sign := self.shared_sign(move, context.before.factors)):
            remarks.append(Line(["sign of each: ", *shared_sign], "aside"))
        if missing := phrases.dropped(step, self._signature):
            what = phrases.counted(missing, "product of the rule is", "products of the rule are")
            remarks.append(Line([f"{what} left out: 0 by symmetry or by a zero momentum, or cancelled"], "aside"))
        before = sums.product(step.change.before) if step.change.before else []
        return Equation(move.number, move.name, title, before, after, remarks + notes, context)

    def sign(self, move: Move, term: Sequence[Factor], summand: int = 0) -> Phrase:
        change = move.change
        found = signs.exchanges(change.before, change.after[summand], untouched(term, change), self._signature)
        return phrases.sign_phrase(move.step.signs[summand], found)

    def shared_sign(self, move: Move, term: Sequence[Factor]) -> Phrase:
        """The reason for a minus that all summands have alike, if there is one."""
        if move.number not in self._signs:
            count, first = len(move.step.signs), self.sign(move, term)
            alike = set(move.step.signs) == {-1} and all(self.sign(move, term, k) == first for k in range(1, count))
            self._signs[move.number] = first if alike else []
        return self._signs[move.number]

    def distinguishing(self, move: Move, summand: int) -> sums.Monomial:
        """A summand without the factors that all of them share."""
        whole, shared, own = self._summand(move, summand), self._common(move).copy(), []
        for factor in whole.factors:
            shared[factor] -= 1
            own += [factor] * (shared[factor] < 0)
        return whole._replace(factors=own)

    def _common(self, move: Move) -> Counter[Factor]:
        """Only even factors, which can be taken out without a sign."""
        if move.number not in self._shared:
            first, *others = move.change.after
            common = Counter(first.factors) - Counter(signs.odd_ones(first.factors, self._signature))
            for summand in others:
                common &= Counter(summand.factors)
            self._shared[move.number] = common
        return self._shared[move.number]

    def _summand(self, move: Move, k: int) -> sums.Monomial:
        summand = move.change.after[k]
        if move.step.kind == "cite":
            return self.factored(self._subtotals.coefficient(move, k))._replace(factors=summand.factors)
        return sums.as_written(summand)
