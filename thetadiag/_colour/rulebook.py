"""The rule files of a colour algebra: the shipped ones for its group, and one for a theory's flavours and tensors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._theory.catalogue import Files, RuleFile, catalogue, shipped_file
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.rule import Rule

from .groups import Group
from .tensors import ADJOINT, AVERAGES, BUILT_IN, LOWER, TRACE, UPPER, TensorKind, flavour_delta

CONSTANTS = ("CA", "CR", "TR", "dA", "dR")
THEORY_FILE = "<tensors of the theory>"
MOST_SYMMETRIC_SLOTS = 5
"""Every order of the indices of a symmetric tensor is tried when summed indices are renamed."""

_RESERVED = {*CONSTANTS, *(kind.name for kind in BUILT_IN), *AVERAGES, TRACE}
_RESERVED |= {"Sym", "Commutator", "Box", "Dot", "Symbol", "Exchange", "I", "i"}


FAMILIES = (Group(), Group("SU", "N"), Group("SU", 2), Group("SU", 3))
"""Together their rulebooks hold every colour rule. Where two have a rule of one name, it is the same rule."""


class Spaces(NamedTuple):
    """What a theory declares of its indices."""

    group: Group = Group()
    flavours: Sequence[str] = ()
    tensors: Sequence[TensorKind] = ()


def shipped_files(group: Group) -> Files:
    family = "unitary" if group.unitary else "general"
    names = ["notation", f"{family}-strategy", "deltas", "casimirs", family]
    names += [f"su{group.n}"] if group.n in (2, 3) else []
    return tuple(shipped_file(f"colour/{name}.rules") for name in names)


def shipped_rules() -> dict[str, Rule]:
    """Every colour rule, in the order of the files."""
    return {name: rule for group in FAMILIES for name, rule in catalogue(shipped_files(group)).rules.items()}


def theory_file(flavours: Sequence[str], tensors: Sequence[TensorKind], group: Group) -> RuleFile:
    """Declare flavour spaces and tensors. All that is known of a tensor is its symmetry, and that δ renames an index.

    >>> print(theory_file([], [TensorKind("Y", ("R", "R"), "symmetric")], Group()).text)
    phase deltas
    head Y[index, index] symmetric "A tensor of the theory"
    rule delta-Y-1 "δ renames a summed index"
      T[a_, {}, x1_] Y[x1_, x2_] -> Y[a, x2]
    """
    _check(flavours, tensors, group)
    lines = ["phase deltas"]
    for flavour in flavours:
        delta, sort = flavour_delta(flavour).name, sort_of(flavour)
        loop = "n" if flavour == "m" else "m"
        lines += [
            f"symbol {flavour}",
            f"sort {sort} canonical",
            f'head {delta}[{sort}, {sort}] symmetric "δ among {flavour} flavours"',
            f'rule dimension-{flavour} "A closed loop of flavour gives {flavour}"',
            f"  {delta}[{loop}_, {loop}_] -> {flavour}",
            f'rule {delta}-delta "δ renames a summed index"',
            f"  {delta}[m_, x_] {delta}[x_, n_] -> {delta}[m, n]",
        ]
    for name, slots, symmetry in tensors:
        lines.append(f'head {name}[{", ".join(map(sort_of, slots))}] {symmetry} "A tensor of the theory"')
        indices = [f"x{k + 1}" for k in range(len(slots))]
        for k, slot in enumerate(slots[:1] if symmetry else slots):
            x = indices[k]
            deltas = {ADJOINT: f"deltaA[a_, {x}_]", UPPER: f"T[a_, {{}}, {x}_]", LOWER: f"T[{x}_, {{}}, a_]"}
            delta = deltas.get(slot, f"{flavour_delta(slot).name}[a_, {x}_]")
            before = ", ".join(f"{index}_" for index in indices)
            after = ", ".join("a" if index == x else index for index in indices)
            lines += [
                f'rule delta-{name}-{k + 1} "δ renames a summed index"',
                f"  {delta} {name}[{before}] -> {name}[{after}]",
            ]
    return RuleFile("shipped", THEORY_FILE, "\n".join(lines))


def sort_of(slot: str) -> str:
    """The sort of the indices in a slot. Its first letter starts the names of the summed ones: a1, i1, m1."""
    return {ADJOINT: "adjoint", UPPER: "index", LOWER: "index"}.get(slot, f"member_{slot}")


def _check(flavours: Sequence[str], tensors: Sequence[TensorKind], group: Group) -> None:
    taken = _RESERVED | ({"N"} if group.unitary else set())
    for name in (*flavours, *(flavour_delta(flavour).name for flavour in flavours), *(t.name for t in tensors)):
        if not name.isidentifier() or name.endswith("_"):
            raise InputError(f"{name!r} cannot name a flavour space or a tensor", hint="Use letters and digits.")
        if name in taken or (name in flavours and name in (ADJOINT, UPPER, LOWER, "A")):
            raise InputError(f"the name {name} is in use in the colour algebra", hint="Choose another name.")
        taken.add(name)
    spaces = [ADJOINT, UPPER, LOWER, *flavours]
    for name, slots, symmetry in tensors:
        if not slots or not set(slots) <= set(spaces):
            raise InputError(f"the tensor {name} needs indices, each of one of {', '.join(spaces)}")
        if symmetry not in ("", "symmetric", "antisymmetric"):
            raise InputError(f"the tensor {name} is symmetric, antisymmetric or neither, and cannot be {symmetry!r}")
        if symmetry and len(set(slots)) > 1:
            raise InputError(f"the tensor {name} cannot be {symmetry}, since its indices are of different kinds")
        if symmetry and len(slots) > MOST_SYMMETRIC_SLOTS:
            raise InputError(f"the {symmetry} tensor {name} is past the limit of {MOST_SYMMETRIC_SLOTS} indices")
