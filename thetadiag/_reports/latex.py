"""A sheet for pdflatex, with its pictures in TikZ."""

from __future__ import annotations

from thetadiag._printing.equations import Equation as Displayed
from thetadiag._printing.equations import displayed_equations
from thetadiag._printing.maths import latex, latex_text
from thetadiag._views.derivations.latex import MACROS, inline
from thetadiag._views.pictures.tikz import tikz_of

from .formulas import left_maths, stretches
from .pictures import figure_of
from .sheet import Card, Equation, Sheet
from .wording import Sentence, factors_of, integrand_of, notes_of, remarks_of, sentence

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=20mm]{geometry}
\usepackage{amsmath,tikz}
\begin{document}
"""
_GRAPH = r"""\providecommand\thetagraph[3]{\par\addvspace{2ex}\noindent\ifdim\linewidth>380pt
  \parbox[t]{.36\linewidth}{\textbf{#1}\par\centering\thetafit[0pt]{\thetapicture{#2}}}\hfill
  \parbox[t]{.61\linewidth}{\parskip=.6ex #3}\else
  \thetaheading{#1}\centerline{\thetafit[0pt]{\thetapicture{#2}}}\nobreak #3\fi\par}
"""
"""The facts of a graph stand beside its picture, or in a narrow column below it."""
_BESIDE = 900
"""Symbols in the facts that stand beside a picture. More go below, where a page can break within them."""


def latex_of(sheet: Sheet, fragment: bool = False) -> str:
    parts = [MACROS + _GRAPH] * bool(sheet.cards)
    parts += [rf"\subsection*{{\boldmath {_typeset(sentence(sheet.title))}}}", _displayed(sheet.equations)]
    parts.append(r"\begingroup\sloppy\parindent=0pt\parskip=.6ex\binoppenalty=0\relpenalty=0 ")
    notes = "\n".join(map(_typeset, notes_of(sheet))).replace(r"\epsilon", r"\varepsilon")  # That of d = 4 − 2ε.
    parts += [notes + r"\par", *(_card(card, sheet) for card in sheet.cards)]
    body = "\n".join([*parts, r"\endgroup"])
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{body}" if fragment else f"{_PREAMBLE}{body}\n\\end{{document}}"


def _typeset(told: Sentence) -> str:
    return "".join(latex_text(piece) if isinstance(piece, str) else inline(piece) for piece in told)


def _displayed(equations: list[Equation]) -> str:
    return displayed_equations([Displayed(latex(left_maths(e.left)), stretches(e.right, "latex")) for e in equations])


def _card(card: Card, sheet: Sheet) -> str:
    facts = [*factors_of(card), *integrand_of(card)]
    rows = [rf"\thetastatement{{{_typeset(fact)}}}" for fact in facts]
    for equation in card.equations:
        right = "".join(stretch.text for stretch in stretches(equation.right, "latex"))
        rows.append(rf"\thetastatement{{$\displaystyle {latex(left_maths(equation.left))} = {right}$}}")
    rows += [rf"\thetastatement{{{_typeset(remark)}}}" for remark in remarks_of(card)]
    fits = sum(len(piece) for fact in facts for piece in fact) <= _BESIDE
    beside, below = ("\n".join(part) for part in ((rows, []) if fits else (rows[:2], rows[2:])))
    return f"\\thetagraph{{Graph {card.graph.label}}}{{{tikz_of(figure_of(card, sheet))}}}{{%\n{beside}}}\n{below}"
