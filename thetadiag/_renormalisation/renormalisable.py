"""Which theories the method covers."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag._action.gauge import GaugeTerms
from thetadiag._action.model import Superfield
from thetadiag._action.products import polynomial_degree
from thetadiag._action.review import require_hermitian
from thetadiag._action.scalars import substituted
from thetadiag._action.structures import LEGS
from thetadiag._action.vertices import Element
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.gauge_lines import feynman_gauge_field
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._amplitudes.two_point import require_no_assumption
from thetadiag._integrals import MAX_LOOPS
from thetadiag_rewrite.errors import CheckError, InputError, LimitError

CUBIC = {"chiral": Element("C3outward"), "antichiral": Element("C3inward")}
_SCOPE = (
    "Chiral fields with a superpotential of up to three fields, and at most one gauge field, can be renormalised. "
    "`thetadiag amplitude` gives the integrands of any theory."
)
_BARE = "`thetadiag self-energy` still gives the bare Σ."
_ANOMALOUS_FROM = 3
"""Loops. The triangle of three gauge fields first stands in a self-energy there."""


class Content(NamedTuple):
    matter: list[Superfield]
    gauge: GaugeTerms | None

    @property
    def gauge_fields(self) -> list[Superfield]:
        return [self.gauge.field] if self.gauge else []

    @property
    def ghosts(self) -> list[Superfield]:
        return self.gauge.ghosts if self.gauge else []


def renormalisable(theory: NamedTheory, massless: NamedTheory, request: Request) -> Content:
    """`massless` is the theory without the terms of its superpotential that have fewer than three fields."""
    rules, action = massless.rules, theory.rules.action
    require_hermitian(theory.rules)
    if request.loops < 1:
        raise InputError("renormalisation needs at least one loop")
    require_no_assumption(massless)
    propagating = [field for field in action.fields.values() if not field.source]
    real = [field for field in propagating if field.kind == "real"]
    if len(real) > 1 or any(not field.gauge for field in real):
        raise LimitError(f"{theory.name} has a real field that is not its one gauge field", hint=_SCOPE)
    for d in action.statements:
        if d.right and polynomial_degree(action, d.right) > len(LEGS):
            raise LimitError(f"a term here has more than {len(LEGS)} fields", d.place, _SCOPE)
    for fields in rules.contents(len(LEGS)):
        if any(field.gauge for field in fields):
            continue
        if (
            len(fields) > 3
            or any(field.odd for field in fields)
            or any(part.element != CUBIC.get(fields[0].kind) for part in rules.vertex(fields))
        ):
            cause = f"the vertex {' '.join(field.name for field in fields)} is not from a cubic superpotential"
            raise LimitError(cause, rules.terms(fields)[0].place, _SCOPE)
    has_ghosts = bool(real) and action.has_simple_group
    matter = [field for field in propagating if field.kind == "chiral" and not (field.odd and has_ghosts)]
    for line in rules.propagators_at(request.values):
        is_usual = line.element.name == "CP" and substituted(line.coefficient, request.values) == 1
        if {line.start, line.end}.intersection(matter) and (line.start.odd or not is_usual):
            cause = (
                f"{line.start.name} is not an even field whose kinetic term is the usual one, with the coefficient 1"
            )
            raise LimitError(cause, action.places[line.start.name], _SCOPE)
    return Content(matter, _standard_gauge_terms(theory, massless, request) if real else None)


def is_anomalous(theory: NamedTheory, gauge: GaugeTerms, request: Request) -> bool:
    return bool(Colours(theory, request).reduce(gauge.anomaly()))


def compared_legs(is_simple: bool, request: Request) -> int:
    """At least all that enter: a vertex with more than loops + 2 legs stands only in graphs without a scale."""
    return min(2 * request.loops + 2, MAX_LOOPS + 2 if is_simple else len(LEGS))


def _standard_gauge_terms(theory: NamedTheory, massless: NamedTheory, request: Request) -> GaugeTerms:
    """β is read off self-energies. That rests on the Ward identity, or on what is known of the usual ghosts."""
    rules, field = theory.rules, feynman_gauge_field(massless, request)
    gauge, place, abelian = GaugeTerms(rules, field), rules.action.places[field.name], rules.action.is_abelian
    if not gauge.has_its_ghosts:
        cause = f"{theory.name} does not have just the two ghosts of yang-mills, on which β rests"
        raise LimitError(cause, place, _BARE)
    for fields in gauge.departures(compared_legs(not abelian, request)):
        terms, names = rules.terms(fields), " ".join(each.name for each in fields)
        cause = f"the vertex {names} is not that of a renormalisable, gauge invariant theory"
        cause += "" if abelian else " with the ghosts of yang-mills"
        if terms:
            raise CheckError(cause, terms[0].place, _BARE)
        hint = f"The action lacks it. A charged field X has the kinetic term Xbar exp(2 g {field.name}) X."
        raise CheckError(cause, rules.action.places[fields[0].name], hint)
    if request.loops >= _ANOMALOUS_FROM and is_anomalous(theory, gauge, request):
        what = "the cubes of the charges" if abelian else "the traces of three generators over the chiral fields"
        cause = f"{what} do not add up to 0, and from three loops on this anomaly spoils gauge invariance"
        raise LimitError(cause, place, "Two loops can still be done.")
    return gauge
