"""Equations in LaTeX, which fit a column of any width."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .lines import Stretch, lines

_COLUMN = 37
"""Printed characters that fit in a column of a journal."""
_NOTEBOOK = 58
_UNBROKEN = 22
"""Printed characters past which a product may be broken."""


class Equation(NamedTuple):
    left: str
    right: Sequence[Stretch]


def displayed_equations(equations: Sequence[Equation]) -> str:
    """Short ones are aligned. Longer ones are paragraphs, which TeX breaks to the width that it has."""
    sides = [(left, "".join(stretch.text for stretch in right).strip()) for left, right in equations]
    if sum(max(map(_printed, side)) for side in zip(*sides, strict=True)) <= _COLUMN:
        return "\n".join([r"\begin{align*}", " \\\\\n".join(" &= ".join(pair) for pair in sides), r"\end{align*}"])
    opening = r"\begin{flushleft}\binoppenalty=9999 \relpenalty=9999 \lineskiplimit=3pt \lineskip=3pt"
    return "\n".join([opening, "\\par\n".join(map(_paragraph, equations)), r"\end{flushleft}"])


def _paragraph(equation: Equation) -> str:
    """A line may break before the sign of a term, and within a term that is long."""
    text, run = rf"\hangindent=2em $\displaystyle {equation.left} = ", _printed(equation.left)
    pieces = [text]
    for stretch in equation.right:
        starts_term = stretch.text.startswith((" + ", " - "))
        for n, piece in enumerate(_breakable(stretch.text)):
            run += _printed(piece)
            if (starts_term and n == 0) or (run > _UNBROKEN and len(pieces) > 1):
                pieces.append("\n\\break " if stretch.fresh and n == 0 and stretch.depth < 2 else "\n\\allowbreak ")
                piece, run = piece.lstrip(), _printed(piece)
            pieces.append(piece)
    return "".join(pieces) + "$"


def _breakable(text: str) -> list[str]:
    """The pieces of a product: a new one starts at a bracket or a thin space that stands in no braces."""
    pieces = [""]
    for part in re.split(r"(?<=[)}])(?= \()|(?<=\\,)", text):
        if pieces[-1].count("{") > pieces[-1].count("}") or not pieces[-1]:
            pieces[-1] += part
        else:
            pieces.append(part)
    return pieces


def aligned(equations: Sequence[Equation]) -> str:
    """For a notebook, which breaks no line by itself."""
    rows = []
    for left, right in equations:
        (_, first), *others = lines(right, _NOTEBOOK, _printed)
        rows += [f"{left} &= {first}", *("&" + r"\quad " * min(depth + 1, 3) + "{}" + line for depth, line in others)]
    return r"$\displaystyle \begin{aligned} " + " \\\\\n".join(rows) + r" \end{aligned}$"


def _printed(text: str) -> float:
    """About how many characters wide some LaTeX is when it is set. Indices are narrow, and signs have room."""
    text = re.sub(r"\\(big[lr]|bar|dot|overline|math[a-z]+|operatorname|t?frac)|\\[,!]|[ ]", "", text)
    text = re.sub(r"\\[a-zA-Z]+", "x", text.replace(r"\cdot", "x"))
    small = sum(len(re.sub("[_^{}]", "", index)) for index in re.findall(r"[_^]\{[^{}]*\}", text))
    signs, capitals = text.count("+") + text.count("-"), len(re.findall("[A-Zmw]", text))
    return len(re.sub("[_^{}]", "", text)) - small * 0.2 + signs + capitals * 0.7 - text.count("(") * 0.5
