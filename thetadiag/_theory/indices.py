"""Spinor indices as a physicist writes them, high or low, and the factors that sum them.

Terms keep an undotted index low and a dotted one high: that is its natural position. An index in the other position
is *moved*. `Contract[a, b]` is the ε that moves a, summed with b.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from thetadiag_rewrite.language.syntax import Ast, Declaration

from .conventions import IndexKind
from .trees import MINUS, apply


class Index(NamedTuple):
    written: Ast
    kind: IndexKind
    sign: int = 1
    """It is moved by this times ε."""

    @property
    def is_moved(self) -> bool:
        return (self.written.kind == "upper") != (self.kind == "dotted")

    @property
    def stem(self) -> str:
        return self.written.text.rstrip("'") + ("moved" if self.is_moved else "")

    @property
    def variable(self) -> str:
        """The name of its natural component in a definition."""
        return self.stem + ("'" if self.kind == "dotted" else "")


def read_indices(d: Declaration, carrier: Ast, kinds: Sequence[IndexKind], sign: int = 1) -> tuple[Index, ...]:
    """The first arguments of `carrier`, as indices of these kinds."""
    for written in carrier.items[: len(kinds)]:
        if written.kind not in ("name", "upper") or written.text.endswith("_"):
            raise d.error("an index is expected here: α stands low, and ^α high", written)
    return tuple(Index(written, kind, sign) for written, kind in zip(carrier.items, kinds, strict=False))


def example(carrier: str, count: int) -> str:
    """How something with so many indices is written."""
    return f"{carrier}[{', '.join('αβγδκλ'[:count])}]" if count else carrier


def contractions(
    d: Declaration, indices: Iterable[Index], open_ones: Sequence[Index] = (), renamed: Mapping[str, str] = {}
) -> list[Ast]:
    """The factors that sum each pair of indices, and the signs of moving them.

    `open_ones` are those of a line's fields. `renamed` gives other variables to some, as to those of a vertex's legs.
    """
    uses: dict[str, list[Index]] = defaultdict(list)
    for index in indices:
        uses[index.written.text.rstrip("'")].append(index)
    factors = []
    for declared in open_ones:
        factors += _left_open(d, declared, uses.pop(declared.written.text.rstrip("'"), []))
    for text, pair in uses.items():
        moved, kept = _pair(d, text, pair)
        factors += [MINUS] if moved.sign < 0 else []
        factors.append(apply("Contract", *(renamed.get(index.variable, index.variable) for index in (moved, kept))))
    return factors


def _pair(d: Declaration, text: str, uses: Sequence[Index]) -> tuple[Index, Index]:
    """The moved index and the natural one."""
    if len(uses) == 1:
        raise d.error(f"the index {text} is left open", uses[0].written, f"Sum it: write ^{text} once and {text} once.")
    if len(uses) > 2:
        raise d.error(f"the index {text} is used {len(uses)} times", uses[2].written, "Rename one pair.")
    first, second = uses
    _require_one_kind(d, first, second)
    if first.is_moved == second.is_moved:
        hint = f"Write it once high, as ^{text}, and once low."
        raise d.error(f"the index {text} stands twice in the same position", second.written, hint)
    return (first, second) if first.is_moved else (second, first)


def _left_open(d: Declaration, declared: Index, uses: Sequence[Index]) -> list[Ast]:
    """Check an index of a line's field against its place in the line's factor. In a term's head it is natural."""
    text = declared.written.text
    if not uses and declared.is_moved:
        hint = f"Put it on D, Dbar or Sigma. For a head such as Chain, declare it as {_natural(declared)}."
        raise d.error(f"the index {text} does not stand in each term in this position", declared.written, hint)
    if not uses:
        return []
    if len(uses) > 1:
        raise d.error(f"the index {text} is open, so it stands once", uses[1].written, "Rename the summed pair.")
    _require_one_kind(d, declared, uses[0])
    if uses[0].is_moved != declared.is_moved:
        hint = f"Write {'^' if declared.written.kind == 'upper' else ''}{text}."
        raise d.error(f"the index {text} is declared in the other position", uses[0].written, hint)
    return [MINUS] if declared.is_moved and uses[0].sign < 0 else []


def _natural(index: Index) -> str:
    return ("^" if index.kind == "dotted" else "") + index.written.text


def _require_one_kind(d: Declaration, first: Index, second: Index) -> None:
    if first.kind != second.kind:
        hint = "D is summed with D, and Dbar with Dbar. Sigma[α, β, p] joins the two kinds."
        cause = f"the index {second.written.text} is {second.kind} here and {first.kind} before"
        raise d.error(cause, second.written, hint)
