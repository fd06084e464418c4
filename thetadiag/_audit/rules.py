"""Test each rule alone, on random instances of its pattern."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

from thetadiag._components import IllFormed, NoMeaning
from thetadiag._support.digest import seed_of
from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.errors import InputError, LimitError
from thetadiag_rewrite.language.rule import Rule, fill
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms.factors import flatten

from .instances import Instance, Instances, Shape
from .notation import TERMS_IN_A_FAILURE, side_text
from .provenance import Provenance
from .replay import with_names
from .sides import Side
from .verdict import Outcome
from .witness import Components

_INSTANCES, _PLAIN, _DRAWS = 60, 8, 6000
"""Of any short shape. The first few are plain, which makes a counter-example easy to read."""
_COINCIDING, _COINCIDING_DRAWS = 16, 300
_LONG_DRAWS = 30
_MOST_PRODUCTS = 2000
"""A rule whose right side has grown to this is tried on nothing longer."""


@dataclass(frozen=True)
class RuleReport:
    name: str
    verdict: Outcome
    instances: int = 0
    detail: str = ""
    """The counter-example, or why the rule could not be tested."""

    @property
    def ok(self) -> bool:
        return self.verdict not in ("failed", "unchecked")

    def __str__(self) -> str:
        line = f"{self.name}: {self.verdict}" + (f" on {self.instances} instances" if self.verdict == "passed" else "")
        return "\n".join([line, *(f"    {detail}" for detail in self.detail.splitlines())])


class _CounterExample(Exception):
    pass


class _Trial:
    def __init__(self, rule: Rule, catalogue: Catalogue, seed: int) -> None:
        self._rule, self._signature = rule, catalogue.signature
        own = seed_of(seed, rule.text)
        point = seed_of(own, *(file.text for file in catalogue.files))
        self._witness = Components(Provenance(catalogue), Ring.around((), catalogue), point)
        self._instances = Instances(rule, self._signature, Random(own))
        self.tested = self._products = 0

    def run(self) -> bool:
        """Whether enough instances were found. A false one raises `_CounterExample`."""
        self._try(Shape(plain=True), _PLAIN, _DRAWS // 4)
        self._try(Shape(), _INSTANCES - self.tested, _DRAWS)
        if self.tested < _INSTANCES:
            return False
        for same in self._instances.coincidences():
            self._try(Shape(plain=True, same=same), _COINCIDING, _COINCIDING_DRAWS)
        for ladder in self._instances.ladders():
            self._climb(ladder)
        return True

    def _climb(self, ladder: list[Shape]) -> None:
        self._products = 0
        for shape in ladder:
            try:
                self._try(shape, 1, _LONG_DRAWS)
            except LimitError:
                return
            if self._products > _MOST_PRODUCTS:
                return

    def _try(self, shape: Shape, wanted: int, draws: int) -> None:
        enough = self.tested + wanted
        for _ in range(draws):
            if self.tested == enough:
                return
            if instance := self._instances.draw(shape):
                self._test(instance)

    def _test(self, instance: Instance) -> None:
        """An instance whose left side is ill-formed does not count."""
        rule, signature, (binding, rest) = self._rule, self._signature, instance
        left: Side = [(1, [*map(flatten, rule.left(binding)), *rest])]
        names = dict([fill(rule.substitution, binding)]) if rule.substitution else {}
        moved = with_names(rest, names)
        right = [(n * sign, [*map(flatten, nodes), *moved]) for n, sign, nodes in rule.right(binding, signature)]
        try:
            cause = self._witness.difference(left, right)
        except IllFormed as error:
            if not self._is_well_formed(left):
                return
            cause = f"right is ill-formed: {error}"
        if cause:
            texts = [side_text(side, signature, TERMS_IN_A_FAILURE) for side in (left, right)]
            raise _CounterExample(f"left:  {texts[0]}\nright: {texts[1]}\n{cause}")
        self.tested, self._products = self.tested + 1, len(right)

    def _is_well_formed(self, side: Side) -> bool:
        try:
            self._witness.difference(side, side)
        except IllFormed:
            return False
        return True


def check_rule(rule: Rule, catalogue: Catalogue, seed: int = 0) -> RuleReport:
    if rule.kind in ("definition", "assume"):
        return RuleReport(rule.name, "definition" if rule.kind == "definition" else "assumption")
    trial = _Trial(rule, catalogue, seed)
    try:
        if trial.run():
            return RuleReport(rule.name, "passed", trial.tested)
    except _CounterExample as found:
        return RuleReport(rule.name, "failed", trial.tested, str(found))
    except NoMeaning as error:
        return RuleReport(rule.name, "unchecked", trial.tested, str(error.args[0]))
    return RuleReport(rule.name, "unchecked", trial.tested, "too few well-formed instances meet its conditions")


def user_rules(catalogue: Catalogue) -> list[Rule]:
    return [rule for rule in catalogue.rules.values() if catalogue.origins[rule.place.source] == "user"]


def refuse_false_rules(catalogue: Catalogue) -> None:
    """Check the identities in a user's files."""
    for rule in user_rules(catalogue):
        outcome = check_rule(rule, catalogue)
        if not outcome.ok:
            cause = "is false" if outcome.verdict == "failed" else "cannot be checked"
            detail = outcome.detail.replace("\n", "\n  ")
            # A symmetry has neither an arrow nor a phase, so the word `assume` alone would not make it load.
            advice = "\n  If it is meant as an assumption, write `assume` in place of `rule`."
            hint = detail + advice if rule.kind == "rule" else detail
            raise InputError(f"the {rule.kind} {rule.name} {cause}", rule.place, hint)
