"""The θ structure of a term: one way to write it, so that equal ones collect, and its text as a Feynman rule."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from thetadiag_rewrite.terms.factors import permutation_sign

from .model import Operand, Operator

LEGS = "abcdefgh"
_INDICES = "αβγδκλρστ"


class Structure(NamedTuple):
    measure: str
    operands: tuple[Operand, ...]

    @property
    def has_derivatives(self) -> bool:
        return any(operand.word for operand in self.operands)

    def on_legs(self, legs: Sequence[int]) -> tuple[int, Structure]:
        """With leg k renumbered as legs[k], as a sign times a standard form: the factors in the order of their legs,
        and each summed index first high and then low."""
        order_sign, operands = _sorted(self.operands, legs)
        first: dict[tuple[str, str], Operator] = {}
        for part in (part for operand in operands for part in operand.spinors()):
            first.setdefault((part.name, part.spinor), part)
        new = {}
        for k, operator in enumerate(first.values()):
            index = _INDICES[k] if k < len(_INDICES) else f"α{k}"
            new[operator] = Operator(operator.name, index, True)
            new[operator._replace(high=not operator.high)] = Operator(operator.name, index, False)
        # A^α B_α = −A_α B^α.
        sign = order_sign * (-1) ** sum(not operator.high for operator in first.values())
        return sign, self._replace(operands=_respelt(operands, new))

    def text(self) -> str:
        return f"{self.measure} {_product_text(self.operands)}"


def sum_text(terms: Sequence[tuple[Fraction, Structure]]) -> str:
    """A sum of structures with rational coefficients, one to a line."""
    lines = []
    for number, structure in terms:
        size = "" if abs(number) == 1 else f"{abs(number)} "
        lines.append(f"{'-' if number < 0 else '+'} {size}{structure.text()}")
    return "\n    ".join(lines).removeprefix("+ ")


def _sorted(operands: Sequence[Operand], legs: Sequence[int]) -> tuple[int, tuple[Operand, ...]]:
    sign, moved = 1, []
    for word, subject in operands:
        if isinstance(subject, int):
            moved.append(Operand(word, legs[subject]))
        else:
            inner_sign, inner = _sorted(subject, legs)
            sign *= inner_sign
            moved.append(Operand(word, inner))
    sign *= permutation_sign([min(operand.legs()) for operand in moved if len(operand.spinors()) % 2])
    return sign, tuple(sorted(moved, key=lambda operand: min(operand.legs())))


def _respelt(operands: Sequence[Operand], new: Mapping[Operator, Operator]) -> tuple[Operand, ...]:
    return tuple(
        Operand(tuple(new.get(d, d) for d in word), subject if isinstance(subject, int) else _respelt(subject, new))
        for word, subject in operands
    )


def _product_text(operands: Sequence[Operand]) -> str:
    texts = []
    for word, subject in operands:
        text = LEGS[subject] if isinstance(subject, int) else _product_text(subject)
        for name, index, high in reversed(word):
            text = f"{name}[{'^' if high else ''}{index}, {text}]" if index else f"{name}[{text}]"
        texts.append(text)
    return " ".join(texts)
