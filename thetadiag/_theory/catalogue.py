"""Find and load rule files: the shipped identities, then theories, then a user's further rules."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from thetadiag._support.arguments import PATHS, require
from thetadiag._support.limits import Limits
from thetadiag._support.text import load, uncommented
from thetadiag_rewrite.errors import InputError, Place, Source, nearest
from thetadiag_rewrite.plans import Planner
from thetadiag_rewrite.syntax import declarations

from .elements import ElementBook

_PACKAGE = Path(__file__).parent.parent
_FOLDER = _PACKAGE / "_rules" if (_PACKAGE / "_rules").is_dir() else _PACKAGE.parent / "rules"
_IDENTITIES = "notation strategy leibniz derivatives words indices deltas lines fierz expansion free sigma dimension"


class RuleFile(NamedTuple):
    """The text of a rule file is all that a trace or a worker needs of it."""

    origin: Literal["shipped", "user"]
    name: str
    text: str


Files = tuple[RuleFile, ...]

_READ: set[RuleFile] = set()
"""The shipped files as this process has read them. A trace cannot claim to be one."""


class Catalogue(ElementBook):
    """The rules of some files, which are given in an order in which each follows those that it uses."""

    def __init__(self, files: Files) -> None:
        super().__init__()
        self.files = files
        self.keywords["use"] = lambda _: None
        self.origins: dict[Source, str] = {}
        for origin, name, text in files:
            self.origins[source := Source(name, text)] = origin
            self.load(source, first=origin == "user", tested=(origin, name, text) in _READ)

    @property
    def user_paths(self) -> list[str]:
        return [file.name for file in self.files if file.origin == "user"]

    @cached_property
    def planner(self) -> Planner:
        return Planner(self)


@lru_cache(maxsize=8)
def catalogue(files: Files) -> Catalogue:
    return Catalogue(files)


def shipped_theories() -> list[str]:
    return sorted(path.stem for path in (_FOLDER / "theories").glob("*.rules"))


def theory_with(element: str) -> str | None:
    """A hint for an element that a shipped theory declares."""
    for theory in shipped_theories():
        if element in catalogue(gather([theory])).elements:
            return f"The theory {theory} has it: add --theory {theory}."
    return None


def gather(
    theories: Iterable[str | os.PathLike[str]] = (),
    rules: Iterable[str | os.PathLike[str]] = (),
    limits: Limits | None = None,
    encoding: str | None = None,
) -> Files:
    """Read every file that is needed. A theory is a shipped one's name or a path, and the paper's is always there."""
    files = [_shipped(f"{name}.rules") for name in _IDENTITIES.split()]
    seen: set[str] = set()

    def add(given: str | os.PathLike[str], by_name: bool, place: Place | None = None) -> None:
        require(given, PATHS, "a theory or a rule file", "Give each name or path as an argument of its own.")
        known = by_name and isinstance(given, str) and given in shipped_theories()
        key = str(given) if known else os.path.realpath(given)
        if key in seen:
            return
        seen.add(key)
        if by_name and not known and given != "-" and not os.path.exists(given):
            close = nearest(Path(given).stem, shipped_theories())
            hint = close or f"The shipped theories are {', '.join(shipped_theories())}."
            raise InputError(f"{given} is neither a shipped theory nor a file", place, hint)
        if known:
            file = _shipped(f"theories/{given}.rules")
        else:
            source = load(given, limits or Limits(), encoding)
            file = RuleFile("user", source.name, uncommented(source) if "(*" in source.text else source.text)
        for d in declarations(Source(file.name, file.text), "use"):
            for word in d.words:
                beside = os.path.join(os.path.dirname(given), word.text + ".rules")
                add(word.text if word.text in shipped_theories() else beside, True, d.at(word))
        files.append(file)

    for theory in ("sym", *theories):
        add(theory, True)
    for path in rules:
        add(path, False)
    return tuple(files)


def _shipped(name: str) -> RuleFile:
    _READ.add(file := RuleFile("shipped", f"rules/{name}", (_FOLDER / name).read_text("utf-8")))
    return file
