"""Find where a rule applies: follow the plans through the index, and remember each window's answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import Any

from .errors import LimitError
from .plans import Plan, Role
from .rule import Rule
from .table import DOUBLED, Outcome, Overgrown, Renaming, Table, Term
from .template import Atoms, Template
from .terms import dummy_names

Window = tuple[int, ...]


class Application:
    """A window of factors and what replaces it, the same in every term that holds the window."""

    __slots__ = (
        "around", "atoms", "graded", "kind", "lemma", "outcomes", "renaming", "rule", "simple", "template", "variants",
        "window",
    )  # fmt: skip

    def __init__(self, table: Table, kind: str, window: Window, outcomes: list[Outcome]) -> None:
        self.kind, self.window, self.outcomes = kind, window, outcomes
        odd = table.odd
        self.graded = not (odd.isdisjoint(window) and all(odd.isdisjoint(o.factors) for o in outcomes))
        plain = len(outcomes) == 1 and not self.graded and outcomes[0].sign == 1 and outcomes[0].coefficient == 1
        self.simple = outcomes[0].factors if plain else None
        """The new factors, if nothing else changes."""
        self.around: list[set[int]] | None = None
        """The factors at the bound names. Those of a term follow the replacement, after `renaming`."""
        self.renaming: Renaming | None = None
        self.variants: dict[Atoms, Application] | None = None
        """For a rule with fresh names, the real applications, by those names."""
        self.rule: Rule | None = None
        self.template: Template | None = None
        self.atoms: Atoms = ()
        self.lemma = 0


def _application(table: Table, template: Template, window: Window, atoms: Atoms, fresh: Atoms = ()) -> Application:
    rule = template.rule
    waiting = bool(rule.fresh) and not fresh
    try:
        outcomes = [] if waiting else table.outcomes(template.right(atoms + fresh))
    except Overgrown:
        raise LimitError(f"the rule {rule.name} makes a factor grow without end", rule.place) from None
    made = Application(table, "rule", window, outcomes)
    made.rule, made.template, made.atoms = rule, template, atoms + fresh
    if rule.kind == "assume":
        made.simple = None
    if waiting:
        made.variants = {}
    elif rule.rest:
        made.simple, made.around = None, _around(table, window)
        made.renaming = table.renaming(template.substitution(made.atoms))
    return made


def with_fresh_names(table: Table, waiting: Application, term: Term) -> Application:
    """Each fresh variable gets the first name that the term does not use: a Greek letter if it is a dummy."""
    assert waiting.rule and waiting.template and waiting.variants is not None
    fresh: list[str] = []
    for name in waiting.rule.fresh:
        tag, stem = waiting.rule.variables[name].tags, name.rstrip("'")
        texts = dummy_names() if tag in table.planner.signature.dummy else (f"{stem}{n}" for n in count(1))
        names = (tag + text + name[len(stem) :] for text in texts)
        fresh.append(next(atom for atom in names if table.at[atom].isdisjoint(term) and atom not in fresh))
    key = tuple(fresh)
    if key not in waiting.variants:
        waiting.variants[key] = _application(table, waiting.template, waiting.window, waiting.atoms, key)
    return waiting.variants[key]


def _around(table: Table, window: Window) -> list[set[int]]:
    factors = [table.factors[number] for number in window]
    return [table.at[factor[k]] for factor in factors for k in table.normaliser.layout(factor).bound]


class Walker:
    """One plan on one table."""

    def __init__(self, plan: Plan, table: Table) -> None:
        self._plan, self._table = plan, table
        self.roles, self.others = plan.route
        self._known: dict[Window, Any] = {}
        """For a partial window, the buckets of the next factor; for a whole one, its application or None."""
        self._closed: dict[Window, tuple[list[set[int]], list[set[int]]]] = {}

    def among(self, window: Window, near: set[int], term: Term) -> Application | None:
        """The first application on this window extended by one of `near`, and so on to the end of the plan."""
        known = self._known
        for number in sorted(near):
            if number in window:
                continue
            longer = (*window, number)
            found: Any = known.get(longer, known)
            if found is known:
                found = known[longer] = self.visit(longer)
            if type(found) is list:
                for bucket in found:
                    if (further := bucket & term) and (application := self.among(longer, further, term)):
                        return application
            elif type(found) is Application:
                return found
            elif found is not None and (application := self.close(longer, term)):
                return application
        return None

    def every(self, window: Window, term: Term) -> Iterator[Application]:
        """All applications that start with this window."""
        if window not in self._known:
            self._known[window] = self.visit(window)
        found = self._known[window]
        if type(found) is list:
            for number in sorted(set().union(*found) & term - set(window)):
                yield from self.every((*window, number), term)
        elif application := self.close(window, term) if found is self else found:
            yield application

    def visit(self, window: Window) -> Any:
        """The buckets of the next factor; or the answer; or the walker itself, where the answer is `close`'s."""
        if len(window) < len(self.roles):
            return self._buckets(self.roles[len(window)], window)
        return self._match(window) if self.others in ("", "any") else self

    def close(self, window: Window, term: Term) -> Application | None:
        """The application on a window together with all other factors at the names that it binds."""
        closed = self._closed.get(window)
        if closed is None:
            allowed = self._buckets(self.others, window) if isinstance(self.others, Role) else []
            closed = self._closed[window] = _around(self._table, window), allowed
        around, allowed = closed
        others = around[0] & term
        for more in around[1:]:
            others |= more & term
        others.difference_update(window)
        if others and not any(others <= bucket for bucket in allowed):
            return None
        whole = (*window, *sorted(others, key=self._table.factors.__getitem__), 0)
        if whole not in self._known:
            self._known[whole] = self._match(whole[:-1])
        return self._known[whole]  # type: ignore[no-any-return]

    def _buckets(self, role: Role, window: Window) -> list[set[int]]:
        table, options = self._table, []
        if role.doubled:
            return [table.buckets[role.head, DOUBLED]]
        for places in role.links:
            names: set[str] | None = None
            for k, slot in places:
                factor = table.factors[window[k]]
                held = [factor[position] for position in table.normaliser.layout(factor).reach[slot]]
                held = held if names is None else [name for name in held if name in names]
                names = set(held)
            options.append(held)
        keys = dict.fromkeys([(role.head, *sorted(set(names))) for names in product(*options)])
        return [table.buckets[key] for key in keys]

    def _match(self, window: Window) -> Application | None:
        table = self._table
        factors = [table.factors[number] for number in window]
        names: Atoms = ()
        atoms: Atoms = ()
        for number, factor in zip(window, factors, strict=True):
            names += table.names[number]
            atoms += factor
        shape = (*[table.kinds[number] for number in window], *map(names.index, names))
        template = self._plan.first(shape, factors, atoms)
        if template is None:
            return None
        return _application(table, template, tuple([window[k] for k in template.order]), atoms)


Probe = tuple[set[int] | None, int, Any]
"""A bucket, how many of its factors a term must exceed, and the walker; or no bucket, and the answer itself."""


class Search(dict[int, list[Probe]]):
    """For each factor, the places to look for a rule of some set that involves it."""

    def __init__(self, table: Table, rules: Sequence[Rule]) -> None:
        super().__init__()
        plans = table.planner.plans(rules)
        self._walkers = {head: [Walker(plan, table) for plan in group] for head, group in plans.items()}
        self._table = table
        closed = [h for h, walkers in self._walkers.items() if any(w.others not in ("", "any") for w in walkers)]
        self.watched = [table.buckets[head,] for head in closed if table.planner.binds(head)]
        """Factors at which a rule may come to apply because another factor has gone."""

    def __missing__(self, number: int) -> list[Probe]:
        probes: list[Probe] = []
        for walker in self._walkers.get(self._table.heads[number], ()):
            found = walker.visit((number,))
            if type(found) is list:
                probes += [(bucket, int(number in bucket), walker) for bucket in found]
            elif found is not None:
                probes.append((None, 0, found))
                if found is not walker:
                    break
        self[number] = probes
        return probes

    def first(self, number: int, term: Term) -> Application | None:
        for bucket, least, found in self[number]:
            if bucket is None:
                application = found if type(found) is Application else found.close((number,), term)
            elif len(near := bucket & term) > least:
                application = found.among((number,), near, term)
            else:
                continue
            if application:
                return application
        return None

    def branches(self, number: int) -> bool:
        """Whether a rule on this factor alone makes several terms. Work that they would share is best done first."""
        probes = self[number]
        return bool(probes) and type(probes[-1][2]) is Application and len(probes[-1][2].outcomes) > 1

    def every(self, term: Term) -> Iterator[Application]:
        for number in sorted(term, key=self._table.factors.__getitem__):
            for walker in self._walkers.get(self._table.heads[number], ()):
                yield from walker.every((number,), term)
