"""Which theories the method covers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from thetadiag._action.gauge import GaugeTerms, anomaly, departures
from thetadiag._action.model import Superfield
from thetadiag._action.products import polynomial_degree
from thetadiag._action.review import require_hermitian
from thetadiag._action.scalars import substituted
from thetadiag._action.structures import LEGS
from thetadiag._action.terms import terms
from thetadiag._action.vertices import Element, Fields, in_standard_order
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.gauge_lines import feynman_gauge_fields
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._amplitudes.two_point import require_no_assumption
from thetadiag._integrals import MAX_LOOPS
from thetadiag_rewrite.errors import CheckError, InputError, LimitError

CUBIC = {"chiral": Element("C3outward"), "antichiral": Element("C3inward")}
_SCOPE = (
    "Chiral fields with a superpotential of up to three fields, and a gauge field for each factor of the group, can be"
    " renormalised. `thetadiag amplitude` gives the integrands of any theory."
)
NO_ANOMALY = "Checked: the triangle anomalies cancel. Global ones are not tested."
_BARE = "`thetadiag self-energy` still gives the bare Σ."
_ANOMALOUS_FROM = 3
"""Loops. The triangle of three gauge fields first stands in a self-energy there."""


class Content(NamedTuple):
    matter: list[Superfield]
    gauges: list[GaugeTerms]

    @property
    def gauge_fields(self) -> list[Superfield]:
        return [gauge.field for gauge in self.gauges]


def renormalisable(theory: NamedTheory, massless: NamedTheory, request: Request) -> Content:
    """`massless` is the theory without the terms of its superpotential that have fewer than three fields."""
    rules, action = massless.rules, theory.rules.action
    require_hermitian(theory.rules)
    if request.loops < 1:
        raise InputError("renormalisation needs at least one loop")
    require_no_assumption(massless)
    gauges = [GaugeTerms(theory.rules, field) for field in feynman_gauge_fields(massless, request)]
    own = [d for d in action.statements if d.place not in action.standard]
    for d in own:
        if d.right and polynomial_degree(action, d.right) > len(LEGS):
            raise LimitError(f"a term here has more than {len(LEGS)} fields", d.place, _SCOPE)
    for term in terms(replace(action, statements=own), len(LEGS)):
        fields = in_standard_order(sorted(term.fields, key=list(action.fields.values()).index))
        if len(fields) < 3 or any(field.gauge or field.source for field in fields):
            continue
        if (
            len(fields) > 3
            or any(field.odd for field in fields)
            or any(part.element != CUBIC.get(fields[0].kind) for part in rules.vertex(fields))
        ):
            cause = f"the vertex {' '.join(field.name for field in fields)} is not from a cubic superpotential"
            raise LimitError(cause, term.place, f"{_SCOPE} To renormalise the rest, take the term out of the file.")
    ghosts = {ghost for gauge in gauges for ghost in gauge.ghosts}
    matter = [x for x in action.fields.values() if x.kind == "chiral" and not x.source and x not in ghosts]
    for line in rules.propagators_at(request.values):
        is_usual = line.element.name == "CP" and substituted(line.coefficient, request.values) == 1
        if {line.start, line.end}.intersection(matter) and (line.start.odd or not is_usual):
            cause = (
                f"{line.start.name} is not an even field whose kinetic term is the usual one, with the coefficient 1"
            )
            raise LimitError(cause, action.places[line.start.name], _SCOPE)
    content = Content(matter, gauges)
    _require_standard_gauge_terms(theory, content, request)
    if request.loops >= _ANOMALOUS_FROM and (found := anomalies(theory, gauges, request)):
        cause = f"{anomaly_text(found)}, and from three loops on this spoils gauge invariance"
        raise LimitError(cause, action.places[found[0][0].name], "Two loops can still be done.")
    return content


def anomalies(theory: NamedTheory, gauges: Sequence[GaugeTerms], request: Request) -> list[Fields]:
    """Each three gauge fields for which the trace of the generators over the chiral fields is not 0."""
    colours, triples = Colours(theory, request), combinations_with_replacement(gauges, 3)
    return [tuple(gauge.field for gauge in three) for three in triples if colours.reduce(anomaly(three))]


def anomaly_text(found: Sequence[Fields]) -> str:
    triangles = ", of ".join(" ".join(field.name for field in three) for three in found)
    return f"the gauge anomaly does not cancel in the triangle of {triangles}"


def compared_legs(content: Content, request: Request) -> int:
    """At least all that enter: a vertex with more than loops + 2 legs stands only in graphs without a scale."""
    is_abelian = all(gauge.abelian for gauge in content.gauges)
    return min(2 * request.loops + 2, len(LEGS) if is_abelian else MAX_LOOPS + 2)


def _require_standard_gauge_terms(theory: NamedTheory, content: Content, request: Request) -> None:
    """β is read off self-energies. That rests on the Ward identity, or on what is known of the usual ghosts."""
    rules, gauges = theory.rules, content.gauges
    for gauge in (gauge for gauge in gauges if not gauge.has_its_ghosts):
        cause = (
            f"{theory.name} does not have just the two ghosts of yang-mills for {gauge.field.name}, on which β rests"
        )
        raise LimitError(cause, rules.action.places[gauge.field.name], _BARE)
    for fields in departures(rules, gauges, compared_legs(content, request)) if gauges else ():
        written, names = rules.terms(fields), " ".join(each.name for each in fields)
        cause = f"the vertex {names} is not that of a renormalisable, gauge invariant theory"
        cause += "" if all(gauge.abelian for gauge in gauges) else " with the ghosts of yang-mills"
        if written:
            raise CheckError(cause, written[0].place, _BARE)
        exponentials = " ".join(f"exp(2 g {field.name})" for field in dict.fromkeys(fields) if field.gauge)
        hint = f"The action lacks it. A charged field X has the kinetic term Xbar {exponentials} X."
        raise CheckError(cause, rules.action.places[fields[0].name], hint)
