"""A derivation as it is to be read, before any format: what text, LaTeX and HTML each write out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from thetadiag._diagram.model import Elements, Graph
from thetadiag._printing.sums import Monomial, Sum
from thetadiag._results.finding import Finding
from thetadiag._views.pictures.layout import Places
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.terms import Factor


class Name(NamedTuple):
    """A rule, a file or an option, written as it is typed."""

    text: str


class Formula(NamedTuple):
    total: Sum


class Link(NamedTuple):
    address: str


Span = str | Name | Formula | Link
"""A string is prose, in which formulas are spelt in Unicode as they are in the statements of rules."""
Phrase = list[Span]


class Heading(NamedTuple):
    text: str


class Line(NamedTuple):
    phrase: Phrase
    role: Literal["plain", "aside", "warning"] = "plain"


class Term(NamedTuple):
    """A whole term, which is drawn where the format has pictures."""

    monomial: Monomial
    places: Places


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


class Fold(NamedTuple):
    """Steps and branches behind a summary. Only a format that can fold is given them."""

    summary: Phrase
    blocks: list[Block]
    quiet: bool = False
    """A format that cannot fold leaves out the summary too."""


class Section(NamedTuple):
    """A branch."""

    address: str
    title: Phrase
    blocks: list[Block]
    subtotal: Phrase
    brief: bool
    """It holds no further section that is open, and no step in full."""


class Table(NamedTuple):
    rows: list[tuple[int, str, Phrase]]
    """A count, the name of a rule and its statement."""


class Total(NamedTuple):
    """The result of the whole derivation."""

    total: Sum
    result: Finding | None
    """Where it is that of a diagram."""

    @property
    def notes(self) -> Phrase:
        """What a reader must know to use it."""
        return [" ".join(" ".join(self.result.origin.notes()).split())] if self.result else []


Block = Heading | Line | Term | Equation | Fold | Section | Table | Total


class Page(NamedTuple):
    name: str
    graph: Graph | None
    blocks: list[Block]
    signature: Signature
    elements: Elements
    names: frozenset[str]
    """Every name in the input and the rules, which a spelling in ASCII must keep clear of."""
