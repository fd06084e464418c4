"""θ-expressions that a user rewrites one step at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from functools import cached_property, partial

from thetadiag._audit.notation import side_text
from thetadiag._audit.replay import summands
from thetadiag._audit.result import verify
from thetadiag._audit.sides import side_from
from thetadiag._printing import sums
from thetadiag._run.by_hand import Choice, RunByHand, multiplied_out
from thetadiag._run.run import Problem
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag._views.derivations.options import Options
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.running.steps import Change
from thetadiag_rewrite.running.steps import Step as Record

from . import notebook
from .derivation import Derivation
from .diagram import Diagram
from .result import Result
from .theory import Theory, given_theory, public_rule


class Step:
    """One rule at one place in a `Term`. `Term.apply` makes the step, and takes its `number` too."""

    def __init__(self, term: Term, number: int, choice: Choice) -> None:
        self.number, self.rule = number, public_rule(term._problem.catalogue.rules[choice.rule])
        self._term, self._choice = term, choice

    @cached_property
    def _record(self) -> Record:
        return self._term._run.preview(self._choice)

    @property
    def _change(self) -> Change:
        assert self._record.change is not None
        return self._record.change

    def __str__(self) -> str:
        change, signature = self._change, self._term._problem.catalogue.signature
        left, right = side_text([(1, change.before)], signature), side_text(summands(change), signature)
        reordered = [sign * s.exchange for sign, s in zip(self._record.signs, change.after, strict=True)]
        signs = f"  (reordering odd factors: {' '.join(f'{sign:+}' for sign in reordered)})"
        return f"{self.rule.name}: {left} -> {right}" + (signs if any(sign != 1 for sign in reordered) else "")

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return notebook.step_html(self._change, self._record.signs, self._term._problem.catalogue)


class Steps(list[Step]):
    """A list that shows each step with its number."""

    def __init__(self, term: Term, steps: Iterable[Step]) -> None:
        super().__init__(steps)
        self._book = term._problem.catalogue

    def __repr__(self) -> str:
        return "\n".join(f"[{step.number}] {step}" for step in self) or "[]"

    def _repr_html_(self) -> str:
        return notebook.steps_html(((step.number, step._change) for step in self), self._book)


class Term:
    """A sum of products, in the notation of rule files; or a diagram, as the product of its elements.

    A term never changes: `apply` gives a new one, whose `back` gives this one again.

    >>> term = Term("Solid[1,2',p] Solid[1,2',q] Int[1] Int[2']")
    >>> term.steps("merge")
    [0] merge: Solid[1,2',p] Solid[1,2',q] -> Solid[1,2',p+q]
    >>> merged = term.apply(0)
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
        self._choices: tuple[Choice, ...] = ()
        """The steps that lead to it from `_problem`."""

    def steps(self, rule: str | None = None) -> list[Step]:
        """Every way in which a rule applies here, numbered from 0. Those of one named rule keep their numbers.

        A shortcut for large diagrams is listed only if it is named.
        """
        rules = self._problem.catalogue.rules
        require(rule, str | None, "a rule", "Give its name.")
        if rule is not None and rule not in rules:
            raise InputError(f"there is no rule called {rule}", hint=nearest(rule, rules))
        if rule is None:
            return Steps(self, (step for step in self._steps if not self._is_shortcut(step._choice)))
        return Steps(self, (step for step in self._steps if step.rule.name == rule))

    def apply(self, step: Step | int | str) -> Term:
        """The term after one of its `steps`, or the one with this number, or the first of the named rule."""
        require(step, Step | int | str, "a step", "Give one of `steps()`, its number, or the name of a rule.")
        chosen = self._numbered(step) if isinstance(step, int) else self._first(step) if isinstance(step, str) else step
        if chosen._term is not self:
            raise InputError("this step was listed for another term")
        made = object.__new__(Term)
        made._problem, made._previous, made._choices = self._problem, self, (*self._choices, chosen._choice)
        return made

    def back(self) -> Term:
        """The term that this one was made from."""
        if self._previous is None:
            raise InputError("no step has been made yet")
        return self._previous

    def finish(self) -> Result:
        """Do the rest by the strategy."""
        run = RunByHand(self._problem, self._choices, finish=True)
        result = Result._of(run.finish())
        verify(run)
        return result

    def derivation(self, *, finish: bool = False, steps: bool = True, audit: bool = False) -> Derivation:
        """The steps that led to this term, to be read, exported or audited. With `finish`, the strategy's follow.

        `steps=False` gives an outline, and `audit` puts its verdicts beside each step.
        """
        runner = partial(RunByHand, choices=self._choices, finish=finish)
        return Derivation._of(self._problem, Options(steps=steps, audit=audit), runner=runner)

    def _numbered(self, number: int) -> Step:
        if isinstance(number, bool) or not 0 <= number < len(self._steps):
            listed = len(self.steps())
            known = f"`steps()` lists 0 to {listed - 1}." if listed else "No rule applies to this term."
            raise InputError(f"there is no step {number}", hint=known)
        return self._steps[number]

    def _first(self, rule: str) -> Step:
        if possible := self.steps(rule):
            return possible[0]
        names = dict.fromkeys(step.rule.name for step in self.steps())
        raise InputError(f"the rule {rule} does not apply", hint=f"These do: {', '.join(names) or 'none'}.")

    @cached_property
    def _run(self) -> RunByHand:
        """It has come as far as this term."""
        run = RunByHand(self._problem, self._choices)
        deque(run.events(), maxlen=0)
        return run

    @cached_property
    def _steps(self) -> list[Step]:
        choices = sorted(self._run.possible(), key=self._is_shortcut)
        return [Step(self, number, choice) for number, choice in enumerate(choices)]

    def _is_shortcut(self, choice: Choice) -> bool:
        return self._problem.catalogue.is_shortcut(choice.rule)

    def __str__(self) -> str:
        products = multiplied_out(self._run.derivation.terms(), self._run.derivation.ring)
        return side_text(side_from(products), self._problem.catalogue.signature)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        derivation = self._run.derivation
        terms = [sums.factored(c, derivation.ring)._replace(factors=fs) for fs, c in derivation.terms().items()]
        return notebook.term_html(terms, self._problem.catalogue)
