"""Fill lines with the stretches of a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple


class Stretch(NamedTuple):
    """Text within which no line breaks."""

    text: str
    """It starts with what joins it to the one before, such as " + "."""
    depth: int = 0
    """The brackets that are open before it."""
    fresh: bool = False
    """It starts a line, unless the whole formula fits on one."""


def one_line(stretches: Iterable[Stretch]) -> str:
    return "".join(stretch.text for stretch in stretches)


def lines(stretches: Iterable[Stretch], width: int, measure: Callable[[str], float] = len) -> list[tuple[int, str]]:
    """Each line with the depth of its first stretch."""
    measured = [(stretch, measure(stretch.text)) for stretch in stretches]
    long = sum(size for _, size in measured) > width
    filled: list[tuple[int, list[str]]] = []
    room = 0.0
    for (text, depth, fresh), size in measured:
        if not filled or (long and (fresh or size > room)):
            filled.append((depth, []))
            room = width - 2 * depth
        filled[-1][1].append(text)
        room -= size
    return [(depth, "".join(texts).lstrip()) for depth, texts in filled]


def indented(stretches: Iterable[Stretch], width: int) -> list[str]:
    """Lines of plain text, which stand further in with each open bracket."""
    return [" " * (2 + 2 * depth) + line for depth, line in lines(stretches, width)]
