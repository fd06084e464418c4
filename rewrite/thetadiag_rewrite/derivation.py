"""Run a strategy on a sum of terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import prod

from flint import fmpq_mpoly

from .choices import ranking
from .plans import Planner
from .rewriter import Budget, Event, Key, Rewriter, Stuck, Sum, cycling
from .ring import Ring
from .rule import Product, Rule
from .search import Application, Search
from .strategy import Stage
from .table import Table
from .terms import Factor, flatten, vector_names

Terms = dict[tuple[Factor, ...], fmpq_mpoly]
"""A sum, from the sorted factors of each term to its coefficient."""

_MOST_ROUNDS = 1000
_MOST_GROWTH = 40
"""By how much rules on scalars may raise the degree of a coefficient."""
_SHARED_FROM = 32


class Derivation:
    """A sum of terms on its way to normal form."""

    def __init__(self, planner: Planner, start: Sequence[Product], budget: Budget, ring: Ring | None = None) -> None:
        self.book, self.start = planner.book, start
        self.ring = ring or Ring.around((flatten(node) for product in start for node in product.factors), self.book)
        self.table = Table(planner, self.ring)
        self.rewriter = Rewriter(self.table, budget)
        self.sum: Sum = {}
        self.stage = ""
        self.without_assumptions = False
        self.share: tuple[int, int] | None = None
        """(k, n) keeps only the k-th of n parts, once the first `each` has made enough terms to divide."""

    def run(self, stages: Iterable[Stage] | None = None) -> Iterator[Event]:
        """All steps, by the rulebook's strategy unless other stages are given."""
        yield from self.rewriter.start(self.start, self.sum)
        yield from self.proceed(stages)

    def proceed(self, stages: Iterable[Stage] | None = None) -> Iterator[Event]:
        """The steps of these stages, on the sum as it stands."""
        for stage in self.book.stages.values() if stages is None else stages:
            self.stage = stage.name
            yield "stage", 0, stage, (), (), 0
            if stage.coefficients:
                yield from self._coefficients(stage)
                continue
            search = self.search(self.book.phase(*stage.repeat))
            self.rewriter.reuse = stage.reuse
            self.rewriter.lemma_search = self.search(self.book.phase(*stage.repeat, *stage.reuse))
            if stage.repeat:
                yield from self._repeat(search)
            if stage.each:
                yield from self._each(stage, search)
        self._divide()

    def search(self, rules: Sequence[Rule]) -> Search:
        return Search(self.table, [rule for rule in rules if not (self.without_assumptions and rule.kind == "assume")])

    def assumptions(self) -> list[Rule]:
        """The assumptions that steps have used so far."""
        return [rule for name, rule in self.book.rules.items() if name in self.rewriter.assumed]

    def apply(self, key: Key, application: Application) -> Iterator[Event]:
        """One step, chosen by the caller, on one term of the sum."""
        number, coefficient = self.sum.pop(key)
        yield from self.rewriter.settle(number, coefficient, set(key), (), application, self.search([]), self.sum)

    def terms(self) -> Terms:
        factors = self.table.factors
        terms = {tuple(sorted(factors[n] for n in key)): self.ring.polynomial(c) for key, (_, c) in self.sum.items()}
        return dict(sorted(terms.items()))

    def require_normal_form(self) -> None:
        """Refuse a sum in which a term still holds a head that is not declared `final`."""
        signature, table = self.book.signature, self.table
        for key in self.sum:
            if left := sorted({table.heads[n] for n in key if not signature.has(table.heads[n], "final")}):
                term = " ".join(signature.text(factor) for factor in sorted(table.factors[n] for n in key))
                raise Stuck(f"rewriting is stuck: no rule removes {', '.join(left)} from the term\n    {term}")

    def _repeat(self, search: Search) -> Iterator[Event]:
        waiting, self.sum = self.sum, {}
        for key, (number, coefficient) in waiting.items():
            agenda = sorted(key, key=search.branches)
            yield from self.rewriter.settle(number, coefficient, set(key), agenda, None, search, self.sum)

    def _each(self, stage: Stage, search: Search) -> Iterator[Event]:
        """Work in rounds on the terms with most left to do, so that equal terms meet before they are rewritten."""
        table, rules = self.table, self.book.phase(stage.each)
        once, rank, factors = self.search(rules), ranking(stage.choice, table, rules), table.factors
        buckets = [table.buckets[head,] for head in dict.fromkeys(rule.pattern[0].head for rule in rules)]
        last, stalled, fired = 0, 0, rules[:1]

        def candidates(term: Iterable[int]) -> set[int]:
            held = set(term)
            return buckets[0] & held if len(buckets) == 1 else {n for bucket in buckets for n in bucket & held}

        levels: dict[Key, int] = {}
        while True:
            if len(self.sum) >= _SHARED_FROM * (self.share or (0, 0))[1]:
                self._divide()
            levels = {k: levels[k] if k in levels else sum([len(factors[n]) for n in candidates(k)]) for k in self.sum}
            level = max(levels.values(), default=0)
            if not level:
                return self._divide()
            stalled += 0 < last <= level
            if stalled > _MOST_ROUNDS:
                raise cycling(fired, "make no progress")
            last = level
            for key, (number, coefficient) in [(k, self.sum.pop(k)) for k in levels if levels[k] == level]:
                term = set(key)
                for candidate in rank(candidates(key), term):
                    if application := once.first(candidate, term):
                        fired = [application.rule or rules[0]]
                        break
                else:
                    levels[key] = 0
                yield from self.rewriter.settle(number, coefficient, term, (), application, search, self.sum)

    def _divide(self) -> None:
        if self.share:
            (k, n), terms, self.share = self.share, list(self.sum.items()), None
            self.sum = dict(terms[k * len(terms) // n : (k + 1) * len(terms) // n])

    def _coefficients(self, stage: Stage) -> Iterator[Event]:
        """Divide each coefficient by the scalars that a rule matches, and rewrite the part that they divide."""
        rules, table = self.book.phase(*stage.coefficients), self.table
        search, nothing = self.search(rules), self.search([])
        copies, highest = max(map(_copies, rules), default=0), self._degree() + _MOST_GROWTH if rules else 0
        fired: list[Rule] = []
        for _ in range(_MOST_ROUNDS if rules else 0):
            before = len(fired)
            if stage.vectors is not None and self._vectors() > stage.vectors:
                return
            for key in list(self.sum):
                if key not in self.sum:
                    continue
                number, coefficient = self.sum[key]
                pool, degrees = set(key), self.ring.degrees(coefficient)
                table.insert(pool, [table.number(g) for g, n in degrees.items() for _ in range(min(n, copies))])
                for application in search.every(pool):
                    lifted = [n for n in application.window if n not in key]
                    divisor = prod(
                        (self.ring.variable(table.factors[n]) for n in lifted), start=self.ring.polynomial(1)
                    )
                    quotient, remainder = divmod(self.ring.polynomial(coefficient), divisor)
                    if quotient:
                        break
                else:
                    continue
                fired += filter(None, [application.rule])
                part = self.rewriter.new_term() if remainder else number
                if remainder:
                    self.sum[key][1] = remainder
                else:
                    del self.sum[key]
                if lifted:
                    self.rewriter.steps += 1
                    yield "factor", number, None, lifted, (), part
                yield from self.rewriter.settle(part, quotient, {*key, *lifted}, (), application, nothing, self.sum)
            if len(fired) == before:
                return
            if self._degree() > highest:
                break
        if fired:
            raise cycling(fired[-20:], "never reach a normal form")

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
