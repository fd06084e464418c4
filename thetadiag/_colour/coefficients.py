"""Scalars as coefficients of the engine, and back."""

from __future__ import annotations

from flint import fmpq_mpoly

from thetadiag._scalars import Scalar, product_of, sum_of
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.language.signature import SYMBOL
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms import polynomials
from thetadiag_rewrite.terms.factors import Node


def monomials(coefficient: Scalar) -> list[Product]:
    """Each is a rational number times symbols, their inverses, and square roots.

    >>> (product,) = monomials(Scalar.sqrt(-1) / 2 / Scalar.symbol("dA"))
    >>> product.number, [node.args[0][1:] for node in product.factors]
    (Fraction(1, 2), ['1/dA', 'sqrt(-1)'])
    """
    if coefficient.divisor != 1:
        hint = "A coefficient is a sum of rationals times i, square roots and whole powers of symbols."
        raise InputError(f"1/({coefficient.divisor}) cannot stand in the coefficient of a colour derivation", hint=hint)
    products = []
    for term in coefficient.terms():
        products.append(Product(term.number, tuple(Node("Symbol", (SYMBOL + name,)) for name in term.engine_names())))
    return products


def scalar_of(polynomial: fmpq_mpoly, ring: Ring) -> Scalar:
    return sum_of(
        product_of(Scalar.symbol(ring.generators[k][1][1:]) ** power for k, power in powers) * number
        for number, powers in polynomials.monomials(polynomial)
    )
