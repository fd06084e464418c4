"""Find where a rule applies: follow the plans through the table's index, and remember each window's answer.

A window grows one factor at a time. What is known of it, whatever the term, is a *lead*: a `Partial` window that
lacks factors, a `Closed` one that must also see all else at the names that it binds, or the `Application` itself.
Each can be asked for its `first` application in a term, or for `every` one. A window that leads nowhere is None.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from .application import Application, Match, Window
from .plans import Plan, Shape
from .routes import Role, Spot, binds
from .rule import Rule
from .table import DOUBLED, Table, Term
from .template import Atoms
from .terms import Atom

__all__ = ["Application", "Search"]

Bucket = set[int]
"""One of the table's sets of factors. It grows as the table does."""


class Partial(dict[int, "Lead | None"]):
    """A window that lacks factors, and the lead of each factor that has been tried as the next."""

    __slots__ = ("_plan", "_table", "_window", "buckets")

    def __init__(self, table: Table, plan: Plan, window: Window) -> None:
        self._table, self._plan, self._window = table, plan, window
        self.buckets = _buckets(table, plan.route.roles[len(window)], window)
        """Where the next factor is to be found."""

    def __missing__(self, number: int) -> Lead | None:
        window = self._window
        self[number] = lead = None if number in window else _lead(self._table, self._plan, (*window, number))
        return lead

    def first(self, term: Term) -> Application | None:
        for bucket in self.buckets:
            if (near := bucket & term) and (application := self.among(near, term)):
                return application
        return None

    def among(self, near: set[int], term: Term) -> Application | None:
        """The first application that has one of `near` as its next factor."""
        for number in sorted(near):
            lead = self[number]
            if lead is not None and (application := lead.first(term)):
                return application
        return None

    def every(self, term: Term) -> Iterator[Application]:
        for number in sorted({number for bucket in self.buckets for number in bucket & term}):
            lead = self[number]
            if lead is not None:
                yield from lead.every(term)


class Closed:
    """A window that binds names. Its rules hold only if they also match all other factors at those names."""

    __slots__ = ("_allowed", "_answers", "_around", "_plan", "_table", "_window")

    def __init__(self, table: Table, plan: Plan, window: Window) -> None:
        self._table, self._plan, self._window = table, plan, window
        self._around = table.around(window)
        self._allowed = _buckets(table, plan.route.repeated, window) if plan.route.repeated else []
        self._answers: dict[frozenset[int], Application | None] = {}
        """By the other factors."""

    def first(self, term: Term) -> Application | None:
        others = self._around[0] & term
        for more in self._around[1:]:
            others |= more & term
        others.difference_update(self._window)
        if others and not any(map(others.issubset, self._allowed)):
            return None
        key = frozenset(others)
        if key not in self._answers:
            window = (*self._window, *sorted(others, key=self._table.factors.__getitem__))
            self._answers[key] = _application(self._table, self._plan, window)
        return self._answers[key]

    def every(self, term: Term) -> Iterator[Application]:
        if application := self.first(term):
            yield application


Lead = Partial | Closed | Application


def _lead(table: Table, plan: Plan, window: Window) -> Lead | None:
    if len(window) < len(plan.route.roles):
        return Partial(table, plan, window)
    return Closed(table, plan, window) if plan.route.closed else _application(table, plan, window)


def _application(table: Table, plan: Plan, window: Window) -> Application | None:
    """What the first of the plan's rules that matches a whole window makes of it."""
    factors = [table.factors[number] for number in window]
    names: Atoms = ()
    atoms: Atoms = ()
    for number in window:
        names += table.names[number]
        atoms += table.factors[number]
    shape: Shape = (*map(table.kinds.__getitem__, window), *map(names.index, names))
    template = plan.first(shape, factors, atoms)
    if template is None:
        return None
    return Application.of(table, tuple([window[k] for k in template.order]), Match(template, atoms))


def _buckets(table: Table, role: Role, window: Window) -> list[Bucket]:
    """Where the factors are that can play this role next to the window."""
    if role.doubled:
        return [table.buckets[role.head, DOUBLED]]
    choices = product(*[_shared(table, window, spots) for spots in role.links])
    keys = dict.fromkeys([(role.head, *sorted(set(names))) for names in choices])
    return [table.buckets[key] for key in keys]


def _shared(table: Table, window: Window, spots: Sequence[Spot]) -> list[Atom]:
    """The names that can stand in all these spots. A factor with a symmetry can bring several to one slot."""
    shared: list[Atom] | None = None
    for k, slot in spots:
        factor = table.factors[window[k]]
        names = [factor[position] for position in table.normaliser.layout(factor).reach[slot]]
        shared = names if shared is None else [name for name in names if name in shared]
    return shared or []


class Probe(NamedTuple):
    """One place to look for a rule on a given factor."""

    bucket: Bucket | None
    """Where a second factor must come from, if the rule needs one."""
    own: int
    """1 if the given factor is in the bucket itself, so that finding it there means nothing."""
    lead: Lead


class Search(dict[int, list[Probe]]):
    """For each factor, the places to look for a rule of some set that involves it."""

    def __init__(self, table: Table, rules: Sequence[Rule]) -> None:
        super().__init__()
        self._table, self._plans = table, table.planner.plans(rules)
        closed = [head for head, plans in self._plans.items() if any(plan.route.closed for plan in plans)]
        self._watched = [table.buckets[head,] for head in closed if binds(head, table.planner.signature)]
        """Factors at which a rule may come to apply because another factor has gone."""

    def __missing__(self, number: int) -> list[Probe]:
        probes: list[Probe] = []
        for lead in self._leads(number):
            if isinstance(lead, Partial):
                probes += [Probe(bucket, int(number in bucket), lead) for bucket in lead.buckets]
                continue
            probes.append(Probe(None, 0, lead))
            if isinstance(lead, Application):
                break  # It always applies, so no later rule gets its turn.
        self[number] = probes
        return probes

    def _leads(self, number: int) -> Iterator[Lead]:
        for plan in self._plans.get(self._table.heads[number], ()):
            lead = _lead(self._table, plan, (number,))
            if lead is not None:
                yield lead

    def first(self, number: int, term: Term) -> Application | None:
        """The first application in the term that involves this factor."""
        for bucket, own, lead in self[number]:
            if bucket is None:
                application = lead.first(term)
            elif len(near := bucket & term) > own:
                application = lead.among(near, term)  # type: ignore[union-attr]
            else:
                continue
            if application:
                return application
        return None

    def next(self, agenda: deque[int], term: Term) -> Application | None:
        """Take factors off the agenda until one is part of an application. None says that no rule applies."""
        application = self._work_off(agenda, term)
        if application is None and self._watched:
            for bucket in self._watched:
                agenda.extend(sorted(bucket & term))
            return self._work_off(agenda, term)
        return application

    def _work_off(self, agenda: deque[int], term: Term) -> Application | None:
        while agenda:
            number = agenda.popleft()
            if number in term and self[number] and (application := self.first(number, term)):
                return application
        return None

    def branches(self, number: int) -> bool:
        """Whether a rule on this factor alone makes several terms. Work that they would share is best done first."""
        return any(isinstance(lead, Application) and len(lead.outcomes) > 1 for _, _, lead in self[number])

    def every(self, term: Term) -> Iterator[Application]:
        """All applications in the term."""
        for number in sorted(term, key=self._table.factors.__getitem__):
            for lead in self._leads(number):
                yield from lead.every(term)
