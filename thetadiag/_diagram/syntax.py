"""The grammar of a diagram. It knows brackets and linear momenta, and no element."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from thetadiag._support.limits import Limits
from thetadiag._support.text import uncommented
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source
from thetadiag_rewrite.terms.vectors import Vector

from .spelling import CALL, minus, respelt

DIGITS = 30
"""The most digits in the numerator or denominator of a coefficient."""
_LONGEST_NAME = 100
_SYMBOLS_PER_ELEMENT = 250
_LINEAR = "A momentum is a sum of names with rational coefficients, such as 2k-q/2."

# A name before "[" is a head, which is how `$p[1][2] = k` ends without a semicolon.
_TOKEN = re.compile(
    rf"""\s*+ (?:
      (?P<call>{CALL}\b)
    | (?P<head>[^\W\d_]\w*(?=\s*\[))
    | (?P<number>[0-9]*\.[0-9]+|[0-9]+)
    | (?P<name>[^\W\d_]\w*)
    | (?P<p>\$p\b)
    | (?P<is>:?=)
    | (?P<mark>[][(){{}},;+*./-])
    | (?P<end>\Z)
    | (?P<unknown>.)
    )""",
    re.VERBOSE,
)
_SIGNS, _TIMES = ("+", "-"), ("*", ".", "/")


class _Token(NamedTuple):
    kind: str
    """A mark is its own kind."""
    text: str
    offset: int


class Argument(NamedTuple):
    """A number plus a sum of named vectors. It may turn out to be a label."""

    offset: int
    terms: dict[str, Fraction]
    """The coefficient of each name, with the number under ""."""
    word: str | None = None
    """The name or integer, if that is all there is."""

    def label(self, source: Source) -> str:
        if self.word is None:
            raise InputError("a label is needed here: a whole number or a name", Place(source, self.offset))
        return minus(self.word[1:]) if self.word[0] == "-" else self.word

    def momentum(self, source: Source) -> Vector:
        if "" in self.terms:
            raise InputError(f"the number {self.terms['']} is not a momentum", Place(source, self.offset), _LINEAR)
        return tuple(sorted(self.terms.items()))


class Element(NamedTuple):
    offset: int
    name: str
    arguments: list[Argument]


class Assignment(NamedTuple):
    """`$p[start][end] = momentum`."""

    offset: int
    start: Argument
    end: Argument
    momentum: Argument


class _Fault(Exception):
    """A cause, an offset and a hint, from the parser, which does not know the source."""


def too_long(number: Fraction) -> bool:
    return bool(max(abs(number.numerator), number.denominator) >= 10**DIGITS)


def _bounded(number: Fraction, offset: int) -> Fraction:
    if too_long(number):
        raise _Fault(f"a number here has more than {DIGITS} digits", offset, None)
    return number


class _Unexpected(Exception):
    """A token that does not fit."""


def _word(token: _Token) -> str:
    if len(token.text) > _LONGEST_NAME:
        raise _Fault(f"this name has more than {_LONGEST_NAME} characters", token.offset, None)
    for n, c in enumerate(token.text):
        if not (c.isalpha() or c in "0123456789_"):
            raise _Fault(f"{_character(c)} cannot be part of a name", token.offset + n, None)
    return token.text


def _number(token: _Token) -> Argument:
    digits = token.text.lstrip("0") or "0"
    if "." in digits:
        raise _Fault("a decimal number is not exact", token.offset, "Write a fraction, such as k/2 for 0.5k.")
    value = _bounded(Fraction(int(digits[: DIGITS + 1])), token.offset)
    return Argument(token.offset, {"": value} if value else {}, digits)


def _multiplied(parts: list[_Token | Argument]) -> Argument:
    """The value of factors with their signs, and the marks between them."""
    match parts:
        case [Argument() as only]:
            return only
        case [_Token("-") as sign, Argument(word=str(word)) as label] if word.isdecimal():
            return Argument(sign.offset, {"": -label.terms[""]}, f"-{word}") if label.terms else label
    scale, vector, dividing = Fraction(1), None, False
    for part in parts:
        if isinstance(part, _Token):
            scale, dividing = -scale if part.text == "-" else scale, dividing or part.text == "/"
            continue
        if part.terms.keys() - {""}:
            if dividing or vector:
                cause = "a division by a momentum" if dividing else "a product of momenta"
                raise _Fault(f"{cause} is not linear", part.offset, _LINEAR)
            vector = part.terms
        elif dividing and not part.terms:
            raise _Fault("division by zero", part.offset, None)
        else:
            number = part.terms.get("", 0)
            scale = _bounded(scale / number if dividing else scale * number, part.offset)
        dividing = False
    offset, terms = parts[0].offset, vector or {"": Fraction(1)}
    return Argument(offset, {name: _bounded(scale * c, offset) for name, c in terms.items() if scale})


class _Parser:
    """Recursive descent, which starts faster than a generated parser. Each docstring is a production."""

    def __init__(self, text: str) -> None:
        self._text, self._next = text, _Token("", "", 0)
        self._take()

    def items(self, closing: str) -> list[Element | Assignment]:
        """(element | assignment | "," | ";" | "{" items "}" | CALL "[" items "]")* CLOSING"""
        items: list[Element | Assignment] = []
        while (token := self._take("head", "p", ",", ";", "{", "call", closing)).kind != closing:
            if token.kind == "head":
                items.append(self._element(token))
            elif token.kind == "p":
                items.append(self._assignment(token))
            elif token.kind == "{":
                items += self.items("}")
            elif token.kind == "call":
                self._take("[")
                items += self.items("]")
        return items

    def _element(self, head: _Token) -> Element:
        """HEAD "[" (sum ("," sum)* ","?)? "]" """
        self._take("[")
        arguments = []
        while self._next.kind != "]":
            arguments.append(self._sum())
            if self._next.kind != "]":
                self._take(",")
        self._take("]")
        return Element(head.offset, _word(head), arguments)

    def _assignment(self, start: _Token) -> Assignment:
        """P "[" sum "]" "[" sum "]" IS sum"""
        first, second = self._enclosed("[", "]"), self._enclosed("[", "]")
        self._take("is")
        return Assignment(start.offset, first, second, self._sum())

    def _enclosed(self, opening: str, closing: str) -> Argument:
        """OPENING sum CLOSING"""
        self._take(opening)
        inner = self._sum()
        self._take(closing)
        return inner

    def _sum(self) -> Argument:
        """product (SIGN product)*"""
        first = self._product()
        if self._next.kind not in _SIGNS:
            return first
        total = dict(first.terms)
        while self._next.kind in _SIGNS:
            sign, term = self._take().text, self._product()
            for name, c in term.terms.items():
                total[name] = _bounded(total.get(name, 0) + (c if sign == "+" else -c), term.offset)
        return Argument(first.offset, {name: c for name, c in total.items() if c})

    def _product(self) -> Argument:
        """signed (TIMES signed | NAME | "(" sum ")")*"""
        parts = self._signed()
        while self._next.kind in (*_TIMES, "name", "("):
            if self._next.kind in _TIMES:
                parts.append(self._take())
            parts += self._signed()
        if self._next.kind in ("number", "[", "is", "unknown"):
            raise _Unexpected(self._next)  # This tells more than a fault in the value of half a product would.
        return _multiplied(parts)

    def _signed(self) -> list[_Token | Argument]:
        """SIGN* (NUMBER | NAME | "(" sum ")")"""
        signs: list[_Token | Argument] = []
        while self._next.kind in _SIGNS:
            signs.append(self._take())
        if self._next.kind == "(":
            return [*signs, self._enclosed("(", ")")._replace(word=None)]
        token = self._take("number", "name")
        if token.kind == "number":
            return [*signs, _number(token)]
        return [*signs, Argument(token.offset, {_word(token): Fraction(1)}, token.text)]

    def _take(self, *kinds: str) -> _Token:
        """Pass the next token, which must be of one of these kinds if any are given."""
        token = self._next
        if kinds and token.kind not in kinds:
            raise _Unexpected(token)
        found = _TOKEN.match(self._text, token.offset + len(token.text))
        assert found and found.lastgroup
        kind = found.lastgroup
        self._next = _Token(found[kind] if kind == "mark" else kind, found[kind], found.start(kind))
        return token


def parse(source: Source, limits: Limits) -> list[Element | Assignment]:
    """The elements and `$p` assignments of a clean text, in order."""
    text = uncommented(source)
    _refuse_endless(source, text, limits)
    text = respelt(source, text)
    _survey(source, text, limits)
    try:
        items = _Parser(text).items("end")
    except _Fault as fault:
        cause, offset, hint = fault.args
        raise InputError(cause, Place(source, offset), hint) from None
    except _Unexpected as error:
        raise _bad_token(source, text, error.args[0]) from None
    except RecursionError:
        raise LimitError("the brackets are nested too deeply", Place(source, 0)) from None
    _refuse_merged_labels(source, items)
    return items


def _refuse_merged_labels(source: Source, items: list[Element | Assignment]) -> None:
    """The label -1 goes by the name m1, so a diagram cannot have both. A last argument may be a momentum m1."""
    labels: dict[str, Argument] = {}
    for item in items:
        written = item.arguments if isinstance(item, Element) else [item.start, item.end]
        for argument in written[:2] if len(written) == 3 else written:
            if argument.word and (first := labels.setdefault(argument.label(source), argument)).word != argument.word:
                cause = f"the labels {first.word} and {argument.word} would both be called {argument.label(source)}"
                raise InputError(cause, Place(source, argument.offset), "Rename one of them.")


def _survey(source: Source, text: str, limits: Limits) -> None:
    """Refuse a text with two diagrams, or with too many elements, before the work of parsing it."""
    for second in islice(re.finditer(rf"\b{CALL}\b", text), 1, None):
        raise InputError(f"a second {CALL} starts here", Place(source, second.start()), "Keep one diagram in a file.")
    for count, head in enumerate(re.finditer(rf"(?<![\w$])(?!{CALL}\b)\w++\s*+\[", text), 1):
        limits.enforce("elements", count, "the number of elements", Place(source, head.start()))


def _refuse_endless(source: Source, text: str, limits: Limits) -> None:
    most = _SYMBOLS_PER_ELEMENT * limits.elements
    for symbol in islice(re.finditer(r"[0-9]+|\w+|\S", text), min(most, len(text)), None):
        cause = f"the number of names, numbers and signs is past the limit of {most}"
        raise LimitError(cause, Place(source, symbol.start()), "Raise it with --max-elements.")


def _character(c: str) -> str:
    if c.isascii() and c.isprintable():
        return "a quotation mark" if c == '"' else f'"{c}"'
    return f"U+{ord(c):04X} ({unicodedata.name(c, 'a character with no name').lower()})"


def _bad_character(place: Place) -> InputError:
    c = place.source.text[place.offset]
    if c == "^":
        return InputError("a power is not linear", place, _LINEAR)
    hint = "A name is a letter followed by letters, digits and underscores." if c in "'_\\" else None
    return InputError(f"{_character(c)} has no meaning in a diagram", place, hint)


def _bad_token(source: Source, text: str, token: _Token) -> InputError:
    if token.kind == "unknown":
        return _bad_character(Place(source, token.offset))
    at_end = token.kind == "end"
    offset = len(text.rstrip()) if at_end else token.offset
    place, before = Place(source, offset), text[:offset].rstrip()
    opened: list[int] = []
    for bracket in re.finditer(r"[][(){}]", before):
        if bracket[0] in "[({":
            opened.append(bracket.start())
        elif opened:
            opened.pop()
    if at_end and opened:
        return InputError(f'this "{text[opened[-1]]}" is never closed', Place(source, opened[-1]))
    if at_end:
        return InputError("the text ends too early", place)
    hint = "An element is written like Name[1,2,k-q], with square brackets. A comment starts with #."
    if token.text == "{" and before.endswith("["):
        hint = f"Only {CALL}[...] takes a list."
    elif token.kind == "head" and opened:
        hint = f'Is the "{text[opened[-1]]}" at {Place(source, opened[-1])} closed?'
        hint += " An index is a number or a name, as in p[1]."
    elif token.kind == "p":
        hint = "$p[i][j] can only be given a value, as in $p[6][5] = s-r;"
    elif token.text in (")", "]", "}") and not opened:
        hint = "No bracket is open."
    elif before.endswith(("+", "-", "*", "/", ".")):
        hint = f'A name or a number must follow "{before[-1]}".'
    elif token.kind == "number" and opened:
        hint = "Is a comma or a sign missing before it?"
    return InputError(f'"{token.text[:_LONGEST_NAME]}" is not expected here', place, hint)
