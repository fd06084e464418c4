"""Plans for finding windows, and MatchPy's answers on them, remembered by shape.

A plan is a route with the rules that share it. It only proposes: whether a window matches a rule is decided by
MatchPy. The *shape* of a window is what is left when its names and vectors are forgotten, but not which of them are
equal. MatchPy is asked once for each shape, on a generic window that has placeholders for atoms.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from thetadiag_rewrite.language.rule import Binding, Rule, Var, holds
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.language.signature import OPERATOR
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Atom, Factor, Node, nest

from .matcher import Pattern, admits, loosened
from .normal import Normaliser
from .routes import Route, route
from .template import Atoms, Fit, Template, Test, placeholder

Shape = tuple[str | int, ...]
"""The `Planner.kind` of each factor, then for each name the position at which it first stands."""

_FEW_FORMS = 4


class Candidate(NamedTuple):
    rule: Rule
    order: tuple[int, ...]
    """For each factor of its pattern, the position in the plan's windows."""


class _Form(NamedTuple):
    """One way to write a factor: it is the sign times this node."""

    sign: int
    node: Node


class Answer:
    """What is known of one shape. A rule is put to MatchPy only when all before it have failed on some window."""

    __slots__ = ("_example", "_planner", "_templates", "_unasked")

    def __init__(self, planner: Planner, candidates: Sequence[Candidate], example: Sequence[Factor]) -> None:
        self._planner, self._example, self._unasked = planner, example, list(candidates)
        self._templates: list[Template] = []

    def is_possible(self) -> bool:
        """Whether a rule matches some window of the shape."""
        while self._unasked and not self._templates:
            self._ask()
        return bool(self._templates)

    def first(self, atoms: Atoms) -> Template | None:
        """The first match whose tests hold for these atoms."""
        untried = self._templates
        while True:
            for template in untried:
                if template.holds(atoms):
                    return template
            if not self._unasked:
                return None
            untried = self._ask()

    def _ask(self) -> list[Template]:
        found = self._planner.match(self._unasked[0], self._example)
        self._templates += found
        del self._unasked[0]
        return found


class Plan:
    def __init__(self, route: Route, planner: Planner) -> None:
        self.route, self._planner = route, planner
        self.candidates: list[Candidate] = []
        self._answers: dict[Shape, Answer] = {}

    def answer(self, shape: Shape, example: Sequence[Factor]) -> Answer:
        if shape not in self._answers:
            if len(self._answers) > CACHED // 16:
                self._answers.clear()
            self._answers[shape] = Answer(self._planner, self.candidates, example)
        return self._answers[shape]


class Planner:
    """What can be worked out from a rulebook once, for all derivations."""

    def __init__(self, book: Rulebook) -> None:
        self.book, self.signature, self.normaliser = book, book.signature, Normaliser(book)
        self.constants = {atom for rule in book.rules.values() for atom in _atoms((*rule.pattern, rule.repeated))}
        """The atoms that some pattern spells out. A shape keeps them."""
        self._plans: dict[tuple[str, ...], dict[str, list[Plan]]] = {}
        self._patterns: dict[tuple[str, int], Pattern] = {}
        self._admitted: dict[tuple[str, int, Factor], bool] = {}
        self.phase = cache(book.phase)

    def plans(self, rules: Sequence[Rule]) -> dict[str, list[Plan]]:
        """By the head of the first factor, and in the order of their first rules."""
        key = tuple(rule.name for rule in rules)
        if key not in self._plans:
            self._plans[key] = self._plan(rules)
        return self._plans[key]

    def _plan(self, rules: Sequence[Rule]) -> dict[str, list[Plan]]:
        by_route: dict[Route, Plan] = {}
        by_head: dict[str, list[Plan]] = {}
        for rule in rules:
            # Any factor of a pattern can be the last to come into a term, so a search must start from each.
            ways = [route(rule, start, self.signature) for start in range(len(rule.pattern))]
            # But before a term is collected, the search starts from its binding factors anyway.
            starts = 1 if ways[0][0].confined else len(ways)
            for node, (way, order) in zip(rule.pattern[:starts], ways, strict=False):
                if way not in by_route:
                    by_route[way] = Plan(way, self)
                    by_head.setdefault(node.head, []).append(by_route[way])
                by_route[way].candidates.append(Candidate(rule, order))
        return by_head

    def kind(self, factor: Factor) -> str:
        """What one factor adds to the shape of a window, besides which of its names are equal to others."""
        kind = factor[0] + "".join([f"<{atom}>" if atom in self.constants else atom[0] for atom in factor[1:]])
        return kind + str(list(map(factor.index, factor))) if self.normaliser.layout(factor).scalar else kind

    def match(self, candidate: Candidate, window: Sequence[Factor]) -> list[Template]:
        """The ways in which a rule matches windows of this one's shape, each under other tests of their atoms."""
        rule, size = candidate.rule, sum(map(len, window))
        order = (*candidate.order, *range(len(candidate.order), len(window)))
        if not all(self._admits(rule, k, window[at]) for k, at in enumerate(candidate.order)):
            return []
        generic = self._generic(window)
        templates: dict[tuple[Test, ...], Template] = {}
        for fit in self._fits(rule, [generic[k] for k in order]):
            if fit.tests not in templates:
                templates[fit.tests] = Template(rule, order, fit, size, self.signature)
            if not fit.tests:
                break  # It holds for every window of the shape.
        return list(templates.values())

    def _admits(self, rule: Rule, k: int, factor: Factor) -> bool:
        """Whether some form of the factor could be the k-th of the rule's pattern, whatever its names are."""
        blank = (factor[0], *[atom if atom in self.constants else "_" for atom in factor[1:]])
        if (rule.name, k, blank) not in self._admitted:
            loose = loosened(rule.pattern[k])
            # A pattern of single variables admits anything with its head.
            self._admitted[rule.name, k, blank] = all(arg == Var("") for arg in loose.args) or any(
                admits(loose, form.node) for form in self._forms(blank, least_only=False)
            )
        return self._admitted[rule.name, k, blank]

    def _fits(self, rule: Rule, generic: Sequence[Factor]) -> Iterator[Fit]:
        """MatchPy's matches on each form that symmetries give the factors, less those that the shape rules out."""
        pattern = self._pattern(rule, len(generic) - len(rule.pattern))
        choices = [self._forms(factor, rule.name in self.book.in_least_form) for factor in generic]
        for forms in product(*choices) if prod(map(len, choices)) <= _FEW_FORMS else _promising(rule, choices, {}):
            for binding, equations in pattern.matches([form.node for form in forms]):
                tests = [Test("equal", tuple(sorted(pair))) for pair in equations if pair[0] != pair[1]]
                tests += [Test(*test) for test in rule.tests(binding)]
                decided = [test for test in tests if not _needs_atoms(test)]
                if _well_sorted(rule, binding) and all(holds(*test, self.signature) for test in decided):
                    yield Fit(prod(form.sign for form in forms), binding, tuple(filter(_needs_atoms, tests)))

    def _pattern(self, rule: Rule, repetitions: int) -> Pattern:
        if (rule.name, repetitions) not in self._patterns:
            self._patterns[rule.name, repetitions] = Pattern(rule, repetitions)
        return self._patterns[rule.name, repetitions]

    def _generic(self, window: Sequence[Factor]) -> list[Factor]:
        """Equal names share a placeholder, and so do equal vectors within one scalar."""
        atoms = [atom for factor in window for atom in factor]
        generic, offset = [], 0
        for factor in window:
            marked = [factor[0]]
            for k, atom in enumerate(factor[1:], 1):
                if atom in self.constants:
                    marked.append(atom)
                elif atom[0] != VECTOR:
                    marked.append(placeholder(atom[0], atoms.index(atom)))
                else:
                    first = factor.index(atom) if self.normaliser.layout(factor).scalar else k
                    marked.append(placeholder(VECTOR, offset + first))
            generic.append(tuple(marked))
            offset += len(factor)
        return generic

    def _forms(self, factor: Factor, least_only: bool) -> list[_Form]:
        """With `least_only`, a string that has many forms, such as a cyclic one, is offered just as it is stored."""
        forms = self.normaliser.layout(factor).forms
        has_list = factor[0].count("[") > 1
        if least_only and has_list and len(forms) > 2:
            forms = forms[:1]
        distinct = dict.fromkeys((sign, permute(factor)) for sign, permute in forms)
        return [_Form(sign, nest(form)) for sign, form in distinct]


def _promising(
    rule: Rule, choices: Sequence[list[_Form]], possible: dict[str, set[Atom]], done: tuple[_Form, ...] = ()
) -> Iterator[tuple[_Form, ...]]:
    """The choices of one form for each factor, less those that would give some name of the pattern two values.

    Four antisymmetric factors with three slots have 1296 forms together, and this leaves MatchPy a few of them.
    """
    if len(done) >= len(rule.pattern):
        yield from (done + others for others in product(*choices[len(done) :]))
        return
    for form in choices[len(done)]:
        narrowed = dict(possible)
        for wanted, found in zip(rule.pattern[len(done)].args, form.node.args, strict=False):
            for item in wanted if type(wanted) is tuple else [wanted]:
                if isinstance(item, Var) and not item.many and rule.variables[item.name].tags not in (VECTOR, OPERATOR):
                    atoms = set(_atoms(found))
                    narrowed[item.name] = narrowed.get(item.name, atoms) & atoms
        if all(narrowed.values()):
            yield from _promising(rule, choices, narrowed, (*done, form))


def _well_sorted(rule: Rule, binding: Binding) -> bool:
    """MatchPy's wildcards take anything, so the sort of each value is checked afterwards."""
    for name, value in binding.items():
        tags = rule.variables[name].tags
        if tags != OPERATOR and any(atom[0] not in tags for atom in _atoms(value)):
            return False
    return True


def _needs_atoms(test: Test) -> bool:
    """A shape tells which names are equal, but not their order, nor which vectors are equal."""
    if test.predicate in ("distinct", "equal"):
        return any(atom[0] == VECTOR for atom in test.values)
    return test.predicate == "before"


def _atoms(value: object) -> Iterator[Atom]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Node):
        yield from _atoms(value.args)
    elif type(value) is tuple:
        for item in value:
            yield from _atoms(item)
