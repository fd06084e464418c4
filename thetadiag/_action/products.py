"""Multiply out a statement of an action, with its series, up to a number of fields. The order of factors is kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy

from thetadiag_rewrite.errors import LimitError, nearest
from thetadiag_rewrite.syntax import Ast, Declaration

from .declarations import CONJUGATION
from .model import Action, Operator, Superfield
from .scalars import conjugate, power, scalar

MEASURES = {name: name.replace("θ", "theta") for name in ("d4θ", "d2θ", "d2θbar", "d4theta", "d2theta", "d2thetabar")}
_CONJUGATES = {"d2theta": "d2thetabar", "d2thetabar": "d2theta", "D2": "Dbar2", "Dbar2": "D2"}
_INDEXED = {"D": True, "Dbar": True, "D2": False, "Dbar2": False}
_MOST_PRODUCTS = 20_000

_SERIES: dict[str, tuple[int, Callable[[int], sympy.Expr]]] = {
    "exp": (0, lambda n: 1 / sympy.factorial(n)),
    "coth": (-1, lambda n: 2 ** (n + 1) * sympy.bernoulli(n + 1) / sympy.factorial(n + 1) if n % 2 else sympy.S.Zero),
}
"""For each function, its lowest power and the coefficient of each power."""


class Item(NamedTuple):
    """One factor of a product."""

    kind: str
    """`field`, `inverse` (of a field), `tensor`, `measure`, `derivative`, `commutator` or `tr`."""
    name: str
    tree: Ast
    indices: tuple[str, ...] = ()
    operator: Operator | None = None
    inner: tuple[tuple[Item, ...], ...] = ()
    """The products that a derivative, a commutator or a trace holds."""


class Product(NamedTuple):
    coefficient: sympy.Expr
    items: tuple[Item, ...] = ()
    degree: int = 0
    """The number of fields."""

    def times(self, other: Product) -> Product:
        left, right = self.items, other.items
        # The 1/V that starts the series of coth cancels a V before it.
        if left and right and (left[-1].kind, right[0].kind) == ("field", "inverse") and left[-1].name == right[0].name:
            left, right = left[:-1], right[1:]
        return Product(self.coefficient * other.coefficient, left + right, self.degree + other.degree)


Sum = list[Product]
_ONE = Product(sympy.S.One)


def products(action: Action, d: Declaration, most: int) -> Sum:
    """The products of one `action` statement that have at most `most` fields."""
    assert d.right is not None
    expander = _Expander(action, d, most)
    total: Sum = []
    since: list[Sum] = []
    for tree in d.right.items if d.right.kind == "sum" else [d.right]:
        if (tree.kind, tree.text) != ("name", CONJUGATION):
            since.append(expander.expand(tree))
            total += since[-1]
            continue
        if not since:
            raise d.error("there is no term before this h.c.", tree)
        chiral = [p for summand in since for p in summand if {"d2theta", "d2thetabar"} & {i.name for i in p.items}]
        total += [expander.conjugate(product) for product in chiral or since[-1]]
        since = []
    return [product for product in total if product.degree <= most and product.coefficient != 0]


class _Expander:
    def __init__(self, action: Action, d: Declaration, most: int) -> None:
        self._action, self._d = action, d
        # Each coth can lower the number of fields by one.
        bodies = [d.right, *(macro.body for macro in action.abbreviations.values())]
        self._most = most + sum(tree.text == "coth" for body in bodies if body for tree in body.walk())
        self._open: list[str] = []

    def expand(self, tree: Ast) -> Sum:
        match tree.kind:
            case "sum":
                return [product for item in tree.items for product in self.expand(item)]
            case "negated":
                return self._multiply([Product(sympy.S.NegativeOne)], self.expand(tree.items[0]))
            case "product":
                return self._product(tree.items)
            case "power":
                return self._product(tree.items * power(self._d, tree))
            case "list" if len(tree.items) == 2:
                return self._commutator(self.expand(tree.items[0]), self.expand(tree.items[1]), tree)
            case "inverse" if any(part.text in self._action.fields for part in tree.walk()):
                raise self._d.error("only numbers and symbols can divide", tree)
            case "list":
                raise self._d.error("a commutator is written [A, B]", tree)
            case "name" | "apply" | "call":
                return self._named(tree)
        return [Product(scalar(self._d, tree, self._action.symbols))]

    def _named(self, tree: Ast) -> Sum:
        action, name = self._action, tree.text
        field = action.fields.get(name)
        if name in action.abbreviations and tree.kind != "call":
            return self._abbreviation(tree)
        if tree.kind == "apply" and (name in action.couplings or (name in ("f", "d", "T") and len(tree.items) == 3)):
            return [Product(sympy.S.One, (Item("tensor", name, tree, self._indices(tree)),))]
        if field and tree.kind != "call":
            return [Product(sympy.S.One, (Item("field", name, tree, self._indices(tree)),), 1)]
        if name in _INDEXED and tree.kind == "apply":
            return self._derivative(tree, self.expand(tree.items[-1]) if tree.items else [])
        if tree.kind == "name" and name in MEASURES:
            return [Product(sympy.S.One, (Item("measure", MEASURES[name], tree),))]
        if tree.kind == "call" and len(tree.items) == 1:
            if name in _SERIES:
                return self._series(tree)
            if name in ("tr", "Tr"):
                return [self._wrapped(p, Item("tr", "tr", tree)) for p in self.expand(tree.items[0])]
            if name in (*action.fields, *action.symbols, *action.abbreviations, *MEASURES, "i", "I"):
                return self._product([tree._replace(kind="name", items=()), tree.items[0]])
        if name == CONJUGATION:
            raise self._d.error("h.c. stands as a term of its own, outside all brackets: … + h.c.", tree)
        if name in action.couplings:
            raise self._d.error(f"{name} needs its indices, in square brackets", tree)
        if (tree.kind, name) != ("call", "sqrt") and name not in (*action.symbols, "i", "I"):
            known = [*action.fields, *action.symbols, *action.couplings, *MEASURES, *_INDEXED, *_SERIES, "tr", "sqrt"]
            declare = f"Declare it first, as in `symbol {name}` or `field {name} chiral`." * (tree.kind == "name")
            hint = " ".join(filter(None, [nearest(name, known), declare]))
            raise self._d.error(f"unknown name {name}", tree, hint or "The functions are exp, coth, tr and sqrt.")
        return [Product(scalar(self._d, tree, action.symbols))]

    def _abbreviation(self, tree: Ast) -> Sum:
        macro = self._action.abbreviations[tree.text]
        if len(tree.items) != len(macro.parameters):
            raise self._d.error(f"{tree.text} is written {tree.text}[{', '.join(macro.parameters)}]", tree)
        if len(self._open) > len(self._action.abbreviations) + 20:
            raise self._d.error(f"{tree.text} is defined by itself", tree)
        self._open.append(tree.text)
        expanded = self.expand(macro.expand(tree))
        self._open.pop()
        return expanded

    def _indices(self, tree: Ast) -> tuple[str, ...]:
        for item in tree.items:
            if item.kind != "name":
                raise self._d.error("the name of a gauge or flavour index is expected here", item)
        return tuple(item.text for item in tree.items)

    def _multiply(self, left: Sum, right: Sum) -> Sum:
        if len(left) * len(right) > 100 * _MOST_PRODUCTS:
            raise self._too_large()
        total = [a.times(b) for a in left for b in right if a.degree + b.degree <= self._most]
        if len(total) > _MOST_PRODUCTS:
            raise self._too_large()
        return total

    def _too_large(self) -> LimitError:
        return LimitError(f"this multiplies out to more than {_MOST_PRODUCTS} products", self._d.place)

    def _product(self, factors: Sequence[Ast]) -> Sum:
        total, k = [_ONE], 0
        while k < len(factors):
            length, value = self._transformed(factors[k : k + 3]) or (1, self.expand(factors[k]))
            total, k = self._multiply(total, value), k + length
        return total

    def _transformed(self, factors: Sequence[Ast]) -> tuple[int, Sum] | None:
        """exp(-X) D exp(X) or exp(-X) A exp(X) as nested commutators, with the number of factors that it takes."""
        first, *others = factors
        if not others or not _is_exponential(first):
            return None
        exponent = self.expand(first.items[0])
        second = others[0]
        if second.text in ("D", "Dbar") and second.items and self._undoes(second.items[-1], exponent):
            inner = self._derivative(second, self.expand(second.items[-1].items[0]))
            return 2, self._nested(exponent, inner, 1, first)
        if len(others) == 2 and self._undoes(others[1], exponent):
            return 3, self._nested(exponent, self.expand(second), 0, first)
        return None

    def _undoes(self, tree: Ast, exponent: Sum) -> bool:
        if not _is_exponential(tree):
            return False
        opposite = [(-p.coefficient, [item.name for item in p.items]) for p in self.expand(tree.items[0])]
        return opposite == [(p.coefficient, [item.name for item in p.items]) for p in exponent]

    def _nested(self, exponent: Sum, inner: Sum, shift: int, tree: Ast) -> Sum:
        """The sum over k of k commutators with the exponent, over (k + shift)!."""
        self._require_fields(exponent, tree)
        total: Sum = []
        for k in range(self._most + 1):
            total += self._multiply([Product(1 / sympy.factorial(k + shift))], inner)
            inner = self._commutator(exponent, inner, tree)
        return total

    def _series(self, tree: Ast) -> Sum:
        (lowest, coefficient), argument = _SERIES[tree.text], self.expand(tree.items[0])
        self._require_fields(argument, tree)
        total, raised = [], [_ONE]
        if lowest < 0:
            if len(argument) > 1 or [item.kind for item in argument[0].items] != ["field"]:
                raise self._d.error(f"the argument of {tree.text} is a multiple of one field", tree)
            inverse = argument[0].items[0]._replace(kind="inverse", tree=tree)
            total.append(Product(coefficient(-1) / argument[0].coefficient, (inverse,), -1))
        for n in range(self._most + 1):
            total += self._multiply([Product(coefficient(n))], raised) if coefficient(n) != 0 else []
            raised = self._multiply(raised, argument)
        return total

    def _require_fields(self, argument: Sum, tree: Ast) -> None:
        if not argument or any(product.degree < 1 for product in argument):
            raise self._d.error(f"each term in the argument of {tree.text} needs a field", tree)

    def _commutator(self, left: Sum, right: Sum, tree: Ast) -> Sum:
        if self._action.group == "U(1)":
            return []
        if len(left) * len(right) > _MOST_PRODUCTS:
            raise self._too_large()
        return [
            Product(a.coefficient * b.coefficient, (Item("commutator", "", tree, inner=(a.items, b.items)),), degree)
            for a in left
            for b in right
            if (degree := a.degree + b.degree) <= self._most
        ]

    def _derivative(self, tree: Ast, subject: Sum) -> Sum:
        name, indexed = tree.text, _INDEXED[tree.text]
        if len(tree.items) != 1 + indexed or (indexed and tree.items[0].kind not in ("name", "upper")):
            raise self._d.error(
                f"this is written {name}[α, …] or {name}[^α, …]" if indexed else f"this is written {name}[…]", tree
            )
        index = tree.items[0]
        operator = Operator(name, index.text, index.kind == "upper") if indexed else Operator(name)
        # The derivative of a constant is 0.
        return [self._wrapped(p, Item("derivative", name, tree, operator=operator)) for p in subject if p.degree]

    def _wrapped(self, product: Product, item: Item) -> Product:
        return product._replace(items=(item._replace(inner=(product.items,)),))

    def conjugate(self, product: Product) -> Product:
        coefficient = conjugate(product.coefficient, self._action.symbols)
        return Product(coefficient, self._conjugates(product.items), product.degree)

    def _conjugates(self, items: Sequence[Item]) -> tuple[Item, ...]:
        return tuple(self._conjugate(item) for item in reversed(items))

    def _conjugate(self, item: Item) -> Item:
        name, indices = _CONJUGATES.get(item.name, item.name), item.indices
        if item.kind == "field":
            field: Superfield = self._action.fields[item.name]
            name = field.conjugate
        elif item.kind == "tensor" and item.name in self._action.couplings:
            name = item.name + "bar" if item.name + "bar" in self._action.couplings else item.name.removesuffix("bar")
        elif item.kind == "tensor" and name == "T":
            indices = (indices[0], indices[2], indices[1])
        elif item.kind == "derivative" and _INDEXED[item.name]:
            hint = "Write the conjugate term out. D2 and Dbar2 can be conjugated."
            raise self._d.error(f"h.c. is not taken of a term with {item.name}", item.tree, hint)
        inner = tuple(self._conjugates(items) for items in reversed(item.inner))
        return item._replace(name=name, indices=indices, inner=inner, operator=item.operator and Operator(name))


def _is_exponential(tree: Ast) -> bool:
    return (tree.kind, tree.text, len(tree.items)) == ("call", "exp", 1)
