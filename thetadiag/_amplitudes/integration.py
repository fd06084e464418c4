"""The loop integrals of an amplitude through which one momentum flows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thetadiag._integrals import MAX_LOOPS
from thetadiag._results.expression import Expression
from thetadiag._results.finding import Finding
from thetadiag._results.integral import scale_notes
from thetadiag._results.loops import Piece, external_momentum, infrared_lines, integrals, pieces
from thetadiag._scalars import Scalar, sum_of
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import InputError, LimitError

ONE_MOMENTUM = "Set the momenta so that one flows through all graphs, as in --momenta q,0,-q."


class Integrated(NamedTuple):
    """Each ∫ Z / denominators by its number, through ε⁰, where the momentum that flows has the square 1."""

    coefficients: dict[int, dict[str, Scalar]]
    """That of each structure of external superfields, as results write it. Between components it is the empty text."""
    soft: dict[int, list[str]]
    """The momenta of lines that may give an infrared pole."""
    notes: list[str]
    """Which momentum flows, and its power."""

    @property
    def structures(self) -> list[str]:
        """There is at least one, so that an amplitude without graphs has the value 0."""
        return sorted({structure for own in self.coefficients.values() for structure in own}) or [""]


def require_few_loops(loops: int) -> None:
    if loops > MAX_LOOPS:
        hint = "With -o FOLDER/ and no --integrate, each graph is a file for `thetadiag eval --format forcer`."
        raise LimitError(f"loop integrals are done to {MAX_LOOPS} loops, and this has {loops}", hint=hint)


def integrated(findings: Mapping[int, Finding], limits: Limits) -> Integrated:
    # A loop through which no momentum flows has no scale.
    with_scale = {n: z for n, z in findings.items() if external_momentum(z.origin) or not z.origin.propagators}
    parts = {n: pieces(z) if n in with_scale else [] for n, z in findings.items()}
    momenta = (external_momentum(z.origin) for z in with_scale.values())
    flowing = sorted({p.removeprefix("-") if p[1:].isidentifier() else p for p in momenta})
    if len(flowing) > 1:
        raise InputError(f"{flowing[0]} flows through one graph, and {flowing[1]} through another", hint=ONE_MOMENTUM)
    every = [part for own in parts.values() for part in own]
    return Integrated(
        {n: _coefficients(own, limits) for n, own in parts.items()},
        {n: infrared_lines(own) for n, own in parts.items()},
        scale_notes(every, next(iter(with_scale.values())).origin) if every else [],
    )


def _coefficients(parts: Sequence[Piece], limits: Limits) -> dict[str, Scalar]:
    summands = defaultdict(list)
    for part, series in zip(parts, integrals(parts, 0, limits), strict=True):
        symbols = [factor for factor in part.factors if factor.head == "Symbol"]
        structure = " ".join(factor.plain() for factor in part.factors if factor.head != "Symbol")
        summands[structure].append(series.known() * Expression.of(1, symbols).as_scalar())
    return {structure: total for structure, own in summands.items() if (total := sum_of(own))}
