"""Compile the declaration of a rule, and refuse a faulty one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.terms.factors import VECTOR, Node

from .expressions import Reader
from .replacements import compile_replacement, is_momentum
from .rule import PREDICATES, Compound, Condition, Rule, Var, Variable
from .signature import OPERATOR
from .syntax import Ast, Declaration
from .vocabulary import Vocabulary, primed

_MOST_FACTORS = 12


class _LeftSide(NamedTuple):
    pattern: list[Node]
    scale: Fraction
    """The number that stands before the factors."""
    repeated: Node | None
    rest: Ast | None


def compile_rule(d: Declaration, vocabulary: Vocabulary, phase: str) -> Rule:
    relation = "=" if d.keyword == "symmetry" else "->"
    if d.left is None or d.right is None or d.relation != relation:
        raise d.error(f"this {d.keyword} needs a body: LEFT {relation} RIGHT")
    if is_momentum(d.left, vocabulary):
        return compile_replacement(d, d.left, d.right, vocabulary, phase)
    reader = Reader(vocabulary, d, {})
    left = _left_side(d, d.left, reader)

    fresh = [name.text for test in d.conditions if test.text == "fresh" for name in test.items]
    if used := set(fresh) & set(reader.variables):
        raise d.error(f"{min(used)} is bound on the left side, so it cannot be fresh")
    reader.variables |= dict.fromkeys(fresh, Variable(""))
    right, substitution = _without_rest(d, reader, d.right, left.rest)
    replacement = reader.expression(right)
    for name in fresh:
        reader.variables[name] = _fresh_variable(d, name, reader)
    return Rule.declared_by(
        d,
        phase,
        pattern=tuple(left.pattern),
        repeated=left.repeated,
        rest=left.rest is not None,
        substitution=substitution,
        replacement=replacement if left.scale == 1 else Compound("multiply", (1 / left.scale, replacement)),
        conditions=tuple(_condition(d, reader, test, fresh) for test in d.conditions if test.text != "fresh"),
        variables=reader.variables,
        fresh=tuple(fresh),
    )


def _left_side(d: Declaration, written: Ast, reader: Reader) -> _LeftSide:
    """Read the pattern, which tells the reader its variables and their sorts."""
    items = _factors(written)
    rest = next((item for item in items if item.kind == "name" and item.text.endswith("___")), None)
    repeats = [item.items[0] for item in items if item.kind == "repeated"]
    fixed = [item for item in items if item is not rest and item.kind != "repeated"]
    if not fixed or len(items) - len(fixed) > 1:
        raise d.error("the left side needs a factor, and may add either one `rest___` or one `factor...`", written)
    reader.variables = _variables(repeats, reader.vocabulary, True) | _variables(fixed, reader.vocabulary, False)
    reader.in_pattern = True
    parts = [part for tree in fixed for part in _parts(d, tree, reader.expression(tree))]
    pattern = [part for part in parts if isinstance(part, Node)]
    scale = prod((part for part in parts if isinstance(part, Fraction)), start=Fraction(1))
    if not pattern or not scale:
        raise d.error("the left side must be a product of factors", written)
    repeated = reader.node(repeats[0]) if repeats else None
    reader.in_pattern = False
    _check_pattern(d, reader, pattern, repeated, rest)
    return _LeftSide(pattern, scale, repeated, rest)


def _fresh_variable(d: Declaration, name: str, reader: Reader) -> Variable:
    """It has the one sort that its places on the right side and its prime allow."""
    tag = reader.signature.fitting(name, reader.variables[name].tags)[:1]
    if tag in ("", VECTOR, OPERATOR):
        raise d.error(f"the fresh name {name} must stand on the right side, in the place of a name")
    return Variable(tag)


def _factors(tree: Ast) -> tuple[Ast, ...]:
    return tree.items if tree.kind == "product" else (tree,)


def _variables(trees: Iterable[Ast], vocabulary: Vocabulary, repeated: bool) -> dict[str, Variable]:
    """The names marked with `_` or `___`. One that stands for a pair brings its primed half."""
    signature, names = vocabulary.signature, [part for tree in trees for part in tree.walk()]
    for tree in names:
        macro = vocabulary.macros.get(tree.text) if tree.kind == "apply" else None
        if macro and len(macro.parameters) == len(tree.items):
            names += macro.expand(tree).walk()
        elif tree.kind == "apply" and tree.text in signature.heads:
            slots = [slot for slot in signature.heads[tree.text].slots if not slot.second]
            written = zip(tree.items, slots, strict=False)
            names += [primed(item) for item, slot in written if slot.sort in signature.pairs and item.kind == "name"]
    marked = [tree.text for tree in names if tree.kind == "name" and tree.text.endswith("_")]
    return {text.rstrip("_"): Variable("", text.endswith("__"), repeated) for text in marked}


def _parts(d: Declaration, tree: Ast, expression: Any) -> list[Node | Fraction]:
    if isinstance(expression, Node | Fraction):
        return [expression]
    if expression.kind == "multiply" or (expression.kind == "add" and len(expression.items) == 1):
        return [part for item in expression.items for part in _parts(d, tree, item)]
    raise d.error("the left side must be a product of factors", tree, "Move sums to the right side.")


def occurrences(template: Any) -> list[Var]:
    """The variables that a match binds: those that stand alone, and not inside a linear combination."""
    if isinstance(template, Var):
        return [template]
    items = template.args if isinstance(template, Node) else template if type(template) in (tuple, list) else ()
    return [var for item in items for var in occurrences(item)]


def _check_pattern(
    d: Declaration, reader: Reader, pattern: list[Node], repeated: Node | None, rest: Ast | None
) -> None:
    counts = Counter(var.name for var in occurrences([*pattern, repeated]))
    for name, variable in reader.variables.items():
        if not counts[name]:
            raise d.error(f"the left side does not fix {name}", d.left, f"Let {name}_ stand alone as an argument.")
        if counts[name] > 1 and (variable.many or variable.tags == OPERATOR):
            raise d.error(f"{name} may stand only once on the left side", d.left)
    binds = any(slot.binds for node in pattern for slot in reader.signature.heads[node.head].slots)
    if (rest or repeated) and not binds:
        hint = "`rest___` and `...` stand for the other factors at a name that the left side binds."
        raise d.error("no factor on the left side binds a name", rest or d.left, hint)
    if repeated and not any(variable.repeated for variable in reader.variables.values()):
        raise d.error("a repeated factor needs a variable of its own", d.left)
    if len(pattern) > _MOST_FACTORS:
        raise d.error(f"the left side has more than {_MOST_FACTORS} factors", d.left)


def _without_rest(d: Declaration, reader: Reader, right: Ast, rest: Ast | None) -> tuple[Ast, tuple[Any, Any] | None]:
    """Take `rest` or `rest[x := y]` off the end of the right side."""
    if rest is None or (right.kind, right.text) == ("number", "0"):
        return right, None
    name = rest.text.rstrip("_")
    if right.kind in ("sum", "negated") and len(right.items) == 1:
        inner, substitution = _without_rest(d, reader, right.items[0], rest)
        return right._replace(items=(inner,)), substitution
    *others, last = _factors(right)
    if last.text != name or [item.kind for item in last.items] not in ([], ["becomes"]):
        raise d.error(f"the right side must be a product that ends in {name} or {name}[x := y]", right)
    remaining = Ast("product", "", tuple(others), right.offset)
    if not last.items:
        return remaining, None
    old, new = last.items[0].items
    variable = reader.variables.get(old.text)
    if variable is None or variable.many or variable.tags in (VECTOR, OPERATOR):
        raise d.error("only a name that the left side binds can be replaced", old)
    return remaining, (Var(old.text), reader.value(new, variable.tags))


def _condition(d: Declaration, reader: Reader, test: Ast, fresh: Sequence[str]) -> Condition:
    known = [*PREDICATES, "odd", "even", *reader.signature.sorts]
    if test.kind != "call" or test.text not in known:
        hint = nearest(test.text, [*known, "fresh"]) or f"The conditions are {', '.join(known)} and fresh."
        raise d.error(f"unknown condition {test.text!r}", test, hint)
    args = []
    reader.in_repetition = True
    for tree in test.items:
        variable = reader.variables.get(tree.text) if tree.kind == "name" else Variable(VECTOR)
        if variable is None or tree.text in fresh:
            raise d.error(f"unbound variable {tree.text}", tree, nearest(tree.text, reader.variables))
        if not _can_test(test.text, variable):
            raise d.error(f"{test.text} cannot test this argument", tree)
        args.append(Var(tree.text) if tree.kind == "name" else reader.value(tree, VECTOR))
    return Condition(test.text, tuple(args))


def _can_test(predicate: str, variable: Variable) -> bool:
    if predicate == "longer":
        return variable.many
    if predicate in ("odd", "even"):
        return variable.tags == OPERATOR
    return not variable.many and variable.tags != OPERATOR
