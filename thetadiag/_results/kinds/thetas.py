"""Whatever else a θ-expression holds, as its text.

A constant odd spinor is a dot that is never integrated, so a diagram's result can hold a `Path`, an `Open` or a `Delta`
too. Those three can be exported.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from thetadiag._results.factor import OTHER, Kind, ResultFactor, unprimed
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms import factors as engine
from thetadiag_rewrite.terms.vectors import Vector, show

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica
    from thetadiag._results.export.indices import Indexed
    from thetadiag._results.free_dots import ThetaFactor

_FUNCTIONS = {"Path": "thetaPath", "Open": "thetaOpen", "Delta": "thetaSquare"}
_MEANINGS = {
    "Path": "of x, a, b, ..., y is the number x a bbar ... y, where the spinors x and y anticommute.",
    "Open": "of s, a, b, ..., x is the component s of a bbar ... x. Two of these anticommute.",
    "Delta": "of x and y is (x - y)^2, where the spinors x and y anticommute.",
}


def _parsed(factor: ResultFactor) -> ThetaFactor | None:
    from thetadiag._results.free_dots import ThetaFactor

    return ThetaFactor.of(factor)


def _known(factor: ResultFactor) -> ThetaFactor:
    theta = _parsed(factor)
    assert theta is not None
    return theta


class Other(Kind):
    heads = (OTHER,)

    def holds(self, factor: engine.Factor) -> bool:
        return False

    def vectors(self, factor: ResultFactor) -> tuple[str, ...]:
        return theta.vectors if (theta := _parsed(factor)) else ()

    def spinors(self, factor: ResultFactor) -> tuple[str, ...]:
        return theta.indices if (theta := _parsed(factor)) else ()

    def odd(self, factor: ResultFactor) -> bool:
        return not (theta := _parsed(factor)) or theta.head == "Open"

    def substituted(self, factor: ResultFactor, vectors: Sequence[Vector]) -> Iterator[tuple[Fraction, ResultFactor]]:
        if not (theta := _parsed(factor)):
            hint = "Change the momenta in the term."
            raise InputError(f"a result that holds {factor.notation()} cannot be written in other momenta", hint=hint)
        (x, y), string = theta.ends, ",".join(map(show, vectors))
        if theta.head == "Solid":
            yield Fraction(1), ResultFactor(OTHER, (f"Solid[{x},{y},{string}]",))
        elif all(vectors):
            moved = ResultFactor(OTHER, (f"{theta.head}[{x},{{{string}}},{y}]",))
            yield Fraction(1), moved if theta.vectors else factor

    def has_value(self, factor: ResultFactor) -> bool:
        return False

    def exported(self, factor: ResultFactor) -> bool:
        return (theta := _parsed(factor)) is not None and theta.head in _MEANINGS and theta.ends[0] != "0"

    def final(self, factor: ResultFactor) -> bool:
        return False

    def notation(self, factor: ResultFactor) -> str:
        return factor.args[0]

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        def dot(label: str) -> str:
            """A dotted one has a bar, which a name such as etabar need not say again."""
            name = (unprimed(label).removesuffix("bar") if label.endswith("'") else label) or "bar"
            letter = rf"\theta_{{{name}}}" if name.isdigit() else spelling.name("spinor", name)
            return rf"\bar{{{letter}}}" if label.endswith("'") else letter

        head, (x, y), vectors = _known(factor)
        if head == "Delta":
            return f"{{{dot(x)}}}^{{2}}" if y == "0" else f"({dot(x)} - {dot(y)})^{{2}}"
        string = r"\,".join(filter(None, [spelling.matrices(vectors, x.endswith("'")), "0" if y == "0" else dot(y)]))
        if head == "Path":
            return rf"\bigl({dot(x)}\,{string}\bigr)"
        return rf"\bigl({string}\bigr)" + ("^" if x.endswith("'") else "_") + f"{{{spelling.spinor(x)}}}"

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        head, ends, vectors = _known(factor)
        x, y = ("0" if end == "0" else spelling.spinor(end) for end in ends)
        string = [f"{{{','.join(map(spelling.momentum, vectors))}}}"] if head != "Delta" else []
        return f"{_FUNCTIONS[head]}[{','.join([x, *string, y])}]"

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        head, ends, vectors = _known(factor)
        x, y = ("0" if end == "0" else spelling.spinor(end) for end in ends)
        return spelling.call(_FUNCTIONS[head], [x, *map(spelling.momentum, vectors), y])

    def notes_on(self, factor: ResultFactor, style: str) -> Sequence[str]:
        head = _known(factor).head if style in ("form", "mathematica") else None
        return [f"{_FUNCTIONS[head]} {_MEANINGS[head]}"] if head else []

    def fault(self, factor: ResultFactor) -> str | None:
        return None if len(factor.args) == 1 and factor.args[0] else "wrong arguments"
