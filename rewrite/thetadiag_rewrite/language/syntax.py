"""The grammar of terms and rule files. It gives syntax trees, and attaches no meaning to them.

Every command first reads some hundred declarations. A parser generator took a quarter of the start-up for that, so
this is a plain recursive descent. Each method of `Parser` has its production as its docstring.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, Place, Source

_IN_EXPRESSION = re.compile(
    r"""(?:[ \t\n]|\#[^\n]*)*+ (?:
      (?P<call>[^\W\d]\w*\()
    | (?P<subscripted>[^\W\d]\w*_\{[0-9]+\})
    | (?P<name>[^\W\d]\w*'?_*|[0-9]+')
    | (?P<number>[0-9]+)
    | (?P<statement>"[^"\n]*")
    | (?P<end>\Z)
    | (?P<mark>->|:=|\.\.\.|.)
    )""",
    re.VERBOSE,
)
_IN_HEADER = re.compile(
    r"""(?:[ \t]|\#[^\n]*)*+ (?:
      (?P<word>[^\W\d]\w*(?:_\{[0-9]+\}|\([0-9]+\))|\w[\w-]*)
    | (?P<statement>"[^"\n]*")
    | (?P<end>\Z)
    | (?P<mark>\n|.)
    )""",
    re.VERBOSE,
)
"""In a header a word may hold hyphens, and the end of the line counts."""
_CONDITIONS = re.compile(r"if\s+\w+\(")
_ATOMS = ("name", "subscripted", "number", "call", "{", "(")
_DECLARATION = re.compile(r"^[a-z]+(?=[ \t]+\w)", re.MULTILINE)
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


class Passage(NamedTuple):
    """The text of one declaration: from its keyword, in the first column, to the next."""

    keyword: str
    text: str
    place: Place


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


def _joined(kind: str, items: list[Ast]) -> Ast:
    return Ast(kind, "", tuple(items), items[0].offset if items else 0)


class Parser:
    """`kind`, `token` and `offset` describe the current token. A mark is its own kind."""

    def __init__(self, text: str, place: Place) -> None:
        self._text, self._place = text, place
        self.kind = self.token = self._keyword = ""
        self.offset = 0

    def whole_sum(self) -> Declaration:
        """sum END"""
        self._advance()
        found = self._nameless(self._sum())
        self._expect("end")
        return found

    def declaration(self) -> Declaration:
        """word+ ("=" choice | (NEWLINE | NEWLINE? STATEMENT | ":") ("=" choice | equation)?)? END"""
        self._advance(_IN_HEADER)
        self._keyword, words, statement = self._word().text, [], ""
        while self.kind == "word":
            words.append(self._word())
        stop = self.kind
        if stop in ("\n", ":"):
            self._advance()
        if self.kind == "statement" and stop != ":":
            statement = self._advance()[1:-1]
        found = self._nameless(None)._replace(keyword=self._keyword, words=tuple(words), statement=statement)
        if self._accept("="):
            found = found._replace(relation="=", right=self._choice(self._sum()))
        elif self.kind != "end" and stop in ("\n", ":", "statement"):
            found = self._equation(found)
        self._expect("end")
        return found

    def _nameless(self, right: Ast | None) -> Declaration:
        return Declaration("", (), "", None, "", right, (), self._text, self._place)

    def _word(self) -> Ast:
        """WORD ("[" arguments? "]")? ","?"""
        offset, text = self.offset, self._expect("word", _IN_HEADER)
        items = self._enclosed("]", _IN_HEADER) if self._accept("[") else []
        if self.kind == ",":
            self._advance(_IN_HEADER)
        return Ast("word", _PUNCTUATION.sub("", text), tuple(items), offset)

    def _equation(self, header: Declaration) -> Declaration:
        """sum ("->" | "=") sum ("if" arguments)?"""
        left = self._sum()
        relation = self._expect("=" if self.kind == "=" else "->")
        found = header._replace(left=left, relation=relation, right=self._sum())
        if not self._at_conditions():
            return found
        self._advance()
        return found._replace(conditions=tuple(self._arguments()))

    def _at_conditions(self) -> bool:
        return self.token == "if" and _CONDITIONS.match(self._text, self.offset) is not None

    def _enclosed(self, closing: str, then: re.Pattern[str] = _IN_EXPRESSION) -> list[Ast]:
        """arguments? CLOSING"""
        items = [] if self.kind == closing else self._arguments()
        self._expect(closing, then)
        return items

    def _arguments(self) -> list[Ast]:
        """argument ("," argument)*"""
        items = [self._argument()]
        while self._accept(","):
            items.append(self._argument())
        return items

    def _argument(self) -> Ast:
        """choice | "^" NAME | sum ":=" sum"""
        if self._accept("^"):
            offset = self.offset
            return Ast("upper", self._expect("name"), (), offset)
        first = self._sum()
        return _joined("becomes", [first, self._sum()]) if self._accept(":=") else self._choice(first)

    def _choice(self, first: Ast) -> Ast:
        """sum ("|" sum)*"""
        items = [first]
        while self._accept("|"):
            items.append(self._sum())
        return _joined("choice", items) if len(items) > 1 else first

    def _sum(self) -> Ast:
        """SIGN? product (SIGN product)*"""
        items = [] if self.kind in ("+", "-") else [self._product()]
        if items and self.kind not in ("+", "-"):
            return items[0]
        while self.kind in ("+", "-"):
            sign, item = self._advance(), self._product()
            items.append(_joined("negated", [item]) if sign == "-" else item)
        return _joined("sum", items)

    def _product(self) -> Ast:
        """power (("*" | "/")? power)*"""
        items = [self._power()]
        while True:
            if self._accept("/"):
                items.append(_joined("inverse", [self._power()]))
            elif self._accept("*") or (self.kind in _ATOMS and not self._at_conditions()):
                items.append(self._power())
            else:
                return _joined("product", items) if len(items) > 1 else items[0]

    def _power(self) -> Ast:
        """atom ("." atom)? ("^" exponent | "...")*"""
        tree = self._atom()
        if self.kind == ".":
            self._advance()
            tree = _joined("dot", [tree, self._atom()])
        while self.kind in ("^", "..."):
            tree = self._raised(tree) if self._advance() == "^" else _joined("repeated", [tree])
        return tree

    def _raised(self, base: Ast) -> Ast:
        """SIGN? NUMBER | "(" SIGN? NUMBER ")" """
        bracketed = self._accept("(")
        sign = self._advance() if self.kind in ("+", "-") else "+"
        power = Ast("power", self._expect("number"), (base,), base.offset)
        if bracketed:
            self._expect(")")
        return _joined("inverse", [power]) if sign == "-" else power

    def _atom(self) -> Ast:
        """NUMBER | NAME ("[" arguments? "]")? | NAME "(" arguments? ")" | "{" arguments? "}" | "(" sum ")" """
        kind, offset = self.kind, self.offset
        if kind not in _ATOMS:
            raise self._unexpected()
        text = self._advance()
        if kind == "name" and self._accept("["):
            return Ast("apply", text, tuple(self._enclosed("]")), offset)
        if kind in ("name", "number"):
            return Ast(kind, text, (), offset)
        if kind == "subscripted":
            return Ast("name", _PUNCTUATION.sub("", text), (), offset)
        if kind == "call":
            return Ast("call", text[:-1], tuple(self._enclosed(")")), offset)
        if kind == "{":
            return _joined("list", self._enclosed("}"))
        inner = self._sum()
        self._expect(")")
        return inner

    def _advance(self, tokens: re.Pattern[str] = _IN_EXPRESSION) -> str:
        """Go to the next token, and return the one that is left behind."""
        passed = self.token
        found = tokens.match(self._text, self.offset + len(passed))
        assert found and found.lastgroup
        kind = found.lastgroup
        self.token, self.offset = found[kind], found.start(kind)
        self.kind = self.token if kind == "mark" else kind
        return passed

    def _accept(self, kind: str) -> bool:
        return self.kind == kind and bool(self._advance())

    def _expect(self, kind: str, then: re.Pattern[str] = _IN_EXPRESSION) -> str:
        if self.kind != kind:
            raise self._unexpected()
        return self._advance(then)

    def at(self, offset: int) -> Place:
        return Place(self._place.source, self._place.offset + offset)

    def _unexpected(self) -> InputError:
        """The current token does not fit."""
        ended = self.kind == "end"
        offset = len(self._text.rstrip()) if ended else self.offset
        cause = "the text ends too early" if ended else f"unexpected {self.token[:30]!r}"
        hint = expression_hint(self._text, offset)
        if not hint and self._keyword:
            is_followed = _CONTENT.search(self._place.source.text, self.at(len(self._text)).offset) is not None
            hint = _declaration_hint(self._keyword, is_cut=ended and is_followed)
        return InputError(cause, self.at(offset), hint)


def _parse(text: str, start: Callable[[Parser], Declaration], place: Place) -> Declaration:
    parser = Parser(text, place)
    if long := re.search(rf"\d{{{_DIGITS}}}", text):
        raise InputError(f"a number has {_DIGITS} digits or more", parser.at(long.start()))
    try:
        return start(parser)
    except RecursionError:
        raise InputError("this is nested too deeply", parser.at(parser.offset)) from None


def expression_hint(text: str, offset: int) -> str | None:
    if text[offset : offset + 1] == "/" and re.search(r"\^\s*\(\s*-?\d+\s*$", text[:offset]):
        return "A power is a whole number. The root of a rational is written sqrt(2)."
    opened = sum(text.count(a) - text.count(b) for a, b in ("()", "[]", "{}"))
    if opened:
        return "A bracket is not closed." if opened > 0 else "A bracket was never opened."
    return None


def _declaration_hint(keyword: str, is_cut: bool) -> str | None:
    hints = [INDENT] if is_cut else []
    if keyword in ("rule", "assume"):
        header = 'rule NAME in PHASE "statement"' if keyword == "rule" else 'assume NAME "statement"'
        hints.append(f"It reads: {header}, and on the next line one LEFT -> RIGHT.")
    return " ".join(hints) or None


def expression(source: Source) -> Declaration:
    """Parse a sum of products, as the right side of a nameless declaration."""
    return _parse(source.text, Parser.whole_sum, Place(source, 0))


def split(source: Source, keywords: re.Pattern[str], hint: str) -> Iterator[Passage]:
    """Cut a file before each keyword. The hint is for a file that starts with anything else."""
    starts = list(keywords.finditer(source.text))
    ends = [*(start.start() for start in starts), len(source.text)]
    if stray := _CONTENT.search(source.text, 0, ends[0]):
        raise InputError("this text belongs to no declaration", Place(source, stray.end() - 1), hint)
    for start, end in zip(starts, ends[1:], strict=True):
        yield Passage(start[0], source.text[start.start() : end], Place(source, start.start()))


def declarations(source: Source, only: str = "") -> Iterator[Declaration]:
    """Parse a rule file, or only its declarations with one keyword."""
    hint = 'Start with a keyword in the first column and a name, as in: assume on-shell "q is massless" q.q -> 0'
    for keyword, text, place in split(source, _DECLARATION, hint):
        if only and keyword != only:
            continue
        lines = text.split("\n")
        while not _CONTENT.match(lines[-1]):
            lines.pop()
        yield _parse("\n".join(lines), Parser.declaration, place)
