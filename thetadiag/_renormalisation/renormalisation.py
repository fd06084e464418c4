"""Anomalous dimensions and β functions in minimal subtraction, from bare self-energies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from thetadiag._action.gauge import GaugeField
from thetadiag._action.model import Superfield
from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.evaluation import Diagram, evaluate
from thetadiag._amplitudes.graphs import ColourSum, Skeleton, add_to
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.self_energy import CHIRAL, SelfEnergy, TwoPoint, self_energy, two_point
from thetadiag._amplitudes.topology import Topology
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._scalars import ZERO, Scalar
from thetadiag_rewrite.errors import CheckError, InputError, LimitError, Source

from .beta import Pair, Running, gauge_coupling, superpotential_betas, without_deltas
from .counterterms import Subtraction, abelian_pieces, anomalous_dimension, counterterm
from .forcer import program, read_results
from .renormalisable import CUBIC, SCOPE, renormalisable

_INFRARED = "Infrared poles may be mixed with the ultraviolet ones"


@dataclass
class Renormalisation:
    theory: NamedTheory
    request: Request
    gammas: list[Running] = field(default_factory=list)
    betas: list[Running] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    audits: Audits | None = None


def renormalise(theory: NamedTheory, request: Request, work: Work, printed: Sequence[Source] = ()) -> Renormalisation:
    """`printed` has Forcer's results for the highest order, where that is past the embedded integrals."""
    running = _without_couplings(request, theory)
    (gauge, pairs), calculation = renormalisable(theory, running), _Calculation(theory, running, work)
    if printed and (gauge or request.loops != FORCER_LOOPS):
        raise InputError(f"Forcer's result is read only for a superpotential at {FORCER_LOOPS} loops")
    if gauge is None:
        calculation.superpotential(pairs, printed)
    else:
        calculation.gauge_theory(gauge, pairs)
    result = calculation.result
    gammas, betas = ([each.at(request.values) for each in found] for found in (result.gammas, result.betas))
    return replace(result, request=request, gammas=gammas, betas=betas)


def forcer_program(theory: NamedTheory, request: Request, work: Work) -> str:
    """The self-energies of the highest order, in one program."""
    request = _without_couplings(request, theory)
    gauge, pairs = renormalisable(theory, request)
    if gauge or request.loops != FORCER_LOOPS:
        hint = "`thetadiag self-energy --format forcer` writes one for any self-energy."
        raise InputError(f"renormalisation needs Forcer only for a superpotential at {FORCER_LOOPS} loops", hint=hint)
    return program([two_point(theory, field.name, request, None, bar.name) for bar, field in pairs], work)


def _without_couplings(request: Request, theory: NamedTheory) -> Request:
    """A coupling runs, so its value goes in at the end. Only the symbols that are in no vertex are set at once."""
    rules = theory.rules
    couplings = {s for fields in rules.contents(3) for term in rules.terms(fields) for s in term.coefficient.symbols}
    couplings |= {s for line in rules.propagators if line.start == line.end for s in line.coefficient.symbols}
    return replace(
        request, values={symbol: value for symbol, value in request.values.items() if symbol not in couplings}
    )


class _Calculation:
    def __init__(self, theory: NamedTheory, request: Request, work: Work) -> None:
        self._theory, self._request, self._work = theory, request, work
        self.result = Renormalisation(theory, request, audits=Audits([], []) if work.audit else None)
        self._bare = cache(self._bare_graph)

    def _graphs(self, pair: Pair, loops: int) -> TwoPoint:
        return two_point(self._theory, pair.field.name, replace(self._request, loops=loops), None, pair.bar.name)

    def _order(self, loops: int) -> int:
        """An integral meets counterterms with poles up to the order that is left, and only poles are wanted."""
        return max(0, self._request.loops - loops - 1)

    def _sigma(self, graphs: TwoPoint) -> SelfEnergy:
        sigma = self_energy(graphs, self._work, self._order(graphs.request.loops))
        if self.result.audits and sigma.audits:
            self.result.audits = self.result.audits.plus(sigma.audits)
        if sigma.longitudinal:
            raise CheckError(
                f"the self-energy of {graphs.field.name} is not transverse, so the action is not gauge invariant"
            )
        if any(
            outcome.dimensions - {_dimension(graphs, k)}
            for c in sigma.contributions
            for k, outcome in enumerate(c.outcomes)
        ):
            raise LimitError(f"the self-energy of {graphs.field.name} has a coupling with a dimension", hint=SCOPE)
        return sigma

    def _ultraviolet(self, pair: Pair, loops: int) -> SelfEnergy:
        sigma = self._sigma(self._graphs(pair, loops))
        if reason := sigma.infrared_reason():
            hint = "`thetadiag self-energy` gives the bare Σ, with all its poles."
            raise LimitError(f"{_INFRARED} in the {loops}-loop Σ of {pair.field.name}: {reason}", hint=hint)
        return sigma

    def superpotential(self, pairs: list[Pair], printed: Sequence[Source]) -> None:
        loops = self._request.loops
        if loops > FORCER_LOOPS or (loops > MAX_LOOPS and not printed):
            hint = f"At {FORCER_LOOPS} loops, --format forcer writes a program whose result --forcer reads."
            raise LimitError(f"loop integrals are done to {MAX_LOOPS} loops, and this needs {loops}", hint=hint)
        highest = {pair: self._graphs(pair, loops) for pair in pairs} if printed else {}
        from_forcer = read_results(printed, list(highest.values()))
        subtraction = Subtraction(self._bare)
        gammas: dict[Pair, ColourSum] = {pair: {} for pair in pairs}
        for order in range(1, loops + 1):
            for pair in pairs:
                if order > MAX_LOOPS:
                    graphs, bare = highest[pair], from_forcer.get(pair, {})
                else:
                    sigma = self._ultraviolet(pair, order)
                    graphs, bare = sigma.two_point, sigma.total
                pieces = {**subtraction.lower_pieces(graphs.graphs), order: bare}
                delta_z = counterterm(pieces, f"the {order}-loop Σ of {pair.field.name}")
                add_to(gammas[pair], anomalous_dimension(delta_z, order))
        self._report_matter(gammas)
        self._note_higher_poles()
        if loops > MAX_LOOPS:
            self.result.notes.append(
                f"The {loops}-loop integrals are read from Forcer's result. Its simple poles are not checked."
            )

    def _bare_graph(self, topology: Topology) -> Scalar:
        lines = tuple((line.propagator.element, line.start, line.end) for line in topology.lines)
        vertices = tuple(CUBIC[legs[0].field.kind] for legs in topology.legs())
        skeleton = Skeleton(vertices, lines, tuple(vertex for _, vertex in topology.externals))
        text = skeleton.text(CHIRAL.externals([each for each, _ in topology.externals]))
        diagram = Diagram(text, self._theory.rules.files)
        return (
            CHIRAL.transverse
            * evaluate([diagram], self._work.aside(), self._order(topology.size // 2))[diagram].integral
        )

    def gauge_theory(self, gauge_field: GaugeField, pairs: list[Pair]) -> None:
        gauge = gauge_field.field
        loops, abelian, photon = self._request.loops, self._theory.rules.action.is_abelian, Pair(gauge, gauge)
        if loops > 1 and not abelian:
            self._refuse_two_loops(pairs or [photon])
        if loops > MAX_LOOPS:
            raise LimitError(f"an abelian coupling is renormalised to {MAX_LOOPS} loops, and this asks for {loops}")
        one_loop = {pair: counterterm({1: self._ultraviolet(pair, 1).total}, "Σ") for pair in pairs}
        self._report_matter({pair: anomalous_dimension(delta_z, 1) for pair, delta_z in one_loop.items()}, gauge_field)

        values, delta_z, gamma = {}, dict[int, Scalar](), ZERO
        chiral = _diagonal(one_loop) if loops == MAX_LOOPS else {}
        for order in range(1, loops + 1):
            sigma = self._ultraviolet(photon, order)
            values[order] = [(contribution.graph, contribution.value) for contribution in sigma.contributions]
            pieces = abelian_pieces(values, order, delta_z, chiral)
            delta_z[order] = without_deltas(counterterm(pieces, f"the {order}-loop Σ of {gauge.name}"), photon)
            gamma += anomalous_dimension({(): delta_z[order]}, order).get((), 0)
        self.result.betas.insert(0, gauge_coupling(self._theory, gauge_field, gamma))
        self._note_higher_poles()
        if abelian:
            self.result.notes.append(
                "β of the gauge coupling is taken from the photon's self-energy, by the Ward identity."
            )
        else:
            self.result.notes.append(_ASSUMED_OF_GHOSTS)
        if pairs:
            self.result.notes.append("The anomalous dimensions depend on the gauge.")
        if loops > 1:
            self.result.notes.append(_PHOTON_INFRARED)
            self.result.notes += [self._matter_stops(pairs)] if pairs else []

    def _two_loop_reason(self, pairs: list[Pair]) -> str:
        for pair in pairs:
            if reason := self_energy(self._graphs(pair, 2), replace(self._work, audit=False)).infrared_reason():
                return f"{_INFRARED} in the 2-loop Σ of {pair.field.name}: {reason}"
        return ""

    def _refuse_two_loops(self, pairs: list[Pair]) -> None:
        reason = self._two_loop_reason(pairs) or "Past one loop its vertices would have to be renormalised too"
        hint = "`thetadiag self-energy` gives the bare Σ, with all its poles."
        raise LimitError(f"a non-abelian gauge theory is renormalised at one loop only. {reason}", hint=hint)

    def _matter_stops(self, pairs: list[Pair]) -> str:
        reason = self._two_loop_reason(pairs)
        return "All but β of the gauge coupling is given at ONE loop only." + f" {reason}." * bool(reason)

    def _report_matter(self, gammas: Mapping[Pair, ColourSum], gauge: GaugeField | None = None) -> None:
        shown = {pair: gamma for pair, gamma in gammas.items() if gamma or pair.is_diagonal}
        self.result.gammas += [Running.of_field(pair, gamma) for pair, gamma in shown.items()]
        self.result.betas += superpotential_betas(self._theory, self._request, gammas, gauge)

    def _note_higher_poles(self) -> None:
        if self._request.loops > 1:
            self.result.notes.append("Checked: every higher pole is what the lower orders make it.")


_ASSUMED_OF_GHOSTS = (
    "The gauge, the ghosts and the vertices of up to four legs are those of yang-mills. Assumed: there, at one loop,"
    " the ghost is not corrected and its vertex is finite,"
    " so β of the gauge coupling comes from the pole of Σ of the gauge field."
)
_PHOTON_INFRARED = (
    "Assumed: the infrared poles of single graphs, at soft photon lines, cancel in the photon's Σ by the Ward identity."
)


def _dimension(graphs: TwoPoint, probe: int) -> int:
    """The power of q² in the integral of a probe, if Σ has no dimension."""
    return 0 if graphs.field.kind == "real" and probe == 0 else 1


def _diagonal(delta_z: Mapping[Pair, ColourSum]) -> dict[Superfield, Scalar]:
    """δZ of each field and of its conjugate, as a number."""
    found = {}
    for pair, value in delta_z.items():
        if pair.is_diagonal:
            found[pair.field] = found[pair.bar] = without_deltas(value, pair)
        elif value:
            raise LimitError(
                f"{pair.bar.name} mixes with {pair.field.name}, so β of the gauge coupling stops at two loops"
            )
    return found
