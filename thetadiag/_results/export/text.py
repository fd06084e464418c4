"""Z for reading: factored, with what it leaves out said in comments. The whole reads back as a formula."""

from __future__ import annotations

from typing import TYPE_CHECKING

from thetadiag._printing.lines import indented
from thetadiag._printing.sums import Style, written
from thetadiag._results.expression import Expression, Factor, grouped
from thetadiag._results.origin import Origin

from .plain import plain, spelling

if TYPE_CHECKING:
    from thetadiag._results.integrand import Integrand

_WIDTH = 96


def text(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    # Without a diagram, only the primes of the term notation can tell which spinors are dotted.
    bare = origin.diagram is None and any(factor.spinors for factor in expression.factors())
    spell = Factor.notation if bare else spelling(expression)
    first, *others = indented(written(expression.factored(), Style.linear(spell)), _WIDTH)
    body = [("" if origin.diagram is None else "Z = ") + first.lstrip(), *others]
    if integrand:
        squares = [f"{grouped(p)}^{2 * n}" for p, n in integrand.denominators]
        body.append(f"Integrand = Z / ({' '.join(squares)})" if squares else "Integrand = Z")
    notes = [*(integrand.notes() if integrand else ()), *origin.notes()]
    return "\n".join([*body, *(f"# {note}" for note in notes)])


def plain_integrand(integrand: Integrand) -> str:
    """A quotient on one line, and then comments."""
    squares = [f"({grouped(p)}.{grouped(p)})" + f"^{n}" * (n > 1) for p, n in integrand.denominators]
    quotient = f"({plain(integrand.numerator)})/({'*'.join(squares) or 1})"
    return "\n".join([quotient, *(f"# {note}" for note in integrand.notes())])
