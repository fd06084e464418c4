"""Scalar products, symbols and the colour of a quartic vertex."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING

from flint import fmpq, fmpz

from thetadiag._printing.sums import COLOURS
from thetadiag._results.factor import LABEL, NAME, Kind, Point, ResultFactor, grouped
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.radicals import inverted, radicand
from thetadiag_rewrite.terms.vectors import Vector

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica, Spelling
    from thetadiag._results.export.indices import Indexed


def _fault(factor: ResultFactor, size: int, pattern: str) -> str | None:
    if len(factor.args) != size:
        return "wrong arguments"
    return None if all(re.fullmatch(pattern, arg) for arg in factor.args) else "bad name"


class Dot(Kind):
    heads, scalar = ("Dot",), True

    def vectors(self, factor: ResultFactor) -> tuple[str, ...]:
        return factor.args

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        for (a, m), (b, n) in product(*vectors):
            yield m * n, ResultFactor("Dot", (min(a, b), max(a, b)))

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        return Scalar(sum((a * b for a, b in zip(*point.components(factor), strict=True)), fmpq(0)))

    def notation(self, factor: ResultFactor) -> str:
        return ".".join(map(grouped, factor.args))

    def latex_power(self, factor: ResultFactor, power: int, spelling: Indexed) -> str:
        a, b = sorted(factor.args, key=lambda name: name in spelling.open)
        if a in spelling.open:
            return rf"\delta^{{{spelling.open[a]} {spelling.open[b]}}}"
        if b in spelling.open or a == b:
            return f"{spelling.grouped(a)}^{{{spelling.open.get(b, 2 * power)}}}"
        return rf"({spelling.grouped(a)} \cdot {spelling.grouped(b)})" + (f"^{{{power}}}" if power > 1 else "")

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        return f"SP{spelling.dimension}[{','.join(map(spelling.momentum, factor.args))}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        return ".".join(map(spelling.momentum, factor.args))

    def fault(self, factor: ResultFactor) -> str | None:
        return _fault(factor, 2, NAME)


class Symbol(Kind):
    """A user's symbol; or sqrt(-1), the root of a prime or 1/m, as `radicals` names them."""

    heads, scalar = ("Symbol",), True

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        name = factor.args[0]
        return [] if radicand(name) else [ResultFactor("Symbol", (inverted(name) or name,))]

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        if radicand(factor.args[0]):
            return Scalar.symbol(factor.args[0])
        (symbol,) = self.symbols(factor)
        if symbol != factor and not point.symbols[symbol]:
            raise InputError(f"{symbol.plain()} is 0, and the result divides by it")
        return Scalar(point.symbols[symbol] ** (1 if symbol == factor else -1))

    def notation(self, factor: ResultFactor) -> str:
        return factor.args[0]

    def latex(self, factor: ResultFactor, spelling: Spelling) -> str:
        return spelling.symbol(factor.args[0])

    mathematica = form = latex

    def version(self, factor: ResultFactor) -> int:
        return 1 if re.fullmatch(NAME, factor.args[0]) else 2

    def fault(self, factor: ResultFactor) -> str | None:
        fault = _fault(factor, 1, rf"(1/)?{NAME}|sqrt\((-1|[1-9][0-9]{{0,23}})\)")
        under = None if fault else radicand(factor.args[0])
        return "the root of what is not a prime" if under not in (None, -1) and not fmpz(under).is_prime() else fault


class Colour(Kind):
    heads, scalar = COLOURS, True

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        return [factor]

    def plain(self, factor: ResultFactor) -> str:
        return f"{factor.head}({factor.args[0]})"

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        return f"c_{factor.head[1]}({spelling.index(factor.args[0])})"

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        return f"{factor.head}[{spelling.label(factor.args[0])}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        return spelling.name("symbol", factor.plain())

    def fault(self, factor: ResultFactor) -> str | None:
        return _fault(factor, 1, LABEL)
