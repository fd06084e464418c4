"""Which theories can be renormalised, and which of their fields can mix."""

from __future__ import annotations

from typing import NamedTuple

from thetadiag._action.gauge import GaugeField
from thetadiag._action.model import Superfield
from thetadiag._action.scalars import substituted
from thetadiag._action.structures import LEGS
from thetadiag._action.vertices import Element
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag_rewrite.errors import CheckError, InputError, LimitError

from .beta import Pair

CUBIC = {"chiral": Element("C3outward"), "antichiral": Element("C3inward")}
SCOPE = (
    "Massless chiral fields with a cubic superpotential and at most one gauge field can be renormalised. "
    "`thetadiag amplitude` gives the integrands of any theory."
)
_BARE = "`thetadiag self-energy` still gives the bare Σ."


class Content(NamedTuple):
    gauge: GaugeField | None
    pairs: list[Pair]
    """Each antichiral field with each chiral one that it could mix with."""


def renormalisable(theory: NamedTheory, request: Request) -> Content:
    rules, action = theory.rules, theory.rules.action
    if request.loops < 1:
        raise InputError("renormalisation needs at least one loop")
    real = [field for field in action.fields.values() if field.kind == "real"]
    if len(real) > 1 or any(not field.gauge for field in real):
        raise LimitError(f"{theory.name} has a real field that is not its one gauge field", hint=SCOPE)
    for fields in rules.contents(len(LEGS)):
        if any(field.gauge for field in fields):
            continue
        if len(fields) > 3 or any(part.element != CUBIC.get(fields[0].kind) for part in rules.vertex(fields)):
            cause = f"the vertex {' '.join(field.name for field in fields)} is not from a cubic superpotential"
            raise LimitError(cause, rules.terms(fields)[0].place, SCOPE)
    has_ghosts = bool(real) and action.has_simple_group
    matter = [field for field in action.fields.values() if field.kind == "chiral" and not (field.odd and has_ghosts)]
    for line in rules.propagators_at(request.values):
        if line.start in matter and (line.element.name != "CP" or line.coefficient != 1 or line.start.odd):
            cause = f"{line.start.name} is not an even, massless field whose kinetic term has the coefficient 1"
            raise LimitError(cause, action.places[line.start.name], SCOPE)
    pairs = [
        Pair(action.fields[first.conjugate], second)
        for first in matter
        for second in matter
        if (first.representation, first.charge or 0) == (second.representation, second.charge or 0)
    ]
    return Content(_standard_gauge_field(theory, real[0], request) if real else None, pairs)


def _standard_gauge_field(theory: NamedTheory, field: Superfield, request: Request) -> GaugeField:
    """β is read off Σ of the gauge field. That rests on the Ward identity, or on what is known of the usual ghosts."""
    rules, gauge = theory.rules, GaugeField(theory.rules, field)
    place, abelian = rules.action.places[field.name], rules.action.is_abelian
    for line in rules.propagators_at(request.values):
        if not abelian and line.start == field and line.element.name != "VP":
            cause = f"{field.name} is not massless and in the Feynman gauge, where alone β follows from its Σ"
            raise LimitError(cause, place, _BARE)
    if not gauge.has_its_ghosts:
        cause = f"{theory.name} does not have just the two ghosts of yang-mills, on which β rests"
        raise LimitError(cause, place, _BARE)
    for fields in gauge.departures(min(2 * request.loops + 2, len(LEGS)) if abelian else 4):
        terms, names = rules.terms(fields), " ".join(each.name for each in fields)
        cause = f"the vertex {names} is not that of a renormalisable, gauge invariant theory"
        cause += "" if abelian else " with the ghosts of yang-mills"
        raise CheckError(cause, terms[0].place if terms else place, _BARE)
    if abelian and request.loops > 2 and substituted(gauge.anomaly, request.values):
        cause = (
            "the cubes of the charges do not add up to 0, and from three loops on this anomaly spoils the Ward identity"
        )
        raise LimitError(cause, place, "Two loops can still be done.")
    return gauge
