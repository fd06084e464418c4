"""What is likely to be a slip in an action that can be read: an error where it surely is one, and else a warning."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from thetadiag_rewrite.errors import Place

from .feynman import LOADED_LEGS, FeynmanRules
from .gauge import GaugeTerms
from .scalars import is_negative


@lru_cache(maxsize=8)
def review(rules: FeynmanRules) -> tuple[str, ...]:
    """The warnings."""
    doubts = [*_gauge_couplings(rules), *_missing_conjugates(rules), *_negative_kinetic_terms(rules)]
    return tuple(_at(place, doubt) for place, doubt in doubts)


def tadpoles(rules: FeynmanRules) -> list[str]:
    """The warnings for a list of graphs."""
    linear = [(leg, rules.terms([leg])[0].place) for (leg,) in rules.contents(1, 1) if leg.kind == "chiral"]
    return [_at(place, f"tadpoles from the term that is linear in {leg.name} are left out") for leg, place in linear]


def _at(place: Place, doubt: str) -> str:
    return f"{place.source.name}:{place.line}: {doubt}"


def _gauge_couplings(rules: FeynmanRules) -> Iterator[tuple[Place, str]]:
    gauge_fields = [GaugeTerms(rules, field) for field in rules.action.fields.values() if field.gauge]
    # Several real fields in the adjoint need not all be gauge fields.
    for gauge in gauge_fields if len(gauge_fields) == 1 else ():
        gauge.require_no_slip()
        for field in gauge.uncoupled():
            doubt = f"{field.name} has no cubic vertex with {gauge.field.name}, so the action is not gauge invariant"
            yield rules.action.places[field.name], doubt


def _missing_conjugates(rules: FeynmanRules) -> Iterator[tuple[Place, str]]:
    fields, contents = rules.action.fields, [*rules.contents(2, 2), *rules.contents(LOADED_LEGS)]
    for legs in contents:
        if not any(leg.odd for leg in legs) and not rules.terms([fields[leg.conjugate] for leg in legs]):
            names = " ".join(leg.name for leg in legs)
            yield rules.terms(legs)[0].place, f"the term {names} has no conjugate: follow it with + h.c."


def _negative_kinetic_terms(rules: FeynmanRules) -> Iterator[tuple[Place, str]]:
    for field in rules.action.fields.values():
        if field.kind != "antichiral" and not field.odd:
            bar = rules.action.fields[field.conjugate]
            if is_negative(rules.kernel.normalisation(bar, field)):
                doubt = f"the kinetic term of {field.name} has the sign of a field of negative norm, for the weight e^S"
                yield rules.terms([bar, field])[0].place, doubt
