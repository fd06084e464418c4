"""The exact value of each branch.

A branch is worth its own coefficient times the value of its factors. So one that meets an equal term takes only its
share of what that term becomes, and the subtotals of the branches of a step add up to the subtotal before it.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import dropwhile, takewhile
from math import prod
from typing import TypeVar

from flint import fmpq_mpoly

from thetadiag._run.by_hand import multiplied_out
from thetadiag._run.run import Run
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.running.derivation import Derivation, Terms
from thetadiag_rewrite.running.rewriter import Budget, OverBudget
from thetadiag_rewrite.terms.factors import Factor, nest

from .tree import Branch, Move, Tree

Key = tuple[str, tuple[Factor, ...]]
"""Sorted factors. Before them stands the stage in which they cancelled, if they were never worked out."""
Value = dict[Key, fmpq_mpoly]
K = TypeVar("K")

_MONOMIALS = 20_000_000
"""In all the values that are held. Past this, subtotals are left out."""


class Subtotals:
    def __init__(self, tree: Tree) -> None:
        self._tree, self._derivation = tree, tree.run.derivation
        self._ring = self._derivation.ring
        self._one = self._ring.polynomial(1)
        self._ends: dict[Branch, Value | None] = {}
        self._weights: dict[Branch, fmpq_mpoly] = {}
        self._afresh: dict[Key, Terms | None] = {}
        self._cited: dict[int, Terms] = {}
        self._monomials, self._steps = _MONOMIALS, 2 * tree.options.kept

    def coefficient(self, move: Move, summand: int = 0) -> fmpq_mpoly:
        """What a step multiplies the coefficient by, without the statistics sign."""
        made = move.change.after[summand]
        if move.step.kind == "cite":
            return self._lemma(move)[tuple(sorted(made.factors))]
        normal = self._derivation.table.normal
        return self._ring.polynomial(sum(prod(map(normal, held), start=number) for number, held in made.scalars))

    def scale(self, move: Move, summand: int = 0) -> fmpq_mpoly:
        return self.coefficient(move, summand) * move.step.signs[summand]

    def weight(self, branch: Branch) -> fmpq_mpoly:
        """The coefficient with which a branch starts."""
        line: list[Branch] = []
        while branch.parent and branch not in self._weights:
            line.append(branch)
            branch = branch.parent
        weight = self._weights.get(branch, self._one)
        for child in reversed(line):
            weight = self._weights[child] = weight * self._along(branch) * self.scale(branch.moves[-1], child.summand)
            branch = child
        return weight

    def of(self, branch: Branch) -> Terms | None:
        """The subtotal, or None if the branch is too large for it."""
        end = self._end(branch)
        if end is None:
            return None
        total: Value = {}
        scale = self.weight(branch) * self._along(branch)
        for key, coefficient in end.items():
            terms = self.finished(key[1], key[0]) if key[0] else {key[1]: self._one}
            if terms is None:
                return None
            add_to(total, {("", factors): c for factors, c in terms.items()}, coefficient * scale)
        return self._reduced({factors: coefficient for (_, factors), coefficient in total.items()})

    def _along(self, branch: Branch, first: int = 0) -> fmpq_mpoly:
        """The product over the moves that leave one term."""
        moves = branch.moves[first : -1 if branch.ending in ("splits", "vanishes") else None]
        return prod(map(self.scale, moves), start=self._one)

    def _end(self, wanted: Branch) -> Value | None:
        """The value of the factors with which a branch ends."""
        ends, waiting = self._ends, [wanted]
        while waiting:
            branch = waiting[-1]
            needed = [branch.other] if branch.ending == "meets" and branch.other else branch.children
            if branch in ends:
                waiting.pop()
            elif any(ends.get(other, {}) is None for other in needed) or self._monomials < 0:
                ends[branch] = None
            elif missing := [other for other in needed if other not in ends]:
                waiting += missing
            else:
                ends[branch] = value = self._combine(branch)
                self._monomials -= sum(map(len, (value or {}).values()))
        return ends[wanted]

    def _combine(self, branch: Branch) -> Value | None:
        total: Value = {}
        if branch.ending == "cut":
            return None
        if branch.ending in ("done", "cancels"):
            unfinished = branch.last and branch.end and not branch.address.startswith("L")
            return {(branch.last.stage if branch.last and unfinished else "", branch.end): self._one}
        if branch.other:
            add_to(total, self._ends[branch.other] or {}, self._along(branch.other, branch.joined))
        for child in branch.children:
            if value := self._ends[child]:
                add_to(total, value, self.scale(branch.moves[-1], child.summand) * self._along(child))
        return total

    def finished(self, factors: tuple[Factor, ...], first_stage: str) -> Terms | None:
        """The value of a term that the derivation did not follow, as one that cancelled. None if it takes too long."""
        key = first_stage, factors
        if key not in self._afresh:
            stages = dropwhile(lambda stage: stage.name != first_stage, self._tree.book.stages.values())
            try:
                linear = takewhile(lambda stage: not stage.coefficients, stages)
                self._afresh[key] = self.derive(factors, linear, self._steps) if self._steps > 0 else None
            except OverBudget:
                self._afresh[key], self._steps = None, 0
        return self._afresh[key]

    def _lemma(self, move: Move) -> Terms:
        number = move.change.lemma
        if number not in self._cited:
            terms, stage = self.of(self._tree.lemmas[number]), self._tree.book.stages[move.stage]
            if terms is None:
                alone = Stage(stage.name, repeat=(*stage.repeat, *stage.reuse), reuse=stage.reuse)
                terms = self.derive(move.change.before, [alone])
            self._cited[number] = terms
        return self._cited[number]

    def vanishes(self, terms: Terms) -> bool:
        """Two ways of working out a trace or a chain can differ by the identities of four dimensions."""
        terms = self._reduced(terms)
        if not terms:
            return True
        run = Run(self._tree.run.problem._replace(start=multiplied_out(terms, self._ring), graph=None))
        run.finish()
        return not run.derivation.sum

    def _reduced(self, terms: Terms) -> Terms:
        return {factors: c for factors in sorted(terms) if (c := self._ring.reduced(terms[factors]))}

    def derive(self, factors: Sequence[Factor], stages: Iterable[Stage], steps: int = Budget().steps) -> Terms:
        start = [Product(Fraction(1), tuple(map(nest, factors)))]
        derivation = Derivation(self._tree.book.planner, start, Budget(steps), self._ring)
        deque(derivation.run(stages), maxlen=0)
        self._steps -= derivation.rewriter.steps
        return derivation.terms()


def add_to(total: dict[K, fmpq_mpoly], value: Mapping[K, fmpq_mpoly], scale: fmpq_mpoly) -> None:
    for key, coefficient in value.items():
        total[key] = total[key] + scale * coefficient if key in total else scale * coefficient
        if total[key].is_zero():
            del total[key]
