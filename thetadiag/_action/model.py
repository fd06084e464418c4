"""What an action declares, and its terms once they are multiplied out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from thetadiag._colour import Flavour, GaugeFactor, Representation, Space, Tensor, TensorKind
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import Place
from thetadiag_rewrite.language.syntax import Declaration
from thetadiag_rewrite.language.vocabulary import Macro

MEASURES = {name: name.replace("θ", "theta") for name in ("d4θ", "d2θ", "d2θbar", "d4theta", "d2theta", "d2thetabar")}
CHIRAL_MEASURES = {"d2theta": "chiral", "d2thetabar": "antichiral"}
"""Each with the kind of field that a superpotential under it holds."""
DERIVATIVES = {"D": True, "Dbar": True, "D2": False, "Dbar2": False}
"""Whether each has a spinor index."""

Kind = Literal["chiral", "antichiral", "real"]
Colour = tuple[Tensor, ...]
"""A product of colour and flavour tensors."""


@dataclass(frozen=True)
class Superfield:
    name: str
    kind: Kind
    conjugate: str
    odd: bool = False
    gauge: bool = False
    """It is real and in the adjoint, so it acts on the fields to its right."""
    spaces: tuple[Space, ...] = ()
    """What each of its indices runs over: its representation first, and then its flavour."""
    charge: Scalar | None = None
    source: bool = False
    """It does not propagate."""

    @property
    def representation(self) -> Representation | None:
        """None for a singlet, and for every field under U(1)."""
        return next((space for space in self.spaces if isinstance(space, Representation)), None)

    @property
    def flavours(self) -> tuple[Flavour, ...]:
        return tuple(space for space in self.spaces if isinstance(space, Flavour))

    def indices(self, leg: object) -> list[str]:
        """The names of its indices at a numbered leg or on a numbered line."""
        return [f"{'m' if isinstance(x, Flavour) else 'a' if x.is_real else 'i'}{leg}" for x in self.spaces]

    def delta(self, conjugate_leg: object, leg: object) -> Colour:
        """δ in all its spaces, between its conjugate at one leg and itself at another."""
        pairs = zip(self.spaces, self.indices(conjugate_leg), self.indices(leg), strict=True)
        return tuple(space.delta(first, second) for space, first, second in pairs)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def generic(self) -> str:
        """The field of the paper's theory that has the same θ structure."""
        return {"chiral": "Phi", "antichiral": "Phibar", "real": "V"}[self.kind]


@dataclass
class Action:
    """The declarations of some action files."""

    factor: GaugeFactor | None = None
    symbols: set[str] = field(default_factory=set)
    conjugates: dict[str, str] = field(default_factory=dict)
    """Of each complex symbol. Any other is real."""
    fields: dict[str, Superfield] = field(default_factory=dict)
    adjoint: set[str] = field(default_factory=set)
    """The fields that are declared so. Under U(1) they have no index to show it."""
    places: dict[str, Place] = field(default_factory=dict)
    """Where each name is first declared."""
    flavours: dict[str, Flavour] = field(default_factory=dict)
    couplings: dict[str, TensorKind] = field(default_factory=dict)
    abbreviations: dict[str, Macro] = field(default_factory=dict)
    statements: list[Declaration] = field(default_factory=list)
    propagators: dict[str, Place] = field(default_factory=dict)
    """The lines that the files of the action declare themselves."""
    elements: dict[str, Place] = field(default_factory=dict)
    """Every line and vertex that a user's file declares."""
    doubts: dict[str, None] = field(default_factory=dict)
    """The warnings that reading it has given, in order."""

    def doubt(self, place: Place, text: str) -> None:
        self.doubts[warning(place, text)] = None

    @property
    def is_abelian(self) -> bool:
        return self.factor is not None and self.factor.group.abelian

    @property
    def has_simple_group(self) -> bool:
        return self.factor is not None and not self.factor.group.abelian


def warning(place: Place, text: str) -> str:
    return f"{place.source.name}:{place.line}: {text}"


class Operator(NamedTuple):
    name: str
    """`D`, `Dbar`, `D2` or `Dbar2`."""
    spinor: str = ""
    """Its index, if it has one."""
    high: bool = False


class Operand(NamedTuple):
    """Derivatives, the outermost first, on one numbered leg or on a product."""

    word: tuple[Operator, ...]
    subject: int | tuple[Operand, ...]

    def legs(self) -> list[int]:
        if isinstance(self.subject, int):
            return [self.subject]
        return [leg for operand in self.subject for leg in operand.legs()]

    def spinors(self) -> list[Operator]:
        """Its odd derivatives, from left to right."""
        return [part for part in self.written() if isinstance(part, Operator) and part.spinor]

    def written(self) -> Iterator[Operator | int]:
        """Its derivatives and legs, from left to right."""
        yield from self.word
        if isinstance(self.subject, int):
            yield self.subject
        else:
            for operand in self.subject:
                yield from operand.written()


class ActionTerm(NamedTuple):
    """coefficient × colour × ∫ operands. An odd field is an odd constant times an even field, and the constants stand
    in front, in the order of the legs."""

    coefficient: Scalar
    measure: str
    fields: tuple[Superfield, ...]
    colour: Colour
    operands: tuple[Operand, ...]
    place: Place
