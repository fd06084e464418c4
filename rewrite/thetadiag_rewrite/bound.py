"""Find terms that are equal but for the names that they bind, such as two θ-diagrams with their dots relabelled.

Each bound name gets a weight from the factors that hold it, seen without their other names. Two terms with the same
weights are compared under the renaming that the weights suggest. Names of equal weight keep their order, so a few
equal terms are missed. That costs some work later, but much less than a canonical labelling of every term would.
"""

from __future__ import annotations

from zlib import crc32

from .application import Application
from .rewriter import Key
from .table import UNCHANGED, Renaming, Table
from .terms import Atom, Factor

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


class Namesakes:
    """It is shown the terms of a sum in turn."""

    def __init__(self, table: Table) -> None:
        self._table, self._weights = table, _Weights(table)
        self._bound: dict[frozenset[int], list[tuple[Atom, int]]] = {}
        """For the binding factors of a term, their names with the shifts of their weights."""
        self._first: dict[tuple[int, ...], tuple[Key, Names]] = {}
        """For each list of weights, the first term that had them, and its names in their order."""
        self._steps: dict[tuple[Names, Names], Application] = {}

    def renaming(self, key: Key) -> Application | None:
        """The step that makes a term equal to an earlier one, if there is one."""
        weights, names = self._weighed(key)
        earlier, its_names = self._first.setdefault(weights, (key, names))
        if names == its_names or [name[0] for name in names] != [name[0] for name in its_names]:
            return None
        if (names, its_names) not in self._steps:
            self._steps[names, its_names] = self._step(names, its_names)
        step = self._steps[names, its_names]
        assert step.renaming is not None
        # A new name that the term holds without binding it would be captured.
        if any(new not in names and not self._table.at[new].isdisjoint(key) for new in its_names):
            return None
        renamed, _ = step.renaming.of_all(key)
        return step if tuple(sorted(renamed)) == earlier else None

    def _weighed(self, key: Key) -> tuple[tuple[int, ...], Names]:
        """The sorted weights of a term's bound names, and the names in that order."""
        binders = frozenset(self._table.binders.intersection(key))
        if binders not in self._bound:
            self._bound[binders] = [(name, self._weights.shift(name)) for name in self._table.bound(binders)]
        packed = sum(map(self._weights.__getitem__, key))
        weighed = sorted([(packed >> shift & _MASK, name) for name, shift in self._bound[binders]])
        return tuple([weight for weight, _ in weighed]), tuple([name for _, name in weighed])

    def _step(self, old: Names, new: Names) -> Application:
        names = {name: other for name, other in zip(old, new, strict=True) if name != other}
        step = Application(self._table, "rename", (), [UNCHANGED])
        step.around, step.renaming = [self._table.at[name] for name in names], Renaming(self._table, names)
        return step
