"""The document of a sheet for a terminal, with its formulas as they are typed; and the diagram file of a graph."""

from __future__ import annotations

from thetadiag._batch.records import digest
from thetadiag._printing.lines import one_line
from thetadiag._printing.spelling import Text
from thetadiag._results.export.shared import introduce
from thetadiag._results.export.text import equation
from thetadiag._support.wording import added
from thetadiag._views.documents import model as doc

from .matrices import Matrices
from .sheet import CONCLUSION, SHARES, SUBTOTAL, Card, Equation, Formula, Sheet, Step

_WIDTH = 100


def typed_page(sheet: Sheet) -> doc.Page:
    held = [factor for card in sheet.cards for shown in card.diagrams if shown.z for factor in shown.z.factors()]
    notation = introduce(Text(), list(dict.fromkeys(held)), "text")
    matrices = sheet.matrices()
    foot = doc.Listing(
        ["", *_equations(sheet.equations, matrices), *Text().comments([*notation, *sheet.printed_notes()])]
    )
    blocks: list[doc.Block]
    if sheet.derivation:
        notes, steps, conclusion, equations = sheet.derivation
        last = doc.Chapter([CONCLUSION], [*_prose(conclusion), doc.Listing(_equations(equations, matrices))])
        blocks = [*_prose(notes), *(_step(step, sheet, matrices) for step in steps), last]
    else:
        blocks = [_card(card, sheet, matrices) for card in sheet.cards]
    return doc.Page(sheet.title, [doc.Chapter([sheet.title], [*blocks, foot])])


def _prose(notes: list[str]) -> list[doc.Block]:
    return [doc.Line([note]) for note in notes]


def _card(card: Card, sheet: Sheet, matrices: Matrices) -> doc.Card:
    return doc.Card(_heading(card), card.graph.label, [doc.Listing(_facts(card, sheet, matrices))])


def _step(step: Step, sheet: Sheet, matrices: Matrices) -> doc.Chapter:
    cards, others = step.sorted_out()
    blocks: list[doc.Block] = [doc.Line([what, ", ".join(labels)]) for what, labels in others.items()]
    blocks += [_card(card, sheet, matrices) for card in cards]
    blocks += [
        doc.Card(term.title, term.label, [doc.Listing(_equations(term.equations, matrices))]) for term in step.terms
    ]
    sums: list[doc.Block] = []
    for product, shares in step.columns():
        terms = added(f"{n}[{label}]" for label, n in shares.items())
        sums.append(doc.Line([f"Of {typed(product._replace(matrices=matrices))}: {terms} = {sum(shares.values())}"]))
    blocks += [doc.Card(SHARES, "", sums)] if sums else []
    blocks.append(doc.Card(SUBTOTAL, "", [doc.Listing(_equations(step.equations, matrices))]))
    return doc.Chapter(["== ", *step.title, " =="], blocks)


def _equations(equations: list[Equation], matrices: Matrices) -> list[str]:
    return [line for x in equations for line in equation(f"{x.left} = ", x.printed(matrices).stretches(Text()), _WIDTH)]


def _facts(card: Card, sheet: Sheet, matrices: Matrices) -> list[str]:
    graph = card.graph
    colours = dict.fromkeys(
        typed(x._replace(matrices=matrices)) for x in (card.written_colour, Formula.of(graph.colour))
    )
    lines = [f"N = {typed(Formula.scalar(graph.factor))}: {_factors(card)}", " = ".join(["T", *colours])]
    for shown in card.diagrams:
        lines.append(shown.routed(sheet.limits))
        if shown.z:
            body = shown.z.format("text", integrand=shown.has_integrand)
            lines += [line for line in body.splitlines() if not line.startswith("#")]
    return [*lines, *_equations(card.equations, matrices), *card.all_remarks]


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


def diagram_files(sheet: Sheet, options: str) -> dict[str, str]:
    """Each diagram, and the rule files that they need, by their names. The options load the theory."""
    every = [(card, shown) for card in sheet.cards for shown in card.diagrams]
    names = {file: file.name for _, shown in every for file in shown.diagram.further}
    # Where several listings each have a vertices.rules, a name tells the content. So no later run changes its meaning.
    if sheet.derivation or len({*names.values()}) < len(names):
        names = {file: file.name.replace(".", f"-{digest(file.text)[:8]}.") for file in names}
    files = {file.name: file.text for file in sheet.files} | {name: file.text for file, name in names.items()}
    options += "".join(f" --theory {file.name}" for file in sheet.files)
    for card, shown in every:
        further = "".join(f" --theory {names[file]}" for file in shown.diagram.further)
        comments = [
            f"{_heading(card)}. {sheet.title}.",
            f"N: {_factors(card)}",
            f"T: {typed(Formula.of(card.graph.colour))}",
            f"Z: thetadiag eval {shown.name}.diagram {options}{further}",
            *(card.remarks if card.graph.topology.loops < sheet.request.loops else ()),
        ]
        files[f"{shown.name}.diagram"] = "\n".join([*Text().comments(comments), shown.routed(sheet.limits), ""])
    return files
