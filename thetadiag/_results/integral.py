"""The loop integral of a diagram: its series in ε, in each format, and the program for Forcer."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from thetadiag import _integrals
from thetadiag._diagram.model import Graph
from thetadiag._printing.spelling import CONSTANTS, Name, Spelling
from thetadiag._printing.sums import Monomial, Sum, multiplied, opened, written
from thetadiag._scalars import Scalar, Series, product_of
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import CheckError, InputError
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.radicals import inverted

from . import forcer, require_format
from .export import plain
from .export.shared import Entry, document
from .expression import Expression
from .factor import Names, ResultFactor, grouped
from .finding import Finding
from .loops import Piece, external_momentum, infrared_lines, integrals, may_be_ambiguous, pieces, require_integrable
from .origin import Origin
from .superspace.projectors import shown_projections

_MEASURE = (
    "Each loop has the measure exp(gamma_E ep + z2 ep^2/2) d^dk / pi^(d/2), with d = 4 - 2 ep and mu = 1.",
    "1/(16 pi^2) is left out for each loop, and zn is zeta(n).",
)


class Integral(NamedTuple):
    terms: Sequence[tuple[tuple[ResultFactor, ...], Series]]
    """The factors of each `Piece`, with its series."""
    order: int
    origin: Origin
    remarks: Sequence[str]
    """On the external momentum, and on the transverse and longitudinal parts."""
    cautions: Sequence[str]
    checked: Sequence[str] = ()
    """What its audit has found, if it had one."""

    @classmethod
    def of(cls, finding: Finding, order: int, limits: Limits, audit_seed: int | None = None) -> Integral:
        parts = pieces(finding)
        for name in Names.of(finding.expression.factors()).symbol_names:
            if re.fullmatch("ep|z[0-9]+", name):
                raise InputError(f"the symbol {name} has a name that the series in ep needs", hint="Rename it.")
        values = integrals(parts, order, limits)
        checked = [] if audit_seed is None else [_checked(finding, parts, values, order, audit_seed)]
        kept = [(part, own) for part, own in zip(parts, values, strict=True) if own]
        remarks = scale_notes([part for part, _ in kept], finding.origin)
        if projections := shown_projections(*finding):
            for name, z in ("Pi_T", projections.transverse), ("Pi_L", projections.longitudinal):
                own = cls.of(Finding(z, finding.origin), order, limits, audit_seed).format("plain")
                remarks.append(f"The coefficient of {name} between the two fields is {own}.")
        terms = [(part.factors, own) for part, own in kept]
        return cls(terms, order, finding.origin, remarks, _cautions(parts), checked)

    def notes(self) -> list[str]:
        known = f"The series is cut after ep^{self.order}."
        return [known, *self.remarks, *_MEASURE, *self.cautions, *self.origin.notes()]

    def total(self) -> Sum:
        products = (multiplied(Expression.of(1, factors).expanded(), series_sum(s)) for factors, s in self.terms)
        return [term for product in products for term in opened(product)]

    def format(self, style: str = "text") -> str:
        require_format(style)
        if style == "json":
            return self._json()
        if style != "plain":
            zetas = {name for _, series in self.terms for name in series.known().symbols}
            return document(style, [Entry("Integral", self.total())], self.notes(), constants=CONSTANTS | zetas)
        spell = plain.spelling(factor for factors, _ in self.terms for factor in factors)
        return "".join(stretch.text for stretch in written(self.total(), Spelling().style(spell)))

    def _json(self) -> str:
        terms = [
            {
                "factors": [[factor.head, *factor.args] for factor in factors],
                "series": [
                    {"ep": n, "zetas": zetas, "number": str(c)} for n, zetas, c in _integrals.zeta_terms(series)
                ],
            }
            for factors, series in self.terms
        ]
        data = {"format": "thetadiag-integral", "format_version": 1, "diagram": self.origin.diagram}
        more = {"order": self.order, "notes": self.notes(), "plain": self.format("plain"), "terms": terms}
        entries = (f'  "{key}": {json.dumps(value, ensure_ascii=False)}' for key, value in (data | more).items())
        return "{\n" + ",\n".join(entries) + "\n}"


def _checked(finding: Finding, parts: Sequence[Piece], values: Sequence[Series], order: int, seed: int) -> str:
    from .loop_audit import Claim, audit_integrals

    steps, given, failure = audit_integrals([Claim(finding, parts, values)], order, seed)
    if failure:
        raise CheckError(f"the check of the loop integral failed: {failure}")
    return f"check passed: {steps} steps of the loop integral" + (f", given {', '.join(given)}" if given else "")


def require_for(graph: Graph, style: str) -> None:
    """Refuse what cannot be integrated, before any time is spent on its Z."""
    require_integrable(Origin.of(graph), _integrals.FORCER_LOOPS if style == "forcer" else _integrals.MAX_LOOPS)


def integrated(finding: Finding, style: str, limits: Limits, audit_seed: int | None) -> tuple[str, Sequence[str]]:
    """The text in any format or for Forcer, and the notes that it has no room for."""
    if style == "forcer":
        return forcer_program(finding), ()
    integral = Integral.of(finding, 0, limits, audit_seed)
    return integral.format(style), [*integral.checked, *(integral.cautions if style == "plain" else ())]


def series_sum(series: Series) -> Sum:
    total = []
    for power, zetas, number in _integrals.zeta_terms(series):
        scalars = [(Name(f"z{n}"), len(list(run))) for n, run in groupby(zetas)]
        total.append(Monomial(rational(number), [*scalars, (Name("ep"), power)] if power else scalars))
    return total


def forcer_program(finding: Finding) -> str:
    """A factor that is no plain symbol gets a name there, which a comment explains."""
    parts = pieces(finding, _integrals.FORCER_LOOPS)
    meanings: dict[str, str] = {}

    def as_scalar(factor: ResultFactor) -> Scalar:
        below = inverted(factor.plain())
        text = below or factor.plain()
        name = text if text.isidentifier() else f"factor {text}"
        meanings[name] = text
        return 1 / Scalar.symbol(name) if below else Scalar.symbol(name)

    terms = [(product_of(map(as_scalar, factors)), integrand) for factors, integrand in parts]
    in_form = forcer.names_in_form(meanings)
    legend = [f"{in_form[name]} is {text}." for name, text in meanings.items()]
    notes = [*scale_notes(parts, finding.origin), *_MEASURE, *_cautions(parts), *finding.origin.notes(), *legend]
    return forcer.forcer_program(terms, meanings, comments=notes)


def scale_notes(parts: Sequence[Piece], origin: Origin) -> list[str]:
    momentum = external_momentum(origin)
    q = parts[0].integrand.external if parts else grouped(momentum)
    notes = [] if q in (momentum.lstrip("-"), grouped(momentum)) else [f"{q} is the external momentum {momentum}."]
    powers = {n for part in parts for n in _integrals.split_by_dimension(part.integrand)}
    if not powers:
        return notes
    loops = len(parts[0].integrand.loops)
    # A string of matrices that was projected on q has left out its 1/q².
    known = len(powers) == 1 and not any(factor.vectors for part in parts for factor in part.factors)
    power = str(min(powers)) if known else "n"
    if loops:
        shift = "ep" if loops == 1 else f"{loops} ep"
        power = f"-{shift}" if power == "0" else f"{power} - {shift}"
    which = "." if known else ", where n is set by the dimension of each term."
    return [*notes, f"It is at {q}.{q} = 1. For any other {q}, multiply by ({q}.{q})^({power}){which}"]


def _cautions(parts: Sequence[Piece]) -> list[str]:
    notes = []
    if soft := infrared_lines(parts):
        notes.append(f"Infrared poles may be mixed in with the ultraviolet ones, from {' and '.join(soft)} near 0.")
    if may_be_ambiguous(parts):
        notes.append("Z is four-dimensional, so at five vectors it is fixed only up to their Gram determinant.")
        notes.append("Its degree allows one, whose integral in d dimensions need not vanish.")
    return notes
