"""Z in LaTeX, with an open index for each external vector and spinor. It needs only amsmath."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag._printing.equations import Equation, aligned, displayed_equations
from thetadiag._printing.lines import Stretch, one_line
from thetadiag._printing.spelling import CONSTANTS, Name
from thetadiag._printing.sums import Sum, written
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, ordered, vector
from thetadiag._results.integrand import Integrand, as_written
from thetadiag._results.kinds.sigma import CHAINS, TRACES
from thetadiag._results.origin import Origin
from thetadiag._results.superspace.projectors import shown_projections
from thetadiag_rewrite.terms.polynomials import monomials

from .indices import Indexed
from .shared import Contents, Entry, bases, introduce, mentioned, mentioned_in

_METRIC = "Euclidean metric delta^{mu nu}, with epsilon^{1234} = +1. Needs amsmath."
_INTEGRAL = r"\mathcal{I}"


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    spelling = Indexed()
    notes = introduce(spelling, mentioned(expression, integrand), "latex")
    equations = [_numerator(spelling, "Z", expression, origin)]
    if parts := shown_projections(expression, origin):
        equations += [Equation(name, written(z.factored(), spelling.style())) for name, z in parts.named()]
        notes += parts.notes(origin)
    if integrand:
        quotient = rf"{_measure(spelling, integrand)}\frac{{{equations[0].left}}}{{\mathcal{{D}}}}"
        equations += [Equation(_INTEGRAL, [Stretch(quotient)]), _denominator(spelling, r"\mathcal{D}", integrand)]
    notes += [*spelling.open_indices(), *(integrand.notes() if integrand else ()), *origin.notes()]
    return _file(spelling, equations, notes)


def several(contents: Contents) -> str:
    spelling = Indexed(constants=contents.constants)
    notes = introduce(spelling, mentioned_in(contents.entries), "latex")
    return _file(spelling, [_sum(spelling, entry) for entry in contents.entries], [*notes, *contents.notes])


def _sum(spelling: Indexed, entry: Entry) -> Equation:
    spelling.begin((), (), matrices=True)
    name = _INTEGRAL if entry.name == "Integral" else spelling.valid(entry.name)
    return Equation(name, written(entry.coefficient, spelling.style()))


def displayed(expression: Expression, origin: Origin) -> str:
    """For a notebook. An integrand stands over its denominators."""
    integrand = Integrand.of(expression, origin) if origin.measure else None
    spelling = Indexed()
    introduce(spelling, mentioned(expression, integrand), "latex")
    above = _numerator(spelling, "Z", expression, origin)
    if not integrand:
        return aligned([above])
    below = one_line(_denominator(spelling, "", integrand).right)
    return aligned([above, Equation(_INTEGRAL, [Stretch(rf"{_measure(spelling, integrand)}\frac{{Z}}{{{below}}}")])])


def displayed_sum(total: Sum) -> str:
    """Its `Name`s are ε and ζ values."""
    constants = {base.text for base in bases(total) if isinstance(base, Name)}
    return aligned([_sum(Indexed(constants=CONSTANTS | constants), Entry("Integral", total))])


def _file(spelling: Indexed, equations: Sequence[Equation], notes: Sequence[str]) -> str:
    return "\n".join([*spelling.comments([_METRIC, *notes]), displayed_equations(equations)])


def _numerator(spelling: Indexed, name: str, expression: Expression, origin: Origin) -> Equation:
    spelling.incoming = {x.label: x.momentum for x in origin.superfields}
    spelling.begin(
        [e for e in origin.polarisations if _is_linear(expression, e)],
        list(dict.fromkeys([*origin.spinors, *expression.open_spinors()])),
        matrices=any(factor.head in (*CHAINS, *TRACES) for factor in expression.factors()),
    )
    return Equation(spelling.with_open_indices(name), written(_split(expression).factored(), spelling.style()))


def _measure(spelling: Indexed, integrand: Integrand) -> str:
    return "".join(rf"\int\! d^4 {spelling.momentum(k)}\, " for k in integrand.measure.loops)


def _denominator(spelling: Indexed, name: str, integrand: Integrand) -> Equation:
    return Equation(name, written(as_written(integrand.measure.denominators), spelling.style()))


def _split(expression: Expression) -> Expression:
    """Each chain of two matrices, as a b̄ = −a·b + a_μ b_ν σ^{μν}. In the second part it stands for its σ^{μν}."""

    def parts(factor: ResultFactor) -> Expression:
        whole = Expression.of(1, [factor])
        if factor.head != "chain" or len(factor.vectors) != 2:
            return whole
        symmetric = [ResultFactor("Dot", tuple(sorted(factor.vectors))), ResultFactor("chain", factor.spinors)]
        return Expression.sum([(1, whole), (-1, Expression.of(1, symmetric))])

    if not any(factor.head == "chain" and len(factor.vectors) == 2 for factor in expression.factors()):
        return expression
    terms = []
    for factors, coefficient in expression.terms:
        term = Expression(expression.scalars, (((), coefficient),))
        for factor in factors:
            term = term.times(parts(factor))
        terms.append((1, term._replace(terms=tuple((ordered(held), c) for held, c in term.terms))))
    return Expression.sum(terms)


def _is_linear(expression: Expression, e: str) -> bool:
    """Whether each term holds this polarisation once, and on its own. An assumption can change that."""
    weights = [scalar.vectors.count(e) for scalar in expression.scalars]
    for factors, coefficient in expression.terms:
        held = [p for factor in factors for p in factor.vectors if e in dict(vector(p))]
        degrees = {sum(weights[k] * n for k, n in powers) for _, powers in monomials(coefficient)}
        if (held, degrees) not in (([e], {0}), ([], {1})):
            return False
    return True
