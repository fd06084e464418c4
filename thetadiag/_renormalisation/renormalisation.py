"""Anomalous dimensions and β functions in DR-bar, with what they rest on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from thetadiag._action.model import Superfield
from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.expansion import Expansion
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._scalars import Values
from thetadiag._support.wording import counted, listed
from thetadiag_rewrite.errors import InputError, LimitError, Source

from .beta import GaugeCoupling, Running, entries, entry_name, gauge_betas, superpotential_betas
from .counterterms import Renormaliser, Subtraction
from .forcer import highest_order, program, read_results
from .renormalisable import NO_ANOMALY, Content, anomalies, anomaly_text, compared_legs, renormalisable


@dataclass(frozen=True)
class Renormalisation:
    theory: NamedTheory
    request: Request
    subtractions: list[Subtraction]
    gammas: list[Running]
    betas: list[Running]
    notes: list[str]
    gauge_couplings: dict[str, GaugeCoupling]
    """By the gauge field."""
    last: Values
    """Those that are set in the results alone."""
    audits: Audits | None = None


def renormalise(theory: NamedTheory, request: Request, work: Work, printed: Sequence[Source] = ()) -> Renormalisation:
    """`printed` has Forcer's results for the highest order, where that is past the embedded integrals."""
    request, last = without_constants(theory, request)
    massless, request = _without_masses(theory), replace(request, summed=True, non_local=True)
    content = renormalisable(theory, massless, request)
    couplings = {gauge.field.name: GaugeCoupling.of(theory, gauge) for gauge in content.gauges}
    given, notes = Expansion(), list[str]()
    if printed:
        _require_forcers_case(content, request)
        given, notes = read_results(printed, massless, content, request, work)
    elif request.loops > MAX_LOOPS:
        forcer = f"At {FORCER_LOOPS} loops, --format forcer writes a program whose result --forcer reads."
        cause = f"loop integrals are done to {MAX_LOOPS} loops, and this needs {request.loops}"
        raise LimitError(cause, hint=None if content.gauges else forcer)
    subtractions = list(Renormaliser(massless, content, request, work).subtractions(given))

    matter = Expansion.sum(each.gamma for each in subtractions if each.function.role == "matter")
    of_gauges = {gauge: Expansion.sum(_gamma(subtractions, x) for x in gauge.in_coupling) for gauge in content.gauges}
    betas = gauge_betas(theory, of_gauges, request.values)
    betas += superpotential_betas(theory, request, matter, [symbol for symbol, _ in couplings.values()])
    fields, found = theory.rules.action.fields, entries(matter)
    pairs = [(fields[first.conjugate], second) for first in content.matter for second in content.matter]
    shown = [pair for pair in pairs if pair in found or pair[0].conjugate == pair[1].name]
    gammas = [Running("gamma", entry_name(pair), found.get(pair, {})) for pair in shown]
    notes = [*_checked_and_assumed(content, request, subtractions), *notes]
    if anomalous := anomalies(theory, content.gauges, request):
        notes.append(f"Warning: {anomaly_text(anomalous)}. It would first enter γ and β at three loops.")
    elif content.gauges:
        notes.append(NO_ANOMALY)
    if last:
        gammas, betas = ([each.at(last) for each in own] for own in (gammas, betas))
        notes.append(f"Set in the results alone: {', '.join(f'{name} = {value}' for name, value in last.items())}.")
    return Renormalisation(theory, request, subtractions, gammas, betas, notes, couplings, last)


def without_constants(theory: NamedTheory, request: Request) -> tuple[Request, Values]:
    """The values of the constants of a general group go into the results alone, since the rules relate those."""
    constants = Colours(theory, request).algebra.constants
    last = {name: value for name, value in request.values.items() if name in constants}
    return replace(request, values={name: x for name, x in request.values.items() if name not in last}), last


def forcer_program(theory: NamedTheory, request: Request, work: Work) -> str:
    """The self-energies of the highest order, in one program."""
    massless, request = _without_masses(theory), replace(request, summed=True)
    content = renormalisable(theory, massless, request)
    _require_forcers_case(content, request)
    return program(highest_order(massless, content, request), work)


def _without_masses(theory: NamedTheory) -> NamedTheory:
    """In minimal subtraction no Z depends on a mass."""
    return replace(theory, rules=theory.rules.massless)


def _require_forcers_case(content: Content, request: Request) -> None:
    if content.gauges or request.loops != FORCER_LOOPS:
        hint = "`thetadiag self-energy --format forcer` writes a program for any self-energy."
        raise InputError(f"renormalisation uses Forcer only for a superpotential at {FORCER_LOOPS} loops", hint=hint)


def _gamma(subtractions: Sequence[Subtraction], field: Superfield) -> Expansion:
    """Of a gauge field or a ghost, as a number."""
    return Expansion.sum(each.gamma for each in subtractions if each.function.pairs[0][1] == field).without_legs()


def _checked_and_assumed(content: Content, request: Request, subtractions: Sequence[Subtraction]) -> Iterator[str]:
    names = listed([field.name for field in content.gauge_fields])
    simple, photons = ([x.field.name for x in content.gauges if x.abelian == which] for which in (False, True))
    if request.loops > 1:
        yield "Checked: no pole holds a logarithm of q², so every higher pole is what the lower orders make it."
    if len(photons) > 1:
        yield f"Checked: {listed(photons)} have no kinetic mixing through this order."
    if content.gauges:
        yield f"Checked: Σ of {names} is transverse at each order."
        if request.loops > 1:
            yield f"The gauge is the non-local one, in which each line of {names} is divided by 1 + Σ."
        if simple:
            yield f"Assumed: the vertex of the ghosts with {listed(simple)} is finite, so that β/g = γ_V + 2γ_c."
        if photons:
            yield "Assumed: the Ward identity, by which β/g is γ of the photon."
        legs = compared_legs(content, request)
        yield f"Assumed: vertices of over {legs} legs, which do not enter, keep the gauge symmetry."
        if request.loops > 1:
            yield "Assumed: the graphs without a scale, which are 0, hide no infrared pole."
    soft = {each.graph for subtraction in subtractions for each in subtraction.graphs if each.soft_fields}
    if soft:
        yield (
            f"Assumed: no infrared pole is left in the sum. Power counting cannot exclude one in"
            f" {counted(len(soft), 'graph')}, which the derivation marks."
        )
