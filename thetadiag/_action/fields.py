"""Make the fields and the couplings that an action declares, with the spaces of their indices."""

from __future__ import annotations

import re
from dataclasses import replace

from thetadiag._colour import Flavour, Representation, Space, TensorKind
from thetadiag._colour.tensors import ADJOINT, UPPER
from thetadiag._scalars import ZERO, Scalar
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import InputError, LimitError, Place

from . import grammar
from .factors import Factors
from .grammar import Word
from .model import DERIVATIVES, FLAVOUR_LETTERS, Action, Kind, Superfield
from .names import ANOTHER, Names
from .scalars import scalar

_GROUP_FIRST = (
    "Declare one, as in `gauge V SU(3) coupling g`, or start the file with `use yang-mills` for any simple group."
    " For a symmetry without a gauge field, write `group G`."
)
_REPRESENTATIONS = {UPPER, UPPER + "bar", ADJOINT}


class FieldMaker:
    def __init__(self, action: Action, factors: Factors, names: Names) -> None:
        self.action, self._factors, self._names = action, factors, names
        self.labels: list[str] = []
        """Of the factors that the file being read knows."""

    def of_the_adjoint(self, word: Word, kind: Kind, label: str) -> Superfield:
        """A gauge field, or else a ghost."""
        factor, real = self.action.factors[label], kind == "real"
        spaces = () if factor.group.abelian else (Representation(ADJOINT, factor.mark),)
        field = Superfield(word.text, kind, word.text, spaces=spaces, adjoint_of=label)
        if not real:
            charges = dict.fromkeys(self.action.abelian, ZERO)
            field = replace(field, conjugate=word.text + "bar", odd=True, charges=charges)
        return self._added(field, word.place)

    def require_entries(self, declared: grammar.Field) -> None:
        groups = [self.action.factors[label].group for label in self.labels]
        place = declared.entries[0].word.place if declared.entries else declared.name.place
        if declared.entries and not groups:
            raise InputError("no group is declared", place, _GROUP_FIRST)
        if len(declared.entries) != len(groups):
            kinds = [f"a charge for {x}" if x.abelian else f"a representation of {x}" for x in groups]
            singlet = ", ".join("0" if group.abelian else "1" for group in groups)
            hint = f"Write {', then '.join(kinds)}. A singlet is `in {f'({singlet})' if len(groups) > 1 else singlet}`."
            has, needs = counted(len(declared.entries), "entry", "entries"), counted(len(groups), "factor")
            raise InputError(f"{declared.name.text} has {has}, and the group has {needs}", place, hint)

    def field(self, declared: grammar.Field) -> Superfield:
        action, (name, place), real = self.action, declared.name, declared.kind == "real"
        spaces, adjoint = list[Space](), list[str]()
        charges = {label: ZERO for label in action.abelian if label not in self.labels}
        if declared.entries:
            self.require_entries(declared)
        for label, entry in zip(self.labels, declared.entries, strict=False):
            if label in action.simple:
                spaces += filter(None, [space := self._factors.representation(label, entry.word)])
                adjoint += [label] if space and space.is_adjoint else []
            elif entry.word.text == ADJOINT:
                adjoint.append(label)
            else:
                charges[label] = self._charge(entry, name)
        if d := declared.charge:
            assert d.right is not None
            if len(self.labels) != 1 or self.labels[0] in (*action.simple, *charges):
                hint = "Declare it first: group U(1). With several factors, write the entries: in (1/6, 2)"
                raise d.error("only under U(1) has a field a charge, and only one", d.right, hint)
            charges[self.labels[0]] = scalar(d, d.right, action.numbers)
        is_adjoint = len(adjoint) == 1 and len(spaces) == (adjoint[0] in action.simple)
        if real and (declared.odd or any(charges.values()) or (spaces and not is_adjoint)):
            raise InputError("a real field is even, and is a singlet or in the adjoint of one factor", place)
        for word in declared.flavours[len(FLAVOUR_LETTERS) :]:
            raise LimitError(f"a field is past the limit of {len(FLAVOUR_LETTERS)} flavour indices", word.place)
        field = Superfield(
            name,
            "real" if real else "chiral",
            name if real else name + "bar",
            odd=declared.odd,
            spaces=(*spaces, *map(self._flavour, declared.flavours)),
            charges={} if real and adjoint else charges,
            adjoint_of=adjoint[0] if is_adjoint else None,
            source=declared.source,
        )
        return self._added(field, place)

    def _charge(self, entry: grammar.Entry, field: str) -> Scalar:
        (text, place), d = entry
        assert d.right is not None
        if text not in self.action.numbers and re.fullmatch(r"(?:R|Sym|Anti|[0-9]+bar)(?:bar)?", text):
            hint = f"Write a number in its place. The entries of {field} stand in the order of the factors."
            raise InputError(f"under U(1) a field has a charge, and no representation {text}", place, hint)
        return scalar(d, d.right, self.action.numbers)

    def _added(self, field: Superfield, place: Place) -> Superfield:
        if {"Phi": "chiral", "Phibar": "antichiral", "V": "real"}.get(field.name, field.kind) != field.kind:
            cause = f"{field.name} cannot be {field.kind}"
            raise InputError(cause, place, "Phi is chiral and V is real in every theory.")
        for made in [field] if field.kind == "real" else [field, _conjugate(field)]:
            self._names.require_new(Word(made.name, place))
            self.action.fields[made.name] = made
        return field

    def _flavour(self, word: Word) -> Flavour:
        if re.fullmatch("[1-9][0-9]{0,5}", word.text):
            space = Flavour.of(int(word.text))
        elif not word.text.isidentifier() or word.text in _REPRESENTATIONS:
            raise InputError("the number of flavours is a whole number above 0, or a name such as Nf", word.place)
        else:
            self._names.require_new(word, symbol=True)
            space = Flavour.of(word.text)
        if self.action.flavours.get(space.name, space).dimension != space.dimension:
            raise InputError(
                f"{space.name} is also the name that results have for a number of copies", word.place, ANOTHER
            )
        return self.action.flavours.setdefault(space.name, space)

    def coupling(self, declared: grammar.Coupling) -> None:
        (name, place), written = declared.name, {slot.text for slot in declared.slots}
        if declared.symmetry and len(written) > 1:
            raise InputError(f"only a coupling whose indices are of one kind can be {declared.symmetry}", place)
        if written & _REPRESENTATIONS:
            hint = "Gauge indices are contracted by the order of the fields, or by f, d and T."
            raise InputError("a coupling has flavour indices only", place, hint)
        if name in DERIVATIVES:
            raise InputError(f"{name} is a derivative", place, ANOTHER)
        if name in ("tr", "dR4", "dA4") or name.startswith("delta"):
            raise InputError(f"{name} has a meaning of its own in results", place, ANOTHER)
        if name in ("f", "d", "T") and self.action.simple:
            raise InputError(f"{name} is a tensor of the group", place, ANOTHER)
        slots = tuple(self._flavour(slot).name for slot in declared.slots)
        for made in (name, name + "bar"):
            self._names.require_new(Word(made, place))
            self.action.couplings[made] = TensorKind(made, slots, declared.symmetry)


def _conjugate(field: Superfield) -> Superfield:
    return replace(
        field,
        name=field.conjugate,
        conjugate=field.name,
        kind="antichiral",
        spaces=tuple(space.conjugate for space in field.spaces),
        charges={label: -charge for label, charge in field.charges.items()},
    )
