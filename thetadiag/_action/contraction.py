"""Sum the gauge and flavour indices that a term leaves out.

A gauge field acts on the field after it, and commutators and traces sum their own indices. The rest is read as a
product of matrices, from the right, where that is meant and closes. Else it must have just one invariant.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from thetadiag._colour import Flavour, Space, Tensor
from thetadiag._scalars import ONE, Scalar
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .invariants import GaugeIndex, Invariant, TooManyError, acted, invariants, is_matrix, trace_of
from .items import Item, walk
from .model import SUPERPOTENTIAL, Action
from .written import WrittenIndices

_MATRICES = "Write a commutator [A, B], or a trace such as tr(A B C)."
_SEVERAL = (
    "Say which: with brackets, as in (L H)^2; with traces, as in tr(A {B, C}) or tr(A^2)^2; or with"
    " indices, as in f[a, b, c] A[a] B[b] C[c]."
)

Refusal = Callable[[str, Ast, str], InputError]
"""From what is wrong with the term, its place and a hint."""


class _Open(NamedTuple):
    """A gauge index that is not summed yet."""

    gauge: GaugeIndex
    item: Item
    """The factor that it comes out of."""


class _OpenFlavour(NamedTuple):
    space: Flavour
    nth: int
    """Among the indices in this space that its field has."""
    name: str
    brackets: frozenset[int] = frozenset()


class _NoMatrixProductError(Exception):
    pass


def colour_of(action: Action, d: Declaration, items: Sequence[Item], refusal: Refusal) -> Invariant:
    """The items have their legs."""
    indexed = [item for item in walk(items) if item.kind == "field" and action.fields[item.name].representations]
    marks = {space.mark for item in indexed for space in action.fields[item.name].representations}
    has_inner_bracket = len({item.brackets for item in indexed}) > 1
    if len(marks) < 2 and (d.keyword != SUPERPOTENTIAL or has_inner_bracket):
        with suppress(_NoMatrixProductError):
            return _Contraction(action, d, items, refusal, as_matrices=True).total()
    return _Contraction(action, d, items, refusal, as_matrices=False).total()


class _Contraction:
    def __init__(
        self, action: Action, d: Declaration, items: Sequence[Item], refusal: Refusal, *, as_matrices: bool
    ) -> None:
        self._action, self._d, self._items, self._refusal = action, d, items, refusal
        self._as_matrices, self._tree = as_matrices, items[0].tree
        written = WrittenIndices(action, d, items)
        self._summed, self._total = written.summed, Invariant(ONE, tuple(written.colour))
        self._leaving: set[tuple[int, Space]] = set()
        """Each bracket with each kind of index that is summed across it."""

    def total(self) -> Invariant:
        if left := self._sequence(self._items, closed=True):
            if self._as_matrices:
                raise _NoMatrixProductError
            for item in (each.item for each in left if each.item.in_anticommutator):
                hint = "Write tr(A {B, C}), or Qt {A, B} Q."
                raise self._d.error("an anticommutator stands in a trace, or acts on a field", item.tree, hint)
            self._total = self._total.times(self._bracket_by_bracket(left) or self._the_invariant(left))
        self._flavours_in_order()
        for index in self._flavours(self._items):
            hint = "Flavour indices are summed in pairs. Else write them, as in M[m, n] Q[m] Qt[n]."
            raise self._refusal(f"leaves an index in {index.space} open", self._tree, hint)
        return self._total

    def _add(self, *tensors: Tensor, number: Scalar = ONE) -> None:
        self._total = self._total.times(Invariant(number, tensors))

    def _sequence(self, items: Sequence[Item], closed: bool = False) -> list[_Open]:
        """In a `closed` product the first index must close the rest, even where it is the gauge field's."""
        own = [_Open(index, item) for item in items for index in self._indices(item)]
        waiting: list[_Open] = []
        for k, left in reversed(list(enumerate(own))):
            mark = left.gauge.space.mark
            n = next((n for n, each in enumerate(waiting) if each.gauge.space.mark == mark), None)
            is_first = closed and all(each.gauge.space.mark != mark for each in own[:k])
            if n is not None and self._is_gauge_field(left.item) and not is_first:
                if self._is_gauge_field(waiting[n].item):
                    raise self._d.error("a product of matrices is not in the adjoint", left.item.tree, _MATRICES)
                waiting[n] = waiting[n]._replace(gauge=self._acted(left.gauge, waiting[n].gauge))
            elif n is not None and self._as_matrices:
                waiting = self._multiplied(left, waiting[n])
            else:
                waiting.insert(0, left)
        return waiting

    def _multiplied(self, left: _Open, right: _Open) -> list[_Open]:
        """What is open after the left factor has met the right one."""
        if left.gauge.space.is_adjoint and not right.gauge.space.is_adjoint:
            return [right._replace(gauge=self._acted(left.gauge, right.gauge))]
        if left.gauge.space != right.gauge.space.conjugate or left.item.in_anticommutator:
            raise _NoMatrixProductError
        self._require_one_pairing(right.gauge.space, left.item.brackets, right.item.brackets)
        self._add(left.gauge.delta(right.gauge))
        return []

    def _require_one_pairing(self, space: Space, left: frozenset[int], right: frozenset[int]) -> None:
        """Read from the right, Xbar (Ybar Y) X would pair Y with X. Only R and its conjugate can be meant so."""
        leaving = {(bracket, space) for bracket in left ^ right}
        if leaving & self._leaving and space.is_real:
            hint = "Put the fields of each pair next to each other, or write the indices."
            raise self._refusal(f"has indices in {space} that pair in two ways", self._items[-1].tree, hint)
        self._leaving |= leaving

    def _acted(self, generator: GaugeIndex, vector: GaugeIndex) -> GaugeIndex:
        step, new = acted(generator, vector)
        self._total = self._total.times(step)
        return new

    def _is_gauge_field(self, item: Item) -> bool:
        return item.kind == "field" and self._action.fields[item.name].gauge and not item.indices

    def _indices(self, item: Item) -> list[GaugeIndex]:
        """The gauge indices that one factor leaves open."""
        match item.kind:
            case "field":
                field = self._action.fields[item.name]
                own = zip(field.representations, field.indices(item.leg), strict=False)
                return [GaugeIndex(x, self._action.group_of(x), name) for x, name in own if name not in self._summed]
            case "derivative":
                return [each.gauge for each in self._sequence(item.inner[0])]
            case "commutator":
                left, right = ([each.gauge for each in self._sequence(side)] for side in item.inner)
                if len(left) != 1 or not left[0].space.is_adjoint or [x.space for x in right].count(left[0].space) != 1:
                    raise self._d.error("both sides of a commutator must be in the adjoint", item.tree)
                return [self._acted(left[0], index) if index.space == left[0].space else index for index in right]
            case "tr":
                self._trace(item)
        return []

    def _trace(self, item: Item) -> None:
        """One of adjoint fields is normalised to tr T^a T^b = ½ δ^{ab}, in every group."""
        factors = [inner for inner in item.inner[0] if inner.kind not in ("tensor", "h.c.")]
        matrices = self._matrices(factors, whole=len(factors) == 2)
        spaces = {index.space for matrix in matrices for index in matrix}
        adjoint = next((space for space in spaces if space.is_adjoint and len(spaces) == 1), None)
        fields = [self._action.fields[inner.name] for inner in walk(factors) if inner.kind == "field"]
        if (adjoint and len(matrices) == 2) or (not matrices and len(factors) == 2 and all(x.gauge for x in fields)):
            self._add(*(first.delta(second) for (first,), (second,) in pairwise(matrices)), number=ONE / 2)
            return
        if adjoint:
            index = self._action.algebra.with_constants_reduced(Scalar.symbol(adjoint.head("TR")))
            self._add(number=1 / (2 * index))
        if len(matrices) < 2 or not all(map(is_matrix, matrices)):
            hint = "A matrix is a field in the adjoint, in Sym or Anti, or in the fundamentals of two factors."
            hint += " Its gauge indices are not written. A term with just one invariant needs no tr."
            raise self._d.error("tr takes a product of two or more matrices", item.tree, hint)
        if item.conjugated:
            found = trace_of([list(map(GaugeIndex.conjugate, matrix)) for matrix in reversed(matrices)])
        else:
            found = trace_of(matrices)
        if found is None:
            hint = "Each column must be the conjugate of the next row. Reorder the fields, or write their indices."
            raise self._d.error("the matrices in this trace cannot be multiplied", item.tree, hint)
        self._total = self._total.times(found.conjugate(self._action.algebra) if item.conjugated else found)

    def _matrices(self, items: Sequence[Item], whole: bool) -> list[list[GaugeIndex]]:
        """Under a derivative, a trace of two factors still has V A for [V, A]. That factor is taken `whole`."""
        matrices = []
        for item in items:
            if item.kind == "derivative" and not (whole and all(map(self._is_gauge_field, item.inner[0][:-1]))):
                matrices += self._matrices(item.inner[0], whole=False)
            elif indices := self._indices(item):
                matrices.append(indices)
        return matrices

    def _bracket_by_bracket(self, left: list[_Open]) -> Invariant | None:
        """Each bracket that has an invariant of its own is closed by it, if the rest then has one too."""
        total = Invariant()
        for bracket in sorted({bracket for each in left for bracket in each.item.brackets}):
            inside = [each for each in left if bracket in each.item.brackets]
            # In a product of groups it may close in some factors only.
            closing = {
                mark
                for mark in {each.gauge.space.mark for each in inside}
                if self._invariants([each for each in inside if each.gauge.space.mark == mark], symmetric=False)
            }
            inside = [each for each in inside if each.gauge.space.mark in closing]
            if inside and not _is_a_matrix(inside, left) and len(found := self._invariants(inside)) == 1:
                total, left = total.times(found[0]), [each for each in left if each not in inside]
        return total.times(found[0]) if len(found := self._invariants(left)) == 1 else None

    def _the_invariant(self, left: list[_Open]) -> Invariant:
        found = self._invariants(left)
        if len(found) > 1:
            raise self._refusal("has several invariants", self._tree, _SEVERAL)
        if found:
            return found[0]
        if self._invariants(left, symmetric=False):
            hint = "Such a term needs fields that differ, or a flavour index with an antisymmetric coupling."
            raise self._refusal("has no invariant that is symmetric in its identical fields", self._tree, hint)
        by_factor = defaultdict(list)
        for each in left:
            by_factor[each.gauge.space.mark].append(each)
        own = next(own for own in by_factor.values() if not self._invariants(own, symmetric=False))
        group, spaces = own[0].gauge.group, " × ".join(str(replace(each.gauge.space, mark="")) for each in own)
        hint = "A term is made of δ between a representation and its conjugate, of eps, of T and of f."
        if group.classical and not group.n:
            hint += " There is an eps with N indices only where N is a number."
        cause = f"is not gauge invariant: {spaces} of {group} has no invariant"
        raise self._refusal(cause, self._tree, hint + " Check the representation of each field.")

    def _invariants(self, left: Sequence[_Open], symmetric: bool = True) -> list[Invariant]:
        names, places = {each.gauge.name for each in left}, defaultdict(list)
        for item in {each.item.leg: each.item for each in left if each.item.kind == "field"}.values():
            field = self._action.fields[item.name]
            if symmetric and not field.odd and names.issuperset(field.indices(item.leg)):
                places[field].append(tuple(field.indices(item.leg)))
        twins = tuple(tuple(own) for own in places.values() if len(own) > 1)
        indices, algebra = tuple(each.gauge for each in left), self._action.algebra
        try:
            if left and all(each.item.conjugated for each in left):
                # The order of the fields fixes the sign of an ε, and h.c. has reversed it.
                original = tuple(map(GaugeIndex.conjugate, reversed(indices)))
                return [found.conjugate(algebra) for found in invariants(original, twins, algebra)]
            return invariants(indices, twins, algebra)
        except TooManyError:
            raise self._refusal("has too many indices to count its invariants", self._tree, _SEVERAL) from None

    def _flavours_in_order(self) -> None:
        """A coupling without indices takes the open flavours of its spaces, in the order in which they are written.

        So does the one field of a term that has several, as a meson does."""
        fields = [item for item in walk(self._items) if item.kind == "field"]
        for item in (item for item in walk(self._items) if item.kind == "tensor" and not item.indices):
            slots = [self._action.flavours[slot] for slot in self._action.couplings[item.name].slots]
            if not (names := self._taken(slots, fields[::-1] if item.conjugated else fields)):
                cause = f"does not have just the {len(slots)} flavours that {item.name} needs"
                hint = f"It takes one from each field that has one. Else write them, as in {item.name}[m, …]."
                raise self._refusal(cause, item.tree, hint)
            self._add(Tensor(item.name, names))
        if len(mesons := [item for item in fields if len(self._own_flavours(item)) > 1]) == 1:
            own, others = self._own_flavours(mesons[0]), [item for item in fields if item != mesons[0]]
            names = self._taken([index.space for index in own], others[::-1] if mesons[0].conjugated else others)
            for index, name in zip(own, names, strict=False):
                self._add(index.space.delta(index.name, name))
                self._summed.add(index.name)

    def _taken(self, slots: Sequence[Flavour], fields: Sequence[Item]) -> tuple[str, ...]:
        """An open index of these fields for each slot, if there are just so many."""
        waiting = [index for item in fields for index in self._own_flavours(item) if index.space in slots]
        if Counter(index.space for index in waiting) != Counter(slots):
            return ()
        self._summed.update(index.name for index in waiting)
        queues = {space: iter([index.name for index in waiting if index.space == space]) for space in slots}
        return tuple(next(queues[space]) for space in slots)

    def _own_flavours(self, item: Item) -> list[_OpenFlavour]:
        field = self._action.fields[item.name]
        names, spaces = field.indices(item.leg)[len(field.representations) :], field.flavours
        own = [
            _OpenFlavour(x, spaces[:k].count(x), name) for k, (x, name) in enumerate(zip(spaces, names, strict=True))
        ]
        return [index for index in own if index.name not in self._summed]

    def _flavours(self, items: Sequence[Item]) -> list[_OpenFlavour]:
        """They are summed in pairs, from the right, and first inside each derivative, commutator and trace."""
        waiting: list[_OpenFlavour] = []
        for item in reversed(items):
            own = self._own_flavours(item) if item.kind == "field" else []
            for index in [*own, *(index for inner in reversed(item.inner) for index in self._flavours(inner))]:
                index = index._replace(brackets=item.brackets) if item.brackets else index
                if partner := next((other for other in waiting if other[:2] == index[:2]), None):
                    waiting.remove(partner)
                    self._require_one_pairing(index.space, index.brackets, partner.brackets)
                    self._add(index.space.delta(index.name, partner.name))
                else:
                    waiting.append(index)
        return waiting


def _is_a_matrix(inside: Sequence[_Open], whole: Sequence[_Open]) -> bool:
    """Whether fields in the adjoint stand between two that they can act on, as in Qt (A B) Q."""
    space, start = inside[0].gauge.space, whole.index(inside[0])
    vectors = [k for k, (index, _) in enumerate(whole) if index.space.mark == space.mark and index.space != space]
    is_between = bool(vectors) and vectors[0] < start < vectors[-1]
    return is_between and all(each.gauge.space.is_adjoint for each in inside)
