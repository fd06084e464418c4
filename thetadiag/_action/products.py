"""Multiply out a statement of an action, with its series, up to a number of fields. The order of factors is kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count
from math import factorial

from flint import fmpq

from thetadiag._scalars import ONE, ZERO, Scalar, sum_of
from thetadiag_rewrite.errors import InputError, LimitError, nearest
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .items import Item, Product, Sum, conjugate_product
from .model import MEASURES, Action, Operator
from .notation import CONJUGATION, FUNCTIONS
from .scalars import IMAGINARY, power, reciprocal, scalar

_INDEXED = {"D": True, "Dbar": True, "D2": False, "Dbar2": False}
_MOST_PRODUCTS = 20_000

_SERIES: dict[str, tuple[int, Callable[[int], Scalar]]] = {
    "exp": (0, lambda n: ONE / factorial(n)),
    "coth": (-1, lambda n: Scalar(fmpq.bernoulli(n + 1)) * 2 ** (n + 1) / factorial(n + 1) if n % 2 else ZERO),
}
"""For each function, its lowest power and the coefficient of each power."""
_ONE = Product(ONE)


def products(action: Action, d: Declaration, most: int) -> Sum:
    """The products of one `action` statement that have at most `most` fields."""
    assert d.right is not None
    total = _Expander(action, d, most).expand(d.right)
    return [product for product in total if product.degree <= most and product.coefficient != 0]


class _Expander:
    def __init__(self, action: Action, d: Declaration, most: int) -> None:
        self._action, self._d = action, d
        # Each coth can lower the number of fields by one.
        bodies = [d.right, *(macro.body for macro in action.abbreviations.values())]
        self._most = most + sum(tree.text == "coth" for body in bodies if body for tree in body.walk())
        self._open: list[str] = []
        self._brackets = count()

    def expand(self, tree: Ast) -> Sum:
        match tree.kind:
            case "sum":
                return self._sum(tree.items)
            case "negated":
                return self._multiply([Product(-ONE)], self.expand(tree.items[0]))
            case "product":
                return self._product(tree.items)
            case "power":
                return self._product(tree.items * power(self._d, tree))
            case "list" if len(tree.items) == 2:
                return self._commutator(self.expand(tree.items[0]), self.expand(tree.items[1]), tree)
            case "inverse":
                return self._inverse(tree)
            case "list":
                raise self._d.error("a commutator is written [A, B]", tree)
            case "name" | "apply" | "call":
                return self._named(tree)
            case "dot" if tree.items[0].kind != "number":
                raise self._d.error("a space multiplies, and a dot does not", tree)
        return [Product(scalar(self._d, tree, self._action.symbols))]

    def _sum(self, summands: Sequence[Ast]) -> Sum:
        total: Sum = []
        since: list[Sum] = []
        for tree in summands:
            bare = tree.items[0] if tree.kind == "negated" else tree
            if (bare.kind, bare.text) != ("name", CONJUGATION):
                since.append(self.expand(tree))
                total += since[-1]
                continue
            if not since:
                raise self._d.error("there is no term before this h.c.", tree)
            chiral = [p for summand in since for p in summand if {"d2theta", "d2thetabar"} & {i.name for i in p.items}]
            mark = Product(Scalar(1 if bare is tree else -1), () if chiral else (Item("h.c.", "", bare),))
            total += [conjugate_product(product, self._action).times(mark) for product in chiral or since[-1]]
            since = []
        return total

    def _inverse(self, tree: Ast) -> Sum:
        divisor = self.expand(tree.items[0])
        if any(product.items for product in divisor):
            raise self._d.error("only numbers and symbols can divide", tree)
        return [Product(reciprocal(self._d, tree, sum_of(product.coefficient for product in divisor)))]

    def _named(self, tree: Ast) -> Sum:
        action, name, applied = self._action, tree.text, tree.kind == "apply"
        if name in action.abbreviations:
            return self._abbreviation(tree)
        if applied and name in _INDEXED and (name not in action.fields or self._holds_a_field(tree)):
            return self._derivative(tree, self.expand(tree.items[-1]) if tree.items else [])
        if applied and (name in action.couplings or (name in ("f", "d", "T") and len(tree.items) == 3)):
            return [Product(ONE, (Item("tensor", name, tree, self._indices(tree)),))]
        if applied and self._is_before_a_commutator(tree):
            return self._product([tree._replace(kind="name", items=()), tree._replace(kind="list", text="")])
        if name in action.fields:
            return [Product(ONE, (Item("field", name, tree, self._indices(tree)),), 1)]
        if tree.kind == "name" and name in MEASURES:
            return [Product(ONE, (Item("measure", MEASURES[name], tree),))]
        if tree.kind == "call" and len(tree.items) == 1 and name in _SERIES:
            return self._series(tree)
        if tree.kind == "call" and len(tree.items) == 1 and name in ("tr", "Tr"):
            return [self._wrapped(p, Item("tr", "tr", tree)) for p in self.expand(tree.items[0])]
        if (tree.kind, name) == ("call", "sqrt") or (tree.kind == "name" and name in (*action.symbols, *IMAGINARY)):
            return [Product(scalar(self._d, tree, action.symbols))]
        raise self._not_understood(tree)

    def _holds_a_field(self, tree: Ast) -> bool:
        return any(part.text in (*self._action.fields, *self._action.abbreviations) for part in [*tree.walk()][1:])

    def _is_before_a_commutator(self, tree: Ast) -> bool:
        """As in g[V, c] and tr(A[B, C]), where the bracket cannot hold indices."""
        field = self._action.fields.get(tree.text)
        without_two_indices = len(field.spaces) < 2 if field else tree.text in (*self._action.symbols, *IMAGINARY)
        return without_two_indices and len(tree.items) == 2 and self._holds_a_field(tree)

    def _not_understood(self, tree: Ast) -> InputError:
        action, name = self._action, tree.text
        declared = [*action.fields, *action.symbols, *action.couplings]
        if name == CONJUGATION:
            return self._d.error("h.c. stands as a term of its own: … + h.c.", tree)
        if name in action.couplings:
            return self._d.error(f"{name} needs its indices, in square brackets", tree)
        if name in FUNCTIONS or name in _INDEXED:
            return self._d.error(f"this is written {_spelling(name)}", tree)
        if name in (*declared, *MEASURES, *IMAGINARY):
            return self._d.error(f"{name} has no indices", tree, "Round brackets group a sum.")
        known = [*declared, *MEASURES, *IMAGINARY]
        if halves := [f"{name[:k]} {name[k:]}" for k in range(1, len(name)) if {name[:k], name[k:]} <= {*known}]:
            return self._d.error(f"unknown name {name}", tree, f"A space multiplies: {halves[0]}")
        spaces = "`in R`, `in Rbar` or `in adjoint`" if action.has_simple_group else ""
        hints = [
            nearest(name, [*known, *FUNCTIONS * (len(name) > 2)]) if len(name) > 1 else "",
            f"Declare it first, as in `symbol {name}` or `field {name} chiral`.",
            f"A field may go on with {spaces}, and needs a kinetic term." * bool(spaces),
            "`use yang-mills` declares V and g, with the gauge terms." * (name in ("V", "g")),
            f"The functions are {', '.join(FUNCTIONS)}." * (f"{name}{{" in self._d.text),
        ]
        return self._d.error(f"unknown name {name}", tree, " ".join(filter(None, hints)))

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
            total, k = self._multiply(total, self._bracketed(value)), k + length
        return total

    def _bracketed(self, value: Sum) -> Sum:
        bracket = {next(self._brackets)}
        return [
            p._replace(items=tuple(item._replace(brackets=item.brackets | bracket) for item in p.items))
            if p.degree > 1
            else p
            for p in value
        ]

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
            total += self._multiply([Product(ONE / factorial(k + shift))], inner)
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
        if not argument or any(product.degree < 1 or product.coefficient == 0 for product in argument):
            raise self._d.error(f"each term in the argument of {tree.text} needs a field", tree)

    def _commutator(self, left: Sum, right: Sum, tree: Ast) -> Sum:
        if self._action.is_abelian:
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
            raise self._d.error(f"this is written {_spelling(name)}", tree)
        index = tree.items[0]
        operator = Operator(name, index.text, index.kind == "upper") if indexed else Operator(name)
        # The derivative of a constant is 0.
        return [self._wrapped(p, Item("derivative", name, tree, operator=operator)) for p in subject if p.degree]

    def _wrapped(self, product: Product, item: Item) -> Product:
        return product._replace(items=(item._replace(inner=(product.items,)),))


def _spelling(name: str) -> str:
    if name in FUNCTIONS:
        return f"{name}(…)"
    return f"{name}[α, …] or {name}[^α, …]" if _INDEXED[name] else f"{name}[…]"


def _is_exponential(tree: Ast) -> bool:
    return (tree.kind, tree.text, len(tree.items)) == ("call", "exp", 1)
