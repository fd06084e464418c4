"""Read a stored derivation back, a line at a time. Nothing in it is trusted: the audit checks what it claims."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from thetadiag._diagram import read
from thetadiag._run.reading import read_diagram
from thetadiag._run.run import Problem
from thetadiag._support.limits import Limits
from thetadiag._support.records import Damaged, entry, items, rational, typed
from thetadiag._support.text import clean
from thetadiag._theory.catalogue import Catalogue, RuleFile, catalogue
from thetadiag_rewrite.errors import Error, InputError, Source
from thetadiag_rewrite.language.expressions import Reader
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.language.signature import OPERATOR
from thetadiag_rewrite.language.syntax import expression
from thetadiag_rewrite.running.steps import Change, Step, Summand
from thetadiag_rewrite.terms.factors import CACHED, Factor, Node, flatten

from .. import released
from . import FORMAT, VERSION
from .write import WrittenTerm

_WITH_CHANGE = ("start", "rule", "rename", "cite", "lemma", "factor")
_KINDS = (*_WITH_CHANGE, "stage", "collect", "cancel", "proved", "vanish")


class Trace:
    """The header is read at once. Read `steps` to its end to get `result`."""

    def __init__(self, lines: Iterable[str], name: str, limits: Limits) -> None:
        self._lines, self.name, self._limits = iter(lines), name, limits
        self.line = 0
        self.result: list[WrittenTerm] = []
        self.counted = 0
        """The number of steps, by the footer."""
        self._changes: dict[str, tuple[Any, Change]] = {}
        """By the end of its line: the record of a change, and what it was read as."""
        self._factor: Callable[[str], Factor] = lru_cache(CACHED)(self._read_factor)
        self._value: Callable[[str, str], Any] = lru_cache(CACHED)(self._read_value)
        with self._guarded():
            self._header = self._next()[1]
            self.catalogue = self._rules()
        self.partial = self._header.get("partial") is True

    def problem(self) -> Problem:
        """The input. Reading a diagram takes the notation for granted, so check that first."""
        with self._guarded():
            given, loaded, limits = entry(self._header, "input", dict), self.catalogue, self._limits
            source = self._source(given)
            if entry(given, "kind", str) == "term":
                return Problem.of_term(source, loaded, limits)
            signature = loaded.signature
            if missing := released.HEADS - signature.heads.keys() | released.SORTS - signature.sorts.keys():
                raise Damaged(f"its rules do not declare {min(missing)}")
            if all(released.is_of_first_release(file) for file in loaded.files if file.origin == "shipped"):
                # That release routed momenta without regard to the names that a theory declares.
                return Problem.of_diagram(read(source, loaded.elements, limits, False), source, loaded, limits)
            return Problem.of_diagram(read_diagram(source, loaded, limits, False), source, loaded, limits)

    def steps(self) -> Iterator[tuple[int, Step]]:
        """Each step with the number that the file gives it."""
        with self._guarded():
            while numbered := self._step(*self._next()):
                yield numbered

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (json.JSONDecodeError, RecursionError, UnicodeError):
            raise InputError(f"{self.name}:{self.line}: the trace is damaged: this line is not whole JSON") from None
        except (Damaged, InputError, ValueError) as error:
            raise InputError(f"{self.name}:{self.line}: the trace is damaged: {error}") from None

    def _next(self) -> tuple[str, Any]:
        self.line += 1
        text = next(self._lines, "")
        if not text:
            raise Damaged("it ends before its result, so it has been cut")
        return text, json.loads(text)

    def _rules(self) -> Catalogue:
        header = self._header
        if typed(header, dict, "the header").get("format") != FORMAT:
            raise Damaged("the first line is not the header of a trace")
        if entry(header, "format_version", int) != VERSION:
            cause = f"{self.name}:1: the trace has format version {header['format_version']}"
            raise Error(f"{cause}, and this release reads version {VERSION}", hint="Upgrade thetadiag.")
        files = [
            RuleFile("shipped" if entry(file, "origin", str) == "shipped" else "user", *self._source(file))
            for file in items(header, "rules", dict)
        ]
        return catalogue(tuple(files))

    def _source(self, record: dict[str, Any]) -> Source:
        name = "".join(c if c.isprintable() else "?" for c in entry(record, "name", str))
        return clean(entry(record, "text", str), name, self._limits)

    def _step(self, text: str, record: Any) -> tuple[int, Step] | None:
        if "result" in typed(record, dict, "a step"):
            self.counted = entry(record, "steps", int)
            for term in items(record, "result", dict):
                self.result.append(WrittenTerm(self._factors(term, "factors"), entry(term, "coefficient", str)))
            for self.line, more in enumerate(self._lines, self.line + 1):  # noqa: B020
                if more.strip():
                    raise Damaged("there is more after its result")
            return None
        kind, change, signs = entry(record, "kind", str), None, []
        if kind not in _KINDS:
            raise Damaged(f"unknown kind of step {kind[:30]!r}")
        if kind in _WITH_CHANGE:
            signs, written = items(record, "signs", int), entry(record, "change", dict)
            key = kind + text[max(0, text.find('"change"')) :]
            if key not in self._changes or self._changes[key][0] != written:
                if len(self._changes) > CACHED:
                    self._changes.clear()
                self._changes[key] = written, self._change(kind, written)
            change = self._changes[key][1]
        step = Step(kind, entry(record, "term", int), change, signs, items(record, "into", int))
        return entry(record, "step", int), step

    def _change(self, kind: str, record: dict[str, Any]) -> Change:
        after = [self._summand(summand) for summand in items(record, "after", dict)]
        change = Change(tuple(self._factors(record, "before")), after)
        if kind == "rule":
            change.rule = self.catalogue.rules.get(entry(record, "rule", str))
            if change.rule is None:
                raise Damaged(f"its header has no rule called {record['rule'][:50]}")
            change.binding = self._binding(change.rule, entry(record, "binding", dict))
        elif kind == "cite":
            change.lemma = entry(record, "lemma", int)
        elif kind == "rename":
            signature, change.renames_bound = self.catalogue.signature, "bound" in record
            bindable = "".join(slot.tags for head in signature.heads.values() for slot in head.slots if slot.binds)
            tags = bindable if change.renames_bound else signature.dummy
            names = entry(record, "bound" if change.renames_bound else "names", dict)
            change.names = {self._value(a, tags): self._value(typed(b, str, "a name"), tags) for a, b in names.items()}
        return change

    def _summand(self, record: dict[str, Any]) -> Summand:
        scalars = []
        for product in items(record, "times", list):
            number, *held = [typed(item, str, "a scalar") for item in product] or [""]
            scalars.append((rational(number), [self._factor(text) for text in held]))
        if record.get("exchange", 1) not in (1, -1):
            raise Damaged("'exchange' is 1 or -1")
        return Summand(scalars, tuple(self._factors(record, "factors")), int(record.get("exchange", 1)))

    def _binding(self, rule: Rule, record: dict[str, Any]) -> dict[str, Any]:
        def value(written: Any, tags: str, depth: int) -> Any:
            if depth:
                return tuple(value(item, tags, depth - 1) for item in typed(written, list, "a list in the binding"))
            return self._value(typed(written, str, "a value in the binding"), tags)

        known = {name: variable for name, variable in rule.variables.items() if name in record}
        return {name: value(record[name], v.tags, v.many + v.repeated) for name, v in known.items()}

    def _factors(self, record: Any, name: str) -> list[Factor]:
        return [self._factor(text) for text in items(record, name, str)]

    def _parse(self, text: str) -> tuple[Reader, Any]:
        if text.count("(") + text.count("{") + text.count("[") > self._limits.nesting:
            clean(text, "<factor>", self._limits)
        d = expression(Source("<factor>", text))
        return Reader(self.catalogue, d), d.right

    def _read_factor(self, text: str) -> Factor:
        reader, tree = self._parse(text)
        node = reader.expression(tree)
        if not isinstance(node, Node):
            raise Damaged(f"{text[:50]!r} is not a single factor")
        return flatten(node)

    def _read_value(self, text: str, tags: str) -> Any:
        """A name of the wrong sort is read as it stands, for the audit to fail."""
        reader, tree = self._parse(text)
        signature = self.catalogue.signature
        if tags != OPERATOR and tree.kind in ("name", "number") and not signature.fitting(text, tags) and text != "0":
            return "?" + text
        return reader.value(tree, tags)
