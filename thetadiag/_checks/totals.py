"""Add an amplitude, a self-energy or a correlator again, and hold the result against that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.amplitude import Amplitude, Entry
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.graphs import Graph, Skeleton
from thetadiag._amplitudes.integration import Integrated
from thetadiag._amplitudes.journal import Journal, Listed
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._amplitudes.self_energy import SelfEnergy
from thetadiag._correlators.correlator import Correlator
from thetadiag._correlators.graphs import Graphs
from thetadiag._results.loops import external_momentum
from thetadiag._scalars import EPSILON, ONE
from thetadiag_rewrite.errors import CheckError

from .colour import ColourChecker
from .series import (
    NUMBER_ONE,
    Arithmetic,
    Entries,
    added,
    each,
    entries_of,
    gamma_of,
    plain,
    scaled,
    through,
    without_deltas,
)
from .subtractions import Renormalised, as_entries, require_equal, require_every_field
from .sums import GaugeLine, Tally, derivative, graphs_in, kinetic_factor, listing, weight_of


def check_amplitude(result: Amplitude, journal: Journal, checker: ColourChecker) -> int:
    """The answer is the number of sums, here and below."""
    arithmetic = Arithmetic(journal.listings[0].model.colours, checker, 0)
    due: dict[Skeleton, list[Entries]] = defaultdict(list)
    for listed, sign in zip(journal.listings, (ONE, -ONE), strict=False):
        for graph in (graph for graph in graphs_in(listed) if not graph.scaleless):
            due[graph.skeleton.anonymous()].append({((), x): sign * n for (_, x), n in weight_of(graph).items()})
    theories = [result.theory, result.less.theory] if result.less else [result.theory]
    if len(journal.listings) != len(theories):
        raise CheckError("the graphs of a theory were not listed")
    for listed, theory in zip(journal.listings, theories, strict=True):
        _require_as_asked(listed, theory, result.request)
    if result.values:
        _require_integrated(result.entries, result.values)
    skeletons = {entry.integral: entry.graph.skeleton.anonymous() for entry in result.entries if entry.integral}
    values = {(done.skeleton, id(done.outcome.z)) for done in journal.diagrams}
    if any(entry.graph.colour and (entry.graph.skeleton, id(entry.z)) not in values for entry in result.entries):
        raise CheckError("a graph has the Z of another")
    total = result.total()
    for tensors, row in total.items():
        for number, value in row.items():
            due[skeletons[number]].append({((), tensors): -value})
    vanishing = {
        entry.graph.skeleton.anonymous() for entry in result.entries if entry.z and not entry.z.expression.terms
    }
    for skeleton in due.keys() - vanishing:
        require_equal(arithmetic, added(due[skeleton]), {}, "the coefficient of an integral")
    for structure, given in result.integrated().items():
        assert result.values
        own = {n: values[structure] for n, values in result.values.coefficients.items() if structure in values}
        found = added({((), tensors): row[n] * own[n]} for tensors, row in total.items() for n in own if n in row)
        require_equal(arithmetic, found, as_entries(given), "the integrated amplitude")
    return len(due) + len(result.integrated())


def _require_as_asked(listed: Listed, theory: NamedTheory, request: Request) -> None:
    """A theory that lacks a field which must be there has no graphs."""
    own, fields = listed.model.request, theory.rules.action.fields.keys()
    filters = ({*request.containing}, fields & request.without) if fields >= {*request.containing} else (set(), fields)
    due = request.loops, request.connected, request.scaleless, request.orders, filters
    found = listed.loops, own.connected, own.scaleless, own.orders, ({*own.containing}, {*own.without})
    if listed.model.theory is not theory or found != due:
        raise CheckError(f"the graphs of {theory.name} are not those of the request")


def _require_integrated(entries: Sequence[Entry], values: Integrated) -> None:
    """But for those through which no momentum flows."""
    for graph, z, n in ((entry.graph, entry.z, entry.integral) for entry in entries if entry.integral):
        assert z
        is_scaleless = z.origin.propagators and not external_momentum(z.origin) and not values.coefficients[n]
        if values.audited.get(n) is not z and not is_scaleless:
            raise CheckError(f"the integral of graph {graph.label} is not that of its Z")


def _between(listed: Listed, pair: Fields) -> Iterator[Graph]:
    return (graph for graph in graphs_in(listed) if graph.fields == pair)


def check_self_energy(result: SelfEnergy, journal: Journal, checker: ColourChecker) -> int:
    graphs = result.two_point
    theory, request = graphs.theory, graphs.request
    arithmetic = Arithmetic(journal.listings[0].model.colours, checker, request.loops)
    gauges = theory.rules.action.gauge_fields if request.non_local else []
    inserted: dict[str, Entries] = {field.name: NUMBER_ONE for field in gauges}

    def tally(pair: Fields, order: int) -> Tally:
        lines = {name: GaugeLine(arithmetic.inverse(own)) for name, own in inserted.items()}
        found, factor = Tally(journal, arithmetic, order), 1 / kinetic_factor(theory, pair, request.values)
        for loops in range(1 if gauges else order, order + 1):
            found.add(_between(listing(journal, theory, pair, loops), pair), loops, scaled(NUMBER_ONE, factor), lines)
        return found

    for order in range(1, request.loops):
        sigmas = {x.name: without_deltas(tally((x, x), order).totals()[0], as_number=True) for x in gauges}
        inserted = {name: added([inserted[name], sigma]) for name, sigma in sigmas.items()}
    total = tally(graphs.fields, request.loops)
    if graphs.less:
        other = journal.listings[1]
        _require_as_asked(other, graphs.less.theory, request)
        factor = -1 / kinetic_factor(other.model.theory, other.externals, request.values)
        total.add(_between(other, other.externals), request.loops, scaled(NUMBER_ONE, factor), {}, graphs.fields)
    for found, given, what in zip(total.totals(), (result.total, result.longitudinal), ("Σ", "Σ_L"), strict=True):
        number = through(plain(without_deltas(found, as_number=True)), EPSILON, 0)
        require_equal(arithmetic, number, as_entries(given), what)
    return 2 + len(gauges) * (request.loops - 1)


def check_correlator(result: Correlator, journal: Journal, checker: ColourChecker) -> int:
    """z of each operator is taken from the result. It is right if it has only poles, and leaves none."""
    own, loops = result.sides[0], result.request.loops
    arithmetic = Arithmetic(Colours(own.sourced.theory, result.request), checker, loops)
    sides = [_Side(side, own.sourced.pair, journal, arithmetic, checker) for side in result.sides]

    def last(entries: Entries) -> Entries:
        return each(arithmetic.with_constants_reduced(entries), lambda value: value.at(result.last))

    def value(order: int, weighted: list[tuple[_Side, Entries]]) -> Entries:
        tally = Tally(journal, arithmetic, order)
        for side, factor in weighted:
            side.add_to(tally, factor)
        total = through(plain(derivative(tally.totals()[0])), EPSILON, 0)
        return added({((), tensors): x} for (_, tensors), x in arithmetic.with_constants_reduced(total).items())

    free, *others = (value(0, [(side, NUMBER_ONE)]) for side in sides)
    require_equal(arithmetic, last(free), as_entries(result.free), "the free value")
    key = next(iter(free), None)
    factors = [NUMBER_ONE, *(scaled(NUMBER_ONE, -free[key] / other[key] if key else -ONE) for other in others)]
    for order, given in enumerate(result.orders):
        if given.given is None:
            found = value(order, list(zip(sides, factors, strict=True))[: None if order else 1])
        else:
            # Forcer's share is added below.
            found = value(order, [(side.without(order), x) for side, x in zip(sides, factors, strict=True)])
        if key:
            found = {((), () if tensors == key[1] else tensors): x / free[key] for (_, tensors), x in found.items()}
        total = added([last(found), as_entries(given.given or {})])
        require_equal(arithmetic, total, as_entries(given.total), f"the correlator at order {order}")
        require_equal(arithmetic, through(total, EPSILON, -1), {}, f"a finite correlator at order {order}")
    for operator, gamma in zip(own.sourced.operators, result.gammas, strict=True):
        z = NUMBER_ONE
        for source in [operator.source, operator.conjugate][: 2 if operator.is_current else 1] if loops else ():
            z = arithmetic.times(z, entries_of(own.factors.z(operator, source)))
        found = scaled(plain(gamma_of(z)), -ONE)
        require_equal(arithmetic, last(found), as_entries(gamma), f"γ of {operator.text}")
    return len(result.orders) + len(result.gammas) + sum(len(side.factors.subtractions) for side in result.sides)


class _Side:
    """One theory of a correlator."""

    def __init__(
        self, graphs: Graphs, pair: Fields, journal: Journal, arithmetic: Arithmetic, checker: ColourChecker
    ) -> None:
        self._graphs, self._pair, self._journal = graphs, pair, journal
        self._lines: dict[str, GaugeLine] = {}
        self._skipped: int | None = None
        first, second = graphs.sourced.operators[0], graphs.sourced.operators[-1]
        # The effective action has ½ J ⟨O Ō⟩ J for a current.
        self._z = scaled(NUMBER_ONE, ONE * (2 if first.is_current else 1))
        by_model = defaultdict(list)
        for subtraction in graphs.factors.subtractions:
            by_model[subtraction.model].append(subtraction)
        loops = graphs.model.request.loops
        require_every_field(graphs.factors.subtractions, graphs.sourced.theory, loops, loops - 1)
        again = [Renormalised(own, journal, checker) for own in by_model.values()]
        self._runs = any(each.counterterm for each in graphs.factors.subtractions)
        if self._runs:
            again[0].check_bare_couplings(graphs.model)
            self._lines = {name: GaugeLine(coupling=line.coupling) for name, line in again[0].gauge_lines().items()}
            for operator, source in [(first, first.source), (second, second.conjugate)][: 2 if first.is_current else 1]:
                z = entries_of(graphs.factors.z(operator, source))
                require_equal(arithmetic, added([NUMBER_ONE, through(z, EPSILON, -1)]), z, f"z of {operator.text}")
                self._z = arithmetic.times(self._z, z)

    def without(self, order: int) -> _Side:
        """The graphs of that many loops past the free one."""
        self._skipped = order
        return self

    def add_to(self, tally: Tally, factor: Entries) -> None:
        sourced, order = self._graphs.sourced, tally.order
        factor = tally.arithmetic.times(factor, self._z)
        for loops in (n for n in range(0 if self._runs else order, order + 1) if n != self._skipped):
            for k in range(order - loops + 1 if loops and self._runs else 1):
                of = self._graphs.model if k or loops < order or not order else sourced.theory
                listed = listing(self._journal, of, sourced.pair, sourced.free_loops + loops, k)
                tally.add(_between(listed, sourced.pair), loops + k, factor, self._lines, self._pair)
