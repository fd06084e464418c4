"""Small pieces of wording."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import count
from typing import Any


def counted(n: int, one: str, many: str = "") -> str:
    """
    >>> counted(1, "step"), counted(1200, "branch", "branches")
    ('1 step', '1,200 branches')
    """
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def listed(words: Sequence[str]) -> str:
    """
    >>> listed(["B", "W", "G"])
    'B, W and G'
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def primed_if(dotted: bool, name: str) -> str:
    """A prime marks a dotted index or a θ̄."""
    return name + "'" if dotted else name


def fresh_names(stem: str, taken: Container[str]) -> Iterator[str]:
    """k1, k2, … without those that are taken."""
    return (name for n in count(1) if (name := f"{stem}{n}") not in taken)


def added(parts: Iterable[str]) -> str:
    """The sum of some texts, each of which may start with a minus sign."""
    first, *others = [*parts] or ["0"]
    return first + "".join([f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in others])


def multiples(terms: Iterable[tuple[Any, Sequence[str]]]) -> str:
    """A sum of rational numbers times words.

    >>> multiples([(-1, ["i"]), (1, []), (-2, ["a", "b"])]), multiples([])
    ('-i + 1 - 2 a b', '0')
    """
    parts = []
    for number, words in terms:
        size = [] if words and abs(number) == 1 else [str(abs(number))]
        parts.append(("-" if number < 0 else "") + " ".join([*size, *words]))
    return added(parts)
