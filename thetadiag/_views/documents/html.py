"""A document as one page that needs no network: MathML, inline SVG, folding branches and a viewer for steps."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Hashable, Sequence
from importlib.resources import files

from thetadiag._diagram.model import Elements
from thetadiag._printing.maths import Maths, Symbol, mathml, operator
from thetadiag._printing.prose import pieces
from thetadiag._printing.sums import Monomial
from thetadiag._printing.typeset import sum_maths
from thetadiag._views.pictures import svg
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.layout import Places
from thetadiag._views.pictures.shapes import Figure, corners
from thetadiag._views.pictures.svg import markup
from thetadiag._views.pictures.theta import LEGEND, drawn, multiplier, scene_of
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Factor

from . import model as doc
from .model import Block, Formula, Link, Name, Page, Phrase, Typeset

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
    """The derivations on a page of graphs share one copy of their style and script."""
    style, script = _asset("page.css"), _asset("page.js")
    if page.steps is None:
        body = Writer(page.signature, page.elements).blocks(page.blocks)
        body += f'\n<template id="stepper"><style>{style}</style><script>{script}</script></template>'
        style, script = _asset("collection.css") + _asset("cards.css"), _asset("collection.js")
    else:
        body = _stepper(page)
    return _DOCUMENT.format(policy=_POLICY, title=markup(page.title), style=style, body=body, script=script)


def fragment_of(page: Page) -> str:
    """A page of graphs for a notebook, with smaller headings."""
    return f"<style>{_asset('cards.css')}</style>{Writer(page.signature, page.elements, 3).blocks(page.blocks)}"


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _stepper(page: Page) -> str:
    writer = Writer(page.signature, page.elements)
    body = writer.blocks(page.blocks, opened=True)
    if page.graph:
        body = f'<div class="term">{_svg(diagram_figure(page.graph, page.elements))}</div>{body}'
    rules = "".join(f'<option value="{markup(n)}">{markup(n)} ({k})</option>' for n, k in sorted(writer.rules.items()))
    legend = "".join(f"<li>{writer.phrase([text])}</li>" for text in LEGEND.values())
    legend = f'<details id="legend" open><summary>How to read the pictures</summary><ul>{legend}</ul></details>'
    legend = legend if "dot" in page.signature.sorts else ""
    return _STEPPER.format(
        title=markup(page.title), rules=rules, body=body, legend=legend, data=writer.data(), steps=page.steps
    )


def _svg(figure: Figure | None) -> str:
    return svg.svg_of(figure) if figure else ""


def odd_order(order: Maths) -> str:
    return f" <small>(odd factors in the order {mathml(order)})</small>" if order else ""


def _subtotal(address: str) -> Typeset:
    return Typeset([Symbol("𝒜", sub=[Symbol(address, "number")])])


class Writer:
    """Writes blocks, and gathers the pictures of their steps. Those share most of their shapes, which are kept once."""

    def __init__(self, signature: Signature, elements: Elements, level: int = 1) -> None:
        self._signature, self._elements = signature, elements
        self._level = level
        """Of the next heading."""
        self._derivations: dict[Hashable, int] = {}
        self.rules: Counter[str] = Counter()
        self._pieces: dict[str, int] = {}
        self._frames: dict[Places, int] = {}
        self._extents: list[list[complex]] = []
        self._drawn: dict[tuple[int, tuple[Factor, ...]], list[tuple[int, Sequence[Factor]]]] = {}
        self._steps: dict[int, list[object]] = {}

    def blocks(self, blocks: Sequence[Block], opened: bool = False) -> str:
        """Branches start open unless a fold hides them."""
        return "\n".join(self._block(block, opened) for block in blocks)

    def _block(self, block: Block, opened: bool) -> str:
        match block:
            case doc.Chapter():
                heading = self._heading(self.phrase(block.title))
                self._level += 1
                body = self.blocks(block.blocks)
                self._level -= 1
                return f'<section class="chapter">{heading}{body}</section>'
            case doc.Card():
                facts = f'<div class="facts">{self.blocks(block.facts)}</div>'
                return (
                    f'<section class="{"graph zero" if block.vanishes else "graph"}" id="graph-{block.label}">'
                    f'{self._heading(markup(block.title))}<div class="beside">{_svg(block.figure)}{facts}</div>'
                    f"{self.blocks(block.below)}</section>"
                )
            case doc.Equations():
                rows = (f"<p>{mathml([*left, operator('='), *right])}</p>" for left, right, _ in block.rows)
                return f'<div class="equations">{"".join(rows)}</div>'
            case doc.Notes():
                return f'<ul class="notes">{"".join(f"<li>{self.phrase(note)}</li>" for note in block.notes)}</ul>'
            case doc.Derived():
                return self._derived(block)
            case doc.Heading():
                return f"<h2>{self.phrase([block.text])}</h2>"
            case doc.Line():
                return f'<p class="{block.role}">{self.phrase(block.phrase)}</p>'
            case doc.DrawnTerm():
                return self._term(block)
            case doc.Tiles():
                return self._tiles(block.for_pictures())
            case doc.Equation():
                return self._equation(block)
            case doc.Fold():
                summary = f"<summary>{self.phrase(block.summary)}</summary>"
                return f'<details class="fold">{summary}{self.blocks(block.blocks)}</details>'
            case doc.Section():
                title = f'<b class="address">{block.address}</b> {self.phrase(block.title)}'
                value = self.phrase([_subtotal(block.address), " = ", *block.subtotal])
                total = f'<span class="subtotal">{value}</span>'
                state = " open" if opened and block.on_paper else ""
                summary, body = f"<summary>{title}{total}</summary>", self.blocks(block.blocks, opened)
                return f'<details class="branch" id="branch-{block.address}"{state}>{summary}{body}</details>'
            case doc.Table():
                cells = ([n, self.phrase([Name(name)]), self.phrase(text)] for n, name, text in block.rows)
                return f"<table>{''.join('<tr><td>' + '<td>'.join(row) for row in cells)}</table>"
            case doc.Total():
                total = self.phrase([*block.name, " = ", *block.value])
                return f'<p class="total">{total}</p><p class="aside">{self.phrase(block.notes)}</p>'
        raise AssertionError(block)

    def _heading(self, html: str) -> str:
        return f"<h{self._level}>{html}</h{self._level}>"

    def _derived(self, block: doc.Derived) -> str:
        """The browser builds a derivation when its fold is opened."""
        is_new = block.key not in self._derivations
        number = self._derivations.setdefault(block.key, len(self._derivations))
        stored = f'<template id="derivation-{number}">{_stepper(block.page())}</template>' if is_new else ""
        summary = f"<summary>{markup(block.summary)}</summary>"
        return f'<details class="derivation" data-number="{number}">{summary}{stored}</details>'

    def _equation(self, step: doc.Equation) -> str:
        self.rules[step.rule] += 1
        if context := step.context:
            sides = [(context.before, context.matched), (context.after, context.made)]
            self._steps[step.number] = [self._picture(term, marked, context.places) for term, marked in sides if term]
        title = self.phrase([Name(step.rule), step.mark, ": " if step.title else "", *step.title])
        number = f"<small>step {step.number} </small>"
        return (
            f'<div class="step" id="step-{step.number}" data-rule="{markup(step.rule)}" tabindex="-1">'
            f"<p>{number}{title}</p>{self.blocks(step.definitions)}"
            f'<p class="instance">{self.phrase(step.instance)}</p>{self.blocks(step.notes)}</div>'
        )

    def _term(self, term: doc.DrawnTerm) -> str:
        beside, scene, order = drawn(term.monomial, self._signature, self._elements)
        figure, start = term_figure(scene, term.places), self.phrase([*term.name, " = ", Typeset(beside)])
        caption = f"<small>odd factors in the order {mathml(order)}</small>" if order else ""
        return f'<div class="term"><span>{start}</span> {_svg(figure)} {caption}</div>'

    def _tiles(self, block: doc.Tiles) -> str:
        tiles = []
        for tile in block.tiles:
            figure = term_figure(scene_of(tile.factors, self._signature, self._elements), block.places)
            caption = f"<figcaption>{self.phrase([Formula(tile.value)])}</figcaption>"
            tiles.append(f"<figure>{_svg(figure)}{caption}</figure>")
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
        caption = mathml(beside) + odd_order(order)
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
