"""Anomalous dimensions and β functions in DR-bar, with what they rest on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.expansion import Expansion
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.self_energy import audits_of_contributions
from thetadiag._colour.rulebook import CONSTANTS
from thetadiag._integrals import FORCER_LOOPS, MAX_LOOPS
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import InputError, LimitError, Source

from .beta import GaugeCoupling, Running, entries, entry_name, superpotential_betas
from .counterterms import Renormaliser, Subtraction
from .forcer import highest_order, program, read_results
from .renormalisable import Content, compared_legs, is_anomalous, renormalisable


@dataclass(frozen=True)
class Renormalisation:
    theory: NamedTheory
    request: Request
    subtractions: list[Subtraction]
    gammas: list[Running]
    betas: list[Running]
    notes: list[str]
    audits: Audits | None


def renormalise(theory: NamedTheory, request: Request, work: Work, printed: Sequence[Source] = ()) -> Renormalisation:
    """`printed` has Forcer's results for the highest order, where that is past the embedded integrals."""
    # The rules relate the constants of a general group, which they could not do with their values.
    last = {name: value for name, value in request.values.items() if name in CONSTANTS}
    values = {name: value for name, value in request.values.items() if name not in last}
    massless, request = _without_masses(theory), replace(request, values=values, summed=True, non_local=True)
    content = renormalisable(theory, massless, request)
    coupling = content.gauge and GaugeCoupling.of(theory, content.gauge)
    given, notes = Expansion(), list[str]()
    if printed:
        _require_forcers_case(content, request)
        given, notes = read_results(printed, massless, content, request, work)
    elif request.loops > MAX_LOOPS:
        forcer = f"At {FORCER_LOOPS} loops, --format forcer writes a program whose result --forcer reads."
        cause = f"loop integrals are done to {MAX_LOOPS} loops, and this needs {request.loops}"
        raise LimitError(cause, hint=None if content.gauge else forcer)
    subtractions = list(Renormaliser(massless, content, request, work).subtractions(given))

    matter, ghost, gauge = (_gamma(subtractions, role) for role in ("matter", "ghost", "gauge"))
    betas = superpotential_betas(theory, request, matter, coupling.symbol if coupling else "")
    if coupling:
        betas.insert(0, coupling.beta(gauge.without_legs() + ghost.without_legs().scaled(2), request.values))
    fields, found = theory.rules.action.fields, entries(matter)
    pairs = [(fields[first.conjugate], second) for first in content.matter for second in content.matter]
    shown = [pair for pair in pairs if pair in found or pair[0].conjugate == pair[1].name]
    gammas = [Running("gamma", entry_name(pair), found.get(pair, {})) for pair in shown]
    audits = audits_of_contributions([graph for each in subtractions for graph in each.graphs], request, work)
    notes = [*_checked_and_assumed(content, request, subtractions), *notes]
    if content.gauge and is_anomalous(theory, content.gauge, request):
        notes.append("The gauge anomaly of these fields does not cancel. It would first enter γ and β at three loops.")
    if last:
        gammas, betas = ([each.at(last) for each in own] for own in (gammas, betas))
        notes.append(f"Set in the results alone: {', '.join(f'{name} = {value}' for name, value in last.items())}.")
    return Renormalisation(theory, request, subtractions, gammas, betas, notes, audits)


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
    if content.gauge or request.loops != FORCER_LOOPS:
        hint = "`thetadiag self-energy --format forcer` writes a program for any self-energy."
        raise InputError(f"renormalisation uses Forcer only for a superpotential at {FORCER_LOOPS} loops", hint=hint)


def _gamma(subtractions: Sequence[Subtraction], role: str) -> Expansion:
    return Expansion.sum(each.gamma for each in subtractions if each.function.role == role)


def _checked_and_assumed(content: Content, request: Request, subtractions: Sequence[Subtraction]) -> Iterator[str]:
    if request.loops > 1:
        yield "Checked: no pole holds a logarithm of q², so every higher pole is what the lower orders make it."
    for gauge in content.gauge_fields:
        yield f"Checked: Σ of {gauge.name} is transverse at each order."
        if request.loops > 1:
            yield f"The gauge is the non-local one, in which each line of {gauge.name} is divided by 1 + Σ."
        if content.ghosts:
            yield f"Assumed: the vertex of the ghosts with {gauge.name} is finite, so that β/g = γ_V + 2γ_c."
        else:
            yield "Assumed: the Ward identity, by which β/g is γ of the photon."
        legs = compared_legs(bool(content.ghosts), request)
        yield f"Assumed: vertices of over {legs} legs, which do not enter, keep the gauge symmetry."
        if request.loops > 1:
            yield "Assumed: the graphs without a scale, which are 0, hide no infrared pole."
    soft = {each.graph for subtraction in subtractions for each in subtraction.graphs if each.soft_fields}
    if soft:
        yield (
            f"Assumed: no infrared pole is left in the sum. Power counting cannot exclude one in"
            f" {counted(len(soft), 'graph')}, which the derivation marks."
        )
