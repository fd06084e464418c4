"""The sheet of each kind of result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.amplitude import Amplitude
from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to
from thetadiag._amplitudes.difference import Less
from thetadiag._amplitudes.externals import inflows
from thetadiag._amplitudes.graphs import Graph
from thetadiag._amplitudes.integration import Integrated
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._amplitudes.self_energy import SelfEnergy, at_q_one
from thetadiag._amplitudes.two_point import Contribution, photon_pairs
from thetadiag._renormalisation.renormalisation import Renormalisation
from thetadiag._results.finding import Finding
from thetadiag._scalars import EPSILON, Scalar, sum_of
from thetadiag._support.limits import Limits
from thetadiag._support.text import printable
from thetadiag._support.wording import counted, listed

from .sheet import Card, Equation, Formula, Sheet, Shown

MEASURE = "The scheme is DR-bar, in d = 4 − 2ε, and each loop leaves out a factor 1/(16π²)."
PARTS = "A graph whose vertices have several colour structures has a part for each: 7.1, 7.2 and so on."
WITH_INSERTIONS = "It is a graph of {} with Σ of the gauge field on its gauge lines."
_NON_LOCAL = (
    "The gauge is the non-local one, in which each line of the gauge field is divided by 1 + Σ of that field.",
    "So no graph has a self-energy on a gauge line. Graph 1-3, say, is graph 3 of one loop with that Σ on its gauge"
    " lines. Its factors and its θ integrals are without that Σ.",
    "Assumed: the graphs without a scale, which are 0, hide no infrared pole. They were not examined.",
)


def integral_symbol(number: int) -> str:
    return f"I{number}"


def in_integrals(amplitude: Amplitude) -> ColourSum:
    return {
        tensors: sum_of(c * Scalar.symbol(integral_symbol(n)) for n, c in row.items())
        for tensors, row in amplitude.total().items()
    }


def amplitude_sheet(amplitude: Amplitude, limits: Limits) -> Sheet:
    request, names = amplitude.request, [external.name for external in amplitude.externals]
    cards = []
    for entry in amplitude.entries:
        shown = [Shown(entry.diagram, entry.z, f"graph-{entry.graph.label}")]
        integral = integral_symbol(entry.integral) if entry.integral else ""
        remarks = [f"Its integral of Z over the denominators is {integral}."] if integral else []
        cards.append(Card(entry.graph, names, shown, entry.vanishes, [], remarks, integral))
    total = in_integrals(amplitude)
    integrals = [integral_symbol(n) for n in amplitude.integrals()]
    which = "connected" if request.connected else "one-particle irreducible"
    graphs = [entry.graph for entry in amplitude.entries]
    notes = [
        f"{_count(graphs)}, {which}. Each is N times T times the integral of Z over the denominators.",
        "Each loop has the measure ∫d^{d}k/(2π)^d." if amplitude.values is None else MEASURE,
        "The weight is e^S, so the one-particle irreducible graphs are added to S.",
        *_external_notes(amplitude),
        *selection_notes(request, graphs),
        *amplitude.notes,
        *_assumption_notes(entry.z for entry in amplitude.entries if entry.z),
        *Colours(amplitude.theory, request).notes(total),
        *amplitude_verdicts(amplitude),
    ]
    title = f"Amplitude {' '.join(names)} in {where(amplitude.theory, amplitude.less, request)}"
    equations = [Equation("Amplitude", Formula.of(total, integrals))]
    sheet = Sheet("amplitude", title, amplitude.theory, request, cards, equations, notes, limits)
    return sheet if amplitude.values is None else _integrated(sheet, amplitude, amplitude.values)


def _integrated(sheet: Sheet, amplitude: Amplitude, values: Integrated) -> Sheet:
    """With a value for each structure of the external superfields, in place of the names of the integrals."""
    names = _structure_names(values)
    cards = []
    for card, entry in zip(sheet.cards, amplitude.entries, strict=True):
        equations = []
        for structure, name in names.items() if entry.integral else ():
            own: ColourSum = {}
            add_to(own, card.graph.weights(), values.coefficients[entry.integral].get(structure, 0))
            equations.append(Equation(name, _series(own)))
        soft = " and ".join(values.soft.get(entry.integral, ()))
        remarks = [f"It may have an infrared pole, from {soft} near 0."] if soft else []
        cards.append(card._replace(equations=equations, remarks=remarks, integral=""))
    equations = [Equation(names[structure], _series(total)) for structure, total in amplitude.integrated().items()]
    return sheet._replace(kind="integrated-amplitude", cards=cards, equations=equations, is_one_value=len(names) == 1)


def _structure_names(values: Integrated) -> dict[str, str]:
    found = values.structures
    return {x: f"Amplitude({n})" if len(found) > 1 else "Amplitude" for n, x in enumerate(found, 1)}


def amplitude_verdicts(amplitude: Amplitude) -> list[str]:
    """What a user must hear, in whichever format."""
    if (values := amplitude.values) is None:
        return with_audit([], amplitude.audits)
    notes = [f"{name} is the coefficient of {x}." for x, name in _structure_names(values).items() if x]
    notes += [
        "It is bare, and is given through ε^0.",
        *values.notes,
    ]
    if soft := [entry.graph.label for entry in amplitude.entries if values.soft.get(entry.integral)]:
        notes.append(f"Infrared poles may be mixed with the ultraviolet ones, in graph {', '.join(soft)}.")
    if amplitude.request.loops and not amplitude.request.scaleless:
        notes.append("The graphs without a scale, which are 0, were not examined for infrared poles.")
    return with_audit(notes, amplitude.audits)


def _external_notes(amplitude: Amplitude) -> list[str]:
    externals, described = amplitude.externals, []
    for n, (external, inflow) in enumerate(zip(externals, inflows(externals), strict=True), 1):
        names = external.field.indices(n)
        indices = f" and the {'indices' if len(names) > 1 else 'index'} {', '.join(names)}" if names else ""
        polarised = f" Its polarisation is e{n}." if external.element == "EVV" else ""
        described.append(f"Line {n} is {external.name}, with the momentum {inflow} flowing in{indices}.{polarised}")
    if not all(external.amputated for external in externals):
        described.append("A component line is not amputated, but its denominator and its constant factor are left out.")
    if any(external.field.odd for external in externals):
        described.append(
            "An odd field is an odd constant times an even field. The constants stand in front, in this order."
        )
    return described


def self_energy_sheet(sigma: SelfEnergy, limits: Limits, *, total_only: bool = False) -> Sheet:
    """The `plain` format needs the total only."""
    graphs = sigma.two_point
    request, pair, real = graphs.request, graphs.fields, graphs.field.kind == "real"
    title = f"Self-energy of {graphs.field.name} in {where(graphs.theory, graphs.less, request)}"
    equations = [Equation("Sigma", _series(sigma.total))]
    if total_only:
        return Sheet("self-energy", title, graphs.theory, request, [], equations, [], limits, is_one_value=True)
    if real:
        equations.append(Equation("Sigma_L", _series(sigma.longitudinal)))
    cards = [_self_energy_card(contribution, request.loops) for contribution in sigma.contributions]
    action = "V q²[(1+Σ)Π_T + (1+Σ_L)Π_L] V" if real else "Φ̄ (1+Σ) Φ"
    notes = [
        f"{_count([card.graph for card in cards])}. Σ is bare, and is given through ε^0 at q² = μ² = 1.",
        f"The effective action has {action}.",
        MEASURE,
        *_index_notes(pair),
        *selection_notes(request, graphs.graphs),
        *graphs.notes,
        *Colours(graphs.theory, request).notes(sigma.total),
        *self_energy_verdicts(sigma),
    ]
    return Sheet("self-energy", title, graphs.theory, request, cards, equations, notes, limits, is_one_value=True)


def self_energy_verdicts(sigma: SelfEnergy) -> list[str]:
    """What a user must hear, in whichever format."""
    notes = list(_NON_LOCAL) if sigma.two_point.request.non_local else []
    if sigma.two_point.field.kind == "real" and sigma.two_point.field.flavours:
        notes.append("A part with D² D̄² − D̄² D², which is antisymmetric in the flavours, is left out.")
    if sigma.two_point.field.gauge:
        failed = "Σ_L is NOT 0: these graphs are not gauge invariant."
        notes.append(failed if sigma.longitudinal else "Checked: Σ_L = 0, as gauge invariance demands.")
    field = sigma.two_point.field
    for pair in photon_pairs(sigma.two_point.theory.rules.action.gauge_fields):
        if field in pair:
            names = [each.name for each in pair]
            notes.append(f"Any kinetic mixing of {listed(names)} is not in Σ: see `amplitude {' '.join(names)}`.")
    if reason := sigma.infrared_reason():
        notes.append(f"Infrared poles may be mixed with the ultraviolet ones: {reason}.")
    elif sigma.infrared:
        notes.append(
            "Single graphs can have infrared poles at soft photon lines. "
            "Assumed: these cancel in the sum, by the Ward identity."
        )
    return with_audit(notes, sigma.audits)


def _self_energy_card(contribution: Contribution, loops: int) -> Card:
    own, equations = contribution.graph.topology.loops, [Equation("Sigma", _series(at_q_one(contribution.sigma)))]
    remarks = [WITH_INSERTIONS.format(counted(own, "loop"))] if own < loops else []
    field = contribution.graph.fields[1]
    second = "-lowest" if field.flavours or field.source else "-wave"
    return contribution_card(contribution, f"graph-{contribution.graph.label}", second, equations, remarks)


def contribution_card(found: Contribution, name: str, second: str, equations: list[Equation], told: list[str]) -> Card:
    """`second` ends the name of the diagram with the second pair of test states."""
    findings = [outcome.z for outcome in found.outcomes] or [None] * len(found.diagrams)
    shown = list(map(Shown, found.diagrams, findings, [name, name + second]))
    soft = " and ".join(sorted(field.name for field in found.soft_fields))
    remarks = [*told, f"It may have an infrared pole, where a line of {soft} is soft."] if soft else told
    names = [field.name for field in found.graph.fields]
    return Card(
        found.graph, names, shown, found.vanishes, [] if found.vanishes else equations, remarks, soft=bool(soft)
    )


def _series(value: ColourSum) -> Formula:
    return Formula.of(value, [EPSILON])


def renormalisation_sheet(result: Renormalisation, limits: Limits) -> Sheet:
    theory, running = result.theory, [*result.gammas, *result.betas]
    couplings = sorted(theory.rules.action.symbols)
    equations = [Equation(f"{each.function}({each.subject})", Formula.of(each.value, couplings)) for each in running]
    notes = [
        "β is the derivative of a coupling by ln μ. The sign of γ is such that β = 3yγ for the superpotential yΦ³.",
        MEASURE,
    ]
    if any(tensors for each in result.gammas for tensors in each.value):
        notes.append(
            "In γ, the indices that end in 1 and 2 belong to the antichiral and the chiral field."
            " In a term without them, their δ is left out."
        )
    if any(each.subject in result.gauge_couplings for each in result.betas):
        notes.append("Factors that share a coupling disagree on its β. Each one's is named by its gauge field.")
    if any("[" in each.subject for each in result.betas):
        notes.append("In β of a coupling, the indices m1, m2, … go with the fields of its term, as they are declared.")
    if any(
        each.subject.split()[0] in theory.rules.action.fields.keys() - result.gauge_couplings.keys()
        for each in result.betas
    ):
        notes.append("Where β is named by fields, it is that of the superpotential differentiated by each of them.")
    notes += [
        *Colours(theory, result.request).notes({tensors: c for each in running for tensors, c in each.value.items()}),
        *renormalisation_verdicts(result),
    ]
    title = f"Renormalisation of {where(theory, None, result.request, 'to')}"
    return Sheet("renormalisation", title, theory, result.request, [], equations, notes, limits)


def renormalisation_verdicts(result: Renormalisation) -> list[str]:
    return with_audit(result.notes, result.audits)


def where(theory: NamedTheory, less: Less | None, request: Request, preposition: str = "at") -> str:
    words = printable(f"{theory.name} less {less.theory.name}" if less else theory.name)
    words += f", for {request.group}," if request.group else ""
    return f"{words} {preposition} {counted(request.loops, 'loop')}"


def _count(graphs: Sequence[Graph]) -> str:
    number = len({graph.label.partition(".")[0] for graph in graphs})
    return "1 graph" if number == 1 else f"{number} graphs"


def selection_notes(request: Request, graphs: Sequence[Graph]) -> list[str]:
    chosen = [f"of order {name}^{power}" for name, power in request.orders.items()]
    chosen += [f"with a line of {name}" for name in request.containing]
    chosen += [f"without a line of {name}" for name in request.without]
    notes = [f"Only the graphs {', '.join(chosen)} are kept."] if chosen else []
    if request.loops and not request.scaleless:
        notes.append("Graphs whose integral has no scale are left out.")
    if any("." in graph.label for graph in graphs):
        notes.append(PARTS)
    values = ", ".join(f"{symbol} = {value}" for symbol, value in request.values.items())
    return [*notes, f"Set: {values}."] if values else notes


def _index_notes(pair: Fields) -> list[str]:
    if not pair[1].spaces:
        return []
    first, second = (", ".join(field.indices(n)) for n, field in enumerate(pair, 1))
    return [f"The indices are {first} and {second}. A term without them is a multiple of their δ."]


def _assumption_notes(findings: Iterable[Finding]) -> list[str]:
    assumed = sorted({name for finding in findings for name in finding.origin.assumptions})
    return [f"Assumed: {', '.join(assumed)}."] if assumed else []


def with_audit(notes: list[str], audits: Audits | None) -> list[str]:
    return [*notes, *audits.notes(notes)] if audits else notes
