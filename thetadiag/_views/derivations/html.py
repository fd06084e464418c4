"""A derivation as one page that needs no network: MathML, inline SVG, folding branches and a viewer for steps."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from importlib.resources import files

from thetadiag._diagram.model import Elements
from thetadiag._printing.maths import Symbol, mathml
from thetadiag._printing.prose import pieces
from thetadiag._printing.sums import Monomial
from thetadiag._printing.typeset import sum_maths
from thetadiag._views.pictures import svg
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.shapes import corners
from thetadiag._views.pictures.svg import markup
from thetadiag._views.pictures.theta import drawn, multiplier, scene_of
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Factor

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
    Typeset,
)
from .phrases import LEGEND
from .view import View

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_DOCUMENT = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}
<script>
{script}</script>
</body>
</html>
"""
_STEPPER = """<nav>
<button id="previous" title="← or k">Previous step</button><button id="next" title="→ or j">Next step</button>
<button id="unfold">Open all</button><button id="fold">Outline</button>
<label>Rule <select id="filter"><option value="">all</option>{rules}</select></label>
<output id="position" data-steps="{steps}"></output>
</nav>
<main>
<h1>{title}</h1>
{body}
</main>
<aside>
<div id="viewer" aria-live="polite"><p>Press → or click a step to see the whole term before and after it.</p></div>
{legend}
</aside>
<script type="application/json" id="pictures">{data}</script>"""


def html_of(page: Page) -> str:
    return _document(page.title, _stepper(page), _asset("page.css"), _asset("page.js"))


class Folds:
    """Closed folds for the body of a `collection`. The browser builds a derivation when its fold is opened."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def fold(self, key: Hashable, summary: str, view: Callable[[], View]) -> str:
        """Folds with the same key share one derivation, which is made and stored for the first of them."""
        stored = ""
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers)
            stored = f'<template id="derivation-{self._numbers[key]}">{_stepper(view().page(folding=True))}</template>'
        opening = f'<details class="derivation" data-number="{self._numbers[key]}">'
        return f"{opening}<summary>{markup(summary)}</summary>{stored}</details>"


def collection(title: str, body: str, style: str = "") -> str:
    """One page for any number of derivations in `Folds`, which share one copy of their style and script."""
    shared = f"<style>{_asset('page.css')}</style><script>{_asset('page.js')}</script>"
    body += f'\n<template id="stepper">{shared}</template>'
    return _document(title, body, _asset("collection.css") + style, _asset("collection.js"))


def _document(title: str, body: str, style: str, script: str) -> str:
    return _DOCUMENT.format(policy=_POLICY, title=markup(title), style=style, body=body, script=script)


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _stepper(page: Page) -> str:
    writer = Writer(page.signature, page.elements)
    picture = svg.svg_of(diagram_figure(page.graph, page.elements)) if page.graph else ""
    body = f'<div class="term">{picture}</div>' * bool(picture) + writer.blocks(page.blocks, opened=True)
    rules = "".join(f'<option value="{markup(n)}">{markup(n)} ({k})</option>' for n, k in sorted(writer.rules.items()))
    legend = "".join(f"<li>{writer.phrase([text])}</li>" for text in LEGEND.values())
    legend = f'<details id="legend" open><summary>How to read the pictures</summary><ul>{legend}</ul></details>'
    legend *= "dot" in page.signature.sorts
    return _STEPPER.format(
        title=markup(page.title), rules=rules, body=body, legend=legend, data=writer.data(), steps=page.steps
    )


def _subtotal(address: str) -> Typeset:
    return Typeset([Symbol("𝒜", sub=[Symbol(address, "number")])])


class Writer:
    """Writes blocks, and gathers the pictures of their steps. Those share most of their shapes, which are kept once."""

    def __init__(self, signature: Signature, elements: Elements) -> None:
        self._signature, self._elements = signature, elements
        self.rules: Counter[str] = Counter()
        self._pieces: dict[str, int] = {}
        self._frames: dict[Places, int] = {}
        self._extents: list[list[complex]] = []
        self._drawn: dict[tuple[int, tuple[Factor, ...]], list[tuple[int, Sequence[Factor]]]] = {}
        self._steps: dict[int, list[object]] = {}

    def blocks(self, blocks: Sequence[Block], opened: bool) -> str:
        """Branches start open unless a fold hides them."""
        return "\n".join(self._block(block, opened) for block in blocks)

    def _block(self, block: Block, opened: bool) -> str:
        match block:
            case Heading():
                return f"<h2>{self.phrase([block.text])}</h2>"
            case Line():
                return f'<p class="{block.role}">{self.phrase(block.phrase)}</p>'
            case DrawnTerm():
                return self._term(block)
            case Tiles():
                return self._tiles(block.for_pictures())
            case Equation():
                return self.equation(block)
            case Fold():
                summary = f"<summary>{self.phrase(block.summary)}</summary>"
                return f'<details class="fold">{summary}{self.blocks(block.blocks, False)}</details>'
            case Section():
                title = f'<b class="address">{block.address}</b> {self.phrase(block.title)}'
                value = self.phrase([_subtotal(block.address), " = ", *block.subtotal])
                total = f'<span class="subtotal">{value}</span>'
                state = " open" * (opened and bool(block.on_paper))
                summary, body = f"<summary>{title}{total}</summary>", self.blocks(block.blocks, opened)
                return f'<details class="branch" id="branch-{block.address}"{state}>{summary}{body}</details>'
            case Table():
                cells = ([n, self.phrase([Name(name)]), self.phrase(text)] for n, name, text in block.rows)
                return f"<table>{''.join('<tr><td>' + '<td>'.join(row) for row in cells)}</table>"
            case _:
                total = self.phrase([*block.name, " = ", *block.value])
                return f'<p class="total">{total}</p><p class="aside">{self.phrase(block.notes)}</p>'

    def equation(self, step: Equation) -> str:
        self.rules[step.rule] += 1
        if context := step.context:
            sides = [(context.before, context.matched), (context.after, context.made)]
            self._steps[step.number] = [self._picture(term, marked, context.places) for term, marked in sides if term]
        before = self.phrase([Formula(step.before)]) if step.before else ""
        arrow = ' <span class="arrow">=</span> ' * bool(before and step.after)
        title = self.phrase([Name(step.rule), step.mark, ": " * bool(step.title), *step.title])
        number = f"<small>step {step.number} </small>"
        return (
            f'<div class="step" id="step-{step.number}" data-rule="{markup(step.rule)}" tabindex="-1">'
            f"<p>{number}{title}</p>{self.blocks(step.definitions, False)}"
            f'<p class="instance">{before}{arrow}{self.phrase(step.after)}</p>{self.blocks(step.notes, False)}</div>'
        )

    def _term(self, term: DrawnTerm) -> str:
        beside, scene, order = drawn(term.monomial, self._signature, self._elements)
        figure, start = term_figure(scene, term.places), self.phrase([*term.name, " = ", Typeset(beside)])
        caption = f"<small>odd factors in the order {mathml(order)}</small>" * bool(order)
        return f'<div class="term"><span>{start}</span> {svg.svg_of(figure) if figure else ""} {caption}</div>'

    def _tiles(self, block: Tiles) -> str:
        tiles = []
        for tile in block.tiles:
            figure = term_figure(scene_of(tile.factors, self._signature, self._elements), block.places)
            caption = f"<figcaption>{self.phrase([Formula(tile.value)])}</figcaption>"
            tiles.append(f"<figure>{svg.svg_of(figure) if figure else ''}{caption}</figure>")
        common = multiplier(block.common, self._signature)
        opening, closing = ("<big>(</big>", "<big>)</big>") if common and len(tiles) > 1 else ("", "")
        start = self.phrase([*block.name, " = ", Typeset(common)])
        return f'<div class="loops"><span>{start}</span>{opening}{" + ".join(tiles)}{closing}</div>'

    def _picture(self, term: Monomial, marked: Sequence[Factor], places: Places) -> list[object]:
        """Its caption, its frame, and the numbers of its shapes. That of a highlighted shape is complemented."""
        beside, scene, order = drawn(term, self._signature, self._elements)
        if places not in self._frames:
            self._frames[places] = len(self._extents)
            self._extents.append([])
        frame = self._frames[places]
        key = frame, tuple(term.factors)
        if key not in self._drawn:
            figure = term_figure(scene, places, fixed=True)
            self._drawn[key] = [(self._piece(svg.element(s)), held) for s, held in (figure.shapes if figure else ())]
            self._extents[frame] += [figure.low, figure.high] if figure else []
        caption = mathml(beside) + f" <small>(odd factors in the order {mathml(order)})</small>" * bool(order)
        shapes = [n if set(held).isdisjoint(marked) else ~n for n, held in self._drawn[key]]
        return [self._piece(caption), frame, shapes]

    def _piece(self, text: str) -> int:
        return self._pieces.setdefault(text, len(self._pieces))

    def data(self) -> str:
        """JSON that cannot close the element which holds it."""
        frames = [svg.frame(*corners(extent)) for extent in self._extents]
        data = {"pieces": list(self._pieces), "frames": frames, "steps": self._steps}
        text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
        return text.replace("</", "<\\/").replace("<!", "\\u003c!")

    def phrase(self, phrase: Phrase) -> str:
        text = ""
        for span in phrase:
            match span:
                case Formula():
                    text += mathml(sum_maths(span.total, self._signature))
                case Typeset():
                    text += mathml(span.maths)
                case Name():
                    text += f"<code>{markup(span.text)}</code>"
                case Link():
                    text += f'<a href="#branch-{span.address}">{mathml(_subtotal(span.address).maths)}</a>'
                case _:
                    text += "".join(markup(p) if isinstance(p, str) else mathml(p) for p in pieces(span))
        return text
