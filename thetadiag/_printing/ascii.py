"""Spell a derivation in ASCII. Different names stay different, so its terms still read back."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from .greek import NAMES, ascii_name

BAR, DOT = "\u0304", "\u0307"
RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ⁺⁻", "0123456789n+-", strict=True))
LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))

_SIGNS = {"−": "-", "–": "-", "—": "-", "·": ".", "×": "x", "±": "+-", "∫": "int ", "…": "...", "→": "->"}
_SIGNS |= {"⟨": "<", "⟩": ">", "½": "1/2", "¼": "1/4", "⅓": "1/3", "⅙": "1/6", "’": "'", "∂": "d", BAR: "bar", DOT: "'"}


class Speller:
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken, self._spelt = set(taken), dict[str, str]()

    def names(self, text: str) -> str:
        """
        >>> Speller(["beta"]).names("Contract[α,β] Open[α',{},3']")
        "Contract[alpha,betax] Open[alpha',{},3']"
        """
        return self.prose(re.sub(r"[^\W\d]\w*", lambda found: self._name(found[0]), text))

    def _name(self, name: str) -> str:
        if not name.isascii() and name not in self._spelt:
            spelt = ascii_name(name)
            while spelt in self._taken:
                spelt += "x"
            self._taken.add(spelt)
            self._spelt[name] = spelt
        return self._spelt.get(name, name)

    def prose(self, text: str) -> str:
        """
        >>> Speller([]).prose("D̄_i² D_iα δ⁴ = −8 θ_ij,α C")
        'Dbar_i^2 D_i,alpha delta^4 = -8 theta_ij,alpha C'
        """
        if text.isascii():
            return text
        text = re.sub(f"[{''.join(RAISED)}]+", lambda found: "^" + "".join(map(RAISED.__getitem__, found[0])), text)
        spelt = ""
        for c in unicodedata.normalize("NFD", text):
            if name := NAMES.get(c):
                scripted = re.search(r"[_^][\w{,']*$", spelt)
                spelt += ("," if scripted else " ") * bool(re.search(r"[A-Za-z']$|\^\d$", spelt)) + name
            elif c.isascii() or c in _SIGNS or c in LOWERED:
                spelt += _SIGNS.get(c) or LOWERED.get(c, c)
            elif not unicodedata.combining(c):
                spelt += f"u{ord(c):04x}"
        return spelt
