"""Z as a FORM file. Any number of them can be included in one program, and none touches the expressions there."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from thetadiag._printing.lines import Stretch, indented, one_line
from thetadiag._printing.spelling import Form
from thetadiag._printing.sums import Sum, written
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, unprimed
from thetadiag._results.integrand import Integrand
from thetadiag._results.origin import Denominator, Origin
from thetadiag._results.substitution import substituted

from .plain import expanded
from .shared import Contents, introduce, loop_notes, mentioned, mentioned_in

_WIDTH = 90
_METRIC = "Euclidean metric: k.q = k1 q1 + ... + k4 q4. e_(1,2,3,4) = +1, and two e_ contract to +det."
_COUNT = """\
.sort
#if exists($thetadiag) == 0
  #$thetadiag = 0;
#endif
#$thetadiag = $thetadiag + 1;"""
_ALIAS = """\
#if ( exists({name}) == 0 ) || ( exists($thetadiag{name}) )
  #$thetadiag{name} = 1;
  Local {name} = {numbered};
#else
  #message "{name} is left as it is. The included one is {numbered}."
#endif"""
_LOOPS = """\
Set [Loops:`$thetadiag']: {loops};
#if exists($thetadiagLoops) == 0
  #$thetadiagLoops = 1;
  Set Loops: {loops};
#endif"""


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    writer = _Writer(Form(), mentioned(expression, integrand))
    values = {"Z": writer.expression(expression)}
    notes = [*(integrand.notes() if integrand else ()), *origin.notes()]
    if not integrand:
        return writer.file([values], notes)
    quotient = {"Integrand": [f"  {_numbered('Z')}{writer.over(integrand.measure.denominators)}"]}
    return writer.file([values, quotient], notes, loops=integrand.measure.loops)


def several(contents: Contents) -> str:
    entries, notes, total, constants = contents
    names = [entry.name for entry in entries]
    writer = _Writer(Form(constants=constants, taken=[*names, total]), mentioned_in(entries))
    values = {}
    for name, coefficient, integrand in entries:
        values[name] = ["  + (", *writer.sum(coefficient), "  )"]
        if integrand:
            below = writer.over(integrand.measure.denominators)
            values[name] += ["  * (", *writer.expression(integrand.numerator), f"  ){below}"]
    summed = [{total: [f"  + {_numbered(name)}" for name in names] or ["  0"]}] if total else []
    loops = sorted({k for entry in entries if entry.integrand for k in entry.integrand.measure.loops})
    return writer.file([values, *summed], [*loop_notes(entries), *notes], loops=loops)


def _numbered(name: str) -> str:
    return f"[{name}:`$thetadiag']"


class _Writer:
    def __init__(self, spelling: Form, held: Sequence[Any]) -> None:
        self._spelling, self._traces = spelling, 0
        self._notes = [_METRIC, *introduce(spelling, held, "form")]
        factors = [factor for factor in held if isinstance(factor, ResultFactor)]
        for label in sorted({label for factor in factors for label in factor.spinors}):
            self._notes.append(f"{spelling.spinor(label)} is the spinor {unprimed(label)}.")
        self._style = spelling.style(self._factor)._replace(factors=self._product)

    def _factor(self, factor: ResultFactor) -> str:
        return factor.kind.form(factor, self._spelling)

    def _product(self, factors: Sequence[ResultFactor]) -> list[str]:
        self._spelling.spin_lines = 0
        spelt = list(map(self._factor, factors))
        self._traces = max(self._traces, self._spelling.spin_lines)
        return spelt

    def sum(self, total: Sum) -> list[str]:
        return indented(written(total, self._style), _WIDTH)

    def expression(self, expression: Expression) -> list[str]:
        """It is multiplied out, as FORM would do at once."""
        if any(factor.head == "Eps" for factor in expression.factors()):
            expression = substituted(expression, {})
        used, lines = set(expression.used()), []
        scalars = [self._factor(scalar) if scalar in used else "" for scalar in expression.scalars]
        for factors, coefficient in expression.terms:
            terms = indented(
                [Stretch(term, 1) for term in re.split("(?= [-+] )", expanded(coefficient, scalars))], _WIDTH
            )
            lines += [f"  + {''.join(f'{x}*' for x in self._product(factors))}(", *terms, "  )"]
        return lines or ["  0"]

    def over(self, denominators: Sequence[Denominator]) -> str:
        text = ""
        for d in denominators:
            mass = one_line(written(d.mass_squared().expanded(), self._style))
            momentum = self._spelling.momentum(d.momentum)
            den = self._spelling.call("den", [momentum, mass] if d.mass else [momentum])
            text += f"*{den}^{d.power}" if d.power > 1 else f"*{den}"
        return text

    def file(self, modules: Sequence[dict[str, list[str]]], notes: Sequence[str], loops: Sequence[str] = ()) -> str:
        """Each module defines some expressions, and may use the numbered ones of those before it."""
        body, spelling = [line for module in modules for line in self._module(module)], self._spelling
        names = [name for module in modules for name in module]
        own = ["den(p) is 1/p.p, and den(p,M) is 1/(p.p + M)."] if "den" in spelling.own_functions else []
        if any("sqrt_(" in line for line in body):
            own.append("FORM does not simplify roots by itself: use id sqrt_(2)^2 = 2; and its like.")
        for name in names[-2:]:
            own.append(f"{name} is that of the export included last. That of the nth one included is [{name}:n].")
        comments = spelling.comments([*self._notes, *own, *notes])
        sets = [_LOOPS.format(loops=",".join(map(spelling.momentum, loops)))] if loops else []
        aliases = [_ALIAS.format(name=name, numbered=_numbered(name)) for name in names]
        hidden = [f"Hide {_numbered(name)};" for name in names]
        return "\n".join(
            [*comments, _COUNT, *spelling.declarations(), *sets, *body, "Skip;", *hidden, *aliases, ".sort"]
        )

    def _module(self, values: dict[str, list[str]]) -> Iterator[str]:
        """Skip keeps its statements from all the expressions that were there before."""
        yield "Skip;"
        for name, lines in values.items():
            yield from (f"Local {_numbered(name)} =", *lines, "  ;")
        yield from (f"trace4,{line + 1};" for line in range(self._traces))
        yield ".sort"
        self._traces = 0
