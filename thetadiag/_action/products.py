"""Multiply out the statements of an action, with their series, up to a number of fields, keeping the order."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice
from math import factorial

from flint import fmpq

from thetadiag._scalars import ONE, ZERO, Scalar, sum_of
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .hints import not_understood, spelling
from .items import Item, Product, Sum, conjugate_product, fields_in
from .model import CHIRAL_MEASURES, DERIVATIVES, MEASURES, Action, Operator
from .notation import CONJUGATE_SYMBOL, CONJUGATION
from .scalars import IMAGINARY, bounded, conjugate, power, reciprocal, scalar
from .written import slots_of

_MOST_PRODUCTS = 20_000
_MOST_STEPS = 100_000
"""Products that are made on the way, besides a few for each character of the action."""

_SERIES: dict[str, tuple[int, Callable[[int], Scalar]]] = {
    "exp": (0, lambda n: ONE / factorial(n)),
    "coth": (-1, lambda n: Scalar(fmpq.bernoulli(n + 1)) * 2 ** (n + 1) / factorial(n + 1) if n % 2 else ZERO),
}
"""For each function, its lowest power and the coefficient of each power."""
_ONE = Product(ONE)


def products(action: Action, most: int) -> Iterator[tuple[Declaration, Product]]:
    """Those that have from one to `most` fields, each with its `action` statement."""
    expander = _Expander(action, most)
    # All are made first, so that an action which is too large is refused at once.
    for d, total in [(d, expander.statement(d)) for d in action.statements]:
        yield from ((d, product) for product in total if 0 < product.degree <= most)


def polynomial_degree(action: Action, tree: Ast) -> int:
    """No term has more fields than this, apart from those that a series brings."""
    if tree.text in action.abbreviations and tree.kind != "upper":
        macro = action.abbreviations[tree.text]
        return polynomial_degree(action, macro.expand(tree)) if len(tree.items) == len(macro.parameters) else 0
    field = action.fields.get(tree.text)
    if field and len(tree.items) <= len(slots_of(field)):
        return 1
    if tree.text in (*_SERIES, "eps", *action.couplings) or (tree.kind == "apply" and len(tree.items) > 2):
        return 0
    degrees = [polynomial_degree(action, item) for item in tree.items]
    if tree.kind == "sum":
        return max(degrees)
    return int(tree.text) * sum(degrees) if tree.kind == "power" else sum(degrees) + bool(field)


class _Expander:
    _d: Declaration

    def __init__(self, action: Action, most: int) -> None:
        self._action = action
        # Each coth can lower the number of fields by one.
        self._least_most = most + sum(_poles(macro.body) for macro in action.abbreviations.values())
        self._steps_left = _MOST_STEPS + 10 * sum(len(d.text) for d in action.statements)
        self._brackets = count()

    def statement(self, d: Declaration) -> Sum:
        assert d.right is not None
        self._d, self._most, self._has_series = d, self._least_most + _poles(d.right), False
        self._open: list[str] = []
        try:
            total = [self._with_its_sign(product) for product in self.expand(d.right) if product.coefficient]
        except RecursionError:
            raise LimitError("this is nested too deeply, with its abbreviations written out", d.place) from None
        for constant in (product for product in total if product.degree == 0 and not self._has_series):
            if not constant.items:
                raise d.error(f"the term {constant.coefficient} has no field and no measure", d.right)
            self._action.doubt(d.place, f"the term {constant.coefficient} has no field, so its integral is 0")
        return total

    def expand(self, tree: Ast) -> Sum:
        self._spend(2)
        match tree.kind:
            case "sum":
                return self._sum(tree.items)
            case "negated":
                return self._multiply([Product(-ONE)], self.expand(tree.items[0]))
            case "power" if power(self._d, tree) == 0:
                self.expand(tree.items[0])  # Its words must still be known.
                return [_ONE]
            case "product" | "power":
                total = self._product(tree.items * (power(self._d, tree) if tree.kind == "power" else 1))
                for product in total:
                    bounded(product.coefficient, self._d, tree)
                return total
            case "commutator":
                return self._written_commutator(tree)
            case "anticommutator":
                return self._anticommutator(tree)
            case "inverse":
                return self._inverse(tree)
            case "starred":
                return self._starred(tree.items[0])
            case "name" | "apply" | "call":
                return self._named(tree)
            case "dot" if tree.items[0].kind != "number":
                raise self._d.error("a space multiplies, and a dot does not", tree)
        return [Product(scalar(self._d, tree, self._action.numbers))]

    def _sum(self, summands: Sequence[Ast]) -> Sum:
        total: Sum = []
        since: list[tuple[Ast, Sum]] = []
        for tree in summands:
            bare = tree.items[0] if tree.kind == "negated" else tree
            if (bare.kind, bare.text) != ("name", CONJUGATION):
                since.append((tree, self.expand(tree)))
                total += since[-1][1]
            else:
                total += self._conjugates(since, tree)
                since = []
            self._require_few(len(total))
        return total

    def _conjugates(self, summands: Sequence[tuple[Ast, Sum]], tree: Ast) -> Sum:
        """What `± h.c.` adds after these summands."""
        if not summands:
            raise self._d.error("there is no term before this h.c.", tree)
        chiral = [(summand, p) for summand, value in summands for p in value if _chiral_measure(p)]
        chosen = chiral or [(summands[-1][0], p) for p in summands[-1][1]]
        shares_sign = tree.kind == "negated" and all(summand.kind == "negated" for summand, _ in chosen)
        sign = Product(-ONE if tree.kind == "negated" and not shares_sign else ONE)
        made = [conjugate_product(p, self._action).times(sign) for _, p in chosen]
        if not {_chiral_content(p) for _, p in chiral}.isdisjoint(map(_chiral_content, made)):
            doubt = "a term and its conjugate both stand before this h.c., so it doubles them"
            self._action.doubt(self._d.at(tree), doubt)
        marks = [] if chiral else [Item("h.c.", "without a measure", tree)]
        if shares_sign:
            return [
                p._replace(items=(*p.items, *marks, Item("h.c.", "", tree, coefficient=p.coefficient))) for p in made
            ]
        return [p._replace(items=(*p.items, *marks)) for p in made]

    def _with_its_sign(self, product: Product) -> Product:
        """−W − h.c. is −(W + h.c.). But in i (−W − h.c.), as in i (W − h.c.), the conjugate is subtracted."""
        for inner in (item.coefficient for item in product.items if item.coefficient):
            outer = product.coefficient / inner
            if conjugate(outer, self._action.conjugates) == -outer:
                return product._replace(coefficient=-product.coefficient)
        return product

    def _starred(self, tree: Ast) -> Sum:
        """`y* X`, which may be meant as a product or as a conjugate."""
        if tree.text in self._action.conjugates:
            raise self._d.error(f"{tree.text}* is not read as a conjugate", tree, CONJUGATE_SYMBOL)
        if tree.text in self._action.symbols or tree.text in self._action.fields:
            self._action.doubt(self._d.at(tree), f"the * after {tree.text} is read as a product. {CONJUGATE_SYMBOL}")
        return self.expand(tree)

    def _inverse(self, tree: Ast) -> Sum:
        divisor = self.expand(tree.items[0])
        if any(product.items for product in divisor):
            raise self._d.error("only numbers and symbols can divide", tree)
        return [Product(reciprocal(self._d, tree, sum_of(product.coefficient for product in divisor)))]

    def _named(self, tree: Ast) -> Sum:
        action, name, applied = self._action, tree.text, tree.kind == "apply"
        if name in action.abbreviations:
            return self._abbreviation(tree)
        if applied and name in DERIVATIVES and (name not in action.fields or self._holds_a_field(tree)):
            return self._derivative(tree, self.expand(tree.items[-1]) if tree.items else [])
        is_eps = name == "eps" and name not in action.places and tree.items
        if (name in action.couplings and tree.kind != "call") or (
            applied and (is_eps or (name in ("f", "d", "T") and len(tree.items) == 3 and not self._is_indexed(name)))
        ):
            return [Product(ONE, (Item("tensor", name, tree, self._indices(tree)),))]
        if applied and self._is_before_a_commutator(tree):
            return self._product([tree._replace(kind="name", items=()), tree._replace(kind="commutator", text="")])
        if name in action.fields:
            return [Product(ONE, (Item("field", name, tree, self._indices(tree)),), 1)]
        if tree.kind == "name" and name in MEASURES:
            return [Product(ONE, (Item("measure", MEASURES[name], tree),))]
        if tree.kind == "call" and len(tree.items) == 1 and name in _SERIES:
            return self._series(tree)
        if tree.kind == "call" and len(tree.items) == 1 and name in ("tr", "Tr"):
            return [self._wrapped(p, Item("tr", "tr", tree)) for p in self.expand(tree.items[0])]
        if (tree.kind, name) == ("call", "sqrt") or (
            tree.kind == "name" and (name in action.numbers or name in IMAGINARY)
        ):
            return [Product(scalar(self._d, tree, action.numbers))]
        raise not_understood(action, self._d, tree)

    def _is_indexed(self, name: str) -> bool:
        """Whether it is a field that can have three indices, as a quark called d can."""
        return name in self._action.fields and len(slots_of(self._action.fields[name])) > 2

    def _holds_a_field(self, tree: Ast) -> bool:
        names = (part.text for part in islice(tree.walk(), 1, _MOST_STEPS))
        return any(name in self._action.fields or name in self._action.abbreviations for name in names)

    def _is_before_a_commutator(self, tree: Ast) -> bool:
        """As in g[V, c] and tr(A[B, C]), where the bracket cannot hold indices."""
        field = self._action.fields.get(tree.text)
        without_two_indices = len(slots_of(field)) < 2 if field else tree.text in (*self._action.symbols, *IMAGINARY)
        return without_two_indices and len(tree.items) == 2 and self._holds_a_field(tree)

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
        return [a.times(b) for a, b in self._pairs(left, right)]

    def _pairs(self, left: Sum, right: Sum) -> list[tuple[Product, Product]]:
        """Those that have few enough fields."""
        fitting = {n: [b for b in right if n + b.degree <= self._most] for n in {a.degree for a in left}}
        number = sum(len(fitting[a.degree]) for a in left)
        self._require_few(number)
        self._spend(number)
        return [(a, b) for a in left for b in fitting[a.degree]]

    def _require_few(self, number: int) -> None:
        if number > _MOST_PRODUCTS:
            raise LimitError(f"this multiplies out to more than {_MOST_PRODUCTS} products", self._d.place)

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise LimitError(f"the action takes more than {_MOST_STEPS} steps to multiply out", self._d.place)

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
        self._has_series = True
        if not argument or any(product.degree < 1 or product.coefficient == 0 for product in argument):
            raise self._d.error(f"each term in the argument of {tree.text} needs a field", tree)

    def _written_commutator(self, tree: Ast) -> Sum:
        left, right = map(self.expand, tree.items)
        for product in filter(self._commutes, (*left, *right)):
            if not product.degree or any(self._action.fields[x].adjoint_of is None for x in fields_in(product.items)):
                raise self._d.error("both sides of a commutator must be in the adjoint", tree)
        return self._commutator(left, right, tree)

    def _commutes(self, product: Product) -> bool:
        """Whether it has no matrix, and can so be in the adjoint of a U(1) only."""
        fields = self._action.fields
        return bool(self._action.abelian) and not any(fields[x].representations for x in fields_in(product.items))

    def _commutator(self, left: Sum, right: Sum, tree: Ast) -> Sum:
        item = Item("commutator", "", tree)
        return [
            Product(a.coefficient * b.coefficient, (item._replace(inner=(a.items, b.items)),), a.degree + b.degree)
            for a, b in self._pairs(left, right)
            if not self._commutes(a) and not self._commutes(b)
        ]

    def _anticommutator(self, tree: Ast) -> Sum:
        left, right = map(self.expand, tree.items)
        both = [*self._multiply(left, right), *self._multiply(right, left)]
        return [p._replace(items=tuple(item._replace(in_anticommutator=True) for item in p.items)) for p in both]

    def _derivative(self, tree: Ast, subject: Sum) -> Sum:
        name, indexed = tree.text, DERIVATIVES[tree.text]
        if len(tree.items) != 1 + indexed or (indexed and tree.items[0].kind not in ("name", "upper")):
            raise self._d.error(f"this is written {spelling(name)}", tree)
        index = tree.items[0]
        operator = Operator(name, index.text, index.kind == "upper") if indexed else Operator(name)
        if not self._holds_a_field(tree):
            raise self._d.error(f"{name} acts on no field", tree)
        # The derivative of a constant is 0.
        return [self._wrapped(p, Item("derivative", name, tree, operator=operator)) for p in subject if p.degree]

    def _wrapped(self, product: Product, item: Item) -> Product:
        return product._replace(items=(item._replace(inner=(product.items,)),))


def _poles(tree: Ast) -> int:
    return sum(part.text == "coth" for part in tree.walk())


def _chiral_measure(product: Product) -> str:
    return next((item.name for item in product.items if item.kind == "measure" and item.name in CHIRAL_MEASURES), "")


def _chiral_content(product: Product) -> tuple[str, ...]:
    return _chiral_measure(product), *sorted(fields_in(product.items))


def _is_exponential(tree: Ast) -> bool:
    return (tree.kind, tree.text, len(tree.items)) == ("call", "exp", 1)
