"""Read the declaration `let NAME[a, b] = expression`."""

from __future__ import annotations

from collections.abc import Collection

from thetadiag_rewrite.errors import nearest

from .expressions import IMAGINARY_NAMES, ROOT_NAMES
from .signature import choose
from .syntax import Ast, Declaration, indexed_name
from .vocabulary import Macro, Vocabulary


def read_abbreviation(d: Declaration, vocabulary: Vocabulary, further_names: Collection[str]) -> Macro:
    """Its body may hold its parameters, all that is declared, and the `further_names` that a host allows."""
    title = d.words[0]
    choose(d, d.words[1:], ())
    if d.right is None or d.left or any(item.kind != "name" for item in title.items):
        raise d.error("an abbreviation reads: let NAME[a, b] = expression")
    if title.text in vocabulary.macros or title.text in vocabulary.signature.heads:
        raise d.error(f"{title.text} is declared already", title, "Choose another name.")
    parameters = tuple(item.text for item in title.items)

    def is_known(text: str) -> bool:
        name = text.rstrip("'")
        return name in parameters or name in further_names or vocabulary.declares(name)

    def resolved(tree: Ast) -> Ast:
        """An i becomes sqrt(-1), so that it means the same in a line with the point i."""
        if (indexed := indexed_name(tree)) and is_known(indexed.text) and not is_known(tree.text):
            return indexed
        items = tuple(map(resolved, tree.items))
        if is_known(tree.text):
            return tree._replace(items=items)
        if tree.kind in ("name", "call") and tree.text in IMAGINARY_NAMES:
            return Ast("product", "", (_imaginary_unit(tree.offset), *items), tree.offset)
        if tree.kind == "name":
            hint = nearest(tree.text, [*parameters, *vocabulary.symbols, *vocabulary.vectors])
            raise d.error(f"unbound variable {tree.text}", tree, hint)
        if tree.kind == "apply" and tree.text not in ROOT_NAMES:
            raise d.error(f"unknown head {tree.text}", tree, vocabulary.head_hint(tree))
        return tree._replace(items=items)

    return Macro(parameters, resolved(d.right))


def _imaginary_unit(offset: int) -> Ast:
    minus_one = Ast("negated", "", (Ast("number", "1", (), offset),), offset)
    return Ast("call", "sqrt", (minus_one,), offset)
