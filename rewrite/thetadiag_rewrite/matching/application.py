"""A rule applied to certain factors: what they become, in whichever term they stand."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Literal, NamedTuple

from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.terms.factors import Atom, dummy_names

from .table import LONGEST_FACTOR, FactorSet, Outcome, Overgrown, Renaming, Table
from .template import Atoms, Template

Window = tuple[int, ...]
"""The numbers of the factors that a rule looks at."""
Replacing = Literal["start", "rule", "rename", "cite"]
"""The kinds of step that replace factors."""


class Match(NamedTuple):
    """A rule that fits a window."""

    template: Template
    atoms: Atoms
    """The window's atoms, then the fresh names once they are chosen. The template's placeholders stand for these."""


class Application:
    """A window and what replaces it. It is worked out once, and serves every term that holds the window."""

    __slots__ = (
        "around", "graded", "kind", "lemma", "match", "noted", "outcomes", "renaming", "rule", "signs",
        "simple", "variants", "window",
    )  # fmt: skip

    def __init__(self, table: Table, kind: Replacing, window: Window, outcomes: list[Outcome]) -> None:
        self.kind, self.window, self.outcomes = kind, window, outcomes
        self.signs = [outcome.sign for outcome in outcomes]
        """Those of a step in which no odd factor moves."""
        self.graded = not table.odd.isdisjoint(window)
        """Whether an odd factor goes or comes."""
        for outcome in outcomes:
            self.graded = self.graded or not table.odd.isdisjoint(outcome.factors)
        self.simple: tuple[int, ...] | None = None
        """The new factors, if putting them in is all there is to do."""
        self.around: list[set[int]] | None = None
        """For a rule with `rest`, the factors at each bound name. Those of a term stay, after `renaming`."""
        self.renaming: Renaming | None = None
        self.variants: dict[Atoms, Application] | None = None
        """Fresh names depend on the term, so a rule that makes some has one application for each choice of them."""
        self.rule: Rule | None = None
        self.noted = False
        """The rule is an assumption or is not tested, so a derivation tells that it was used."""
        self.match: Match | None = None
        self.lemma = 0
        """For a citation, the term that opened the lemma."""

    @classmethod
    def of(cls, table: Table, window: Window, match: Match) -> Application:
        """The application of a match. If its rule makes fresh names, `in_term` completes it."""
        if not match.template.rule.fresh:
            return cls._complete(table, window, match)
        waiting = cls(table, "rule", window, [])
        waiting.rule, waiting.match, waiting.variants = match.template.rule, match, {}
        return waiting

    @classmethod
    def _complete(cls, table: Table, window: Window, match: Match) -> Application:
        template, atoms = match
        rule = template.rule
        try:
            outcomes = table.outcomes(template.right(atoms))
        except Overgrown:
            cause = f"the rule {rule.name} makes a factor grow past the limit of {LONGEST_FACTOR} characters"
            raise LimitError(cause, rule.place) from None
        made = cls(table, "rule", window, outcomes)
        made.rule, made.match = rule, match
        made.noted = rule.kind == "assume" or rule.name not in table.planner.book.tested
        if rule.rest:
            made.around, made.renaming = table.around(window), table.renaming(template.substitution(atoms))
        elif len(outcomes) == 1 and not made.graded and not made.noted:
            (outcome,) = outcomes
            made.simple = outcome.factors if outcome.sign == 1 and outcome.coefficient == 1 else None
        return made

    def in_term(self, table: Table, term: FactorSet) -> Application:
        """The variant whose fresh names are the first that the term does not use."""
        assert self.rule and self.match and self.variants is not None
        fresh: Atoms = ()
        for variable in self.rule.fresh:
            names = _names_for(variable, self.rule, table)
            fresh += (next(name for name in names if table.at[name].isdisjoint(term) and name not in fresh),)
        if fresh not in self.variants:
            match = Match(self.match.template, self.match.atoms + fresh)
            self.variants[fresh] = self._complete(table, self.window, match)
        return self.variants[fresh]


def _names_for(variable: str, rule: Rule, table: Table) -> Iterator[Atom]:
    """Greek letters for a dummy that is not canonical, and the variable's own name with a number for anything else."""
    tag, stem = rule.variables[variable].tags, variable.rstrip("'")
    greek = tag in table.planner.signature.dummy and tag not in table.planner.signature.canonical
    texts = dummy_names() if greek else (f"{stem}{n}" for n in count(1))
    return (tag + text + variable[len(stem) :] for text in texts)
