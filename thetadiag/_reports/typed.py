"""The document of a sheet for a terminal, with its formulas as they are typed; and the diagram file of a graph."""

from __future__ import annotations

from thetadiag._printing.lines import one_line
from thetadiag._printing.spelling import Text
from thetadiag._results.export.shared import introduce
from thetadiag._results.export.text import equation
from thetadiag._views.documents import model as doc

from .sheet import Card, Equation, Formula, Sheet, Shown

_WIDTH = 100


def typed_page(sheet: Sheet) -> doc.Page:
    return doc.Page(sheet.title, [_chapter(sheet)])


def _chapter(sheet: Sheet) -> doc.Chapter:
    held = [factor for card in sheet.cards for shown in card.diagrams if shown.z for factor in shown.z.factors()]
    notation = introduce(Text(), list(dict.fromkeys(held)), "text")
    foot = [*_equations(sheet.equations), *Text().comments([*notation, *sheet.notes])]
    cards = [doc.Card(_heading(card), card.graph.label, [doc.Listing(_facts(card, sheet))]) for card in sheet.cards]
    return doc.Chapter([sheet.title], [*cards, *map(_chapter, sheet.parts), doc.Listing(["", *foot] if foot else [])])


def _equations(equations: list[Equation]) -> list[str]:
    return [line for left, right in equations for line in equation(f"{left} = ", right.stretches(Text()), _WIDTH)]


def _facts(card: Card, sheet: Sheet) -> list[str]:
    graph = card.graph
    colours = dict.fromkeys([typed(card.written_colour), typed(Formula.of(graph.colour))])
    lines = [f"N = {typed(Formula.scalar(graph.factor))}: {_factors(card)}", " = ".join(["T", *colours])]
    for shown in card.diagrams:
        lines.append(shown.routed(sheet.limits))
        if shown.z:
            body = shown.z.format("text", integrand=shown.has_integrand)
            lines += [line for line in body.splitlines() if not line.startswith("#")]
    return [*lines, *_equations(card.equations), *card.all_remarks]


def typed(formula: Formula) -> str:
    return one_line(formula.stretches(Text()))


def _heading(card: Card) -> str:
    title = f"Graph {card.graph.label}"
    return f"{title}, with the propagators {', '.join(card.line_names)}" if card.line_names else title


def _factors(card: Card) -> str:
    graph = card.graph
    couplings = typed(Formula.scalar(graph.couplings))
    factors = f"symmetry factor {graph.topology.symmetry}, sign {graph.sign:+}, couplings {couplings}"
    return f"{factors}, subtracted" if graph.subtracted else factors


def diagram_file(card: Card, shown: Shown, sheet: Sheet) -> str:
    options = sheet.theory.options + "".join(f" --theory {file.name}" for file in shown.diagram.further)
    comments = [
        f"{_heading(card)}. {sheet.title}.",
        f"N: {_factors(card)}",
        f"T: {typed(Formula.of(card.graph.colour))}",
        f"Z: thetadiag eval {shown.name}.diagram {options}",
    ]
    return "\n".join([*Text().comments(comments), shown.routed(sheet.limits), ""])
