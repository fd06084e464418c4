"""A formula in plain Unicode, for a terminal."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from .ascii import LOWERED, RAISED
from .maths import Symbol

_HIGH = {plain: raised for raised, plain in RAISED.items()} | {"−": "⁻", "′": "′"}
_LOW = {plain: lowered for lowered, plain in LOWERED.items()}


def terminal(maths: Sequence[Symbol], space: str = " ", small: bool = True) -> str:
    """A line may break at a plain space, and `space` is put where it should not. `small` allows ² and ₅.

    >>> from .prose import pieces
    >>> terminal(pieces("θ_5 D̄_i² δ⁴ = ½ (k + q)_α")[0])
    'θ₅ D̄²_i δ⁴ = 1/2 (k+q)_α'
    """
    text, brackets = "", []
    for k, symbol in enumerate(maths):
        if symbol.text in ("(", "[") and symbol.kind == "mark":
            brackets.append(_holds_products(maths[k + 1 :]))
        elif symbol.text in (")", "]") and brackets:
            brackets.pop()
        if symbol.kind == "gap":
            text += " "
        elif symbol.kind == "operator":
            tight = symbol.text == "·" or (symbol.text != "=" and brackets and not brackets[-1])
            text += symbol.text if tight else f" {symbol.text}{space}"
        else:
            # Without a space, the letter after θ_x would read as a second index.
            ambiguous = k > 0 and _ends_in_letter(maths[k - 1], small) and (symbol.kind != "mark" or symbol.text == "(")
            text += space * ambiguous + _symbol(symbol, space, small)
    return text


def width(text: str) -> int:
    """A bar or a dot above a letter takes no column."""
    return sum(not unicodedata.combining(c) for c in text)


def _holds_products(after: Sequence[Symbol]) -> bool:
    """Whether a bracket holds more than a sum of momenta, such as (k+q), which is written tight."""
    depth = 1
    for symbol in after:
        depth += (symbol.text in ("(", "[")) - (symbol.text in (")", "]"))
        if depth == 0:
            break
        if symbol.kind == "gap" or symbol.text == "·" or any(low.kind != "number" for low in symbol.sub):
            return True
    return False


def _symbol(symbol: Symbol, space: str, small: bool) -> str:
    if symbol.text == "e" and symbol.kind == "word" and symbol.sup:
        return f"exp({terminal(symbol.sup, space, small)})"
    low, high = _script(symbol.sub, _LOW if small else {}, "_"), _script(symbol.sup, _HIGH if small else {}, "^")
    return symbol.text + symbol.accent + (high + low if low[:1] == "_" and high[:1] != "^" else low + high)


def _script(maths: Sequence[Symbol], small: dict[str, str], sign: str) -> str:
    text = terminal(maths, "", bool(small))
    if all(c in small for c in text):
        return "".join(small[c] for c in text)
    return sign + text if len(maths) == 1 and not maths[0].sub else f"{sign}{{{text}}}"


def _ends_in_letter(symbol: Symbol, small: bool) -> bool:
    return bool(symbol.sub or symbol.sup) and _symbol(symbol, "", small)[-1] not in "})′" + "".join([*RAISED, *LOWERED])
