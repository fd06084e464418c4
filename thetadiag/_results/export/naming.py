"""What the exports share: the names that they mention, and the wording of the conventions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction

from thetadiag._results.expression import Expression, Factor, Names, vector
from thetadiag._results.integrand import Integrand
from thetadiag._results.read.given import require_value

SIGMA = "sigma = (tau, -i), sigmabar = (-tau, -i), and the spinor epsilon has epsilon^{12} = epsilon_{21} = 1."
CHAIN = (
    "is the matrices a bbar ... between the outside spinors x and y.",
    "It starts with sigma at an undotted x, and with sigmabar at a dotted one.",
    "Undotted indices are low and dotted ones high, and the last index is moved by epsilon.",
)


def mentioned(expression: Expression, integrand: Integrand | None, target: str) -> Names:
    factors = expression.factors()
    require_value(factors, f"cannot be written for {target}")
    return Names.of([*factors, *(Factor("Dot", (p, p)) for p, _ in integrand.denominators)] if integrand else factors)


def combination(text: str, names: Mapping[str, str], multiple: Callable[[Fraction, str], str] | None = None) -> str:
    """A sum of vectors in the target's names.

    >>> combination("-k+3q/2", {"k": "a", "q": "b"})
    '-a+3/2*b'
    """
    scaled = multiple or (lambda c, name: f"{c}*{name}")
    parts = [("-" if c < 0 else "+") + (names[v] if abs(c) == 1 else scaled(abs(c), names[v])) for v, c in vector(text)]
    return "".join(parts).removeprefix("+")
