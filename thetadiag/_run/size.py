"""Refuse a result that will be too large, before its traces are expanded.

A count of all monomials that could occur would be several times too high, since many cancel. So the size is measured
on a sample: the same rules expand the traces with most scalar products set to 0. That leaves exactly the monomials
without those products, cancellations included, and each stands for as many others as its chance to be left implies.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from math import comb, prod
from random import Random

from flint import fmpq_mpoly

from thetadiag._results.substitution import matrix, names_of
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.strategy import Stage
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.rewriter import Budget
from thetadiag_rewrite.terms.factors import VECTOR, Factor, head_of, vector_of

_QUICK = 1_000_000
"""A result of this size takes only seconds, so it is computed and not estimated."""
_MARGIN = 1.5
"""The mean of two samples is good to about 20%. It must be past the limit by this factor."""
_LOPSIDED = 10
_SAMPLED = 500_000
"""The most monomials that a sample should be able to have."""
_WEIGHED = 100
"""Of each coefficient in a sample, this many monomials are looked at."""
_STRINGS = ("Tr", "Chain", "Eps")


def require_room(derivation: Derivation, stages: Sequence[Stage], *, is_whole: bool) -> None:
    """Refuse if these stages will take the sum past its limit on terms.

    Unless the sum that they leave `is_whole` result, it may yet shrink, and only each coefficient has to fit.
    """
    limit = derivation.rewriter.budget.terms
    if _largest_term(derivation) <= max(limit, _QUICK) // 2:
        return
    bar = _MARGIN * max(limit, _QUICK)
    if (least := _least_terms(derivation)) > bar:
        raise _too_many(f"at least {least:,}", limit)
    for seed in range(2):
        sizes = [sum(each) if is_whole else max(each, default=0) for each in estimates(derivation, stages, seed)]
        if sum(sizes) <= bar * len(sizes):
            return
        # A product that most monomials hold inflates the sample that keeps it, and empties the other. Then look again.
        if _LOPSIDED * min(sizes) > max(sizes):
            break
    mean = sum(sizes) // len(sizes)
    raise _too_many(f"about {round(mean, 2 - len(str(mean))):,}", limit)


def _too_many(terms: str, limit: int) -> LimitError:
    cause = f"the result would have {terms} terms, which is past the limit of {limit}"
    return LimitError(cause, hint="--form traces leaves the traces as they are. Or raise the limit with --max-terms.")


def _least_terms(derivation: Derivation) -> int:
    """Independent vectors in a string are paired in every way, with no cancellation. A sample would be too slow."""
    table, rank = derivation.table, 0
    for n in {n for key in derivation.sum for n in key if table.heads[n] in _STRINGS}:
        momenta = [vector_of(atom) for atom in table.factors[n] if atom[0] == VECTOR]
        if len(momenta) > rank:
            rank = max(rank, matrix(momenta, names_of(momenta)).rank())
    return prod(range(rank - 1 - rank % 2, 0, -2))


def estimates(derivation: Derivation, stages: Sequence[Stage], seed: int) -> Iterator[list[int]]:
    """From each of two samples that share no product, the size of each coefficient after these stages."""
    products = _scalar_products(derivation)
    degree, groups = _degree(derivation), 2
    while _possible(derivation, degree) > _SAMPLED * groups**degree and 2 * groups < len(products):
        groups += 1
    Random(seed).shuffle(products)
    for kept in products[0::groups], products[1::groups]:
        sample = Derivation(derivation.table.planner, [], Budget(), derivation.ring.without({*products} - {*kept}))
        sample.rewriter.recording, sample.rewriter.look = False, derivation.rewriter.look
        sample.without_assumptions = derivation.without_assumptions
        for factors, coefficient in derivation.terms().items():
            sample.add(factors, sample.ring.restricted(coefficient))
        deque(sample.proceed(stages), maxlen=0)
        positions = [sample.ring.generators.index(product) for product in kept]
        yield [_represented(coefficient, positions, len(products)) for coefficient in sample.terms().values()]


def _represented(sample: fmpq_mpoly, kept: Sequence[int], products: int) -> int:
    """How many monomials those of a sample stand for. One with j different products is left if all j were kept."""
    looked_at = [sample.monomial(k) for k in range(0, len(sample), len(sample) // _WEIGHED + 1)]
    different = [sum(powers[position] > 0 for position in kept) for powers in looked_at]
    weights = [len(sample) * comb(products, j) // comb(len(kept), j) for j in different]
    return sum(weights) // len(weights)


def _scalar_products(derivation: Derivation) -> list[Factor]:
    return [generator for generator in derivation.ring.generators if head_of(generator) == "Dot"]


def _matrices(derivation: Derivation) -> Iterator[tuple[fmpq_mpoly, list[str]]]:
    """For each term, its coefficient and the vectors in its strings of σ matrices."""
    table = derivation.table
    for key, (_, coefficient) in derivation.sum.items():
        strings = [table.factors[n] for n in key if table.heads[n] in _STRINGS]
        yield derivation.ring.polynomial(coefficient), [a for factor in strings for a in factor if a[0] == VECTOR]


def _degree(derivation: Derivation) -> int:
    return max((int(c.total_degree()) + len(vectors) // 2 for c, vectors in _matrices(derivation)), default=0)


def _possible(derivation: Derivation, degree: int) -> int:
    """The number of monomials of this degree."""
    return comb(len(_scalar_products(derivation)) + degree - 1, degree) if degree else 1


def _largest_term(derivation: Derivation) -> int:
    """A bound on the monomials that one term gives: a name from each vector, paired in every way."""
    possible = _possible(derivation, _degree(derivation))
    if possible <= _QUICK // 2:
        return possible
    choices = [
        len(coefficient) * prod(range(len(vectors) - 1, 0, -2)) * prod(len(vector_of(atom)) for atom in vectors)
        for coefficient, vectors in _matrices(derivation)
    ]
    return min(possible, max(choices))
