"""Constant spinors and tensors: `constant eta[α] odd` and `constant C[α, β] symmetric`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag_rewrite.language.signature import choose
from thetadiag_rewrite.language.syntax import Ast, Declaration

from .conventions import IndexKind, kind_of
from .indices import Index
from .trees import apply, name, tree

_MOST_INDICES = 6


class Constant(NamedTuple):
    name: str
    indices: tuple[IndexKind, ...]
    odd: bool

    @property
    def term_name(self) -> str:
        """Its name in terms. An odd spinor is the θ or θ̄ of a dot that is never integrated."""
        return self.name + ("'" if self.odd and self.indices == ("dotted",) else "")

    def factor(self, indices: Sequence[Index]) -> tuple[Ast, tuple[str, ...]]:
        """Its natural component, and the variables that this sums. `Tensor` has each index in the other position."""
        if self.odd:
            return apply("Open", indices[0].variable, tree("list"), self.term_name), ()
        summed = tuple(f"{index.stem}of{self.name}x" + ("'" if index.kind == "dotted" else "") for index in indices)
        moves = [apply("Epsilon", index.variable, other) for index, other in zip(indices, summed, strict=True)]
        tensor = apply("Tensor", self.name, tree("list", *map(name, summed)))
        return tree("product", *moves, tensor), summed


def declared_indices(d: Declaration, word: Ast) -> tuple[IndexKind, ...]:
    """The kinds of the indices of `W[α, β']`."""
    for item in word.items:
        if item.kind not in ("name", "upper"):
            raise d.error("an index is expected here: α is undotted, and α' dotted", item)
    if len(word.items) > _MOST_INDICES:
        raise d.error(f"a {d.keyword} has at most {_MOST_INDICES} indices", word)
    return tuple(kind_of(item.text) for item in word.items)


def read_constant(d: Declaration) -> Constant:
    title, kinds = d.words[0], declared_indices(d, d.words[0])
    if any(word.text == "antisymmetric" for word in d.words[1:]):
        raise d.error("an antisymmetric pair of spinor indices is ε times a scalar", title, "Declare a symbol for it.")
    marks = choose(d, d.words[1:], ("symmetric", "odd"))
    if not kinds or d.right or not title.text.isidentifier():
        hint = None if kinds else f"A scalar is declared so: symbol {title.text}"
        raise d.error("a constant reads: constant NAME[α, β', …] [symmetric] [odd]", title, hint)
    if "odd" in marks and len(kinds) > 1:
        raise d.error("only a constant with one index can be odd", title)
    if len(set(kinds)) < len(kinds) and "symmetric" not in marks:
        hint = "Add the word symmetric. Any other tensor is a sum of symmetric ones times ε."
        raise d.error("a constant is symmetric in its indices of one kind", title, hint)
    return Constant(title.text, kinds, "odd" in marks)
