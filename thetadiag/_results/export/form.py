"""Z as a FORM file, to be included in a program. FORM's e_ contracts as the Euclidean eps does."""

from __future__ import annotations

import re

from thetadiag._printing.lines import Stretch, indented
from thetadiag._printing.names import Namer, renamings
from thetadiag._results.expression import CHAINS, TRACES, Expression, Factor, unprimed
from thetadiag._results.integrand import Integrand
from thetadiag._results.origin import Origin
from thetadiag._results.substitution import substituted
from thetadiag_rewrite.polynomials import polynomial_text

from .naming import CHAIN, SIGMA, combination, mentioned

_OURS = ("Z", "Integrand", "Loops", "chain", "den")
_CHIRALITY = {"Tr": (1, "g7_({})"), "TrEven": (1, "gi_({})"), "TrOdd": (-1, "g5_({})")}
"""With FORM's matrices a trace of 2n is (−1)ⁿ/2 tr((1 − γ5) …)."""


def form(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    names = mentioned(expression, integrand, "FORM")
    if any(factor.head == "Eps" for factor in expression.factors()):
        expression = substituted(expression, {})
    namer = Namer.form(_OURS)
    vectors = namer.names(names.vectors)
    symbols = namer.names([symbol.plain() for symbol in names.symbols])
    spinors = {x: namer.name(("sbar" if "'" in x else "s") + unprimed(x)) for x in names.spinors}

    def spelt(factor: Factor) -> str:
        args = [combination(p, vectors) for p in factor.vectors]
        if factor.head in CHAINS:
            return f"chain({','.join([spinors[factor.args[0]], *args, spinors[factor.args[-1]]])})"
        return ".".join(args) if factor.head == "Dot" else f"e_({','.join(args)})" if args else symbols[factor.plain()]

    def trace(factor: Factor, line: int) -> str:
        sign, projector = _CHIRALITY[factor.head]
        matrices = {name: f"g_({line},{valid})" for name, valid in vectors.items()}
        string = "".join(f"*({combination(p, matrices)})" for p in factor.args)
        return f"({sign * (-1) ** (len(factor.args) // 2)}/2)*{projector.format(line)}{string}"

    used, body, traces = set(expression.used()), [], 0
    scalars = [spelt(scalar) if scalar in used else "" for scalar in expression.scalars]
    for factors, coefficient in expression.terms:
        loops = [trace(f, n) for n, f in enumerate((f for f in factors if f.head in TRACES), 1)]
        traces = max(traces, len(loops))
        tail = [*(spelt(f) for f in factors if f.head not in TRACES), *loops]
        terms = re.split("(?= [-+] )", polynomial_text(coefficient, scalars))
        body += [f"  + {''.join(f'{x}*' for x in tail)}(", *indented([Stretch(term, 1) for term in terms], 90), "  )"]

    notes = ["Euclidean metric: k.q = k1 q1 + ... + k4 q4. e_(1,2,3,4) = +1, and two e_ contract to +det."]
    if spinors:
        notes += [f"chain(x,a,b,...,y) {CHAIN[0]}", *CHAIN[1:], SIGMA]
    notes += ["den(p) is 1/p.p.", *integrand.notes()] if integrand else []
    kept = [(old, new) for old, new in [*vectors.items(), *symbols.items()] if new != f"[{old}]"]
    notes += [*origin.notes(), *renamings([*kept, *((f"the spinor {unprimed(x)}", s) for x, s in spinors.items())])]
    declared = {
        "Vectors": list(vectors.values()),
        "Symbols": [*symbols.values(), *spinors.values()],
        "CFunctions": ["chain"] * bool(spinors) + ["den"] * bool(integrand),
    }
    out = [f"* {note}" for note in notes] + [f"{kind} {','.join(held)};" for kind, held in declared.items() if held]
    out += ["Local Z =", *(body or ["  0"]), "  ;", *(f"trace4,{n + 1};" for n in range(traces)), ".sort"]
    if integrand:
        squares = [f"*den({combination(p, vectors)})" + f"^{n}" * (n > 1) for p, n in integrand.denominators]
        out += [f"Set Loops: {','.join(vectors[k] for k in integrand.loops)};"] if integrand.loops else []
        out += [f"Local Integrand = Z{''.join(squares)};", ".sort"]
    return "\n".join(out)
