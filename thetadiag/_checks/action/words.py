"""A product of the legs of a vertex, as it stands in the action. The order and the grouping fix its colour."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from thetadiag._action.model import Superfield


class Letter(NamedTuple):
    kind: str
    """`leg`, `tensor`, `measure`, `(` or `)`. Or a group: `derivative`, `commutator`, `tr`, `matrix` or `h.c.`"""
    name: str = ""
    indices: tuple[str, ...] = ()
    inner: tuple[Word, ...] = ()
    leg: int = 0
    field: Superfield | None = None


Word = tuple[Letter, ...]


def letters(word: Word) -> Iterator[Letter]:
    """Also those in its groups."""
    for letter in word:
        yield letter
        for inner in letter.inner:
            yield from letters(inner)


def fields_in(word: Word) -> list[Superfield]:
    return [letter.field for letter in letters(word) if letter.field]


def as_matrices(word: Word) -> Word:
    """Without derivatives and brackets, which make no difference to a product of matrices."""
    opened = (as_matrices(letter.inner[0]) if letter.kind == "derivative" else (letter,) for letter in word)
    return tuple(letter for own in opened for letter in own if letter.kind not in "()")
