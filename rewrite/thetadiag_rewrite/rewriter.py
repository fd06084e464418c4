"""The one rewriting loop. It yields an event for every step, whether or not anyone keeps them."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq_mpoly

from .errors import Error, LimitError
from .rule import Product, Rule
from .search import Application, Search, with_fresh_names
from .statistics import Dummies, reordering_sign
from .table import Outcome, Table, Term
from .terms import flatten, rational

Key = tuple[int, ...]
Sum = dict[Key, list[Any]]
"""Collected terms: the sorted numbers of the factors, to the term's own number and its coefficient."""
Event = tuple[str, int, Any, Any, Any, int]
"""Kind, term, application, other factors at the bound names, signs, and the first term made. See `steps`."""

_WATCH_FROM = 64
_DEEPEST = 20_000
_DEEPEST_LEMMA = 100
_MOST_FACTORS = 5_000
_PLUS = (1,)


class Stuck(Error):
    """No rule applies, and a term is not in normal form."""


class Cycling(LimitError):
    """Some rules undo each other, or go on for ever."""


class OverBudget(LimitError):
    """More steps or terms than the budget allows."""


class Budget(NamedTuple):
    steps: int = 200_000_000
    terms: int = 5_000_000


class _Watch(NamedTuple):
    """Brent's cycle test along one branch: a copy of the term, the depth of the next copy, and the rules since."""

    term: frozenset[int]
    until: int
    rules: list[Rule]


class Rewriter:
    """Rewrites single terms, and collects what comes of them."""

    def __init__(self, table: Table, budget: Budget) -> None:
        self.table, self.budget = table, budget
        self.steps = self.terms = 0
        self.assumed: set[str] = set()
        self.reuse: Sequence[str] = ()
        """The phases whose work on one factor becomes a lemma."""
        self.lemma_search = Search(table, [])
        self._lemmas: dict[int, Application] = {}
        self._proving: list[Application] = []
        self._dummies = Dummies(table)

    def new_term(self) -> int:
        self.terms += 1
        return self.terms

    def start(self, products: Iterable[Product], out: Sum) -> Iterator[Event]:
        """Make the first terms, as the outcomes of a step on the empty term 0."""
        outcomes = self.table.outcomes((rational(p.number), 1, list(map(flatten, p.factors))) for p in products)
        opening = Application(self.table, "start", (), outcomes)
        opening.simple = None
        yield from self.settle(0, rational(1), set(), (), opening, Search(self.table, []), out)

    def settle(
        self,
        number: int,
        coefficient: Any,
        term: Term,
        agenda: Iterable[int],
        application: Application | None,
        search: Search,
        out: Sum,
    ) -> Iterator[Event]:
        """Make the given step, if any. Then apply the rules of `search` until none applies, and collect into `out`.

        Only a factor on the agenda can be part of a new match, and every step puts its new factors there.
        """
        table, first, watched, odd = self.table, search.first, search.watched, self.table.odd
        branches: list[tuple[int, Any, Term, deque[int], int, _Watch | None]]
        branches = [(number, coefficient, term, deque(agenda), 0, None)]
        while branches:
            number, coefficient, term, queue, depth, watch = branches.pop()
            begun, swept = depth, -1
            while True:
                while application is None and queue:
                    factor = queue.popleft()
                    if factor in term and search[factor]:
                        application = first(factor, term)
                if application is None:
                    if swept != depth:
                        swept = depth
                        for bucket in watched:
                            queue.extend(sorted(bucket & term))
                        continue
                    if (held := table.dummied & term) and (renaming := self._dummies[frozenset(held)]):
                        coefficient = yield from self._rename(number, coefficient, term, renaming)
                    if collected := self._collect(number, coefficient, term, out):
                        yield collected
                    break
                depth += 1
                if depth > _WATCH_FROM:
                    watch = self._watch(watch, depth, term, application)

                if application.simple is not None:
                    term.difference_update(application.window)
                    queue.extend(table.insert(term, application.simple))
                    yield application.kind, number, application, (), _PLUS, number
                    application = None
                    continue

                if application.variants is not None:
                    application = with_fresh_names(table, application, term)
                elif self.reuse and (depth > 1 or not self._proving) and self._is_reused(application):
                    application = self._lemmas.get(application.window[0]) or (yield from self._prove(application))
                if application.rule and application.rule.kind == "assume":
                    self.assumed.add(application.rule.name)
                term.difference_update(application.window)
                outcomes, graded = application.outcomes, application.graded
                rest: Any = ()
                moved: Any = ()
                scale = 1
                if application.around:
                    rest, moved, scale = self._take_rest(application, term)
                    graded = graded or not odd.isdisjoint(rest)
                if graded:
                    others = odd & term
                    sign = reordering_sign(table, (*application.window, *rest), others)
                    signs = [sign * o.sign * reordering_sign(table, (*o.factors, *moved), others) for o in outcomes]
                else:
                    signs = [o.sign for o in outcomes]
                if not scale:
                    signs = []
                made = number if len(signs) == 1 and number else self.terms + 1
                self.terms += len(signs) if made != number else 0
                yield application.kind, number, application, rest, signs, made
                application = None
                for k in range(len(signs) - 1, -1, -1):
                    if signs[k]:
                        factor_of, new = outcomes[k][:2]
                        scaled = coefficient * factor_of
                        own, waiting = (term.copy(), queue.copy()) if k else (term, queue)
                        waiting.extend(table.insert(own, (*new, *moved) if moved else new))
                        branches.append(
                            (made + k, scaled if signs[k] == scale else -scaled, own, waiting, depth, watch)
                        )
                break
            self.steps += depth - begun
            if self.steps > self.budget.steps:
                raise OverBudget(f"the derivation is past the limit of {self.budget.steps} steps", hint=_raise("steps"))

    def _take_rest(self, application: Application, term: Term) -> tuple[list[int], list[int], int]:
        """Remove the other factors at the bound names. Return them, their renamed forms, and the sign of those."""
        assert application.around and application.renaming is not None
        found = application.around[0] & term
        for more in application.around[1:]:
            found |= more & term
        term -= found
        rest = sorted(found)
        moved = list(map(application.renaming.__getitem__, rest))
        if not moved or min(moved) > 0:
            return rest, moved, 1
        return rest, list(filter(None, map(abs, moved))), 0 if 0 in moved else (-1) ** sum(n < 0 for n in moved)

    def _rename(self, number: int, coefficient: Any, term: Term, renaming: Application) -> Generator[Event, None, Any]:
        table, (outcome,) = self.table, renaming.outcomes
        term.difference_update(renaming.window)
        others = table.odd & term
        sign = reordering_sign(table, renaming.window, others) * reordering_sign(table, outcome.factors, others)
        table.insert(term, outcome.factors)
        self.steps += 1
        yield "rename", number, renaming, (), (sign,), number
        return coefficient if outcome.coefficient == sign else -coefficient

    def _collect(self, number: int, coefficient: Any, term: Term, out: Sum) -> Event | None:
        original = self.table.original
        if original and not original.keys().isdisjoint(term):
            copies, term = term, set()
            self.table.insert(term, [original.get(factor, factor) for factor in copies])
        key = tuple(sorted(term))
        entry = out.get(key)
        total = coefficient if entry is None else entry[1] + coefficient
        if len(out) + (len(total) if type(total) is fmpq_mpoly else 0) > self.budget.terms:
            raise OverBudget(f"the derivation is past the limit of {self.budget.terms} terms", hint=_raise("terms"))
        if entry is None:
            out[key] = [number, total]
            return None
        entry[1] = total
        self.steps += 1
        if entry[1]:
            return "collect", number, None, (), (), entry[0]
        del out[key]
        return "cancel", number, None, (), (), entry[0]

    def _is_reused(self, application: Application) -> bool:
        if application.rule is None or application.rule.phase not in self.reuse or len(application.window) != 1:
            return False
        return not self.table.names[application.window[0]] and not application.graded

    def _prove(self, application: Application) -> Generator[Event, None, Application]:
        """Bring one factor to normal form, as a derivation of its own."""
        if len(self._proving) > _DEEPEST_LEMMA or any(a.window == application.window for a in self._proving):
            raise cycling([a.rule for a in self._proving if a.rule], "never reach a normal form")
        (factor,), number, out = application.window, self.new_term(), Sum()
        yield "lemma", number, application, (), (), number
        self._proving.append(application)
        yield from self.settle(number, rational(1), {factor}, (), application, self.lemma_search, out)
        self._proving.pop()
        yield "proved", number, None, (), (), number
        self.steps += 2
        outcomes = [Outcome(coefficient, key, 1, ()) for key, (_, coefficient) in out.items()]
        lemma = self._lemmas[factor] = Application(self.table, "cite", (factor,), outcomes)
        lemma.lemma = number
        return lemma

    def _watch(self, watch: _Watch | None, depth: int, term: Term, application: Application) -> _Watch:
        if watch and term == watch.term:
            raise cycling(watch.rules, "come back to the same term")
        if watch and (depth > _DEEPEST or len(term) > _MOST_FACTORS):
            raise cycling(watch.rules[-100:], f"are still at work on one term after {depth} steps")
        if watch is None or depth >= watch.until:
            watch = _Watch(frozenset(term), 2 * depth, watch.rules[-100:] if watch and depth > _DEEPEST // 2 else [])
        if application.rule:
            watch.rules.append(application.rule)
        return watch


def _raise(name: str) -> str:
    return f"Raise it with --max-{name}."


def cycling(rules: Sequence[Rule], what: str) -> Cycling:
    counts = Counter(rule.name for rule in rules)
    return Cycling(
        f"rewriting does not end: these rules {what}: {', '.join(counts)}", rules[-1].place if rules else None
    )
