"""How the checks write what they found."""

from __future__ import annotations

from thetadiag._components import PRIME
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.terms import fraction

from .meaning import Side, ratio


def side_text(side: Side, signature: Signature) -> str:
    """A sum of products, in the notation of rule files."""
    text = ""
    for number, factors in side:
        size = abs(fraction(number))
        words = [str(size)] * (size != 1 or not factors) + [signature.text(factor) for factor in factors]
        text += (" - " if number < 0 else " + ") + " ".join(words)
    return (text[3:] if text[1] == "+" else "-" + text[3:]) if text else "0"


def disagreement(left: int, right: int) -> str:
    factor = ratio(left, right)
    hint = f", so left = {factor} × right" if factor else ""
    return f"values modulo {PRIME}: left {left}, right {right}{hint}"
