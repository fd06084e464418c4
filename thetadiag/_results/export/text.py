"""Z for reading: factored, with what it leaves out said in comments. The whole reads back as a formula."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from thetadiag._printing.lines import Stretch, indented, one_line
from thetadiag._printing.spelling import Spelling, Text
from thetadiag._printing.sums import Style, written
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, grouped
from thetadiag._results.integrand import Integrand, as_written
from thetadiag._results.origin import Origin
from thetadiag._results.superspace.projectors import shown_projections

from . import plain
from .shared import Contents, introduce, mentioned, mentioned_in

_WIDTH = 96


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    # The result of a term must read back as a term, where i is a symbol and only a prime tells a dotted spinor.
    spelling = Text(taken=() if origin.of_diagrams else ["i"])
    primes = not origin.of_diagrams and any(
        factor.spinors and factor.kind.final(factor) for factor in expression.factors()
    )
    notes = introduce(spelling, mentioned(expression, integrand), "text")
    style = _style(spelling, ResultFactor.notation if primes else plain.spelling(expression.factors()))
    body = equation("Z = " if origin.of_diagrams else "", written(expression.factored(), style))
    if integrand:
        body.append(f"Integrand = Z{_over(integrand, style)}")
    if parts := shown_projections(expression, origin):
        notes += parts.notes(origin)
        for name, z in parts.named():
            notes += [f"  {line}" for line in equation(f"{name} = ", written(z.factored(), style))]
    notes += [*(integrand.notes() if integrand else ()), *origin.notes()]
    return "\n".join([*body, *spelling.comments(notes)])


def several(contents: Contents) -> str:
    spelling, held = Text(), mentioned_in(contents.entries)
    notes = introduce(spelling, held, "text")
    style = _style(spelling, plain.spelling(factor for factor in held if isinstance(factor, ResultFactor)))
    body = [line for name, total, _ in contents.entries for line in equation(f"{name} = ", written(total, style))]
    return "\n".join([*body, *spelling.comments([*notes, *contents.notes])])


def _style(spelling: Spelling, spell: Callable[[ResultFactor], str]) -> Style:
    return spelling.style(lambda factor: spelling.symbol(factor.args[0]) if factor.head == "Symbol" else spell(factor))


def equation(lead: str, right: Sequence[Stretch], width: int = _WIDTH) -> list[str]:
    first, *others = indented(right, width)
    return [lead + first.lstrip(), *others]


def _over(integrand: Integrand, style: Style) -> str:
    """The denominators, in which p.p is p^2."""

    def power(base: Any, n: int) -> str:
        return f"{grouped(base.args[0])}^{2 * n}" if base.head == "Dot" else style.power(base, n)

    below = written(as_written(integrand.measure.denominators), style._replace(power=power))
    return f" / ({one_line(below)})" if integrand.measure.denominators else ""
