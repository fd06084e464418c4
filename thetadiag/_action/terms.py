"""Split each product of an action into its coefficient, its colour and its θ structure, and see that it is a scalar."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from thetadiag._scalars import Scalar, sum_of
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .contraction import colour_of
from .items import Item, Product, fields_in, walk
from .model import CHIRAL_MEASURES, SUPERPOTENTIAL, Action, ActionTerm, Operand, Operator, Superfield
from .products import products


def terms(action: Action, most: int) -> list[ActionTerm]:
    """All terms with up to `most` fields."""
    found = (_Term(action, d, product).made() for d, product in products(action, most))
    return [term for term in found if term.coefficient]


def _is_of_a_superpotential(field: Superfield, measure: str, operand: Operand) -> bool:
    return field.kind == CHIRAL_MEASURES.get(measure) and not operand.word and not field.representations


def _numbered(items: Sequence[Item], legs: Iterator[int]) -> tuple[Item, ...]:
    """With a leg for each field, and without the marks of h.c."""
    numbered = []
    for item in (item for item in items if item.kind != "h.c."):
        inner = tuple(_numbered(own, legs) for own in item.inner)
        numbered.append(item._replace(leg=next(legs)) if item.kind == "field" else item._replace(inner=inner))
    return tuple(numbered)


def _operands(items: Sequence[Item]) -> tuple[Operand, ...]:
    operands = []
    for item in items:
        own = [Operand((), item.leg)] if item.kind == "field" else [x for each in item.inner for x in _operands(each)]
        if item.operator:
            inner = own[0] if len(own) == 1 else Operand((), tuple(own))
            own = [inner._replace(word=(item.operator, *inner.word))]
        operands += own
    return tuple(operands)


class _Term:
    def __init__(self, action: Action, d: Declaration, product: Product) -> None:
        self._action, self._d, self._product = action, d, product
        self._coefficient = product.coefficient
        self._fields = tuple(action.fields[name] for name in fields_in(product.items))

    def made(self) -> ActionTerm:
        items = _numbered([item for item in self._product.items if item.kind != "measure"], count())
        tree, measure, operands = items[0].tree, self._measure(items), _operands(items)
        for item in (item for item in items if item.kind == "field" and self._d.keyword == SUPERPOTENTIAL):
            if (kind := self._action.fields[item.name].kind) != CHIRAL_MEASURES[measure]:
                hint = "For a field in the conjugate representation, declare another, as in: matter Qt in Rbar"
                raise self._d.error(f"a superpotential holds chiral fields, and {item.name} is {kind}", item.tree, hint)
        number, colour = colour_of(self._action, self._d, items, self._error)
        for label in self._action.abelian:
            if total := self._charge(items, label):
                which = f" under the U(1) of {label}" if len(self._action.factors) > 1 and label else ""
                raise self._error(f"does not conserve the charge{which}: the charges add up to {total}", tree)
        self._check_spinor_indices(operands, tree)
        if len(self._fields) == 1 and not _is_of_a_superpotential(self._fields[0], measure, operands[0]):
            hint = "Only a superpotential can be, in a gauge singlet. Shift the field, or leave the term out."
            raise self._error("is linear in a field", tree, hint)
        if sum(field.odd for field in self._fields) % 2:
            raise self._error("has an odd number of odd fields", tree)
        coefficient = self._coefficient * number * self._statistics_sign(operands)
        return ActionTerm(coefficient, measure, self._fields, colour, operands, self._d.at(tree))

    def _error(self, cause: str, tree: Ast, hint: str = "") -> InputError:
        return self._d.error(f"the term {' '.join(field.name for field in self._fields)} {cause}", tree, hint or None)

    def _measure(self, items: Sequence[Item]) -> str:
        measures = [item.name for item in self._product.items if item.kind == "measure"]
        if len(measures) != 1:
            hint = "Start it with d4theta, d2theta or d2thetabar."
            raise self._d.error("each term needs one measure", items[0].tree, hint)
        for mark in (item for item in self._product.items if item.kind == "h.c." and item.name):
            if measures[0] != "d4theta":
                hint = "Write (d2theta W + h.c.), with the measure inside the bracket."
                raise self._d.error(f"this h.c. stands under {measures[0]}, which it cannot conjugate", mark.tree, hint)
        for item in walk(items):
            if item.kind == "measure":
                raise self._d.error("a measure stands outside all derivatives, commutators and traces", item.tree)
            if item.kind == "inverse":
                cause = f"coth starts with 1/{item.name}, so {item.name} must stand right before it"
                raise self._d.error(cause, item.tree)
        return measures[0]

    def _charge(self, items: Sequence[Item], label: str) -> Scalar | None:
        """Under one U(1), if any field declares one. Its gauge field is then multiplied by the charge after it."""
        fields = [self._action.fields[item.name] if item.kind == "field" else None for item in items]
        charges = [
            field.charges.get(label) if field else _total([self._charge(inner, label) for inner in item.inner])
            for item, field in zip(items, fields, strict=True)
        ]
        for k, field in enumerate(fields if _total(charges) is not None else ()):
            if field and field.gauge and field.adjoint_of == label and not items[k].indices:
                after = _total(charges[k + 1 :])
                if after is None or (any(charges[k + 1 :]) and not after):
                    hint = f"Write it between the fields, as in Qbar exp(2 g {field.name}) Q."
                    raise self._d.error(f"{field.name} has no charged field after it to act on", items[k].tree, hint)
                self._coefficient *= after
        return _total(charges)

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


def _total(charges: Sequence[Scalar | None]) -> Scalar | None:
    declared = [charge for charge in charges if charge is not None]
    return sum_of(declared) if declared else None
