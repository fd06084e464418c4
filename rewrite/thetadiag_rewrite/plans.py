"""Plans for finding windows, and MatchPy's answers on them, memoised by shape.

A plan starts from one factor and says, head by head, which names each further factor must share with the earlier
ones. It only proposes: whether the proposed window matches a rule is decided by MatchPy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from .compiler import occurrences
from .matcher import Pattern
from .normal import Normaliser
from .rule import Rule, Var, holds
from .rulebook import Rulebook
from .signature import OPERATOR
from .template import Atoms, Template
from .terms import CACHED, VECTOR, Factor, Node, nest


class Role(NamedTuple):
    head: str
    links: tuple[tuple[tuple[int, int], ...], ...]
    """For up to two shared names, the earlier factors and slots that hold the name."""
    doubled: bool
    """It is a scalar with one atom twice."""


class Route(NamedTuple):
    roles: tuple[Role, ...]
    others: Role | str
    """What else may stand at the names that the window binds: `any`, `none`, or repeats of a role. Empty if the
    window binds no name."""


class Plan:
    def __init__(self, route: Route, planner: Planner) -> None:
        self.route, self._planner = route, planner
        self.rules: list[tuple[Rule, tuple[int, ...]]] = []
        self._answers: dict[Any, tuple[list[Template], int]] = {}
        """For each shape, the matches of as many of the rules as have been needed, and how many those are."""

    def first(self, shape: Any, window: Sequence[Factor], atoms: Atoms) -> Template | None:
        """The first match of a rule on a window of this shape whose tests hold for these atoms."""
        known, asked = self._answers.get(shape) or ([], 0)
        untried = known
        while True:
            for template in untried:
                if template.holds(atoms):
                    return template
            if asked == len(self.rules):
                return None
            if len(self._answers) > CACHED // 16:
                self._answers.clear()
            rule, order = self.rules[asked]
            untried = self._planner.match(rule, (*order, *range(len(order), len(window))), window)
            known, asked = self._answers[shape] = known + untried, asked + 1


class Planner:
    """What can be worked out from a rulebook once, for all derivations."""

    def __init__(self, book: Rulebook) -> None:
        self.book, self.signature, self.normaliser = book, book.signature, Normaliser(book)
        self.constants = {atom for rule in book.rules.values() for atom in _atoms((*rule.pattern, rule.repeated))}
        """The atoms that some pattern spells out. A shape keeps them."""
        self._plans: dict[tuple[str, ...], dict[str, list[Plan]]] = {}
        self._patterns: dict[tuple[str, int], Pattern] = {}

    def plans(self, rules: Sequence[Rule]) -> dict[str, list[Plan]]:
        """By the head of the first factor, and in the order of their first rules."""
        key = tuple(rule.name for rule in rules)
        if key not in self._plans:
            plans: dict[Route, Plan] = {}
            for rule in rules:
                for start in range(len(rule.pattern)):
                    route, order = self._route(rule, start)
                    plans.setdefault(route, Plan(route, self)).rules.append((rule, order))
            by_head: dict[str, list[Plan]] = {}
            for route, plan in plans.items():
                by_head.setdefault(route.roles[0].head, []).append(plan)
            self._plans[key] = by_head
        return self._plans[key]

    def binds(self, head: str) -> bool:
        return any(slot.binds for slot in self.signature.heads[head].slots)

    def _route(self, rule: Rule, start: int) -> tuple[Route, tuple[int, ...]]:
        def names(node: Node) -> list[tuple[str, int]]:
            found = [(arg.name, slot) for slot, arg in enumerate(node.args) if isinstance(arg, Var)]
            return [(name, slot) for name, slot in found if rule.variables[name].tags not in (VECTOR, OPERATOR)]

        def role(node: Node, earlier: Sequence[int]) -> Role:
            held = [(name, k, slot) for k, at in enumerate(earlier) for name, slot in names(rule.pattern[at])]
            links = {tuple((k, slot) for other, k, slot in held if other == name) for name, _ in names(node)} - {()}
            single = [var.name for var in occurrences(node)]
            scalar = self.signature.has(node.head, "scalar")
            return Role(node.head, tuple(sorted(links))[:2], scalar and len(set(single)) < len(single))

        path, roles = [start], [role(rule.pattern[start], ())]
        while len(path) < len(rule.pattern):
            options = {k: role(node, path) for k, node in enumerate(rule.pattern) if k not in path}
            best = min(options, key=lambda k: (not options[k].links, self.binds(options[k].head), options[k]))
            path.append(best)
            roles.append(options[best])
        closed = "none" if any(self.binds(node.head) for node in rule.pattern) else ""
        others = role(rule.repeated, path) if rule.repeated else "any" if rule.rest else closed
        return Route(tuple(roles), others), tuple(map(path.index, range(len(path))))

    def match(self, rule: Rule, order: Sequence[int], window: Sequence[Factor]) -> list[Template]:
        """Ask MatchPy, on a generic window of the same shape, in each form that its symmetries give it."""
        generic = self._generic(window)
        key = rule.name, len(window) - len(rule.pattern)
        if key not in self._patterns:
            self._patterns[key] = Pattern(rule, key[1])
        forms = [self._forms(generic[k], rule.name in self.book.tested) for k in order]
        templates, seen = [], set()
        for choice in product(*forms):
            for binding, equations in self._patterns[key].matches([node for _, node in choice]):
                tests = [("equal", tuple(sorted(pair))) for pair in equations if pair[0] != pair[1]]
                tests += rule.tests(binding)
                deferred = tuple(test for test in tests if _needs_atoms(*test))
                if deferred in seen or not self._fits(rule, binding):
                    continue
                if all(holds(*test, self.signature) for test in tests if test not in deferred):
                    sign, size = prod(sign for sign, _ in choice), sum(map(len, window))
                    templates.append(Template(rule, order, sign, binding, deferred, size, self.signature))
                    seen.add(deferred)
                    if not deferred:
                        return templates
        return templates

    def kind(self, factor: Factor) -> str:
        """What one factor adds to the shape of a window, besides which of its names are equal to others."""
        kind = factor[0] + "".join([f"<{atom}>" if atom in self.constants else atom[0] for atom in factor[1:]])
        return kind + str(list(map(factor.index, factor))) if self.normaliser.layout(factor).scalar else kind

    def _generic(self, window: Sequence[Factor]) -> list[Factor]:
        """Equal names share a placeholder, and so do equal vectors within one scalar."""
        atoms, generic, offset = [atom for factor in window for atom in factor], [], 0
        for factor in window:
            scalar = self.normaliser.layout(factor).scalar
            marked = [factor[0]]
            for k, atom in enumerate(factor[1:], 1):
                first = atoms.index(atom) if atom[0] != VECTOR else offset + (factor.index(atom) if scalar else k)
                marked.append(atom if atom in self.constants else f"{atom[0]}#{first}")
            generic.append(tuple(marked))
            offset += len(factor)
        return generic

    def _forms(self, factor: Factor, tested: bool) -> list[tuple[int, Node]]:
        """Tested rules are written to match the least form of a string that has many, such as a cyclic one."""
        forms = self.normaliser.layout(factor).forms
        few = not tested or len(forms) <= 2 or factor[0].count("[") == 1
        distinct = dict.fromkeys((sign, permute(factor)) for sign, permute in (forms if few else forms[:1]))
        return [(sign, nest(form)) for sign, form in distinct]

    def _fits(self, rule: Rule, binding: dict[str, Any]) -> bool:
        tags = {name: rule.variables[name].tags for name in binding}
        return all(a[0] in tags[name] for name, v in binding.items() if tags[name] != OPERATOR for a in _atoms(v))


def _needs_atoms(predicate: str, values: tuple[Any, ...]) -> bool:
    """A shape tells which names are equal, but not their order, nor which vectors are equal."""
    return predicate == "before" or (predicate in ("distinct", "equal") and any(atom[0] == VECTOR for atom in values))


def _atoms(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Node):
        yield from _atoms(value.args)
    elif type(value) is tuple:
        for item in value:
            yield from _atoms(item)
