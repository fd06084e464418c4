"""Standard names for what a term binds, so that two θ-diagrams with their dots relabelled become the same term.

Each bound name gets a weight from the factors that hold it, seen without their other names. The names of each sort are
then called x1, x2, … in the order of their weights. Names of equal weight keep their order, so a few equal terms are
missed. That costs some work later, but much less than a canonical labelling of every term would.
"""

from __future__ import annotations

from itertools import groupby
from operator import itemgetter
from zlib import crc32

from thetadiag_rewrite.matching.application import Application
from thetadiag_rewrite.matching.table import UNCHANGED, Renaming, Table
from thetadiag_rewrite.terms.factors import Atom, Factor, prime_of

from .rewriter import Key

Names = tuple[Atom, ...]

_BITS = 40
"""Of one weight: a checksum of 32 bits, and room to add many."""
_MASK = (1 << _BITS) - 1


class _Weights(dict[int, int]):
    """What each factor adds to the weights of its names.

    All weights are packed into one integer, each name at its own `shift`. So one `sum` weighs a whole term.
    """

    def __init__(self, table: Table) -> None:
        super().__init__()
        self._table, self._shifts = table, dict[Atom, int]()

    def shift(self, name: Atom) -> int:
        return self._shifts.setdefault(name, _BITS * len(self._shifts))

    def __missing__(self, number: int) -> int:
        factor = self._table.factors[number]
        names = {name for name in self._table.names[number] if self._is_anonymous(name)}
        self[number] = packed = sum([self._seen_from(name, factor, names) << self.shift(name) for name in names])
        return packed

    def _is_anonymous(self, name: Atom) -> bool:
        return name[0] not in self._table.planner.signature.constants

    def _seen_from(self, name: Atom, factor: Factor, names: set[Atom]) -> int:
        """A checksum of the factor with one name marked and the others blank, the same for each of its forms."""
        blind = tuple(["*" if atom == name else atom[0] if atom in names else atom for atom in factor])
        least = min([permute(blind) for _, permute in self._table.normaliser.layout(factor).forms])
        return crc32(" ".join(least).encode())


class StandardNames:
    def __init__(self, table: Table) -> None:
        self._table, self._weights = table, _Weights(table)
        self._bound: dict[frozenset[int], list[tuple[Atom, int]]] = {}
        """For the binding factors of a term, their names with the shifts of their weights."""
        self._steps: dict[Names, Application | None] = {}

    def renaming(self, key: Key) -> Application | None:
        """The step that gives a term its standard names, unless it has them."""
        names = self._by_weight(key)
        if names not in self._steps:
            self._steps[names] = self._step(names)
        step = self._steps[names]
        if step is None or step.renaming is None:
            return None
        # A new name that the term holds without binding it would be captured.
        new_names = (new for new in step.renaming.names.values() if new not in names)
        return step if all(self._table.at[new].isdisjoint(key) for new in new_names) else None

    def _by_weight(self, key: Key) -> Names:
        binders = frozenset(self._table.binders.intersection(key))
        if binders not in self._bound:
            self._bound[binders] = [(name, self._weights.shift(name)) for name in self._table.bound(binders)]
        packed = sum(map(self._weights.__getitem__, key))
        weighed = sorted([(name[0], packed >> shift & _MASK, name) for name, shift in self._bound[binders]])
        return tuple([name for _, _, name in weighed])

    def _step(self, old: Names) -> Application | None:
        names = {}
        for tag, alike in groupby(old, key=itemgetter(0)):
            for k, name in enumerate(alike, 1):
                new = f"{tag}x{k}{prime_of(name)}"
                if new != name:
                    names[name] = new
        if not names:
            return None
        step = Application(self._table, "rename", (), [UNCHANGED])
        step.around, step.renaming = [self._table.at[name] for name in names], Renaming(self._table, names)
        return step
