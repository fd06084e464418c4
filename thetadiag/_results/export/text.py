"""Z for reading: factored, with what it leaves out said in comments. The whole reads back as a formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thetadiag._printing.factored import Style, laid_out
from thetadiag._results.expression import Expression, Factor
from thetadiag._results.origin import Origin

from .plain import plain, spelling

if TYPE_CHECKING:
    from thetadiag._results.integrand import Integrand

_WIDTH = 96


def text(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    # Without a diagram, only the primes of the term notation can tell which spinors are dotted.
    bare = origin.diagram is None and any(factor.spinors for factor in expression.factors())
    spell = Factor.notation if bare else spelling(expression)

    def power(factor: Factor, n: int) -> str:
        return spell(factor) if n == 1 else f"({spell(factor)})^{n}" if factor.head == "Dot" else f"{spell(factor)}^{n}"

    style = Style(str, power, lambda tail: list(map(spell, tail)))
    (_, first), *others = laid_out(expression, style, _WIDTH)
    lead = "" if origin.diagram is None else "Z = "
    body = [lead + first, *(" " * (2 + 2 * depth) + line for depth, line in others)]
    if integrand:
        squares = [f"{_bracketed(p)}^{2 * n}" for p, n in integrand.denominators]
        body.append(f"Integrand = Z / ({' '.join(squares)})" if squares else "Integrand = Z")
    notes = [*(integrand.notes() if integrand else ()), *origin.notes()]
    return "\n".join([*body, *(f"# {note}" for note in notes)])


def plain_integrand(integrand: Integrand) -> str:
    """A quotient on one line, and then comments."""
    squares = [f"({_bracketed(p)}.{_bracketed(p)})" + f"^{n}" * (n > 1) for p, n in integrand.denominators]
    quotient = f"({plain(integrand.numerator)})/({'*'.join(squares) or 1})"
    return "\n".join([quotient, *(f"# {note}" for note in integrand.notes())])


def _bracketed(momentum: str) -> str:
    return momentum if momentum.isidentifier() else f"({momentum})"
