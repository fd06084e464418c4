"""A document for a terminal. A derivation is in the mathematics of the other formats or in the notation of terms."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._diagram import describe
from thetadiag._printing import sums
from thetadiag._printing.ascii import LOWERED, prose
from thetadiag._printing.maths import Maths
from thetadiag._printing.spelling import Ascii
from thetadiag._printing.terminal import terminal, width
from thetadiag._printing.typeset import sum_maths
from thetadiag._support.text import printable
from thetadiag._support.wording import counted
from thetadiag._views.pictures.theta import multiplier

from . import model as doc
from .model import Block, Formula, Link, Name, Page, Phrase, Typeset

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
        if page.steps is None:
            yield from self._blocks(page.blocks, "")
            return
        yield from self._wrapped([f"{page.title} ({counted(page.steps, 'step')})"], "")
        if page.graph:
            yield from self._filled(self._names(" ".join(describe(page.graph).split())), "  ", "  ")
        yield from self._blocks(page.blocks, "  ", True)

    def _blocks(self, blocks: Sequence[Block], margin: str, top: bool = False) -> Iterator[str]:
        for block in blocks:
            match block:
                case doc.Chapter():
                    yield from ["", self._phrase(block.title), *self._blocks(block.blocks, margin)]
                case doc.Card():
                    yield from ["", margin + block.title, *self._blocks(block.facts, margin + "  ")]
                case doc.Listing():
                    yield from (margin + line for line in block.lines)
                case doc.Heading() if top:
                    yield from ["", *self._wrapped([block.text], "")]
                case doc.Heading():
                    yield from self._wrapped([f"{block.text}:"], margin)
                case doc.Line() if block.role != "detail":
                    yield from self._wrapped(block.phrase, margin, "! " if block.role == "warning" else "")
                case doc.DrawnTerm():
                    yield from self._equality(block.name, [Formula([block.monomial])], margin)
                case doc.Tiles():
                    yield from self._tiles(block, margin)
                case doc.Equation():
                    yield from self._equation(block, margin)
                case doc.Fold() if not block.quiet:
                    yield from self._wrapped(block.summary, margin)
                case doc.Section():
                    yield from self._section(block, margin)
                case doc.Table():
                    counts, names = (max(len(str(row[k])) for row in block.rows) for k in (0, 1))
                    for count, name, statement in block.rows:
                        lead = f"{count:>{counts}} {self._names(name):{names}}  "
                        yield from self._wrapped(statement, margin, lead if counts else lead[1:])
                case doc.Total():
                    yield from self._total(block, margin)

    def _equality(self, name: Phrase, value: Phrase, margin: str) -> Iterator[str]:
        return self._wrapped(value, margin, self._phrase([*name, " = " if name else "= "]))

    def _tiles(self, block: doc.Tiles, margin: str) -> Iterator[str]:
        common = multiplier(block.common, self._page.signature)
        what = "the sum of these loops and paths:" if len(block.tiles) > 1 else "the one term that survives:"
        told: Phrase = [Typeset(common), " " if len(common) > 1 else "1 × " if common else "", what]
        yield from self._equality(block.name, told, margin)
        labels = [self._maths(tile.strands) + ":" for tile in block.tiles]
        column = min(max(map(width, labels)), _NARROWEST)
        for label, tile in zip(labels, block.tiles, strict=True):
            padded = label + _GLUE * (column - width(label) + 1)
            yield from self._filled(
                f"{padded} {self._phrase([Formula(tile.value)])}", margin + "    ", margin + " " * 8
            )

    def _total(self, total: doc.Total, margin: str) -> Iterator[str]:
        """A diagram's ends with the very lines that `thetadiag eval` prints."""
        if value := total.parts if total.result and self._terms else total.value:
            yield from self._equality(total.name, value, margin)
        if total.result:
            yield from [] if self._terms else [margin + "or, as eval prints it:"]
            yield from (margin + self._names(line) for line in total.result.format("text").splitlines())

    def _equation(self, step: doc.Equation, margin: str) -> Iterator[str]:
        inner, number = margin + "    ", f" (step{_GLUE}{step.number})"
        yield from self._wrapped([Name(step.rule), step.mark, ": ", *(step.title or step.instance), number], margin)
        yield from self._blocks(step.definitions, inner)
        both = self._phrase(step.instance) if step.title else ""
        if both and step.before and step.after and width(inner + both) > _WIDTH:
            yield from self._wrapped([Formula(step.before)], inner)
            yield from self._wrapped(step.after, inner, "= ")
        elif both:
            yield from self._filled(both, inner, inner + "  ")
        yield from self._blocks(step.notes, inner)

    def _section(self, section: doc.Section, margin: str) -> Iterator[str]:
        heading: Phrase = [section.heading, ": ", *section.title] if section.title else [section.heading]
        subtotal: Phrase = [Link(section.address), " = ", *section.subtotal]
        if not section.on_paper:
            yield from self._wrapped([*heading, ". ", *subtotal], margin)
            return
        first, *others = blocks = section.on_paper
        last = blocks[-1]
        if isinstance(first, doc.Fold):
            heading, blocks = [*heading, "; ", *first.summary], others
        if isinstance(last, doc.DrawnTerm) and self._phrase([Formula([last.monomial])]) == self._phrase(
            section.subtotal
        ):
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
            line, empty = line + word if empty else f"{line} {word}", False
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
                    text += self._names(printable(span.text))
                case _:
                    text += self._prose(span)
        return text

    def _maths(self, maths: Maths) -> str:
        return self._prose(terminal(maths, _GLUE, small=not self._speller))

    def _prose(self, text: str) -> str:
        text = _GLUE.join(map(printable, text.split(_GLUE)))
        return prose(text) if self._speller else text

    def _names(self, text: str) -> str:
        return self._speller.names(text) if self._speller else text
