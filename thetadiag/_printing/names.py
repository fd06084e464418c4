"""A user's names in each format: valid there, and kept apart."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count

from thetadiag._support.text import _mathematica_names

from . import maths
from .greek import ascii_name


def latex_name(name: str) -> str:
    r"""
    >>> print(*map(latex_name, ["k", "k1", "α_12", "lambda", "xi2", "pin"]))
    k k_{1} \alpha_{12} \lambda \xi_{2} \mathit{pin}
    """
    return maths.latex([maths.name(name)]).rstrip()


def mathematica_name(name: str) -> str:
    r"""Every name of Mathematica and FeynCalc starts with a capital or a $, but for \[Pi]. An underscore is a pattern.

    >>> print(*map(mathematica_name, ["k1", "k_1", "I", "ℓ", "π"]))
    k1 kU1 vI \[ScriptL] v\[Pi]
    """
    letters = {c: rf"\[{word}]" for word, c in reversed(_mathematica_names().items()) if c.isalpha()}
    valid = "".join(letters.get(c) or ascii_name(c) for c in name).replace("_", "U")
    return "v" + valid if re.match("[A-Z]", valid) or name == "π" else valid


def form_name(name: str) -> str:
    """All of FORM's own names end in an underscore, and square brackets make any text a name."""
    name = ascii_name(name)
    return name if name.isalnum() else f"[{name}]"


class Namer:
    """Gives out each name once."""

    def __init__(self, spell: Callable[[str], str], variant: Callable[[str, int], str], taken: Iterable[str]) -> None:
        self._spell, self._variant, self._taken = spell, variant, set(taken)

    @classmethod
    def latex(cls, taken: Iterable[str] = ()) -> Namer:
        return cls(latex_name, lambda name, n: "{" + name + "'" * (n - 1) + "}", taken)

    @classmethod
    def mathematica(cls, taken: Iterable[str] = ()) -> Namer:
        return cls(mathematica_name, lambda name, n: f"{name}x{n}", taken)

    @classmethod
    def form(cls, taken: Iterable[str] = ()) -> Namer:
        return cls(form_name, lambda name, n: f"[{name.strip('[]')}_{n}]", taken)

    def name(self, wanted: str) -> str:
        name = next(name for name in self._candidates(self._spell(wanted)) if name not in self._taken)
        self._taken.add(name)
        return name

    def names(self, wanted: Iterable[str]) -> dict[str, str]:
        """Those that are valid as they stand come first, so that they keep their spelling."""
        return {name: self.name(name) for name in sorted(wanted, key=lambda name: (self._spell(name) != name, name))}

    def _candidates(self, wish: str) -> Iterator[str]:
        yield wish
        yield from (self._variant(wish, n) for n in count(2))


def renamings(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """A note on the names that were changed, each given as (old, new)."""
    changed = [f"{new} is {old}" for old, new in pairs if old != new]
    return [f"Names: {', '.join(changed)}."] if changed else []
