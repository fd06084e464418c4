"""What Jupyter shows of rules, terms, steps and audits. Each piece stands alone, with no script and no network."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from thetadiag._printing import sums
from thetadiag._printing.maths import mathml
from thetadiag._printing.words import added
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import Catalogue, catalogue, gather
from thetadiag._views.derivations import phrases
from thetadiag._views.derivations.statements import Statements
from thetadiag._views.documents.html import Writer, fragment_of, odd_order
from thetadiag._views.documents.model import Formula, Name, Phrase, Typeset
from thetadiag._views.pictures.drawing import term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.svg import markup, svg_of
from thetadiag._views.pictures.theta import drawn, scene_of
from thetadiag._views.signs import exchanges
from thetadiag_rewrite.running.steps import Change

if TYPE_CHECKING:
    from thetadiag._reports.sheet import Sheet

_TERMS_DRAWN, _GRAPHS_DRAWN = 24, 20
_INLINE = '<svg style="vertical-align:middle;display:inline" '


def paper(html: str) -> str:
    """Black on white, whatever the theme of the notebook."""
    return f'<div style="background:#fff;color:#111;padding:.4em .8em;line-height:1.6">{html}</div>'


def framed(page: str, title: str = "Derivation") -> str:
    """A frame keeps the styles and keys of a whole page apart from the notebook's."""
    return f'<iframe title="{markup(title)}" style="width:100%;height:42em;border:0" srcdoc="{escape(page)}"></iframe>'


def sheet_html(sheet: Sheet) -> str:
    """The first graphs, without their derivations."""
    from thetadiag._reports.typeset import Typesetter

    return paper(fragment_of(Typesetter(sheet, most=_GRAPHS_DRAWN).page()))


def verdict_html(ok: bool, verdict: str, report: str) -> str:
    """The verdict of an audit, above its report. That is folded away if all is well."""
    line = f'<b style="color:{"#1a6b2f" if ok else "#b3261e"}">{markup(verdict)}</b>'
    return paper(f"{line}<details{'' if ok else ' open'}><summary>The report</summary>{_code(report)}</details>")


def declaration_html(name: str, kind: str, statement: str, text: str) -> str:
    """A rule: what it says, typeset, and how its file has it."""
    book, mark = catalogue(gather()), {"assume": " (assumed)", "rule": ""}.get(kind, f" ({kind})")
    told: Phrase = [Name(name), mark, ": ", *Statements(book).told(kind, statement, text)]
    return paper(_lines([told, *_definitions(told, book)], book) + _code(text))


def term_html(terms: sums.Sum, book: Catalogue) -> str:
    return paper(_pictures(terms, book, _places(terms, book)))


def step_html(change: Change, signs: Sequence[int], book: Catalogue) -> str:
    """The identity, its instance as a formula and as pictures, and any statistics sign."""
    assert change.rule is not None
    told: Phrase = [Name(change.rule.name), ": ", *Statements(book).of(change.rule.name)]
    lines = [told, *_definitions(told, book), _instance(change)]
    for k, (summand, sign) in enumerate(zip(change.after, signs, strict=False)):
        if sign != 1:
            why = phrases.sign_phrase(sign, exchanges(change.before, summand, (), book.signature))
            lines.append([f"sign of term {k + 1}: " if len(signs) > 1 else "sign: ", *why])
    left, right = sums.product(change.before), list(map(sums.as_written, change.after))
    places = _places(left, book)
    pictures = f"<div>{_pictures(left, book, places)} = {_pictures(right, book, places)}</div>"
    return paper(_lines(lines, book) + (pictures if "<svg" in pictures else ""))


def steps_html(numbered: Iterable[tuple[int, Change]], book: Catalogue) -> str:
    """A table of the steps that can be made."""
    phrase, cell = Writer(book.signature, book.elements).phrase, '<td style="text-align:left">'
    rows = [
        f"<tr><td>{number}{cell}{phrase([Name(change.rule.name)])}{cell}{phrase(_instance(change))}"
        for number, change in numbered
        if change.rule
    ]
    return paper(f'<table style="color:#111;background:#fff">{"".join(rows)}</table>' if rows else "No rule applies.")


def _instance(change: Change) -> Phrase:
    return [phrases.formula(*change.before), " = ", Formula(list(map(sums.as_written, change.after)))]


def _definitions(told: Phrase, book: Catalogue) -> list[Phrase]:
    return [["where ", Typeset(maths)] for maths in dict(Statements(book).abbreviations(told)).values()]


def _lines(lines: Iterable[Phrase], book: Catalogue) -> str:
    writer = Writer(book.signature, book.elements)
    return "".join(f"<div>{writer.phrase(line)}</div>" for line in lines)


def _code(text: str) -> str:
    lines = "\n".join(map(markup, text.splitlines()))
    return f'<pre style="background:#f5f5f2;color:#111;padding:.4em">{lines}</pre>'


def _places(terms: sums.Sum, book: Catalogue) -> Places:
    return Places(scene_of(terms[0].factors if terms else (), book.signature, book.elements))


def _pictures(terms: sums.Sum, book: Catalogue, places: Places) -> str:
    parts = []
    for k, term in enumerate(terms[:_TERMS_DRAWN]):
        beside, scene, order = drawn(term, book.signature, book.elements)
        figure = term_figure(scene, places)
        picture = svg_of(figure).replace("<svg ", _INLINE, 1) if figure else ""
        factor = mathml(added(beside) if k else beside)
        parts.append(f'<span style="display:inline-block">{factor} {picture}{odd_order(order)}</span>')
    if len(terms) > _TERMS_DRAWN:
        parts.append(f"and {counted(len(terms) - _TERMS_DRAWN, 'more term')}")
    return " ".join(parts) or "0"
