"""An integral over superspace of derivatives of external superfields.

In normal form, no such integral is a combination of others. So the test for 0 gives each a number of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from thetadiag._results.factor import Kind, ResultFactor
from thetadiag._results.superspace.integral import (
    HEAD,
    THETAS,
    UNDOTTED,
    WORDS,
    SuperfieldLeg,
    SuperIntegral,
    call,
    primed,
)
from thetadiag._support.wording import fresh_names

if TYPE_CHECKING:
    from thetadiag._printing.spelling import Form, Mathematica
    from thetadiag._results.export.indices import Indexed

_LATEX_MEASURES = {"d4theta": r"d^4\theta", "d2theta": r"d^2\theta", "d2thetabar": r"d^2\bar\theta"}
_HALVES = {"d2theta": "thetabar", "d2thetabar": "theta"}
_DERIVATIVE = "cov"
"""In a program, where D has another meaning, the name of a word starts with this."""


class Superspace(Kind):
    heads, collects = (HEAD,), True

    def spinors(self, factor: ResultFactor) -> tuple[str, ...]:
        return tuple(map(primed, SuperIntegral.of(factor).indices))

    def symbols(self, factor: ResultFactor) -> Sequence[ResultFactor]:
        return [factor]

    def notation(self, factor: ResultFactor) -> str:
        return call(*factor.args)

    def latex(self, factor: ResultFactor, spelling: Indexed) -> str:
        integral = SuperIntegral.of(factor)
        spare = fresh_names(UNDOTTED, {*integral.indices, *spelling.open_spinors})
        thetas = [THETAS[name].latex.format(*_letters(held, spelling)) for name, held in integral.thetas]
        legs = [_latex_leg(leg, spelling, spare) for leg in integral.legs]
        # A derivative acts on all that stands to its right, so only the last leg needs no brackets.
        for k, leg in enumerate(integral.legs[:-1]):
            legs[k] = rf"\bigl({legs[k]}\bigr)" if leg.word else legs[k]
        return r"\, ".join([rf"\int\! {_LATEX_MEASURES[integral.measure]}", *thetas, *legs])

    def mathematica(self, factor: ResultFactor, spelling: Mathematica) -> str:
        def field(leg: SuperfieldLeg) -> tuple[str, list[str]]:
            return spelling.name("function", "superfield"), [spelling.label(leg.field), spelling.label(leg.label)]

        return _nested(SuperIntegral.of(factor), spelling, field)

    def form(self, factor: ResultFactor, spelling: Form) -> str:
        def field(leg: SuperfieldLeg) -> tuple[str, list[str]]:
            return spelling.name("field", leg.field), [spelling.index(leg.label)]

        return _nested(SuperIntegral.of(factor), spelling, field)

    def notes_on(self, factor: ResultFactor, style: str) -> Sequence[str]:
        integral, prefix = SuperIntegral.of(factor), "" if style == "text" else _DERIVATIVE
        notes = [f"{THETAS[theta.name].meaning}." for theta in integral.thetas]
        notes += [f"{prefix}{WORDS[leg.word].meaning}." for leg in integral.legs if leg.word]
        if any(leg.own_indices for leg in integral.legs):
            notes.append("The indices of a field follow its label: an undotted one is high, and a dotted one low.")
        if integral.indices:
            notes.append("The indices of an integral are summed with those of the chains beside it.")
        notes = [] if style == "latex" else notes
        if integral.measure in _HALVES and any(leg.word for leg in integral.legs):
            notes.append(f"The integrand of {integral.measure} is taken at {_HALVES[integral.measure]} = 0.")
        return notes

    def version(self, factor: ResultFactor) -> int:
        return 2

    def fault(self, factor: ResultFactor) -> str | None:
        try:
            SuperIntegral.of(factor)
        except ValueError as error:
            return str(error)
        return None


def _nested(
    integral: SuperIntegral, spelling: Mathematica | Form, field: Callable[[SuperfieldLeg], tuple[str, list[str]]]
) -> str:
    """The integral as one function of its factors, which keeps their order. A field is a function with its labels."""

    def applied(name: str, args: Sequence[str]) -> str:
        function = spelling.name("function", name)
        return spelling.applied(function, args) if args else function

    factors = [applied(name, _letters(indices, spelling)) for name, indices in integral.thetas]
    for leg in integral.legs:
        own = _letters(leg.own_indices, spelling)
        function, labels = field(leg)
        bare = spelling.applied(function, [*labels, *own])
        factors.append(applied(_DERIVATIVE + leg.word, [*_letters(leg.indices, spelling), bare]) if leg.word else bare)
    return applied(integral.measure, factors)


def _letters(indices: Sequence[str], spelling: Indexed | Mathematica | Form) -> list[str]:
    return [spelling.spinor(primed(index)) for index in indices]


def _latex_leg(leg: SuperfieldLeg, spelling: Indexed, spare: Iterator[str]) -> str:
    """A word without open indices may have a summed one, which it takes from `spare`."""
    from thetadiag._printing import maths, words

    text = maths.latex([words.field(leg.field)]).rstrip() + "'" * spelling.primes("field", words.stem(leg.field))
    for index, letter in zip(leg.own_indices, _letters(leg.own_indices, spelling), strict=True):
        text = f"{{{text}}}{'^' if primed(index) == index else '_'}{{{letter}}}"
    text += spelling.argument(leg.label)
    if not leg.word:
        return text
    word = WORDS[leg.word].latex
    indices = [next(spare)] if "{0}" in word and not leg.indices else leg.indices
    return f"{word.format(*_letters(indices, spelling))} {text}"
