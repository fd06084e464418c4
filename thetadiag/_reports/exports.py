"""A sheet for other programs: the `plain` format, FORM and Mathematica."""

from __future__ import annotations

from collections import defaultdict

from thetadiag._amplitudes.colours import ColourSum, add_to
from thetadiag._printing.scalars import plain
from thetadiag._printing.spelling import Spelling
from thetadiag._results.export.shared import Entry, document, introduce, mentioned_in
from thetadiag._results.integrand import Integrand

from .sheet import Equation, Formula, Sheet


def plain_of(sheet: Sheet) -> str:
    entries, spelling = [Entry(left, right.multiplied_out()) for left, right in sheet.equations], Spelling()
    introduce(spelling, mentioned_in(entries), "plain")
    if sheet.is_one_value:
        lines = [plain(entries[0].coefficient, spelling)]
    else:
        lines = [f"{entry.name} = {plain(entry.coefficient, spelling)}" for entry in entries]
    return "\n".join([*lines, *spelling.comments()])


def export_of(sheet: Sheet, style: str) -> str:
    notes = [f"{sheet.title}.", *sheet.notes]
    if sheet.kind == "amplitude":
        entries, legend = _integrands(sheet)
        return document(style, entries, notes + legend, total="Amplitude")
    named, legend = [], []
    shares = [(card, equation) for card in sheet.cards for equation in card.equations]
    for n, (card, (left, share)) in enumerate(shares, 1):
        remarks = card.remarks if sheet.request.non_local or sheet.kind == "correlator" else []
        total = sheet.equations[0].left if sheet.is_one_value else left
        legend.append(" ".join([f"G{n} is what graph {card.graph.label} adds to {total}.", *remarks]))
        named.append(Equation(f"G{n}", share))
    named += sheet.equations
    if indexed := [left for left, _ in sheet.equations if "[" in left]:
        legend.append(f"The free indices stand in this order: {', '.join(indexed)}.")
    return document(style, [Entry(name, formula.multiplied_out()) for name, formula in named], notes + legend)


def _integrands(sheet: Sheet) -> tuple[list[Entry], list[str]]:
    """Each distinct integrand, with N × T of all the graphs that have it."""
    groups = defaultdict(list)
    for card in sheet.cards:
        if card.integral:
            groups[card.integral].append(card)
    entries, legend = [], []
    for name, cards in groups.items():
        weights: ColourSum = {}
        for card in cards:
            add_to(weights, card.graph.weights())
        z = cards[0].diagrams[0].z
        assert z is not None
        if weights:
            entries.append(Entry(name, Formula.of(weights).multiplied_out(), Integrand.of(*z)))
            legend.append(
                f"{name} is N x T x Z / denominators, summed over the graphs {', '.join(c.graph.label for c in cards)}."
            )
    return entries, legend
