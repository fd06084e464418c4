"""What is likely to be a slip in an action that can be read: an error where it surely is one, and else a warning."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import lru_cache

from thetadiag._scalars import Scalar
from thetadiag_rewrite.errors import InputError, LimitError, Place

from .feynman import LOADED_LEGS, FeynmanRules
from .gauge import GaugeTerms
from .hermiticity import unhermitian_vertex
from .model import warning
from .products import polynomial_degree
from .scalars import HIGHEST_DEGREE, is_negative
from .structures import LEGS

Doubts = Iterator[tuple[Place, str]]


@lru_cache(maxsize=8)
def review(rules: FeynmanRules) -> tuple[str, ...]:
    """The warnings."""
    _require_couplings_of_their_own(rules)
    doubts = [*_gauge_couplings(rules), *_hermiticity(rules), *_unmeant_terms(rules), *_negative_kinetic_terms(rules)]
    return (*rules.action.doubts, *(warning(place, doubt) for place, doubt in doubts))


def require_hermitian(rules: FeynmanRules) -> None:
    for place, doubt in _hermiticity(rules):
        hint = "h.c. conjugates the terms of its own `action` line. A symbol is real, but for `symbol y complex`."
        raise InputError(doubt, place, hint)


def tadpoles(rules: FeynmanRules) -> list[str]:
    """The warnings for a list of graphs."""
    linear = [(leg.name, rules.terms([leg])[0].place) for (leg,) in rules.contents(1, 1) if leg.kind == "chiral"]
    return [warning(place, f"tadpoles from the term that is linear in {name} are left out") for name, place in linear]


def _require_couplings_of_their_own(rules: FeynmanRules) -> None:
    """A number of flavours may scale a coupling, as in y/Nf, and cannot be one."""
    action = rules.action
    numbers = action.symbols & action.flavours.keys()
    for legs in rules.contents(LOADED_LEGS, 1) if numbers else ():
        for term in rules.terms(legs):
            is_kinetic = len(legs) == 2 and term.measure == "d4theta"
            if is_kinetic or any(tensor.head in action.couplings for tensor in term.colour):
                continue
            for name in sorted(numbers & term.coefficient.symbols):
                if term.coefficient.symbols <= numbers and min(term.coefficient.by_power(name)) > 0:
                    cause = f"{name} is a number of flavours, and would also be the coupling of this term"
                    raise InputError(cause, term.place, "Choose another name for one of them.")


def _gauge_couplings(rules: FeynmanRules) -> Doubts:
    labels = [field.adjoint_of for field in rules.action.gauge_fields]
    # Several real fields in one adjoint need not all be gauge fields.
    for gauge in (GaugeTerms(rules, x) for x in rules.action.gauge_fields if labels.count(x.adjoint_of) == 1):
        gauge.require_no_slip()
        for field in gauge.uncoupled():
            doubt = f"{field.name} has no cubic vertex with {gauge.field.name}, so the action is not gauge invariant"
            yield rules.action.places[field.name], doubt
        written = {x: n for x, n in gauge.strengths.items() if rules.action.places[x.name] not in rules.action.standard}
        for field in (x for x, strength in written.items() if _holds_its_charge(strength, gauge.charge(x))):
            doubt = f"the charge of {field.name} counts twice: it is declared, and is in the exponent as well"
            yield rules.action.places[field.name], doubt
        for field in gauge.with_unit_charge():
            doubt = f"{field.name} declares no charge, so {gauge.field.name} acts on it as on one of charge 1"
            yield rules.action.places[field.name], doubt


def _holds_its_charge(strength: Scalar, charge: Scalar | None) -> bool:
    """As in exp(2 g x V), for the charge x. But exp(g V) is usual, also for the charge 1/2."""
    if not charge or not strength:
        return False
    if charge.symbols:
        return not charge.symbols.isdisjoint(strength.symbols)
    is_usual = any(abs(number) in (1, 2) for number, _ in strength.terms())
    return not is_usual and all(abs(number) == 2 for number, _ in (strength / charge).terms())


def _hermiticity(rules: FeynmanRules) -> Doubts:
    if legs := unhermitian_vertex(rules):
        partner = [rules.action.fields[leg.conjugate] for leg in reversed(legs)]
        names, others = (" ".join(leg.name for leg in each) for each in (legs, partner))
        advice = ""
        if not rules.terms(partner):
            cause, advice = "has no conjugate", ": follow it with + h.c."
        elif sorted(names.split()) == sorted(others.split()):
            cause = "is not real"
        else:
            cause = f"is not the conjugate of the term {others}"
        yield rules.terms(legs)[0].place, f"the term {names} {cause}, so the action is not hermitian{advice}"


def _unmeant_terms(rules: FeynmanRules) -> Doubts:
    for d in rules.action.statements:
        assert d.right is not None
        degree = polynomial_degree(rules.action, d.right)
        if degree > HIGHEST_DEGREE:
            raise LimitError(f"a term is past the limit of {HIGHEST_DEGREE} fields", d.place)
        if degree > len(LEGS):
            yield d.place, f"a term with more than {len(LEGS)} fields is not checked, and is in no result"
    for legs in rules.contents(LOADED_LEGS, 2):
        if not any(leg.gauge or leg.kind == "antichiral" for leg in legs) and not rules.vertex(legs):
            names = " ".join(leg.name for leg in legs)
            yield rules.terms(legs)[0].place, f"the terms with {names} add up to 0, or vanish by their symmetry"
    for legs in rules.contents(3, 1):
        first: dict[Hashable, Place] = {}
        for term in rules.terms(legs):
            other = first.setdefault(term[:-1], term.place)
            if other is not term.place and (other.source, other.line) != (term.place.source, term.place.line):
                yield term.place, f"a term here is also in {other.source.name}:{other.line}, so it counts twice"
                return


def _negative_kinetic_terms(rules: FeynmanRules) -> Doubts:
    for field in rules.action.fields.values():
        if field.kind != "antichiral" and not field.odd:
            bar = rules.action.fields[field.conjugate]
            if is_negative(rules.kernel.normalisation(bar, field)):
                doubt = f"the kinetic term of {field.name} has the sign of a field of negative norm, for the weight e^S"
                yield rules.terms([bar, field])[0].place, doubt
