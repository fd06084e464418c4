"""Words of covariant derivatives, acting on any function of θ in slot 0 and θ̄ in slot 1."""

from collections.abc import Sequence

from . import conventions as c
from .field import Field
from .grassmann import Element, combine, reduced
from .sample import Point

LETTERS: dict[str, tuple[bool, ...]] = {
    "D": (False,),
    "Dbar": (True,),
    "D2": (),
    "Dbar2": (),
    "DUp": (False,),
    "DbarDown": (True,),
    "Commutator": (False, True),
}
"""For each index of a letter, whether it is dotted."""


def applied(word: Sequence[str], f: Element, p: Point, slot: int, field: Field) -> Element:
    """W f, where f has the slots before `slot`. The indices of W follow, from its rightmost letter to its leftmost."""
    odd = (1 << 2 * slot) - 1
    derivatives = c.Derivatives(p, odd, field)
    single = {"D": derivatives.d, "Dbar": derivatives.d_bar_up, "DUp": derivatives.d_up, "DbarDown": derivatives.d_bar}

    def indexed(letter: str, g: Element, index_slot: int) -> Element:
        return {monomial | 1 << 2 * index_slot + k: x for k in c.BOTH for monomial, x in single[letter](k, g).items()}

    for letter in reversed(word):
        if letter == "D2":
            f = derivatives.d_squared(f)
        elif letter == "Dbar2":
            f = derivatives.d_bar_squared(f)
        elif letter == "Commutator":
            first = indexed("DUp", indexed("DbarDown", f, slot + 1), slot)
            second = indexed("DbarDown", indexed("DUp", f, slot), slot + 1)
            f = combine([(1, first), (-1, second)])
        else:
            f = indexed(letter, f, slot)
        f, slot = reduced(f, field.prime), slot + len(LETTERS[letter])
    return f
