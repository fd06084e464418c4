"""Compile an assumption that replaces a momentum, such as `p4 -> -p1-p2-p3`. Its names are the diagram's."""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from thetadiag_rewrite.terms.factors import VECTOR, Node, vector_of

from .expressions import ROOT_NAMES, Reader
from .rule import Replacement, Rule, Var, Variable
from .syntax import Ast, Declaration, indexed_name
from .vocabulary import Vocabulary


def is_momentum(tree: Ast, vocabulary: Vocabulary) -> bool:
    """Whether a left side is a linear combination of names that can only be those of vectors."""
    if tree.kind in ("sum", "negated", "product"):
        parts = [item for item in tree.items if item.kind not in ("number", "inverse")]
        is_linear = len(parts) == 1 or (tree.kind == "sum" and len(parts) > 1)
        return is_linear and all(is_momentum(part, vocabulary) for part in parts)
    name = indexed_name(tree) or tree
    if name.kind != "name" or not name.text.isidentifier() or name.text.endswith("_"):
        return False
    if name.text in vocabulary.symbols or tree.text in ROOT_NAMES:
        return False
    return name.text in vocabulary.vectors or not (vocabulary.declares(name.text) or vocabulary.declares(tree.text))


def compile_replacement(d: Declaration, left: Ast, right: Ast, vocabulary: Vocabulary, phase: str) -> Rule:
    """Its two sides are those for a scalar product: q·x becomes (new)·x."""
    old = indexed_name(left) or left
    if old.kind != "name":
        hint = "To replace a momentum, solve for it, as in p4 -> -p1-p2-p3. A scalar is declared first: symbol s"
        raise d.error("the left side must be one momentum, or a product of factors", left, hint)
    if _is_scalar(right, vocabulary):
        hint = f"The square of a vector is {old.text}.{old.text}. A scalar is declared first: symbol {old.text}"
        raise d.error(f"{old.text} is not a declared symbol", left, hint)
    if d.keyword != "assume" or d.conditions:
        hint = "Write: assume NAME: q -> 0"
        raise d.error("only an assumption without conditions can replace a momentum", left, hint)
    new = Reader(vocabulary, d).value(right, VECTOR)
    if old.text in dict(vector_of(new)):
        raise d.error(f"{old.text} stands on both sides", right, "Give the new momentum a name of its own.")
    return Rule.declared_by(
        d,
        phase,
        pattern=(Node("Dot", (VECTOR + old.text, Var("x"))),),
        replacement=Node("Dot", (new, Var("x"))),
        variables={"x": Variable(VECTOR)},
        replaces=Replacement(old.text, vector_of(new)),
    )


def _is_scalar(tree: Ast, vocabulary: Vocabulary) -> bool:
    """Whether a right side cannot be a vector. 0 can."""
    parts = [indexed_name(part) or part for part in tree.walk()]
    if any(part.kind in ("dot", "power") or part.text in vocabulary.symbols for part in parts):
        return True
    return tree.text != "0" and not any(part.kind in ("name", "call", "apply") for part in parts)


def in_order(rules: Iterable[Rule]) -> list[Replacement]:
    """The replacements among the rules, so ordered that none brings in what an earlier one removes."""
    found = {rule.replaces.name: rule.replaces for rule in rules if rule.replaces}
    earlier = {name: [other for other in found if name in dict(found[other].vector)] for name in found}
    return [found[name] for name in TopologicalSorter(earlier).static_order()]


def check_replacements(rules: Iterable[Rule], last: Replacement, d: Declaration) -> None:
    """Refuse the last one if it repeats another, or closes a circle."""
    replacing = [rule for rule in rules if rule.replaces]
    if sum(rule.replaces is not None and rule.replaces.name == last.name for rule in replacing) > 1:
        raise d.error(f"another assumption replaces {last.name} already", d.left)
    try:
        in_order(replacing)
    except CycleError as cycle:
        raise d.error(f"these momenta replace each other: {', '.join(cycle.args[1][1:])}", d.left) from None
