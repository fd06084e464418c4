"""Z multiplied out, on one line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from flint import fmpq_mpoly

from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor, grouped
from thetadiag._support.wording import added
from thetadiag_rewrite.terms.polynomials import polynomial_text

if TYPE_CHECKING:
    from thetadiag._results.integrand import Integrand
    from thetadiag._results.origin import Denominator, Origin


def result(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    """An integrand is a quotient on one line, and then comments."""
    if not integrand:
        return plain(expression)
    quotient = f"({plain(expression)})/({'*'.join(map(_denominator, integrand.measure.denominators)) or 1})"
    return "\n".join([quotient, *(f"# {note}" for note in integrand.notes(stored=True))])


def _denominator(denominator: Denominator) -> str:
    p, mass, power = denominator
    terms = [] if p == "0" else [f"{grouped(p)}.{grouped(p)}"]
    if mass:
        terms.append(plain(denominator.mass_squared()))
    return f"({added(terms)})^{power}" if power > 1 else f"({added(terms)})"


def spelling(factors: Iterable[ResultFactor]) -> Callable[[ResultFactor], str]:
    """One factor that the plain format lacks puts them all in the term notation, so that the whole reads back."""
    return ResultFactor.plain if all(factor.kind.final(factor) for factor in factors) else ResultFactor.notation


def plain(expression: Expression, *, notation: bool = False) -> str:
    spell = ResultFactor.notation if notation else spelling(f for factors, _ in expression.terms for f in factors)
    names = list(map(spell, expression.scalars))
    return added(expanded(c, names, "*".join(map(spell, factors))) for factors, c in expression.terms)


def expanded(coefficient: fmpq_mpoly, names: Sequence[str], tail: str = "") -> str:
    """A product with the symbol 1/m is written as a quotient."""
    text = polynomial_text(coefficient, names, tail)
    return text.replace("*1/", "/") if any(name.startswith("1/") for name in names) else text
