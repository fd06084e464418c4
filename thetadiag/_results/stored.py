"""The JSON format. A result is written in the first version that can hold it, and every version keeps opening."""

from __future__ import annotations

import json
import re
from typing import Any

from flint import fmpq_mpoly

from thetadiag._diagram.model import MassSquared
from thetadiag._support.records import Damaged, entry, items, parsed, rational, require, typed
from thetadiag_rewrite.errors import InputError, Source
from thetadiag_rewrite.terms.factors import fraction
from thetadiag_rewrite.terms.polynomials import context, monomials

from .expression import Expression
from .factor import KINDS, NAME, ResultFactor, is_vector
from .integrand import Integrand
from .kinds.sigma import CHAIN, SIGMA
from .origin import Colour, Denominator, Measure, Origin, Outside, Propagator
from .values import HIGHEST_DEGREE

VERSION = 2
_FORMAT = "thetadiag-result"
_CONVENTIONS = {
    "metric": "Euclidean: Dot(k,q) = k1 q1 + ... + k4 q4",
    "eps": "eps(a,b,c,d) = det(a,b,c,d), so eps^{1234} = +1",
    "sigma": SIGMA,
    "chain": f"chain(x,a,b,...,y) {' '.join(CHAIN).replace('external', 'outside')} A dotted spinor ends in a prime.",
}
"""The wording is part of the format, which calls an external line `outside`."""
_SINCE_2 = ("replaced", "made", "measure")
"""Entries that are written only where they say something."""
_NUMBER = re.compile("-?[0-9]{1,1000}(/[1-9][0-9]{0,1000})?")


def to_json(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    """One line for each entry, and for each term. The terms are those of `expression`, in the diagram's momenta."""
    data: dict[str, Any] = {"format": _FORMAT, "format_version": _version(expression, origin)}
    data |= {"conventions": _CONVENTIONS, **origin._asdict()}
    data["outside"], data["colours"] = [x._asdict() for x in origin.outside], [x._asdict() for x in origin.colours]
    data["propagators"] = list(map(_propagator_record, origin.propagators))
    data["measure"] = origin.measure and _measure_record(origin.measure)
    entries = [f'"{key}": {_dumped(value)}' for key, value in data.items() if value or key not in _SINCE_2]
    if integrand and not origin.measure:
        more = _measure_record(integrand.measure) | {"notes": integrand.notes(stored=True)}
        own = [f'"numerator": {{{", ".join(_entries(integrand.numerator))}}}'] if integrand.measure.renamed else []
        entries.append(f'"integrand": {{{", ".join([_dumped(more)[1:-1], *own])}}}')
    return "{\n  " + ",\n  ".join([*entries, *_entries(expression)]) + "\n}"


def _version(expression: Expression, origin: Origin) -> int:
    if any(getattr(origin, key) for key in _SINCE_2) or not all(line.simple for line in origin.propagators):
        return 2
    if any(line.kind not in ("scalar", "vector", "undotted", "dotted") for line in origin.outside):
        return 2
    return max((factor.kind.version(factor) for factor in expression.factors()), default=1)


def _dumped(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _mass_record(mass: MassSquared, power: int) -> dict[str, Any]:
    return ({"mass_squared": [[str(number), names] for number, names in mass]} if mass else {}) | {"power": power}


def _propagator_record(line: Propagator) -> dict[str, Any]:
    record = {key: value for key, value in line._asdict().items() if key != "masses"}
    return record if line.simple else record | {"denominators": [_mass_record(*mass) for mass in line.masses]}


def _measure_record(measure: Measure) -> dict[str, Any]:
    return {
        "loop_momenta": measure.loops,
        "denominators": [{"momentum": p} | _mass_record(mass, power) for p, mass, power in measure.denominators],
        "jacobian": measure.jacobian,
        "new_momenta": dict(measure.renamed),
    }


def _entries(expression: Expression) -> list[str]:
    expression = expression.over(expression.used())
    terms = [
        f'\n    {{"factors": {_dumped([[f.head, *f.args] for f in factors])}, "coefficient": ['
        + ",".join([f'\n      ["{n}", [{", ".join([f"[{k}, {p}]" for k, p in held])}]]' for n, held in monomials(c)])
        + "\n    ]}"
        for factors, c in expression.terms
    ]
    return [
        f'"scalars": {_dumped([[s.head, *s.args] for s in expression.scalars])}',
        f'"terms": [{",".join(terms)}\n  ]',
    ]


def from_json(source: Source) -> tuple[Expression, Origin]:
    data = parsed(source)
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        hint = "`thetadiag eval --format json` writes one, but not with --integrate."
        raise InputError(f"{source.name}: this is not a result", hint=hint)
    try:
        version = entry(data, "format_version", int)
        if not 1 <= version <= VERSION:
            cause = f"{source.name}: this result has format_version {version}, and this release reads 1 and {VERSION}"
            raise InputError(cause, hint="A later release of thetadiag may read it." if version > VERSION else None)
        return _expression(data), _origin(data)
    except Damaged as error:
        raise InputError(f"{source.name}: this result is damaged: {error}") from None


def _text(value: Any) -> str:
    """It goes into comments of other formats, which it must not be able to end."""
    require(type(value) is str and value.isprintable() and not re.search(r"\(\*|\*\)|\^\^", value), "not a text", value)
    return str(value)


def _texts(record: Any, key: str) -> tuple[str, ...]:
    return tuple(map(_text, entry(record, key, list)))


def _fields(record: Any, *keys: str) -> list[str]:
    return [_text(entry(record, key, str)) for key in keys]


def _momentum(value: Any) -> str:
    require(is_vector(_text(value)), "not a momentum", value)
    return str(value)


def _name(value: Any) -> str:
    require(re.fullmatch(NAME, _text(value)), "bad name", value)
    return str(value)


def _origin(data: dict[str, Any]) -> Origin:
    outside, propagators, colours = [], [], []
    for record in items(data, "outside", dict):
        label, kind, text, momentum = _fields(record, *Outside._fields)
        outside.append(Outside(label, kind, text, _momentum(momentum)))
    for record in items(data, "propagators", dict):
        text, start, end, momentum = _fields(record, "line", "start", "end", "momentum")
        line = Propagator(text, start, end, _momentum(momentum))
        masses = tuple(map(_mass, items(record, "denominators", dict))) if "denominators" in record else line.masses
        propagators.append(line._replace(masses=masses))
    for record in items(data, "colours", dict):
        vertex, element, orders = _fields(record, "vertex", "element", "orders")
        colours.append(Colour(vertex, element, orders, _texts(record, "legs")))
    made = data.get("made", "")
    require(made in ("", "changed", "sum"), '"made" is not known', made)
    return Origin(
        None if data.get("diagram", "") is None else _text(entry(data, "diagram", str)),
        tuple(outside),
        tuple(propagators),
        tuple(colours),
        _texts(data, "routing"),
        entry(data, "conserved", bool),
        _texts(data, "assumptions"),
        _texts(data, "replaced") if "replaced" in data else (),
        made,
        _measure(entry(data, "measure", dict)) if "measure" in data else None,
    )


def _mass(record: dict[str, Any]) -> tuple[MassSquared, int]:
    terms = []
    for term in items(record, "mass_squared", list) if "mass_squared" in record else ():
        require(len(term) == 2 and len(typed(term[1], list, "a mass")) <= HIGHEST_DEGREE, "not a mass", term)
        terms.append((fraction(rational(term[0])), tuple(_factor(["Symbol", x], True).args[0] for x in term[1])))
    power = entry(record, "power", int)
    require(0 < power <= HIGHEST_DEGREE, "not a power", power)
    require(
        all(number for number, _ in terms) and len(dict(t[::-1] for t in terms)) == len(terms), "not a mass", record
    )
    return tuple(terms), power


def _measure(record: dict[str, Any]) -> Measure:
    lines = [Denominator(_momentum(entry(d, "momentum", str)), *_mass(d)) for d in items(record, "denominators", dict)]
    require(all(d.mass or d.momentum != "0" for d in lines), "a denominator is 0", record["denominators"])
    renamed = tuple((_name(new), _momentum(old)) for new, old in entry(record, "new_momenta", dict).items())
    return Measure(Denominator.collected(lines), tuple(map(_name, entry(record, "loop_momenta", list))), renamed)


def _factor(item: Any, scalar: bool) -> ResultFactor:
    known = type(item) is list and item and type(item[0]) is str and item[0] in KINDS
    require(known and KINDS[item[0]].scalar == scalar, "not a factor that can stand there", item)
    factor = ResultFactor(item[0], tuple(map(_text, item[1:])))
    fault = factor.kind.fault(factor)
    require(not fault, fault or "", item)
    return factor


def _expression(data: dict[str, Any]) -> Expression:
    scalars = tuple(_factor(item, True) for item in entry(data, "scalars", list))
    require(len(set(scalars)) == len(scalars), "a scalar is listed twice", data["scalars"])
    terms = []
    for term in entry(data, "terms", list):
        factors = tuple(_factor(item, False) for item in entry(term, "factors", list))
        text = "+".join([_monomial(item, len(scalars)) for item in entry(term, "coefficient", list)])
        terms.append((factors, fmpq_mpoly(text or "0", context(len(scalars)))))
    return Expression.collected(scalars, terms).over(tuple(sorted(scalars)))


def _monomial(item: Any, scalars: int) -> str:
    """As FLINT reads it, which is the quickest way in."""
    try:
        number, powers = item
        sound = all(type(k) is type(n) is int and 0 <= k < scalars and n > 0 for k, n in powers)
        sound = sound and type(powers) is list and sum(n for _, n in powers) <= HIGHEST_DEGREE
        require(sound and _NUMBER.fullmatch(number), "not a term", item)
    except (TypeError, ValueError):
        require(False, "not a term", item)
    return f"({number})" + "".join([f"*@{k};^{n}" for k, n in powers])
