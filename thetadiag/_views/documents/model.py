"""A derivation or a table of graphs as it is to be read, before any format: what each writer writes out."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple

from flint import fmpq

from thetadiag._diagram.model import Elements, Graph
from thetadiag._printing.lines import Stretch
from thetadiag._printing.maths import Maths
from thetadiag._printing.sums import Monomial, Sum
from thetadiag._results.finding import Finding
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.shapes import Figure
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Factor


class Name(NamedTuple):
    """A rule, a file or an option, written as it is typed."""

    text: str


class Formula(NamedTuple):
    total: Sum


class Typeset(NamedTuple):
    """Mathematics that is no sum of terms."""

    maths: Maths


class Link(NamedTuple):
    """The subtotal of a branch, 𝒜 with its address."""

    address: str


Span = str | Name | Formula | Typeset | Link
"""A string is prose, in which formulas are spelt in Unicode as they are in the statements of rules."""
Phrase = list[Span]
DEFINITION = " (definition)"
"""Follows the name of a rule that is no identity. Paper has it only where the steps are numbered."""


class Heading(NamedTuple):
    text: str


class Line(NamedTuple):
    phrase: Phrase
    role: Literal["plain", "statement", "aside", "warning", "display", "detail"] = "plain"
    """A display is an equation on a line of its own. Only HTML has a detail, and that of a step only in its viewer."""


class DrawnTerm(NamedTuple):
    """A whole term, which is drawn where the format has pictures."""

    name: Phrase
    """What it is equal to."""
    monomial: Monomial
    places: Places


class Tile(NamedTuple):
    """One product of loops and open paths."""

    factors: Sequence[Factor]
    strands: Maths
    """Its dots in their order, for a format without pictures."""
    value: Sum


class Tiles(NamedTuple):
    """A θ-diagram as `common` times a sum of such products."""

    name: Phrase
    common: Monomial
    tiles: list[Tile]
    places: Places
    scale: fmpq
    """The θ-diagram is this number times its picture, if it has paths. So is each tile."""

    def for_pictures(self) -> Tiles:
        """With the value of each picture in place of that of each product."""
        tiles = [t._replace(value=[m._replace(number=m.number / self.scale) for m in t.value]) for t in self.tiles]
        common = self.common._replace(number=self.common.number * self.scale)
        return self._replace(common=common, tiles=tiles, scale=fmpq(1))


class Context(NamedTuple):
    """The term in which a step is made."""

    before: Monomial
    matched: Sequence[Factor]
    after: Monomial | None
    """None if the step makes several terms, or none."""
    made: Sequence[Factor]
    places: Places


class Equation(NamedTuple):
    """One step."""

    number: int
    rule: str
    title: Phrase
    before: Sum
    after: Phrase
    notes: list[Line]
    context: Context | None = None
    mark: str = ""
    definitions: Sequence[Line] = ()
    """Of the abbreviations that its title is the first to use."""

    @property
    def instance(self) -> Phrase:
        if self.before and self.after:
            return [Formula(self.before), " = ", *self.after]
        return [Formula(self.before)] if self.before else self.after


class Fold(NamedTuple):
    """Steps and branches behind a summary. Only a format that can fold is given them."""

    summary: Phrase
    blocks: list[Block]
    quiet: bool = False
    """A format that cannot fold leaves out the summary too."""


class Section(NamedTuple):
    """A branch or a lemma."""

    address: str
    title: Phrase
    blocks: list[Block]
    subtotal: Phrase

    @property
    def heading(self) -> str:
        lemma = self.address.startswith("L") and "." not in self.address
        return f"{'Lemma' if lemma else 'Branch'} {self.address}"

    @property
    def on_paper(self) -> list[Block]:
        return [block for block in self.blocks if not (isinstance(block, Fold) and block.quiet)]


class Table(NamedTuple):
    rows: list[tuple[str, str, Phrase]]
    """A count, which may be blank, the name of a rule and its statement."""


class Total(NamedTuple):
    """The result of the whole derivation."""

    name: Phrase
    parts: Phrase
    """The sum of the branches, if there are any."""
    total: Sum
    result: Finding | None
    """Where it is that of a diagram."""

    @property
    def value(self) -> Phrase:
        return [*self.parts, " = ", Formula(self.total)] if self.parts else [Formula(self.total)]

    @property
    def notes(self) -> Phrase:
        """What a reader must know to use it. The elements in it stay as they are typed."""
        text = " ".join(" ".join(self.result.origin.notes()).split()) if self.result else ""
        return [Name(part) if k % 2 else part for k, part in enumerate(re.split(r"(\w+\[[^\]]*\])", text))]


class Equality(NamedTuple):
    left: Maths
    right: Maths
    latex: Sequence[Stretch]
    """The right side with its fractions built up."""


class Equations(NamedTuple):
    rows: list[Equality]


class Notes(NamedTuple):
    notes: list[Phrase]


class Listing(NamedTuple):
    """Lines that a terminal shows as they are."""

    lines: list[str]


class Derived(NamedTuple):
    """A whole derivation behind a summary, in HTML. Those with one key share a page, which is made for the first."""

    summary: str
    key: Hashable
    page: Callable[[], Page]


class Card(NamedTuple):
    """A graph: its facts beside its picture, and what folds out below both."""

    title: str
    label: str
    facts: list[Block]
    figure: Figure | None = None
    below: Sequence[Block] = ()
    vanishes: bool = False


class Chapter(NamedTuple):
    """Its heading is as small as it is deep among others."""

    title: Phrase
    blocks: list[Block]


_OfDerivations = Heading | DrawnTerm | Tiles | Equation | Fold | Section | Table | Total
Block = Chapter | Card | Equations | Notes | Listing | Derived | Line | _OfDerivations


class Page(NamedTuple):
    """A derivation; or, without any count of steps, a `Chapter` of graphs."""

    title: str
    blocks: list[Block]
    steps: int | None = None
    graph: Graph | None = None
    numbered: bool = False
    """The reader has asked for single steps, so their numbers belong on paper too."""
    crowded: bool = False
    """It has too many θ-diagrams for their sums over loops, so they may be set small."""
    signature: Signature = Signature()
    elements: Elements = MappingProxyType({})
    names: frozenset[str] = frozenset()
    """Every name in the input and the rules, which a spelling in ASCII must keep clear of."""
