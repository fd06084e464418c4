"""A sheet for a terminal, and the diagram file of a graph."""

from __future__ import annotations

from thetadiag._diagram import describe
from thetadiag._printing.lines import indented
from thetadiag._printing.spelling import Text
from thetadiag._results.export.shared import introduce

from .formulas import on_one_line, stretches
from .sheet import REASONS, Card, Formula, Sheet, Shown

_WIDTH = 100


def text_of(sheet: Sheet) -> str:
    blocks = [[sheet.title], *(_card(card, sheet) for card in sheet.cards)]
    equations = [line for equation in sheet.equations for line in _equation(equation.left, equation.right)]
    held = [factor for card in sheet.cards for shown in card.diagrams if shown.z for factor in shown.z.factors()]
    notation = introduce(Text(), list(dict.fromkeys(held)), "text")
    blocks.append([*equations, *Text().comments([*notation, *sheet.notes])])
    return "\n\n".join("\n".join(block) for block in blocks)


def _equation(left: str, right: Formula) -> list[str]:
    first, *others = indented(stretches(right, "text"), _WIDTH)
    return [f"{left} = {first.lstrip()}", *others]


def _card(card: Card, sheet: Sheet) -> list[str]:
    graph = card.graph
    written, reduced = on_one_line(card.written_colour, "text"), on_one_line(Formula.of(graph.colour), "text")
    lines = [
        f"N = {on_one_line(Formula.scalar(graph.factor), 'text')}: {factors_of(card)}",
        f"T = {written}" + f" = {reduced}" * (written != reduced),
    ]
    for shown in card.diagrams:
        lines.append(routed(shown, sheet))
        if shown.z:
            body = shown.z.format("text", integrand=has_integrand(shown))
            lines += [line for line in body.splitlines() if not line.startswith("#")]
    lines += [line for equation in card.equations for line in _equation(equation.left, equation.right)]
    lines += [*card.remarks, *([REASONS[card.vanishes]] if card.vanishes else [])]
    return [heading(card), *(f"  {line}" for line in lines)]


def heading(card: Card) -> str:
    return f"Graph {card.graph.label}" + f", with the propagators {', '.join(card.line_names)}" * bool(card.line_names)


def factors_of(card: Card) -> str:
    graph = card.graph
    couplings = on_one_line(Formula.scalar(graph.couplings), "text")
    return (
        f"symmetry factor {graph.topology.symmetry}, sign {graph.sign:+}, couplings {couplings}"
        + ", subtracted" * graph.subtracted
    )


def has_integrand(shown: Shown) -> bool:
    """The stem of a massless tadpole has the denominator 0."""
    lines = shown.z.origin.propagators if shown.z else ()
    return bool(shown.z) and all(d.momentum != "0" or d.mass for line in lines for d in line.denominators)


def routed(shown: Shown, sheet: Sheet) -> str:
    """The diagram, with every momentum written."""
    if shown.z and shown.z.origin.diagram:
        return shown.z.origin.diagram
    graph = shown.diagram.problem(shown.name, sheet.limits).graph
    assert graph is not None
    return describe(graph)


def diagram_file(card: Card, shown: Shown, sheet: Sheet) -> str:
    options = sheet.theory_options + "".join(f" --theory {file.name}" for file in shown.diagram.further)
    comments = [
        f"{heading(card)}. {sheet.title}.",
        f"N: {factors_of(card)}",
        f"T: {on_one_line(Formula.of(card.graph.colour), 'text')}",
        f"Z: thetadiag eval {shown.name}.diagram {options}",
    ]
    return "\n".join([*Text().comments(comments), routed(shown, sheet), ""])
