"""Refuse a rule or a term whose factors cannot belong together: by parity, by open names, or by primes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from thetadiag_rewrite.terms.factors import VECTOR, Node, flatten, vector_names

from .rule import Product, Rule, expand
from .signature import OPERATOR, SYMBOL, Signature
from .syntax import Ast, Declaration
from .vocabulary import Vocabulary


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
    opened = _open_names(left, signature, d, d.left)
    is_odd = signature.odd(tuple(left))
    for product in expand(rule.replacement, binding, rule.repetitions, rule.place):
        factors = tuple(node for node in product.factors if node.head not in ("Dot", "Symbol"))
        if signature.odd(factors) != is_odd:
            raise d.error("the two sides differ in parity", d.right, "Count the odd factors in each product.")
        if sorted(filter(words.__contains__, product.graded)) != sorted(words):
            raise d.error(f"each product on the right must hold {', '.join(sorted(words))} exactly once", d.right)
        if differ := opened ^ _open_names(factors, signature, d, d.right):
            name = min(differ)
            side = "left" if name in opened else "right"
            hint = "Both sides must have the same open names. One that is summed stands exactly twice."
            raise d.error(f"{_named(name, signature)} is left open on the {side} side only", d.right, hint)
        for node in factors:
            if signature.mismatched(node) and _is_definite(node, rule, signature):
                raise d.error(_mismatch(node, signature), d.right)


def check_term(products: Sequence[Product], d: Declaration, vocabulary: Vocabulary) -> None:
    signature = vocabulary.signature
    for product in products:
        _open_names(product.factors, signature, d, None)
        bound = Counter(atom for node in product.factors for atom in signature.bound(node))
        for atom, count in bound.items():
            if count > 1 or atom[0] in signature.constants:
                raise d.error(f"{atom[1:]} cannot be bound {'twice' if count > 1 else 'at all'}")
        for node in filter(signature.mismatched, product.factors):
            raise d.error(_mismatch(node, signature))
    factors = [flatten(node) for node in {node for product in products for node in product.factors}]
    symbols = {atom[1:] for factor in factors for atom in factor[1:] if atom[0] == SYMBOL}
    for name in sorted(vector_names(factors) & (symbols - vocabulary.symbols)):
        raise d.error(f"{name} stands as a vector and as a scalar", hint=f"Its square is {name}.{name}.")


def _is_definite(node: Node, rule: Rule, signature: Signature) -> bool:
    """Whether the rule fixes the primes and the lengths in this factor of its specimen."""
    variables = [rule.variables.get(atom[1:]) for atom in flatten(node)[1:]]
    return not any(v and (v.many or len(set(v.tags) - set(signature.constants)) > 1) for v in variables)


def _mismatch(node: Node, signature: Signature) -> str:
    atoms = [arg for arg in node.args if isinstance(arg, str) and arg[0] != VECTOR]
    if not atoms:
        return f"{signature.show(node)} needs an even number of vectors"
    kinds = " and ".join(dict.fromkeys(signature.describe(atom[0]) for atom in atoms))
    return f"{signature.show(node)} does not fit its {kinds} arguments: a prime is missing or one too many"


def _named(atom: str, signature: Signature) -> str:
    family = max((s for s, tags in signature.sorts.items() if atom[0] in tags), key=lambda s: len(signature.sorts[s]))
    return f"the {family} {atom[1:]}"


def _open_names(nodes: Sequence[Node], signature: Signature, d: Declaration, tree: Ast | None) -> set[str]:
    """The paired names that stand once in a product. None may stand more than twice."""
    counts = Counter(atom for node in nodes for atom in flatten(node)[1:] if atom[0] in signature.paired)
    for atom, count in counts.items():
        if count > 2:
            hint = "A name stands once if it is open, and twice if it is summed. Rename one pair."
            raise d.error(f"{_named(atom, signature)} is used {count} times in one product", tree, hint)
    return {atom for atom, count in counts.items() if count == 1}
