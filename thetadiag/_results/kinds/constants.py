"""The constant commuting spinors and tensors of a theory, such as the C^{αβ} of non-anticommutative superspace."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from thetadiag._results.factor import LABEL, NAME, Kind, Point, ResultFactor
from thetadiag._scalars import Scalar
from thetadiag_rewrite.language.signature import SYMBOL
from thetadiag_rewrite.terms import factors as engine

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica
    from thetadiag._results.export.indices import Indexed

_MOST_INDICES = 12
"""Of a constant in a stored result."""


class Component(Kind):
    """No factor of a result, but a name for one of the numbers in a constant: C(1,2)."""

    heads = ("Component",)

    def holds(self, factor: engine.Factor) -> bool:
        return False

    def notation(self, factor: ResultFactor) -> str:
        return f"{factor.args[0]}({','.join(factor.args[1:])})"

    def fault(self, factor: ResultFactor) -> str | None:
        return "not a factor that can stand there"


def _component(name: str, labels: Sequence[str], values: Sequence[str]) -> ResultFactor:
    """Undotted indices stand first. Among those of one kind, the order does not count."""
    ordered = sorted((label.endswith("'"), value) for label, value in zip(labels, values, strict=True))
    return ResultFactor("Component", (name, *(value for _, value in ordered)))


class _Constant(Kind):
    def holds(self, factor: engine.Factor) -> bool:
        return len(factor) > 1 and factor[1][0] == SYMBOL

    def version(self, factor: ResultFactor) -> int:
        return 2

    def fault(self, factor: ResultFactor) -> str | None:
        if not 1 <= len(factor.args) <= (1 if factor.head == "Det" else 1 + _MOST_INDICES):
            return "wrong arguments"
        sound = re.fullmatch(NAME, factor.args[0]) and all(re.fullmatch(LABEL, x) for x in factor.spinors)
        return None if sound else "bad name"


class Tensor(_Constant):
    """Its indices stand high if undotted and low if dotted. Each is summed with the end of a chain."""

    heads = ("Tensor",)

    def spinors(self, factor: ResultFactor) -> tuple[str, ...]:
        return factor.args[1:]

    summed = spinors

    def final(self, factor: ResultFactor) -> bool:
        """The plain format drops the primes, which tell the summed α from α'."""
        return False

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        every = product("12", repeat=len(factor.spinors))
        return [_component(factor.args[0], factor.spinors, values) for values in every]

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        weights = map(prod, product(*(point.spinors[x] for x in factor.spinors)))
        return Scalar(sum(w * point.symbols[c] for w, c in zip(weights, self.symbols(factor), strict=True)))

    def notation(self, factor: ResultFactor) -> str:
        return f"Tensor[{factor.args[0]},{{{','.join(factor.spinors)}}}]"

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        high = " ".join(spelling.spinor(x) for x in factor.spinors if not x.endswith("'"))
        low = " ".join(spelling.spinor(x) for x in factor.spinors if x.endswith("'"))
        name = spelling.name("tensor", factor.args[0])
        return spelling.scripted(f"({name})" if "_" in name else name, high, low)

    def mathematica(self, factor: ResultFactor, spelling: Mathematica | Form) -> str:
        return spelling.applied(spelling.name("tensor", factor.args[0]), map(spelling.spinor, factor.spinors))

    form = mathematica

    def notes(self, style: str) -> Sequence[str]:
        return ["A constant has undotted indices high and dotted ones low. An index that stands twice is summed."]


class Det(_Constant):
    """C¹¹ C²² − C¹² C²¹ of a symmetric constant."""

    heads = ("Det",)

    def holds(self, factor: engine.Factor) -> bool:
        return len(factor) == 2 and super().holds(factor)

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        return [ResultFactor("Component", (factor.args[0], *values)) for values in ("11", "12", "22")]

    def value(self, factor: ResultFactor, point: Point) -> Scalar:
        first, mixed, last = (point.symbols[component] for component in self.symbols(factor))
        return Scalar(first * last - mixed**2)

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        return rf"(\det {spelling.name('tensor', factor.args[0])})"

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        return f"{spelling.name('function', 'det')}[{spelling.name('tensor', factor.args[0])}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        return spelling.name("symbol", f"det({factor.args[0]})")
