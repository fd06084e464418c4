"""Z in LaTeX, with an open index for each outside vector and spinor. It needs only amsmath."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import count, islice

from flint import fmpq

from thetadiag._printing.lines import Stretch, lines
from thetadiag._printing.names import Namer, latex_name, renamings
from thetadiag._printing.sums import Style, written
from thetadiag._results.expression import CHAINS, COLOURS, EPS, Expression, Factor, Term, unprimed, vector
from thetadiag._results.integrand import Integrand
from thetadiag._results.origin import Origin
from thetadiag_rewrite.polynomials import monomials
from thetadiag_rewrite.ring import context

from .naming import SIGMA, combination, mentioned

_VECTOR_INDICES, _SPINOR_INDICES = "mu nu rho sigma kappa lambda tau omega", "alpha beta gamma delta"
_TRACES = {"Tr": "", "TrEven": r"_{\mathrm{even}}", "TrOdd": r"_{\mathrm{odd}}"}
_WIDTH = 58
"""Printed characters that fit on a line of the standard article class."""


def latex(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    writer = _Writer(expression, origin, integrand)
    notes = ["Euclidean metric delta^{mu nu}, with epsilon^{1234} = +1. Needs amsmath."]
    if writer.spinors or any(factor.head in _TRACES for factor in expression.factors()):
        notes += [SIGMA, "sigma^{mu nu} = (sigma^mu sigmabar^nu - sigma^nu sigmabar^mu)/2. A spinor index is moved by"]
        notes += ["epsilon from the left, as in psi_alpha = epsilon_{alpha beta} psi^beta."]
    indices = [f"{index} for {e}" for e, index in writer.open.items()]
    indices += [f"{index} for the spinor {unprimed(x)}" for x, index in writer.spinors.items()]
    notes += [f"Open indices: {', '.join(indices)}."] if indices else []
    notes += [*(integrand.notes() if integrand else ()), *origin.notes(), *renamings(writer.changed())]
    body = [r"\begingroup\allowdisplaybreaks", r"\begin{align*}", writer.rows(), r"\end{align*}", r"\endgroup"]
    rows = body if body[2].count("\n") > 10 else body[1:-1]
    return "\n".join([*(f"% {note}" for note in notes), *rows])


def displayed(expression: Expression, origin: Origin) -> str:
    return rf"$\displaystyle \begin{{aligned}} {_Writer(expression, origin, None).rows()} \end{{aligned}}$"


class _Writer:
    def __init__(self, expression: Expression, origin: Origin, integrand: Integrand | None) -> None:
        names = mentioned(expression, integrand, "LaTeX")
        self._expression, self._integrand = _with_sigma_mu_nu(expression), integrand
        linear = [e for e in origin.polarisations if _is_linear(expression, e)]
        matrices = any(factor.head in (*CHAINS, *_TRACES) for factor in expression.factors())
        self._letters = _VECTOR_INDICES.replace("sigma", "") if matrices else _VECTOR_INDICES
        self.open = dict(zip(linear, _indices(self._letters), strict=False))
        spinors = zip(dict.fromkeys([*origin.spinors, *names.spinors]), _indices(_SPINOR_INDICES), strict=False)
        self.spinors = {x: rf"\dot{index}" if x.endswith("'") else index for x, index in spinors}
        namer = Namer.latex(("Z", r"\sigma", r"\delta", r"\epsilon"))
        self._vectors = namer.names(names.vectors)
        self._symbols = namer.names([symbol.args[0] for symbol in names.symbols if symbol.head == "Symbol"])

    def changed(self) -> list[tuple[str, str]]:
        """The names that a reader could not guess."""
        named = [*self._vectors.items(), *self._symbols.items()]
        return [(old, new) for old, new in named if new != latex_name(old) or "U+" in new]

    def rows(self) -> str:
        style = Style(cache(self._power), self._tail, number=_number, brackets=(r"\bigl(", r"\bigr)"), raised="^{{{}}}")
        low = " ".join(index for x, index in self.spinors.items() if not x.endswith("'"))
        high = " ".join([*self.open.values(), *(index for x, index in self.spinors.items() if x.endswith("'"))])
        z = "Z" + f"^{{{high}}}" * bool(high) + f"_{{{low}}}" * bool(low)
        (_, first), *others = lines(written(self._expression.factored(), style), _WIDTH, _printed)
        rows = [f"{z} &= {first}", *("&" + r"\quad " * min(depth + 1, 3) + "{}" + line for depth, line in others)]
        if self._integrand:
            measure = "".join(rf"\int\! d^4 {self._vectors[k]}\, " for k in self._integrand.loops)
            squares = [Stretch(rf" {self._grouped(p)}^{{{2 * n}}}\,") for p, n in self._integrand.denominators]
            (_, first), *others = lines(squares, _WIDTH - 14, _printed) if squares else [(0, "1")]
            rows.append(rf"\mathcal{{I}} &= {measure}\frac{{{z}}}{{\mathcal{{D}}}}")
            rows += [rf"\mathcal{{D}} &= {first}", *(rf"&\quad\times {line}" for _, line in others)]
        return " \\\\\n".join(rows)

    def _grouped(self, p: str) -> str:
        text = combination(p, self._vectors, lambda c, name: f"{_number(c)} {name}")
        return text if p.isidentifier() else f"({text})"

    def _power(self, factor: Factor, n: int) -> str:
        power = f"^{{{n}}}" * (n > 1)
        if factor.head in COLOURS:
            label = factor.args[0] if factor.args[0].isdigit() else latex_name(factor.args[0])
            return f"c_{factor.head[1]}({label}){power}"
        if factor.head == "Symbol":
            return self._symbols[factor.args[0]] + power
        a, b = sorted(factor.args, key=lambda name: name in self.open)
        if a in self.open:
            return rf"\delta^{{{self.open[a]} {self.open[b]}}}"
        if b in self.open:
            return f"{self._grouped(a)}^{{{self.open[b]}}}"
        return f"{self._grouped(a)}^{{{2 * n}}}" if a == b else rf"({self._grouped(a)} \cdot {self._grouped(b)}){power}"

    def _tail(self, tail: Sequence[Factor]) -> list[str]:
        dummies = islice(_indices(self._letters), len(self.open), None)
        return [self._factor(factor, dummies) for factor in tail]

    def _factor(self, factor: Factor, dummies: Iterator[str]) -> str:
        if factor.head in _TRACES:
            return rf"\operatorname{{tr}}{_TRACES[factor.head]}\bigl({self._string(factor.args, False) or 1}\bigr)"
        ends, barred = "", False
        if factor.head not in EPS:
            x, y = factor.args[0], factor.args[-1]
            barred, first, last = x.endswith("'"), self.spinors[x], self.spinors[y]
            near, far = "_^"[barred], "_^"[y.endswith("'")]
            if len(factor.args) == 2:
                return rf"\epsilon{near}{{{last} {first}}}"
            ends = f"{near}{{{first} {last}}}" if near == far else f"{near}{{{first}}}{{}}{far}{{{last}}}"
            if factor.head == "Chain":
                return rf"\bigl({self._string(factor.vectors, barred)}\bigr){ends}"
        vectors = factor.args if factor.head in EPS else factor.args[1:-1]
        indices = [self.open.get(p) or next(dummies) for p in vectors]
        carried = [(self._grouped(p), mu) for p, mu in zip(vectors, indices, strict=True) if p not in self.open]
        lowered = "".join(rf"{f'({p})' if '_' in p and p[0] != '(' else p}_{{{mu}}} " for p, mu in carried)
        if factor.head in EPS:
            return rf"\epsilon^{{{' '.join(indices)}}} {lowered}".rstrip()
        if factor.head == "sigma":
            return f"{lowered}({_sigma(barred, ' '.join(indices))}){ends}"
        return f"{lowered}({' '.join(_sigma(barred != k % 2, mu) for k, mu in enumerate(indices))}){ends}"

    def _string(self, vectors: Sequence[str], barred: bool) -> str:
        """The matrices a b̄ c …"""

        def matrix(p: str, bar: bool) -> str:
            if p in self.open:
                return _sigma(bar, self.open[p])
            text = self._grouped(p)
            return rf"\overline{{{text}}}" if bar else text

        return r"\,".join(matrix(p, barred != k % 2) for k, p in enumerate(vectors))


def _with_sigma_mu_nu(expression: Expression) -> Expression:
    """Split each chain of two matrices: a b̄ = −a·b + a_μ b_ν σ^{μν}."""

    def splits(factor: Factor) -> bool:
        return factor.head == "chain" and len(factor.args) == 4

    def dot(factor: Factor) -> Factor:
        return Factor("Dot", tuple(sorted(factor.vectors)))

    scalars = tuple(sorted({*expression.scalars, *map(dot, filter(splits, expression.factors()))}))
    ring = context(len(scalars))
    one, variable = ring.constant(1), dict(zip(scalars, ring.gens(), strict=True))
    terms: list[Term] = []
    for factors, coefficient in expression.over(scalars).terms:
        parts: list[Term] = [((), coefficient)]
        for f in factors:
            ways = [(f, one)]
            if splits(f):
                ways = [(f._replace(head="sigma"), one), (Factor("chain", f.spinors), -variable[dot(f)])]
            parts = [((*held, new), c * scale) for held, c in parts for new, scale in ways]
        terms += [(tuple(sorted(held, key=lambda f: (f.head not in EPS, f.args[:1], f))), c) for held, c in parts]
    return Expression.collected(scalars, terms)


def _is_linear(expression: Expression, e: str) -> bool:
    """Whether each term holds this polarisation once, and on its own. An assumption can change that."""
    weights = [scalar.vectors.count(e) for scalar in expression.scalars]
    for factors, coefficient in expression.terms:
        held = [p for factor in factors for p in factor.vectors if e in dict(vector(p))]
        degrees = {sum(weights[k] * n for k, n in powers) for _, powers in monomials(coefficient)}
        if (held, degrees) not in (([e], {0}), ([], {1})):
            return False
    return True


def _indices(letters: str) -> Iterator[str]:
    names = letters.split()
    yield from (f"\\{name}" for name in names)
    yield from (f"\\{names[0]}_{{{n}}}" for n in count(len(names) + 1))


def _sigma(barred: bool, indices: str) -> str:
    return (r"\bar\sigma" if barred else r"\sigma") + f"^{{{indices}}}"


def _number(number: fmpq | Fraction) -> str:
    top, _, bottom = str(number).partition("/")
    return rf"\tfrac{{{top}}}{{{bottom}}}" if bottom else top


def _printed(text: str) -> float:
    """About how many characters wide some LaTeX is when it is set. Indices are narrow, and signs have room."""
    text = re.sub(r"\\(big[lr]|bar|dot|overline|mathit|operatorname|tfrac)|\\,|[ ]", "", text)
    text = re.sub(r"\\[a-zA-Z]+", "x", text.replace(r"\cdot", "x"))
    small = sum(len(re.sub("[_^{}]", "", index)) for index in re.findall(r"[_^]\{[^{}]*\}", text))
    return len(re.sub("[_^{}]", "", text)) - small * 0.2 + text.count("+") + text.count("-") - text.count("(") * 0.5
