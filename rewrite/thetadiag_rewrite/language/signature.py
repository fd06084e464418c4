"""Sorts and heads: what may stand in a term, and with which parity."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from thetadiag_rewrite.errors import Place, nearest
from thetadiag_rewrite.terms.factors import VECTOR, Atom, Factor, Node, nest

from .syntax import Ast, Declaration

OPERATOR = "@"
"""In place of a tag: the slot holds a word of operators."""
SYMBOL = "$"

_ATTRIBUTES = ("odd", "scalar", "multilinear", "symmetric", "antisymmetric", "alike", "final")


class Slot(NamedTuple):
    sort: str
    tags: str
    """The tags of the atoms that fit."""
    many: bool = False
    linear: bool = False
    expanded: bool = False
    """Linear, and sums in it are multiplied out."""
    binds: bool = False
    second: bool = False
    """The second half of a pair, written in one argument with the slot before it."""


class Head(NamedTuple):
    name: str
    slots: tuple[Slot, ...]
    attributes: frozenset[str]
    statement: str = ""

    def form(self) -> str:
        """How the head is written, with a sort in place of each argument."""
        slots = [f"{{{s.sort}}}" if s.many else s.sort for s in self.slots if not s.second]
        return f"{self.name}[{', '.join(slots)}]" if slots else self.name


class Signature:
    """The declared sorts and heads. The scalar product `a.b` and named scalar symbols are built in."""

    def __init__(self) -> None:
        self.sorts: dict[str, str] = {"vector": VECTOR, "operator": OPERATOR, "symbol": SYMBOL}
        self.pairs: dict[str, tuple[str, str]] = {}
        self.constants: dict[str, str] = {}
        """The text of each constant, by its tag."""
        self.primed = self.paired = self.dummy = ""
        """Tags of names that end in a prime, that occur at most twice, and that are renamed when they do."""
        self.canonical = ""
        """Tags of summed names whose renaming must not depend on what they were called, whatever that costs."""
        self.places: dict[str, Place] = {}
        """Where each head is declared."""
        self._tags = 0
        vector = Slot("vector", VECTOR, linear=True, expanded=True)
        self.heads: dict[str, Head] = {
            "Dot": Head("Dot", (vector, vector), frozenset({"scalar", "multilinear", "symmetric"})),
            "Symbol": Head("Symbol", (Slot("symbol", SYMBOL),), frozenset({"scalar"})),
        }

    def declare_sort(self, d: Declaration) -> None:
        """`sort line`, a union `sort dot = black | white' | 0`, or a pair `sort point = black white`."""
        name = d.words[0].text
        if name in self.sorts or name in self.pairs:
            raise d.error(f"the sort {name} is declared already", d.words[0])
        attributes = choose(d, d.words[1:], ("paired", "dummy", "canonical"))
        if d.right and d.right.kind == "product" and len(d.right.items) == 2:
            first, second = (self._tags_of(d, item) for item in d.right.items)
            self.pairs[name] = first, second
            return
        members = [d.words[0]] if d.right is None else d.right.items if d.right.kind == "choice" else [d.right]
        if any(member.kind not in ("word", "name", "number") for member in members):
            raise d.error("a sort is a list of sorts joined by |", d.right)
        tags = {chr(0x100 + self._tags + n): member for n, member in enumerate(members)}
        self._tags += len(tags)
        constants = {tag: member.text for tag, member in tags.items() if member.kind == "number"}
        self.constants |= constants
        for tag, member in tags.items():
            if tag not in constants:
                self.sorts[member.text.rstrip("'")] = tag + "".join(constants)
                self.primed += tag if member.text.endswith("'") else ""
        self.sorts[name] = "".join(tags)
        self.paired += self.sorts[name] if attributes else ""
        self.dummy += self.sorts[name] if attributes & {"dummy", "canonical"} else ""
        self.canonical += self.sorts[name] if "canonical" in attributes else ""

    def declare_head(self, d: Declaration) -> None:
        """`head F[binds dot, linear {vector}] odd`. An `operator` is a head that stands in words."""
        attributes = choose(d, d.words[1:], _ATTRIBUTES) | ({"operator"} & {d.keyword})
        slots = [slot for item in d.words[0].items for slot in self._slots(d, item, "multilinear" in attributes)]
        if {"symmetric", "antisymmetric"} & attributes and (len(set(slots)) != 1 or slots[0].many):
            raise d.error("only a head whose arguments have one sort can be symmetric", d.words[0])
        self.add_head(Head(d.words[0].text, tuple(slots), frozenset(attributes), d.statement), d)

    def add_head(self, head: Head, d: Declaration) -> None:
        if head.name in self.heads:
            raise d.error(f"{head.name} is declared already", d.words[0], "Choose another name.")
        self.heads[head.name], self.places[head.name] = head, d.place

    def slots(self, sort: str) -> list[Slot]:
        if sort in self.pairs:
            return [Slot(sort, tags, second=bool(half)) for half, tags in enumerate(self.pairs[sort])]
        return [Slot(sort, self.sorts[sort])]

    def _slots(self, d: Declaration, tree: Ast, multilinear: bool) -> list[Slot]:
        *words, last = tree.items if tree.kind == "product" else [tree]
        marks = choose(d, words, ("linear", "binds"))
        many = last.kind == "list" and len(last.items) == 1
        last = last.items[0] if many else last
        if last.text not in self.pairs or many:
            self._tags_of(d, last)
        linear = last.text == "vector" and (multilinear or "linear" in marks)
        marked = {"many": many, "linear": linear, "expanded": linear and multilinear, "binds": "binds" in marks}
        return [slot._replace(**marked) for slot in self.slots(last.text)]  # type: ignore[arg-type]

    def _tags_of(self, d: Declaration, tree: Ast) -> str:
        if tree.text not in self.sorts:
            raise d.error(f"unknown sort {tree.text!r}", tree, nearest(tree.text, [*self.sorts, *self.pairs]))
        return self.sorts[tree.text]

    def describe(self, tags: str) -> str:
        """The name of the narrowest sort that holds these tags."""
        return min((s for s, held in self.sorts.items() if set(tags) <= set(held)), key=lambda s: len(self.sorts[s]))

    def fitting(self, text: str, tags: str) -> str:
        """Those of the tags that a name spelt so can have: a constant's own, else the primed or unprimed ones."""
        constant = [tag for tag in tags if self.constants.get(tag) == text.rstrip("'")]
        names = [t for t in tags if t not in self.constants and (t in self.primed) == text.endswith("'")]
        return "".join(constant or names)

    def atom(self, sort: str, text: str) -> Atom:
        return self.fitting(text, self.sorts[sort])[0] + text

    def has(self, head: str, attribute: str) -> bool:
        return attribute in self.heads[head].attributes

    def odd(self, value: Any) -> bool:
        """The parity of a node or a word."""
        if isinstance(value, Node):
            return self.has(value.head, "odd") ^ self.odd(value.args)
        return isinstance(value, tuple) and sum(map(self.odd, value)) % 2 == 1

    def bound(self, node: Node) -> list[Atom]:
        """The names that a factor binds."""
        return [arg for arg, slot in zip(node.args, self.heads[node.head].slots, strict=True) if slot.binds]

    def mismatched(self, node: Node) -> bool:
        """In an `alike` head all names are primed or none is, where each vector of a string changes which is due.

        A string with no name at all closes on itself, so its length is even.
        """
        flipped, seen = False, set()
        for arg in node.args if self.has(node.head, "alike") else ():
            if not isinstance(arg, str):
                flipped ^= len(arg) % 2 == 1
            elif arg[0] != VECTOR and arg[0] not in self.constants:
                seen.add((arg[0] in self.primed) ^ flipped)
        return len(seen) > 1 or (flipped and not any(isinstance(arg, str) for arg in node.args))

    def show(self, value: Any) -> str:
        """An atom, a list or a node in the notation of rule files."""
        if isinstance(value, str):
            return value[1:]
        if not isinstance(value, Node):
            return f"{{{','.join(map(self.show, value))}}}"
        args = [self.show(arg) for arg in value.args]
        if value.head == "Symbol":
            return args[0]
        if value.head == "Dot":
            return ".".join(arg if arg.isidentifier() else f"({arg})" for arg in args)
        written: list[str] = []
        for slot, arg in zip(self.heads[value.head].slots, args, strict=True):
            if not slot.second:
                written.append(arg)
            elif arg != written[-1] + "'":
                written[-1] += "|" + arg
        return f"{value.head}[{','.join(written)}]" if written else value.head

    def text(self, factor: Factor) -> str:
        return self.show(nest(factor))


def choose(d: Declaration, words: Iterable[Ast], allowed: Iterable[str]) -> set[str]:
    """The texts of the words, each of which must be an allowed one."""
    for word in words:
        if word.text not in allowed or word.items:
            hint = nearest(word.text, allowed) or f"Allowed here: {', '.join(allowed) or 'nothing more'}."
            raise d.error(f"unexpected word {word.text!r}", word, hint)
    return {word.text for word in words}
