"""What the names in an expression can refer to."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag_rewrite.errors import nearest

from .signature import Signature
from .syntax import Ast

_SCALAR_PRODUCTS = ("SP", "SPD", "ScalarProduct", "Pair", "dot", "d_")
"""What other programs call a.b."""


class Macro(NamedTuple):
    """An abbreviation, declared by `let`."""

    parameters: tuple[str, ...]
    body: Ast

    def expand(self, call: Ast) -> Ast:
        """The body with the arguments of the call put in. An error in it points at the call."""
        values = dict(zip(self.parameters, call.items, strict=True))

        def put(tree: Ast) -> Ast:
            if tree.kind == "name" and (value := values.get(tree.text.rstrip("'"))):
                return primed(value) if tree.text.endswith("'") else value
            if tree.kind == "upper" and (value := values.get(tree.text.rstrip("'"))):
                tree = tree._replace(text=value.text)
            return Ast(tree.kind, tree.text, tuple(map(put, tree.items)), call.offset)

        return put(self.body)


class Vocabulary:
    def __init__(self) -> None:
        self.signature = Signature()
        self.macros: dict[str, Macro] = {}
        self.symbols: set[str] = set()
        self.numbers: set[str] = set()
        """The roots and the inverses of symbols that rules hold, by their names in `radicals`."""
        self.vectors: set[str] = set()
        self.fixed_names: set[str] = set()
        """Names of any other sort that a right side may bring in."""

    def declares(self, name: str) -> bool:
        return name in self.symbols or name in self.vectors or name in self.macros or name in self.signature.heads

    def head_hint(self, call: Ast, operator: bool = False) -> str | None:
        """What an unknown head may have been meant as. Only a head that takes these arguments is suggested."""
        if call.text in _SCALAR_PRODUCTS and len(call.items) in (1, 2):
            first, second = (item.text if item.kind == "name" else "(…)" for item in (call.items[0], call.items[-1]))
            return f"Write {first}.{second}."
        given = [item.kind == "list" for item in call.items]
        fitting = [
            name
            for name, head in self.signature.heads.items()
            if ("operator" in head.attributes) == operator
            and (call.kind == "call" or given == [slot.many for slot in head.slots if not slot.second])
        ]
        if not operator and call.kind == "apply":
            fitting += [name for name, macro in self.macros.items() if len(macro.parameters) == len(given)]
        if call.text in ("LC", "LCD", "e_") and "eps" in fitting:
            return "Did you mean eps?"
        return nearest(call.text, fitting)


def primed(tree: Ast) -> Ast:
    """`x` to `x'`, and `x_` to `x'_`."""
    stem = tree.text.rstrip("_")
    return tree._replace(text=stem + "'" + tree.text[len(stem) :]) if stem and not stem.endswith("'") else tree
