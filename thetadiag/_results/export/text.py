"""Z for reading: factored, with what it leaves out said in comments. The whole reads back as a formula."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from thetadiag._printing.lines import indented
from thetadiag._printing.spelling import Spelling, Text
from thetadiag._printing.sums import Style, Sum, written
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, grouped
from thetadiag._results.integrand import Integrand, as_written
from thetadiag._results.origin import Origin
from thetadiag._results.superspace.projectors import shown_projections

from . import plain
from .shared import Entry, introduce, loop_notes, mentioned, mentioned_in

_WIDTH = 96


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    # The result of a term must read back as a term, where i is a symbol and only a prime tells a dotted spinor.
    spelling = Text(taken=() if origin.of_diagrams else ["i"])
    primes = not origin.of_diagrams and any(
        factor.spinors and factor.kind.final(factor) for factor in expression.factors()
    )
    notes = introduce(spelling, mentioned(expression, integrand), "text")
    style = _style(spelling, ResultFactor.notation if primes else plain.spelling(expression.factors()))
    body = _equation("Z = " * origin.of_diagrams, expression.factored(), style)
    if integrand:
        body.append(f"Integrand = Z{_over(integrand, style)}")
    if parts := shown_projections(expression, origin):
        notes += parts.notes(origin)
        notes += [f"  {line}" for name, z in parts.named() for line in _equation(f"{name} = ", z.factored(), style)]
    notes += [*(integrand.notes() if integrand else ()), *origin.notes()]
    return "\n".join([*body, *(f"# {note}" for note in notes)])


def several(entries: Sequence[Entry], notes: Sequence[str], total: str | None) -> str:
    spelling, body = Text(amplitude=True), []
    held = mentioned_in(entries)
    own_notes = introduce(spelling, held, "text")
    style = _style(spelling, plain.spelling(factor for factor in held if isinstance(factor, ResultFactor)))
    for entry in entries:
        body += _equation(f"{entry.name} = ", entry.numerator(), style, closed=bool(entry.integrand))
        body[-1] += _over(entry.integrand, style) if entry.integrand else ""
    body += [f"{total} = {' + '.join(entry.name for entry in entries) or 0}"] if total else []
    return "\n".join([*body, *(f"# {note}" for note in [*own_notes, *loop_notes(entries), *notes])])


def _style(spelling: Spelling, spell: Callable[[ResultFactor], str]) -> Style:
    return spelling.style(lambda factor: spelling.symbol(factor.args[0]) if factor.head == "Symbol" else spell(factor))


def _equation(lead: str, total: Sum, style: Style, *, closed: bool = False) -> list[str]:
    first, *others = indented(written(total, style, closed=closed), _WIDTH)
    return [lead + first.lstrip(), *others]


def _over(integrand: Integrand, style: Style) -> str:
    """The denominators, in which p.p is p^2."""

    def power(base: Any, n: int) -> str:
        return f"{grouped(base.args[0])}^{2 * n}" if base.head == "Dot" else style.power(base, n)

    below = written(as_written(integrand.measure.denominators), style._replace(power=power))
    return f" / ({''.join(stretch.text for stretch in below)})" if integrand.measure.denominators else ""
