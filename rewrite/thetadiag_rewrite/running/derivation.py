"""Run a strategy on a sum of terms."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from flint import fmpq_mpoly

from thetadiag_rewrite.language.rule import Product, Rule
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.plans import Planner
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.matching.search import Search
from thetadiag_rewrite.matching.table import Table
from thetadiag_rewrite.matching.template import Written
from thetadiag_rewrite.terms.factors import ONE, Factor, flatten, vector_names

from .asides import Asides
from .bound import StandardNames
from .choices import Chooser
from .coefficients import Coefficients
from .endless import MOST_ROUNDS, cycling
from .rewriter import Branch, Budget, Entry, Event, Key, Rewriter, Stuck, Sum
from .statistics import Dummies

Terms = dict[tuple[Factor, ...], fmpq_mpoly]
"""A sum, from the sorted factors of each term to its coefficient."""

_CROWDED = 30
"""The number of terms past which the stages take their shortcuts."""
_SHARED_FROM = 32
"""A derivation is divided into shares once it has this many terms for each."""
_KEPT = 20_000
"""A workspace with more factors is not used again, which bounds the memory of many derivations in a row."""


class Workspace:
    """A table with all that has been worked out on it. One derivation can leave it to the next.

    Factors are searched in the order of their numbers, so the steps then depend on the earlier derivations.
    """

    def __init__(self, planner: Planner, ring: Ring) -> None:
        self.table = Table(planner, ring)
        self.searches: dict[tuple[str, ...], Search] = {}
        self.dummies, self.standard = Dummies(self.table), StandardNames(self.table)

    def serves(self, planner: Planner, ring: Ring) -> bool:
        table = self.table
        return table.planner is planner and table.ring.generators == ring.generators and len(table.factors) < _KEPT


class Derivation:
    """A sum of terms on its way to normal form."""

    def __init__(
        self,
        planner: Planner,
        start: Sequence[Product],
        budget: Budget,
        ring: Ring | None = None,
        used: Workspace | None = None,
    ) -> None:
        self.book, self.start = planner.book, start
        ring = ring or Ring.around((flatten(node) for product in start for node in product.factors), self.book)
        self.workspace = used if used and used.serves(planner, ring) else Workspace(planner, ring)
        self.table, self._searches = self.workspace.table, self.workspace.searches
        self.ring, self._phase = self.table.ring, planner.phase
        self.rewriter = Rewriter(self.table, budget, self.workspace.dummies)
        self.sum: Sum = {}
        self.stage = ""
        self.without_assumptions = False
        self.share: tuple[int, int] | None = None
        """(k, n) keeps only the k-th of n parts, once an `each` has made enough terms to divide."""
        from_the_end = reversed(self.book.stages.values())
        self._divisible = [stage.name for stage in takewhile(lambda stage: not stage.has_shortcuts(), from_the_end)]
        """The stages after the last shortcut. Before them, a share would take other ways, and end in another form."""
        self._crowded = False
        self._exhausted: tuple[str, ...] = ()
        """The phases of which no rule applies to any term."""
        self._search = self.search([])
        """For the rules of those phases."""
        self._no_rules = self.search([])

    def run(self, stages: Iterable[Stage] | None = None) -> Iterator[Event]:
        """All steps, by the rulebook's strategy unless other stages are given."""
        yield from self.rewriter.start(self.start, self.sum)
        yield from self.proceed(self.book.stages.values() if stages is None else stages)

    def proceed(self, stages: Iterable[Stage]) -> Iterator[Event]:
        """The steps of these stages, on the sum as it stands."""
        for stage in stages:
            if stage.during or (not self._is_crowded() and stage.needs_crowd()):
                continue
            if stage.is_selective() and not any(self._fits(key, stage) for key in self.sum):
                continue
            self.stage = stage.name
            yield Event("stage", stage=stage.name)
            yield from self._stage(stage)
        self._divide()

    def search(self, rules: Sequence[Rule]) -> Search:
        rules = [rule for rule in rules if not (self.without_assumptions and rule.kind == "assume")]
        names = tuple([rule.name for rule in rules])
        if names not in self._searches:
            self._searches[names] = Search(self.table, rules)
        return self._searches[names]

    def assumptions(self) -> list[Rule]:
        """The assumptions that steps have used so far."""
        return [rule for name, rule in self.book.rules.items() if name in self.rewriter.assumed]

    def apply(self, key: Key, application: Application) -> Iterator[Event]:
        """One step, chosen by the caller, on one term of the sum."""
        self._exhausted = ()
        return self._put_back(key, self.sum.pop(key), application)

    def add(self, factors: Iterable[Factor], coefficient: fmpq_mpoly) -> None:
        """Add a term that another derivation has made. Its factors are canonical and sorted."""
        key = self.table.key(set(self.table.insert(set(), map(self.table.number, factors))))
        number, held = self.sum.get(key) or (self.rewriter.new_term(), 0)
        self.sum[key], self._exhausted = Entry(number, held + coefficient), ()
        if not self.sum[key].coefficient:
            del self.sum[key]

    def terms(self) -> Terms:
        factors = self.table.factors
        terms = {tuple(sorted(factors[n] for n in key)): self.ring.polynomial(c) for key, (_, c) in self.sum.items()}
        return dict(sorted(terms.items()))

    def require_normal_form(self) -> None:
        """Refuse a sum in which a term still holds a factor that the rulebook does not call final."""
        signature, table = self.book.signature, self.table
        for key in self.sum:
            if left := sorted({table.heads[n] for n in key if not self.book.is_final(table.factors[n])}):
                term = " ".join(signature.text(factor) for factor in sorted(table.factors[n] for n in key))
                raise Stuck(f"rewriting is stuck: no rule removes {', '.join(left)} from the term\n    {term}")

    def _is_crowded(self) -> bool:
        self._crowded = self._crowded or len(self.sum) > _CROWDED
        return self._crowded

    def _fits(self, key: Key, stage: Stage) -> bool:
        return stage.scope.admits({self.table.heads[n] for n in key}, len(self.table.binders.intersection(key)))

    def _stage(self, stage: Stage) -> Iterator[Event]:
        unfit = [key for key in self.sum if not self._fits(key, stage)] if stage.is_selective() else []
        passed_over = {key: self.sum.pop(key) for key in unfit}
        if stage.replace and not self.without_assumptions:
            self._exhausted = ()
            yield from self._replace_momenta()
        if stage.coefficients:
            self._exhausted = ()
            if rules := self._phase(*stage.coefficients):
                yield from Coefficients(self.rewriter, self.sum).rewrite(rules, self.search(rules), stage.vectors)
        elif stage.each:
            yield from self._each(stage)
        else:
            yield from self._repeat(stage)
        if stage.relabel and self._crowded:
            yield from self._relabel()
        for key, entry in passed_over.items():
            self._exhausted = ()
            yield from self._put_back(key, entry)

    def _put_back(self, key: Key, entry: Entry, application: Application | None = None) -> Iterator[Event]:
        """Add a term to the sum, after at most one step."""
        branch = Branch(entry.number, entry.coefficient, set(key), deque())
        return self.rewriter.settle(branch, application, self._no_rules, self.sum)

    def _replace_momenta(self) -> Iterator[Event]:
        """One step for each assumption such as `q -> 0` and each term whose factors hold that momentum."""
        table = self.table
        rules = {rule.replaces: rule for rule in self.book.rules.values()}
        for replacement in self.book.replacements():
            waiting, self.sum = self.sum, {}
            for key, entry in waiting.items():
                window = tuple(n for n in key if replacement.name in vector_names([table.factors[n]]))
                application = None
                if window:
                    replaced = Written(ONE, 1, [replacement.in_factor(table.factors[n]) for n in window])
                    application = Application(table, "rule", window, table.outcomes([replaced]))
                    application.rule, application.noted = rules[replacement], True
                yield from self._put_back(key, entry, application)

    def _relabel(self) -> Iterator[Event]:
        """Give each term standard bound names, so that those which differ only in such names are added."""
        waiting, self.sum = self.sum, {}
        for key, entry in waiting.items():
            yield from self._put_back(key, entry, self.workspace.standard.renaming(key))

    def _repeat(self, stage: Stage) -> Iterator[Event]:
        """Set the rewriter to the stage's phases, and bring every term to their normal form."""
        rewriter, heads = self.rewriter, self.table.heads
        phases = (*stage.crowded, *stage.repeat) if self._crowded else stage.repeat
        # A rule that the stage before has exhausted can only come to apply after one of the new rules has.
        new = self._phase(*(phase for phase in phases if phase not in self._exhausted))
        wanted = {node.head for rule in new for node in rule.pattern}
        self._exhausted, self._search = phases, self.search(self._phase(*phases))
        rewriter.reuse = stage.reuse
        rewriter.lemma_search = self.search(self._phase(*phases, *stage.reuse))
        if not wanted:
            return
        waiting, self.sum = self.sum, {}
        for key, entry in waiting.items():
            agenda = sorted([n for n in key if heads[n] in wanted], key=self._search.branches)
            if agenda or key in self.sum:
                branch = Branch(entry.number, entry.coefficient, set(key), deque(agenda))
                yield from rewriter.settle(branch, None, self._search, self.sum)
            else:
                self.sum[key] = entry

    def _each(self, stage: Stage) -> Iterator[Event]:
        """Work in rounds on the terms with most left to do, so that equal terms meet before they are rewritten."""
        rules = self._phase(stage.each)
        chooser = Chooser(stage.choice, self.table, rules, self.search(rules))
        asides = Asides(stage, self.book.stages.values(), chooser, self.table)
        levels: dict[Key, int] = {}
        last = stalled = 0
        has_worked = False
        yield from self._repeat(stage)
        while True:
            if not self._crowded and self._is_crowded():
                yield from self._repeat(stage)
            if self.share and stage.name in self._divisible and len(self.sum) >= _SHARED_FROM * self.share[1]:
                self._divide()
            # An aside renames terms, so that those on which no rule was found count as new. It needs new work first.
            if has_worked and self._crowded and asides.are_due(self.sum):
                for aside in asides.stages:
                    yield from self._stage(aside)
                yield from self._repeat(stage)
            levels = {key: levels[key] if key in levels else chooser.level(key) for key in self.sum}
            level = max(levels.values(), default=0)
            if not level:
                break
            if 0 < last <= level:
                stalled += 1
            if stalled > MOST_ROUNDS:
                raise cycling(chooser.latest, f"are past the limit of {MOST_ROUNDS} rounds that make no progress")
            last = level
            asides.before_round(levels, level)
            steps_before = self.rewriter.steps
            yield from self._round(chooser, levels, level)
            has_worked = self.rewriter.steps > steps_before
        if stage.name in self._divisible:
            self._divide()

    def _round(self, chooser: Chooser, levels: dict[Key, int], level: int) -> Iterator[Event]:
        """One chosen step on each term of this level, and all that follows from it."""
        taken = [(key, self.sum.pop(key)) for key in levels if levels[key] == level]
        for key, (number, coefficient) in taken:
            branch = Branch(number, coefficient, set(key), deque())
            application = chooser.choose(branch.term)
            if application is None:
                levels[key] = 0  # No rule applies, so it is left for a later stage.
            yield from self.rewriter.settle(branch, application, self._search, self.sum)

    def _divide(self) -> None:
        """Keep only this derivation's share of the terms."""
        if self.share:
            (k, n), terms, self.share = self.share, list(self.sum.items()), None
            self.sum = dict(terms[k * len(terms) // n : (k + 1) * len(terms) // n])
