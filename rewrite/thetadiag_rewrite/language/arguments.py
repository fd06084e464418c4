"""Read one factor: check its head, and the sort of each argument, and resolve names."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.terms.factors import VECTOR, Node, primitive, vector_of

from .rule import Combination, Var, Variable, fill
from .signature import OPERATOR, Head, Slot
from .syntax import Ast, Declaration, indexed_name
from .vocabulary import Vocabulary, primed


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


class FactorReader:
    """Reads the factors of one declaration. Without `variables` it reads a term, whose names are all literal."""

    def __init__(self, vocabulary: Vocabulary, d: Declaration, variables: Mapping[str, Variable] | None = None) -> None:
        self.vocabulary, self.signature, self.d = vocabulary, vocabulary.signature, d
        self.literal = variables is None
        self.variables = dict(variables or {})
        self.in_pattern = self.in_repetition = False
        self.literals: set[str] = set()
        """The names that the pattern spells out, which the replacement may use too."""

    def head(self, tree: Ast, operator: bool = False) -> Head:
        head = self.signature.heads.get(tree.text) if tree.kind in ("name", "apply", "call") else None
        if head is None:
            hint = self.vocabulary.head_hint(tree, operator)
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
            scale, vector = primitive(value)
            if not scale:
                raise self.d.error("a factor with the vector 0 is 0 already, so this never matches", tree)
            if scale != 1:
                hint = f"Write {vector[1:]}, and put the number before the factor."
                raise self.d.error("a multiple of a vector never matches here", tree, hint)
        return value

    def _splice(self, tree: Ast, tags: str) -> Var | None:
        negate = tags == VECTOR and tree.kind == "sum" and [item.kind for item in tree.items] == ["negated"]
        tree = tree.items[0].items[0] if negate else tree
        reverse = tags != OPERATOR and (tree.kind, tree.text, len(tree.items)) == ("call", "reversed", 1)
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
        self._require_known(tree, tags, self.vocabulary.fixed_names)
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

    def _require_known(self, tree: Ast, tags: str, declared: Collection[str]) -> None:
        """A name on a right side is declared, or stands on the left side too."""
        if self.in_pattern:
            self.literals.add(tree.text)
        elif not self.literal and tree.text not in self.literals and tree.text not in declared:
            fitting = [name for name, v in self.variables.items() if not v.many and set(v.tags) & set(tags)]
            alike = [name for name in (*fitting, *declared) if name.endswith("'") == tree.text.endswith("'")]
            hints = [nearest(tree.text, alike)]
            if tags == VECTOR:
                hints.append(f"If it is a vector, declare it first: vector {tree.text.rstrip('_')}")
            elif self.d.keyword == "rule" and set(tags) <= set(self.signature.paired):
                hints.append(f"If it is summed, end the rule with: if fresh({tree.text})")
            raise self.d.error(f"unbound variable {tree.text}", tree, " ".join(filter(None, hints)))

    def _linear(self, tree: Ast) -> tuple[Fraction, list[tuple[Fraction, Any]]]:
        """A number and a combination of vectors, which are added."""
        tree = indexed_name(tree) or tree
        if tree.kind == "number":
            return Fraction(int(tree.text)), []
        if tree.kind == "inverse":
            number, parts = self._linear(tree.items[0])
            if parts or not number:
                raise self.d.error("only a number other than 0 can divide a vector", tree)
            return 1 / number, []
        if tree.kind == "name" and not self.literal and tree.text.rstrip("_") in self.variables:
            return Fraction(0), [(Fraction(1), self.variable(tree, VECTOR))]
        if tree.kind == "name" and "'" not in tree.text:
            self._require_known(tree, VECTOR, self.vocabulary.vectors)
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
