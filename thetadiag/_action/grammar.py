"""The grammar of the declarations of an action. It gives objects with their places, and attaches no meaning to them.

A keyword is one only in the first column, and any other word only where its production expects it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.language.syntax import Declaration, Passage

from .notation import FormulaParser

_ONCE = {
    "odd": "Leave one out.",
    "in": "A field is in one representation: R, Rbar or adjoint. Declare a field for each.",
    "charge": "There is one U(1), so a field has one charge.",
    "times": "A field has one flavour index. Write the whole number, as in `times 6`, or declare several fields.",
}
"""The clauses of a field, each with what to do in place of a second one."""
_NUMBERS = ("real", "complex")


class Word(NamedTuple):
    text: str
    place: Place


class Symbol(NamedTuple):
    name: Word
    numbers: str
    """`real`, `complex` or nothing."""
    lacks_comma: bool


class Field(NamedTuple):
    name: Word
    kind: str
    odd: bool
    representation: Word | None
    charge: Declaration | None
    flavours: Word | None
    source: bool = False


class Coupling(NamedTuple):
    name: Word
    slots: list[Word]
    symmetry: str


class Abbreviation(NamedTuple):
    name: Word
    parameters: list[Word]
    body: Declaration


Declared = list[Symbol] | Word | Field | Coupling | Abbreviation | Declaration
"""A word is the name of a group, with its bracket as in SU(3). A declaration holds terms of the action."""


def parse(passage: Passage) -> tuple[Declared, int]:
    """What it declares, and its length without the comments that follow it."""
    production, reading = _PRODUCTIONS[passage.keyword]
    parser = _DeclarationParser(passage, reading)
    declared = production(parser)
    parser.finish(None if isinstance(declared, Declaration | Abbreviation) else parser.reading)
    return declared, parser.passed


class _DeclarationParser(FormulaParser):
    def __init__(self, passage: Passage, reading: str) -> None:
        super().__init__(passage.text, passage.place)
        self.reading = f"It reads: {passage.keyword} {reading}"
        self._advance()

    def symbols(self) -> list[Symbol]:
        """(NAME (","? NAME)* ("real" | "complex")? ","?)+"""
        symbols, start, lacks_comma = list[Symbol](), 0, False
        while not symbols or (
            self.kind == "name" and not (lacks_comma and "\n" in self._text[self.passed : self.offset])
        ):
            word = self._name()
            if lacks_comma and word.text in _NUMBERS and start < len(symbols):
                symbols[start:] = [symbol._replace(numbers=word.text) for symbol in symbols[start:]]
                start = len(symbols)
            elif word.text in _NUMBERS and (lacks_comma or self.kind == "name"):
                raise InputError(f"`{word.text}` follows the names, once", word.place, self.reading)
            else:
                symbols.append(Symbol(word, "", lacks_comma))
            lacks_comma = not self._accept(",")
        return symbols

    def group(self) -> Word:
        """NAME ("(" (NAME | NUMBER) ")")?"""
        name = self._name()
        if self._accept_word("("):
            name = name._replace(text=f"{name.text}({self._size().text})")
            self._require(")")
        if self.kind in ("name", "*", "⊗", ","):
            hint = "Declare one U(1) or one simple group. A global symmetry can be a flavour: field Q chiral times Nf"
            raise InputError("this is a product of groups, which is not supported", name.place, hint)
        return name

    def field(self) -> Field:
        """NAME ("chiral" | "real") ("odd" | "in" NAME | "charge" sum | "times" (NAME | NUMBER))*"""
        field, seen = Field(self._name(), self._require("chiral", "real"), False, None, None, None), set()
        while self.token in _ONCE:
            if self.token in seen:
                raise InputError(f"`{self.token}` stands twice", self.at(self.offset), _ONCE[self.token])
            seen.add(clause := self._advance())
            if clause == "odd":
                field = field._replace(odd=True)
            elif clause == "in":
                field = field._replace(representation=self._size())
            elif clause == "charge":
                field = field._replace(charge=self.formula(stops=_ONCE))
            else:
                field = field._replace(flavours=self._size())
        return field

    def source(self) -> Field:
        return self.field()._replace(source=True)

    def coupling(self) -> Coupling:
        """NAME "[" size ("," size)* "]" ("symmetric" | "antisymmetric")?"""
        name = self._name()
        self._require("[")
        slots = self._listed(self._size)
        return Coupling(name, slots, self._advance() if self.token in ("symmetric", "antisymmetric") else "")

    def abbreviation(self) -> Abbreviation:
        """NAME ("[" (NAME (","? NAME)*)? "]")? "=" sum"""
        name = self._name()
        parameters = self._listed(self._name) if self._accept_word("[") and not self._accept("]") else []
        self._require("=")
        return Abbreviation(name, parameters, self.formula())

    def _listed(self, entry: Callable[[], Word]) -> list[Word]:
        entries = [entry()]
        while self._accept(",") or self.kind == "name":
            entries.append(entry())
        self._require("]")
        return entries

    def _name(self) -> Word:
        if self.kind != "name" or not self.token.isidentifier():
            raise self._unexpected(self.reading)
        place = self.at(self.offset)
        return Word(self._advance(), place)

    def _size(self) -> Word:
        """NAME | NUMBER"""
        place = self.at(self.offset)
        return Word(self._advance(), place) if self.kind == "number" else self._name()

    def _accept_word(self, word: str) -> bool:
        return self.token == word and bool(self._advance())

    def _require(self, *words: str) -> str:
        if self.token not in words:
            raise self._unexpected(self.reading)
        return self._advance()


_PRODUCTIONS: dict[str, tuple[Callable[[_DeclarationParser], Declared], str]] = {
    "symbol": (_DeclarationParser.symbols, "NAME, NAME [real|complex]"),
    "group": (_DeclarationParser.group, "U(1)|SU(N)|SU(3)|G"),
    "field": (
        _DeclarationParser.field,
        "NAME chiral|real [odd] [in R|Rbar|adjoint] [charge NUMBER] [times NUMBER|NAME]",
    ),
    "source": (_DeclarationParser.source, "NAME chiral|real, and then as a field"),
    "coupling": (_DeclarationParser.coupling, "Y[n, n, n] [symmetric|antisymmetric]. Without indices: symbol y"),
    "let": (_DeclarationParser.abbreviation, "NAME[a, b] = expression"),
    "action": (_DeclarationParser.formula, "TERMS"),
}
"""For each keyword, its production and how a user is told of it."""
KEYWORDS = _PRODUCTIONS.keys()
