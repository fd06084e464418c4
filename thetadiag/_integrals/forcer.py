"""Write an integrand as Forcer takes it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import fmpq

from .cubic import CubicGraph, cubic_graph
from .errors import IntegralError
from .integrand import Integrand
from .momenta import pairs, products
from .routing import vanishes

FORCER_LOOPS = 4
"""The most loops that Forcer takes."""


def forcer_integral(given: Integrand) -> str | None:
    """Factors of a term in FORM. The graph is rebuilt from the momenta, so no vertices need be given.

    A scaleless integral has none, since Forcer does not recognise its graph.
    """
    integrand = given.collected
    if vanishes(integrand):
        return None
    if any(integrand.shifts):
        raise IntegralError("a line has ep in its power")
    loops = integrand.loops
    if loops > FORCER_LOOPS:
        raise IntegralError(f"the integral has {loops} loops, and Forcer takes at most {FORCER_LOOPS}")
    if not loops:
        return f"    * ({sum(integrand.numerator.coeffs())})\n"
    graph = cubic_graph(loops, integrand.lines)
    names = [f"p{n}" for n in range(1, len(graph.edges))]
    names.insert(loops, "Q")
    numerator = integrand.numerator.compose(*products(graph.routing.momenta))
    denominators = ""
    for position, length, power in zip(graph.positions, graph.routing.lengths, integrand.powers, strict=True):
        numerator *= length ** (-2 * power)
        denominators += f"/{names[position]}.{names[position]}" + (f"^{power}" if power > 1 else "")
    # q² is 1, as in Forcer's result.
    numerator = numerator.subs({len(pairs(loops)) - 1: fmpq(1)})
    scalar_products = [f"{names[i]}.{names[j]}" for i, j in pairs(loops)]
    terms = [
        f"      {forcer_term(number, zip(scalar_products, map(int, exponents), strict=True))}\n"
        for exponents, number in numerator.terms()
    ]
    return f"    * {_vertices(graph, names)}\n    {denominators} * (0\n{''.join(terms)}    )\n"


def _vertices(graph: CubicGraph, names: Sequence[str]) -> str:
    """Each vertex lists its incoming momenta."""
    incoming: dict[int, list[str]] = {}
    for name, (start, end) in zip(names, graph.edges, strict=True):
        incoming.setdefault(start, []).append(f"-{name}")
        incoming.setdefault(end, []).append(name)
    return "*".join(f"vx({','.join(momenta)})" for momenta in incoming.values())


def forcer_term(number: Fraction | fmpq, factors: Iterable[tuple[str, int]]) -> str:
    spelled = [name if power == 1 else f"{name}^{power}" for name, power in factors if power]
    return "*".join([f"{'' if number < 0 else '+'}{number}", *spelled])
