"""The grammar of terms and rule files. It gives syntax trees, and attaches no meaning to them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from .errors import InputError, Place, Source

_GRAMMAR = r"""
declaration: header | header body_is | header _stop (body_is | equation)?
header: word+
word: (WORD | INDEXED_WORD) ("[" _args? "]")? ","?
_stop: _NEWLINE | _NEWLINE? STATEMENT | ":"
body_is: "=" choice
equation: sum (ARROW | EQUALS) sum (_IF _args)?

?choice: sum ("|" sum)*
?sum: SIGN? product (SIGN product)*
?product: power (TIMES? power)*
?power: atom | atom "." atom -> dot | power "^" _exponent -> raised | power "..." -> repeated
_exponent: SIGN? NUMBER | "(" SIGN? NUMBER ")"
?atom: NUMBER -> number
     | NAME -> name
     | SUBSCRIPTED -> name
     | NAME "[" _args? "]" -> apply
     | CALL _args? ")" -> call
     | "{" _args? "}" -> list
     | "(" sum ")"
_args: arg ("," arg)*
?arg: choice | "^" NAME -> upper | sum ":=" sum -> becomes

_IF.3: /if(?=\s+\w+\()/
CALL.2: /[^\W\d]\w*\(/
SUBSCRIPTED.2: /[^\W\d]\w*_\{[0-9]+\}/
INDEXED_WORD.2: /[^\W\d]\w*(_\{[0-9]+\}|\([0-9]+\))/
NAME.1: /[^\W\d]\w*'?_*|[0-9]+'/
NUMBER: /[0-9]+/
WORD: /\w[\w-]*/
STATEMENT: /"[^"\n]*"/
ARROW.1: "->"
EQUALS: "="
SIGN: /[+-]/
TIMES: /[*\/]/
_NEWLINE.1: /\n/
%ignore /[ \t]+|\n|#[^\n]*/
"""

_DECLARATION = re.compile(r"^(?=[a-z]+[ \t]+\w)", re.MULTILINE)
_CONTENT = re.compile(r"^[ \t]*[^\s#]", re.MULTILINE)
_PUNCTUATION = re.compile(r"_\{|[}()]")
"""What a token holds besides its name: the bracket of `f(`, and those of `p_{1}` and `p(1)`."""
_DIGITS = 200
INDENT = "Indent a line that continues a declaration."


class Ast(NamedTuple):
    kind: str
    text: str
    items: tuple[Ast, ...]
    offset: int

    def walk(self) -> Iterator[Ast]:
        yield self
        for item in self.items:
            yield from item.walk()


class Declaration(NamedTuple):
    """`keyword words "statement"`, and then nothing, or `= right`, or `left -> right if conditions`."""

    keyword: str
    words: tuple[Ast, ...]
    statement: str
    left: Ast | None
    relation: str
    right: Ast | None
    conditions: tuple[Ast, ...]
    text: str
    place: Place

    def at(self, tree: Ast) -> Place:
        return Place(self.place.source, self.place.offset + tree.offset)

    def error(self, cause: str, tree: Ast | None = None, hint: str | None = None) -> InputError:
        return InputError(cause, self.at(tree) if tree else self.place, hint)


def indexed_name(tree: Ast) -> Ast | None:
    """`p(1)`, `p[1]` or `Subscript[p, 1]` as the name p1. The parser has done the same for `p_{1}`."""
    stem, items = tree.text, tree.items
    if stem == "Subscript" and len(items) > 1 and items[0].kind == "name":
        stem, items = items[0].text, items[1:]
    if tree.kind in ("call", "apply", "word") and stem.isidentifier() and [item.kind for item in items] == ["number"]:
        return Ast("name", stem + items[0].text, (), tree.offset)
    return None


def _headed(kind: str) -> Any:
    def build(_: Any, parts: list[Any]) -> Ast:
        text = parts[0].value
        return Ast(kind, text if text.isalnum() else _PUNCTUATION.sub("", text), tuple(parts[1:]), parts[0].start_pos)

    return build


def _joined(kind: str) -> Any:
    return lambda _, parts: Ast(kind, "", tuple(parts), parts[0].offset if parts else 0)


def _chained(kind: str, inverse: str, inverted: str) -> Any:
    def build(_: Any, parts: list[Any]) -> Ast:
        items = [
            Ast(inverted, "", (part,), part.offset) if before == inverse else part
            for before, part in zip([None, *parts], parts, strict=False)
            if not isinstance(part, Token)
        ]
        return Ast(kind, "", tuple(items), items[0].offset)

    return build


class _Trees(Transformer[Token, Any]):
    number, name, apply, call, word, upper = map(_headed, ["number", "name", "apply", "call", "word", "upper"])
    choice, dot, repeated, list, becomes = map(_joined, ["choice", "dot", "repeated", "list", "becomes"])
    sum = _chained("sum", "-", "negated")
    product = _chained("product", "/", "inverse")
    header = equation = declaration = staticmethod(tuple)

    def raised(self, parts: Any) -> Ast:
        base, *sign, exponent = parts
        power = Ast("power", exponent.value, (base,), base.offset)
        return Ast("inverse", "", (power,), base.offset) if sign == ["-"] else power

    def body_is(self, parts: Any) -> Any:
        return None, "=", parts[0]


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=["declaration", "sum"], transformer=_Trees(), maybe_placeholders=False)


def _parse(text: str, start: str, place: Place) -> Any:
    if long := re.search(rf"\d{{{_DIGITS}}}", text):
        raise InputError(f"a number has {_DIGITS} digits or more", Place(place.source, place.offset + long.start()))
    try:
        return _parser().parse(text, start)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        ended = token is not None and token.type == "$END"
        offset = len(text.rstrip()) if ended else error.pos_in_stream or 0
        cause = "the text ends too early" if ended else f"unexpected {str(token or text[offset])[:30]!r}"
        hint = _expression_hint(text, offset)
        if not hint and start == "declaration":
            is_followed = _CONTENT.search(place.source.text, place.offset + len(text)) is not None
            hint = _declaration_hint(text.split()[0], is_cut=ended and is_followed)
        raise InputError(cause, Place(place.source, place.offset + offset), hint) from None


def _expression_hint(text: str, offset: int) -> str | None:
    if text[offset : offset + 1] == "/" and re.search(r"\^\s*\(\s*-?\d+\s*$", text[:offset]):
        return "A power is a whole number. The root of a rational is written sqrt(2)."
    opened = sum(text.count(a) - text.count(b) for a, b in ("()", "[]", "{}"))
    if opened:
        return "A bracket is not closed." if opened > 0 else "A bracket was never opened."
    return None


def _declaration_hint(keyword: str, is_cut: bool) -> str | None:
    hints = [INDENT] if is_cut else []
    if keyword in ("rule", "assume"):
        header = f'{keyword} NAME{" in PHASE" * (keyword == "rule")} "statement"'
        hints.append(f"It reads: {header}, and on the next line one LEFT -> RIGHT.")
    return " ".join(hints) or None


def expression(source: Source, place: Place | None = None) -> Declaration:
    """Parse a sum of products, as the right side of a nameless declaration. It may be cut from a text at `place`."""
    place = place or Place(source, 0)
    return Declaration("", (), "", None, "", _parse(source.text, "sum", place), (), source.text, place)


def declarations(source: Source, only: str = "") -> Iterator[Declaration]:
    """Parse a rule file, or only its declarations with one keyword.

    A declaration starts with its keyword in the first column, and runs to the next one.
    """
    starts = [found.start() for found in _DECLARATION.finditer(source.text)]
    if stray := _CONTENT.search(source.text, 0, starts[0] if starts else len(source.text)):
        hint = 'Start with a keyword in the first column and a name, as in: assume on-shell "q is massless" q.q -> 0'
        raise InputError("this text belongs to no declaration", Place(source, stray.end() - 1), hint)
    for start, end in zip(starts, [*starts[1:], len(source.text)], strict=False):
        if only and source.text[start:end].split(None, 1)[0] != only:
            continue
        lines = source.text[start:end].split("\n")
        while not _CONTENT.match(lines[-1]):
            lines.pop()
        text, place = "\n".join(lines), Place(source, start)
        (keyword, *words), *parts = _parse(text, "declaration", place)
        statement = parts.pop(0)[1:-1] if parts and isinstance(parts[0], Token) else ""
        left, relation, right, *conditions = parts[0] if parts else (None, "", None)
        yield Declaration(
            keyword.text, tuple(words), statement, left, str(relation), right, tuple(conditions), text, place
        )
