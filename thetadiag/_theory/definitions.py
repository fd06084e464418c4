"""What the declarations of lines and of vertices have in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thetadiag._diagram.model import Field, LineKind, VertexKind
from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.language.compiler import compile_rule
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.language.signature import Head, Signature
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.language.vocabulary import Vocabulary

from .indices import Index, example, read_indices
from .trees import name, tree


class Slot(NamedTuple):
    """One argument of an element's head."""

    sort: str
    variable: str


class Definition(NamedTuple):
    """An element in the heads of terms: a head with its arguments, and the sum that it stands for."""

    kind: LineKind | VertexKind
    slots: Sequence[Slot]
    terms: Sequence[Ast]
    fresh: Sequence[str]
    odd: bool = False

    def head(self, d: Declaration, signature: Signature) -> Head:
        slots = tuple(slot for sort, _ in self.slots for slot in signature.slots(sort))
        return Head(self.kind.name, slots, frozenset({"odd"} if self.odd else ()), d.statement)

    def rule(self, d: Declaration, book: Vocabulary) -> Rule:
        """The Feynman rule. The book must have the head."""
        title = d.words[0]
        written = d._replace(
            keyword="definition",
            left=tree(
                "apply", *(name(slot.variable + "_", title) for slot in self.slots), text=self.kind.name, at=title
            ),
            relation="->",
            right=tree("sum", *self.terms, at=d.right),
            conditions=(tree("call", *map(name, dict.fromkeys(self.fresh)), text="fresh"),),
        )
        has_derivatives = isinstance(self.kind, VertexKind) and self.kind.derivatives
        return compile_rule(written, book, "vertices" if has_derivatives else "feynman")


class Parameter(NamedTuple):
    """One entry of `NAME[Phi i, W[α] j, p]`."""

    kind: Ast
    """The field or the word before the name. Its text is empty if there is none."""
    name: str


def parameters(d: Declaration) -> list[Parameter]:
    found: list[Parameter] = []
    for item in d.words[0].items:
        *kinds, last = item.items if item.kind == "product" else [item]
        is_new = last.kind == "name" and not last.text.endswith("_") and last.text not in [p.name for p in found]
        if len(kinds) > 1 or not is_new:
            raise d.error("each parameter is a name of its own, with its field before it", item)
        found.append(Parameter(kinds[0] if kinds else name("", last), last.text))
    return found


def body(d: Declaration) -> Ast:
    if d.right is None or d.left is not None:
        option = "[symmetric] " if d.keyword == "vertex" else ""
        hint = f'It reads: {d.keyword} NAME[…] {option}"statement" = factor'
        raise d.error(f"this {d.keyword} needs its factor, after an equals sign", d.left, hint)
    return d.right


def known_field(d: Declaration, word: Ast, fields: Mapping[str, Field]) -> Field:
    if word.text in fields:
        return fields[word.text]
    hints = [nearest(word.text, fields)]
    stem = word.text.removesuffix("bar") or word.text
    if stem not in fields:
        is_chiral = stem != word.text or f"{stem}bar" in d.place.source.text or "d2" in d.text or " chiral" in d.text
        marks = ("chiral" if is_chiral else "real") + (" odd" if len(word.items) % 2 else "")
        hints.append(f"A new field is declared first: field {example(stem, len(word.items))} {marks}")
    raise d.error(f"unknown field {word.text!r}", word, " ".join(filter(None, hints)))


def field_indices(d: Declaration, written: Ast, field: Field) -> tuple[Index, ...]:
    """The indices of `W[α]` in a list of parameters."""
    if len(written.items) != len(field.indices):
        count = len(field.indices)
        hint = f"It is written {example(field.name, count)}."
        if not count:
            stem = field.name.removesuffix("bar") if field.kind == "antichiral" else field.name
            hint += f" A field with a spinor index is declared with it: field {stem}[α] …"
        raise d.error(
            f"the field {field.name} carries {count or 'no'} {'index' if count < 2 else 'indices'}", written, hint
        )
    return read_indices(d, written, field.indices)
