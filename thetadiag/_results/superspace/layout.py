"""The coefficient of an integral over superspace, as a paper writes it."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag._results.expression import ResultTerm
from thetadiag._results.factor import ResultFactor, vector
from thetadiag_rewrite.terms.factors import fraction, primitive, vector_atom
from thetadiag_rewrite.terms.vectors import combine


def with_sums_in_chains(terms: Sequence[ResultTerm]) -> list[ResultTerm]:
    """2 k_{αβ̇} − q_{αβ̇} becomes (2k − q)_{αβ̇}, and the same wherever coefficients differ only by a number."""
    groups: list[list[ResultTerm]] = []
    for term in terms:
        group = next((group for group in groups if _are_alike(group[0], term)), None)
        if group is None:
            groups.append([term])
        else:
            group.append(term)
    return [group[0] if len(group) == 1 else _merged(group) for group in groups]


def _are_alike(first: ResultTerm, second: ResultTerm) -> bool:
    (f, a), (g, b) = first, second
    if not all(len(factors) == 1 and factors[0].head == "chain" and len(factors[0].vectors) == 1 for factors in (f, g)):
        return False
    return f[0].spinors == g[0].spinors and bool(a * b.leading_coefficient() == b * a.leading_coefficient())


def _merged(group: Sequence[ResultTerm]) -> ResultTerm:
    (chain,), first = group[0]
    parts = [(fraction(c.leading_coefficient()), vector(factors[0].vectors[0])) for factors, c in group]
    scale, momentum = primitive(vector_atom(combine(parts)))
    x, y = chain.spinors
    return (ResultFactor("chain", (x, momentum[1:], y)),), first * (scale / first.leading_coefficient())
