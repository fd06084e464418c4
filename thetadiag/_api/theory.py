"""The public face of a set of rule files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING

from thetadiag._support.arguments import require
from thetadiag._support.inputs import Inputs
from thetadiag._support.limits import Limits
from thetadiag._theory.actions import is_action
from thetadiag._theory.catalogue import Catalogue, Files, catalogue, gather, shipped_names
from thetadiag_rewrite.language import rule as engine

if TYPE_CHECKING:
    from .audit import RuleCheck

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Rule:
    """One rule of a theory. Its text is the declaration as it stands in the rule file."""

    name: str
    kind: str
    """`rule`, `symmetry`, `assume`, or `definition` for a Feynman rule."""
    phase: str
    statement: str
    text: str = field(repr=False)
    location: str = field(repr=False, compare=False)
    """File and line."""

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        from .notebook import declaration_html

        return declaration_html(self.name, self.kind, self.statement, self.text)


def public_rule(rule: engine.Rule) -> Rule:
    location = f"{rule.place.source.name}:{rule.place.line}"
    return Rule(rule.name, rule.kind, rule.phase, rule.statement, rule.text, location)


@lru_cache(maxsize=8)
def _checked(files: Files) -> Catalogue:
    loaded = catalogue(files)
    if any(file.origin == "user" for file in files):
        from thetadiag._audit.rules import refuse_false_rules

        refuse_false_rules(loaded)
    return loaded


@lru_cache(maxsize=8)
def _warnings(files: Files) -> tuple[str, ...]:
    loaded = catalogue(files)
    if not loaded.users_elements():
        return ()
    from thetadiag._audit.chirality import chirality_warnings

    return tuple(chirality_warnings(loaded))


def _with_feynman_rules(files: Files) -> tuple[Files, tuple[str, ...]]:
    """An action gives way to the Feynman rules that follow from it. They come with the warnings about it."""
    if not any(is_action(file.text) for file in files):
        return files, ()
    from thetadiag._action.feynman import feynman_rules
    from thetadiag._action.review import review

    rules = feynman_rules(files)
    return rules.files, review(rules)


def _warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=depth)


class Theory:
    """The paper's theory, with any further theories (shipped names or files) and files of further rules.

    An identity in a user's file is tested against explicit components here, and a false one raises `InputError`.
    A line or an integral over d²θ that is not chiral where it should be gives a `UserWarning`.

    >>> Theory("massive").rules["MP"].statement
    'The mass insertion ⟨Φ Φ⟩'
    """

    def __init__(
        self,
        *theories: PathLike,
        rules: PathLike | Iterable[PathLike] = (),
        limits: Limits | None = None,
        encoding: str | None = None,
    ) -> None:
        paths = [rules] if isinstance(rules, str | os.PathLike) else list(rules)
        self._read(theories, paths, limits, encoding, Inputs())

    def _read(
        self,
        theories: Sequence[PathLike],
        paths: Sequence[PathLike],
        limits: Limits | None,
        encoding: str | None,
        inputs: Inputs,
    ) -> Theory:
        self._written = gather(theories, paths, limits, encoding, inputs)
        self._given = tuple(os.fspath(given) for given in theories)
        self._further = tuple(os.fspath(path) for path in paths)
        self._files, self._doubts = _with_feynman_rules(self._written)
        _checked(self._files)
        _warn(self.warnings, depth=4)
        return self

    @classmethod
    def _of(cls, files: Files) -> Theory:
        theory = cls.__new__(cls)
        theory._given = theory._further = theory._doubts = ()
        theory._written = theory._files = files
        return theory

    @property
    def _catalogue(self) -> Catalogue:
        """Only the files are kept, so that a theory can be sent to another process."""
        return _checked(self._files)

    @property
    def rules(self) -> Mapping[str, Rule]:
        return {name: public_rule(rule) for name, rule in self._catalogue.rules.items()}

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the checks of its action and its Feynman rules found when the theory was loaded."""
        return self._doubts + _warnings(self._files)

    def __repr__(self) -> str:
        added = [file.name for file in self._files if file.origin == "user" or "/theories/" in file.name]
        return f"<Theory of {', '.join(added)}>"


def given_theory(theory: Theory | None) -> Theory:
    require(theory, Theory | None, "a theory", 'Make one first, as in Theory("massive") or Theory("mine.rules").')
    return theory or Theory()


def check_rules(
    *files: PathLike,
    theories: Iterable[PathLike] = (),
    seed: int = 0,
    limits: Limits | None = None,
    encoding: str | None = None,
) -> list[RuleCheck]:
    """Test each rule of these files alone, on random instances. Without files, test all that are shipped."""
    from thetadiag._audit.rules import check_rule, user_rules

    from .audit import RuleCheck

    written = gather([*theories, *files] if files else [*shipped_names(), *theories], (), limits, encoding)
    lowered, doubts = _with_feynman_rules(written)
    loaded = catalogue(lowered)
    _warn(doubts + _warnings(lowered))
    named = {f"rules/{folder}{file}.rules" for file in files for folder in ("", "theories/")}
    wanted = {rule.name for rule in user_rules(loaded)}
    rules = [r for r in loaded.rules.values() if not files or r.name in wanted or r.place.source.name in named]
    return [RuleCheck._of(check_rule(rule, loaded, seed)) for rule in rules]
