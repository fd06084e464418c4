"""θ-expressions that a user rewrites one step at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from thetadiag._audit.notation import side_text
from thetadiag._audit.replay import summands
from thetadiag._run.run import Problem, Run
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.derivation import Derivation
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.rewriter import Key
from thetadiag_rewrite.rule import Product
from thetadiag_rewrite.search import Application
from thetadiag_rewrite.steps import Step as Record
from thetadiag_rewrite.steps import steps
from thetadiag_rewrite.terms import flatten, fraction, nest

from .diagram import Diagram
from .result import Result
from .theory import Rule, Theory, given_theory, public_rule


class Step:
    """One rule at one place in a `Term`. `Term.apply` makes the step."""

    def __init__(self, term: Term, rule: Rule, record: Record, after: Sequence[Product]) -> None:
        self.rule = rule
        self._term, self._record, self._after = term, record, after

    def __str__(self) -> str:
        change, signature = self._record.change, self._term._problem.catalogue.signature
        assert change is not None
        left, right = side_text([(1, change.before)], signature), side_text(summands(change), signature)
        reordered = [sign * s.exchange for sign, s in zip(self._record.signs, change.after, strict=True)]
        signs = f"  (reordering odd factors: {' '.join(f'{sign:+}' for sign in reordered)})"
        return f"{self.rule.name}: {left} -> {right}" + signs * any(sign != 1 for sign in reordered)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from .notebook import step_html

        change, catalogue = self._record.change, self._term._problem.catalogue
        assert change is not None
        return step_html(
            self.rule.name, self.rule.statement, change.before, change.after, self._record.signs, catalogue
        )


class Term:
    """A sum of products, in the notation of rule files; or a diagram, as the product of its elements.

    A term never changes: `apply` gives a new one, whose `back` gives this one again.

    >>> term = Term("Solid[1,2',p] Solid[1,2',q] Int[1] Int[2']")
    >>> merged = term.apply("merge")
    >>> merged
    Int[1] Int[2'] Solid[1,2',p+q]
    >>> merged.finish().format("plain")
    '-p.p - 2*p.q - q.q'
    >>> merged.back() is term
    True
    """

    def __init__(self, text: str | Diagram, theory: Theory | None = None, *, limits: Limits | None = None) -> None:
        if isinstance(text, Diagram):
            self._problem = text._problem
        else:
            require(text, str, "a term", "Give its text, or a Diagram.")
            limits = limits or Limits()
            self._problem = Problem.of_term(clean(text, "<term>", limits), given_theory(theory)._catalogue, limits)
        self._previous: Term | None = None

    def steps(self, rule: str | None = None) -> list[Step]:
        """Every way in which a rule applies here; or the named rule, if one is given."""
        rules = self._problem.catalogue.rules
        if rule is not None and rule not in rules:
            raise InputError(f"there is no rule called {rule}", hint=nearest(rule, rules))
        wanted = [r for r in rules.values() if r.kind != "symmetry" and rule in (None, r.name)]
        derivation = self._derivation()
        found: dict[tuple[str, Key, frozenset[int]], Application] = {}
        for each in wanted:
            search = derivation.search([each])
            for key in derivation.sum:
                for application in search.every(set(key)):
                    found.setdefault((each.name, key, frozenset(application.window)), application)
        return [self._step(derivation, key, application) for (_, key, _), application in found.items()]

    def apply(self, step: Step | str) -> Term:
        """The term after one of its `steps`, or after the first step of the named rule."""
        require(step, Step | str, "a step", "Give one of `steps()`, or the name of a rule.")
        if isinstance(step, str):
            possible = self.steps(step)
            if not possible:
                names = dict.fromkeys(other.rule.name for other in self.steps())
                raise InputError(f"the rule {step} does not apply", hint=f"These do: {', '.join(names) or 'none'}.")
            step = possible[0]
        if step._term is not self:
            raise InputError("this step was listed for another term")
        assumed = self._problem.assumed | ({step.rule.name} if step.rule.kind == "assume" else set())
        made = object.__new__(Term)
        made._problem, made._previous = self._problem._replace(start=step._after, assumed=assumed), self
        return made

    def back(self) -> Term:
        """The term that this one was made from."""
        if self._previous is None:
            raise InputError("no step has been made yet")
        return self._previous

    def finish(self) -> Result:
        """Do the rest by the strategy."""
        return Result._of(Run(self._problem).finish())

    def _derivation(self) -> Derivation:
        derivation = Run(self._problem).derivation
        list(derivation.run(()))
        return derivation

    def _step(self, derivation: Derivation, key: Key, application: Application) -> Step:
        """Make the step, note what comes of it, and put the sum back."""
        kept = derivation.sum
        derivation.sum = {held: list(entry) for held, entry in kept.items()}
        record, *_ = steps(derivation.apply(key, application), derivation.table)
        after, derivation.sum = _products(derivation), kept
        assert application.rule is not None
        return Step(self, public_rule(application.rule), record, after)

    @cached_property
    def _collected(self) -> list[Product]:
        return _products(self._derivation())

    def __str__(self) -> str:
        side = [(product.number, list(map(flatten, product.factors))) for product in self._collected]
        return side_text(side, self._problem.catalogue.signature)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from .notebook import term_html

        return term_html(self._collected, self._problem.catalogue)


def _products(derivation: Derivation) -> list[Product]:
    """The sum multiplied out, with the scalars of each monomial in front."""
    generators = list(map(nest, derivation.ring.generators))
    return [
        Product(
            fraction(number),
            (*(g for g, power in zip(generators, powers, strict=True) for _ in range(power)), *map(nest, factors)),
        )
        for factors, coefficient in derivation.terms().items()
        for powers, number in coefficient.terms()
    ]
