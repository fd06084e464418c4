"""The invariant tensor of a term that is written without its indices: a trace, or the only one that it has.

Every invariant of a classical group joins fundamental indices by δ and ε. So all such products are tried, and the
colour rules tell from their scalar products which are 0 and which are multiples of each other.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, islice, pairwise, permutations, product
from math import factorial, prod
from typing import NamedTuple

from thetadiag._colour import Algebra, Group, Representation, Tensor, show
from thetadiag._colour.copies import has_eps
from thetadiag._colour.spaces import PAIRS
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE, Scalar, product_of, sum_of

from .model import Colour, private
from .scalars import conjugate

_MOST_TRIED = 3_000
"""Products, each counted once for every exchange of identical fields."""


class GaugeIndex(NamedTuple):
    """One of a field, or of a product of fields."""

    space: Representation
    group: Group
    name: str

    def joins(self, other: GaugeIndex) -> bool:
        """Whether δ can sum the two."""
        alike = self.group.real and self.space == other.space
        return alike or self.space == other.space.conjugate

    def conjugate(self) -> GaugeIndex:
        return self._replace(space=self.space.conjugate)

    def delta(self, other: GaugeIndex) -> Tensor:
        return other.space.delta(self.name, other.name)


class Invariant(NamedTuple):
    number: Scalar = ONE
    colour: Colour = ()

    def times(self, other: Invariant) -> Invariant:
        return Invariant(self.number * other.number, self.colour + other.colour)

    def conjugate(self, algebra: Algebra) -> Invariant:
        return Invariant(conjugate(self.number, {}), tuple(map(algebra.conjugate, self.colour)))


Indices = tuple[GaugeIndex, ...]
Twins = tuple[tuple[tuple[str, ...], ...], ...]
"""For each field that stands several times, the names of its indices at each place."""


class TooManyError(Exception):
    """There are more products than are tried, or an ε has too many indices."""


@lru_cache(maxsize=1 << 10)
def invariants(indices: Indices, twins: Twins, algebra: Algebra) -> list[Invariant]:
    """None, the one, or two that are independent. Identical fields commute, which makes some 0."""
    marks = dict.fromkeys(index.space.mark for index in indices)
    by_factor = [tuple(index for index in indices if index.space.mark == mark) for mark in marks]
    most = _MOST_TRIED // prod(factorial(len(places)) for places in twins)
    choices = [list(islice(_products(own), most + 1)) for own in by_factor]
    if not all(choices):
        return []
    if not twins and all(len(own) == 2 and own[0].joins(own[1]) for own in by_factor):
        return [_joint([own[0] for own in choices])]
    if not most:
        raise TooManyError
    overlap, found = _Overlap(algebra, twins), list[Invariant]()
    for tried, each in enumerate(map(_joint, product(*choices))):
        if tried == most:
            raise TooManyError
        if not (norm := overlap.of(each, each)):
            continue
        if not found:
            found.append(each)
        elif norm * overlap.of(found[0], found[0]) != overlap.of(found[0], each) * overlap.of(each, found[0]):
            return [*found, each]
    return found


def _joint(parts: Sequence[Invariant]) -> Invariant:
    return Invariant(product_of(part.number for part in parts), sum((part.colour for part in parts), ()))


class _Overlap:
    """The scalar product of two tensors, of which only the parts count that are symmetric in identical fields."""

    def __init__(self, algebra: Algebra, twins: Twins) -> None:
        self._algebra = algebra
        names = [name for places in twins for place in places for name in place]
        self._exchanges = [
            dict(zip(names, (name for places in orders for place in places for name in place), strict=True))
            for orders in product(*map(permutations, twins))
        ]

    def of(self, first: Invariant, second: Invariant) -> Scalar:
        left = first._replace(colour=private(first.colour, "l")).conjugate(self._algebra)
        rights = (second._replace(colour=renamed(second.colour, names)) for names in self._exchanges)
        closed = self._algebra.reduce(map(left.times, rights))
        # In a general group, such as d^{abc} d^{abc} are left.
        return sum_of(value * Scalar.symbol(show(rest)) if rest else value for rest, value in closed.items())


def _products(indices: Indices) -> Iterator[Invariant]:
    """Those of one factor. The first are the usual ones: δ, a generator in the representation of a field, and f."""
    if not indices:
        yield Invariant()
        return
    adjoint = [k for k, index in enumerate(indices) if index.space.is_adjoint]
    if len(adjoint) == len(indices) == 3:
        yield Invariant(ONE, (Tensor(indices[0].space.head("f"), tuple(index.name for index in indices)),))
    if len(indices) > 1 and indices[-2].joins(indices[-1]):
        yield from map(Invariant(ONE, (indices[-2].delta(indices[-1]),)).times, _products(indices[:-2]))
        if len(indices) == 2:
            return
    if adjoint and len(adjoint) < len(indices):
        k = adjoint[-1]
        others = [n for n in reversed(range(len(indices))) if n not in adjoint]
        # Between two fields it acts on the next, as in a product of matrices.
        for n in sorted(others, key=lambda n: (not 0 < k == n - 1, indices[n].space.barred)):
            step, new = acted(indices[k], indices[n])
            rest = tuple(new if m == n else index for m, index in enumerate(indices) if m != k)
            yield from map(step.times, _products(rest))
    opened = list(map(_in_fundamentals, indices))
    start = Invariant(ONE, sum((colour for colour, _ in opened), ()))
    yield from (start.times(Invariant(ONE, joined)) for joined in _joinings(sum((own for _, own in opened), ())))


def acted(generator: GaugeIndex, vector: GaugeIndex) -> tuple[Invariant, GaugeIndex]:
    """A field in the adjoint acts on another one, which then has a new index."""
    new = vector._replace(name=f"{generator.name}on")
    number, tensor = vector.space.generator(generator.name, new.name, vector.name)
    return Invariant(number, (tensor,)), new


def _in_fundamentals(index: GaugeIndex) -> tuple[Colour, Indices]:
    """A field in the adjoint as the matrix A^a T^a, and one in Sym or Anti with its two indices."""
    space, names = index.space, (f"{index.name}row", f"{index.name}column")
    row, column = (index._replace(space=space.fundamental, name=name) for name in names)
    if space.is_adjoint:
        _, tensor = row.space.generator(index.name, *names)
        return (tensor,), (row, column._replace(space=row.space.conjugate))
    return ((space.pair(index.name, *names),), (row, column)) if space.name in PAIRS else ((), (index,))


def is_matrix(indices: Sequence[GaugeIndex]) -> bool:
    return sum(len(_in_fundamentals(index)[1]) for index in indices) == 2


def trace_of(matrices: Sequence[Sequence[GaugeIndex]]) -> Invariant | None:
    """None where the column of one is not the conjugate of the next row."""
    opened = [list(map(_in_fundamentals, matrix)) for matrix in matrices]
    tensors = tuple(tensor for matrix in opened for colour, _ in matrix for tensor in colour)
    start, *others = (_turnings([index for _, own in matrix for index in own]) for matrix in opened)
    for first in start:
        chain = [first]
        for turnings in others:
            chain += [turned for turned in turnings if chain[-1][1].joins(turned[0])][:1]
        if len(chain) == len(matrices) and chain[-1][1].joins(first[0]):
            return Invariant(ONE, tensors + tuple(one[1].delta(other[0]) for one, other in pairwise([*chain, first])))
    return None


def _turnings(ends: Sequence[GaugeIndex]) -> list[Sequence[GaugeIndex]]:
    """The row and the column of a matrix. Those of two factors can be exchanged, with an upper row if possible."""
    both = sorted([ends, ends[::-1]], key=lambda turned: turned[0].space.barred)
    return [ends] if ends[0].space.mark == ends[1].space.mark else both


def _joinings(indices: Indices) -> Iterator[Colour]:
    """Each way to sum fundamental indices with δ and ε."""
    if not indices:
        yield ()
        return
    first, *others = indices
    group, n = first.group, first.group.eps_indices
    alike = [index for index in others if group.real or index.space == first.space]
    excess = 1 + len(alike) - sum(index.space == first.space.conjugate and not group.real for index in others)
    # Where it cannot come out even, the search would take long to find that.
    if (excess % 2 and not n % 2) if group.real else excess % n if n else excess:
        return
    for other in (index for index in others if first.joins(index) or (group.real and index in alike)):
        for rest in _joinings(tuple(index for index in others if index != other)):
            yield (first.delta(other), *rest)
    # In SU(n), ε times its conjugate is a sum of δs.
    for chosen in combinations(alike, n - 1) if n and (excess >= n or not group.unitary) else ():
        if not has_eps(group):
            raise TooManyError
        eps = first.space.eps(tuple(index.name for index in (first, *chosen)))
        for rest in _joinings(tuple(index for index in others if index not in chosen)):
            yield (eps, *rest)
