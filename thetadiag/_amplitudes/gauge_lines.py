"""The non-local gauge, in which the full propagator of the gauge field keeps the Feynman form.

The gauge fixing gains V q² Σ(q²) Π_L V, where Σ is the bare self-energy of V. Then all self-energies on a gauge line
only divide it by 1 + Σ. No 1/k⁴ arises, and so neither does its infrared pole.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import product

from thetadiag._action.model import Superfield
from thetadiag_rewrite.errors import LimitError

from .expansion import NUMBER_ONE, Expansion, Products
from .graphs import Graph
from .request import NamedTheory, Request

Shifts = tuple[int, ...]
"""For each line, the n of a further factor (k²)^(−nε)."""


def feynman_gauge_field(theory: NamedTheory, request: Request) -> Superfield:
    """The one real field of a theory, which must be a gauge field in the Feynman gauge."""
    real = [field for field in theory.rules.action.fields.values() if field.kind == "real" and not field.source]
    if len(real) != 1 or not real[0].gauge or real[0].flavours:
        raise LimitError(f"the non-local gauge needs one gauge field and no other real one, and {theory.name} differs")
    if any(line.start == real[0] and line.element.name != "VP" for line in theory.rules.propagators_at(request.values)):
        cause = f"{real[0].name} is not massless and in the Feynman gauge, from which the non-local gauge starts"
        raise LimitError(cause, theory.rules.action.places[real[0].name], "`thetadiag self-energy` gives the bare Σ.")
    return real[0]


def shifts_of(graph: Graph, most: int) -> list[Shifts]:
    """Each way to put up to so many loops of self-energies on the gauge lines. The first has none."""
    choices = [range(most + 1 if line.propagator.start.gauge else 1) for line in graph.topology.lines]
    return [shifts for shifts in product(*choices) if sum(shifts) <= most]


class GaugeLines:
    """What Σ of the gauge field, and the ratio of the bare g² to the renormalised one, make of a graph."""

    def __init__(self, products: Products, sigma: Expansion, bare_coupling: Expansion = NUMBER_ONE) -> None:
        self._products, self._bare_coupling = products, bare_coupling
        self._line = products.inverse(NUMBER_ONE, sigma)
        self._factor = cache(self._make_factor)

    def dressed(self, value: Expansion, graph: Graph, shifts: Shifts, order: int) -> Expansion:
        """What the value of a graph, integrated with these shifts, adds to one order."""
        # With g in the gauge terms alone, each line has g², and each vertex of gauge fields 1/g². Σ of the gauge field
        # is relative to its kinetic term, and so has g² once more.
        lines = sum(line.propagator.start.gauge for line in graph.topology.lines)
        vertices = sum(all(leg.field.gauge for leg in legs) for legs in graph.topology.legs())
        power = lines - vertices + (1 if graph.fields[0].gauge else 0)
        return self._products.times(value, self._factor(power, tuple(sorted(filter(None, shifts))))).of_order(order)

    def _make_factor(self, power: int, shifts: Sequence[int]) -> Expansion:
        if shifts:
            inserted = self._line.where(lambda slot: slot.loops == shifts[0])
            return self._products.times(self._factor(power, shifts[1:]), inserted)
        return self._products.times(self._factor(power - 1, ()), self._bare_coupling) if power else NUMBER_ONE
