"""The order in which to look for the factors of a rule's left side, starting from any one of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag_rewrite.language.compiler import occurrences
from thetadiag_rewrite.language.rule import Rule, Var
from thetadiag_rewrite.language.signature import OPERATOR, Signature
from thetadiag_rewrite.terms.factors import VECTOR, Node

_LINKS = 2
"""The table's index knows a factor by its head and at most this many of its names."""


class Spot(NamedTuple):
    """A slot of a factor that is in the window already."""

    factor: int
    slot: int


class Role(NamedTuple):
    """What the next factor of a window must be like."""

    head: str
    links: tuple[tuple[Spot, ...], ...]
    """For each name that it shares with the window, the spots that hold that name."""
    doubled: bool
    """It is a scalar with one atom twice."""


class Route(NamedTuple):
    roles: tuple[Role, ...]
    closed: bool
    """The window binds names, and no other factor may stand at them but those that play the role `repeated`."""
    repeated: Role | None
    confined: bool
    """The window is all the factors at one bound name, and they are as many as the roles."""


def route(rule: Rule, start: int, signature: Signature) -> tuple[Route, tuple[int, ...]]:
    """The route from one factor of the pattern, and where each factor of the pattern then stands in the window."""

    def rarest(k: int) -> tuple[bool, bool, Role]:
        # A shared name narrows the search most. A factor that binds is nearly always there, so it rules out least.
        return not options[k].links, binds(options[k].head, signature), options[k]

    path, roles = [start], [_role(rule, rule.pattern[start], (), signature)]
    while len(path) < len(rule.pattern):
        options = {k: _role(rule, node, path, signature) for k, node in enumerate(rule.pattern) if k not in path}
        path.append(min(options, key=rarest))
        roles.append(options[path[-1]])
    closed = not rule.rest and any(binds(node.head, signature) for node in rule.pattern)
    repeated = _role(rule, rule.repeated, path, signature) if rule.repeated else None
    bound = [name for node in rule.pattern for name in signature.bound(node)]
    is_at_one_name = len(bound) == 1 and all(bound[0] in node.args for node in rule.pattern)
    confined = closed and not repeated and is_at_one_name and binds(roles[0].head, signature)
    return Route(tuple(roles), closed, repeated, confined), tuple(map(path.index, range(len(path))))


def binds(head: str, signature: Signature) -> bool:
    return any(slot.binds for slot in signature.heads[head].slots)


def _role(rule: Rule, node: Node, path: Sequence[int], signature: Signature) -> Role:
    """The role of a factor of the pattern, once those on the path have been found."""
    spots: dict[str, list[Spot]] = {}
    for k, earlier in enumerate(path):
        for slot, name in _names(rule, rule.pattern[earlier]).items():
            spots.setdefault(name, []).append(Spot(k, slot))
    links = {tuple(spots[name]) for name in _names(rule, node).values() if name in spots}
    variables = [var.name for var in occurrences(node)]
    doubled = signature.has(node.head, "scalar") and len(set(variables)) < len(variables)
    return Role(node.head, tuple(sorted(links))[:_LINKS], doubled)


def _names(rule: Rule, node: Node) -> dict[int, str]:
    """By slot, the variables that stand for a single name."""
    variables = {slot: arg.name for slot, arg in enumerate(node.args) if isinstance(arg, Var)}
    return {slot: name for slot, name in variables.items() if rule.variables[name].tags not in (VECTOR, OPERATOR)}
