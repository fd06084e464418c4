"""The grammar of the declarations of an action. It gives objects with their places, and attaches no meaning to them.

A keyword is one only in the first column, and any other word only where its production expects it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import NamedTuple, TypeVar

from thetadiag_rewrite.errors import InputError, Place
from thetadiag_rewrite.language.syntax import Declaration, Passage

from .notation import FormulaParser

T = TypeVar("T")

_ONCE = {
    "odd": "Leave one out.",
    "in": "A field has one representation for each factor of the group, as in `in (3, 2)`.",
    "charge": "With several factors, the charges stand among the representations, as in `in (1/6, 2)`.",
    "times": "Two flavour indices are written `times (3, Nf)`.",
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


class Entry(NamedTuple):
    """A representation or a charge. Only its factor of the group tells which."""

    word: Word
    formula: Declaration


class Field(NamedTuple):
    name: Word
    kind: str
    odd: bool = False
    entries: tuple[Entry, ...] = ()
    charge: Declaration | None = None
    flavours: tuple[Word, ...] = ()
    source: bool = False


class Factor(NamedTuple):
    group: Word
    """With its bracket, as in SU(3)."""
    label: Word | None


class Gauge(NamedTuple):
    factor: Factor
    field: Word
    coupling: Entry


class Matter(NamedTuple):
    fields: list[Field]


class Coupling(NamedTuple):
    name: Word
    slots: list[Word]
    symmetry: str


class Couplings(NamedTuple):
    couplings: list[Coupling]


class Abbreviation(NamedTuple):
    name: Word
    parameters: list[Word]
    body: Declaration


Declared = list[Symbol] | Factor | Gauge | Field | Matter | Couplings | Abbreviation | Declaration
"""A declaration holds terms of the action."""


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

    def group(self) -> Factor:
        """group ("for" NAME)?"""
        name = self._group()
        return Factor(name, self._name() if self._accept_word("for") else None)

    def gauge(self) -> Gauge:
        """NAME group "coupling" sum"""
        field, group = self._name(), self._group()
        self._require("coupling")
        return Gauge(Factor(group, field), field, self._entry(stops=()))

    def _group(self) -> Word:
        """NAME ("(" (NAME | NUMBER) ")")?"""
        name = self._name()
        if self._accept_word("("):
            name = name._replace(text=f"{name.text}({self._size().text})")
            if self.token != ")":
                raise self._unexpected("The size is one number or one symbol. For Sp(2N) write Sp(M), and --set M=2N.")
            self._advance()
        elif self.token == "coupling" or self.kind == "end":
            return name
        if self.kind in ("*", "⊗", "×", ",") or self.token in ("x", "times", "U", "SU", "SO", "Sp"):
            hint = "Give each factor a line of its own, as in: gauge W SU(2) coupling g2"
            raise InputError("this is a product of groups", name.place, hint)
        return name

    def field(self) -> Field:
        """NAME ("chiral" | "real") clauses"""
        return self._clauses(Field(self._name(), self._require("chiral", "real")), _ONCE)

    def matter(self) -> Matter:
        """NAME ("," NAME)* clauses"""
        names = [self._name()]
        while self._accept(","):
            names.append(self._name())
        field = self._clauses(Field(names[0], "chiral"), ("in", "times"))
        return Matter([field._replace(name=name) for name in names])

    def _clauses(self, field: Field, allowed: Collection[str]) -> Field:
        """("odd" | "in" several(sum) | "charge" sum | "times" several(NAME | NUMBER))*"""
        seen = set()
        while self.token in allowed:
            if self.token in seen:
                raise InputError(f"`{self.token}` stands twice", self.at(self.offset), _ONCE[self.token])
            seen.add(clause := self._advance())
            if clause == "odd":
                field = field._replace(odd=True)
            elif clause == "in":
                field = field._replace(entries=self._several(self._entry))
            elif clause == "charge":
                field = field._replace(charge=self.formula(stops=_ONCE))
            else:
                field = field._replace(flavours=self._several(self._size))
        return field

    def _several(self, entry: Callable[[], T]) -> tuple[T, ...]:
        """entry | "(" entry ("," entry)* ")" """
        if not self._accept_word("("):
            return (entry(),)
        entries = [entry()]
        while self._accept(","):
            entries.append(entry())
        self._require(")")
        return tuple(entries)

    def _entry(self, stops: Collection[str] = _ONCE) -> Entry:
        start, formula = self.offset, self.formula(stops)
        if re.search(r"(?<![\w^])[0-9]+ [0-9]", text := self._text_since(start)):
            raise InputError("two numbers stand side by side", self.at(start), "A comma parts entries. 1 1/2 is 3/2.")
        return Entry(Word(text, self.at(start)), formula)

    def _text_since(self, start: int) -> str:
        """On one line, and without comments."""
        return " ".join(re.sub("#.*", "", self._text[start : self.passed]).split())

    def superpotential(self) -> Declaration:
        """sum, which is also kept as it is written"""
        start, d = self.offset, self.formula()
        return d._replace(keyword="superpotential", statement=self._text_since(start))

    def source(self) -> Field:
        return self.field()._replace(source=True)

    def couplings(self) -> Couplings:
        """coupling ("," coupling)*"""
        couplings = [self._coupling()]
        while self._accept(","):
            couplings.append(self._coupling())
        return Couplings(couplings)

    def _coupling(self) -> Coupling:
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
    "gauge": (_DeclarationParser.gauge, "FIELD GROUP coupling g, as in: gauge W SU(2) coupling g2"),
    "matter": (_DeclarationParser.matter, "NAME in (1/6, 2, 3) [times NUMBER|NAME], with one entry for each factor"),
    "superpotential": (_DeclarationParser.superpotential, "TERMS"),
    "group": (_DeclarationParser.group, "U(1)|SU(N)|SO(N)|Sp(N)|SU(3)|G [for FIELD]"),
    "field": (
        _DeclarationParser.field,
        "NAME chiral|real [odd] [in R|(1/6, 2, 3)] [charge NUMBER] [times NUMBER|NAME]",
    ),
    "source": (_DeclarationParser.source, "NAME chiral|real, and then as a field"),
    "coupling": (_DeclarationParser.couplings, "Y[n, n, n] [symmetric|antisymmetric]. Without indices: symbol y"),
    "let": (_DeclarationParser.abbreviation, "NAME[a, b] = expression"),
    "action": (_DeclarationParser.formula, "TERMS"),
}
"""For each keyword, its production and how a user is told of it."""
KEYWORDS = _PRODUCTIONS.keys()
