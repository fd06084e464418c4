"""The canonical form of a single factor, from what its head declares: linear slots and symmetries."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import prod
from operator import itemgetter
from typing import Any, NamedTuple

from flint import fmpq

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.terms.commuting import require_few
from thetadiag_rewrite.terms.factors import (
    CACHED,
    ONE,
    VECTOR,
    Factor,
    Node,
    flatten,
    head_of,
    nest,
    primitive,
    rational,
    summands,
)

from .matcher import Pattern

_LARGEST_GROUP = 5040


class Layout(NamedTuple):
    """What all factors with one skeleton share. Positions count within the flat factor."""

    head: str
    odd: bool
    scalar: bool
    multilinear: bool
    linear: tuple[int, ...]
    bound: tuple[int, ...]
    forms: tuple[tuple[int, Callable[[Factor], Factor]], ...]
    """Each way to write the factor, itself first: it equals the sign times the permuted factor."""
    reach: tuple[tuple[int, ...], ...]
    """For each slot that holds one atom, the positions that some form brings there."""


class Normaliser:
    def __init__(self, book: Rulebook) -> None:
        self._signature = book.signature
        self._symmetries = [rule for rule in book.rules.values() if rule.kind == "symmetry"]
        self._layouts: dict[str, Layout] = {}
        self._remembered = lru_cache(CACHED)(self.canonical)

    def layout(self, factor: Factor) -> Layout:
        layout = self._layouts.get(factor[0])
        if layout is None:
            if len(self._layouts) > CACHED:
                self._layouts.clear()
            layout = self._layouts[factor[0]] = self._lay_out(factor)
        return layout

    def canonical(self, factor: Factor) -> tuple[fmpq, Factor]:
        """The factor as a number times its least form. The number is 0 if the factor vanishes."""
        layout, scale = self.layout(factor), ONE
        if layout.linear:
            atoms = list(factor)
            for position in layout.linear:
                number, atoms[position] = primitive(atoms[position])
                if number is not ONE:
                    scale *= number
            factor = tuple(atoms)
        least, sign = factor, 1
        for other_sign, permute in layout.forms[1:]:
            form = permute(factor)
            if form <= least:
                if form == least and other_sign != sign:
                    return fmpq(0), factor
                least, sign = form, other_sign
        return scale if sign > 0 else -scale, least

    def expanded(self, factor: Factor) -> list[tuple[fmpq, Factor]]:
        """A multilinear factor as a sum of canonical ones, each of whose vectors is a single name."""
        choices: list[tuple[fmpq, Factor]] = [(ONE, ())]
        for atom in factor:
            parts = summands(atom) if atom[0] == VECTOR else ((ONE, atom),)
            require_few(len(choices) * len(parts), None)
            choices = [(a if b is ONE else a * b, (*held, name)) for a, held in choices for b, name in parts]
        total: dict[Factor, fmpq] = {}
        for number, choice in choices:
            sign, form = self._remembered(choice)
            if sign:
                total[form] = total[form] + sign * number if form in total else sign * number
        return [(number, form) for form, number in sorted(total.items()) if number]

    def _lay_out(self, factor: Factor) -> Layout:
        head = self._signature.heads[head_of(factor)]
        generic = nest((factor[0], *(f"{VECTOR}#{k}" for k in range(1, len(factor)))))
        places = [_positions(Node("", (arg,)))[1:] for arg in generic.args]
        identity = tuple(range(len(factor)))
        moves = [move for rule in self._symmetries for move in self._moves(rule, generic)]
        for name, sign in ("symmetric", 1), ("antisymmetric", -1):
            if name in head.attributes:
                moves += [(sign, (*identity[:k], k + 1, k, *identity[k + 2 :])) for k in identity[1:-1]]
        group = [(1, identity)]
        known = set(group)
        for sign, order in group:
            for other_sign, move in moves:
                form = sign * other_sign, tuple([order[k] for k in move])
                if form not in known:
                    known.add(form)
                    group.append(form)
            if len(group) > _LARGEST_GROUP:
                cause = f"the symmetries of {head.name} give it more forms than the limit of {_LARGEST_GROUP}"
                raise InputError(cause, self._signature.places.get(head.name))
        slots = list(zip(head.slots, places, strict=True))
        return Layout(
            head.name,
            self._signature.odd(generic),
            "scalar" in head.attributes,
            "multilinear" in head.attributes,
            tuple(k for slot, held in slots if slot.linear for k in held),
            tuple(k for slot, held in slots if slot.binds for k in held),
            tuple((sign, itemgetter(*order) if len(order) > 1 else tuple) for sign, order in group),
            tuple(() if slot.many else tuple(sorted({o[held[0]] for _, o in group})) for slot, held in slots),
        )

    def _moves(self, rule: Rule, generic: Node) -> list[tuple[int, tuple[int, ...]]]:
        """The signed permutations that a symmetry makes of a factor whose atoms are their own positions."""
        moves = []
        for binding, _ in Pattern(rule).matches([generic]) if rule.pattern[0].head == generic.head else ():
            try:
                ((number, _, (node,)),) = rule.right(binding, self._signature)
                parts = [primitive(atom) for atom in flatten(node)[1:]]
                sign: Any = prod((scale for scale, _ in parts), start=rational(number))
                order = (0, *(int(atom[2:]) for _, atom in parts))
                if abs(sign) != 1 or flatten(node)[0] != flatten(generic)[0] or len(set(order)) != len(order):
                    raise ValueError
            except ValueError:
                raise InputError("a symmetry must permute the arguments, up to a sign", rule.place) from None
            moves.append((int(sign), order))
        return moves


def _positions(node: Node) -> tuple[int, ...]:
    return (0, *(int(atom[2:]) for atom in flatten(node)[1:]))
