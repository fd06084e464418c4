"""Multiplicative renormalisation in minimal subtraction, one order after another.

Each two-point function is (1 + Σ) Z, where Σ is bare and Z is that of its field, or a matrix where fields mix. Z takes
away the poles. Σ is written in the bare couplings, which follow from the Z of lower orders:

- The superpotential has no counterterm of its own. So each leg of a bare Yukawa coupling is divided by Z. That puts all
  of Z on the chiral field and none on its conjugate, and leaves no root of a matrix to take.
- The vertex of a ghost with the gauge field is finite. So the bare g² of each factor is
  g²/(Z_V Z_c²). A U(1) has no ghost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from thetadiag._action.vertices import Fields, Part
from thetadiag._amplitudes.evaluation import evaluate
from thetadiag._amplitudes.expansion import NUMBER_ONE, Expansion, Products
from thetadiag._amplitudes.gauge_lines import GaugeLines
from thetadiag._amplitudes.model import Counterterm, Model
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.two_point import (
    Contribution,
    TwoPoint,
    between,
    photon_pairs,
    require_no_kinetic_mixing,
    require_transverse,
)
from thetadiag._integrals import MAX_LOOPS
from thetadiag._scalars import ONE, Series
from thetadiag_rewrite.errors import CheckError

from .renormalisable import CUBIC, Content
from .superpotential import superpotential, terms_with
from .two_points import of_matter


class Function(NamedTuple):
    """A two-point function, or a matrix of them."""

    role: str
    """`matter`, `ghost` or `gauge`."""
    pairs: tuple[Fields, ...]
    """Each of its fields, after the conjugate."""


class Subtraction(NamedTuple):
    """One order of one function. Its counterterm is minus the poles of the rest."""

    function: Function
    order: int
    graphs: list[Contribution]
    """Those of this order, and those of lower ones with self-energies or counterterms in them."""
    given: Expansion
    """Integrals that another program did."""
    products: dict[int, Expansion]
    """Σ of each lower order, times the counterterm that brings it to this one."""
    counterterm: Expansion
    model: Model

    @property
    def gamma(self) -> Expansion:
        return share_of_gamma(self.counterterm.scaled(-1))


def share_of_gamma(terms: Expansion) -> Expansion:
    """γ = ½ d ln Z / d ln μ has the simple pole that a counterterm takes away, times the number of loops."""
    return Expansion(
        (slot._replace(loops=0), Series.of(x.coefficient(-1) * slot.order)) for slot, x in terms.terms.items()
    )


def counterterm(terms: Expansion, what: str) -> Expansion:
    """δZ. Its poles may not hold log q², and that fixes every higher pole from the lower orders."""
    for power in range(1, max((slot.order for slot in terms.terms), default=0)):
        for left in filter(None, _poles(terms, power).terms.values()):
            raise CheckError(
                f"the higher poles of {what} do not follow from the lower orders: {left} is left with log^{power} q^2"
            )
    return _poles(terms, 0).scaled(-1)


def _poles(terms: Expansion, power: int) -> Expansion:
    """Those that go with one power of log q². An integral of n loops goes with (q²)^(−nε)."""
    return Expansion(
        (slot._replace(loops=0), (value * Series({power: slot.loops**power})).poles())
        for slot, value in terms.terms.items()
    )


class Renormaliser:
    def __init__(self, theory: NamedTheory, content: Content, request: Request, work: Work) -> None:
        self._theory, self._content, self._request, self._work = theory, content, request, work
        self._model = Model(theory, request)
        self._colours, fields = self._model.colours, theory.rules.action.fields
        self._products = Products(self._colours, request.loops)
        members = [("matter", content.matter)]
        for gauge in content.gauges:
            members += [("ghost", gauge.ghosts[:1]), ("gauge", [gauge.field])]
        self._functions = [Function(role, tuple((fields[x.conjugate], x) for x in own)) for role, own in members if own]
        self._sigma = dict.fromkeys(self._functions, Expansion())
        self._delta_z = dict.fromkeys(self._functions, Expansion())
        self._mixed = [Function("gauge", (pair,)) for pair in photon_pairs(content.gauge_fields)]
        self._has_yukawa = bool(terms_with(theory, 3))
        self._yukawa = superpotential(theory, self._colours, 3)
        self._graphs = cache(self._list_graphs)

    def vary(self, change: Expansion) -> None:
        """Add this to the Yukawa couplings, but not to their conjugates, before any subtraction is made."""
        self._yukawa += change
        self._model.add_counterterms(_at_vertices(change))

    def subtractions(self, given: Expansion, *, matter_last: bool = False) -> Iterator[Subtraction]:
        """`given` is the bare Σ of matter at an order past the integrals that are done here.

        With `matter_last` the highest order has only Z of matter, which needs no other of that order."""
        highest = self._request.loops
        own_loops = range(1, min(highest, MAX_LOOPS) + 1)

        def functions(order: int) -> list[Function]:
            return [x for x in self._functions if x.role == "matter" or order < highest or not matter_last]

        for mixed in self._mixed:
            require_no_kinetic_mixing(self._of_order(mixed, 1, None), 1)
        # All at once, so that a limit is met before the long work, and the workers are started once.
        every = [x for loops in own_loops for function in functions(loops) for x in self._graphs(function, loops, 0)]
        evaluate((x for graphs in every for wanted in graphs.wanted(highest).values() for x in wanted), self._work)
        for order in range(1, highest + 1):
            lines = self.gauge_lines()
            self._model.add_counterterms(self.yukawa_counterterms(order - 1))
            for mixed in self._mixed if order < highest or not matter_last else ():
                require_no_kinetic_mixing(self._of_order(mixed, order, lines), order)
            for function in functions(order):
                yield self._subtracted(function, order, self._of_order(function, order, lines), given.of_order(order))

    def _of_order(self, function: Function, order: int, lines: GaugeLines | None) -> list[Contribution]:
        """A graph of fewer loops comes to this order by counterterms at its vertices, or by its gauge lines."""
        sizes = [(loops, k) for loops in range(min(order, MAX_LOOPS), 0, -1) for k in range(order - loops + 1)]
        sizes = [(loops, k) for loops, k in sizes if (self._has_yukawa or not k) and (lines or loops + k == order)]
        two_points = chain.from_iterable(self._graphs(function, *size) for size in sizes)
        return [x for each in two_points for x in self._contributions(each, order, lines)]

    def _list_graphs(self, function: Function, loops: int, counterterms: int) -> list[TwoPoint]:
        if function.role == "matter":
            return list(of_matter(self._model, self._content, loops, counterterms))
        return [between(self._model, function.pairs[0], loops, counterterms)]

    def _contributions(self, graphs: TwoPoint, order: int, lines: GaugeLines | None) -> list[Contribution]:
        own = graphs.order == order
        found = graphs.contributions(self._work, order, self._request.loops, None if own else lines)
        if graphs.order > graphs.request.loops:
            reduced = self._products.reduced
            found = [x._replace(sigma=reduced(x.sigma), longitudinal=reduced(x.longitudinal)) for x in found]
        return [each for each in found if own or each.sigma or each.longitudinal]

    def _subtracted(self, function: Function, order: int, graphs: list[Contribution], given: Expansion) -> Subtraction:
        what = f"the {order}-loop Σ of {', '.join(field.name for _, field in function.pairs)}"
        require_transverse(graphs, what)
        sigma = Expansion.sum([given, *(each.sigma for each in graphs)])
        products = {
            k: self._products.times(self._sigma[function].of_order(k), self._delta_z[function].of_order(order - k))
            for k in range(1, order)
        }
        delta_z = counterterm(Expansion.sum([sigma, *products.values()]), what)
        self._sigma[function] += sigma
        self._delta_z[function] += delta_z
        return Subtraction(function, order, graphs, given, products, delta_z, self._model)

    def gauge_lines(self, *, non_local: bool = True) -> GaugeLines | None:
        """In the Feynman gauge they have the bare coupling alone."""
        if not self._content.gauge_fields:
            return None
        numbers = {function.pairs[0][1]: function for function in self._functions if function.role != "matter"}
        sigma, bare = {}, dict.fromkeys(self._content.gauge_fields, NUMBER_ONE)
        for gauge in self._content.gauges:
            sigma[gauge.field] = self._sigma[numbers[gauge.field]].without_legs()
            for field in gauge.in_coupling:
                inverse = self._products.inverse(NUMBER_ONE, self._delta_z[numbers[field]].without_legs())
                bare[gauge.field] = self._products.times(bare[gauge.field], inverse)
        return GaugeLines(self._products, sigma if non_local else {}, bare)

    def yukawa_counterterms(self, order: int) -> Sequence[Counterterm]:
        """Those of the bare superpotential at one order."""
        if not order or not self._content.matter:
            return []
        products = Products(self._colours, order)
        matter = self._functions[0]
        inverse = products.inverse(Expansion.unit(matter.pairs, self._colours), self._delta_z[matter])
        bare = self._yukawa
        for leg in range(3):
            bare = products.times(bare, inverse, leg)
        return _at_vertices(bare.of_order(order))


def _at_vertices(yukawa: Expansion) -> list[Counterterm]:
    return [
        (slot.order, slot.fields, Part(value.known(), ((ONE, slot.colour),), CUBIC["chiral"]))
        for slot, value in yukawa.terms.items()
    ]
