"""What the exports share: valid and distinct names for a user's, and the wording of the conventions."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import count

from thetadiag._results.expression import Expression, Factor, Names, vector
from thetadiag._results.integrand import Integrand
from thetadiag._results.read.given import require_value

SIGMA = "sigma = (tau, -i), sigmabar = (-tau, -i), and the spinor epsilon has epsilon^{12} = epsilon_{21} = 1."
CHAIN = (
    "is the matrices a bbar ... between the outside spinors x and y.",
    "It starts with sigma at an undotted x, and with sigmabar at a dotted one.",
    "Undotted indices are low and dotted ones high, and the last index is moved by epsilon.",
)


def mentioned(expression: Expression, integrand: Integrand | None, target: str) -> Names:
    factors = expression.factors()
    require_value(factors, f"cannot be written for {target}")
    return Names.of([*factors, *(Factor("Dot", (p, p)) for p, _ in integrand.denominators)] if integrand else factors)


def ascii_name(name: str) -> str:
    """Letters, digits and underscores.

    >>> ascii_name("α_1"), ascii_name("ℓ"), ascii_name("Λé")
    ('alpha_1', 'ell', 'Lambdau00e9')
    """

    def spelt(c: str) -> str:
        words = unicodedata.name(c, "").replace("LAMDA", "LAMBDA").split()
        if len(words) == 4 and words[0] == "GREEK" and words[2] == "LETTER":
            return words[3].title() if words[1] == "CAPITAL" else words[3].lower()
        return c if c.isascii() else "ell" if c == "ℓ" else f"u{ord(c):04x}"

    return "".join(map(spelt, name))


class Namer:
    """Gives out each name once."""

    def __init__(self, reserved: Iterable[str], variant: Callable[[str, int], str]) -> None:
        self._taken, self._variant = set(reserved), variant

    def name(self, wish: str) -> str:
        name = next(name for name in self._candidates(wish) if name not in self._taken)
        self._taken.add(name)
        return name

    def names(self, wanted: Iterable[str], spell: Callable[[str], str]) -> dict[str, str]:
        """Those that are valid as they stand come first, so that they keep their spelling."""
        return {name: self.name(spell(name)) for name in sorted(wanted, key=lambda name: (spell(name) != name, name))}

    def _candidates(self, wish: str) -> Iterator[str]:
        yield wish
        yield from (self._variant(wish, n) for n in count(2))


def combination(text: str, names: Mapping[str, str], multiple: Callable[[Fraction, str], str] | None = None) -> str:
    """A sum of vectors in the target's names.

    >>> combination("-k+3q/2", {"k": "a", "q": "b"})
    '-a+3/2*b'
    """
    scaled = multiple or (lambda c, name: f"{c}*{name}")
    parts = [("-" if c < 0 else "+") + (names[v] if abs(c) == 1 else scaled(abs(c), names[v])) for v, c in vector(text)]
    return "".join(parts).removeprefix("+")


def renamings(pairs: Iterable[tuple[str, str]]) -> list[str]:
    changed = [f"{new} is {old}" for old, new in pairs if old != new]
    return [f"Names: {', '.join(changed)}."] if changed else []
