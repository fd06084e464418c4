"""Canonical names for the summed names of a product: products that differ only by renaming become equal.

The product is read one factor at a time, each in one of the forms that its symmetries give it, and a summed name is
numbered when it is first read. The next factor is the one that holds the lowest number read only once so far. Of all
such readings the least is canonical. Those that tie are followed side by side, and if two of them end with opposite
signs, the product is minus itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Atom, Factor

from .normal import Normaliser

Token = tuple[int, str]
"""A summed name as its number and its tag. Any other atom is -1 and itself, so that it is read first."""


class Labelling(NamedTuple):
    names: dict[Atom, Atom]
    """The new name for each summed one."""
    vanishes: bool
    """The product is minus itself, and `names` is a renaming that shows it."""


class _Reading(NamedTuple):
    unread: tuple[int, ...]
    """The positions of the factors that are still to be read."""
    names: tuple[Atom, ...]
    pending: tuple[Atom, ...]
    """The names that have been read once, in order."""
    sign: int


def labelling(factors: Sequence[Factor], signature: Signature, normaliser: Normaliser) -> Labelling:
    """Rename the names of `canonical` sorts that stand twice. Those of the sort `index` become i1, i2 and so on."""
    counts = Counter(atom for factor in factors for atom in factor[1:] if atom[0] in signature.canonical)
    summed = {name for name, times in counts.items() if times == 2}
    order, *opposite = _least_readings(factors, summed, normaliser)
    if opposite:
        return Labelling(dict(zip(order, opposite[0], strict=True)), vanishes=True)
    # The widest sort that holds a tag comes last, and gives the letter.
    sorts = sorted(signature.sorts.items(), key=lambda item: len(item[1]))
    letters = {tag: sort[0] for sort, tags in sorts for tag in tags}
    taken = {name[1:] for name in counts.keys() - summed}
    numbers: Counter[str] = Counter()
    names = {}
    for name in order:
        letter = letters[name[0]]
        numbers[letter] += 1
        while f"{letter}{numbers[letter]}" in taken:
            numbers[letter] += 1
        names[name] = f"{name[0]}{letter}{numbers[letter]}"
    return Labelling(names, vanishes=False)


def _least_readings(factors: Sequence[Factor], summed: set[Atom], normaliser: Normaliser) -> list[tuple[Atom, ...]]:
    """The summed names in the order of the least reading; or in two orders, whose readings differ only in sign."""
    layouts = [normaliser.layout(factor) for factor in factors]
    forms = [[(sign, permute(f)) for sign, permute in layout.forms] for f, layout in zip(factors, layouts, strict=True)]
    odd = {position for position, layout in enumerate(layouts) if layout.odd}

    def advanced(reading: _Reading, position: int, sign: int, form: Factor) -> _Reading:
        names, pending = list(reading.names), list(reading.pending)
        for atom in form:
            if atom in pending:
                pending.remove(atom)
            elif atom in summed:
                names.append(atom)
                pending.append(atom)
        if position in odd:
            sign *= (-1) ** sum(other < position and other in odd for other in reading.unread)
        unread = tuple([other for other in reading.unread if other != position])
        return _Reading(unread, tuple(names), tuple(pending), reading.sign * sign)

    readings = [_Reading(tuple(range(len(factors))), (), (), 1)]
    for _ in factors:
        options = [
            (_tokens(form, reading.names, summed), reading, position, sign, form)
            for reading in readings
            for position in reading.unread
            if not reading.pending or reading.pending[0] in factors[position]
            for sign, form in forms[position]
        ]
        least = min(option[0] for option in options)
        # Readings with the same factors and names ahead of them go on alike, so one stands for all.
        distinct: dict[tuple[tuple[int, ...], tuple[Atom, ...]], _Reading] = {}
        for tokens, earlier, position, sign, form in options:
            if tokens == least:
                reading = advanced(earlier, position, sign, form)
                twin = distinct.setdefault((reading.unread, reading.pending), reading)
                if twin.sign != reading.sign:
                    return [twin.names, reading.names]
        readings = list(distinct.values())
        if not readings[0].pending:
            # They differ only in which of some equal parts they have read. Two show the sign of exchanging those.
            del readings[2:]
    return [readings[0].names]


def _tokens(form: Factor, known: tuple[Atom, ...], summed: set[Atom]) -> list[Token]:
    tokens = []
    for atom in form:
        if atom in summed:
            if atom not in known:
                known += (atom,)
            tokens.append((known.index(atom), atom[0]))
        else:
            tokens.append((-1, atom))
    return tokens
