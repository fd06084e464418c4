"""Z as one Mathematica expression, in FeynCalc's names where FeynCalc has the object."""

from __future__ import annotations

import re

from thetadiag._printing.lines import indented
from thetadiag._printing.names import Namer, renamings
from thetadiag._printing.sums import Style, written
from thetadiag._results.expression import CHAINS, COLOURS, EPS, TRACES, Expression, Factor, unprimed
from thetadiag._results.integrand import Integrand
from thetadiag._results.origin import Origin

from .naming import CHAIN, SIGMA, combination, mentioned

_TRACES = {"Tr": "sigmaTrace", "TrEven": "sigmaTraceEven", "TrOdd": "sigmaTraceOdd"}
_OURS = ("sigmaChain", "undotted", "dotted", *_TRACES.values(), *COLOURS)
_CONVENTIONS = (
    "Euclidean metric: SP[k,q] = k1 q1 + ... + k4 q4, and LC[][a,b,c,d] = Det[{a,b,c,d}], so eps^{1234} = +1.",
    "Set $LeviCivitaSign = -I, so that FeynCalc contracts two LC to +Det. Nothing is continued to Minkowski space.",
)


def mathematica(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    names, heads = mentioned(expression, integrand, "Mathematica"), {factor.head for factor in expression.factors()}
    namer = Namer.mathematica(_OURS)
    vectors = namer.names(names.vectors)
    symbols = namer.names([symbol.args[0] for symbol in names.symbols if symbol.head == "Symbol"])

    def spelt(factor: Factor) -> str:
        args = ",".join(combination(p, vectors) for p in factor.vectors)
        if factor.head in CHAINS:
            x, y = (f"{'un' * (x == unprimed(x))}dotted[{_label(unprimed(x))}]" for x in factor.spinors)
            return f"sigmaChain[{x},{{{args}}},{y}]"
        if factor.head in COLOURS:
            return f"{factor.head}[{_label(factor.args[0])}]"
        if factor.head in TRACES:
            return f"{_TRACES[factor.head]}[{{{args}}}]"
        return f"LC[][{args}]" if factor.head in EPS else f"SP[{args}]" if args else symbols[factor.args[0]]

    body = indented(written(expression.factored(sums_of_vectors=False), Style.linear(spelt)), 110)
    notes = [*_CONVENTIONS]
    if heads & {*CHAINS}:
        notes += [f"sigmaChain[x,{{a,b,...}},y] {CHAIN[0]}", *CHAIN[1:]]
    if heads & {*TRACES}:
        notes += [
            "sigmaTrace[{a,b,c,d,...}] is tr(a bbar c dbar ...). Its parts Even and Odd are without and with eps."
        ]
    notes += [SIGMA] if heads & {*CHAINS, *TRACES} else []
    notes += [*(integrand.notes() if integrand else ()), *origin.notes()]
    notes += renamings([*vectors.items(), *symbols.items()])
    out = [f"(* {note} *)" for note in notes]
    if not integrand:
        return "\n".join([*out, "(", *body, ")"])
    momenta = [combination(p, vectors) for p, n in integrand.denominators for _ in range(n)]
    denominators = f"FAD[{', '.join(momenta)}, Dimension -> 4] " if momenta else ""
    loops = ", ".join(vectors[k] for k in integrand.loops)
    return "\n".join([*out, f'<|"LoopMomenta" -> {{{loops}}}, "Integrand" -> {denominators}(', *body, ")|>"])


def _label(label: str) -> str:
    """A number or a string, neither of which can mean anything else."""
    escaped = "".join(
        c if c.isascii() else rf"\:{ord(c):04x}" if ord(c) < 0x10000 else rf"\|{ord(c):06x}" for c in label
    )
    return label if re.fullmatch("0|[1-9][0-9]*", label) else f'"{escaped}"'
