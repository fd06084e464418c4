"""The one rewriting loop: find a rule, replace its window, and go on until no rule applies."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import fmpq_mpoly

from thetadiag_rewrite.errors import Error, LimitError
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.matching.application import Application, Replacing, Window
from thetadiag_rewrite.matching.ring import Coefficient
from thetadiag_rewrite.matching.search import Search
from thetadiag_rewrite.matching.table import FactorSet, Outcome, Table
from thetadiag_rewrite.matching.template import Written
from thetadiag_rewrite.terms.factors import ONE, flatten, rational

from .endless import WATCH_FROM, Watch, cycling
from .statistics import Dummies, reordering_sign

Kind = Replacing | Literal["stage", "collect", "cancel", "lemma", "proved", "factor", "vanish"]
Key = tuple[int, ...]
"""The sorted numbers of a term's factors."""

_DEEPEST_LEMMA = 100
_STEPS_BETWEEN_LOOKS = 5000
_PLUS = (1,)


class Entry(NamedTuple):
    """A term that has been collected into a sum."""

    number: int
    coefficient: Coefficient


Sum = dict[Key, Entry]


class Event(NamedTuple):
    """A step in the table's numbers. `steps.Step` spells it out, and says what each kind does."""

    kind: Kind
    term: int = 0
    into: int = 0
    """The first of the terms that it makes, or the term that it adds to."""
    application: Application | None = None
    signs: Sequence[int] = ()
    factors: Sequence[int] = ()
    """Those that it touches besides the application's window."""
    stage: str = ""


@dataclass(slots=True)
class Branch:
    """A term that is being rewritten."""

    number: int
    coefficient: Coefficient
    term: FactorSet
    agenda: deque[int]
    """The factors that have not been searched from. A new match must involve one, so each step adds those it makes."""
    depth: int = 0
    """The steps that have led here since the term was taken out of a sum."""
    watch: Watch = Watch()  # noqa: RUF009


class Rest(NamedTuple):
    """The factors that `rest` stands for, before and after its substitution."""

    before: Sequence[int]
    after: Sequence[int]
    sign: int
    """From bringing them back to canonical form. 0 if one of them vanishes."""


_NO_REST = Rest((), (), 1)


class Stuck(Error):
    """No rule applies, and a term is not in normal form."""


class OverBudget(LimitError):
    """More steps or terms than the budget allows."""


class Budget(NamedTuple):
    steps: int = 200_000_000
    terms: int = 5_000_000

    def refusal(self, name: Literal["steps", "terms"]) -> OverBudget:
        cause = f"the derivation is past the limit of {getattr(self, name)} {name}"
        return OverBudget(cause, hint=f"Raise it with --max-{name}.")


class Rewriter:
    """Rewrites single terms, and collects what comes of them."""

    def __init__(self, table: Table, budget: Budget, dummies: Dummies) -> None:
        self.table, self.budget, self._dummies = table, budget, dummies
        self.steps = self.terms = 0
        self.recording = True
        """Whether to yield an event for each step. The steps themselves are the same either way."""
        self.assumed: set[str] = set()
        self.untested: set[str] = set()
        """The rules that steps have used, besides assumptions and those of tested files."""
        self.reuse: Sequence[str] = ()
        """The phases whose work on one factor becomes a lemma."""
        self.lemma_search = Search(table, [])
        self.look: Callable[[], None] = lambda: None
        """Called every few thousand steps. It may raise an error to end the work."""
        self._next_look = 0
        self._events: list[Event] = []
        self._lemmas: dict[Window, Application] = {}
        """The citation for each factor that has been worked out."""
        self._proving: list[Application] = []

    def new_term(self) -> int:
        self.terms += 1
        return self.terms

    def start(self, products: Iterable[Product], out: Sum) -> Iterator[Event]:
        """Make the first terms, as the outcomes of a step on the empty term 0."""
        written = [Written(rational(p.number), 1, list(map(flatten, p.factors))) for p in products]
        opening = Application(self.table, "start", (), self.table.outcomes(written))
        return self.settle(Branch(0, ONE, set(), deque()), opening, Search(self.table, []), out)

    def settle(self, branch: Branch, application: Application | None, search: Search, out: Sum) -> Iterator[Event]:
        """Make the given step, if any. Then apply the rules of `search` until none applies, and collect into `out`."""
        waiting = self._follow(branch, application, search, out)
        while True:
            if self._events:
                events, self._events = self._events, []
                yield from events
            if not waiting:
                return
            waiting += self._follow(waiting.pop(), None, search, out)

    def _follow(self, branch: Branch, application: Application | None, search: Search, out: Sum) -> list[Branch]:
        """Rewrite a term until it is collected, vanishes or divides. Return its parts, with the first one last."""
        term, agenda = branch.term, branch.agenda
        while application := application or search.first(agenda, term) or search.last(agenda, term):
            self.steps += 1
            branch.depth += 1
            if branch.depth > WATCH_FROM:
                branch.watch = branch.watch.after(branch.depth, term, application.rule)
            if application.simple is not None:
                # Most steps are of this kind, so they are spared the general case.
                term.difference_update(application.window)
                agenda.extend(self.table.insert(term, application.simple))
                if self.recording:
                    self._events.append(Event("rule", branch.number, branch.number, application, _PLUS))
            elif (parts := self._step(branch, self._resolved(application, branch))) is not None:
                break
            application = None
        else:
            parts = []
            self._finish(branch, out)
        if self.steps > self._next_look:
            self._look_up()
        return parts

    def _look_up(self) -> None:
        if self.steps > self.budget.steps:
            raise self.budget.refusal("steps")
        self._next_look = min(self.steps + _STEPS_BETWEEN_LOOKS, self.budget.steps)
        self.look()

    def _resolved(self, application: Application, branch: Branch) -> Application:
        """What stands in for an application here: its variant with fresh names, the citation of a lemma, or itself."""
        if application.variants is not None:
            return application.in_term(self.table, branch.term)
        opens_proof = self._proving and branch.depth == 1
        if not self.reuse or opens_proof or application.rule is None or application.rule.phase not in self.reuse:
            return application
        if application.window not in self._lemmas and self._is_worth_a_lemma(application):
            self._lemmas[application.window] = self._prove(application)
        return self._lemmas.get(application.window, application)

    def _step(self, branch: Branch, application: Application) -> list[Branch] | None:
        """Replace the window. Return the terms that take the branch's place: none if it vanishes.

        None says that the branch itself goes on, as the only outcome.
        """
        if application.noted and application.rule:
            (self.assumed if application.rule.kind == "assume" else self.untested).add(application.rule.name)
        branch.term.difference_update(application.window)
        rest = self._take_rest(application, branch.term) if application.around else _NO_REST
        signs = self._signs(application, rest, branch.term)
        goes_on = len(signs) == 1 and application.kind != "start"
        into = branch.number if goes_on else self.terms + 1
        if self.recording:
            self._events.append(Event(application.kind, branch.number, into, application, signs, rest.before))
        if goes_on and signs[0]:
            self._put(branch, application.outcomes[0], rest, signs[0])
            return None
        self.terms += 0 if goes_on else len(signs)
        parts = []
        for k in reversed(range(len(signs))):
            if signs[k]:
                # The first part is made last, so it can take the branch's own term and agenda.
                term, agenda = (branch.term.copy(), branch.agenda.copy()) if k else (branch.term, branch.agenda)
                parts.append(Branch(into + k, branch.coefficient, term, agenda, branch.depth, branch.watch))
                self._put(parts[-1], application.outcomes[k], rest, signs[k])
        return parts

    def _take_rest(self, application: Application, term: FactorSet) -> Rest:
        """Remove from the term the other factors at the names that the window binds."""
        assert application.around and application.renaming is not None
        found = application.around[0] & term
        for more in application.around[1:]:
            found |= more & term
        term -= found
        before = sorted(found)
        return Rest(before, *application.renaming.of_all(before))

    def _signs(self, application: Application, rest: Rest, others: FactorSet) -> list[int]:
        """For each outcome, the sign from bringing the odd factors of the window to the front, and sorting again.

        A term stands for the product of its factors sorted by their content, whatever numbers they have.
        """
        table = self.table
        if not rest.sign:
            return []
        if not application.graded and table.odd.isdisjoint(rest.before):
            return application.signs
        odd = table.odd & others
        front = reordering_sign(table, (*application.window, *rest.before), odd)
        return [front * o.sign * reordering_sign(table, (*o.factors, *rest.after), odd) for o in application.outcomes]

    def _put(self, branch: Branch, outcome: Outcome, rest: Rest, sign: int) -> None:
        """Multiply what is left of a term by one outcome."""
        coefficient = branch.coefficient
        if outcome.coefficient is not ONE:
            coefficient = outcome.coefficient if coefficient is ONE else coefficient * outcome.coefficient
        branch.coefficient = coefficient if sign * rest.sign == 1 else -coefficient
        branch.agenda.extend(self.table.insert(branch.term, (*outcome.factors, *rest.after)))

    def _finish(self, branch: Branch, out: Sum) -> None:
        """Give summed names in a standard order, so that terms that differ only in those can be added, and collect.

        That order need not be canonical, so two forms of a term can be renamed into each other. A term that no step
        has changed therefore keeps its names, or it would come back as a new one in every round.
        """
        held = self.table.dummied & branch.term
        if branch.depth and held and (renaming := self._dummies[frozenset(held)]):
            self.steps += 1
            if self._step(branch, renaming) is not None:
                return  # The renaming has shown the term to be minus itself.
        self._collect(branch, out)

    def _collect(self, branch: Branch, out: Sum) -> None:
        key, ring = self.table.key(branch.term), self.table.ring
        number, total = branch.number, ring.reduced(branch.coefficient) if ring.relations else branch.coefficient
        if entry := out.get(key):
            number, held = entry
            total = held + total
            self.steps += 1
            if self.recording:
                self._events.append(Event("collect" if total else "cancel", branch.number, number))
        if len(out) + (len(total) if type(total) is fmpq_mpoly else 0) > self.budget.terms:
            raise self.budget.refusal("terms")
        if total:
            out[key] = Entry(number, total)
        else:
            del out[key]

    def _is_worth_a_lemma(self, application: Application) -> bool:
        """A lemma is about one even factor without names, since only that means the same in every term."""
        if len(application.window) != 1 or self.table.names[application.window[0]] or application.graded:
            return False
        # If one step leaves only scalars, the application itself is all that a lemma would be.
        return any(outcome.factors for outcome in application.outcomes)

    def _prove(self, application: Application) -> Application:
        """Bring one factor to normal form, as a derivation of its own, and return the citation of that."""
        if len(self._proving) > _DEEPEST_LEMMA or application in self._proving:
            deep = "" if application in self._proving else f"nest lemmas past the limit of {_DEEPEST_LEMMA}, and "
            raise cycling([a.rule for a in self._proving if a.rule], f"{deep}never reach a normal form")
        (factor,), number, out = application.window, self.new_term(), Sum()
        self.steps += 2
        if self.recording:
            self._events.append(Event("lemma", number, number, factors=application.window))
        self._proving.append(application)
        waiting = self._follow(Branch(number, ONE, {factor}, deque()), application, self.lemma_search, out)
        while waiting:
            waiting += self._follow(waiting.pop(), None, self.lemma_search, out)
        self._proving.pop()
        if self.recording:
            self._events.append(Event("proved", number, number))
        outcomes = [Outcome(entry.coefficient, key, 1, ()) for key, entry in out.items()]
        citation = Application(self.table, "cite", (factor,), outcomes)
        citation.lemma = number
        return citation
