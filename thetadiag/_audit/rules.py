"""Test each rule alone, on random instances of its pattern."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random
from typing import Literal

from thetadiag._components import IllFormed, NoMeaning
from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.rule import Binding, Rule, fill
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.terms import Factor, flatten

from .instances import Instances
from .meaning import Meaning, Side
from .notation import disagreement, side_text

_INSTANCES, _PLAIN, _FORCED, _DRAWS = 60, 8, 16, 6000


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
    meaning = Meaning(catalogue, seed)
    instances, tested = Instances(rule, catalogue.signature, Random(f"{seed} {rule.name}")), 0
    rounds = [(None, _INSTANCES, _DRAWS), *((same, _FORCED, _DRAWS // 20) for same in instances.coincidences())]
    for same, wanted, draws in rounds:
        enough = tested + wanted
        for draw in range(draws):
            drawn = instances.draw(bool(same) or (tested < _PLAIN and draw < draws // 4), same)
            try:
                fault = _fault(rule, *drawn, meaning, catalogue.signature) if drawn else None
            except NoMeaning as error:
                return RuleCheck(rule.name, "unchecked", tested, str(error.args[0]))
            if fault:
                return RuleCheck(rule.name, "failed", tested, fault)
            tested += fault is not None
            if tested == enough:
                break
        if tested < _INSTANCES:
            return RuleCheck(rule.name, "unchecked", tested, "too few well-formed instances meet its conditions")
    return RuleCheck(rule.name, "passed", tested)


def _fault(rule: Rule, binding: Binding, rest: list[Factor], meaning: Meaning, signature: Signature) -> str | None:
    """The counter-example; an empty text if the instance holds; None if its left side is ill-formed."""
    left: Side = [(1, [*map(flatten, rule.left(binding)), *rest])]
    names = dict([fill(rule.substitution, binding)]) if rule.substitution else {}
    moved = [tuple(names.get(atom, atom) for atom in factor) for factor in rest]
    right = [(n * sign, [*map(flatten, nodes), *moved]) for n, sign, nodes in rule.right(binding, signature)]
    try:
        meaning.values(left)
    except IllFormed:
        return None
    try:
        first, second = meaning.values(left, right)
        cause = disagreement(first, second) if first != second else ""
    except IllFormed as error:
        cause = f"right is ill-formed: {error}"
    return cause and f"left:  {side_text(left, signature)}\nright: {side_text(right, signature)}\n{cause}"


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
