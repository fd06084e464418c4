"""The JSON format. Every later release must still read version 1."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any, TypeVar

from flint import fmpq_mpoly

from thetadiag._results.export.naming import CHAIN, SIGMA
from thetadiag_rewrite import vectors
from thetadiag_rewrite.errors import InputError, Place, Source
from thetadiag_rewrite.polynomials import monomials
from thetadiag_rewrite.ring import context

from .expression import CHAINS, COLOURS, EPS, OTHER, TRACES, Expression, Factor, vector
from .integrand import Integrand
from .origin import Colour, Origin, Outside, Propagator
from .values import HIGHEST_DEGREE

VERSION = 1
_FORMAT = "thetadiag-result"
_CONVENTIONS = {
    "metric": "Euclidean: Dot(k,q) = k1 q1 + ... + k4 q4",
    "eps": "eps(a,b,c,d) = det(a,b,c,d), so eps^{1234} = +1",
    "sigma": SIGMA,
    "chain": f"chain(x,a,b,...,y) {' '.join(CHAIN)} A dotted spinor ends in a prime.",
}
_NAME, _LABEL = r"[^\W\d]\w*", r"\w+'?"
_NUMBER = re.compile("-?[0-9]{1,1000}(/[1-9][0-9]{0,1000})?")
_T = TypeVar("_T")


def to_json(expression: Expression, origin: Origin, integrand: Integrand | None) -> str:
    """One line for each entry, and for each term."""
    data: dict[str, Any] = {"format": _FORMAT, "format_version": VERSION, "conventions": _CONVENTIONS}
    for key, value in origin._asdict().items():
        data[key] = [item._asdict() for item in value] if key in ("outside", "propagators", "colours") else value
    entries = [f'"{key}": {_dumped(value)}' for key, value in data.items()]
    if integrand:
        more = {
            "loop_momenta": integrand.loops,
            "denominators": [{"momentum": p, "power": n} for p, n in integrand.denominators],
            "jacobian": integrand.jacobian,
            "new_momenta": integrand.renamed,
            "notes": integrand.notes(),
        }
        own = [f'"numerator": {{{", ".join(_entries(integrand.numerator))}}}'] if integrand.renamed else []
        entries.append(f'"integrand": {{{", ".join([_dumped(more)[1:-1], *own])}}}')
    return "{\n  " + ",\n  ".join([*entries, *_entries(expression)]) + "\n}"


def _dumped(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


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


class _Damaged(Exception):
    pass


def from_json(source: Source) -> tuple[Expression, Origin]:
    try:
        data = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg.lower()}", Place(source, error.pos)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source.name}: this JSON is too deep, or a number in it too long") from None
    if not isinstance(data, dict) or data.get("format") != _FORMAT:
        raise InputError(f"{source.name}: this is not a result", hint="`thetadiag eval --format json` writes one.")
    try:
        version = _entry(data, "format_version", int)
        if version != VERSION:
            cause = f"{source.name}: this result has format_version {version}, and this release reads {VERSION}"
            raise InputError(cause, hint="A later release of thetadiag may read it." if version > VERSION else None)
        return _expression(data), _origin(data)
    except _Damaged as error:
        raise InputError(f"{source.name}: this result is damaged: {error}") from None


def _require(holds: object, cause: str, value: Any) -> None:
    if not holds:
        raise _Damaged(f"{cause}: {json.dumps(value)[:80]}")


def _entry(data: Any, key: str, kind: type[_T]) -> _T:
    _require(type(data) is dict and key in data, f'"{key}" is missing from', data)
    value: _T = data[key]
    _require(type(value) is kind, f'"{key}" has the wrong type', value)
    return value


def _text(value: Any) -> str:
    """It goes into comments of other formats, which it must not be able to end."""
    _require(
        type(value) is str and value.isprintable() and not re.search(r"\(\*|\*\)|\^\^", value), "not a text", value
    )
    return str(value)


def _is_vector(text: str) -> bool:
    if re.search("[0-9]{200}|/0", text):
        return False
    parts = vector(text)
    return all(re.fullmatch(_NAME, name) for name, _ in parts) and vectors.show(vectors.combine([(1, parts)])) == text


def _origin(data: dict[str, Any]) -> Origin:
    def records(key: str, fields: Sequence[str]) -> list[list[str]]:
        return [[_text(_entry(item, field, str)) for field in fields] for item in _entry(data, key, list)]

    def texts(holder: Any, key: str) -> tuple[str, ...]:
        return tuple(map(_text, _entry(holder, key, list)))

    outside = tuple(Outside(*fields) for fields in records("outside", Outside._fields))
    propagators = tuple(Propagator(*fields) for fields in records("propagators", Propagator._fields))
    vertices = zip(records("colours", Colour._fields[:3]), data["colours"], strict=True)
    colours = tuple(
        Colour(vertex, element, orders, texts(item, "legs")) for (vertex, element, orders), item in vertices
    )
    for momentum in [line.momentum for line in outside] + [line.momentum for line in propagators]:
        _require(_is_vector(momentum), "not a momentum", momentum)
    diagram = None if data.get("diagram", "") is None else _text(_entry(data, "diagram", str))
    routing, conserved = texts(data, "routing"), _entry(data, "conserved", bool)
    return Origin(diagram, outside, propagators, colours, routing, conserved, texts(data, "assumptions"))


def _factor(item: Any, heads: Sequence[str]) -> Factor:
    _require(type(item) is list and item and item[0] in heads, "not a factor that can stand there", item)
    factor = Factor(item[0], tuple(map(_text, item[1:])))
    head, args = factor
    size = {"Dot": 2, "eps": 4, "Eps": 4}.get(head, 1)
    _require(head in TRACES or (len(args) > 1 if head in CHAINS else len(args) == size), "wrong arguments", item)
    named = factor.vectors if head in ("Dot", "eps", "chain") else args if head == "Symbol" else ()
    labels = args if head in COLOURS else factor.spinors
    _require(
        all(re.fullmatch(_NAME, x) for x in named) and all(re.fullmatch(_LABEL, x) for x in labels), "bad name", item
    )
    _require(all(p != "0" and _is_vector(p) for p in factor.vectors), "bad momentum", item)
    if head in CHAINS:
        _require((args[0].endswith("'") != args[-1].endswith("'")) == len(args) % 2, "wrong kind of index", item)
    return factor


def _expression(data: dict[str, Any]) -> Expression:
    scalars = tuple(_factor(item, ("Dot", "Symbol", *COLOURS)) for item in _entry(data, "scalars", list))
    _require(len(set(scalars)) == len(scalars), "a scalar is listed twice", data["scalars"])
    terms = []
    for term in _entry(data, "terms", list):
        factors = tuple(_factor(item, (*EPS, *CHAINS, *TRACES, OTHER)) for item in _entry(term, "factors", list))
        text = "+".join([_monomial(item, len(scalars)) for item in _entry(term, "coefficient", list)])
        terms.append((factors, fmpq_mpoly(text or "0", context(len(scalars)))))
    return Expression.collected(scalars, terms).over(tuple(sorted(scalars)))


def _monomial(item: Any, scalars: int) -> str:
    try:
        number, powers = item
        sound = all(type(k) is type(n) is int and 0 <= k < scalars and n > 0 for k, n in powers)
        sound = sound and type(powers) is list and sum(n for _, n in powers) <= HIGHEST_DEGREE
        _require(sound and _NUMBER.fullmatch(number), "not a term", item)
    except (TypeError, ValueError):
        _require(False, "not a term", item)
    return f"({number})" + "".join([f"*@{k};^{n}" for k, n in powers])
