"""Find and load rule files: the shipped identities, then theories, then a user's further rules."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from thetadiag._support.arguments import PATHS, require
from thetadiag._support.inputs import Inputs
from thetadiag._support.limits import Limits
from thetadiag._support.text import uncommented
from thetadiag_rewrite.errors import InputError, Place, Source, nearest
from thetadiag_rewrite.matching.plans import Planner

from .actions import uses
from .conventions import RULES_FOLDER
from .elements import ElementBook

_CONSTANT = re.compile(r"^constant[ \t]+\w", re.MULTILINE)
_SHIPPED_NAME = re.compile(r"rules/((?:[\w-]+/)*[\w-]+\.rules)")
_IDENTITIES = (
    "notation strategy leibniz derivatives words indices deltas lines fierz expansion free sigma dimension shortcuts"
)
_SUPERFIELDS = "superfields"
_FIRST_SHIPPED = ("sym", "massive", "ghosts", "higher-derivative", "sym-complete")
"""These names always mean the shipped theory. Any other gives way to a user's file, so a new theory hides none."""

PathLike = str | os.PathLike[str]


class RuleFile(NamedTuple):
    """The text of a rule file is all that a trace or a worker needs of it."""

    origin: Literal["shipped", "user"]
    name: str
    text: str


Files = tuple[RuleFile, ...]


class Catalogue(ElementBook):
    """The rules of some files, which are given in an order in which each follows those that it uses."""

    def __init__(self, files: Files) -> None:
        super().__init__()
        self.files = files
        self.keywords["use"] = lambda _: None
        self.origins: dict[Source, str] = {}
        shipped: set[str] = set()
        for file in files:
            origin, name, text = file
            self.origins[source := Source(name, text)] = origin
            self.load(source, first=origin == "user", tested=file == installed(file))
            if origin == "shipped":
                shipped |= {element for element in self.elements if self.rules[element].place.source == source}
        self.replaced = tuple(element for element in self.users_elements() if element in shipped)
        """The shipped elements that a user's file has declared again."""

    def users_elements(self) -> list[str]:
        """The lines and vertices that a user's files declare."""
        return [name for name in self.elements if self.origins[self.rules[name].place.source] == "user"]

    def is_shortcut(self, name: str) -> bool:
        """Whether the rule is one that only speeds up large diagrams, and is no part of the paper's method."""
        source = self.rules[name].place.source
        return self.origins.get(source) == "shipped" and source.name == "rules/shortcuts.rules"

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
    """The names of the shipped files of Feynman rules."""
    return sorted(path.stem for path in (RULES_FOLDER / "theories").glob("*.rules"))


def shipped_actions() -> list[str]:
    """The names of the shipped actions. The catalogue reads them only once they are lowered to Feynman rules."""
    return sorted(path.stem for path in (RULES_FOLDER / "theories" / "actions").glob("*.rules"))


def theory_with(element: str) -> str | None:
    """A hint for an element that a shipped theory declares."""
    for theory in shipped_theories():
        if element in catalogue(gather([theory])).elements:
            return f"The theory {theory} has it: add --theory {theory}."
    return None


def gather(
    theories: Iterable[PathLike] = (),
    rules: Iterable[PathLike] = (),
    limits: Limits | None = None,
    encoding: str | None = None,
    inputs: Inputs | None = None,
) -> Files:
    """Read every file that is needed. A theory is a shipped one's name or a path, and the paper's is always there."""
    files = [shipped_file(f"{name}.rules") for name in _IDENTITIES.split()]
    shipped = {name: f"theories/actions/{name}.rules" for name in shipped_actions()}
    shipped |= {name: f"theories/{name}.rules" for name in shipped_theories()}
    seen, user = set[str](), inputs or Inputs()

    def add(given: PathLike, is_theory: bool, place: Place | None = None) -> None:
        require(given, PATHS, "a theory or a rule file", "Give each name or path as an argument of its own.")
        is_shipped = is_theory and isinstance(given, str) and given in shipped
        is_shipped = is_shipped and (given in _FIRST_SHIPPED or place is not None or not user.is_file(given))
        key = str(given) if is_shipped else user.identity(given)
        if key in seen:
            return
        seen.add(key)
        if is_shipped:
            file = shipped_file(shipped[str(given)])
        elif is_theory and given != "-" and not user.exists(given):
            hint = nearest(Path(given).stem, shipped) or f"The shipped theories are {', '.join(sorted(shipped))}."
            raise InputError(f"{given} is neither a shipped theory nor a file", place, hint)
        else:
            source = user.load(given, limits or Limits(), encoding)
            file = RuleFile("user", source.name, uncommented(source) if "(*" in source.text else source.text)
        for d in uses(Source(file.name, file.text)):
            for word in d.words:
                add(word.text if is_shipped else _used(word.text, given, shipped, user), True, d.at(word))
        if _CONSTANT.search(file.text):
            add("constants", True, Place(Source(file.name, file.text), 0))
        files.append(file)

    theories = list(theories)
    for theory in ("sym", *theories):
        if theory != _SUPERFIELDS:
            add(theory, True)
    for path in rules:
        add(path, False)
    return with_superfields(tuple(files)) if _SUPERFIELDS in theories else tuple(files)


def with_superfields(files: Files) -> Files:
    """The files with the identities of external superfields, which go right after the other identities."""
    if any(file.name == f"rules/{_SUPERFIELDS}.rules" for file in files):
        return files
    identities = len(_IDENTITIES.split())
    return (*files[:identities], shipped_file(f"{_SUPERFIELDS}.rules"), *files[identities:])


def shipped_names() -> list[str]:
    """What `gather` takes to give every shipped identity and Feynman rule."""
    return [*shipped_theories(), _SUPERFIELDS]


def _used(name: str, path: PathLike, shipped: Container[str], user: Inputs) -> str:
    """What `use name` means in a user's file: the file of that name beside it, or else the shipped theory."""
    beside = os.path.join(os.path.dirname(path), name + ".rules")
    is_own = name not in _FIRST_SHIPPED and user.is_file(beside) and user.identity(beside) != user.identity(path)
    return name if name in shipped and not is_own else beside


def shipped_file(name: str) -> RuleFile:
    """A file of the shipped `rules` folder, by its path there."""
    return RuleFile("shipped", f"rules/{name}", (RULES_FOLDER / name).read_text("utf-8"))


def installed(file: RuleFile) -> RuleFile | None:
    """The installed file that this one claims to be. One from a trace or from another process may differ from it."""
    if file.origin == "shipped" and (name := _SHIPPED_NAME.fullmatch(file.name)):
        with suppress(OSError):
            return shipped_file(name[1])
    return None
