"""Give a product of an action its indices, and split it into its colour and its θ structure.

A product is read from the right. A field in the adjoint acts on the field after it as a generator, and a field in the
conjugate representation closes the index. Flavour indices are summed in pairs.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from thetadiag._colour import ADJ, Representation, Space, Tensor
from thetadiag._colour.spaces import INVARIANTS
from thetadiag._scalars import Scalar, sum_of
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .items import Item, Product
from .model import CHIRAL_MEASURES, Action, ActionTerm, Operand, Operator, Superfield
from .products import products

_MATRICES = (
    "Write a commutator [A, B], or the indices: tr(A B C) is 1/4 (d[a,b,c] + i f[a,b,c]) A[a] B[b] C[c]."
    " A field that is declared without `in R`, `in Rbar` or `in adjoint` is a singlet."
)


class _Index(NamedTuple):
    space: Space
    name: str
    brackets: frozenset[int] = frozenset()
    """Those that its field stood in."""


class _Value(NamedTuple):
    """Some factors, with the indices that they leave open."""

    operands: tuple[Operand, ...] = ()
    gauge: _Index | None = None
    flavours: tuple[_Index, ...] = ()
    charge: Scalar | None = None
    """Under U(1), the sum of their charges, if any has one."""


def terms(action: Action, most: int) -> list[ActionTerm]:
    """All terms with up to `most` fields."""
    found = (_Contraction(action, d, product).term() for d, product in products(action, most))
    return [term for term in found if term.coefficient]


def _is_of_a_superpotential(field: Superfield, measure: str, operand: Operand) -> bool:
    return field.kind == CHIRAL_MEASURES.get(measure) and not operand.word and not field.representation


def _in_brackets(value: _Value, brackets: frozenset[int]) -> _Value:
    if not brackets:
        return value
    gauge, *flavours = (index and index._replace(brackets=brackets) for index in (value.gauge, *value.flavours))
    return value._replace(gauge=gauge, flavours=tuple(filter(None, flavours)))


class _Contraction:
    def __init__(self, action: Action, d: Declaration, product: Product) -> None:
        self._action, self._d, self._product = action, d, product
        self._coefficient = product.coefficient
        self._fields: list[Superfield] = []
        self._colour: list[Tensor] = []
        self._named: dict[str, list[tuple[_Index, Ast]]] = defaultdict(list)
        """The places of each index that the action writes out."""
        self._leaving: set[tuple[int, Space]] = set()
        """Each bracket with each kind of index that is summed across it."""
        self._fresh = (f"x{n}" for n in count(1))

    def term(self) -> ActionTerm:
        measures = [item for item in self._product.items if item.kind == "measure"]
        items = [item for item in self._product.items if item.kind not in ("measure", "h.c.")]
        tree = items[0].tree
        if len(measures) != 1:
            raise self._d.error("each term needs one measure", tree, "Start it with d4theta, d2theta or d2thetabar.")
        for mark in (item for item in self._product.items if item.kind == "h.c." and item.name):
            if measures[0].name == "d4theta":
                break
            hint = "Write (d2theta W + h.c.), with the measure inside the bracket."
            raise self._d.error(
                f"this h.c. stands under {measures[0].name}, which it cannot conjugate", mark.tree, hint
            )
        value = self._sequence(items, closed=True)
        for index in filter(None, [value.gauge, *value.flavours]):
            raise self._error(f"leaves an index in {index.space} open", tree, _MATRICES if index.space == ADJ else "")
        self._sum_named_indices()
        self._check_spinor_indices(value.operands, tree)
        if len(self._fields) == 1 and not _is_of_a_superpotential(self._fields[0], measures[0].name, value.operands[0]):
            hint = "Only a superpotential can be, in a gauge singlet. Shift the field, or leave the term out."
            raise self._error("is linear in a field", tree, hint)
        if sum(field.odd for field in self._fields) % 2:
            raise self._error("has an odd number of odd fields", tree)
        if sum_of(field.charge for field in self._fields if field.charge):
            raise self._error("does not conserve the charge", tree)
        coefficient = self._coefficient * self._statistics_sign(value.operands)
        fields, colour = tuple(self._fields), tuple(self._colour)
        return ActionTerm(coefficient, measures[0].name, fields, colour, value.operands, self._d.at(tree))

    def _error(self, cause: str, tree: Ast, hint: str = "") -> InputError:
        return self._d.error(f"the term {' '.join(field.name for field in self._fields)} {cause}", tree, hint or None)

    def _sequence(self, items: Sequence[Item], closed: bool = False) -> _Value:
        """In a `closed` product the first index must close the rest, even where it is the gauge field's."""
        items = [item for item in items if item.kind != "h.c."]
        values = [_in_brackets(self._item(item), item.brackets) for item in items]
        first = next((k for k, value in enumerate(values) if value.gauge), None)
        gauge, flavours = None, list[_Index]()
        for k in reversed(range(len(items))):
            value, bare = values[k], self._is_gauge_field(items[k])
            if value.gauge and gauge:
                acts = bare and not (closed and k == first)
                if acts and self._is_gauge_field(items[k + 1]) and gauge == values[k + 1].gauge:
                    raise self._d.error("a product of matrices is not in the adjoint", items[k].tree, _MATRICES)
                gauge = self._joined(value.gauge, gauge, acts, items[k].tree)
            else:
                gauge = gauge or value.gauge
            for index in value.flavours:
                self._sum_or_keep(index, flavours)
        self._multiply_by_charges(items, values)
        operands = tuple(operand for value in values for operand in value.operands)
        charges = [value.charge for value in values if value.charge is not None]
        return _Value(operands, gauge, tuple(flavours), sum_of(charges) if charges else None)

    def _is_gauge_field(self, item: Item) -> bool:
        return item.kind == "field" and self._action.fields[item.name].gauge and not item.indices

    def _multiply_by_charges(self, items: Sequence[Item], values: Sequence[_Value]) -> None:
        """Under U(1), a gauge field among charged fields acts on all that stands after it."""
        for k, item in enumerate(items):
            if self._is_gauge_field(item) and any(value.charge is not None for value in values):
                after = [value.charge for value in values[k + 1 :] if value.charge is not None]
                if not after or (any(after) and sum_of(after) == 0):
                    hint = f"Write it between the fields, as in Qbar exp(2 g {item.name}) Q."
                    raise self._d.error(f"{item.name} has no charged field after it to act on", item.tree, hint)
                self._coefficient *= sum_of(after)

    def _joined(self, left: _Index, right: _Index, acts: bool, tree: Ast) -> _Index | None:
        """What is open after the left factor has met the right one."""
        if left.space == ADJ and (acts or right.space != ADJ):
            return self._acted(left, right)
        if left.space != right.space.conjugate:
            hint = "Write the fields in the order of a matrix product, as in Qt Phi Q."
            raise self._d.error(f"an index in {left.space} cannot be summed with one in {right.space}", tree, hint)
        self._sum(left, right)
        return None

    def _sum(self, left: _Index, right: _Index) -> None:
        """Read from the right, Xbar (Ybar Y) X would pair Y with X. Only R and its conjugate can be meant so."""
        leaving = {(bracket, right.space) for bracket in left.brackets ^ right.brackets}
        if leaving & self._leaving and right.space.is_real:
            hint = "Put the fields of each pair next to each other, or write the indices."
            raise self._error(f"has indices in {right.space} that pair in two ways", self._product.items[-1].tree, hint)
        self._leaving |= leaving
        self._colour.append(right.space.delta(left.name, right.name))

    def _acted(self, generator: _Index, vector: _Index) -> _Index:
        assert isinstance(vector.space, Representation)
        new = next(self._fresh)
        number, tensor = vector.space.generator(generator.name, new, vector.name)
        self._coefficient *= number
        self._colour.append(tensor)
        return vector._replace(name=new)

    def _sum_or_keep(self, index: _Index, waiting: list[_Index]) -> None:
        partner = next((other for other in reversed(waiting) if other.space == index.space), None)
        if partner:
            waiting.remove(partner)
            self._sum(index, partner)
        else:
            waiting.append(index)

    def _item(self, item: Item) -> _Value:
        match item.kind:
            case "field":
                return self._field(item)
            case "tensor":
                return self._tensor(item)
            case "derivative":
                assert item.operator is not None
                value = self._sequence(item.inner[0])
                inner = value.operands[0] if len(value.operands) == 1 else Operand((), value.operands)
                return value._replace(operands=(inner._replace(word=(item.operator, *inner.word)),))
            case "commutator":
                left, right = (self._sequence(side) for side in item.inner)
                if not (left.gauge and right.gauge and left.gauge.space == right.gauge.space == ADJ):
                    raise self._d.error("both sides of a commutator must be in the adjoint", item.tree)
                flavours = list(right.flavours)
                for index in left.flavours:
                    self._sum_or_keep(index, flavours)
                return _Value(left.operands + right.operands, self._acted(left.gauge, right.gauge), tuple(flavours))
            case "tr":
                return self._trace(item)
            case "inverse":
                raise self._d.error(
                    f"coth starts with 1/{item.name}, so {item.name} must stand right before it", item.tree
                )
        raise self._d.error("a measure stands outside all derivatives, commutators and traces", item.tree)

    def _field(self, item: Item) -> _Value:
        field = self._action.fields[item.name]
        leg = len(self._fields)
        self._fields.append(field)
        indices = [_Index(*pair) for pair in zip(field.spaces, field.indices(leg), strict=True)]
        if len(item.indices) > len(indices):
            has = f"indices in {', '.join(map(str, field.spaces))}" if indices else "no index"
            raise self._d.error(f"{field.name} has {has}", item.tree)
        for name, index in zip(item.indices, indices, strict=False):
            self._named[name].append((index, item.tree))
        left = indices[len(item.indices) :]
        gauge = next((index for index in left if index.space == field.representation), None)
        return _Value((Operand((), leg),), gauge, tuple(index for index in left if index != gauge), field.charge)

    def _tensor(self, item: Item) -> _Value:
        coupling = self._action.couplings.get(item.name)
        if not coupling and not self._action.has_simple_group:
            raise self._d.error(f"{item.name} needs a simple group", item.tree, "Declare one first, as in: group G")
        spaces = [self._action.flavours[slot] for slot in coupling.slots] if coupling else INVARIANTS[item.name]
        if len(spaces) != len(item.indices):
            raise self._d.error(f"{item.name} has {len(spaces)} indices", item.tree)
        names = tuple(next(self._fresh) for _ in spaces)
        self._colour.append(Tensor(item.name, names))
        for written, space, name in zip(item.indices, spaces, names, strict=True):
            self._named[written].append((_Index(space, name), item.tree))
        return _Value()

    def _trace(self, item: Item) -> _Value:
        """tr T^a T^b = ½ δ^ab."""
        factors = [inner for inner in item.inner[0] if inner.kind not in ("tensor", "h.c.")]
        before = len(self._fields)
        value = self._sequence(item.inner[0], closed=True) if len(factors) == 2 else None
        spaces = {ADJ if field.gauge else field.representation for field in self._fields[before:]}
        if value is None or value.gauge or spaces != {ADJ}:
            raise self._d.error("tr takes a product of two factors in the adjoint", item.tree, _MATRICES)
        self._coefficient /= 2
        return value

    def _sum_named_indices(self) -> None:
        for name, uses in self._named.items():
            if len(uses) != 2:
                times = "once" if len(uses) == 1 else f"{len(uses)} times"
                raise self._d.error(f"the index {name} stands {times}, and must stand twice", uses[-1][1])
            (first, _), (second, tree) = uses
            if first.space != second.space.conjugate:
                hint = "A field's gauge index comes first, and then its flavour. T[a, i, j] goes with Qbar[i] Q[j]."
                raise self._d.error(f"the index {name} is in {first.space} and then in {second.space}", tree, hint)
            self._colour.append(second.space.delta(first.name, second.name))

    def _check_spinor_indices(self, operands: Sequence[Operand], tree: Ast) -> None:
        uses = Counter(operator for operand in operands for operator in operand.spinors())
        for operator, times in uses.items():
            if times > 1 or operator._replace(high=not operator.high) not in uses:
                hint = (
                    f"Write {operator.name}[^{operator.spinor}, …] once and {operator.name}[{operator.spinor}, …] once."
                )
                raise self._error(f"does not sum the index {operator.spinor}", tree, hint)

    def _statistics_sign(self, operands: Sequence[Operand]) -> int:
        """The odd constant of each odd field passes the odd derivatives to its left."""
        sign, passed = 1, 0
        for part in (part for operand in operands for part in operand.written()):
            if isinstance(part, Operator):
                passed += bool(part.spinor)
            elif self._fields[part].odd:
                sign *= (-1) ** passed
        return sign
