"""The grammar of a diagram. It knows brackets and linear momenta, and no element."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from thetadiag._support.limits import Limits
from thetadiag._support.text import uncommented
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source
from thetadiag_rewrite.vectors import Vector

from .spelling import CALL, minus, respelt

DIGITS = 30
"""The most digits in the numerator or denominator of a coefficient."""
_LONGEST_NAME = 100
_SYMBOLS_PER_ELEMENT = 250
_LINEAR = "A momentum is a sum of names with rational coefficients, such as 2k-q/2."

# A name before "[" is a HEAD, which is how `$p[1][2] = k` ends without a semicolon.
_GRAMMAR = rf"""
items: _item*
_item: element | assignment | "," | ";" | "{{" items "}}" | _CALL "[" items "]"
element: HEAD "[" _arguments "]" | HEAD "[" _arguments "," "]" | HEAD "[" "]"
_arguments: sum | _arguments "," sum
assignment: P "[" sum "]" "[" sum "]" _IS sum
sum: _terms
_terms: product | _terms SIGN product
product: _factors
_factors: _signed | _factors TIMES _signed | _factors name | _factors group
_signed: _signs _atom | _atom
_signs: SIGN | _signs SIGN
_atom: number | name | group
group: "(" sum ")"
name: NAME
number: NUMBER

_CALL.3: /{CALL}\b/
HEAD.2: /[^\W\d_]\w*(?=\s*\[)/
NAME: /[^\W\d_]\w*/
NUMBER.2: /[0-9]*\.[0-9]+|[0-9]+/
SIGN: /[+-]/
TIMES: /[*.\/]/
P: /\$p\b/
_IS: /:?=/
%ignore /\s+/
"""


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
    """A cause, an offset and a hint, from the transformer, which does not know the source."""


def too_long(number: Fraction) -> bool:
    return bool(max(abs(number.numerator), number.denominator) >= 10**DIGITS)


def _bounded(number: Fraction, offset: int) -> Fraction:
    if too_long(number):
        raise _Fault(f"a number here has more than {DIGITS} digits", offset, None)
    return number


def _offset(part: Token | Argument) -> int:
    return part.offset if isinstance(part, Argument) else part.start_pos or 0


def _word(token: Token) -> str:
    if len(token) > _LONGEST_NAME:
        raise _Fault(f"this name has more than {_LONGEST_NAME} characters", _offset(token), None)
    for n, c in enumerate(token):
        if not (c.isalpha() or c in "0123456789_"):
            raise _Fault(f"{_character(c)} cannot be part of a name", _offset(token) + n, None)
    return str(token)


class _Builder(Transformer[Token, Any]):
    def number(self, parts: list[Token]) -> Argument:
        offset, digits = _offset(parts[0]), parts[0].lstrip("0") or "0"
        if "." in digits:
            raise _Fault("a decimal number is not exact", offset, "Write a fraction, such as k/2 for 0.5k.")
        value = _bounded(Fraction(int(digits[: DIGITS + 1])), offset)
        return Argument(offset, {"": value} if value else {}, digits)

    def name(self, parts: list[Token]) -> Argument:
        word = _word(parts[0])
        return Argument(_offset(parts[0]), {word: Fraction(1)}, word)

    def group(self, parts: list[Argument]) -> Argument:
        return parts[0]._replace(word=None)

    def product(self, parts: list[Token | Argument]) -> Argument:
        if len(parts) == 1 and isinstance(parts[0], Argument):
            return parts[0]
        first, last = parts[0], parts[-1]
        if len(parts) == 2 and first == "-" and isinstance(last, Argument) and (last.word or "").isdecimal():
            return Argument(_offset(first), {"": -last.terms[""]}, f"-{last.word}") if last.terms else last
        scale, vector, dividing = Fraction(1), None, False
        for part in parts:
            if isinstance(part, Token):
                scale, dividing = -scale if part == "-" else scale, dividing or part == "/"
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
        offset, terms = _offset(parts[0]), vector or {"": Fraction(1)}
        return Argument(offset, {name: _bounded(scale * c, offset) for name, c in terms.items() if scale})

    def sum(self, parts: list[Any]) -> Argument:
        first: Argument = parts[0]
        if len(parts) == 1:
            return first
        total = dict(first.terms)
        for sign, term in zip(parts[1::2], parts[2::2], strict=True):
            for name, c in term.terms.items():
                total[name] = _bounded(total.get(name, 0) + (c if sign == "+" else -c), term.offset)
        return Argument(first.offset, {name: c for name, c in total.items() if c})

    def element(self, parts: list[Any]) -> list[Element]:
        return [Element(_offset(parts[0]), _word(parts[0]), parts[1:])]

    def assignment(self, parts: list[Any]) -> list[Assignment]:
        return [Assignment(_offset(parts[0]), *parts[1:])]

    def items(self, parts: list[list[Element | Assignment]]) -> list[Element | Assignment]:
        return [item for part in parts for item in part]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="items", parser="lalr", lexer="basic", transformer=_Builder())


def parse(source: Source, limits: Limits) -> list[Element | Assignment]:
    """The elements and `$p` assignments of a clean text, in order."""
    text = uncommented(source)
    _refuse_endless(source, text, limits)
    text = respelt(source, text)
    _survey(source, text, limits)
    try:
        items: Any = _parser().parse(text)
    except _Fault as fault:
        cause, offset, hint = fault.args
        raise InputError(cause, Place(source, offset), hint) from None
    except UnexpectedCharacters as error:
        raise _bad_character(Place(source, error.pos_in_stream or 0)) from None
    except UnexpectedToken as error:
        raise _bad_token(source, text, error.token) from None
    _refuse_merged_labels(source, items)
    return list(items)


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


def _bad_token(source: Source, text: str, token: Token) -> InputError:
    at_end = token.type == "$END"
    offset = len(text.rstrip()) if at_end else _offset(token)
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
    if token == "{" and before.endswith("["):
        hint = f"Only {CALL}[...] takes a list."
    elif token.type == "HEAD" and opened:
        hint = f'Is the "{text[opened[-1]]}" at {Place(source, opened[-1])} closed?'
        hint += " An index is a number or a name, as in p[1]."
    elif token.type == "P":
        hint = "$p[i][j] can only be given a value, as in $p[6][5] = s-r;"
    elif token in (")", "]", "}") and not opened:
        hint = "No bracket is open."
    elif before.endswith(("+", "-", "*", "/", ".")):
        hint = f'A name or a number must follow "{before[-1]}".'
    elif token.type == "NUMBER" and opened:
        hint = "Is a comma or a sign missing before it?"
    return InputError(f'"{token[:_LONGEST_NAME]}" is not expected here', place, hint)
