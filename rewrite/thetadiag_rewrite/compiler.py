"""Compile the declaration of a rule, and refuse a faulty one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import prod
from typing import Any

from .errors import nearest
from .expressions import Reader
from .rule import PREDICATES, Compound, Condition, Replacement, Rule, Var, Variable, expand
from .signature import OPERATOR, Signature
from .syntax import Ast, Declaration, indexed_name
from .terms import VECTOR, Node, flatten, vector_of
from .vocabulary import Vocabulary, primed

_MOST_FACTORS = 12


def compile_rule(d: Declaration, vocabulary: Vocabulary, phase: str) -> Rule:
    relation = "=" if d.keyword == "symmetry" else "->"
    if d.left is None or d.right is None or d.relation != relation:
        raise d.error(f"this {d.keyword} needs a body: LEFT {relation} RIGHT")
    if _is_momentum(d.left, vocabulary):
        return _replacement(d, d.left, d.right, vocabulary, phase)
    items = list(_factors(d.left))
    rest = next((t for t in items if t.kind == "name" and t.text.endswith("___")), None)
    repeats = [t.items[0] for t in items if t.kind == "repeated"]
    fixed = [t for t in items if t is not rest and t.kind != "repeated"]
    if not fixed or len(items) - len(fixed) > 1:
        raise d.error("the left side needs a factor, and may add either one `rest___` or one `factor...`", d.left)

    variables = _variables(repeats, vocabulary, True) | _variables(fixed, vocabulary, False)
    reader = Reader(vocabulary, d, variables)
    reader.in_pattern = True
    left = [part for tree in fixed for part in _parts(d, tree, reader.expression(tree))]
    pattern, scale = [part for part in left if isinstance(part, Node)], prod(p for p in left if isinstance(p, Fraction))
    if not pattern or not scale:
        raise d.error("the left side must be a product of factors", d.left)
    repeated = reader.node(repeats[0]) if repeats else None
    reader.in_pattern = False
    _check_pattern(d, reader, pattern, repeated, rest)

    fresh = [name.text for test in d.conditions if test.text == "fresh" for name in test.items]
    if used := set(fresh) & set(reader.variables):
        raise d.error(f"{min(used)} is bound on the left side, so it cannot be fresh")
    reader.variables |= dict.fromkeys(fresh, Variable(""))
    right, substitution = _without_rest(d, reader, d.right, rest)
    replacement = reader.expression(right)
    replacement = replacement if scale == 1 else Compound("multiply", (1 / scale, replacement))
    for name in fresh:
        tag = vocabulary.signature.fitting(name, reader.variables[name].tags)[:1]
        if tag in ("", VECTOR, OPERATOR):
            raise d.error(f"the fresh name {name} must stand on the right side, in the place of a name")
        reader.variables[name] = Variable(tag)
    conditions = tuple(_condition(d, reader, test, fresh) for test in d.conditions if test.text != "fresh")
    return Rule(
        d.words[0].text, d.keyword, d.statement, phase, d.text, d.place, tuple(pattern), repeated, rest is not None,
        substitution, replacement, conditions, reader.variables, tuple(fresh),
    )  # fmt: skip


def _is_momentum(tree: Ast, vocabulary: Vocabulary) -> bool:
    """Whether a left side is made of names that can only be those of vectors."""
    if tree.kind in ("sum", "negated", "product"):
        parts = [item for item in tree.items if item.kind not in ("number", "inverse")]
        is_linear = len(parts) == 1 or (tree.kind == "sum" and len(parts) > 1)
        return is_linear and all(_is_momentum(part, vocabulary) for part in parts)
    name = indexed_name(tree) or tree
    is_free = name.text in vocabulary.vectors or not (vocabulary.declares(name.text) or vocabulary.declares(tree.text))
    is_free = is_free and name.text not in vocabulary.symbols and tree.text not in ("sqrt", "Sqrt")
    return name.kind == "name" and name.text.isidentifier() and not name.text.endswith("_") and is_free


def _replacement(d: Declaration, left: Ast, right: Ast, vocabulary: Vocabulary, phase: str) -> Rule:
    """`q -> k - p`, whose names are the diagram's."""
    old = indexed_name(left) or left
    if old.kind != "name":
        hint = "To replace a momentum, solve for it, as in p4 -> -p1-p2-p3. A scalar is declared first: symbol s"
        raise d.error("the left side must be one momentum, or a product of factors", left, hint)
    names = [indexed_name(part) or part for part in right.walk()]
    if any(part.kind in ("dot", "power") or part.text in vocabulary.symbols for part in names) or _is_number(right):
        hint = f"The square of a vector is {old.text}.{old.text}. A scalar is declared first: symbol {old.text}"
        raise d.error(f"{old.text} is not a declared symbol", left, hint)
    if d.keyword != "assume" or d.conditions:
        raise d.error(
            "only an assumption without conditions can replace a momentum", left, "Write: assume NAME: q -> 0"
        )
    new = Reader(vocabulary, d).value(right, VECTOR)
    if old.text in dict(vector_of(new)):
        raise d.error(f"{old.text} stands on both sides", right, "Give the new momentum a name of its own.")
    other = Var("x")
    return Rule(
        d.words[0].text, d.keyword, d.statement, phase, d.text, d.place, (Node("Dot", (VECTOR + old.text, other)),),
        None, False, None, Node("Dot", (new, other)), (), {other.name: Variable(VECTOR)}, (),
        Replacement(old.text, vector_of(new)),
    )  # fmt: skip


def _is_number(tree: Ast) -> bool:
    """Whether it is a number other than 0, which may be a vector too."""
    return tree.text != "0" and not any(part.kind in ("name", "call", "apply") for part in tree.walk())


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
            written = zip(
                tree.items, (slot for slot in signature.heads[tree.text].slots if not slot.second), strict=False
            )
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
        graded = variable.tags == OPERATOR
        if not {"longer": variable.many, "odd": graded, "even": graded}.get(
            test.text, not variable.many and not graded
        ):
            raise d.error(f"{test.text} cannot test this argument", tree)
        args.append(Var(tree.text) if tree.kind == "name" else reader.value(tree, VECTOR))
    return Condition(test.text, tuple(args))


def _specimen(rule: Rule) -> dict[str, Any]:
    """A value for each variable that tells it from all others. Operators are empty words."""
    binding: dict[str, Any] = {}
    for name, variable in rule.variables.items():
        value: Any = () if variable.tags == OPERATOR else variable.tags[0] + name
        value = (value,) if variable.many and value else value
        binding[name] = (value, value) if variable.repeated else value
    return binding


def check_balance(rule: Rule, d: Declaration, signature: Signature) -> None:
    """Each product on the right has the parity, the open names and the operator variables of the left side."""
    binding = _specimen(rule)
    words = {name for name, variable in rule.variables.items() if variable.tags == OPERATOR}
    left = rule.left(binding)
    opened = open_names(left, signature, d, d.left)
    is_odd = signature.odd(tuple(left))
    for product in expand(rule.replacement, binding, rule.repetitions, rule.place):
        factors = tuple(node for node in product.factors if node.head not in ("Dot", "Symbol"))
        if signature.odd(factors) != is_odd:
            raise d.error("the two sides differ in parity", d.right, "Count the odd factors in each product.")
        if sorted(filter(words.__contains__, product.graded)) != sorted(words):
            raise d.error(f"each product on the right must hold {', '.join(sorted(words))} exactly once", d.right)
        if differ := opened ^ open_names(factors, signature, d, d.right):
            name = min(differ)
            side = "left" if name in opened else "right"
            hint = "Both sides must have the same open names. One that is summed stands exactly twice."
            raise d.error(f"{_named(name, signature)} is left open on the {side} side only", d.right, hint)
        for node in factors:
            if signature.mismatched(node) and _is_definite(node, rule, signature):
                raise d.error(mismatch(node, signature), d.right)


def _is_definite(node: Node, rule: Rule, signature: Signature) -> bool:
    """Whether the rule fixes the primes and the lengths in this factor of its specimen."""
    variables = [rule.variables.get(atom[1:]) for atom in flatten(node)[1:]]
    return not any(v and (v.many or len(set(v.tags) - set(signature.constants)) > 1) for v in variables)


def mismatch(node: Node, signature: Signature) -> str:
    atoms = [arg for arg in node.args if isinstance(arg, str) and arg[0] != VECTOR]
    if not atoms:
        return f"{signature.show(node)} needs an even number of vectors"
    kinds = " and ".join(dict.fromkeys(signature.describe(atom[0]) for atom in atoms))
    return f"{signature.show(node)} does not fit its {kinds} arguments: a prime is missing or one too many"


def _named(atom: str, signature: Signature) -> str:
    family = max((s for s, tags in signature.sorts.items() if atom[0] in tags), key=lambda s: len(signature.sorts[s]))
    return f"the {family} {atom[1:]}"


def open_names(nodes: Sequence[Node], signature: Signature, d: Declaration, tree: Ast | None) -> set[str]:
    """The paired names that stand once in a product. None may stand more than twice."""
    counts = Counter(atom for node in nodes for atom in flatten(node)[1:] if atom[0] in signature.paired)
    for atom, count in counts.items():
        if count > 2:
            hint = "A name stands once if it is open, and twice if it is summed. Rename one pair."
            raise d.error(f"{_named(atom, signature)} is used {count} times in one product", tree, hint)
    return {atom for atom, count in counts.items() if count == 1}
