"""The words and the formulas of an action: the grammar of rule files, with the ways in which papers print a term."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection

from thetadiag._theory.actions import COMMENT
from thetadiag_rewrite.errors import InputError, LimitError, Place
from thetadiag_rewrite.language.syntax import INDENT, Ast, Declaration, Parser, expression_hint

CONJUGATION = "h.c."
FUNCTIONS = ("exp", "coth", "tr", "Tr", "sqrt")
MOST_DIGITS = 200
CONJUGATE_SYMBOL = "The conjugate of y is written ybar, after `symbol y complex`. That of a field X is Xbar."

_BAR = r"(?:\^?†|[\u0304\u0305])"
_TOKEN = re.compile(
    rf"""(?:[ \t\n∫]|\#[^\n]*)*+ (?:
      (?P<conjugation>[hHc]\.[ ]?[cC](?:\.|\b))
    | (?P<raised>d\^[24](?:θ|theta)\w*{_BAR}?|D(?:{_BAR}|bar)?\^2(?=\[))
    | (?P<name>[^\W\d]\w*_\{{[0-9]+\}}|[^\W\d]\w*(?:{_BAR}\w*)?'?|[0-9]+')
    | (?P<number>[0-9]+)
    | (?P<end>\Z)
    | (?P<mark>"[^"\n]*"|.)
    )""",
    re.VERBOSE,
)
_UNCLEAR = {
    r"/\s*[0-9]+[^\W\d]": "it is not clear how much of this divides: write 1/(4 g^2), or 1/4 g^2 with a space",
    r"e\^(?:\((?![-+]?[0-9]+\))|\{|[^\W\d])": "an exponential is written exp(2 g V)",
    r"√|\^1/2\b": "a square root is written sqrt(2)",
    r"\^\s*[\[{]|\*\*": "a power is written X^3",
    r"\^-?[0-9]+\^": "a power of a power needs brackets",
    r"[0-9]+ 0[0-9]{2}": "a number has no spaces",
    r"\w+(?:\^?†|[\u0304\u0305])[^\W\d_]": "a dagger or a bar ends a name, and a space multiplies: Φ† Φ",
}
"""What no token may start, though the grammar might find a reading for it."""
_ANY_UNCLEAR = re.compile("|".join(f"({pattern})" for pattern in _UNCLEAR))
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_COMMUTATORS = {"[": "commutator", "{": "anticommutator"}
_HINTS = {
    '"': COMMENT,
    "*": CONJUGATE_SYMBOL,
    "†": "A dagger follows a name, once. For a whole term, write + h.c.",
    "|": "Write Xbar X for |X|².",
    "!": "Write out the factorial.",
    "\\": "LaTeX is not read. Write y/6 Phi^3, or paste the letters themselves.",
}


def formula(text: str, place: Place) -> Declaration:
    """The text, which starts at this place, as the right side of a declaration."""
    parser = FormulaParser(text, place)
    found = parser.formula()
    parser.finish()
    return found


def names_in(text: str) -> list[str]:
    """All the names in a text, whatever its grammar."""
    return [_spelt_out(token["name"]) for token in _TOKEN.finditer(text) if token["name"]]


def _spelt_out(name: str) -> str:
    """y_{1} is y1 and Φ̄1 is Φ1bar, but D̄2 is Dbar2."""
    if name.isascii():
        return name.replace("_{", "").replace("}", "").replace("^", "")
    letters, bars = re.subn(_BAR, "", unicodedata.normalize("NFD", name), count=1)
    if not bars:
        return re.sub(r"_\{|[}^]", "", name)
    stem = unicodedata.normalize("NFC", re.sub(r"_\{|[}^]", "", letters))
    return "Dbar2" if stem == "D2" else stem + "bar"


class FormulaParser(Parser):
    """A name is given in its plain spelling, and every opening bracket is of the kind `(`."""

    def __init__(self, text: str, place: Place) -> None:
        super().__init__(text, place)
        self.passed = self._end = 0
        """Where the token before the current one ends, and where the current one does."""
        self._stops: Collection[str] = ()
        self._advance()

    def formula(self, stops: Collection[str] = ()) -> Declaration:
        """A sum. It ends before one of the `stops`, where that would be a further factor."""
        self._stops = stops
        try:
            return self._nameless(self._sum())
        except RecursionError:
            raise LimitError("this is nested too deeply", self.at(self.offset)) from None

    def finish(self, hint: str | None = None) -> None:
        if self.kind != "end":
            raise self._unexpected(hint)

    def _at_conditions(self) -> bool:
        return self.token in self._stops

    def _atom(self) -> Ast:
        """NUMBER | FUNCTION bracket | NAME ("[" arguments? "]" | "*")? | bracket, with no space after the NAME"""
        offset = self.offset
        if self.kind == "(":
            return self._bracket()
        if self.kind == "number":
            return Ast("number", self._advance(), (), offset)
        name = self._expect("name")
        if name in FUNCTIONS and self.token in ("(", "["):
            return Ast("call", name, tuple(self._enclosed(_CLOSING[self._advance()])), offset)
        if self.token == "[" and self._is_attached():
            return Ast("apply", name, tuple(self._enclosed(_CLOSING[self._advance()])), offset)
        tree = Ast("name", name, (), offset)
        if self.token == "*" and self._is_attached() and self._text[self._end : self._end + 1].isspace():
            return Ast("starred", "", (tree,), offset)
        return tree

    def _bracket(self) -> Ast:
        """OPENING sum CLOSING | "[" sum "," sum "]" | "{" sum "," sum "}" """
        offset, opening = self.offset, self._advance()
        tree = self._sum()
        if opening in _COMMUTATORS and self._accept(","):
            tree = Ast(_COMMUTATORS[opening], "", (tree, self._sum()), offset)
        self._expect(_CLOSING[opening])
        return tree

    def _is_attached(self) -> bool:
        return self.offset == self.passed

    def _advance(self, tokens: re.Pattern[str] = _TOKEN) -> str:
        left, found = self.token, _TOKEN.match(self._text, self._end)
        assert found and found.lastgroup
        kind, text = found.lastgroup, found[found.lastgroup]
        self.passed, self.offset, self._end = self._end, found.start(kind), found.end()
        if kind != "end" and self._text.endswith("\n", 0, self.offset):
            raise InputError("this line starts no declaration", self.at(self.offset), INDENT)
        if kind == "number" and len(text) >= MOST_DIGITS:
            raise LimitError(f"a number has {MOST_DIGITS} digits or more", self.at(self.offset))
        if (unclear := _ANY_UNCLEAR.match(self._text, self.offset)) and unclear.lastindex:
            raise InputError([*_UNCLEAR.values()][unclear.lastindex - 1], self.at(self.offset))
        if kind in ("name", "raised", "conjugation"):
            self.kind, self.token = "name", CONJUGATION if kind == "conjugation" else _spelt_out(text)
        else:
            self.kind, self.token = ("(" if text in _CLOSING else text) if kind == "mark" else kind, text
        return left

    def _unexpected(self, hint: str | None = None) -> InputError:
        ended = self.kind == "end"
        offset = self.passed if ended else self.offset
        cause = "the text ends too early" if ended else f"unexpected {self.token[:30]!r}"
        mark = "*" if self._text.endswith("*", 0, self.passed) else self.token[:1]
        return InputError(cause, self.at(offset), _HINTS.get(mark) or hint or expression_hint(self._text, offset))
