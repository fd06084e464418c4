"""The factors of one derivation, numbered and indexed. A term is a set of these numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag_rewrite.errors import LimitError, Place
from thetadiag_rewrite.terms.factors import ONE, VECTOR, Atom, Factor, head_of

from .plans import Planner
from .ring import Coefficient, Ring
from .template import Written

FactorSet = set[int]
DOUBLED = "="
"""In place of a name: the bucket of the scalars that hold one atom twice."""
_MOST_PAIRS = 20_000_000
LONGEST_FACTOR = 2000
_MINUS_ONE = -ONE


class Overgrown(LimitError):
    """A factor has grown past any sensible size."""


def require_short(factor: Factor, place: Place | None = None) -> None:
    if sum(map(len, factor)) > LONGEST_FACTOR:
        cause = f"a factor {head_of(factor)} is past the limit of {LONGEST_FACTOR} characters"
        raise Overgrown(cause, place, "Use fewer or shorter names.")


class Outcome(NamedTuple):
    """One product of a right side."""

    coefficient: Coefficient
    factors: tuple[int, ...]
    sign: int
    """From exchanging odd operators within the rule."""
    scalars: Sequence[tuple[fmpq, Sequence[Factor]]]
    """The coefficient as it was written: a sum of numbers times scalar factors."""


UNCHANGED = Outcome(ONE, (), 1, [(ONE, ())])


_Monomial = tuple[tuple[int, ...], int]
"""The factors and the sign of an outcome."""


class _Outline(NamedTuple):
    """What factors share that differ only in their vectors."""

    example: int
    homes: list[set[int]]


class Table:
    def __init__(self, planner: Planner, ring: Ring) -> None:
        self.planner, self.normaliser, self.ring = planner, planner.normaliser, ring
        self.factors: list[Factor] = [()]
        self.kinds: list[str] = [""]
        self.names: list[tuple[Atom, ...]] = [()]
        self.heads: list[str] = [""]
        self.outlines: list[int] = [0]
        """For each factor, the first that differs from it only in its vectors."""
        self.at: dict[Atom, set[int]] = defaultdict(set)
        """The factors that hold each name."""
        self.buckets: dict[tuple[str, ...], set[int]] = defaultdict(set)
        """The factors with a head and up to two names, in sorted order."""
        self.odd: set[int] = set()
        self.dummied: set[int] = set()
        self.binders: set[int] = set()
        """The factors that bind a name, but for `final` ones: a result keeps its names."""
        self._original: dict[int, int] = {}
        """A set holds each number once, so a second copy of a factor has a number of its own. This undoes that."""
        self._twins: dict[int, int] = {}
        self._copies: set[int] = set()
        self._outlines: dict[tuple[str, tuple[Atom, ...]], _Outline] = {}
        self._numbers: dict[Factor, int] = {}
        self._normal = _Normal(self)
        self._renamings: dict[tuple[Atom, ...], Renaming] = {}

    def number(self, factor: Factor) -> int:
        """The number of a canonical factor."""
        return self._numbers.get(factor) or self._numbers.setdefault(factor, self._enter(factor))

    def signed_number(self, factor: Factor) -> int:
        """That of a factor that is canonical but for its names: negative if its sign flips, 0 if it vanishes."""
        number = self._numbers.get(factor)
        if number is None:
            sign, form = self.normaliser.canonical(factor)
            number = int(sign.numerator) * self.number(form) if sign else 0
        return number

    def twin(self, number: int) -> int:
        if number not in self._twins:
            self._twins[number] = twin = self._enter(self.factors[number])
            self._copies.add(twin)
            self._original[twin] = self._original.get(number, number)
        return self._twins[number]

    def insert(self, term: FactorSet, numbers: Iterable[int]) -> list[int]:
        """Add factors to a term, as twins where it holds them already."""
        added = []
        for number in numbers:
            while number in term:
                number = self.twin(number)
            term.add(number)
            added.append(number)
        return added

    def key(self, term: FactorSet) -> tuple[int, ...]:
        """The sorted numbers of a term, which are the same for equal terms whichever twins they hold."""
        if not self._copies.isdisjoint(term):
            return tuple(sorted(self.insert(set(), [self._original.get(number, number) for number in term])))
        return tuple(sorted(term))

    def around(self, window: Iterable[int]) -> list[set[int]]:
        """For each name that the window binds, the factors that hold it."""
        return [self.at[name] for name in self.bound(window)]

    def bound(self, numbers: Iterable[int]) -> list[Atom]:
        """The names that these factors bind."""
        factors = [self.factors[number] for number in numbers]
        return [factor[k] for factor in factors for k in self.normaliser.layout(factor).bound]

    def _enter(self, factor: Factor) -> int:
        require_short(factor)
        number, layout = len(self.factors), self.normaliser.layout(factor)
        names, kind = tuple([atom for atom in factor[1:] if atom[0] != VECTOR]), self.planner.kind(factor)
        self.factors.append(factor)
        self.kinds.append(kind)
        self.names.append(names)
        self.heads.append(layout.head)
        outline = self._outlines.get((kind, names))
        if outline is None:
            outline = self._outlines[kind, names] = _Outline(number, self._homes(factor, names))
        self.outlines.append(outline.example)
        for home in outline.homes:
            home.add(number)
        return number

    def _homes(self, factor: Factor, names: Sequence[Atom]) -> list[set[int]]:
        """All sets of the index that the factor belongs in."""
        layout, signature = self.normaliser.layout(factor), self.planner.signature
        keys = [(), *combinations(names, 1), *combinations(sorted(names), 2)]
        if layout.scalar and len(set(factor)) < len(factor):
            keys.append((DOUBLED,))
        homes = [self.buckets[(layout.head, *key)] for key in keys] + [self.at[name] for name in names]
        if any(name[0] in signature.dummy for name in names):
            homes.append(self.dummied)
        if layout.bound and not signature.has(layout.head, "final"):
            homes.append(self.binders)
        if layout.odd:
            homes.append(self.odd)
        return homes

    def normal(self, factor: Factor) -> Coefficient:
        """A scalar of the ring as a polynomial."""
        return self._normal[factor]

    def outcomes(self, products: Iterable[Written]) -> list[Outcome]:
        """Bring each factor to its canonical form and scalars into coefficients, and add up equal products."""
        coefficients: dict[_Monomial, Coefficient] = {}
        written: dict[_Monomial, list[tuple[fmpq, Sequence[Factor]]]] = {}
        for number, sign, factors in products:
            polynomial, scalars = None, []
            summands: list[tuple[fmpq, tuple[int, ...]]] = [(number, ())]
            for factor in factors:
                found = self._normal[factor]
                if type(found) is list:
                    summands = [(a if b is ONE else a * b, (*held, n)) for a, held in summands for b, n in found]
                else:
                    polynomial = found if polynomial is None else _product(polynomial, found)
                    scalars.append(factor)
            for scale, held in summands:
                key, coefficient = (held, sign), _times(scale, polynomial)
                if key in written:
                    coefficients[key] += coefficient
                    written[key].append((scale, scalars))
                else:
                    coefficients[key], written[key] = coefficient, [(scale, scalars)]
        return [Outcome(c, *key, written[key]) for key, c in coefficients.items() if c]

    def renaming(self, pair: tuple[Atom, ...]) -> Renaming:
        if pair not in self._renamings:
            self._renamings[pair] = Renaming(self, {pair[0]: pair[1]} if pair else {})
        return self._renamings[pair]


def _product(a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
    if len(a) * len(b) > _MOST_PAIRS:
        raise LimitError(f"the scalar products of one term multiply out to more than {_MOST_PAIRS} products")
    return a * b


def _times(number: fmpq, polynomial: fmpq_mpoly | None) -> Coefficient:
    """Most numbers are 1 or −1, and a product in FLINT costs several times as much as a change of sign."""
    if polynomial is None:
        return number
    return polynomial if number is ONE else -polynomial if number == _MINUS_ONE else polynomial * number


class _Normal(dict[Factor, Coefficient]):
    """A polynomial for a scalar of the ring. For any other factor, its summands as multiples of canonical factors."""

    def __init__(self, table: Table) -> None:
        self._table, self._normaliser = table, table.normaliser

    def __missing__(self, factor: Factor) -> fmpq_mpoly | list[tuple[fmpq, int]]:
        layout = self._normaliser.layout(factor)
        if layout.scalar and (polynomial := self._table.ring.scalar(factor, self._normaliser)) is not None:
            self[factor] = polynomial
            return polynomial
        parts = self._normaliser.expanded(factor) if layout.multilinear else [self._normaliser.canonical(factor)]
        self[factor] = summands = [(scale, self._table.number(form)) for scale, form in parts if scale]
        return summands


class Renaming(dict[int, int]):
    """The `signed_number` of each factor after some names are replaced."""

    def __init__(self, table: Table, names: dict[Atom, Atom]) -> None:
        super().__init__()
        self._table, self.names = table, names

    def __missing__(self, number: int) -> int:
        factor = self._table.factors[number]
        self[number] = renamed = self._table.signed_number(tuple(map(self.names.get, factor, factor)))
        return renamed

    def of_all(self, numbers: Iterable[int]) -> tuple[list[int], int]:
        """The renamed factors, and the sign of their product."""
        renamed = list(map(self.__getitem__, numbers))
        if not renamed or min(renamed) > 0:
            return renamed, 1
        if 0 in renamed:
            return [], 0
        flips = sum([number < 0 for number in renamed])
        return list(map(abs, renamed)), -1 if flips % 2 else 1
