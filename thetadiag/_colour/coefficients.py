"""SymPy's expressions as coefficients of the engine, and back."""

from __future__ import annotations

from fractions import Fraction

import sympy
from flint import fmpq_mpoly

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.language.signature import SYMBOL
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import Node


def monomials(coefficient: sympy.Expr) -> list[Product]:
    """Each is a rational number times symbols, their inverses, and square roots.

    >>> (product,) = monomials(sympy.I / 2 / sympy.Symbol("dA"))
    >>> product.number, [node.args[0][1:] for node in product.factors]
    (Fraction(1, 2), ['sqrt(-1)', '1/dA'])
    """
    products = []
    for term in sympy.Add.make_args(sympy.expand(coefficient)):
        number, names = Fraction(1), list[str]()
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if factor.is_Rational:
                number *= Fraction(factor.p, factor.q)
            elif base.is_Symbol and power.is_Integer:
                names += [base.name if power > 0 else radicals.inverse(base.name)[1]] * abs(int(power))
            elif base.is_Rational and power == sympy.S.Half:
                outside, roots = radicals.square_root(Fraction(base.p, base.q))
                number, names = number * outside, names + roots
            else:
                hint = "A coefficient is a sum of rationals times i, square roots and whole powers of symbols."
                raise InputError(f"{factor} cannot stand in the coefficient of a colour derivation", hint=hint)
        products += [Product(number, tuple(Node("Symbol", (SYMBOL + name,)) for name in names))] if number else []
    return products


def expression(polynomial: fmpq_mpoly, ring: Ring) -> sympy.Expr:
    terms = []
    for powers, number in polynomial.terms():
        held = [symbol(g[1][1:]) ** int(power) for g, power in zip(ring.generators, powers, strict=True) if power]
        terms.append(sympy.Mul(sympy.Rational(int(number.numerator), int(number.denominator)), *held))
    return sympy.Add(*terms)


def symbol(name: str) -> sympy.Expr:
    if radicand := radicals.radicand(name):
        return sympy.sqrt(radicand)
    inverted = radicals.inverted(name)
    return 1 / sympy.Symbol(inverted) if inverted else sympy.Symbol(name)
