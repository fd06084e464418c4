"""Test each rule alone, on random instances of its pattern."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Literal

from rewrite.errors import InputError
from rewrite.rule import Rule, fill
from rewrite.signature import Signature
from rewrite.terms import Factor, flatten
from thetadiag._components import IllFormed, NoMeaning
from thetadiag._theory.catalogue import Catalogue

from .instances import Instances
from .meaning import Meaning, Side
from .notation import disagreement, side_text

_INSTANCES, _PLAIN, _DRAWS = 60, 8, 6000


@dataclass(frozen=True)
class RuleCheck:
    """What came of testing one rule."""

    name: str
    verdict: Literal["passed", "failed", "unchecked", "definition", "assumption"]
    instances: int = 0
    detail: str = ""
    """The counter-example, or why the rule could not be tested."""

    @property
    def ok(self) -> bool:
        return self.verdict not in ("failed", "unchecked")

    def __str__(self) -> str:
        line = f"{self.name}: {self.verdict}" + (f" on {self.instances} instances" if self.verdict == "passed" else "")
        return "\n".join([line, *(f"    {detail}" for detail in self.detail.splitlines())])


def check_rule(rule: Rule, catalogue: Catalogue, seed: int = 0) -> RuleCheck:
    if rule.kind in ("definition", "assume"):
        return RuleCheck(rule.name, "definition" if rule.kind == "definition" else "assumption")
    signature, meaning = catalogue.signature, Meaning(catalogue, seed)
    instances, tested = Instances(rule, signature, Random(f"{seed} {rule.name}")), 0
    for draw in range(_DRAWS):
        drawn = instances.draw(plain=tested < _PLAIN and draw < _DRAWS // 4)
        if drawn is None:
            continue
        binding, rest = drawn
        left: Side = [(1, [*map(flatten, rule.left(binding)), *rest])]
        names = dict([fill(rule.substitution, binding)]) if rule.substitution else {}
        moved = [tuple(names.get(atom, atom) for atom in factor) for factor in rest]
        right = [(n * sign, [*map(flatten, nodes), *moved]) for n, sign, nodes in rule.right(binding, signature)]
        try:
            meaning.values(left)
        except IllFormed:
            continue
        except NoMeaning as error:
            return _without_meaning(rule, error)
        try:
            values = meaning.values(left, right)
        except IllFormed as error:
            return RuleCheck(
                rule.name, "failed", tested, _sides(left, right, signature) + f"\nright is ill-formed: {error}"
            )
        except NoMeaning as error:
            return _without_meaning(rule, error)
        if values[0] != values[1]:
            detail = f"{_sides(left, right, signature)}\n{disagreement(*values)}"
            return RuleCheck(rule.name, "failed", tested, detail)
        tested += 1
        if tested == _INSTANCES:
            return RuleCheck(rule.name, "passed", tested)
    return RuleCheck(rule.name, "unchecked", tested, "too few well-formed instances meet the conditions of this rule")


def _without_meaning(rule: Rule, error: NoMeaning) -> RuleCheck:
    return RuleCheck(rule.name, "unchecked", 0, f"{error.args[0]}")


def _sides(left: Side, right: Iterable[tuple[object, Iterable[Factor]]], signature: Signature) -> str:
    return f"left:  {side_text(left, signature)}\nright: {side_text(right, signature)}"  # type: ignore[arg-type]


def user_rules(catalogue: Catalogue) -> list[Rule]:
    return [rule for rule in catalogue.rules.values() if catalogue.origins[rule.place.source] == "user"]


def refuse_false_rules(catalogue: Catalogue) -> None:
    """Check the identities in a user's files."""
    for rule in user_rules(catalogue):
        outcome = check_rule(rule, catalogue)
        if not outcome.ok:
            cause = "is false" if outcome.verdict == "failed" else "cannot be checked"
            detail = outcome.detail.replace("\n", "\n  ")
            hint = f"{detail}\n  If it is meant as an assumption, write `assume` in place of `{rule.kind}`."
            raise InputError(f"the {rule.kind} {rule.name} {cause}", rule.place, hint)
