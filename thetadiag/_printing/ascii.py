"""Spell the prose and the mathematics of a derivation in ASCII."""

from __future__ import annotations

import re
import unicodedata

from .greek import NAMES

BAR, DOT = "\u0304", "\u0307"
RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ⁺⁻", "0123456789n+-", strict=True))
LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))

_SIGNS = {"−": "-", "–": "-", "—": "-", "·": ".", "×": "x", "±": "+-", "∫": "int ", "…": "...", "→": "->"}
_SIGNS |= {"⟨": "<", "⟩": ">", "½": "1/2", "¼": "1/4", "⅓": "1/3", "⅙": "1/6", "’": "'", "∂": "d", BAR: "bar", DOT: "'"}


def prose(text: str) -> str:
    """
    >>> prose("D̄_i² D_iα δ⁴ = −8 θ_ij,α C")
    'Dbar_i^2 D_i,alpha delta^4 = -8 theta_ij,alpha C'
    """
    if text.isascii():
        return text
    text = re.sub(f"[{''.join(RAISED)}]+", lambda found: "^" + "".join(map(RAISED.__getitem__, found[0])), text)
    spelt = ""
    for c in unicodedata.normalize("NFD", text):
        if name := NAMES.get(c):
            if re.search(r"[A-Za-z']$|\^\d$", spelt):
                spelt += "," if re.search(r"[_^][\w{,']*$", spelt) else " "
            spelt += name
        elif c.isascii() or c in _SIGNS or c in LOWERED:
            spelt += _SIGNS.get(c) or LOWERED.get(c, c)
        elif not unicodedata.combining(c):
            spelt += f"u{ord(c):04x}"
    return spelt
