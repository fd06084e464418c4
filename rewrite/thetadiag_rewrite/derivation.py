"""Run a strategy on a sum of terms."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import NamedTuple

from flint import fmpq_mpoly

from .application import Application
from .bound import Namesakes
from .choices import Chooser
from .endless import cycling
from .plans import Planner
from .rewriter import Branch, Budget, Entry, Event, Key, Rewriter, Stuck, Sum
from .ring import Ring
from .rule import Product, Rule
from .search import Search
from .strategy import Stage
from .table import Table
from .template import Written
from .terms import ONE, Factor, flatten, vector_names

Terms = dict[tuple[Factor, ...], fmpq_mpoly]
"""A sum, from the sorted factors of each term to its coefficient."""

_MOST_ROUNDS = 1000
_MOST_GROWTH = 40
"""By how much rules on scalars may raise the degree of a coefficient, beyond what their right sides explain."""
_CROWDED = 150
"""The number of terms past which a stage takes the shortcuts in its `crowded(…)`."""
_SHARED_FROM = 32
"""A derivation is divided into shares once it has this many terms for each."""


class _Division(NamedTuple):
    """A coefficient as `quotient` times the scalars that an application needs, plus `remainder`."""

    application: Application
    scalars: list[int]
    quotient: fmpq_mpoly
    remainder: fmpq_mpoly


class Derivation:
    """A sum of terms on its way to normal form."""

    def __init__(self, planner: Planner, start: Sequence[Product], budget: Budget, ring: Ring | None = None) -> None:
        self.book, self.start = planner.book, start
        self.ring = ring or Ring.around((flatten(node) for product in start for node in product.factors), self.book)
        self.table = Table(planner, self.ring)
        self._phase, self._searches = planner.phase, dict[tuple[str, ...], Search]()
        self.rewriter = Rewriter(self.table, budget)
        self.sum: Sum = {}
        self.stage = ""
        self.without_assumptions = False
        self.share: tuple[int, int] | None = None
        """(k, n) keeps only the k-th of n parts, once the first `each` has made enough terms to divide."""
        self._crowded = False
        self._exhausted: tuple[str, ...] = ()
        """The phases of which no rule applies to any term."""
        self._search = self.search([])
        """For the rules of those phases."""

    def run(self, stages: Iterable[Stage] | None = None) -> Iterator[Event]:
        """All steps, by the rulebook's strategy unless other stages are given."""
        yield from self.rewriter.start(self.start, self.sum)
        yield from self.proceed(stages)

    def proceed(self, stages: Iterable[Stage] | None = None) -> Iterator[Event]:
        """The steps of these stages, on the sum as it stands."""
        for stage in self.book.stages.values() if stages is None else stages:
            self.stage = stage.name
            yield Event("stage", stage=stage.name)
            if stage.replace and not self.without_assumptions:
                self._exhausted = ()
                yield from self._replace_momenta()
            self._crowded = self._crowded or len(self.sum) > _CROWDED
            if stage.relabel and self._crowded:
                yield from self._relabel()
            if stage.coefficients:
                self._exhausted = ()
                yield from self._coefficients(stage)
            elif stage.each:
                yield from self._each(stage)
            else:
                yield from self._repeat(stage)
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
        (number, coefficient), self._exhausted = self.sum.pop(key), ()
        branch = Branch(number, coefficient, set(key), deque())
        return self.rewriter.settle(branch, application, self.search([]), self.sum)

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

    def _replace_momenta(self) -> Iterator[Event]:
        """One step for each assumption such as `q -> 0` and each term whose factors hold that momentum."""
        table, nothing = self.table, self.search([])
        rules = {rule.replaces: rule for rule in self.book.rules.values()}
        for replacement in self.book.replacements():
            waiting, self.sum = self.sum, {}
            for key, (number, coefficient) in waiting.items():
                window = tuple(n for n in key if replacement.name in vector_names([table.factors[n]]))
                application = None
                if window:
                    replaced = Written(ONE, 1, [replacement.in_factor(table.factors[n]) for n in window])
                    application = Application(table, "rule", window, table.outcomes([replaced]))
                    application.rule, application.noted = rules[replacement], True
                branch = Branch(number, coefficient, set(key), deque())
                yield from self.rewriter.settle(branch, application, nothing, self.sum)

    def _relabel(self) -> Iterator[Event]:
        """Add up terms that differ only in the names that they bind."""
        namesakes, nothing = Namesakes(self.table), self.search([])
        for key in list(self.sum):
            if key in self.sum and (renaming := namesakes.renaming(key)):
                number, coefficient = self.sum.pop(key)
                branch = Branch(number, coefficient, set(key), deque())
                yield from self.rewriter.settle(branch, renaming, nothing, self.sum)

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
        levels: dict[Key, int] = {}
        last = stalled = 0
        yield from self._repeat(stage)
        while True:
            if len(self.sum) > _CROWDED and not self._crowded:
                self._crowded = True
                yield from self._repeat(stage)
            if self.share and len(self.sum) >= _SHARED_FROM * self.share[1]:
                self._divide()
            levels = {key: levels[key] if key in levels else chooser.level(key) for key in self.sum}
            level = max(levels.values(), default=0)
            if not level:
                return self._divide()
            if 0 < last <= level:
                stalled += 1
            if stalled > _MOST_ROUNDS:
                raise cycling(chooser.latest, f"are past the limit of {_MOST_ROUNDS} rounds that make no progress")
            last = level
            yield from self._round(chooser, levels, level)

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

    def _coefficients(self, stage: Stage) -> Iterator[Event]:
        """Apply rules to terms and to the scalars in their coefficients, until none applies."""
        rules = self._phase(*stage.coefficients)
        if not rules:
            return
        search, copies, degree = self.search(rules), max(map(_copies, rules)), self._degree()
        stretches: dict[str, int] = {}
        fired: list[Rule] = []
        for _ in range(_MOST_ROUNDS):
            if stage.vectors is not None and self._vectors() > stage.vectors:
                return
            before = len(fired)
            for key in list(self.sum):
                if key in self.sum and (division := self._division(key, search, copies)):
                    fired += filter(None, [division.application.rule])
                    stretches[fired[-1].name] = self._stretch(division)
                    yield from self._rewrite_part(key, division)
            if len(fired) == before:
                return
            if self._degree() > max(1, degree) * prod(stretches.values()) + _MOST_GROWTH:
                raise cycling(fired[-20:], f"raise a degree by over {_MOST_GROWTH}, and never reach a normal form")
        raise cycling(fired[-20:], f"go on for {_MOST_ROUNDS} rounds, and never reach a normal form")

    def _division(self, key: Key, search: Search, copies: int) -> _Division | None:
        """The first application whose scalars divide some of the term's coefficient."""
        table, ring = self.table, self.ring
        _, coefficient = self.sum[key]
        pool = set(key)
        for scalar, degree in ring.degrees(coefficient).items():
            table.insert(pool, [table.number(scalar)] * min(degree, copies))
        for application in search.every(pool):
            scalars = [n for n in application.window if n not in key]
            divisor = prod((ring.variable(table.factors[n]) for n in scalars), start=ring.polynomial(1))
            quotient, remainder = divmod(ring.polynomial(coefficient), divisor)
            if quotient:
                return _Division(application, scalars, quotient, remainder)
        return None

    def _rewrite_part(self, key: Key, division: _Division) -> Iterator[Event]:
        """Split off the part of a term that the scalars divide, make them its factors, and apply the rule."""
        number, _ = self.sum[key]
        if division.remainder:
            self.sum[key], part = Entry(number, division.remainder), self.rewriter.new_term()
        else:
            del self.sum[key]
            part = number
        if division.scalars:
            self.rewriter.steps += 1
            yield Event("factor", number, part, factors=division.scalars)
        branch = Branch(part, division.quotient, {*key, *division.scalars}, deque())
        yield from self.rewriter.settle(branch, division.application, self.search([]), self.sum)

    def _stretch(self, division: _Division) -> int:
        """By what factor a rule that ends can multiply a degree, as `a -> b^3` does by 3."""
        made = [self.ring.polynomial(outcome.coefficient).total_degree() for outcome in division.application.outcomes]
        return max(1, 1 + int(max(made, default=0)) - len(division.scalars))

    def _degree(self) -> int:
        return max((int(self.ring.polynomial(c).total_degree()) for _, c in self.sum.values()), default=0)

    def _vectors(self) -> int:
        factors = {f for key, (_, c) in self.sum.items() for f in self.ring.degrees(c)}
        factors |= {self.table.factors[n] for key in self.sum for n in key}
        return len(vector_names(factors))


def _copies(rule: Rule) -> int:
    """How often one scalar can stand in a match. Offering more copies than that would only slow the search."""
    apart = any(condition.predicate in ("before", "distinct") for condition in rule.conditions)
    return max(Counter(rule.pattern if apart else [node.head for node in rule.pattern]).values())
