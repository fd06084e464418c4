"""Give meaning to the syntax tree of an expression: check heads and sorts, and resolve names."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from .errors import nearest
from .rule import Combination, Compound, Var, Variable, fill, second_name
from .signature import OPERATOR, SYMBOL, Head, Signature, Slot
from .syntax import Ast, Declaration
from .terms import VECTOR, Node, primitive, vector_of

_LARGEST_POWER = 100
_LARGEST_SIZE = 5_000_000
_SUMS = {
    "pairs": "pairs(expression)",
    "sum": "sum(expression)",
    "det": "det({a, b}, {c, d})",
    "pick": "pick(a, A, expression)",
}


class Macro(NamedTuple):
    parameters: tuple[str, ...]
    body: Ast

    def expand(self, call: Ast) -> Ast:
        values = dict(zip(self.parameters, call.items, strict=True))

        def put(tree: Ast) -> Ast:
            if tree.kind == "name" and (value := values.get(tree.text.rstrip("'"))):
                return primed(value) if tree.text.endswith("'") else value
            return Ast(tree.kind, tree.text, tuple(map(put, tree.items)), call.offset)

        return put(self.body)


class Vocabulary:
    """All that a name in an expression can refer to."""

    def __init__(self) -> None:
        self.signature = Signature()
        self.macros: dict[str, Macro] = {}
        self.symbols: set[str] = set()
        self.numbers: set[str] = set()
        """The roots and the inverses of symbols that rules hold, by their names in `radicals`."""
        self.vectors: set[str] = set()


def primed(tree: Ast) -> Ast:
    """`x` to `x'`, and `x_` to `x'_`."""
    stem = tree.text.rstrip("_")
    return tree._replace(text=stem + "'" + tree.text[len(stem) :]) if stem and not stem.endswith("'") else tree


def _with_braces(call: Ast, head: Head) -> Ast:
    """In round brackets, F(x,a,b,y) is F[x,{a,b},y]. Where the list makes one prime due, the last name takes it."""
    lists = [k for k, slot in enumerate(head.slots) if slot.many]
    after = len(head.slots) - 1 - lists[0] if lists else 0
    if len(lists) != 1 or len(call.items) < len(head.slots) - 1 or any(item.kind == "list" for item in call.items):
        return call
    front, back = call.items[: lists[0]], call.items[len(call.items) - after :]
    middle = call.items[len(front) : len(call.items) - after]
    if back and len(middle) % 2 and "alike" in head.attributes and not any("'" in t.text for t in (*front, *back)):
        back = (*back[:-1], primed(back[-1]))
    return call._replace(items=(*front, Ast("list", "", middle, call.offset), *back))


class Reader:
    """Reads the expressions of one declaration. Without `variables` it reads a term, whose names are all literal."""

    def __init__(self, vocabulary: Vocabulary, d: Declaration, variables: Mapping[str, Variable] | None = None) -> None:
        self.vocabulary, self.signature, self.d = vocabulary, vocabulary.signature, d
        self.literal = variables is None
        self.variables = dict(variables or {})
        self.in_pattern = self.in_repetition = False
        self.literals: set[str] = set()
        """The names that the pattern spells out, which the replacement may use too."""
        self._size = 0

    def expression(self, tree: Ast) -> Any:
        """A number, a node or a compound."""
        self._grow(tree, 1)
        match tree.kind:
            case "number":
                return Fraction(int(tree.text))
            case "sum" | "product":
                return Compound("add" if tree.kind == "sum" else "multiply", tuple(map(self.expression, tree.items)))
            case "negated":
                return Compound("multiply", (Fraction(-1), self.expression(tree.items[0])))
            case "inverse":
                return self._inverse(tree.items[0])
            case "power":
                return self._power(tree)
            case "dot" if tree.items[0].kind == "number" == tree.items[1].kind:
                raise self.d.error("a decimal number is not exact", tree, "Write a fraction, such as 1/2.")
            case "dot":
                return self.node(tree._replace(kind="apply", text="Dot"))
            case "call" if tree.text in _SUMS and not self.literal:
                return self._sum(tree)
            case "name" | "apply" | "call":
                return self._named(tree)
        raise self.d.error("a factor or a number is expected here", tree)

    def _grow(self, tree: Ast, size: int) -> None:
        self._size += size
        if self._size > _LARGEST_SIZE:
            raise self.d.error("this expression is too large to multiply out", tree)

    def _power(self, tree: Ast) -> Compound:
        power, before = int(tree.text), self._size
        if power > _LARGEST_POWER:
            raise self.d.error(f"a power is at most {_LARGEST_POWER}", tree)
        base = self.expression(tree.items[0])
        self._grow(tree, 100 * (self._size - before) * power if tree.items[0].kind == "power" else power)
        return Compound("multiply", (base,) * power)

    def _inverse(self, tree: Ast) -> Fraction:
        if tree.kind != "number" or not int(tree.text):
            raise self.d.error("only a whole number other than 0 can divide", tree)
        return Fraction(1, int(tree.text))

    def _named(self, tree: Ast) -> Any:
        if macro := self.vocabulary.macros.get(tree.text) if tree.kind == "apply" else None:
            if len(tree.items) != len(macro.parameters):
                raise self.d.error(f"{tree.text} is written {tree.text}[{', '.join(macro.parameters)}]", tree)
            return self.expression(macro.expand(tree))
        head = self.signature.heads.get(tree.text)
        if tree.kind == "apply" or (head and (tree.kind == "call" or not head.slots)):
            return self.node(tree)
        if tree.text in self.variables:
            raise self.d.error(f"{tree.text} is an argument, and cannot stand as a factor", tree)
        if len(tree.items) > 1 or not tree.text.isidentifier():
            return self.node(tree)
        if tree.text not in self.vocabulary.symbols and self.in_pattern:
            hint = f"The square of a vector is {tree.text}.{tree.text}. A scalar is declared first: symbol {tree.text}"
            raise self.d.error(f"{tree.text} is not a declared symbol", tree, hint)
        if tree.text not in self.vocabulary.symbols:
            self._literal(tree, f"If it is a scalar, declare it first: symbol {tree.text}")
        symbol = Node("Symbol", (SYMBOL + tree.text,))
        return Compound("multiply", (symbol, *map(self.expression, tree.items))) if tree.items else symbol

    def _sum(self, tree: Ast) -> Compound:
        names = tuple(item.text for item in tree.items[:-1])
        known = [self.variables.get(name) for name in names]
        outer = dict(self.variables), self.in_repetition
        sizes = {len(item.items) if item.kind == "list" else 0 for item in tree.items}
        if tree.text == "det" and len(tree.items) == 2 and len(sizes) == 1 and 0 < min(sizes) < 7:
            return Compound("det", tuple(tuple(self.value(v, VECTOR) for v in side.items) for side in tree.items))
        if tree.text == "sum" and len(tree.items) == 1 and not self.in_repetition:
            self.in_repetition = True
        elif tree.text == "pairs" and len(tree.items) == 1 and not self.in_repetition:
            self.in_repetition, names = True, tuple(name for name, v in self.variables.items() if v.repeated)
            self.variables |= {second_name(name): self.variables[name] for name in names}
        elif tree.text == "pick" and len(names) == 2 and not known[0] and known[1] and known[1].many:
            self.variables[names[0]] = Variable(known[1].tags)
        else:
            raise self.d.error(f"this sum is written {_SUMS[tree.text]}, with variables of the left side", tree)
        body = self.expression(tree.items[-1])
        self.variables, self.in_repetition = outer
        return Compound("each" if tree.text == "sum" else tree.text, (body,), names)

    def head(self, tree: Ast, operator: bool = False) -> Head:
        heads = self.signature.heads
        head = heads.get(tree.text) if tree.kind in ("name", "apply", "call") else None
        if head is None:
            fitting = [name for name in heads if self.signature.has(name, "operator") == operator]
            hint = nearest(tree.text, fitting if operator else [*fitting, *self.vocabulary.macros])
            raise self.d.error(f"unknown {'operator' if operator else 'head'} {tree.text!r}", tree, hint)
        if ("operator" in head.attributes) != operator:
            raise self.d.error(f"{head.name} {'cannot' if operator else 'can only'} stand in a word of operators", tree)
        return head

    def node(self, tree: Ast, operator: bool = False) -> Node:
        head = self.head(tree, operator)
        if tree.kind == "call":
            tree = _with_braces(tree, head)
        if len(tree.items) != sum(not slot.second for slot in head.slots):
            raise self.d.error(f"wrong number of arguments for {head.name}", tree, f"It is written {head.form()}.")
        written: list[Ast] = []
        for item in tree.items:
            if len(written) + 1 < len(head.slots) and head.slots[len(written) + 1].second:
                written += item.items if item.kind == "choice" and len(item.items) == 2 else [item, primed(item)]
            else:
                written.append(item)
        return Node(head.name, tuple(self._slot(item, slot) for item, slot in zip(written, head.slots, strict=True)))

    def _slot(self, tree: Ast, slot: Slot) -> Any:
        if not slot.many:
            return self._matchable(tree, slot, self.value(tree, slot.tags))
        if tree.kind != "list":
            raise self.d.error(f"a list in braces is expected here: {{{slot.sort}, …}}", tree)
        return tuple(
            self._splice(item, slot.tags) or self._matchable(item, slot, self.value(item, slot.tags))
            for item in tree.items
        )

    def _matchable(self, tree: Ast, slot: Slot, value: Any) -> Any:
        """A linear slot never holds a multiple of a vector, nor a multilinear one a sum."""
        if self.in_pattern and slot.linear and isinstance(value, str):
            if slot.expanded and len(vector_of(value)) > 1:
                hint = "Sums are multiplied out first. Solve for one product, as in k.q -> (k.k + q.q)/2."
                raise self.d.error("a sum of vectors never matches here", tree, hint)
            if primitive(value)[0] != 1:
                raise self.d.error(
                    "a multiple of a vector never matches here", tree, f"Write {primitive(value)[1][1:]}."
                )
        return value

    def _splice(self, tree: Ast, tags: str) -> Var | None:
        negate = tags == VECTOR and tree.kind == "sum" and [item.kind for item in tree.items] == ["negated"]
        tree = tree.items[0].items[0] if negate else tree
        reverse = tags == VECTOR and (tree.kind, tree.text, len(tree.items)) == ("call", "reversed", 1)
        tree = tree.items[0] if reverse else tree
        variable = self.variables.get(tree.text.rstrip("_")) if tree.kind == "name" else None
        if variable is None or not variable.many:
            return None
        if self.in_pattern and (negate or reverse):
            raise self.d.error("a list cannot be reversed or negated on the left side", tree)
        return self.variable(tree, tags, many=True)._replace(reverse=reverse, negate=negate)

    def value(self, tree: Ast, tags: str) -> Any:
        """One argument: a name, a vector or an operator."""
        if tree.kind == "name" and not self.literal and tree.text.rstrip("_") in self.variables:
            return self.variable(tree, tags)
        if tags == OPERATOR:
            return self.node(tree, operator=True)
        if tags == VECTOR:
            number, parts = self._linear(tree)
            if number:
                raise self.d.error("a vector is expected here, and this is a number", tree)
            combination = Combination(tuple(parts))
            return combination if any(isinstance(part, Var) for _, part in parts) else fill(combination, {})
        if tree.kind not in ("name", "number"):
            raise self.d.error(f"a name of sort {self.signature.describe(tags)} is expected here", tree)
        tag = self.signature.fitting(tree.text, tags)[:1]
        if not tag:
            raise self._wrong_sort(tree, tags)
        if tag in self.signature.constants:
            return tag + self.signature.constants[tag]
        self._literal(tree, None)
        return tag + tree.text

    def variable(self, tree: Ast, tags: str, many: bool = False) -> Var:
        name = tree.text.rstrip("_")
        variable = self.variables[name]
        common = "".join(tag for tag in tags if not variable.tags or tag in variable.tags)
        if name.endswith("'"):
            common = "".join(tag for tag in common if tag in self.signature.primed or tag in self.signature.constants)
        names = set(common) - set(self.signature.constants)
        if not names or (names <= set(self.signature.primed) and not name.endswith("'")):
            raise self._wrong_sort(tree, tags)
        if variable.many != many:
            raise self.d.error(f"{name} is a list, and can only stand between braces", tree)
        if variable.repeated and not (self.in_pattern or self.in_repetition):
            raise self.d.error(f"{name} has one value for each repeated factor", tree, "Use it inside sum(…).")
        if self.in_pattern or not variable.tags:
            self.variables[name] = variable._replace(tags=common)
        return Var(name, many)

    def _wrong_sort(self, tree: Ast, tags: str) -> Exception:
        name, sorts = tree.text.rstrip("_"), self.signature
        hint = None
        if set(tags) & set(sorts.primed) and not name.endswith("'"):
            hint = f"Names of this sort carry a prime: {name}'."
        elif name.endswith("'"):
            hint = "Names of this sort carry no prime."
        known = self.variables.get(name)
        was = f", which is of sort {sorts.describe(known.tags)}," if known and known.tags else ""
        return self.d.error(f"{name}{was} stands where the sort {sorts.describe(tags)} is expected", tree, hint)

    def _literal(self, tree: Ast, hint: str | None) -> None:
        if self.in_pattern:
            self.literals.add(tree.text)
        elif not self.literal and tree.text not in self.literals:
            close = nearest(tree.text, [*self.variables, *self.vocabulary.symbols])
            bind = f"Bind it on the left side as {tree.text.rstrip('_')}_." if self.d.left else None
            raise self.d.error(f"unbound variable {tree.text}", tree, " ".join(filter(None, [close, bind, hint])))

    def _linear(self, tree: Ast) -> tuple[Fraction, list[tuple[Fraction, Any]]]:
        """A number and a combination of vectors, which are added."""
        if tree.kind == "number":
            return Fraction(int(tree.text)), []
        if tree.kind == "inverse":
            return self._inverse(tree.items[0]), []
        if tree.kind == "name" and not self.literal and tree.text.rstrip("_") in self.variables:
            return Fraction(0), [(Fraction(1), self.variable(tree, VECTOR))]
        if tree.kind == "name" and "'" not in tree.text:
            if tree.text not in self.vocabulary.vectors:
                self._literal(tree, f"If it is a fixed vector, declare it first: vector {tree.text}")
            return Fraction(0), [(Fraction(1), VECTOR + tree.text)]
        if tree.kind not in ("sum", "negated", "product"):
            raise self.d.error("a linear combination of vectors is expected here", tree)
        read = [self._linear(item) for item in tree.items]
        if tree.kind == "sum":
            return sum((number for number, _ in read), Fraction(0)), [part for _, parts in read for part in parts]
        number, parts = Fraction(-1 if tree.kind == "negated" else 1), list[tuple[Fraction, Any]]()
        for other, others in read:
            if parts and others:
                raise self.d.error("vectors are multiplied here", tree, "A scalar product is written a.b.")
            parts = [(c * other, v) for c, v in parts] + [(c * number, v) for c, v in others]
            number *= other
        return number, parts
