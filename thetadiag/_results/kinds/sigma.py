"""What σ matrices leave: eps, chains and traces. The heads with a capital may hold sums of vectors."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from flint import fmpq, fmpq_mat

from thetadiag._results.factor import COMPONENTS, LABEL, NAME, Kind, Point, ResultFactor, is_vector, unprimed
from thetadiag._scalars import I, Scalar
from thetadiag_rewrite.terms.factors import permutation_sign
from thetadiag_rewrite.terms.vectors import Vector, show

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica
    from thetadiag._results.export.indices import Indexed

EPS = ("eps", "Eps")
CHAINS = ("chain", "Chain")
TRACES = ("Tr", "TrEven", "TrOdd")

SIGMA = "sigma = (tau, -i), sigmabar = (-tau, -i), and the spinor epsilon has epsilon^{12} = epsilon_{21} = 1."
CHAIN = (
    "is the matrices a bbar ... between the external spinors x and y.",
    "It starts with sigma at an undotted x, and with sigmabar at a dotted one.",
    "Undotted indices are low and dotted ones high, and the last index is moved by epsilon.",
)
_SIGMA_IN_LATEX = (
    SIGMA,
    "sigma^{mu nu} = (sigma^mu sigmabar^nu - sigma^nu sigmabar^mu)/2. A spinor index is moved by",
    "epsilon from the left, as in psi_alpha = epsilon_{alpha beta} psi^beta.",
)
_CHIRALITY = {"Tr": (1, "g7_({})"), "TrEven": (1, "gi_({})"), "TrOdd": (-1, "g5_({})")}
"""With FORM's matrices a trace of 2n is (−1)ⁿ/2 tr((1 − γ5) …)."""


class _OfVectors(Kind):
    def vectors(self, factor: ResultFactor) -> tuple[str, ...]:
        return factor.args

    def final(self, factor: ResultFactor) -> bool:
        return factor.head.islower()

    def plain(self, factor: ResultFactor) -> str:
        if not self.final(factor):
            return self.notation(factor)
        return f"{factor.head}({','.join(map(unprimed, factor.args))})"

    def fault(self, factor: ResultFactor) -> str | None:
        if self.final(factor) and not all(re.fullmatch(NAME, p) for p in factor.vectors):
            return "bad name"
        return None if all(p != "0" and is_vector(p) for p in factor.vectors) else "bad momentum"


def _multiplied_out(vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, list[str]]]:
    for choice in product(*vectors):
        yield prod((number for _, number in choice), start=Fraction(1)), [name for name, _ in choice]


class Eps(_OfVectors):
    heads = EPS

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        for number, names in _multiplied_out(vectors):
            if sign := permutation_sign(names):
                yield sign * number, ResultFactor("eps", tuple(sorted(names)))

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        return Scalar(fmpq_mat(point.components(factor)).det())

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        indices, carriers = spelling.contracted(factor.args)
        return rf"\epsilon^{{{' '.join(indices)}}} {carriers}".rstrip()

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        return f"LC{spelling.dimension}[][{','.join(map(spelling.momentum, factor.args))}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        """FORM's e_ contracts as the Euclidean eps does."""
        return f"e_({','.join(map(spelling.momentum, factor.args))})"

    def fault(self, factor: ResultFactor) -> str | None:
        return "wrong arguments" if len(factor.args) != 4 else super().fault(factor)


class Chain(_OfVectors):
    heads = CHAINS

    def vectors(self, factor: ResultFactor) -> tuple[str, ...]:
        return factor.args[1:-1]

    def spinors(self, factor: ResultFactor) -> tuple[str, ...]:
        return factor.args[0], factor.args[-1]

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        x, y = factor.spinors
        if self.final(factor):
            yield from ((number, ResultFactor("chain", (x, *names, y))) for number, names in _multiplied_out(vectors))
        elif all(vectors):
            yield Fraction(1), ResultFactor("Chain", (x, *map(show, vectors), y))

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        x, y = factor.spinors
        a, b, c, d = _through(point.spinors[x], point.components(factor), barred=x.endswith("'"))
        # The last index is moved by ε^{12} = 1 if it is dotted, and by ε_{21} = 1 if not.
        (u, v), sign = point.spinors[y], 1 if y.endswith("'") else -1
        return I * (sign * (d * u - b * v)) + sign * (c * u - a * v)

    def notation(self, factor: ResultFactor) -> str:
        return f"{factor.head}[{factor.args[0]},{{{','.join(factor.vectors)}}},{factor.args[-1]}]"

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        """In a chain of two matrices only σ^{μν} is written. The export has taken out the rest."""
        (x, y), vectors = factor.spinors, factor.vectors
        barred, first, last = x.endswith("'"), spelling.spinor(x), spelling.spinor(y)
        near, far = "^" if barred else "_", "^" if y.endswith("'") else "_"
        if not vectors:
            return rf"\epsilon{near}{{{last} {first}}}"
        ends = f"{near}{{{first} {last}}}" if near == far else f"{near}{{{first}}}{{}}{far}{{{last}}}"
        if not self.final(factor):
            return rf"\bigl({spelling.matrices(vectors, barred)}\bigr){ends}"
        indices, carriers = spelling.contracted(vectors)
        indices = [" ".join(indices)] if len(vectors) == 2 else indices
        return f"{carriers}({' '.join(spelling.sigma(barred != k % 2, mu) for k, mu in enumerate(indices))}){ends}"

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        x, y = map(spelling.spinor, factor.spinors)
        return f"sigmaChain[{x},{{{','.join(map(spelling.momentum, factor.vectors))}}},{y}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        x, y = map(spelling.spinor, factor.spinors)
        return spelling.call("chain", [x, *map(spelling.momentum, factor.vectors), y])

    def notes(self, style: str) -> Sequence[str]:
        name = {"mathematica": "sigmaChain[x,{a,b,...},y]", "form": "chain(x,a,b,...,y)"}.get(style)
        if name:
            return [f"{name} {CHAIN[0]}", *CHAIN[1:], SIGMA]
        return _SIGMA_IN_LATEX if style == "latex" else []

    def fault(self, factor: ResultFactor) -> str | None:
        if len(factor.args) < 2:
            return "wrong arguments"
        x, y = factor.spinors
        if not (re.fullmatch(LABEL, x) and re.fullmatch(LABEL, y)):
            return "bad name"
        fits = (x.endswith("'") != y.endswith("'")) == len(factor.args) % 2
        return super().fault(factor) if fits else "wrong kind of index"


class Trace(_OfVectors):
    heads = TRACES

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        if all(vectors):
            yield Fraction(1), ResultFactor(factor.head, tuple(map(show, vectors)))

    def has_value(self, factor: ResultFactor) -> bool:
        return len(factor.args) % 2 == 0

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        """It is real. The string of an even number of matrices is a quaternion, whose diagonal is conjugate."""
        vectors = point.components(factor)
        half = _through(COMPONENTS[0], vectors, barred=False)[0]
        mirrored = half if factor.head == "Tr" else _through(COMPONENTS[0], vectors, barred=True)[0]
        return Scalar(half - mirrored if factor.head == "TrOdd" else half + mirrored)

    def notation(self, factor: ResultFactor) -> str:
        return f"{factor.head}[{{{','.join(factor.args)}}}]"

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        part = rf"_{{\mathrm{{{factor.head[2:].lower()}}}}}" if factor.head != "Tr" else ""
        return rf"\operatorname{{tr}}{part}\bigl({spelling.matrices(factor.args, barred=False) or 1}\bigr)"

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        return f"sigmaTrace{factor.head[2:]}[{{{','.join(map(spelling.momentum, factor.args))}}}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        spelling.spin_lines += 1
        (sign, projector), line = _CHIRALITY[factor.head], spelling.spin_lines
        string = "".join(f"*({spelling.momentum(p, lambda name: f'g_({line},{name})')})" for p in factor.args)
        return f"({sign * (-1) ** (len(factor.args) // 2)}/2)*{projector.format(line)}{string}"

    def notes(self, style: str) -> Sequence[str]:
        note = "sigmaTrace[{a,b,c,d,...}] is tr(a bbar c dbar ...). Its parts Even and Odd are without and with eps."
        return {"mathematica": [note, SIGMA], "latex": _SIGMA_IN_LATEX}.get(style, [])


def _through(spinor: Sequence[fmpq], vectors: Sequence[Sequence[fmpq]], barred: bool) -> tuple[fmpq, fmpq, fmpq, fmpq]:
    """The row (a + ib, c + id) that the matrices p q̄ r … make of a spinor, where σ = (τ, −i) and σ̄ = (−τ, −i)."""
    a, b, c, d = spinor[0], fmpq(0), spinor[1], fmpq(0)
    for p in vectors:
        # The matrix has the rows (z − it, x − iy) and (x + iy, −z − it).
        x, y, z, t = (-p[0], -p[1], -p[2], p[3]) if barred else p
        a, b, c, d = (
            a * z + b * t + c * x - d * y,
            b * z - a * t + c * y + d * x,
            a * x + b * y - c * z + d * t,
            b * x - a * y - c * t - d * z,
        )
        barred = not barred
    return a, b, c, d
