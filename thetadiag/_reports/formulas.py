"""A formula of a sheet, as text and as LaTeX."""

from __future__ import annotations

import re

from thetadiag._colour import show
from thetadiag._printing import maths, words
from thetadiag._printing.lines import Stretch
from thetadiag._printing.maths import Maths, Symbol
from thetadiag._printing.spelling import CONSTANTS, Latex, Name, Text
from thetadiag._printing.sums import Monomial, written

from .sheet import Formula


def stretches(formula: Formula, style: str) -> list[Stretch]:
    """In the style `text` or `latex`. Each product of tensors may start a line."""
    total: list[Stretch] = []
    spelling = Latex(constants=CONSTANTS) if style == "latex" else Text()
    for coefficient, tensors in formula.sums():
        if style == "latex":
            coefficient = [_outer_last(monomial, formula) for monomial in coefficient]
        own = list(written(coefficient, spelling.style(), closed=bool(tensors)))
        if tensors and [stretch.text for stretch in own] in (["1"], ["-1"]):
            own = [Stretch(own[0].text.removesuffix("1") + show(tensors, style))]
        elif tensors:
            own.append(Stretch((r"\, " if style == "latex" else " ") + show(tensors, style)))
        if total:
            own[0] = own[0]._replace(text=re.sub("^ [+] -", " - ", " + " + own[0].text), fresh=True)
        total += own
    return total or [Stretch("0")]


def _outer_last(monomial: Monomial, formula: Formula) -> Monomial:
    """The name of an integral stands after the brackets of its coefficient, as factors do."""
    outer = [(Name(symbol), 1) for symbol in formula.outer]
    scalars = [scalar for scalar in monomial.scalars if scalar not in outer]
    return monomial._replace(scalars=scalars, factors=[base for base, _ in outer if (base, 1) in monomial.scalars])


def left_maths(left: str) -> Maths:
    """Σ, Σ_L, or γ or β with its subject below."""
    function, subject = re.split(r"[_(]|$", left.removesuffix(")"), maxsplit=1)
    if function == "Amplitude":
        return [Symbol(function, "word")]
    name, _, indices = subject.partition("[")
    below = [words.field(word) for word in name.split()]
    above = [maths.name(index) for index in re.findall(r"\w+", indices)]
    return [maths.name(function)._replace(sub=below, sup=above)]


def on_one_line(formula: Formula, style: str) -> str:
    return "".join(stretch.text for stretch in stretches(formula, style))
