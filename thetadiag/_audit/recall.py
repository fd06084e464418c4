"""A witness for the many diagrams of one theory, which evaluates each equation only once.

Two equations have the same *form* if they differ only in the names of dots, indices and lines, and by an invertible
linear change of the momenta. Then both are true or both are false. The first of a form is evaluated as it stands, at
the point of its own diagram, which was drawn after that diagram had fixed it. A false one is never remembered. So
what was audited earlier changes no verdict, but for the chance of a false pass, and that is carried along.
"""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache, partial

from flint import fmpq_mat, fmpq_mpoly

from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms.factors import CACHED, VECTOR, Atom, head_of, prime_of, rational, vector_of

from .provenance import Provenance
from .sides import Side, WitnessMaker
from .witness import Components

_RENAMED = ("black", "white", "undotted", "dotted", "line")
"""The sorts whose names mean nothing."""


@lru_cache(maxsize=4)
def recalling(catalogue: Catalogue, seed: int) -> WitnessMaker:
    """The witnesses for these rules and this `--seed` have one memory. Another seed checks everything anew."""
    return partial(_Recalling, _Memory(catalogue))


class _Memory:
    def __init__(self, catalogue: Catalogue) -> None:
        signature, self._elements = catalogue.signature, catalogue.elements
        self._renamed = {tag for sort in _RENAMED for tag in signature.sorts[sort]} - signature.constants.keys()
        self.true: set[Hashable] = set()
        """The forms of equations that have held."""
        self.false_pass = Fraction(0)
        """A bound on the chance that one of them is false."""

    def form(self, left: Side, right: Side) -> Hashable | None:
        """None for an equation whose text does not show all its names: those in a definition or in a polynomial."""
        numbers: dict[Atom, int] = {}
        place, words = numbers.setdefault, list[object]([len(left)])
        for number, factors in (*left, *right):
            if isinstance(number, fmpq_mpoly):
                return None
            words.append(str(number))
            words += [place(word, len(numbers)) for factor in factors for word in factor]
        heads = {factor[0] for _, factors in (*left, *right) for factor in factors}
        if any(head_of((head,)) in self._elements for head in heads):
            return None
        momenta = tuple([word for word in numbers if word[0] == VECTOR])
        kept = tuple([word if word in heads else self._sort(word) for word in numbers])
        return tuple(words), kept, _relations(momenta)

    def _sort(self, atom: Atom) -> str:
        """What the form keeps of an atom."""
        return VECTOR if atom[0] == VECTOR else atom[0] + prime_of(atom) if atom[0] in self._renamed else atom


class _Recalling(Components):
    def __init__(self, memory: _Memory, provenance: Provenance, ring: Ring, seed: int) -> None:
        super().__init__(provenance, ring, seed)
        self._memory = memory

    @property
    def false_pass(self) -> Fraction:
        return super().false_pass + self._memory.false_pass

    def difference(self, left: Side, right: Side) -> str:
        memory = self._memory
        form = memory.form(left, right)
        if form in memory.true:
            return ""
        before = self._meaning.size
        found = super().difference(left, right)
        if form and not found:
            if len(memory.true) > CACHED:
                memory.true.clear()
            memory.true.add(form)
            memory.false_pass += self._field.chance_of_zero(self._meaning.size - before)
        return found


@lru_cache(CACHED // 4)
def _relations(momenta: tuple[Atom, ...]) -> str:
    """Each momentum in terms of the first ones that are independent.

    >>> _relations(("~k", "~q", "~k+q")) == _relations(("~l-q", "~q", "~l")) != _relations(("~k", "~q", "~k-q"))
    True
    """
    columns = [dict(vector_of(atom)) for atom in momenta]
    names = {name for column in columns for name in column}
    entries = [rational(column.get(name, 0)) for name in names for column in columns]
    reduced, rank = fmpq_mat(len(names), len(columns), entries).rref()
    return " ".join(map(str, reduced.entries()[: rank * len(columns)]))
