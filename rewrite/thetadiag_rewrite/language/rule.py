"""A compiled rule, and the instance of its two sides for given values of its variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from typing import Any, NamedTuple

from thetadiag_rewrite.errors import Place
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.commuting import multiplied, require_few
from thetadiag_rewrite.terms.factors import VECTOR, Factor, Node, permutation_sign, prime_of, vector_atom, vector_of

from .signature import Signature
from .syntax import Declaration

Binding = Mapping[str, Any]
"""A value for each variable. One under `...` has a tuple of values, one for each repetition."""
Repetitions = Callable[[Binding], Iterator[Binding]]

COMMUTING = ("commuting",)
"""In place of the names of a `multiply`: all factors in it are even."""


class Var(NamedTuple):
    """A variable. One that holds a list is spliced in, perhaps reversed and with its vectors negated."""

    name: str
    many: bool = False
    reverse: bool = False
    negate: bool = False


class Combination(NamedTuple):
    """A linear combination of vector variables and vector atoms."""

    parts: tuple[tuple[Fraction, Any], ...]


class Compound(NamedTuple):
    """`add` or `multiply` the items; or take the `det` of the scalar products of two lists; or multiply the one
    item over `all` repetitions; or sum it: over `each` repetition, over all `pairs` of them, or with alternating signs
    over the ways to `pick` the first named variable out of the second."""

    kind: str
    items: tuple[Any, ...]
    names: tuple[str, ...] = ()


class Variable(NamedTuple):
    tags: str
    many: bool = False
    repeated: bool = False


class Condition(NamedTuple):
    predicate: str
    args: tuple[Any, ...]


class Product(NamedTuple):
    number: Fraction
    factors: tuple[Node, ...]
    graded: tuple[str, ...] = ()
    """The variables that hold operators, in the order in which they stand."""


class Replacement(NamedTuple):
    """An assumption such as `p4 -> -p1-p2-p3`."""

    name: str
    vector: vectors.Vector

    def in_vector(self, vector: vectors.Vector) -> vectors.Vector:
        return vectors.combine((c, self.vector if name == self.name else vectors.named(name)) for name, c in vector)

    def in_factor(self, factor: Factor) -> Factor:
        atoms = [vector_atom(self.in_vector(vector_of(atom))) if atom[0] == VECTOR else atom for atom in factor[1:]]
        return (factor[0], *atoms)


class Rule(NamedTuple):
    name: str
    kind: str
    """`rule`, `symmetry`, `assume` or `definition`."""
    statement: str
    phase: str
    text: str
    place: Place
    pattern: tuple[Node, ...]
    repeated: Node | None
    """The pattern of every other factor at the names that `pattern` binds."""
    rest: bool
    """Those other factors may be anything. They follow the replacement, after the substitution."""
    substitution: tuple[Any, Any] | None
    replacement: Any
    conditions: tuple[Condition, ...]
    variables: Mapping[str, Variable]
    fresh: tuple[str, ...]
    replaces: Replacement | None = None
    """Then the two sides are those for a scalar product. A step without a binding replaces it in any other factors."""

    @classmethod
    def declared_by(cls, d: Declaration, phase: str, **parts: Any) -> Rule:
        """The rule of a declaration. Parts that are not given are empty."""
        parts = {"repeated": None, "rest": False, "substitution": None, "conditions": (), "fresh": (), **parts}
        return cls(d.words[0].text, d.keyword, d.statement, phase, d.text, d.place, **parts)

    def repetitions(self, binding: Binding) -> Iterator[Binding]:
        """The binding as each repeated factor sees it."""
        names = [name for name, variable in self.variables.items() if variable.repeated]
        for values in zip(*(binding[name] for name in names), strict=True):
            yield {**binding, **dict(zip(names, values, strict=True))}

    def left(self, binding: Binding) -> list[Node]:
        if self.replaces and not binding:
            return []
        repeats = [fill(self.repeated, each) for each in self.repetitions(binding)]
        return [*(fill(node, binding) for node in self.pattern), *repeats]

    def right(self, binding: Binding, signature: Signature) -> list[tuple[Fraction, int, tuple[Node, ...]]]:
        """The products of the right side, each with its number and its sign from exchanging odd operators."""
        if self.replaces and not binding:
            return []
        odd = [name for name in _graded(self.pattern) if signature.odd(binding[name])]
        return [
            (p.number, permutation_sign([odd.index(name) for name in p.graded if name in odd]), p.factors)
            for p in expand(self.replacement, binding, self.repetitions, self.place)
        ]

    def tests(self, binding: Binding) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Each condition with its values. One on a repeated variable is due for every repetition."""
        for predicate, args in self.conditions:
            repeated = any(isinstance(arg, Var) and self.variables[arg.name].repeated for arg in args)
            for each in self.repetitions(binding) if repeated else [binding]:
                yield predicate, tuple(fill(arg, each) for arg in args)


PREDICATES: dict[str, Callable[..., bool]] = {
    "before": lambda *atoms: all(a < b for a, b in pairwise(atoms)),
    "distinct": lambda *atoms: len(set(atoms)) == len(atoms),
    "equal": lambda *atoms: len(set(atoms)) == 1,
    "longer": lambda *lists: all(len(a) > len(b) for a, b in pairwise(lists)),
}
"""Besides these, `odd` and `even` test a parity, and the name of a sort tests for that sort."""


def holds(predicate: str, values: tuple[Any, ...], signature: Signature) -> bool:
    if predicate in PREDICATES:
        return PREDICATES[predicate](*values)
    if predicate in ("odd", "even"):
        return all(signature.odd(value) == (predicate == "odd") for value in values)
    return all(atom[0] in signature.sorts[predicate] and atom[0] not in signature.constants for atom in values)


def fill(template: Any, binding: Binding) -> Any:
    """An atom, a list or a node, with the values put in for its variables."""
    if isinstance(template, str):
        return template
    if isinstance(template, Var):
        value = binding[template.name]
        value = value[::-1] if template.reverse else value
        return tuple(fill(Combination(((Fraction(-1), v),)), {}) for v in value) if template.negate else value
    if isinstance(template, Combination):
        return vector_atom(vectors.combine((c, vector_of(fill(part, binding))) for c, part in template.parts))
    if isinstance(template, Node):
        return Node(template.head, tuple([fill(arg, binding) for arg in template.args]))
    items: list[Any] = []
    for item in template:
        (items.extend if isinstance(item, Var) and item.many else items.append)(fill(item, binding))
    return tuple(items)


def _graded(nodes: tuple[Node, ...]) -> tuple[str, ...]:
    """The variables that stand in the lists of these nodes. Only those that hold operators can be odd."""
    lists = [arg for node in nodes for arg in node.args if type(arg) is tuple]
    return tuple(item.name for items in lists for item in items if isinstance(item, Var))


def expand(
    expression: Any, binding: Binding, repetitions: Repetitions = lambda _: iter(()), place: Place | None = None
) -> list[Product]:
    """Multiply out an expression, keeping the order of its factors. `place` is where to say that it is too large."""
    if isinstance(expression, Fraction):
        return [Product(expression, ())] if expression else []
    if isinstance(expression, Node):
        return [Product(Fraction(1), (fill(expression, binding),), _graded((expression,)))]
    kind, items, names = expression
    if kind == "multiply":
        sums = [expand(item, binding, repetitions, place) for item in items]
        if names == COMMUTING:
            polynomials = [[(product.number, product.factors) for product in summands] for summands in sums]
            return [Product(number, factors) for number, factors in multiplied(polynomials, place)]
        return _in_order(sums, place)
    if kind == "all":
        return _in_order([expand(items[0], each, repetitions, place) for each in repetitions(binding)], place)
    total: list[Product] = []
    for sign, item, each in _summands(kind, items, names, binding, repetitions):
        total += [p if sign > 0 else p._replace(number=-p.number) for p in expand(item, each, repetitions, place)]
        require_few(len(total), place)
    return total


def _in_order(sums: list[list[Product]], place: Place | None) -> list[Product]:
    products = [Product(Fraction(1), ())]
    for following in sums:
        require_few(len(products) * len(following), place)
        products = [
            Product(a.number if b.number == 1 else a.number * b.number, a.factors + b.factors, a.graded + b.graded)
            for a in products
            for b in following
        ]
    return products


def _summands(
    kind: str, items: tuple[Any, ...], names: tuple[str, ...], binding: Binding, repetitions: Repetitions
) -> Iterator[tuple[int, Any, Binding]]:
    if kind == "add":
        yield from ((1, item, binding) for item in items)
    elif kind == "each":
        yield from ((1, items[0], each) for each in repetitions(binding))
    elif kind == "pairs":
        for first, second in combinations(repetitions(binding), 2):
            yield 1, items[0], {**first, **{second_name(name): second[name] for name in names}}
    elif kind == "det":
        rows, columns = items
        for order in permutations(range(len(rows))):
            dots = tuple(Node("Dot", (row, columns[k])) for row, k in zip(rows, order, strict=True))
            yield permutation_sign(order), Compound("multiply", dots), binding
    else:
        one, many = names
        for k, value in enumerate(binding[many]):
            yield (-1) ** k, items[0], {**binding, one: value, many: binding[many][:k] + binding[many][k + 1 :]}


def heads_of(expression: Any) -> set[str]:
    if isinstance(expression, Compound):
        return {head for item in expression.items for head in heads_of(item)}
    return {expression.head} if isinstance(expression, Node) else set()


def vectors_of(template: Any) -> set[str]:
    """The names of the vectors that an expression spells out."""
    if isinstance(template, str):
        return {name for name, _ in vector_of(template)} if template[0] == VECTOR else set()
    if isinstance(template, Var | Fraction):
        return set()
    parts = (
        template.items if isinstance(template, Compound) else template.args if isinstance(template, Node) else template
    )
    return {name for part in parts for name in vectors_of(part)}


def second_name(name: str) -> str:
    """Within `pairs`, the variables x and x' of the second repetition are x2 and x2'."""
    return name.rstrip("'") + "2" + prime_of(name)
