"""What an action declares, and its terms once they are multiplied out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from thetadiag._colour import Algebra, Flavour, GaugeFactor, Group, Representation, Space, Tensor, TensorKind
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import Place
from thetadiag_rewrite.language.syntax import Declaration
from thetadiag_rewrite.language.vocabulary import Macro

MEASURES = {name: name.replace("θ", "theta") for name in ("d4θ", "d2θ", "d2θbar", "d4theta", "d2theta", "d2thetabar")}
CHIRAL_MEASURES = {"d2theta": "chiral", "d2thetabar": "antichiral"}
"""Each with the kind of field that a superpotential under it holds."""
SUPERPOTENTIAL = "superpotential"
"""The keyword of a statement that was written so."""
DERIVATIVES = {"D": True, "Dbar": True, "D2": False, "Dbar2": False}
"""Whether each has a spinor index."""

Kind = Literal["chiral", "antichiral", "real"]
Colour = tuple[Tensor, ...]
"""A product of colour and flavour tensors."""


FLAVOUR_LETTERS = "mnlr"
"""Those with which the names of a field's flavour indices start."""


@dataclass(frozen=True)
class Superfield:
    name: str
    kind: Kind
    conjugate: str
    odd: bool = False
    spaces: tuple[Space, ...] = ()
    """What each of its indices runs over: its representations in the order of the factors, and then its flavours."""
    charges: Mapping[str, Scalar] = field(default_factory=dict)
    """Under each U(1) for which it declares one, by the label of that."""
    adjoint_of: str | None = None
    """The label of a factor, if it is in the adjoint of that and of no other. Under U(1) no index shows this."""
    source: bool = False
    """It does not propagate."""

    @cached_property
    def gauge(self) -> bool:
        """Whether it is real and in the adjoint, and so acts on the fields to its right."""
        return self.kind == "real" and self.adjoint_of is not None and not self.source

    @cached_property
    def representations(self) -> tuple[Representation, ...]:
        return tuple(space for space in self.spaces if isinstance(space, Representation))

    @cached_property
    def flavours(self) -> tuple[Flavour, ...]:
        return tuple(space for space in self.spaces if isinstance(space, Flavour))

    @cached_property
    def _stems(self) -> list[str]:
        stems = [("a" if space.is_adjoint else "i") + space.mark for space in self.representations]
        return [f"{stem}_" if stem[-1].isdigit() else stem for stem in stems] + [*FLAVOUR_LETTERS[: len(self.flavours)]]

    def indices(self, leg: object) -> list[str]:
        """The names of its indices at a numbered leg or on a numbered line."""
        return [f"{stem}{leg}" for stem in self._stems]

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

    factors: dict[str, GaugeFactor] = field(default_factory=dict)
    """By label, in their order. That of a `group` without `for` is empty."""
    sizes: dict[str, str] = field(default_factory=dict)
    """For each symbol such as the N of SU(N), the label of a factor that was declared with it."""
    symbols: set[str] = field(default_factory=set)
    conjugates: dict[str, str] = field(default_factory=dict)
    """Of each complex symbol. Any other is real."""
    fields: dict[str, Superfield] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)
    """Where each name is first declared."""
    flavours: dict[str, Flavour] = field(default_factory=dict)
    couplings: dict[str, TensorKind] = field(default_factory=dict)
    abbreviations: dict[str, Macro] = field(default_factory=dict)
    statements: list[Declaration] = field(default_factory=list)
    long_forms: dict[Place, list[str]] = field(default_factory=dict)
    """What each `gauge`, `matter` and `superpotential` is short for."""
    gauge_couplings: dict[str, str] = field(default_factory=dict)
    """The symbol that each `gauge` has for its field."""
    standard: set[Place] = field(default_factory=set)
    """The places of the terms that `gauge` and `matter` bring."""
    unnamed: set[str] = field(default_factory=set)
    """The fields that diagrams cannot name, since a line or a vertex is called so."""
    propagators: dict[str, Place] = field(default_factory=dict)
    """The lines that the files of the action declare themselves."""
    elements: dict[str, Place] = field(default_factory=dict)
    """Every line and vertex that a user's file declares."""
    doubts: dict[str, None] = field(default_factory=dict)
    """The warnings that reading it has given, in order."""

    def doubt(self, place: Place, text: str) -> None:
        self.doubts[warning(place, text)] = None

    @property
    def numbers(self) -> set[str]:
        """The names that a coefficient can hold."""
        return self.symbols | self.sizes.keys()

    @property
    def simple(self) -> dict[str, GaugeFactor]:
        return {label: factor for label, factor in self.factors.items() if not factor.group.abelian}

    @property
    def abelian(self) -> list[str]:
        """The label of each U(1)."""
        return [label for label, factor in self.factors.items() if factor.group.abelian]

    @property
    def gauge_fields(self) -> list[Superfield]:
        return [field for field in self.fields.values() if field.gauge]

    def group_of(self, space: Space) -> Group:
        assert isinstance(space, Representation)
        return next(factor.group for factor in self.simple.values() if factor.mark == space.mark)

    @property
    def algebra(self) -> Algebra:
        return self.algebra_for(tuple(self.simple.values()))

    def algebra_for(self, factors: tuple[GaugeFactor, ...]) -> Algebra:
        return algebra_of(tuple(self.flavours), tuple(self.couplings.values()), factors)

    def conjugate_tensor(self, tensor: Tensor) -> Tensor:
        head = tensor.head
        if head in self.couplings:
            return tensor._replace(head=head + "bar" if head + "bar" in self.couplings else head.removesuffix("bar"))
        return self.algebra.conjugate(tensor)


@lru_cache(maxsize=8)
def algebra_of(
    flavours: tuple[str, ...], couplings: tuple[TensorKind, ...], factors: tuple[GaugeFactor, ...]
) -> Algebra:
    return Algebra(flavours, couplings, factors)


def private(colour: Colour, mark: str) -> Colour:
    """With its summed indices marked, so that they meet no others."""
    indices = [index for tensor in colour for index in tensor.indices]
    return renamed(colour, {index: index + mark for index in indices if indices.count(index) == 2})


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
