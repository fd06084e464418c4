"""A two-point function of real superfields, by the projectors Π_T = D^α D̄² D_α / 8q² and Π_L = 1 − Π_T."""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq

from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, grouped
from thetadiag._results.origin import Origin
from thetadiag._results.substitution import substituted

from .integral import SuperIntegral


class Projections(NamedTuple):
    """The result is ∫d⁴θ V (transverse Π_T + longitudinal Π_L) V, plus the rest.

    In a supersymmetric diagram the rest holds [D, D̄], D² or D̄², none of which has a part along the projectors.
    """

    transverse: Expression
    longitudinal: Expression
    rest: Expression

    def named(self) -> list[tuple[str, Expression]]:
        return [("Z_T", self.transverse), ("Z_L", self.longitudinal)]

    def notes(self, origin: Origin) -> list[str]:
        q = grouped(min((x.momentum for x in origin.superfields), key=len))
        rest = ", and the other integrals" if self.rest.terms else ""
        return [
            f"With Pi_T = D^a Dbar^2 D_a/(8 {q}.{q}) and Pi_L = 1 - Pi_T,",
            f"Z is Z_T Pi_T + Z_L Pi_L between the two fields{rest}:",
        ]


def projections(expression: Expression, origin: Origin) -> Projections | None:
    """Nothing, unless the only external lines are two real superfields without indices, and momentum flows."""
    integrals = expression.by_integral()
    if [x.kind for x in origin.outside] != ["real", "real"] or (expression.terms and not integrals):
        return None
    q = origin.superfields[-1].momentum
    if q == "0":
        return None
    coefficients = {"": Expression.of(0), "DDbar2D": Expression.of(0)}
    rest = []
    for factor, coefficient in integrals.items():
        integral = SuperIntegral.of(factor)
        if any(leg.own_indices for leg in integral.legs):
            return None
        if not integral.thetas and integral.legs[-1].word in coefficients:
            coefficients[integral.legs[-1].word] = coefficient
        else:
            rest.append((1, coefficient.times(Expression.of(1, [factor]))))
    eight_q_squared = substituted(Expression.of(fmpq(8), [ResultFactor("Dot", (q, q))]), {})
    transverse = Expression.sum([(1, coefficients[""]), (1, eight_q_squared.times(coefficients["DDbar2D"]))])
    return Projections(transverse, coefficients[""], Expression.sum(rest))


def shown_projections(expression: Expression, origin: Origin) -> Projections | None:
    """Those that a reader is shown beside Z: not two zeros."""
    found = projections(expression, origin)
    return found if found and (found.transverse.terms or found.longitudinal.terms) else None
