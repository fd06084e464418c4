"""Write a sum of integrands as a FORM program for Forcer."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from flint import fmpq

from .cubic import CubicGraph, cubic_graph
from .errors import IntegralError
from .integrand import Collected, Integrand, collect
from .momenta import pairs, products
from .polynomials import read_polynomial
from .routing import vanishes

FORCER_LOOPS = 4
"""The most loops that Forcer takes."""

_MAX_DEPTH = 9
"""Forcer expands an L-loop integral through ε^(depth − L), and takes no greater depth than this."""

_PROGRAM = """\
* Run with: form -p FOLDER_OF_FORCER THIS_FILE > RESULT_FILE
#-
#include forcer.h
Off Statistics;
{declarations}
Local Result = 0
{terms};

#call Forcer(msbarexpand={depth})
if (count(ep,1) > {order}) Discard;
.sort
#write "Known through ep^{order}."
Print +s;
.end
"""


def forcer_program(terms: Iterable[tuple[str, Integrand]], symbols: Sequence[str] = (), order: int = 0) -> str:
    """A program that prints Σ coefficient × integral through ε^order, for `read_forcer_result`.

    A coefficient is a text such as "-3*g^4*(N^2 - 1)/(2*N)": a polynomial in the symbols and their inverses. The graphs
    are rebuilt from the momenta, so no vertices need be given.
    """
    for name in symbols:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
            raise IntegralError(f"{name!r} cannot be a symbol in FORM: use ASCII letters, digits and _")
    written = []
    loops = 0
    for text, given in terms:
        coefficient = _coefficient(text, symbols)
        integrand = collect(given)
        # Forcer does not recognise the graph of a scaleless integral, so these are left out.
        if not vanishes(integrand):
            loops = max(loops, integrand.loops)
            written.append(f"  + ({coefficient})\n{_integral(integrand)}")
    if loops + order > _MAX_DEPTH:
        raise IntegralError(f"at {loops} loops, Forcer expands only through ep^{_MAX_DEPTH - loops}")
    declarations = "".join(f"Symbol {_in_form(name)};\n" for name in dict.fromkeys(symbols))
    return _PROGRAM.format(declarations=declarations, terms="".join(written), depth=max(loops + order, 0), order=order)


def _in_form(symbol: str) -> str:
    """Forcer uses most short names itself, such as y, x and n, and some in square brackets."""
    return f"[_{symbol}]"


def _coefficient(text: str, symbols: Sequence[str]) -> str:
    terms = []
    for powers, number in sorted(read_polynomial(text, "a coefficient").items()):
        for name, _ in powers:
            if name not in symbols:
                raise IntegralError(f"a coefficient has {name}, which is not among the symbols")
        terms.append(_term(number, [(_in_form(name), power) for name, power in powers]))
    return " ".join(terms) or "0"


def _integral(integrand: Collected) -> str:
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
        f"      {_term(number, zip(scalar_products, map(int, exponents), strict=True))}\n"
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


def _term(number: Fraction | fmpq, factors: Iterable[tuple[str, int]]) -> str:
    spelled = [name if power == 1 else f"{name}^{power}" for name, power in factors if power]
    return "*".join([f"{'' if number < 0 else '+'}{number}", *spelled])
