"""A sheet as one page that needs no network. Each graph opens its derivations."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from thetadiag._amplitudes.graphs import Colours
from thetadiag._printing.maths import mathml, operator
from thetadiag._run.run import Problem, Run
from thetadiag._views.derivations.colour import colour_view
from thetadiag._views.derivations.html import Folds, collection
from thetadiag._views.derivations.options import Options
from thetadiag._views.derivations.view import View
from thetadiag._views.pictures.svg import markup, svg_of

from .formulas import left_maths
from .pictures import figure_of
from .sheet import Card, Equation, Sheet
from .text import routed
from .wording import Sentence, factors_of, formula_maths, integrand_of, notes_of, remarks_of, sentence

MOST_DERIVED = 100
"""Graphs on a page that have their derivations there. Each takes some 100 kB."""
_POINTER = f"<p>A page has {MOST_DERIVED} derivations. For this one, use <code>thetadiag trace</code>.</p>"
_STEPS_SHOWN = 150
_STYLE = """
.graph{border-top:1px solid #ccc;margin-top:1em}.graph.zero .facts,.graph.zero svg{opacity:.6}
.beside{display:flex;flex-wrap:wrap;gap:0 2em;align-items:center}.facts{flex:1 1 22em;min-width:0}
.facts p{margin:.3em 0;overflow-wrap:anywhere}.notes{font-size:.9em;color:#444}.total{font-size:1.1em}
"""


def html_of(sheet: Sheet) -> str:
    folds = Folds()
    cards = [_card(card, sheet, _derivations(card, sheet, folds)) for card in sheet.cards[:MOST_DERIVED]]
    cards += [_card(card, sheet, _POINTER) for card in sheet.cards[MOST_DERIVED:]]
    return collection(sheet.title, "\n".join([_summary(sheet), *cards]), _STYLE)


def fragment_of(sheet: Sheet, most: int) -> str:
    """For a notebook: the first graphs, without their derivations."""
    cards = [_card(card, sheet, "") for card in sheet.cards[:most]]
    more = f"<p>and {len(sheet.cards) - most} more</p>" * (len(sheet.cards) > most)
    return "\n".join([f"<style>{_STYLE}</style>", _summary(sheet, "h3"), *cards, more])


def _summary(sheet: Sheet, heading: str = "h1") -> str:
    notes = "".join(f"<li>{_typeset(note)}</li>" for note in notes_of(sheet))
    equations = _paragraphs(map(_equation, sheet.equations))
    title = f"<{heading}>{_typeset(sentence(sheet.title))}</{heading}>"
    return f'{title}<div class="total">{equations}</div><ul class="notes">{notes}</ul>'


def _paragraphs(parts: Iterable[str]) -> str:
    return "".join(f"<p>{part}</p>" for part in parts)


def _typeset(told: Sentence) -> str:
    return "".join(markup(piece) if isinstance(piece, str) else mathml(piece) for piece in told)


def _equation(equation: Equation) -> str:
    return mathml([*left_maths(equation.left), operator("="), *formula_maths(equation.right)])


def _card(card: Card, sheet: Sheet, derivations: str) -> str:
    graph, facts = card.graph, list(map(_typeset, factors_of(card)))
    facts += [f"<code>{markup(routed(shown, sheet))}</code>" for shown in card.diagrams]
    facts += map(_typeset, integrand_of(card))
    facts += [*map(_equation, card.equations), *map(_typeset, remarks_of(card))]
    beside = f'<div class="beside">{svg_of(figure_of(card, sheet))}<div class="facts">{_paragraphs(facts)}</div></div>'
    opening = f'<section class="graph{" zero" * bool(card.vanishes)}" id="graph-{graph.label}">'
    return f"{opening}<h2>Graph {graph.label}</h2>{beside}{derivations}</section>"


def _derivations(card: Card, sheet: Sheet, folds: Folds) -> str:
    """Graphs that differ only in their fields or their colour share the derivation of Z."""
    made, colour = [], card.graph.written_colour
    for shown in card.diagrams:
        summary = "Derivation of Z" + f" of {shown.name}" * (len(card.diagrams) > 1)
        problem = shown.diagram.problem(shown.name, sheet.limits)
        made.append(folds.fold((problem.graph, problem.catalogue.files), summary, partial(_view_of_z, problem)))
    if any(tensors for _, tensors in colour):
        algebra = Colours(card.graph.theory, sheet.request).algebra
        view = partial(colour_view, algebra, colour, Options(steps=True, shown=_STEPS_SHOWN), "𝒯")
        made.append(folds.fold((card.graph.theory.name, repr(colour)), "Derivation of the colour", view))
    return "".join(made)


def _view_of_z(problem: Problem) -> View:
    return View(Run(problem), Options(shown=_STEPS_SHOWN), "The θ integrals")
