"""Read a stored derivation back, a line at a time. Nothing in it is trusted: the audit checks what it claims."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeVar

from flint import fmpq

from thetadiag._audit.provenance import require_known_notation
from thetadiag._diagram import read
from thetadiag._run.run import Problem
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag._theory.catalogue import RuleFile, catalogue
from thetadiag_rewrite.errors import Error, InputError, Source
from thetadiag_rewrite.expressions import Reader
from thetadiag_rewrite.rule import Rule
from thetadiag_rewrite.signature import OPERATOR
from thetadiag_rewrite.steps import Change, Step, Summand
from thetadiag_rewrite.syntax import expression
from thetadiag_rewrite.terms import CACHED, Factor, Node, flatten

from . import FORMAT, VERSION

T = TypeVar("T")

_WITH_CHANGE = ("start", "rule", "rename", "cite", "lemma", "factor")
_KINDS = (*_WITH_CHANGE, "stage", "collect", "cancel", "proved", "vanish")
_RATIONAL = re.compile(r"(-?[0-9]{1,4000})(?:/([1-9][0-9]{0,4000}))?")


class _Damaged(Exception):
    pass


def _typed(value: Any, kind: type[T], what: str) -> T:
    if type(value) is not kind:
        raise _Damaged(f"{what} is missing, or is not of type {kind.__name__}")
    return value


def _field(record: Any, name: str, kind: type[T]) -> T:
    return _typed(_typed(record, dict, "a record").get(name), kind, repr(name))


def _items(record: Any, name: str, kind: type[T]) -> list[T]:
    return [_typed(item, kind, f"an item of {name!r}") for item in _field(record, name, list)]


class Trace:
    """The header is read at once. Read `steps` to its end to get `result`."""

    def __init__(self, lines: Iterable[str], name: str, limits: Limits) -> None:
        self._lines, self.name, self._limits = iter(lines), name, limits
        self.line = 0
        self.result: list[tuple[list[Factor], str]] = []
        self.counted = 0
        """The number of steps, by the footer."""
        self._changes: dict[str, Change] = {}
        self._factor: Callable[[str], Factor] = lru_cache(CACHED)(self._read_factor)
        self._value: Callable[[str, str], Any] = lru_cache(CACHED)(self._read_value)
        self.problem = self._guarded(self._header)

    def steps(self) -> Iterator[tuple[int, Step]]:
        """Each step with the number that the file gives it."""
        while numbered := self._guarded(self._step):
            yield numbered

    def _guarded(self, reader: Callable[[str, Any], T]) -> T:
        self.line += 1
        try:
            text = next(self._lines, "")
            if not text:
                raise _Damaged("it ends before its result, so it has been cut")
            return reader(text, json.loads(text))
        except (json.JSONDecodeError, RecursionError, UnicodeError):
            cause = "this line is not whole JSON"
        except (_Damaged, InputError, ValueError) as error:
            cause = str(error)
        raise InputError(f"{self.name}:{self.line}: the trace is damaged: {cause}")

    def _header(self, _: str, header: Any) -> Problem:
        if _typed(header, dict, "the header").get("format") != FORMAT:
            raise _Damaged("the first line is not the header of a trace")
        if _field(header, "format_version", int) != VERSION:
            cause = f"{self.name}:1: the trace has format version {header['format_version']}"
            raise Error(f"{cause}, and this release reads version {VERSION}", hint="Upgrade thetadiag.")
        files = []
        for file in _items(header, "rules", dict):
            name, text = clean(_field(file, "text", str), _field(file, "name", str), self._limits)
            files.append(RuleFile("shipped" if _field(file, "origin", str) == "shipped" else "user", name, text))
        loaded, given = catalogue(tuple(files)), _field(header, "input", dict)
        require_known_notation(loaded)
        source = clean(_field(given, "text", str), _field(given, "name", str), self._limits)
        if _field(given, "kind", str) == "term":
            return Problem.of_term(source, loaded, self._limits)
        return Problem.of_diagram(read(source, loaded.elements, self._limits, False), source, loaded, self._limits)

    def _step(self, text: str, record: Any) -> tuple[int, Step] | None:
        if "result" in _typed(record, dict, "a step"):
            self.counted = _field(record, "steps", int)
            for term in _items(record, "result", dict):
                self.result.append((self._factors(term, "factors"), _field(term, "coefficient", str)))
            for self.line, more in enumerate(self._lines, self.line + 1):  # noqa: B020
                if more.strip():
                    raise _Damaged("there is more after its result")
            return None
        kind, change, signs = _field(record, "kind", str), None, []
        if kind not in _KINDS:
            raise _Damaged(f"unknown kind of step {kind[:30]!r}")
        if kind in _WITH_CHANGE:
            key, signs = kind + text[max(0, text.find('"change"')) :], _items(record, "signs", int)
            if (change := self._changes.get(key)) is None:
                if len(self._changes) > CACHED:
                    self._changes.clear()
                change = self._changes[key] = self._change(kind, _field(record, "change", dict))
        step = Step(kind, _field(record, "term", int), change, signs, _items(record, "into", int))
        return _field(record, "step", int), step

    def _change(self, kind: str, record: dict[str, Any]) -> Change:
        after = [self._summand(summand) for summand in _items(record, "after", dict)]
        change = Change(tuple(self._factors(record, "before")), after)
        if kind == "rule":
            change.rule = self.problem.catalogue.rules.get(_field(record, "rule", str))
            if change.rule is None:
                raise _Damaged(f"its header has no rule called {record['rule'][:50]}")
            change.binding = self._binding(change.rule, _field(record, "binding", dict))
        elif kind == "cite":
            change.lemma = _field(record, "lemma", int)
        elif kind == "rename":
            tags, names = self.problem.catalogue.signature.dummy, _field(record, "names", dict)
            change.names = {self._value(a, tags): self._value(_typed(b, str, "a name"), tags) for a, b in names.items()}
        return change

    def _summand(self, record: dict[str, Any]) -> Summand:
        scalars = []
        for product in _items(record, "times", list):
            number, *held = [_typed(item, str, "a scalar") for item in product] or [""]
            if not (found := _RATIONAL.fullmatch(number)):
                raise _Damaged(f"{number[:30]!r} is not a rational number")
            scalars.append((fmpq(int(found[1]), int(found[2] or 1)), [self._factor(text) for text in held]))
        if record.get("exchange", 1) not in (1, -1):
            raise _Damaged("'exchange' is 1 or -1")
        return Summand(scalars, tuple(self._factors(record, "factors")), int(record.get("exchange", 1)))

    def _binding(self, rule: Rule, record: dict[str, Any]) -> dict[str, Any]:
        def value(written: Any, tags: str, depth: int) -> Any:
            if depth:
                return tuple(value(item, tags, depth - 1) for item in _typed(written, list, "a list in the binding"))
            return self._value(_typed(written, str, "a value in the binding"), tags)

        known = {name: variable for name, variable in rule.variables.items() if name in record}
        return {name: value(record[name], v.tags, v.many + v.repeated) for name, v in known.items()}

    def _factors(self, record: Any, name: str) -> list[Factor]:
        return [self._factor(text) for text in _items(record, name, str)]

    def _parse(self, text: str) -> tuple[Reader, Any]:
        if text.count("(") + text.count("{") + text.count("[") > self._limits.nesting:
            clean(text, "<factor>", self._limits)
        d = expression(Source("<factor>", text))
        return Reader(self.problem.catalogue, d), d.right

    def _read_factor(self, text: str) -> Factor:
        reader, tree = self._parse(text)
        node = reader.expression(tree)
        if not isinstance(node, Node):
            raise _Damaged(f"{text[:50]!r} is not a single factor")
        return flatten(node)

    def _read_value(self, text: str, tags: str) -> Any:
        """A name of the wrong sort is read as it stands, for the audit to fail."""
        reader, tree = self._parse(text)
        signature = self.problem.catalogue.signature
        if tags != OPERATOR and tree.kind in ("name", "number") and not signature.fitting(text, tags) and text != "0":
            return "?" + text
        return reader.value(tree, tags)
