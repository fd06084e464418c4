"""Find where a rule applies: follow the plans through the table's index, and remember each window's answer.

A window grows one factor at a time. Where to look next depends only on the *outlines* of its factors, which leave out
their vectors. What is known of all windows with the same outlines is a *lead*: `Partial` if they lack factors, `Whole`
if they can be matched, and `Closed` if the match must also take all else at the names that they bind. A lead that
goes nowhere is None. Each can be asked for the `first` application that starts with a window, or for `every` one.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import product
from sys import maxsize
from typing import NamedTuple

from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.terms.factors import Atom

from .application import Application, Match, Window
from .plans import Answer, Plan, Shape
from .routes import Role, Spot, binds
from .table import DOUBLED, FactorSet, Table
from .template import Atoms

Bucket = set[int]
"""One of the table's sets of factors. It grows as the table does."""


class Partial(dict[int, "Lead | None"]):
    """Windows that lack factors. It holds the lead for each outline that has been tried as the next."""

    __slots__ = ("_example", "_outlines", "_plan", "_table", "buckets")

    def __init__(self, table: Table, plan: Plan, example: Window) -> None:
        self._table, self._outlines, self._plan, self._example = table, table.outlines, plan, example
        self.buckets = _buckets(table, plan.route.roles[len(example)], example)
        """Where the next factor is to be found."""

    def __missing__(self, outline: int) -> Lead | None:
        self[outline] = lead = _lead(self._table, self._plan, (*self._example, outline))
        return lead

    def first(self, window: Window, term: FactorSet) -> Application | None:
        for bucket in self.buckets:
            if (near := bucket & term) and (application := self.among(window, near, term)):
                return application
        return None

    def among(self, window: Window, near: set[int], term: FactorSet) -> Application | None:
        """The first application that has one of `near` as its next factor."""
        for number in sorted(near):
            if number not in window:
                lead = self[self._outlines[number]]
                if lead is not None and (application := lead.first((*window, number), term)):
                    return application
        return None

    def every(self, window: Window, term: FactorSet) -> Iterator[Application]:
        for number in sorted({number for bucket in self.buckets for number in bucket & term}.difference(window)):
            lead = self[self._outlines[number]]
            if lead is not None:
                yield from lead.every((*window, number), term)


class Whole(dict[Window, Application | None]):
    """Windows with all their factors. It holds what the first rule that matches makes of each."""

    __slots__ = ("_answer", "_table")

    def __init__(self, table: Table, answer: Answer) -> None:
        self._table, self._answer = table, answer

    def __missing__(self, window: Window) -> Application | None:
        atoms: Atoms = ()
        for number in window:
            atoms += self._table.factors[number]
        application = None
        if template := self._answer.first(atoms):
            in_order = tuple([window[k] for k in template.order])
            application = Application.of(self._table, in_order, Match(template, atoms))
        self[window] = application
        return application

    def first(self, window: Window, term: FactorSet) -> Application | None:
        return self[window]

    def every(self, window: Window, term: FactorSet) -> Iterator[Application]:
        return filter(None, [self[window]])


class Closed(dict[Window, Whole | None]):
    """Windows that bind names. It holds the lead for the outlines of the other factors at those names."""

    __slots__ = ("_allowed", "_around", "_example", "_plan", "_table")

    def __init__(self, table: Table, plan: Plan, example: Window) -> None:
        self._table, self._plan, self._example = table, plan, example
        self._around = table.around(example)
        self._allowed = _buckets(table, plan.route.repeated, example) if plan.route.repeated else []

    def __missing__(self, outlines: Window) -> Whole | None:
        self[outlines] = lead = _whole(self._table, self._plan, (*self._example, *outlines))
        return lead

    def first(self, window: Window, term: FactorSet) -> Application | None:
        others = self._around[0] & term
        for more in self._around[1:]:
            others |= more & term
        others.difference_update(window)
        if others and not any(map(others.issubset, self._allowed)):
            return None
        repeats = sorted(others, key=self._table.factors.__getitem__)
        lead = self[tuple(map(self._table.outlines.__getitem__, repeats))]
        return None if lead is None else lead[(*window, *repeats)]

    def every(self, window: Window, term: FactorSet) -> Iterator[Application]:
        return filter(None, [self.first(window, term)])


Lead = Partial | Whole | Closed


def _lead(table: Table, plan: Plan, example: Window) -> Lead | None:
    if len(example) < len(plan.route.roles):
        return Partial(table, plan, example)
    return Closed(table, plan, example) if plan.route.closed else _whole(table, plan, example)


def _whole(table: Table, plan: Plan, example: Window) -> Whole | None:
    names = [name for number in example for name in table.names[number]]
    shape: Shape = (*map(table.kinds.__getitem__, example), *map(names.index, names))
    answer = plan.answer(shape, [table.factors[number] for number in example])
    return Whole(table, answer) if answer.is_possible() else None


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


class Known(dict[Window, Application | None]):
    """For a factor and then those that a probe has found beside it, the first application among just these."""

    __slots__ = ("_lead",)

    def __init__(self, lead: Lead) -> None:
        self._lead = lead

    def __missing__(self, numbers: Window) -> Application | None:
        self[numbers] = application = self._lead.first(numbers[:1], set(numbers))
        return application


class Probe(NamedTuple):
    """One place to look for a rule on a given factor."""

    bucket: Bucket | None
    """Where the further factors must come from, if the rule needs any."""
    sizes: range
    """How many factors a term must have in the bucket. The given factor may be one of them."""
    known: Known | Whole | None
    """The answers, where they do not depend on the rest of the term."""
    lead: Lead


class Search(dict[int, list[Probe]]):
    """For each outline, the places to look for a rule of some set that involves a factor with that outline."""

    def __init__(self, table: Table, rules: Sequence[Rule]) -> None:
        super().__init__()
        self._table, self._outlines, self._plans = table, table.outlines, table.planner.plans(rules)
        closed = [head for head, plans in self._plans.items() if any(plan.route.closed for plan in plans)]
        self._watched = [table.buckets[head,] for head in closed if binds(head, table.planner.signature)]
        """Factors at which a rule may come to apply because another factor has gone."""

    def __missing__(self, outline: int) -> list[Probe]:
        plans = self._plans.get(self._table.heads[outline], ())
        self[outline] = probes = [probe for plan in plans for probe in self._probes(plan, outline)]
        return probes

    def _probes(self, plan: Plan, outline: int) -> Iterator[Probe]:
        lead, route = _lead(self._table, plan, (outline,)), plan.route
        if isinstance(lead, Partial) and route.confined:
            (around,) = self._table.around([outline])
            yield Probe(around, range(len(route.roles), len(route.roles) + 1), Known(lead), lead)
        elif isinstance(lead, Partial):
            known = Known(lead) if len(route.roles) == 2 and not route.closed else None
            for bucket in lead.buckets:
                yield Probe(bucket, range(1 + (outline in bucket), maxsize), known, lead)
        elif lead is not None:
            yield Probe(None, range(0), lead if isinstance(lead, Whole) else None, lead)

    def first(self, agenda: deque[int], term: FactorSet) -> Application | None:
        """Take factors off the agenda until one is part of an application."""
        while agenda:
            number = agenda.popleft()
            if number not in term:
                continue
            for bucket, sizes, known, lead in self[self._outlines[number]]:
                if bucket is None:
                    application = lead.first((number,), term) if known is None else known[number,]
                elif len(near := bucket & term) not in sizes:
                    continue
                elif known is None:
                    application = lead.among((number,), near, term)  # type: ignore[union-attr]
                else:
                    application = known[(number, *near)]
                if application:
                    return application
        return None

    def last(self, agenda: deque[int], term: FactorSet) -> Application | None:
        """Once the agenda is empty, look at the watched factors. None says that no rule applies to the term."""
        for bucket in self._watched:
            agenda.extend(sorted(bucket & term))
        return self.first(agenda, term) if agenda else None

    def branches(self, number: int) -> bool:
        """Whether a rule on this factor alone makes several terms. Work that they would share is best done first."""
        for *_, lead in self[self._outlines[number]]:
            if isinstance(lead, Whole) and (application := lead[number,]):
                return len(application.outcomes) > 1
        return False

    def every(self, term: FactorSet) -> Iterator[Application]:
        """All applications in the term."""
        for number in sorted(term, key=self._table.factors.__getitem__):
            for lead in {id(lead): lead for *_, lead in self[self._outlines[number]]}.values():
                yield from lead.every((number,), term)
