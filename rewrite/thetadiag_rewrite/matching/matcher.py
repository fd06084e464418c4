"""The one module that speaks to MatchPy.

Patterns and subjects are ordered tuples of factors, so MatchPy keeps no state between matches. Equality of vectors
is arithmetic: where a pattern repeats a vector variable or computes a vector, MatchPy binds that place by itself
and the match comes back with the equation that it still has to meet.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

from thetadiag_rewrite.language.rule import Combination, Rule, Var, fill
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Atom, Node

with warnings.catch_warnings():
    # Its docstrings hold invalid escapes, which Python reports when it first compiles them.
    warnings.simplefilter("ignore", SyntaxWarning)
    warnings.simplefilter("ignore", DeprecationWarning)
    import matchpy

_LIST, _WINDOW = "{}", "*"


@cache
def _operation(head: str) -> Any:
    operation = matchpy.Operation.new("Operation", matchpy.Arity.variadic)
    operation.name = head
    return operation


@lru_cache(CACHED // 16)
def _expression(value: Any) -> Any:
    """A factor, or a `loosened` pattern, as MatchPy takes it."""
    if isinstance(value, str):
        return matchpy.Symbol(value)
    if isinstance(value, Var):
        return matchpy.Wildcard.star() if value.many else matchpy.Wildcard.dot()
    head, args = value if isinstance(value, Node) else (_LIST, value)
    return _operation(head)(*map(_expression, args))


def _value(expression: Any) -> Any:
    if isinstance(expression, matchpy.Symbol):
        return expression.name
    if isinstance(expression, tuple | list):
        return tuple(map(_value, expression))
    args = tuple(map(_value, expression.operands))
    return args if expression.name == _LIST else Node(expression.name, args)


class Pattern:
    """The left side of a rule as a `matchpy.Pattern`, for a given number of repeated factors."""

    def __init__(self, rule: Rule, repetitions: int = 0) -> None:
        self._rule, self._repetitions = rule, repetitions
        self._seen: set[str] = set()
        self._equations: list[tuple[str, Any, int]] = []
        factors = [self._wild(node, 0) for node in rule.pattern]
        factors += [self._wild(rule.repeated, k) for k in range(repetitions)]
        self.pattern = matchpy.Pattern(_operation(_WINDOW)(*factors))

    def _wild(self, template: Any, repetition: int) -> Any:
        if isinstance(template, str):
            return matchpy.Symbol(template)
        if isinstance(template, Var):
            variable = self._rule.variables[template.name]
            name = f"{template.name}#{repetition}" if variable.repeated else template.name
            if name not in self._seen or variable.tags != VECTOR:
                self._seen.add(name)
                return matchpy.Wildcard.star(name) if template.many else matchpy.Wildcard.dot(name)
        if isinstance(template, Var | Combination):
            self._equations.append((f"={len(self._equations)}", template, repetition))
            return matchpy.Wildcard.dot(self._equations[-1][0])
        head, args = template if isinstance(template, Node) else (_LIST, template)
        return _operation(head)(*[self._wild(arg, repetition) for arg in args])

    def matches(self, window: Sequence[Node]) -> Iterator[tuple[dict[str, Any], list[tuple[Atom, Atom]]]]:
        """Each binding, with the pairs of vectors that must be equal for it to hold."""
        for found in matchpy.match(_operation(_WINDOW)(*map(_expression, window)), self.pattern):
            binding = {
                name: tuple(_value(found[f"{name}#{k}"]) for k in range(self._repetitions))
                if variable.repeated
                else _value(found[name])
                for name, variable in self._rule.variables.items()
                if name not in self._rule.fresh
            }
            each = list(self._rule.repetitions(binding)) or [binding]
            yield binding, [(_value(found[name]), fill(due, each[k])) for name, due, k in self._equations]


def loosened(template: Any) -> Any:
    """One factor of a pattern, with nothing left of its variables but whether they hold lists."""
    if isinstance(template, Var | Combination):
        return Var("", isinstance(template, Var) and template.many)
    if isinstance(template, Node):
        return Node(template.head, loosened(template.args))
    return template if isinstance(template, str) else tuple(map(loosened, template))


@lru_cache(CACHED)
def admits(loose: Node, factor: Node) -> bool:
    """Whether a factor matches a loosened pattern. Many rules share one, so a single no spares many questions."""
    return bool(matchpy.is_match(_expression(factor), matchpy.Pattern(_expression(loose))))
