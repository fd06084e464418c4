"""One integral over superspace, and its spelling as a factor of a result."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from thetadiag._diagram.superfields import label_order
from thetadiag._results.factor import NAME, ResultFactor
from thetadiag._support.wording import primed_if

HEAD = "Super"
MEASURES = ("d4theta", "d2theta", "d2thetabar")
UNDOTTED, DOTTED = "a", "b"
"""An index is one of these letters, perhaps repeated, and a number."""


class Word(NamedTuple):
    """Derivatives on a field, or a power of θ or θ̄. Its indices stand opposite to those of a chain."""

    letters: tuple[str, ...]
    """The operators of the rule files."""
    indices: str
    """The letter of each open index."""
    latex: str
    meaning: str


WORDS = {
    "D": Word(("DUp",), "a", "D^{{{}}}", "D(a,F) is D^a F"),
    "Dbar": Word(("DbarDown",), "b", r"\bar D_{{{}}}", "Dbar(b,F) is Dbar_b F"),
    "D2": Word(("D2",), "", "D^2", "D2(F) is D^a D_a F"),
    "Dbar2": Word(("Dbar2",), "", r"\bar D^2", "Dbar2(F) is Dbar_b Dbar^b F"),
    "Commutator": Word(("Commutator",), "ab", r"[D^{{{}}}, \bar D_{{{}}}]", "Commutator(a,b,F) is [D^a, Dbar_b] F"),
    "Dbar2D": Word(("Dbar2", "DUp"), "a", r"\bar D^2 D^{{{}}}", "Dbar2D(a,F) is Dbar^2 D^a F"),
    "D2Dbar": Word(("D2", "DbarDown"), "b", r"D^2 \bar D_{{{}}}", "D2Dbar(b,F) is D^2 Dbar_b F"),
    "DDbar2D": Word(("DUp", "Dbar2", "D"), "", r"D^{{{0}}} \bar D^2 D_{{{0}}}", "DDbar2D(F) is D^a Dbar^2 D_a F"),
}
THETAS = {
    "theta": Word((), "a", r"\theta^{{{}}}", "theta(a) is theta^a"),
    "theta2": Word((), "", r"\theta^2", "theta2 is theta^a theta_a"),
    "thetabar": Word((), "b", r"\bar\theta_{{{}}}", "thetabar(b) is thetabar_b"),
    "thetabar2": Word((), "", r"\bar\theta^2", "thetabar2 is thetabar_b thetabar^b"),
}

_INDEX = f"(?:{UNDOTTED}+|{DOTTED}+)[0-9]+"
_THETA = rf"({'|'.join(THETAS)})(?:\(({_INDEX})\))?"
_WORD = rf"({'|'.join(WORDS)})\(((?:{_INDEX},)*)(\w+\(.*\))\)"
_FIELD = rf"({NAME})\((\w+)((?:,{_INDEX})*)\)"


def call(name: str, *args: str) -> str:
    return f"{name}({','.join(args)})" if args else name


def primed(index: str) -> str:
    """As a chain holds it."""
    return primed_if(index.startswith(DOTTED), index)


class Theta(NamedTuple):
    name: str
    indices: tuple[str, ...] = ()


class SuperfieldLeg(NamedTuple):
    field: str
    label: str
    word: str = ""
    indices: tuple[str, ...] = ()
    """Those of the word."""
    own_indices: tuple[str, ...] = ()
    """Those of the field, such as the α of W^α."""

    def __str__(self) -> str:
        field = call(self.field, self.label, *self.own_indices)
        return call(self.word, *self.indices, field) if self.word else field


class SuperIntegral(NamedTuple):
    """The measure, over the product of the θ and then the legs, in this order.

    >>> factor = ResultFactor(HEAD, ("d4theta", "theta2", "V(1)", "Commutator(a1,b1,V(2))"))
    >>> SuperIntegral.of(factor).indices, SuperIntegral.of(factor).factor() == factor
    (('a1', 'b1'), True)
    """

    measure: str
    thetas: tuple[Theta, ...]
    legs: tuple[SuperfieldLeg, ...]

    @staticmethod
    @lru_cache(maxsize=1 << 12)
    def of(factor: ResultFactor) -> SuperIntegral:
        """Raises ValueError, with the cause, for what is not spelt as `factor` spells it."""
        if not factor.args or factor.args[0] not in MEASURES:
            raise ValueError("it has no measure")
        thetas, legs = list[Theta](), list[SuperfieldLeg]()
        for item in factor.args[1:]:
            if not legs and (theta := re.fullmatch(_THETA, item)):
                thetas.append(Theta(theta[1], _fitting(item, THETAS[theta[1]], theta[2] or "")))
            else:
                legs.append(_leg(item))
        integral = SuperIntegral(factor.args[0], tuple(thetas), tuple(legs))
        labels, names = [leg.label for leg in legs], [theta.name for theta in thetas]
        if not legs or labels != sorted(set(labels), key=label_order) or names != sorted(set(names)):
            raise ValueError("θ comes first, then θ̄, and then the fields in the order of their labels")
        for letter in UNDOTTED, DOTTED:
            numbers = [index.lstrip(letter) for index in integral.indices if index[0] == letter]
            if numbers != [str(n + 1) for n in range(len(numbers))]:
                raise ValueError(f"its indices must be {letter}1, {letter}2… from left to right")
        return integral

    def factor(self) -> ResultFactor:
        return ResultFactor(
            HEAD, (self.measure, *(call(name, *held) for name, held in self.thetas), *map(str, self.legs))
        )

    @property
    def indices(self) -> tuple[str, ...]:
        of_thetas = (index for theta in self.thetas for index in theta.indices)
        return (*of_thetas, *(index for leg in self.legs for index in (*leg.indices, *leg.own_indices)))


def _leg(item: str) -> SuperfieldLeg:
    word = re.fullmatch(_WORD, item)
    field = re.fullmatch(_FIELD, word[3] if word else item)
    if not field:
        raise ValueError(f"{item} is neither a field such as V(1), nor one of {', '.join(WORDS)} on a field")
    leg = SuperfieldLeg(field[1], field[2], own_indices=tuple(field[3].split(",")[1:]))
    return leg._replace(word=word[1], indices=_fitting(item, WORDS[word[1]], word[2])) if word else leg


def _fitting(item: str, word: Word, listed: str) -> tuple[str, ...]:
    indices = tuple(filter(None, listed.split(",")))
    if "".join(index[0] for index in indices) != word.indices:
        raise ValueError(f"{item} has the wrong indices: {word.meaning}")
    return indices
