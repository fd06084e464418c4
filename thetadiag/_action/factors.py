"""The factors of the gauge group that an action declares, and the representation of a field under each."""

from __future__ import annotations

import re
from collections.abc import Sequence

from thetadiag._colour import GaugeFactor, Group, Representation
from thetadiag._colour.groups import GROUPS
from thetadiag._colour.spaces import PAIRS
from thetadiag._colour.tensors import ADJOINT, UPPER
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError, nearest

from .grammar import Factor, Word
from .model import Action

_LARGEST = 9_999
_MISSPELT_GROUP = re.compile(r"s?u_?(?:[0-9]\w*|n|nc)?|so_?2|z_?[0-9]+|abelian|none", re.IGNORECASE)
_OTHER_SIMPLE_GROUP = re.compile(r"E[678]|F4|G2|(?:SO|Sp)_?(?:[0-9]+|N)")
_FURTHER = re.compile(r"R[1-9][0-9]?")
"""The names of a general group's representations besides R."""
_SYNONYMS = {"adj": ADJOINT, "fundamental": UPPER, "antifundamental": "Rbar", "singlet": "1"}
_SYNONYMS |= {"symmetric": "Sym", "antisymmetric": "Anti"}


class Factors:
    """A `group` without a label, or with that of a factor, may say again or more exactly which group that is."""

    def __init__(self, action: Action) -> None:
        self._action = action
        self._names: dict[str, str] = {}
        """The group of each label, as it is written."""

    def declare(self, declared: Factor, *, is_new: bool) -> None:
        factors, (name, place) = self._action.factors, declared.group
        group, label = _group(declared.group), self._label(declared)
        if is_new and declared.label and label in factors:
            hint = "Each factor has a field of its own, and `gauge` declares the group too."
            raise InputError(f"{label} has a group already", declared.label.place, hint)
        if label in factors and (known := self._names[label]) != name:
            old = factors[label].group
            is_named = known == "G" and _OTHER_SIMPLE_GROUP.fullmatch(name)
            if not (can_become(old, group) or is_named):
                hint = f"A further factor has a field of its own, as in: gauge X {name} coupling gX"
                raise InputError(f"{name} would be a second group in the place of {known}", place, hint)
        factors[label], self._names[label] = GaugeFactor(group), name
        if isinstance(group.size, str) and group.size:
            self._action.sizes.setdefault(group.size, label)

    def _label(self, declared: Factor) -> str:
        labels = list(self._action.factors)
        if declared.label:
            if declared.label.text in (*PAIRS, ADJOINT):
                raise InputError(
                    f"{declared.label.text} is a representation", declared.label.place, "Choose another name."
                )
            return declared.label.text
        if len(labels) > 1 and "" not in labels:
            hint = f"Name its gauge field, as in: group {declared.group.text} for {labels[-1]}"
            raise InputError("the group has several factors, and this does not say which", declared.group.place, hint)
        return labels[0] if len(labels) == 1 else ""

    def mark(self, unlabelled: str) -> None:
        """Once all are declared. One without a label takes this name, where it needs one."""
        simple = self._action.simple
        for label, factor in simple.items() if len(simple) > 1 else ():
            self._action.factors[label] = factor._replace(mark=label or unlabelled)

    def representation(self, label: str, word: Word) -> Representation | None:
        """None for a singlet."""
        factor = self._action.factors[label]
        group, plain = factor.group, word.text.removesuffix("bar")
        named = _by_dimension(group)
        name = named.get(plain, plain)
        if plain == "1":
            return None
        if name not in (UPPER, ADJOINT, *(_pairs(group))) and (group.classical or not _FURTHER.fullmatch(name)):
            raise InputError(f"{group} has no representation {word.text!r}", word.place, _choices(group, word.text))
        if name not in (UPPER, ADJOINT, *factor.representations):
            self._action.factors[label] = factor._replace(representations=(*factor.representations, name))
        space = Representation(name, factor.mark)
        return space.conjugate if word.text != plain and not group.real else space


def can_become(old: Group, new: Group) -> bool:
    """A general group can be fixed, and so can the N of a classical one."""
    return new.classical and (old == new or not old.family or (old.family == new.family and not old.n))


def _group(word: Word) -> Group:
    if "(" not in word.text and not _MISSPELT_GROUP.fullmatch(word.text):
        return Group()
    if "(" not in word.text:
        hint = f"{GROUPS} A name such as G stands for any simple group."
        raise InputError(f"unknown group {word.text}", word.place, hint)
    group = Group.named(word.text, word.place)
    if group.n and group.n > _LARGEST:
        raise InputError(f"{group} is past the limit of {_LARGEST}", word.place, "Write a symbol, and use --set.")
    return group


def _pairs(group: Group) -> Sequence[str]:
    """All of Anti of Sp(2) is its trace."""
    return ("Sym",) if group == Group("Sp", 2) else PAIRS if group.classical else ()


def _by_dimension(group: Group) -> dict[str, str]:
    """Where two have one dimension, it names the earlier."""
    if not (n := group.n):
        return {str(group.size): UPPER} if group.classical and group.size not in (*PAIRS, ADJOINT) else {}
    symmetric, antisymmetric = n * (n + 1) // 2, n * (n - 1) // 2
    sizes = {
        "SU": (n, n * n - 1, symmetric, antisymmetric),
        "SO": (n, antisymmetric, symmetric - 1, antisymmetric),
        "Sp": (n, symmetric, symmetric, antisymmetric - 1),
    }
    named: dict[str, str] = {}
    for size, name in zip(sizes[group.family], (UPPER, ADJOINT, *PAIRS), strict=True):
        if size > 1:
            named.setdefault(str(size), name)
    return named


def _choices(group: Group, written: str) -> str:
    names = ["1", UPPER, ADJOINT, *_pairs(group)]
    close = _SYNONYMS.get(written.lower())
    said = f"Did you mean {close}?" if close else ""
    if not close and written[0].isalpha() and written.removesuffix("bar") not in PAIRS:
        said = nearest(written, [*names[2:], "Rbar"]) or ""
    if not group.classical:
        choices = (
            "Write 1, R, adjoint, or R1, R2 and so on for further ones, with bar for a conjugate."
            " Sym, Anti and dimensions need a group such as SU(N) or SO(10) in the file."
        )
    else:
        sizes = {name: f" ({size})" for size, name in _by_dimension(group).items()}
        choices = f"Write {', '.join(name + sizes.get(name, '') for name in names)}, with bar for a conjugate."
        choices += " Spinors and tensors of three or more indices are not supported." if group.n else ""
    return " ".join(filter(None, [said, choices]))


def fixed_factors(action: Action, group: Group | None, theory: str) -> tuple[GaugeFactor, ...]:
    """The simple ones, where a request says which group the only one is."""
    factors = tuple(action.simple.values())
    if group is None:
        return factors
    if not group.classical:
        raise InputError(f"{group} is no simple group", hint="A U(1) is declared in the action.")
    if len(factors) != 1:
        hint = "Write them in its file, or give their sizes with --set." if factors else None
        raise InputError(
            f"{theory} has {'several simple factors' if factors else 'no simple group'}, so it cannot be {group}",
            hint=hint,
        )
    (factor,) = factors
    if not can_become(factor.group, group):
        raise InputError(f"{theory} has the group {factor.group}, so it cannot be {group}")
    for name in (name for name in factor.representations if name not in _pairs(group)):
        raise InputError(f"{theory} has a field in {name}, which {group} does not have")
    require_free_sizes(action, [group])
    return (factor._replace(group=group),)


def require_free_sizes(action: Action, groups: Sequence[Group]) -> None:
    """With one classical group, N is its size also where that is a number."""
    for group in (group for group in groups if group.classical and (len(groups) == 1 or not group.n)):
        name = "N" if group.n else str(group.size)
        if name in action.symbols or name in action.flavours or name in action.couplings:
            cause = f"{name} is declared here, and would also be the {name} of {group}"
            raise InputError(cause, action.places[name], "Choose another name.")


def sizes_of(action: Action, factors: Sequence[GaugeFactor]) -> dict[str, Scalar]:
    """The value of each symbol such as N, if its group has become another since it was declared."""
    sizes = {
        name: dict(zip(action.simple, factors, strict=True))[label].group.size for name, label in action.sizes.items()
    }
    return {name: Scalar(n) if isinstance(n, int) else Scalar.symbol(n) for name, n in sizes.items() if n != name}
