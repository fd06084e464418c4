"""A derivation for a terminal, in the mathematics of the other formats or in the notation of terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._diagram import describe
from thetadiag._printing import sums
from thetadiag._printing.ascii import LOWERED, prose
from thetadiag._printing.maths import Maths
from thetadiag._printing.spelling import Ascii
from thetadiag._printing.terminal import terminal, width
from thetadiag._printing.typeset import sum_maths
from thetadiag._support.wording import counted
from thetadiag._views.pictures.theta import multiplier

from .blocks import (
    Block,
    DrawnTerm,
    Equation,
    Fold,
    Formula,
    Heading,
    Line,
    Link,
    Name,
    Page,
    Phrase,
    Section,
    Table,
    Tiles,
    Total,
    Typeset,
)

_WIDTH = 100
_NARROWEST = 50
_GLUE = "\0"
"""A space at which no line breaks."""
_SUBSCRIPTS = str.maketrans({plain: lowered for lowered, plain in LOWERED.items()})


def text_of(page: Page, ascii: bool = False, terms: bool = False) -> str:
    """With `terms`, each formula is written so that `thetadiag reduce` reads it."""
    return "\n".join(line.rstrip() for line in _Writer(page, ascii, terms).lines()) + "\n"


class _Writer:
    def __init__(self, page: Page, ascii: bool, terms: bool) -> None:
        self._page, self._terms, self._speller = page, terms, Ascii(taken=page.names) if ascii else None
        self._bar, self._corner = ("| ", "`-") if ascii else ("│ ", "└ ")

    def lines(self) -> Iterator[str]:
        page = self._page
        yield from self._wrapped([f"{page.title} ({counted(page.steps, 'step')})"], "")
        if page.graph:
            yield from self._filled(self._names(" ".join(describe(page.graph).split())), "  ", "  ")
        yield from self._blocks(page.blocks, "  ", True)

    def _blocks(self, blocks: Sequence[Block], margin: str, top: bool = False) -> Iterator[str]:
        for block in blocks:
            match block:
                case Heading():
                    yield from [""] if top else []
                    yield from self._wrapped([block.text + ":" * (not top)], "" if top else margin)
                case Line() if block.role != "detail":
                    yield from self._wrapped(block.phrase, margin, "! " * (block.role == "warning"))
                case DrawnTerm():
                    yield from self._equality(block.name, [Formula([block.monomial])], margin)
                case Tiles():
                    yield from self._tiles(block, margin)
                case Equation():
                    yield from self._equation(block, margin)
                case Fold() if not block.quiet:
                    yield from self._wrapped(block.summary, margin)
                case Section():
                    yield from self._section(block, margin)
                case Table():
                    counts, names = (max(len(str(row[k])) for row in block.rows) for k in (0, 1))
                    for count, name, statement in block.rows:
                        lead = f"{count:>{counts}}{' ' * bool(counts)}{self._names(name):{names}}  "
                        yield from self._wrapped(statement, margin, lead)
                case Total():
                    yield from self._total(block, margin)

    def _equality(self, name: Phrase, value: Phrase, margin: str) -> Iterator[str]:
        return self._wrapped(value, margin, self._phrase([*name, " " * bool(name), "= "]))

    def _tiles(self, block: Tiles, margin: str) -> Iterator[str]:
        common = multiplier(block.common, self._page.signature)
        what = "the sum of these loops and paths:" if len(block.tiles) > 1 else "the one term that survives:"
        told: Phrase = [Typeset(common), " " if len(common) > 1 else "1 × " * len(common), what]
        yield from self._equality(block.name, told, margin)
        labels = [self._maths(tile.strands) + ":" for tile in block.tiles]
        column = min(max(map(width, labels)), _NARROWEST)
        for label, tile in zip(labels, block.tiles, strict=True):
            padded = label + _GLUE * (column - width(label) + 1)
            yield from self._filled(
                f"{padded} {self._phrase([Formula(tile.value)])}", margin + "    ", margin + " " * 8
            )

    def _total(self, total: Total, margin: str) -> Iterator[str]:
        """A diagram's ends with the very lines that `thetadiag eval` prints."""
        if value := total.parts if total.result and self._terms else total.value:
            yield from self._equality(total.name, value, margin)
        if total.result:
            yield from [] if self._terms else [margin + "or, as eval prints it:"]
            yield from (margin + self._names(line) for line in total.result.format("text").splitlines())

    def _equation(self, step: Equation, margin: str) -> Iterator[str]:
        inner, number = margin + "    ", f" (step{_GLUE}{step.number})"
        before = [Formula(step.before)] if step.before else []
        instance: Phrase = [*before, " = " * bool(before and step.after), *step.after]
        yield from self._wrapped([Name(step.rule), step.mark, ": ", *(step.title or instance), number], margin)
        yield from self._blocks(step.definitions, inner)
        both = self._phrase(instance) if step.title else ""
        if both and before and step.after and width(inner + both) > _WIDTH:
            yield from self._wrapped([*before], inner)
            yield from self._wrapped(step.after, inner, "= ")
        elif both:
            yield from self._filled(both, inner, inner + "  ")
        yield from self._blocks(step.notes, inner)

    def _section(self, section: Section, margin: str) -> Iterator[str]:
        heading: Phrase = [section.heading, ": " * bool(section.title), *section.title]
        subtotal: Phrase = [Link(section.address), " = ", *section.subtotal]
        if not section.on_paper:
            yield from self._wrapped([*heading, ". ", *subtotal], margin)
            return
        first, *others = blocks = section.on_paper
        last = blocks[-1]
        if isinstance(first, Fold):
            heading, blocks = [*heading, "; ", *first.summary], others
        if isinstance(last, DrawnTerm) and self._phrase([Formula([last.monomial])]) == self._phrase(section.subtotal):
            blocks = blocks[:-1]  # Only its picture would add anything.
        yield from self._wrapped(heading, margin)
        yield from self._blocks(blocks, margin + self._bar)
        yield from self._filled(self._phrase(subtotal), margin + self._corner, margin + "    ")

    def _wrapped(self, phrase: Phrase, margin: str, lead: str = "") -> Iterator[str]:
        return self._filled(self._phrase(phrase).lstrip(), margin + lead, margin + " " * (width(lead) or 2))

    def _filled(self, text: str, first: str, later: str) -> Iterator[str]:
        line, empty = first, True
        for word in text.split(" "):
            if not empty and width(line) + 1 + width(word) > max(_WIDTH, len(later) + _NARROWEST):
                yield line.replace(_GLUE, " ")
                line, empty = later, True
            line, empty = line + " " * (not empty) + word, False
        yield line.replace(_GLUE, " ")

    def _phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula() if self._terms:
                    words = sums.notation(span.total, self._page.signature)
                    text += self._names(" ".join(word.replace(" ", _GLUE) for word in words))
                case Formula():
                    text += self._maths(sum_maths(span.total, self._page.signature))
                case Typeset():
                    text += self._maths(span.maths)
                case Link() if self._speller or span.address.startswith("L"):
                    text += f"{'A' if self._speller else '𝒜'}_{span.address}"
                case Link():
                    text += "𝒜" + span.address.translate(_SUBSCRIPTS)
                case Name():
                    text += self._names(_printable(span.text))
                case _:
                    text += self._prose(span)
        return text

    def _maths(self, maths: Maths) -> str:
        return self._prose(terminal(maths, _GLUE, small=not self._speller))

    def _prose(self, text: str) -> str:
        return prose(_printable(text)) if self._speller else _printable(text)

    def _names(self, text: str) -> str:
        return self._speller.names(text) if self._speller else text


def _printable(text: str) -> str:
    """A control character in a file's name or a rule's statement must not reach the terminal."""
    return "".join(c if c.isprintable() or c == _GLUE else " " for c in text)
