"""The non-local gauge, in which the full propagator of a gauge field keeps the Feynman form.

The gauge fixing gains V q² Σ(q²) Π_L V, where Σ is the bare self-energy of V. Then all self-energies on a gauge line
only divide it by 1 + Σ. No 1/k⁴ arises, and so neither does its infrared pole.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import product

from thetadiag._action.model import Superfield
from thetadiag_rewrite.errors import LimitError

from .expansion import NUMBER_ONE, Expansion, Products
from .graphs import Graph
from .request import NamedTheory, Request

Shifts = tuple[int, ...]
"""For each line, the n of a further factor (k²)^(−nε)."""
_BARE = "`thetadiag self-energy` gives the bare Σ in the gauge of the action."


def feynman_gauge_fields(theory: NamedTheory, request: Request) -> list[Superfield]:
    """The real fields of a theory. Each must be the one gauge field of its factor, in the Feynman gauge."""
    action = theory.rules.action
    real = [field for field in action.fields.values() if field.kind == "real" and not field.source]
    for k, field in enumerate(real):
        if not field.gauge or field.flavours or field.adjoint_of in [other.adjoint_of for other in real[:k]]:
            cause = f"{field.name} is a real field that is not the one gauge field of a factor of the group"
            raise LimitError(cause, action.places[field.name], _BARE)
    for line in theory.rules.propagators_at(request.values):
        if line.start.gauge and line.element.name != "VP":
            cause = f"{line.start.name} is not massless and in the Feynman gauge, from which the non-local gauge starts"
            raise LimitError(cause, action.places[line.start.name], _BARE)
    return real


def shifts_of(graph: Graph, most: int) -> list[Shifts]:
    """Each way to put up to so many loops of self-energies on the gauge lines. The first has none."""
    choices = [range(most + 1 if line.propagator.start.gauge else 1) for line in graph.topology.lines]
    return [shifts for shifts in product(*choices) if sum(shifts) <= most]


class GaugeLines:
    """What Σ of each gauge field, and the ratio of its bare g² to the renormalised one, make of a graph."""

    def __init__(
        self, products: Products, sigma: Mapping[Superfield, Expansion], bare_coupling: Mapping[Superfield, Expansion]
    ) -> None:
        """A field that is missing has no Σ, or the ratio 1."""
        self._products = products
        self._lines = {field.name: products.inverse(NUMBER_ONE, own) for field, own in sigma.items()}
        self._bare = {field.name: own for field, own in bare_coupling.items()}
        self._factor = cache(self._make_factor)

    def dressed(self, value: Expansion, graph: Graph, shifts: Shifts, order: int) -> Expansion:
        """What the value of a graph, integrated with these shifts, adds to one order."""
        # With g in the gauge terms alone, each line has g², and each vertex of gauge fields 1/g². Σ of the gauge field
        # is relative to its kinetic term, and so has g² once more.
        starts = [line.propagator.start for line in graph.topology.lines]
        powers = Counter(field.name for field in [*starts, graph.fields[0]] if field.gauge)
        powers.subtract(legs[0].field.name for legs in graph.topology.legs() if all(leg.field.gauge for leg in legs))
        inserted = [(field.name, n) for field, n in zip(starts, shifts, strict=True) if n]
        factor = self._factor(tuple(sorted([*((name, 0) for name in powers.elements()), *inserted])))
        return self._products.times(value, factor).of_order(order)

    def _make_factor(self, parts: tuple[tuple[str, int], ...]) -> Expansion:
        """Each part is a gauge field, with the loops of an insertion on its line, or with 0 for its bare coupling."""
        if not parts:
            return NUMBER_ONE
        name, loops = parts[-1]
        line = self._lines.get(name, NUMBER_ONE)
        own = line.where(lambda slot: slot.loops == loops) if loops else self._bare.get(name, NUMBER_ONE)
        return self._products.times(self._factor(parts[:-1]), own)
