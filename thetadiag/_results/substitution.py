"""Z in other momenta."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product
from math import prod

from thetadiag_rewrite import vectors
from thetadiag_rewrite.ring import context
from thetadiag_rewrite.terms import permutation_sign, rational
from thetadiag_rewrite.vectors import Vector

from .expression import EPS, Expression, Factor, vector


def replaced(text: str, new: Mapping[str, Vector]) -> Vector:
    return vectors.combine((c, new.get(name, vectors.named(name))) for name, c in vector(text))


def substituted(expression: Expression, new: Mapping[str, Vector]) -> Expression:
    """Put a sum of vectors for some names. Only traces and unexpanded chains keep sums as their arguments."""
    used = expression.used()
    images = [list(_parts(scalar, new)) for scalar in used]
    scalars = tuple(sorted({factor for image in images for _, factor in image}))
    ring = context(len(scalars))
    variable = dict(zip(scalars, ring.gens(), strict=True))
    values = [sum((rational(c) * variable[factor] for c, factor in image), ring.constant(0)) for image in images]
    terms = []
    for factors, old in expression.over(used).terms:
        coefficient = old.compose(*values, ctx=ring) if used else old
        for choice in product(*(_parts(factor, new) for factor in factors)):
            number = rational(prod((c for c, _ in choice), start=Fraction(1)))
            terms.append((tuple(sorted(factor for _, factor in choice)), number * coefficient))
    return Expression.collected(scalars, terms)


def _parts(factor: Factor, new: Mapping[str, Vector]) -> Iterator[tuple[Fraction, Factor]]:
    sums = [replaced(text, new) for text in factor.vectors]
    if factor.head not in ("Dot", "chain", *EPS):
        args = (*factor.spinors[:1], *map(vectors.show, sums), *factor.spinors[1:])
        yield Fraction(1), factor._replace(args=args) if sums else factor
        return
    for choice in product(*sums):
        names, number = [name for name, _ in choice], prod((c for _, c in choice), start=Fraction(1))
        if factor.head == "chain":
            yield number, factor._replace(args=(factor.args[0], *names, factor.args[-1]))
        elif sign := 1 if factor.head == "Dot" else permutation_sign(names):
            yield sign * number, Factor("Dot" if factor.head == "Dot" else "eps", tuple(sorted(names)))
