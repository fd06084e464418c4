"""Z for reading: factored, with what it leaves out said in comments. The whole reads back as a formula."""

from __future__ import annotations

from .expression import Expression, Factor
from .factored import Style, factored, lines, words
from .origin import Origin
from .plain import spelling

_WIDTH = 96


def text(expression: Expression, origin: Origin) -> str:
    spell = spelling(expression)

    def power(factor: Factor, n: int) -> str:
        return spell(factor) if n == 1 else f"({spell(factor)})^{n}" if factor.head == "Dot" else f"{spell(factor)}^{n}"

    style = Style(str, power, lambda tail: list(map(spell, tail)))
    (_, first), *others = lines(list(words(factored(expression), style)), _WIDTH)
    lead = "" if origin.diagram is None else "Z = "
    body = [lead + first, *(" " * (2 + 2 * depth) + line for depth, line in others)]
    return "\n".join([*body, *(f"# {note}" for note in origin.notes())])
