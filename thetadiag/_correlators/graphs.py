"""The graphs of a correlator in one theory, and what counterterms make of them.

They are in the Feynman gauge, since their sum is gauge invariant. Each order is counted from the free graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property

from thetadiag._action.scalars import substituted
from thetadiag._amplitudes.colours import ColourSum
from thetadiag._amplitudes.expansion import Expansion, Products
from thetadiag._amplitudes.gauge_lines import GaugeLines
from thetadiag._amplitudes.graphs import Graph, list_graphs
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.two_point import Contribution, TwoPoint, require_massless
from thetadiag._renormalisation.counterterms import share_of_gamma
from thetadiag._renormalisation.renormalisable import renormalisable
from thetadiag._scalars import ZERO, Scalar, Series
from thetadiag_rewrite.errors import LimitError

from .mixing import Factors, require_no_other_kind
from .operators import Sourced


def derivative(terms: Expansion, times: int = 1) -> Expansion:
    """By ln q², through ε⁰. An integral of n loops goes with (q²)^(−nε), and a contact term drops out."""
    return Expansion(
        (slot._replace(loops=0, fields=()), (value * Series({times: (-slot.loops) ** times})).through(0))
        for slot, value in terms.terms.items()
    )


def two_point(host: Sourced, request: Request, graphs: list[Graph], order: int) -> TwoPoint:
    """Its Σ is G. For a current that is twice the Σ of its source, as the effective action has ½ J ⟨O Ō⟩ J."""
    found = TwoPoint.of(host.theory, host.pair, request, graphs)
    scale = 2 if host.operators[0].is_current else 1
    probes = [probe._replace(transverse=scale * probe.transverse, longitudinal=ZERO) for probe in found.probes]
    return replace(found, probes=probes, order=order)


def _with_bare_couplings(found: Contribution, lines: GaugeLines | None, order: int) -> Expansion:
    """Those of the gauge fields, through an order."""
    if lines is None:
        return found.sigma
    no_shifts = (0,) * len(found.graph.topology.lines)
    return Expansion.sum(lines.dressed(found.sigma, found.graph, no_shifts, n) for n in range(order + 1))


class Graphs:
    def __init__(self, sourced: Sourced, plain: NamedTheory, request: Request, work: Work) -> None:
        """`plain` is the theory without its sources. All that can be refused without counterterms is refused here."""
        require_massless(plain, request)
        for (field,) in plain.rules.contents(1, 1):
            if any(substituted(part.coupling, request.values) for part in plain.rules.vertex((field,))):
                hint = "Only integrals without a scale of their own are done. Set its coefficient to 0."
                place = plain.rules.terms([field])[0].place
                raise LimitError(f"the superpotential has a term that is linear in {field.name}", place, hint)
        massless = replace(plain, rules=plain.rules.massless)
        self.content = renormalisable(plain, massless, replace(request, loops=max(request.loops, 1)))
        for operator in sourced.operators:
            require_no_other_kind(sourced, operator, request, work)
        self.sourced, self.factors = sourced, Factors(sourced, massless, self.content, request, work)
        self._request, self._work, self.model = request, work, Model(sourced.theory, request)
        self.colours = self.model.colours
        self._products, self._listed = Products(self.colours, request.loops), cache(self._list)

    def contributions(self, graphs: TwoPoint) -> list[Contribution]:
        """As deep in ε as they are needed. The derivative brings one power."""
        return graphs.contributions(self._work, graphs.order, self.sourced.free_loops + self._request.loops - 1)

    @cached_property
    def free(self) -> ColourSum:
        found = self._listed(self.sourced, None, 0, 0)
        return derivative(Expansion.sum(each.sigma for each in found)).by_fields().get((), {})

    def gammas(self) -> list[ColourSum]:
        """The source of a chiral operator has all of the factor that a current shares with its conjugate.

        The two shares differ where a current joins unlike fields, since all of their Z is on the chiral one."""
        found = []
        for operator in self.sourced.operators:
            sources = [operator.source, operator.conjugate] if operator.is_current else [operator.source]
            shares = (share_of_gamma(self.factors.z(operator, source)) for source in sources if self._request.loops)
            found.append(Expansion.sum(shares).by_fields().get((), {}))
        return found

    def counterterms(self, order: int, host: Sourced, subtracted: Scalar | None) -> Iterator[Contribution]:
        """What each graph of fewer loops adds to an order. Where they are `subtracted`, that is their factor.

        The orders are asked for in turn, from 1."""
        first, last, times = self.sourced.operators[0], self.sourced.operators[-1], self._products.times
        z = self.factors.z(first, first.source)
        if last.is_current:
            z = times(z, self.factors.z(last, last.conjugate))
        if not any(each.counterterm for each in self.factors.subtractions):
            return
        renormaliser, _ = self.factors.renormalised
        self.model.add_counterterms(renormaliser.yukawa_counterterms(order - 1))
        lines = renormaliser.gauge_lines(non_local=False)
        for loops in range(order):
            # The free graph has no Yukawa vertex.
            for k in range(order - loops + 1 if loops else 1):
                for each in self._listed(host, subtracted, loops, k):
                    if value := times(_with_bare_couplings(each, lines, order), z).of_order(order):
                        yield each._replace(sigma=value)

    def _list(self, host: Sourced, subtracted: Scalar | None, loops: int, counterterms: int) -> list[Contribution]:
        request = replace(self._request, loops=self.sourced.free_loops + loops)
        graphs = list_graphs(self.model, self.sourced.pair, request.loops, counterterms)
        if subtracted is not None:
            graphs = [replace(graph, subtracted=True, couplings=subtracted * graph.couplings) for graph in graphs]
        return self.contributions(two_point(host, request, graphs, loops + counterterms))
