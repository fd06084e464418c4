"""Z in other momenta."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice, product
from math import prod

from flint import fmpq_mat

from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.commuting import MOST_PRODUCTS, require_few
from thetadiag_rewrite.terms.factors import fraction, rational
from thetadiag_rewrite.terms.polynomials import context
from thetadiag_rewrite.terms.vectors import Vector

from .expression import Expression
from .factor import ResultFactor, ordered, vector

Substitution = Mapping[str, Vector]
"""A sum of vectors for each of some names, all put in at once."""


def replaced(p: Vector, new: Substitution) -> Vector:
    return vectors.combine((c, new.get(name, vectors.named(name))) for name, c in p)


def substituted(expression: Expression, new: Substitution) -> Expression:
    """Only traces and unexpanded chains keep sums as their arguments."""

    @cache
    def image(factor: ResultFactor) -> list[tuple[Fraction, ResultFactor]]:
        terms = factor.kind.substituted(factor, [replaced(vector(text), new) for text in factor.vectors])
        found = list(islice(terms, MOST_PRODUCTS + 1))
        require_few(len(found), None)
        return found

    used = expression.used()
    scalars = tuple(sorted({factor for scalar in used for _, factor in image(scalar)}))
    ring = context(len(scalars))
    variable = dict(zip(scalars, ring.gens(), strict=True))
    values = [sum((rational(c) * variable[f] for c, f in image(scalar)), ring.constant(0)) for scalar in used]
    terms = []
    for factors, old in expression.over(used).terms:
        require_few(prod(len(image(factor)) for factor in factors), None)
        coefficient = old.compose(*values, ctx=ring) if used else old
        for choice in product(*map(image, factors)):
            number = rational(prod((c for c, _ in choice), start=Fraction(1)))
            terms.append((ordered(factor for _, factor in choice), number * coefficient))
    return Expression.collected(scalars, terms)


def names_of(momenta: Sequence[Vector]) -> list[str]:
    return sorted({name for p in momenta for name, _ in p})


def matrix(momenta: Sequence[Vector], names: Sequence[str]) -> fmpq_mat:
    """A row for each momentum, and a column for each name."""
    return fmpq_mat(len(momenta), len(names), [rational(dict(p).get(name, 0)) for p in momenta for name in names])


def _pivots(entries: fmpq_mat) -> Iterator[int]:
    """The columns that do not depend on earlier ones."""
    reduced, rank = entries.rref()
    return (next(k for k in range(entries.ncols()) if reduced[row, k]) for row in range(rank))


def independent_names(momenta: Sequence[Vector], names: Sequence[str]) -> list[str]:
    """The first names that can move the momenta in every way that all of them can."""
    return [names[k] for k in _pivots(matrix(momenta, names))]


def independent_momenta(momenta: Sequence[Vector], names: Sequence[str]) -> list[Vector]:
    """The first momenta that are a basis, as far as these names go."""
    return [momenta[k] for k in _pivots(matrix(momenta, names).transpose())]


def solution(momenta: Sequence[Vector], wanted: Sequence[Vector], unknowns: Sequence[str]) -> dict[str, Vector]:
    """What to put for as many names as there are momenta, to make them the wanted ones."""
    sides = [
        vectors.combine([(1, q), (-1, tuple(part for part in p if part[0] not in unknowns))])
        for p, q in zip(momenta, wanted, strict=True)
    ]
    inverse = matrix(momenta, unknowns).inv()
    return {
        name: vectors.combine((fraction(inverse[row, k]), side) for k, side in enumerate(sides))
        for row, name in enumerate(unknowns)
    }
