"""Immutable terms.

An *atom* is a string: one character that tags its sort, then its text. A `Node` is a head with its arguments,
each an atom or a list. A `Factor` is the same thing laid flat, as its skeleton followed by its atoms. Flat factors
hash, compare and sort in C, and renaming or permuting their atoms needs no recursion.

>>> node = Node("F", ("Ax", (vector_atom(vectors.named("k")), vector_atom(()))))
>>> flatten(node)
('F[0,[0,0]]', 'Ax', '~k', '~0')
>>> nest(flatten(node)) == node
True
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import count
from math import gcd, lcm
from typing import Any, NamedTuple

from flint import fmpq

from . import vectors
from .vectors import Vector

Atom = str
Factor = tuple[str, ...]

VECTOR = "~"
ONE = fmpq(1)
CACHED = 1 << 16
"""The size of each cache that outlives a derivation."""

_SUMMAND = re.compile(r"(-?)(\d*)([^\d+\-/][^+\-/]*)(?:/(\d+))?")


class Node(NamedTuple):
    head: str
    args: tuple[Any, ...]
    """Each is an atom, or a tuple of atoms, or a tuple of operator nodes."""


def vector_atom(vector: Vector) -> Atom:
    return VECTOR + vectors.show(vector)


@lru_cache(CACHED)
def vector_of(atom: Atom) -> Vector:
    return tuple(
        (name, Fraction(int(sign + (numerator or "1")), int(denominator or "1")))
        for sign, numerator, name, denominator in _SUMMAND.findall(atom, 1)
    )


def vector_names(factors: Iterable[Factor]) -> set[str]:
    return {name for factor in factors for atom in factor[1:] if atom[0] == VECTOR for name, _ in vector_of(atom)}


@lru_cache(CACHED)
def primitive(atom: Atom) -> tuple[fmpq, Atom]:
    """Split a vector into a number and a vector with coprime integer coefficients, the first of them positive.

    >>> primitive("~-k/2+q")
    (-1/2, '~k-2q')
    """
    vector = vector_of(atom)
    if not vector:
        return fmpq(0), atom
    scale = Fraction(gcd(*(c.numerator for _, c in vector)), lcm(*(c.denominator for _, c in vector)))
    scale = scale if vector[0][1] > 0 else -scale
    return rational(scale), atom if scale == 1 else vector_atom(tuple((name, c / scale) for name, c in vector))


def rational(number: Fraction | int) -> fmpq:
    """1 is always the object `ONE`, which lets a product skip it cheaply."""
    return ONE if number == 1 else fmpq(number.numerator, number.denominator)


def fraction(number: fmpq | Fraction | int) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


@lru_cache(CACHED)
def summands(atom: Atom) -> tuple[tuple[fmpq, Atom], ...]:
    return tuple((rational(c), VECTOR + name) for name, c in vector_of(atom))


def flatten(node: Node) -> Factor:
    atoms: list[Atom] = []
    skeleton = node.head + _laid_flat(node.args, atoms)
    return (skeleton, *atoms)


def _laid_flat(values: tuple[Any, ...], atoms: list[Atom]) -> str:
    """The skeleton of a list. Its atoms are added to `atoms`."""
    parts = []
    for value in values:
        if isinstance(value, str):
            atoms.append(value)
            parts.append("0")
        elif isinstance(value, Node):
            parts.append(f'{{"{value.head}":{_laid_flat(value.args, atoms)}}}')
        else:
            parts.append(_laid_flat(value, atoms))
    return f"[{','.join(parts)}]"


def head_of(factor: Factor) -> str:
    return factor[0].partition("[")[0]


@lru_cache(CACHED)
def _layout(skeleton: str) -> Any:
    return json.loads(skeleton[skeleton.index("[") :])


def nest(factor: Factor) -> Node:
    return Node(head_of(factor), _fill(_layout(factor[0]), iter(factor[1:])))


def _fill(layout: Any, atoms: Iterator[Atom]) -> Any:
    if isinstance(layout, list):
        return tuple([_fill(item, atoms) if item != 0 else next(atoms) for item in layout])
    ((head, args),) = layout.items()
    return Node(head, _fill(args, atoms))


def dummy_names() -> Iterator[str]:
    letters = "αβγδκλρστ"
    return (letters[k % len(letters)] + str(k // len(letters) or "") for k in count())


def prime_of(name: str) -> str:
    """What a name that takes this one's place must end in."""
    return "'" if name.endswith("'") else ""


def permutation_sign(items: Any) -> int:
    """The sign of the permutation that sorts the items, or 0 if two are equal."""
    sign = 1
    for position, later in enumerate(items):
        for earlier in items[:position]:
            if earlier > later:
                sign = -sign
            elif earlier == later:
                return 0
    return sign
