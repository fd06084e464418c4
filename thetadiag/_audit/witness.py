"""The witness for θ expressions: explicit components at a random point, modulo a random prime."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import count

from thetadiag._components import Field, Sample
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import Factor, head_of

from .disagreement import in_small_numbers, simple_ratio
from .meaning import Meaning
from .provenance import Provenance
from .sides import Side

_EXPLAINED = 5
"""Failures beyond these are not worth the evaluations that small numbers take."""


class Components:
    def __init__(self, provenance: Provenance, ring: Ring, seed: int) -> None:
        self._provenance, self._ring = provenance, ring
        symbols = [generator[1][1:] for generator in ring.generators if head_of(generator) == "Symbol"]
        self._field = Field(seed, filter(None, map(radicals.radicand, symbols)))
        self._meaning = self._at(Sample(seed, self._field))
        self._failures = count()

    @property
    def false_pass(self) -> Fraction:
        return self._field.chance_of_zero(self._meaning.size)

    def difference(self, left: Side, right: Side) -> str:
        return self._compare(lambda meaning: meaning.values(left, right))

    def difference_from_diagram(self, pieces: Sequence[Sequence[Factor]], right: Side) -> str:
        return self._compare(lambda meaning: [meaning.diagram(pieces), meaning.closed(right)])

    def _at(self, sample: Sample) -> Meaning:
        return Meaning(self._provenance, self._ring, sample)

    def _compare(self, evaluate: Callable[[Meaning], list[int]]) -> str:
        left, right = evaluate(self._meaning)
        if left == right:
            return ""
        found = simple_ratio(left, right, self._field)
        if not found and next(self._failures) < _EXPLAINED:
            found = in_small_numbers(lambda sample: evaluate(self._at(sample)), self._field.radicands)
        return found or "left and right differ at random momenta"
