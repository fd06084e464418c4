"""A sheet for pdflatex, with its pictures in TikZ."""

from __future__ import annotations

import re

from thetadiag._printing.equations import Equation as Displayed
from thetadiag._printing.equations import displayed_equations
from thetadiag._printing.lines import Stretch
from thetadiag._printing.maths import latex as latex_maths
from thetadiag._printing.maths import latex_text
from thetadiag._printing.prose import pieces
from thetadiag._views.derivations.latex import MACROS
from thetadiag._views.pictures.tikz import tikz_of

from .formulas import left_maths, on_one_line, stretches
from .pictures import figure_of
from .sheet import REASONS, Card, Equation, Formula, Sheet
from .text import has_integrand

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath,tikz}
\setlength\parindent{0pt}
\begin{document}
"""


def latex_of(sheet: Sheet, fragment: bool = False) -> str:
    parts = [MACROS] * bool(sheet.cards) + [rf"\subsection*{{{_prose(sheet.title)}}}", _displayed(sheet.equations)]
    parts.append(r"{\small " + "\n".join(map(_prose, sheet.notes)) + r"\par}")
    body = "\n".join([*parts, *(_card(card, sheet) for card in sheet.cards)])
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{body}" if fragment else f"{_PREAMBLE}{body}\n\\end{{document}}"


def _prose(text: str) -> str:
    return "".join(latex_text(piece) if isinstance(piece, str) else f"${latex_maths(piece)}$" for piece in pieces(text))


def _displayed(equations: list[Equation]) -> str:
    return displayed_equations(
        [Displayed(latex_maths(left_maths(e.left)), stretches(e.right, "latex")) for e in equations]
    )


def _card(card: Card, sheet: Sheet) -> str:
    graph = card.graph
    colour = stretches(card.written_colour, "latex")
    if on_one_line(card.written_colour, "latex") != on_one_line(reduced := Formula.of(graph.colour), "latex"):
        colour = [*colour, Stretch(" = "), *stretches(reduced, "latex")]
    factors = [
        Displayed(r"\mathcal{N}", stretches(Formula.scalar(graph.factor), "latex")),
        Displayed(r"\mathcal{T}", colour),
    ]
    couplings = on_one_line(Formula.scalar(graph.couplings), "latex")
    words = f"Symmetry factor ${graph.topology.symmetry}$, sign ${graph.sign:+}$, couplings ${couplings}$"
    parts = [
        rf"\thetaheading{{Graph {graph.label}}}",
        rf"\thetafit{{\thetapicture{{{tikz_of(figure_of(card, sheet))}}}}}\nopagebreak",
        words + ", subtracted" * graph.subtracted + ".",
        displayed_equations(factors),
    ]
    for shown in card.diagrams:
        written = shown.z.format("latex", integrand=has_integrand(shown) and not card.vanishes) if shown.z else ""
        parts.append(re.sub(r"(?m)^%.*\n", "", written))
    parts += [_displayed(card.equations)] if card.equations else []
    parts += map(_prose, [*card.remarks, *([REASONS[card.vanishes]] if card.vanishes else [])])
    return "\n".join(filter(None, parts)) + "\n"
