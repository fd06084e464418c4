"""The colour of a word, as the manual defines it. Each index of each leg is a random vector, so it is one number."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import count, product
from math import prod
from typing import NamedTuple

from thetadiag._action.model import Superfield
from thetadiag._action.written import slots_of
from thetadiag._colour import Flavour, Representation, Space
from thetadiag._colour.network import Entries, Node, Wire
from thetadiag._colour.spaces import PAIRS
from thetadiag._colour.tensors import ADJOINT

from .words import Letter, Word, as_matrices, fields_in, letters
from .world import World

Place = tuple[int, int]
"""A leg, and the number of one of its indices."""
Vectors = Mapping[Place, Entries]


class UnknownInvariantError(Exception):
    """The indices are left out, and no convention that is known here says how to sum them."""


class _Open(NamedTuple):
    space: Representation
    vector: Entries
    field: Superfield | None = None
    """As long as it is the index of one leg alone."""
    acts: bool = False
    """It is that of a gauge field."""
    brackets: tuple[int, ...] = ()


class Colour:
    """For the words of one statement."""

    def __init__(self, world: World, vectors: Vectors, is_superpotential: bool) -> None:
        self._world, self._vectors, self._is_superpotential = world, vectors, is_superpotential
        self._indices = cache(self._open_indices)

    @cached_property
    def _mirror(self) -> Colour:
        return Colour(self._world.conjugate, self._vectors, self._is_superpotential)

    def of(self, word: Word) -> int:
        if conjugates := [letter for letter in letters(word) if letter.kind == "h.c."]:
            others = tuple(letter for letter in word if letter != conjugates[0])
            if any(field.spaces or any(field.charges.values()) for field in fields_in(others)):
                raise UnknownInvariantError
            return self._mirror.of(conjugates[0].inner[0]) * self.of(others)
        number, taken = self._written(word)
        number *= prod(self._charges(word, label) for label in self._world.action.abelian)
        return number * self._flavours(word, set(taken)) * self._gauge(word, taken) % self._world.field.prime

    def _charges(self, word: Word, label: str) -> int:
        """The field of a U(1) is multiplied by the charge after it, if any field beside it has declared one."""
        number, is_charged = 1, any(label in field.charges for field in fields_in(word))
        for k, letter in enumerate(word):
            is_photon = letter.field and letter.field.gauge and letter.field.adjoint_of == label
            if is_charged and is_photon and not letter.indices:
                after = (field.charges[label] for field in fields_in(word[k + 1 :]) if label in field.charges)
                number *= sum(map(self._world.number, after))
            number *= prod(self._charges(inner, label) for inner in letter.inner if letter.kind != "matrix")
        return number

    def _written(self, word: Word) -> tuple[int, frozenset[Place]]:
        """The sum over the indices that are written, and which those are."""
        world, couplings, written = self._world, self._world.action.couplings, [x for x in letters(word) if x.indices]
        flavours = {name for letter in written if letter.name in couplings for name in letter.indices}
        for _, _, names, _, _, field in written:
            flavours.update(names[-len(field.flavours) :] if field and _has_all_flavours(field, names) else ())
        nodes, taken, spaces = list[Node](), set(), dict[Wire, Representation]()
        for _, _, names, _, leg, field in written:
            is_short = field and len(names) < len(slots_of(field))
            for k, space in enumerate(field.spaces if field else ()):
                if not names or (is_short and isinstance(space, Representation) and flavours.issuperset(names)):
                    continue
                taken.add((leg, k))
                vector, length = self._vectors[leg, k], 1
                if isinstance(space, Representation):
                    vector, own = self._opened(_Open(space, vector), adjoint=False)
                    length, spaces = len(own), spaces | dict(zip(names, own, strict=False))
                nodes.append((names[:length], vector))
                names = names[length:]
        for _, name, names, *_ in (letter for letter in written if letter.kind == "tensor"):
            known = sorted((spaces[index] for index in names if index in spaces), key=lambda space: space.is_adjoint)
            if name not in couplings and not known and len(world.groups) > 1:
                raise UnknownInvariantError
            space = known[0] if known else Representation(ADJOINT, next(iter(world.groups), ""))
            plain = Representation(space.fundamental.name if space.is_adjoint else space.name, space.mark)
            if name in couplings:
                nodes.append(self._coupling(name, names))
            elif name == "T":
                nodes.append(world.generator(plain, *names))
                spaces |= dict.fromkeys(names[1:], plain)
            else:
                nodes.append((names, world.tensor(Representation(ADJOINT, space.mark).head(name))))
        return world.closed(nodes), frozenset(taken)

    def _coupling(self, name: str, wires: Sequence[Wire]) -> Node:
        if self._world.conjugated:
            name = name + "bar" if name + "bar" in self._world.action.couplings else name.removesuffix("bar")
        return tuple(wires), self._world.tensor(name)

    def _flavours(self, word: Word, taken: set[Place]) -> int:
        """A coupling takes those of its spaces in the order of writing, and so does the one field that has several.

        The others are paired from the right."""
        nodes: list[Node] = []

        def own(letter: Letter) -> list[tuple[tuple[str, int], Place]]:
            spaces = letter.field.spaces if letter.field else ()
            found = [((x.name, spaces[:k].count(x)), (letter.leg, k)) for k, x in enumerate(spaces) if _is_flavour(x)]
            return [(kind, place) for kind, place in found if place not in taken]

        def unpaired(word: Word) -> dict[tuple[str, int], Place]:
            waiting: dict[tuple[str, int], Place] = {}
            for letter in reversed(word):
                for kind, place in [*own(letter), *(x for inner in letter.inner for x in unpaired(inner).items())]:
                    if partner := waiting.pop(kind, None):
                        nodes.extend(((place,), self._vectors[each]) for each in (place, partner))
                    else:
                        waiting[kind] = place
            return waiting

        for coupling in (letter for letter in letters(word) if letter.kind == "tensor" and not letter.indices):
            places = []
            for slot in self._world.action.couplings[coupling.name].slots:
                places.append(next(place for x in letters(word) for kind, place in own(x) if kind[0] == slot))
                taken.add(places[-1])
            nodes += [self._coupling(coupling.name, places), *(((place,), self._vectors[place]) for place in places)]
        if len(mesons := [letter for letter in letters(word) if len(own(letter)) > 1]) == 1:
            slots = sorted(own(mesons[0]), key=lambda index: index[0][0])
            spaces = {kind[0] for kind, _ in slots}
            rest = (index for letter in letters(word) if letter != mesons[0] for index in own(letter))
            others = sorted((index for index in rest if index[0][0] in spaces), key=lambda index: index[0][0])
            if [kind[0] for kind, _ in slots] == [kind[0] for kind, _ in others]:
                for (_, place), (_, partner) in zip(slots, others, strict=True):
                    nodes.extend(((place,), self._vectors[each]) for each in (place, partner))
                    taken.update((place, partner))
        unpaired(word)
        return self._world.closed(nodes)

    def _gauge(self, word: Word, taken: frozenset[Place]) -> int:
        marks = {space.mark for field in fields_in(word) for space in field.representations}
        around = {own for letter, own in _with_brackets(word) if any(x.representations for x in fields_in((letter,)))}
        if len(marks) < 2 and (not self._is_superpotential or len(around) > 1):
            with suppress(UnknownInvariantError):
                number, left = self._sequence(word, taken, multiplied=True, closed=True)
                if not left:
                    return number
        number, left = self._sequence(word, taken, multiplied=False, closed=True)
        by_factor = [[index for index in left if index.space.mark == mark] for mark in marks]
        with suppress(UnknownInvariantError):
            return number * prod(map(self._bracket_by_bracket, by_factor))
        return number * prod(map(self._invariant, by_factor))

    def _sequence(
        self, word: Word, taken: frozenset[Place], multiplied: bool, closed: bool = False
    ) -> tuple[int, list[_Open]]:
        """A gauge field acts on the next index of its factor. So does any adjoint, where all is `multiplied`."""
        number, own, waiting = 1, list[_Open](), list[_Open]()
        for letter, brackets in _with_brackets(word):
            factor, indices = self._indices(letter, taken, multiplied)
            number, own = number * factor, own + [index._replace(brackets=brackets) for index in indices]
        while own:
            left = own.pop()
            n = next((n for n, index in enumerate(waiting) if index.space.mark == left.space.mark), None)
            acts = left.acts and (not closed or any(index.space.mark == left.space.mark for index in own))
            if n is None or not (acts or multiplied):
                waiting.insert(0, left)
            elif acts or (left.space.is_adjoint and not waiting[n].space.is_adjoint):
                waiting[n] = self._acted(left, waiting[n])
            elif left.space == waiting[n].space.conjugate:
                number *= self._invariant([left, waiting.pop(n)])
            else:
                raise UnknownInvariantError
        return number, waiting

    def _acted(self, adjoint: _Open, index: _Open) -> _Open:
        return _Open(index.space, self._world.acted(adjoint.vector, index.space, index.vector), brackets=index.brackets)

    def _open_indices(self, letter: Letter, taken: frozenset[Place], multiplied: bool) -> tuple[int, list[_Open]]:
        if field := letter.field:
            own = [(space, (letter.leg, k)) for k, space in enumerate(field.representations)]
            return 1, [_Open(space, self._vectors[x], field, field.gauge) for space, x in own if x not in taken]
        if letter.kind in ("tr", "matrix"):
            return self._matrix_product(letter, taken, multiplied)
        sides = [self._sequence(inner, taken, multiplied) for inner in letter.inner]
        number, indices = (
            prod(n for n, _ in sides),
            [x._replace(field=None, acts=False) for _, own in sides for x in own],
        )
        if letter.kind != "commutator":
            return number, indices
        if not (sides[0][1] and sides[1][1]):
            return 0, []
        return number, [self._acted(indices[0], x) if x.space == indices[0].space else x for x in indices[1:]]

    def _matrix_product(self, group: Letter, taken: frozenset[Place], multiplied: bool) -> tuple[int, list[_Open]]:
        """Its trace, or its components in the adjoint."""
        world, factors = self._world, tuple(x for x in group.inner[0] if x.kind not in ("(", ")", "tensor"))
        if len(factors) != 2 or not all(map(_is_acted_on, factors)):
            factors = as_matrices(factors)
        found = [self._indices(letter, taken, multiplied) for letter in factors]
        number, matrices = prod(n for n, _ in found), [indices for _, indices in found if indices]
        spaces = {index.space for indices in matrices for index in indices}
        if not matrices:
            return number * world.field.inverse(2 if group.kind == "tr" else 1), []
        ends = [self._as_a_matrix(indices) for indices in matrices]
        if len(spaces) == 1 and (space := spaces.pop()).is_adjoint:
            scale = world.field.inverse(world.matrices(space).constants["TR"])
            if group.kind == "tr":
                return number * scale * world.field.inverse(2) * self._trace(ends), []
            chain = [((k, k + 1), entries) for k, (entries, _) in enumerate(ends)]
            vector = world.contracted([*chain, world.generator(space.fundamental, "a", len(ends), 0)], "a")
            return number * scale, [_Open(space, vector)]
        if group.kind != "tr":
            raise UnknownInvariantError
        return number * self._trace(ends), []

    def _as_a_matrix(self, indices: Sequence[_Open]) -> tuple[Entries, list[Representation]]:
        if len(indices) == 1:
            return self._opened(indices[0])
        row, column = sorted(indices, key=lambda index: index.space.barred)
        return self._world.contracted([((0,), row.vector), ((1,), column.vector)], (0, 1)), [row.space, column.space]

    def _opened(self, index: _Open, adjoint: bool = True) -> tuple[Entries, list[Representation]]:
        """With fundamental indices: a tensor, and the space of each of its slots."""
        world, space, row = self._world, index.space, index.space.fundamental
        if space.is_adjoint and adjoint:
            node, column = world.generator(row, "a", 0, 1), row.conjugate
        elif space.name in PAIRS:
            node, column = (("a", 0, 1), world.tensor(space.head("Pair"))), row
        else:
            return index.vector, [space]
        return world.contracted([node, (("a",), index.vector)], (0, 1)), [row, column]

    def _joins(self, first: Representation, second: Representation) -> bool:
        return first == second.conjugate or (first == second and self._world.groups[first.mark].real)

    def _trace(self, matrices: Sequence[tuple[Entries, list[Representation]]]) -> int:
        """One with indices of two factors is transposed where its row does not fit."""
        turnings = [(1, -1) if row.mark != column.mark else (1,) for _, (row, column) in matrices]
        for turns in product(*turnings):
            ends = [spaces[::turn] for (_, spaces), turn in zip(matrices, turns, strict=True)]
            if all(self._joins(ends[k - 1][1], row) for k, (row, _) in enumerate(ends)):
                wires = [(k, (k + 1) % len(ends))[::turn] for k, turn in enumerate(turns)]
                return self._world.closed([(own, entries) for own, (entries, _) in zip(wires, matrices, strict=True)])
        raise UnknownInvariantError

    def _bracket_by_bracket(self, left: list[_Open]) -> int:
        """Each is closed by its invariant, unless it holds matrices and stands between two fields."""
        number = 1
        for bracket in sorted({bracket for index in left for bracket in index.brackets}):
            inside = [k for k, index in enumerate(left) if bracket in index.brackets]
            vectors = [k for k, index in enumerate(left) if not index.space.is_adjoint]
            if not (inside and vectors and vectors[0] < inside[0] < vectors[-1] and {*inside}.isdisjoint(vectors)):
                with suppress(UnknownInvariantError):
                    number *= self._invariant([left[k] for k in inside])
                    left = [index for index in left if bracket not in index.brackets]
        return number * self._invariant(left)

    def _invariant(self, indices: Sequence[_Open]) -> int:
        """δ, ε, T or f, for indices of one factor."""
        if not indices:
            return 1
        world, spaces = self._world, [index.space for index in indices]
        group, adjoint = world.groups[spaces[0].mark], [k for k, space in enumerate(spaces) if space.is_adjoint]
        if len(indices) == 2 and self._joins(*spaces):
            return world.closed([((0,), index.vector) for index in indices])
        if len(indices) == 3 and len(adjoint) == 1:
            others = [index for index in indices if not index.space.is_adjoint]
            n = 0 if adjoint != [1] and others[1].space.barred and not others[0].space.barred else 1
            others[n] = self._acted(indices[adjoint[0]], others[n])
            return self._invariant(others)
        if len(indices) == 3 == len(adjoint):
            fields = [index.field for index in indices if index.field and not (index.field.odd or index.field.flavours)]
            twins = [field for field in fields if fields.count(field) > 1]
            if not twins:
                vectors = [((k,), index.vector) for k, index in enumerate(indices)]
                return world.closed([((0, 1, 2), world.tensor(spaces[0].head("f"))), *vectors])
            if len(twins[0].spaces) == 1:
                return self._trace(list(map(self._opened, indices)))
        if adjoint:
            raise UnknownInvariantError
        opened, wires = list(map(self._opened, indices)), count()
        slots = [space for _, own in opened for space in own]
        if len(set(slots)) == 1 and len(slots) == group.eps_indices:
            nodes: list[Node] = [(tuple(next(wires) for _ in own), entries) for entries, own in opened]
            return world.closed([*nodes, (tuple(range(len(slots))), world.tensor(slots[0].head("eps")))])
        *singles, (pair, own) = sorted(opened, key=lambda each: len(each[1]))
        if len(own) == len(singles) == 2 and all(len(x) == 1 and self._joins(x[0], own[0]) for _, x in singles):
            return world.closed([((0, 1), pair), ((0,), singles[0][0]), ((1,), singles[1][0])])
        raise UnknownInvariantError


def _is_flavour(space: Space) -> bool:
    return isinstance(space, Flavour)


def _has_all_flavours(field: Superfield, names: Sequence[str]) -> bool:
    return bool(field.flavours) and len(names) == len(slots_of(field))


def _is_acted_on(letter: Letter) -> bool:
    """Under a derivative in a trace of two factors, V A is still [V, A]."""
    inner = [x for x in letter.inner[0] if x.kind not in "()"] if letter.kind == "derivative" else []
    return all(x.field and x.field.gauge for x in inner[:-1])


def _with_brackets(word: Word) -> Iterator[tuple[Letter, tuple[int, ...]]]:
    """Each letter with the brackets that it stands in. They are numbered by where they close."""
    ends, waiting = {}, []
    for k, letter in enumerate(word):
        if letter.kind == "(":
            waiting.append(k)
        elif letter.kind == ")":
            ends[waiting.pop()] = k
    for k, letter in enumerate(word):
        if letter.kind not in "()":
            yield letter, tuple(end for start, end in ends.items() if start < k < end)
