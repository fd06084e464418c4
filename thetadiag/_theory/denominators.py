"""Bring the terms of a propagator over one denominator, which is a product of factors p² + mass².

Every term has an implicit 1/p². A written factor with a mass takes its place, and a written p² is a further one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from thetadiag._diagram.model import Denominator, MassSquared, Summand
from thetadiag._scalars import ZERO, Scalar, ScalarTerm
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.expressions import Reader
from thetadiag_rewrite.language.rule import Product, Variable, expand, heads_of
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.language.vocabulary import Vocabulary
from thetadiag_rewrite.terms.factors import VECTOR, vector_of

from .trees import name, number, symbol, tree

_MASSLESS: MassSquared = ()
_ONE: Summand = (Fraction(1), ())
_SQUARE = "p.p"
_UNKNOWN = "unknown "
_HIGHEST_DEGREE = 1000


class _Factored(NamedTuple):
    """What divides one term: a number, symbols, and the power of p² + mass² for each mass."""

    scalars: list[Summand]
    powers: Counter[MassSquared]


def common_denominator(
    book: Vocabulary, d: Declaration, momentum: str, written: Sequence[Sequence[Ast]]
) -> tuple[tuple[Denominator, ...], list[list[Ast]]]:
    """The line's denominator, and for each term the factors that it gains, given what divides each term."""
    terms = []
    for divisors in written:
        term = _Factored([], Counter())
        for divisor in divisors:
            _factor(book, d, momentum, divisor, term)
        if not term.powers.keys() - {_MASSLESS}:
            term.powers[_MASSLESS] += 1
        terms.append(term)
    common: Counter[MassSquared] = Counter()
    for term in terms:
        common |= term.powers
    square = tree("dot", name(momentum), name(momentum))
    gained = [
        [tree("inverse", _product(scalar)) for scalar in term.scalars if scalar != _ONE]
        + [tree("sum", square, *map(_product, mass)) for mass in sorted((common - term.powers).elements())]
        for term in terms
    ]
    return tuple(Denominator(mass, power) for mass, power in sorted(common.items())), gained


def _product(summand: Summand) -> Ast:
    return tree("product", number(summand[0]), *map(symbol, summand[1]))


def _factor(book: Vocabulary, d: Declaration, momentum: str, divisor: Ast, into: _Factored) -> None:
    refusal = d.error(
        f"a denominator is a product of symbols and of factors {momentum}.{momentum} + mass²",
        divisor,
        f"Write, say: /({momentum}.{momentum} + m^2)",
    )
    if any(part.kind in ("apply", "call") and part.text in book.signature.heads for part in divisor.walk()):
        raise refusal
    expression = Reader(book, d, {momentum: Variable(VECTOR)}).expression(divisor)
    if heads_of(expression) - {"Dot", "Symbol"}:
        raise refusal
    products = expand(expression, {momentum: VECTOR + momentum}, place=d.at(divisor))
    if any(len(product.factors) > _HIGHEST_DEGREE for product in products):
        raise LimitError(f"the degree of this denominator is past the limit of {_HIGHEST_DEGREE}", d.at(divisor))
    summands = [_summand(product, momentum) for product in products]
    if None in summands:
        raise refusal
    # Roots and inverses are factored as unknowns, or else (p² + i m)(p² − i m) would lose its factors.
    given = Scalar.from_terms(filter(None, summands))
    known = {text: Scalar.symbol(text.removeprefix(_UNKNOWN)) for text in given.symbols}
    content, factors = given.factors()
    if not content or not all(factor.at(known) for factor, _ in factors):
        raise d.error("this denominator is 0", divisor)
    into.scalars.append((content, ()))
    for factor, power in factors:
        parts = {degree: part.at(known) for degree, part in factor.by_power(_SQUARE).items()}
        degree = max(parts)
        if degree > 1 or parts[degree].size() != 1:
            raise refusal
        into.scalars.extend(_spelt_out(parts[degree]) * power)
        if degree:
            into.powers[_spelt_out(parts.get(0, ZERO) / parts[1])] += power


def _summand(product: Product, momentum: str) -> ScalarTerm | None:
    """None if it holds any other vector than the momentum."""
    vectors = [dict(vector_of(atom)) for node in product.factors if node.head == "Dot" for atom in node.args]
    if any(vector.keys() - {momentum} for vector in vectors):
        return None
    powers = Counter(_SQUARE if head == "Dot" else _UNKNOWN + args[0][1:] for head, args in product.factors)
    scale = prod((vector.get(momentum, Fraction(0)) for vector in vectors), start=product.number)
    return ScalarTerm(scale, tuple(sorted(powers.items())))


def _spelt_out(value: Scalar) -> tuple[Summand, ...]:
    """Its terms, in an order that depends on nothing else."""
    found = [(term.number, tuple(sorted(term.engine_names()))) for term in value.terms()]
    return tuple(sorted(found, key=lambda summand: summand[1]))
