"""⟨O Ō⟩ over its free value, order by order, with the share of each graph.

G(q²) is the sum of the graphs without its whole power of q². The correlator is dG/d ln q² at q² = μ², in DR-bar.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from thetadiag._action.feynman import LOADED_LEGS
from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to, with_values
from thetadiag._amplitudes.difference import Less, select, with_common_group
from thetadiag._amplitudes.expansion import Expansion
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.two_point import Contribution, TwoPoint
from thetadiag._batch.records import digest
from thetadiag._colour import show
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._renormalisation.forcer import program, read_result, rule_facts
from thetadiag._renormalisation.renormalisation import without_constants
from thetadiag._results.forcer import fingerprint_in
from thetadiag._scalars import ONE, Scalar, Values
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import CheckError, InputError, LimitError, Source

from .graphs import Graphs, derivative, two_point
from .mixing import DESCENDANT, NOT_DONE
from .operators import Sourced, counterparts, with_sources


class Share(NamedTuple):
    """What one graph adds to the correlator, with its poles."""

    found: Contribution
    value: ColourSum


class Order(NamedTuple):
    graphs: list[Share]
    counterterms: list[Share]
    """Graphs of fewer loops, with the bare couplings and z of the operators."""
    given: ColourSum | None
    """The share of the graphs that Forcer did."""
    total: ColourSum


@dataclass(frozen=True)
class Correlator:
    theory: NamedTheory
    sourced: Sourced
    less: Sourced | None
    request: Request
    free: ColourSum
    """dG/d ln q² of the free graph. All else is over that, unless it is 0."""
    orders: list[Order]
    gammas: list[ColourSum]
    """That of each operator."""
    runs: bool
    """Some field has a counterterm."""
    has_gauge_field: bool
    notes: list[str]
    sides: list[Graphs]
    """That of the theory, and of any that is subtracted."""
    last: Values
    """Those that are set in the results alone."""
    audits: Audits | None = None


def correlator(
    theory: NamedTheory, texts: Sequence[str], request: Request, work: Work, less: Less | None, printed: Source | None
) -> Correlator:
    """`printed` has Forcer's result for the highest order, where that is past the embedded integrals."""
    calculation = _Calculation(theory, texts, request, work, less)
    if printed:
        calculation.require_forcers_case()
    elif calculation.highest > MAX_LOOPS:
        cause = f"loop integrals are done to {MAX_LOOPS} loops, and this needs {calculation.highest}"
        raise LimitError(cause, hint="--format forcer writes a program for Forcer, whose result --forcer reads.")
    return calculation.result(printed)


def forcer_program(theory: NamedTheory, texts: Sequence[str], request: Request, work: Work, less: Less | None) -> str:
    """The graphs of the highest order."""
    calculation = _Calculation(theory, texts, request, work, less)
    calculation.require_forcers_case()
    return program([calculation.bare(request.loops)], work, calculation.fingerprint())


class _Calculation:
    def __init__(
        self, theory: NamedTheory, texts: Sequence[str], request: Request, work: Work, less: Less | None
    ) -> None:
        request = with_common_group(request, theory, less) if less else request
        request, self._last = without_constants(theory, request)
        self._theory, self._request, self._work, self._notes = theory, request, work, list[str]()
        taken = {*less.theory.rules.action.places} if less else set()
        self._host = with_sources(theory, texts, request, taken)
        self._own, self._other = Graphs(self._host, theory, request, work), None
        self.highest = self._host.free_loops + request.loops
        if less:
            others, taken = counterparts(self._host, texts, less), {*theory.rules.action.places}
            self._other = Graphs(with_sources(less.theory, others, request, taken), less.theory, request, work)

    def require_forcers_case(self) -> None:
        if self.highest != FORCER_LOOPS:
            cause = f"Forcer is used for integrals of {FORCER_LOOPS} loops, and this needs only {self.highest}"
            raise InputError(cause, hint="They are done here, in any other format.")

    def fingerprint(self) -> str:
        """Of the request itself: its theories with their operators, its group and its values."""
        request, legs = self._request, max(LOADED_LEGS, *(operator.size + 1 for operator in self._host.operators))
        facts = [f"{request.loops} loops", str(request.group), *sorted(f"{x}={y}" for x, y in request.values.items())]
        # Gauge invariance, which was checked, fixes the longer vertices.
        for sourced in (side.sourced for side in (self._own, self._other) if side):
            groups = [str(factor.group) for factor in sourced.theory.rules.action.factors.values()]
            facts += [*groups, *_names(sourced), *sorted(rule_facts(sourced.theory, request, legs))]
        return digest("\n".join(facts))[:16]

    def bare(self, order: int) -> TwoPoint:
        """The graphs of one order. Those that Forcer takes are summed ones."""
        host, loops = self._host, self._host.free_loops + order
        request = replace(self._request, loops=loops, summed=self._request.summed or loops > MAX_LOOPS)
        if loops > MAX_LOOPS:
            request = replace(request, journal=None)  # An audit cannot follow these graphs into Forcer.
        less = Less(self._other.sourced.theory, _names(self._other.sourced)) if self._other and order else None
        _, graphs, notes = select(host.theory, _names(host), request, less, self._relative() if less else ONE)
        self._notes += [f"At {counted(order, 'loop')}, {note}" for note in notes[1:2]]
        return two_point(host, request, graphs, order)

    def _relative(self) -> Scalar:
        """The free value over that in the other theory."""
        assert self._other
        own, other = self._own.free, self._other.free
        if own == other:
            return ONE
        if len(own) != 1 or own.keys() != other.keys():
            names = f"{self._theory.name} and {self._other.sourced.theory.name}"
            raise InputError(f"the free values in {names} are no multiples of each other")
        return next(own[tensors] / other[tensors] for tensors in own)

    def result(self, printed: Source | None) -> Correlator:
        own, request, sides = self._own, self._request, [side for side in (self._own, self._other) if side]
        if not own.free and len(self._host.operators) == 1:
            raise InputError(f"{self._host.operators[0].text} is 0 here, as its free correlator is")
        given = self._read(printed) if printed else None
        gammas = own.gammas()
        orders = [self._order(n, given if n == request.loops else None) for n in range(request.loops + 1)]
        subtractions = [each for side in sides for each in side.factors.subtractions]
        if self._last:
            self._notes.append(f"Set in the results alone: {', '.join(f'{x} = {y}' for x, y in self._last.items())}.")
        return Correlator(
            self._theory,
            self._host,
            self._other.sourced if self._other else None,
            request,
            with_values(self._own.free, self._last),
            orders,
            [with_values(gamma, self._last) for gamma in gammas],
            any(each.counterterm for each in subtractions),
            any(side.content.gauge_fields for side in sides),
            self._notes,
            sides,
            self._last,
        )

    def _read(self, printed: Source) -> Expansion:
        if fingerprint_in(printed) not in (None, self.fingerprint()):
            hint = "Write the program with the same operators, theories, loop order, group and values."
            raise InputError(f"{printed.name} is Forcer's result for another request", hint=hint)
        order = self._request.loops
        terms = read_result(printed, [self.bare(order)]).terms.items()
        if fingerprint_in(printed) is None:
            raise InputError(f"{printed.name} is not Forcer's result for a correlator")
        return Expansion((slot._replace(order=order), value) for slot, value in terms)

    def _order(self, order: int, given: Expansion | None) -> Order:
        graphs = self._own.contributions(self.bare(order)) if given is None else []
        counterterms = list(self._counterterms(order)) if order else []
        total = Expansion.sum([given or Expansion(), *(each.sigma for each in (*graphs, *counterterms))])
        self._require_no_pole(total, order)
        shares = [[Share(each, self._share(each.sigma)) for each in own] for own in (graphs, counterterms)]
        return Order(shares[0], shares[1], None if given is None else self._share(given), self._share(total))

    def _counterterms(self, order: int) -> Iterator[Contribution]:
        yield from self._own.counterterms(order, self._host, None)
        if self._other:
            yield from self._other.counterterms(order, self._host, self._relative())

    def _require_no_pole(self, total: Expansion, order: int) -> None:
        """The counterterms come from other graphs, so this is a check of both."""
        for times in range(1, self._host.free_loops + order + 1):
            if any(value.poles() for value in derivative(total, times).terms.values()):
                cause = f"the counterterms leave a pole in the correlator at {counted(order, 'loop')}"
                # Every other mixing was looked for, and refused, before.
                if self._host.free_loops > 1 and times == 1 and order > 1:
                    raise LimitError(f"{cause}, as they do where an operator mixes with {DESCENDANT}", hint=NOT_DONE)
                raise CheckError(cause)

    def _share(self, terms: Expansion) -> ColourSum:
        value = derivative(terms).by_fields().get((), {})
        return with_values(_over(value, self._own.free, self._own.colours) if self._own.free else value, self._last)


def _names(sourced: Sourced) -> tuple[str, ...]:
    return tuple(source.name for source in sourced.pair)


def _over(value: ColourSum, free: ColourSum, colours: Colours) -> ColourSum:
    (tensors, coefficient), *others = free.items()
    if others or (tensors and value.keys() - {tensors}):
        cause = f"the free value holds {show(max(free))}, by which the graphs cannot be divided"
        raise LimitError(cause, hint="Choose a group with --group, and write out any coupling with indices.")
    ratio: ColourSum = {}
    for own, x in value.items():
        add_to(ratio, {() if tensors else own: colours.algebra.with_constants_reduced(x / coefficient)})
    return ratio
