"""The record of a step. It stores the local change, and every view is derived from that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.table import Outcome, Table
from thetadiag_rewrite.terms.factors import CACHED, Atom, Factor

from .rewriter import Event


class Summand(NamedTuple):
    """One product that replaces a window."""

    scalars: Sequence[tuple[fmpq, Sequence[Factor]]]
    """Its coefficient, as a sum of numbers times scalar factors. Empty in a citation, where the lemma has it."""
    factors: tuple[Factor, ...]
    exchange: int
    """The sign from exchanging odd operators within the rule. It is part of the step's sign, not of `scalars`."""


class Change:
    """What a window becomes. Steps that make the same change in different terms often share one object."""

    __slots__ = ("_binding", "after", "before", "lemma", "names", "note", "renames_bound", "rule")

    def __init__(
        self, before: tuple[Factor, ...], after: list[Summand], application: Application | None = None
    ) -> None:
        self.before, self.after = before, after
        self.rule: Rule | None = application.rule if application else None
        self.lemma = application.lemma if application else 0
        """The term that opened the cited lemma."""
        self.names: dict[Atom, Atom] = {}
        """The names that the step replaces."""
        if application and application.renaming is not None:
            self.names = application.renaming.names
        self.renames_bound = application is not None and application.kind == "rename" and bool(application.around)
        """It is a `rename` of names that the factors bind, and not of summed ones."""
        self.note: Any = None
        """Free for one reader of the steps to keep what it has worked out from this change."""
        self._binding: Application | dict[str, Any] = application or {}

    @property
    def binding(self) -> dict[str, Any]:
        """The values of the rule's variables."""
        if isinstance(self._binding, dict):
            return self._binding
        match = self._binding.match
        return match.template.binding(match.atoms) if match else {}

    @binding.setter
    def binding(self, values: dict[str, Any]) -> None:
        self._binding = values


class Step(NamedTuple):
    """One step on the term with a given number. A term is its coefficient times its factors in sorted order.

    | kind | what happens |
    |---|---|
    | `start` | The empty term 0 becomes the first terms. |
    | `stage` | The stage `name` of the strategy begins. |
    | `rule`, `rename`, `cite` | `change.before` is replaced by each of `change.after`, with its sign in `signs`. |
    | `collect`, `cancel` | The term is added to the equal term `into[0]`. After `cancel` their sum is 0 and both go. |
    | `lemma`, `proved` | Between them `change.before` alone is the term, and what it ends as can be cited later. |
    | `vanish` | The host has decided that the whole sum is 0. |
    | `factor` | The part of the coefficient that `change.before` divides becomes `into[0]`, with these as factors. |

    Each summand is a new term, numbered in `into`; a single one keeps the number. A sign of 0 says that an odd
    factor would stand twice, so that this summand is dropped.
    """

    kind: str
    term: int
    change: Change | None = None
    signs: Sequence[int] = ()
    into: Sequence[int] = ()
    name: str = ""


_Made = tuple[Application | int, ...]
"""An application, and the factors that its `rest` stood for."""


def steps(events: Iterable[Event], table: Table) -> Iterator[Step]:
    """The events of the rewriting loop, spelt out."""
    changes: dict[_Made, Change] = {}
    for kind, term, into, application, signs, factors, stage in events:
        if application:
            key: _Made = (application, *factors)
            change = changes.get(key)
            if change is None:
                if len(changes) > CACHED:
                    changes.clear()
                change = changes[key] = _change(table, application, factors)
            yield Step(kind, term, change, signs, range(into, into + len(signs)))
        elif kind == "stage":
            yield Step(kind, term, name=stage)
        else:
            change = Change(tuple([table.factors[n] for n in factors]), []) if factors else None
            yield Step(kind, term, change, (), (into,))


def _change(table: Table, application: Application, rest: Sequence[int]) -> Change:
    factors = table.factors
    moved, sign = application.renaming.of_all(rest) if application.renaming is not None else ([], 1)

    def summand(outcome: Outcome) -> Summand:
        scalars = [(-number, product) for number, product in outcome.scalars] if sign < 0 else outcome.scalars
        return Summand(scalars, tuple([factors[n] for n in (*outcome.factors, *moved)]), outcome.sign)

    after = [summand(outcome) for outcome in application.outcomes] if sign else []
    return Change(tuple([factors[n] for n in (*application.window, *rest)]), after, application)
