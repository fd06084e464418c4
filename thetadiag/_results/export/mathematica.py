"""Z as one Mathematica expression, in FeynCalc's names where FeynCalc has the object."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from thetadiag._printing.lines import indented, one_line
from thetadiag._printing.spelling import Mathematica
from thetadiag._printing.sums import Sum, multiplied, written
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor
from thetadiag._results.integrand import Integrand
from thetadiag._results.origin import Denominator, Origin

from .shared import Contents, introduce, loop_notes, mentioned, mentioned_in

_WIDTH = 110
_METRIC = (
    "Euclidean metric: SP{0}[k,q] = k1 q1 + ... + k4 q4, and LC{0}[][a,b,c,d] = Det[{{a,b,c,d}}], "
    "so eps^{{1234}} = +1.",
    "Set $LeviCivitaSign = -I, so that FeynCalc contracts two LC{0} to +Det. Nothing is continued to Minkowski space.",
)
_INTEGRALS = (
    "Z was found in four dimensions, and is written in D for the integrals: this is dimensional reduction.",
    'Give FCFeynmanParametrize the option "Euclidean" -> True. The PaVe functions of TID are Minkowskian.',
    "1/(k^2 + m^2) is SFAD[{{k, 0}, -m^2}]. It is not FAD[{k, m}], which is 1/(k^2 - m^2).",
)


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    writer = _Writer(Mathematica(), mentioned(expression, integrand), integrands=bool(integrand))
    body = writer.value(expression.factored(sums_of_vectors=False), integrand)
    return writer.file(body, [*(integrand.notes(masses=False) if integrand else ()), *origin.notes()])


def several(contents: Contents) -> str:
    """An association by name, or a lone sum as it is. Integrands have no total, as their loop momenta may differ."""
    entries, notes, total, constants = contents
    integrands = any(entry.integrand for entry in entries)
    writer = _Writer(Mathematica(constants=constants), mentioned_in(entries), integrands=integrands)
    values = {}
    for name, above, integrand in entries:
        if integrand:
            above = multiplied(above, integrand.numerator.factored(sums_of_vectors=False))
        values[name] = writer.value(above, integrand)
    if total and not integrands:
        values[total] = " + ".join(values.values()) or "0"
    listed = ",\n".join(f'"{name}" -> {value}' for name, value in values.items())
    body = values[entries[0].name] if len(values) == len(entries) == 1 and not integrands else f"<|\n{listed}\n|>"
    summed = [f"{total} is the sum of the integrals of all of these."] if total and integrands else []
    return writer.file(body, [*loop_notes(entries), *summed, *notes])


class _Writer:
    def __init__(self, spelling: Mathematica, held: Sequence[Any], *, integrands: bool) -> None:
        # TID refuses anything four-dimensional.
        spelling.dimension = "D" if integrands else ""
        self._spelling, self._notes = spelling, introduce(spelling, held, "mathematica")
        self._notes[:0] = [note.format(spelling.dimension) for note in _METRIC] + [*(_INTEGRALS if integrands else ())]
        self._style = spelling.style(self._factor)._replace(factors=self._product)

    def _factor(self, factor: ResultFactor) -> str:
        return factor.kind.mathematica(factor, self._spelling)

    def _product(self, factors: Sequence[ResultFactor]) -> list[str]:
        """Times would sort the factors that anticommute."""
        odd = " ** ".join(self._factor(factor) for factor in factors if factor.kind.odd(factor))
        even = [self._factor(factor) for factor in factors if not factor.kind.odd(factor)]
        return [*even, odd] if odd else even

    def file(self, body: str, notes: Sequence[str]) -> str:
        return "\n".join([*self._spelling.comments([*self._notes, *notes]), body])

    def value(self, total: Sum, integrand: Integrand | None) -> str:
        above = "\n".join(["(", *indented(written(total, self._style), _WIDTH), ")"])
        if not integrand:
            return above
        loops = ", ".join(map(self._spelling.momentum, integrand.measure.loops))
        return f'<|"LoopMomenta" -> {{{loops}}}, "Integrand" -> {self._over(integrand.measure.denominators)}{above}|>'

    def _over(self, denominators: Sequence[Denominator]) -> str:
        """SFAD[{{p, 0}, M, n}] is 1/(p² − M)ⁿ. A line without momentum is a plain factor."""
        lines, factors = [], ""
        massive = any(d.mass for d in denominators)
        for d in denominators:
            p, mass = self._spelling.momentum(d.momentum), d.mass_squared()
            if d.momentum == "0":
                factors += f"({self._inline(mass)})^-{d.power} "
            elif massive:
                lines.append(f"{{{{{p}, 0}}, {self._inline(Expression.sum([(-1, mass)]))}, {d.power}}}")
            else:
                lines += [p] * d.power
        return f"{factors}{'SFAD' if massive else 'FAD'}[{', '.join(lines)}] " if lines else factors

    def _inline(self, expression: Expression) -> str:
        return one_line(written(expression.expanded(), self._style))
