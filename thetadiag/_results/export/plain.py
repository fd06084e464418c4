"""Z multiplied out, on one line."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from thetadiag._results.expression import Expression, Factor
from thetadiag_rewrite.polynomials import polynomial_text


def spelling(expression: Expression) -> Callable[[Factor], str]:
    """One factor that the plain format lacks puts them all in the term notation, so that the whole reads back."""
    final = all(factor.head in ("eps", "chain") for factors, _ in expression.terms for factor in factors)
    return Factor.plain if final else Factor.notation


def plain(expression: Expression) -> str:
    spell = spelling(expression)
    names = list(map(spell, expression.scalars))
    return added(polynomial_text(c, names, "*".join(map(spell, factors))) for factors, c in expression.terms)


def added(parts: Iterable[str]) -> str:
    """The sum of some texts, each of which may start with a minus sign.

    >>> added(["-a", "b", "-c"]), added([])
    ('-a + b - c', '0')
    """
    first, *others = [*parts] or ["0"]
    return first + "".join([f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in others])
