"""Numbers, matrices and couplings as series in the couplings, such as Z, 1/(1 + Σ) or a bare superpotential."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._action.vertices import Fields
from thetadiag._scalars import Scalar, Series

from .colours import Colours, ColourSum, add_to


class Slot(NamedTuple):
    """What a series in ε multiplies."""

    order: int = 0
    """In the couplings, counted in loops."""
    loops: int = 0
    """The term goes with (q²)^(−loops × ε). A counterterm has none."""
    fields: Fields = ()
    """A number has none, and a matrix has an antichiral and a chiral one. Their indices are numbered from 1."""
    colour: Colour = ()


class Expansion:
    def __init__(self, terms: Iterable[tuple[Slot, Series]] = ()) -> None:
        summands = defaultdict(list)
        for slot, value in terms:
            summands[slot].append(value)
        totals = {slot: values[0] if len(values) == 1 else Series.sum(values) for slot, values in summands.items()}
        # A term that is 0 as far as it is known stays, since it bounds what is known of a product.
        self.terms = {slot: total for slot, total in totals.items() if total or total.order is not None}

    @classmethod
    def sum(cls, parts: Iterable[Expansion]) -> Expansion:
        return cls(term for part in parts for term in part.terms.items())

    @classmethod
    def unit(cls, pairs: Iterable[Fields], colours: Colours) -> Expansion:
        """The unit matrix among these fields, each of which follows its conjugate."""
        canonical = colours.algebra.canonical
        return cls((Slot(fields=pair, colour=canonical(pair[1].delta(1, 2))[1]), Series.of(1)) for pair in pairs)

    def __add__(self, other: Expansion) -> Expansion:
        return Expansion.sum([self, other])

    def __bool__(self) -> bool:
        return any(self.terms.values())

    def where(self, wanted: Callable[[Slot], bool]) -> Expansion:
        return Expansion(term for term in self.terms.items() if wanted(term[0]))

    def of_order(self, order: int) -> Expansion:
        return self.where(lambda slot: slot.order == order)

    def scaled(self, factor: Scalar | int) -> Expansion:
        return Expansion((slot, value * factor) for slot, value in self.terms.items())

    def without_legs(self) -> Expansion:
        """The number that a multiple of the unit matrix is."""
        return Expansion((slot._replace(fields=(), colour=stripped(slot)), x) for slot, x in self.terms.items())

    def by_fields(self) -> dict[Fields, ColourSum]:
        """What is known of each entry at q² = 1, with ε as the symbol `ep`."""
        entries: dict[Fields, ColourSum] = defaultdict(dict)
        for slot, value in self.terms.items():
            add_to(entries[slot.fields], {slot.colour: value.known()})
        return {fields: total for fields, total in entries.items() if total}


NUMBER_ONE = Expansion([(Slot(), Series.of(1))])


def stripped(slot: Slot) -> Colour:
    """The colour of a matrix without each δ between its two ends, which goes without saying."""
    bar, field = slot.fields
    ends = [{*indices} for indices in zip(bar.indices(1), field.indices(2), strict=False)]
    return tuple(x for x in slot.colour if not (x.head.startswith("delta") and {*x.indices} in ends))


class Products:
    """Products of expansions through some order. Their colour is reduced by the rules."""

    def __init__(self, colours: Colours, order: int) -> None:
        self._colours, self._order = colours, order

    def times(self, first: Expansion, second: Expansion, leg: int = -1) -> Expansion:
        """The second is a number, or a matrix that acts on one leg of the first."""
        by_start: dict[str, list[tuple[Slot, Series]]] = defaultdict(list)
        for slot, value in second.terms.items():
            by_start[slot.fields[0].conjugate if slot.fields else ""].append((slot, value))
        terms = []
        for slot, value in first.terms.items():
            for other, other_value in by_start.get("") or by_start[slot.fields[leg].name if slot.fields else ""]:
                if slot.order + other.order <= self._order:
                    fields, colours = self._joined(slot, other, leg)
                    order, loops, both = slot.order + other.order, slot.loops + other.loops, value * other_value
                    terms += [(Slot(order, loops, fields, x), both if n == 1 else both * n) for x, n in colours.items()]
        return self.reduced(Expansion(terms))

    def reduced(self, value: Expansion) -> Expansion:
        """With the rules on the constants of the group, such as C_R d_R = T_R d_A, which a product may need afresh."""
        reduce = self._colours.algebra.with_constants_reduced
        return Expansion(
            (slot, Series({power: reduce(x) for power, x in series.coefficients.items()}, series.order))
            for slot, series in value.terms.items()
        )

    def inverse(self, unit: Expansion, rest: Expansion) -> Expansion:
        """That of unit + rest, where the rest has at least one loop."""
        total = unit
        for _ in range(self._order):
            total = unit + self.times(total, rest).scaled(-1)
        return total

    def _joined(self, slot: Slot, other: Slot, leg: int) -> tuple[Fields, ColourSum]:
        if not other.fields:
            return slot.fields, self._colours.joined(slot.colour, other.colour, (), ())
        k, (bar, field) = leg % len(slot.fields), other.fields
        links = tuple(zip(slot.fields[k].indices(k + 1), bar.indices(1), strict=True))
        ends = tuple(zip(field.indices(2), field.indices(k + 1), strict=True))
        fields = (*slot.fields[:k], field, *slot.fields[k + 1 :])
        return fields, self._colours.joined(slot.colour, other.colour, links, ends)
