"""The loop integrals of an amplitude through which one momentum flows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thetadiag._integrals import MAX_LOOPS
from thetadiag._results.expression import Expression
from thetadiag._results.factor import ResultFactor
from thetadiag._results.finding import Finding
from thetadiag._results.integral import scale_notes
from thetadiag._results.loops import Piece, external_momentum, infrared_lines, integrals, pieces
from thetadiag._scalars import Scalar, Series, product_of, sum_of
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import InputError, LimitError

from .auditing import Verdict

ONE_MOMENTUM = "Set the momenta so that one flows through all graphs, as in --momenta q,0,-q."


class Integrated(NamedTuple):
    """Each ∫ Z / denominators by its number, through ε⁰, where the momentum that flows has the square 1."""

    coefficients: dict[int, dict[str, Scalar]]
    """That of each structure of external superfields, as results write it. Between components it is the empty text."""
    soft: dict[int, list[str]]
    """The momenta of lines that may give an infrared pole."""
    notes: list[str]
    """Which momentum flows, and its power."""
    verdict: Verdict | None = None
    """Of the audit of the way from each Z to its coefficients."""
    audited: Mapping[int, Finding] = {}
    """Those Z."""

    @property
    def structures(self) -> list[str]:
        """There is at least one, so that an amplitude without graphs has the value 0."""
        return sorted({structure for own in self.coefficients.values() for structure in own}) or [""]


def require_few_loops(loops: int) -> None:
    if loops > MAX_LOOPS:
        hint = "With -o FOLDER/ and no --integrate, each graph is a file for `thetadiag eval --format forcer`."
        raise LimitError(f"loop integrals are done to {MAX_LOOPS} loops, and this has {loops}", hint=hint)


def integrated(findings: Mapping[int, Finding], limits: Limits, audit_seed: int | None = None) -> Integrated:
    # A loop through which no momentum flows has no scale.
    with_scale = {n: z for n, z in findings.items() if external_momentum(z.origin) or not z.origin.propagators}
    parts = {n: pieces(z) if n in with_scale else [] for n, z in findings.items()}
    momenta = (external_momentum(z.origin) for z in with_scale.values())
    flowing = sorted({p.removeprefix("-") if p[1:].isidentifier() else p for p in momenta})
    if len(flowing) > 1:
        raise InputError(f"{flowing[0]} flows through one graph, and {flowing[1]} through another", hint=ONE_MOMENTUM)
    every = [part for own in parts.values() for part in own]
    values = {n: integrals(own, 0, limits) for n, own in parts.items()}
    coefficients = {n: _coefficients(own, values[n]) for n, own in parts.items()}
    verdict = None
    if audit_seed is not None:
        from thetadiag._results.loop_audit import Claim, audit_integrals

        claims = (Claim(z, parts[n], values[n], {}, _total(parts[n], coefficients[n])) for n, z in with_scale.items())
        verdict = Verdict(*audit_integrals(claims, 0, audit_seed))
    return Integrated(
        coefficients,
        {n: infrared_lines(own) for n, own in parts.items()},
        scale_notes(every, next(iter(with_scale.values())).origin) if every else [],
        verdict,
        with_scale if verdict else {},
    )


def _coefficients(parts: Sequence[Piece], values: Sequence[Series]) -> dict[str, Scalar]:
    summands = defaultdict(list)
    for part, series in zip(parts, values, strict=True):
        symbols = [factor for factor in part.factors if factor.head == "Symbol"]
        structure = " ".join(factor.plain() for factor in _structure(part))
        summands[structure].append(series.known() * Expression.of(1, symbols).as_scalar())
    return {structure: total for structure, own in summands.items() if (total := sum_of(own))}


def _structure(part: Piece) -> list[ResultFactor]:
    return [factor for factor in part.factors if factor.head != "Symbol"]


def _total(parts: Sequence[Piece], coefficients: Mapping[str, Scalar]) -> Series | None:
    """The coefficients as one series, where each factor of a structure is a symbol."""
    factors = {" ".join(names): names for names in ([factor.plain() for factor in _structure(x)] for x in parts)}
    total = sum_of(value * product_of(map(Scalar.symbol, factors[name])) for name, value in coefficients.items())
    return Series.of(total).through(0) if parts else None
