"""A product of factors: which of its variables are bound, and where its factors go in one common algebra."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from .conventions import measure
from .errors import IllFormed
from .field import Field
from .grassmann import INDEX, PARTNER, SPINOR, ZERO, Element, reduced
from .heads import BLACK, LINE, LINE_BAR, MARK, ORIGIN, SPIN, WHITE, ComponentFactor, Reading, read
from .sample import Sample

Sum = Sequence[tuple[int, Sequence[ComponentFactor]]]

DOTS = (BLACK, WHITE)
_NOUNS = {BLACK: "dot", WHITE: "dot", LINE: "line label", LINE_BAR: "line label", SPIN: "index", MARK: "mark"}
_MEASURES = {BLACK: measure(False), WHITE: measure(True), LINE: measure(False), LINE_BAR: measure(True)}


def describe(variable: str) -> str:
    return f"the {_NOUNS[variable[0]]} {variable[1:]}"


def census(readings: Iterable[Reading]) -> tuple[list[str], list[str]]:
    """The free and the bound variables of a product, in the order in which they occur."""
    counts: dict[str, int] = {}
    bound: list[str] = []
    unique: list[str] = []
    for _, slots, _, integrates, once in readings:
        for variable in slots:
            counts[variable] = counts.get(variable, 0) + 1
        for variable in integrates:
            if variable in bound:
                raise IllFormed(f"{describe(variable)} is integrated twice")
            bound.append(variable)
        for name in once:
            if name in unique:
                raise IllFormed(f"{name} occurs twice")
            unique.append(name)
    counts.pop(ORIGIN, None)
    free = []
    for variable, count in counts.items():
        if count == 1 or variable[0] in DOTS:
            if variable not in bound:
                free.append(variable)
        elif count == 2:
            bound.append(variable)
        else:
            raise IllFormed(f"{describe(variable)} is used {count} times, and may be used at most twice")
    return free, bound


def check(product: Sequence[ComponentFactor]) -> None:
    """Raise IllFormed or NoMeaning if the product has no value."""
    census(map(read, product))


@lru_cache(maxsize=1 << 15)
def components(factor: ComponentFactor, sample: Sample) -> tuple[Reading, Element]:
    reading = read(factor)
    return reading, reduced(reading.components(sample), sample.field.prime)


def total_measure(bound: Iterable[str], field: Field) -> int:
    """What turns the top coefficient in these variables into the integral, or sum, over them."""
    total = 1
    for variable in bound:
        total = total * _measure(variable[0], field) % field.prime
    return total


@lru_cache(maxsize=64)
def _measure(kind: str, field: Field) -> int:
    return field.residue(_MEASURES.get(kind, 1))


def bits(variables: Iterable[str], slots: Mapping[str, int]) -> int:
    mask = 0
    for variable in variables:
        mask |= 3 << 2 * slots[variable]
    return mask


def odd_bits(slots: Mapping[str, int]) -> int:
    return bits([variable for variable in slots if variable[0] != SPIN], slots)


def places(variables: Iterable[str], slots: Mapping[str, int], met: set[str]) -> tuple[int, ...]:
    """Where the slots of a factor go. `met` gathers the indices that have occurred once."""
    found = []
    for variable in variables:
        if variable == ORIGIN:
            found.append(ZERO)
        elif variable[0] != SPIN:
            found.append(4 * slots[variable] + SPINOR)
        else:
            found.append(4 * slots[variable] + (PARTNER if variable in met else INDEX))
            met.add(variable)
    return tuple(found)
