"""The value of a product of θ-factors whose dots are not integrated, for the test for 0.

Each dot has two anticommuting generators: the components θ^α, or θ̄_α̇. A monomial in them is given the product of one
random weight for each dot, chosen by which of its generators occur. Different monomials get different products, so a
sum has the value 0 only if each of its components has.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from random import Random
from typing import NamedTuple

from flint import fmpq

from thetadiag._scalars import ONE, ZERO, Scalar
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.terms.factors import permutation_sign

from .factor import COMPONENTS, OTHER, Point, ResultFactor, is_vector

_ORIGIN = "0"
_END, _STRING = r"(\w+'?)", r"\{([^{}]*)\}"
_FORMS = {
    "Solid": rf"{_END},{_END},([^,]+)",
    "Delta": rf"{_END},{_END}",
    "Contract": rf"{_END},{_END}",
    "Path": rf"{_END},{_STRING},{_END}",
    "Open": rf"{_END},{_STRING},{_END}",
}

Grassmann = dict[int, Scalar]
"""The coefficient of each monomial. That is a bit mask of generators, which stand from the lowest bit up."""


class ThetaFactor(NamedTuple):
    head: str
    ends: tuple[str, str]
    vectors: tuple[str, ...]

    @classmethod
    def of(cls, factor: ResultFactor) -> ThetaFactor | None:
        """A result holds these as text. Nothing, for any other factor."""
        head, _, inside = factor.args[0].partition("[") if factor.head == OTHER else ("", "", "")
        found = re.fullmatch(_FORMS[head] + r"\]", inside) if head in _FORMS else None
        if not found:
            return None
        first, *others = found.groups()
        second = others.pop(1 if head in ("Path", "Open") else 0)
        vectors = tuple(filter(None, "".join(others).split(",")))
        return cls(head, (first, second), vectors) if all(map(is_vector, vectors)) else None

    @property
    def indices(self) -> tuple[str, ...]:
        return self.ends if self.head == "Contract" else self.ends[:1] if self.head == "Open" else ()

    @property
    def dots(self) -> tuple[str, ...]:
        return tuple(end for end in self.ends[len(self.indices) :] if end != _ORIGIN)

    def mentions(self) -> list[ResultFactor]:
        """Factors with its vectors and indices, for which a point must have numbers."""
        return [
            *(ResultFactor("Dot", (p, p)) for p in self.vectors),
            *(ResultFactor("chain", (x, x)) for x in self.indices),
        ]


class Weights:
    """The random weights of the monomials in some dots."""

    def __init__(self, dots: Iterable[str], random: Random, size: int) -> None:
        self._slot = {dot: k for k, dot in enumerate(sorted(dots))}
        self._weights = [[random.randint(-size, size) for _ in range(4)] for _ in self._slot]

    def value(self, factors: Sequence[ResultFactor], point: Point) -> Scalar:
        """Of an ordered product of θ-factors and factors with values. An index that stands twice is summed."""
        read = [ThetaFactor.of(factor) for factor in factors]
        thetas, plain = list(filter(None, read)), [f for f, theta in zip(factors, read, strict=True) if not theta]
        counts = Counter([*(x for theta in thetas for x in theta.indices), *(x for f in plain for x in f.spinors)])
        summed, total = [index for index, n in counts.items() if n == 2], ZERO
        for here in point.summing(summed) if summed else [point]:
            value = self._weighed(thetas, here)
            for factor in plain:
                value *= here.factor(factor)
            total += value
        return total

    def _weighed(self, thetas: Sequence[ThetaFactor], point: Point) -> Scalar:
        """The factors are taken by their first dot. Each dot is weighed once no later factor holds it."""
        firsts = [min((self._slot[dot] for dot in theta.dots), default=0) for theta in thetas]
        order = sorted(range(len(thetas)), key=firsts.__getitem__)
        running = {0: Scalar(permutation_sign([k for k in order if thetas[k].head == "Open"]))}
        for slot in range(len(self._slot) + 1):
            for k in (k for k in order if firsts[k] == slot):
                running = _times(running, self._components(thetas[k], point))
            if slot < len(self._slot):
                weights = self._weights[slot]
                running = _added((m & ~(3 << 2 * slot), c * weights[m >> 2 * slot & 3]) for m, c in running.items())
        return running.get(0, ZERO)

    def _components(self, theta: ThetaFactor, point: Point) -> Grassmann:
        (x, y), vectors = theta.ends, theta.vectors
        if theta.head == "Contract":
            return {0: point.factor(ResultFactor("Chain", (y, x)))}
        if theta.head == "Open":
            return self._open(point.spinors[x], x.endswith("'"), vectors, y, point)
        if theta.head == "Delta":
            parts = [(1, self._path(x, (), x, point)), (-2, self._path(x, (), y, point))]
            return _combined([*parts, (1, self._path(y, (), y, point))])
        path = self._path(x, vectors, y, point)
        return path if theta.head == "Path" else _combined([(1, {0: ONE}), (2, path), (2, _times(path, path))])

    def _open(self, spinor: Sequence[fmpq], dotted: bool, vectors: Sequence[str], dot: str, point: Point) -> Grassmann:
        """The matrices on a dot, with a spinor at their other end. A chain has moved its last index, hence the sign."""
        chain = ResultFactor("Chain", (primed_if(dotted, "x"), *vectors, primed_if(dot.endswith("'"), "y")))
        ends = [dict(zip(chain.spinors, (spinor, component), strict=True)) for component in COMPONENTS]
        return {
            1 << 2 * self._slot[dot] + k: -Point(point.vectors, spinors, {}).factor(chain)
            for k, spinors in enumerate(ends)
            if dot != _ORIGIN
        }

    def _path(self, x: str, vectors: Sequence[str], y: str, point: Point) -> Grassmann:
        rows = [self._open(component, x.endswith("'"), vectors, y, point) for component in COMPONENTS]
        generators = [{1 << 2 * self._slot[x] + k: ONE} for k in range(2) if x != _ORIGIN]
        return _combined([(1, _times(generator, row)) for generator, row in zip(generators, rows, strict=False)])


def _added(terms: Iterable[tuple[int, Scalar]]) -> Grassmann:
    total: Grassmann = {}
    for monomial, c in terms:
        total[monomial] = total[monomial] + c if monomial in total else c
    return {monomial: c for monomial, c in total.items() if c}


def _combined(parts: Sequence[tuple[int, Grassmann]]) -> Grassmann:
    return _added((monomial, c * number) for number, part in parts for monomial, c in part.items())


def _times(left: Grassmann, right: Grassmann) -> Grassmann:
    def times(a: int, b: int) -> Scalar:
        crossings = sum((a >> k).bit_count() for k in range(b.bit_length()) if b >> k & 1)
        return -left[a] * right[b] if crossings % 2 else left[a] * right[b]

    return _added((a | b, times(a, b)) for a in left for b in right if not a & b)
