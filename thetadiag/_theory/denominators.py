"""Bring the terms of a propagator over one denominator, which is a product of factors p² + mass².

Every term has an implicit 1/p². A written factor with a mass takes its place, and a written p² is a further one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from thetadiag._diagram.model import Denominator
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.language.expressions import Reader
from thetadiag_rewrite.language.rule import Product, Variable, expand, heads_of
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.language.vocabulary import Vocabulary
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import VECTOR, Node, fraction, rational, vector_of

from .trees import name, number, symbol, tree

Summand = tuple[Fraction, tuple[str, ...]]
"""A number times symbols."""
MassSquared = tuple[Summand, ...]
_MASSLESS: MassSquared = ()
_ONE: Summand = (Fraction(1), ())
_SQUARE = "p.p"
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
    ring = _Polynomials([summand for summand in summands if summand])
    if ring.reduced(ring.given).is_zero():
        raise d.error("this denominator is 0", divisor)
    content, factors = ring.given.factor()
    into.scalars.append((fraction(content), ()))
    for factor, power in factors:
        leading = factor.derivative(0) if factor.degrees()[0] else factor
        scalar = ring.summands(leading)
        if factor.degrees()[0] > 1 or len(scalar) != 1:
            raise refusal
        into.scalars.extend([scalar[0]] * int(power))
        if factor.degrees()[0]:
            mass = (factor - leading * ring.square) * ring.inverse(scalar[0])
            into.powers[ring.summands(mass)] += int(power)


def _summand(product: Product, momentum: str) -> Summand | None:
    """None if it holds any other vector than the momentum."""

    def multiple(atom: str) -> Fraction | None:
        parts = dict(vector_of(atom))
        return parts.get(momentum, Fraction(0)) if parts.keys() <= {momentum} else None

    def text(node: Node) -> str:
        return _SQUARE if node.head == "Dot" else node.args[0][1:]

    multiples = [multiple(atom) for node in product.factors if node.head == "Dot" for atom in node.args]
    known = [scale for scale in multiples if scale is not None]
    return (prod(known, start=product.number), tuple(map(text, product.factors))) if known == multiples else None


class _Polynomials:
    """Polynomials in p², which is the first generator, and in the symbols of a given sum and their inverses."""

    def __init__(self, given: Sequence[Summand]) -> None:
        symbols = {text for _, texts in given for text in texts} - {_SQUARE}
        self._names = [_SQUARE, *sorted(symbols | {radicals.inverse(text)[1] for text in symbols})]
        self._context = fmpq_mpoly_ctx.get(("x", len(self._names)), "lex")
        self._relations = radicals.relations(self._names, self._context)
        self.square = self._context.gen(0)
        self.given = sum(map(self._monomial, given), self._context.constant(0))

    def _monomial(self, summand: Summand) -> fmpq_mpoly:
        return self._context.from_dict({tuple(map(summand[1].count, self._names)): rational(summand[0])})

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        return radicals.reduced(polynomial, self._relations)

    def inverse(self, summand: Summand) -> fmpq_mpoly:
        inverses = [radicals.inverse(text) for text in summand[1]]
        scale = prod((scale for scale, _ in inverses), start=1 / summand[0])
        return self._monomial((scale, tuple(text for _, text in inverses)))

    def summands(self, polynomial: fmpq_mpoly) -> tuple[Summand, ...]:
        """In normal form, and in an order that does not depend on the ring."""
        found = [
            (fraction(scale), tuple(text for text, n in zip(self._names, powers, strict=True) for _ in range(n)))
            for powers, scale in self.reduced(polynomial).terms()
        ]
        return tuple(sorted(found, key=lambda summand: summand[1]))
