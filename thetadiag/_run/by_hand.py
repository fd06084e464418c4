"""A derivation whose first steps a user has chosen. They go through the one rewriting loop, like any others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thetadiag_rewrite.language.rule import Product, Rule
from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.running.rewriter import Event, Key
from thetadiag_rewrite.running.steps import Step, steps
from thetadiag_rewrite.terms.factors import Factor, fraction, nest

from .run import Problem, Run


class Choice(NamedTuple):
    """A rule, with the sorted factors of a term and of the window in it. So it means the same in every run."""

    rule: str
    term: tuple[Factor, ...]
    window: tuple[Factor, ...]


class RunByHand(Run):
    """It stops after the chosen steps, unless the strategy is to `finish` the work."""

    def __init__(self, problem: Problem, choices: Sequence[Choice], finish: bool = False) -> None:
        super().__init__(problem)
        self.choices, self.chosen, self.partial = choices, repr(choices), not finish

    def events(self) -> Iterator[Event]:
        yield from self.derivation.run(())
        for choice in self.choices:
            yield from self._make(choice)
        if not self.partial:
            yield from self.derivation.proceed(self._linear_stages())
            yield from self.ending()

    def possible(self) -> list[Choice]:
        """Every way in which a rule applies to the sum as it stands."""
        rules = [rule for rule in self.problem.catalogue.rules.values() if rule.kind != "symmetry"]
        return [choice for rule in rules for choice in self._applications(rule)]

    def preview(self, choice: Choice) -> Step:
        """The step that a choice would make. The sum stays as it is."""
        kept = dict(self.derivation.sum)
        step, *_ = steps(self._make(choice), self.derivation.table)
        self.derivation.sum = kept
        return step

    def _make(self, choice: Choice) -> Iterator[Event]:
        return self.derivation.apply(*self._applications(self.problem.catalogue.rules[choice.rule])[choice])

    def _applications(self, rule: Rule) -> dict[Choice, tuple[Key, Application]]:
        search, factors = self.derivation.search([rule]), self.derivation.table.factors
        found: dict[Choice, tuple[Key, Application]] = {}
        for key in self.derivation.sum:
            term = tuple(sorted(factors[n] for n in key))
            for application in search.every(set(key)):
                window = tuple(sorted(factors[n] for n in application.window))
                found.setdefault(Choice(rule.name, term, window), (key, application))
        return found


def multiplied_out(terms: Terms, ring: Ring) -> list[Product]:
    """A product for each monomial of each coefficient, with its scalars in front."""
    generators = list(map(nest, ring.generators))
    return [
        Product(
            fraction(number),
            (*(g for g, power in zip(generators, powers, strict=True) for _ in range(power)), *map(nest, factors)),
        )
        for factors, coefficient in terms.items()
        for powers, number in coefficient.terms()
    ]
