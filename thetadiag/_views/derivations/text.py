"""A derivation for a terminal. Every term is in the notation that `thetadiag reduce` reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._diagram import describe
from thetadiag._printing import sums
from thetadiag._printing.ascii import Speller

from .blocks import Block, Equation, Fold, Formula, Heading, Line, Link, Name, Page, Phrase, Section, Table, Term

_WIDTH = 100
_NARROWEST = 50
_GLUE = "\0"
"""A space at which no line breaks."""


def text_of(page: Page, ascii: bool = False) -> str:
    return "\n".join(line.rstrip() for line in _Writer(page, ascii).lines()) + "\n"


class _Writer:
    def __init__(self, page: Page, ascii: bool) -> None:
        self._page, self._speller = page, Speller(page.names) if ascii else None
        self._bar, self._corner = ("| ", "`-") if ascii else ("│ ", "└ ")

    def lines(self) -> Iterator[str]:
        page = self._page
        if page.graph:
            yield self._phrase([Name(page.name)]).replace(_GLUE, " ")
            yield from self._filled(self._names(" ".join(describe(page.graph).split())), "  ", "  ")
        for k, line in enumerate(self._blocks(page.blocks, "  ", True)):
            if line or k or page.graph:
                yield line

    def _blocks(self, blocks: Sequence[Block], margin: str, top: bool = False) -> Iterator[str]:
        for block in blocks:
            match block:
                case Heading():
                    yield from [""] if top else []
                    yield from self._wrapped([block.text + ":" * (not top)], "" if top else margin)
                case Line():
                    yield from self._wrapped(block.phrase, margin, "! " * (block.role == "warning"))
                case Term():
                    yield from self._wrapped([Formula([block.monomial])], margin, "= ")
                case Equation():
                    yield from self._equation(block, margin)
                case Fold():
                    yield from self._wrapped(block.summary, margin) if not block.quiet else ()
                case Section():
                    yield from self._section(block, margin)
                case Table():
                    counts, names = (max(len(str(row[k])) for row in block.rows) for k in (0, 1))
                    for count, name, statement in block.rows:
                        yield from self._wrapped(statement, margin, f"{count:{counts}} {self._names(name):{names}}  ")
                case _ if block.result:
                    yield from (margin + self._names(line) for line in block.result.format("text").splitlines())
                case _:
                    yield from self._wrapped([Formula(block.total)], margin)

    def _equation(self, step: Equation, margin: str) -> Iterator[str]:
        inner, number = margin + "    ", f" (step{_GLUE}{step.number})"
        before = [Formula(step.before)] if step.before else []
        instance: Phrase = [*before, " -> " * bool(before and step.after), *step.after]
        yield from self._wrapped([Name(step.rule), ": ", *(step.title or instance), number], margin)
        both = self._phrase(instance) if step.title else ""
        if both and before and step.after and len(inner + both) > _WIDTH:
            yield from self._wrapped([*before], inner)
            yield from self._wrapped(step.after, inner, "-> ")
        elif both:
            yield from self._filled(both, inner, inner + "  ")
        yield from self._blocks(step.notes, inner)

    def _section(self, section: Section, margin: str) -> Iterator[str]:
        """The summaries that open and close a brief branch share the lines of its title and its subtotal."""
        label, title, subtotal = f"[{section.address}] ", section.title, section.subtotal
        blocks = [block for block in section.blocks if not (isinstance(block, Fold) and block.quiet)]
        if not blocks:
            yield from self._wrapped([*title, ": " * bool(title), *subtotal], margin, label)
            return
        if section.brief and len(blocks) > 1 and isinstance(blocks[0], Fold):
            title, blocks = [*title, "; ", *blocks[0].summary], blocks[1:]
        if section.brief and len(blocks) > 1 and isinstance(blocks[-1], Fold):
            subtotal, blocks = [*subtotal, "; ", *blocks[-1].summary], blocks[:-1]
        yield from self._wrapped(title, margin, label)
        yield from self._blocks(blocks, margin + self._bar)
        yield from self._filled(self._phrase(subtotal), f"{margin}{self._corner}{label}= ", margin + "    ")

    def _wrapped(self, phrase: Phrase, margin: str, lead: str = "") -> Iterator[str]:
        return self._filled(self._phrase(phrase), margin + lead, margin + " " * (len(lead) or 2))

    def _filled(self, text: str, first: str, later: str) -> Iterator[str]:
        line, empty = first, True
        for word in text.split(" "):
            if not empty and len(line) + 1 + len(word) > max(_WIDTH, len(later) + _NARROWEST):
                yield line.replace(_GLUE, " ")
                line, empty = later, True
            line, empty = line + " " * (not empty) + word, False
        yield line.replace(_GLUE, " ")

    def _phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula():
                    words = sums.notation(span.total, self._page.signature)
                    text += self._names(" ".join(word.replace(" ", _GLUE) for word in words))
                case Link():
                    text += f"[{span.address}]" if span.address else "the trunk"
                case Name():
                    text += self._names(_printable(span.text))
                case _:
                    prose = _printable(span).replace(" ×", _GLUE + "×")
                    text += self._speller.prose(prose) if self._speller else prose
        return text

    def _names(self, text: str) -> str:
        return self._speller.names(text) if self._speller else text


def _printable(text: str) -> str:
    """A control character in a file's name or a rule's statement must not reach the terminal."""
    return "".join(c if c.isprintable() or c == _GLUE else " " for c in text)
