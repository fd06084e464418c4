"""A sheet as one page that needs no network. Each graph opens its derivations."""

from __future__ import annotations

from collections.abc import Iterable

from thetadiag._amplitudes.graphs import Colours
from thetadiag._colour.printing import maths as colour_maths
from thetadiag._printing.maths import GAP, Maths, Symbol, mark, mathml, operator
from thetadiag._printing.prose import pieces
from thetadiag._printing.typeset import named_maths
from thetadiag._run.run import Run
from thetadiag._views.derivations.colour import colour_view
from thetadiag._views.derivations.html import collection, embedded
from thetadiag._views.derivations.options import Options
from thetadiag._views.derivations.view import View
from thetadiag._views.formulas import denominators_maths, result_maths
from thetadiag._views.pictures.svg import markup, svg_of

from .formulas import left_maths
from .pictures import figure_of
from .sheet import REASONS, Card, Equation, Formula, Sheet, Shown
from .text import has_integrand, routed

MOST_DERIVED = 100
"""Graphs on a page that have their derivations there. Each takes some 100 kB."""
_POINTER = f"<p>A page has {MOST_DERIVED} derivations. For this one, use <code>thetadiag trace</code>.</p>"
_STEPS_SHOWN = 150
_LARGEST_TYPESET = 300
_STYLE = """
.graph{border-top:1px solid #ccc;margin-top:1em}.graph.zero .facts,.graph.zero svg{opacity:.6}
.beside{display:flex;flex-wrap:wrap;gap:0 2em;align-items:center}.facts{flex:1 1 22em;min-width:0}
.facts p{margin:.3em 0;overflow-wrap:anywhere}.notes{font-size:.9em;color:#444}.total{font-size:1.1em}
"""


def html_of(sheet: Sheet) -> str:
    cards = [_card(card, sheet, _derivations(card, sheet)) for card in sheet.cards[:MOST_DERIVED]]
    cards += [_card(card, sheet, _POINTER) for card in sheet.cards[MOST_DERIVED:]]
    return collection(sheet.title, "\n".join([_summary(sheet), *cards]), _STYLE)


def fragment_of(sheet: Sheet, most: int) -> str:
    """For a notebook: the first graphs, without their derivations."""
    cards = [_card(card, sheet, "") for card in sheet.cards[:most]]
    more = f"<p>and {len(sheet.cards) - most} more</p>" * (len(sheet.cards) > most)
    return "\n".join([f"<style>{_STYLE}</style>", _summary(sheet, "h3"), *cards, more])


def _summary(sheet: Sheet, heading: str = "h1") -> str:
    notes = "".join(f"<li>{_prose(note)}</li>" for note in sheet.notes)
    equations = _paragraphs(map(_equation, sheet.equations))
    title = f"<{heading}>{markup(sheet.title)}</{heading}>"
    return f'{title}<div class="total">{equations}</div><ul class="notes">{notes}</ul>'


def _paragraphs(parts: Iterable[str]) -> str:
    return "".join(f"<p>{part}</p>" for part in parts if part)


def _prose(text: str) -> str:
    return "".join(markup(piece) if isinstance(piece, str) else mathml(piece) for piece in pieces(text))


def _equation(equation: Equation) -> str:
    return mathml([*left_maths(equation.left), operator("="), *_formula(equation.right)])


def _formula(formula: Formula) -> Maths:
    total: Maths = []
    for coefficient, tensors in formula.sums():
        own = named_maths(coefficient)
        if tensors and len(coefficient) > 1:
            own = [mark("("), *own, mark(")")]
        if tensors:
            own = [*(own[:-1] if [s.text for s in own] in (["1"], ["−", "1"]) else [*own, GAP]), *colour_maths(tensors)]
        if total:
            own = [operator("−"), *own[1:]] if own[0].text == "−" else [operator("+"), *own]
        total += own
    return total or [Symbol("0", "number")]


def _card(card: Card, sheet: Sheet, derivations: str) -> str:
    graph, equals = card.graph, operator("=")
    written, reduced = _formula(card.written_colour), _formula(Formula.of(graph.colour))
    couplings = mathml(_formula(Formula.scalar(graph.couplings)))
    facts = [
        f"Symmetry factor {graph.topology.symmetry}, sign {graph.sign:+}, couplings {couplings}"
        + ", subtracted" * graph.subtracted,
        mathml([Symbol("𝒩"), equals, *_formula(Formula.scalar(graph.factor))]),
        mathml([Symbol("𝒯"), equals, *written, *[equals, *reduced] * (written != reduced)]),
        *(fact for shown in card.diagrams for fact in _diagram(shown, sheet)),
        *map(_equation, card.equations),
        *map(_prose, [*card.remarks, REASONS.get(card.vanishes, "")]),
    ]
    beside = f'<div class="beside">{svg_of(figure_of(card, sheet))}<div class="facts">{_paragraphs(facts)}</div></div>'
    opening = f'<section class="graph{" zero" * bool(card.vanishes)}" id="graph-{graph.label}">'
    return f"{opening}<h2>Graph {graph.label}</h2>{beside}{derivations}</section>"


def _diagram(shown: Shown, sheet: Sheet) -> list[str]:
    facts = [f"<code>{markup(routed(shown, sheet))}</code>"]
    if shown.z:
        size = shown.z.expression.size()
        facts.append(
            mathml([Symbol("Z"), operator("="), *result_maths(shown.z)])
            if size <= _LARGEST_TYPESET
            else f"Z has {size} terms."
        )
    if shown.z and has_integrand(shown) and shown.z.origin.propagators:
        facts.append(f"Denominators: {mathml(denominators_maths(shown.z))}")
    return facts


def _derivations(card: Card, sheet: Sheet) -> str:
    folds, title = [], f"Graph {card.graph.label}"
    for shown in card.diagrams:
        view = View(Run(shown.diagram.problem(shown.name, sheet.limits)), Options(shown=_STEPS_SHOWN), title)
        which = f" of {shown.name}" * (len(card.diagrams) > 1)
        folds.append(embedded(view.page(folding=True), f"Derivation of Z{which}"))
    if any(tensors for _, tensors in card.graph.written_colour):
        algebra = Colours(card.graph.theory, sheet.request).algebra
        view = colour_view(algebra, card.graph.written_colour, Options(steps=True, shown=_STEPS_SHOWN))
        folds.append(embedded(view.page(folding=True), "Derivation of the colour"))
    return "".join(folds)
