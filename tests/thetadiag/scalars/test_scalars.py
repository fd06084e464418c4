"""Scalars and series, held against SymPy."""

import random
from fractions import Fraction

import pytest
import sympy

from thetadiag._scalars import ONE, ZERO, I, PrecisionError, Scalar, Series, product_of, sum_of
from thetadiag._scalars.symbolic import to_sympy

POINT = {sympy.Symbol(name): sympy.Rational(n, 7) for name, n in [("g", 3), ("N", 11), ("λ", -5), ("ep", 2)]}


def drawn(rng, depth):
    """The same random formula as a scalar and in SymPy."""
    if depth == 0:
        number, name, under = rng.randint(-3, 3), rng.choice(["g", "N", "λ"]), rng.choice([-1, 2, 3, -6])
        leaves = [(Scalar(number), sympy.Integer(number)), (Scalar.symbol(name), sympy.Symbol(name))]
        return rng.choice([*leaves, *leaves, (Scalar.sqrt(under), sympy.sqrt(under))])
    (a, x), (b, y) = drawn(rng, depth - 1), drawn(rng, depth - 1)
    choices = [(a + b, x + y), (a - b, x - y), (a * b, x * y), (a**2, x**2)]
    return rng.choice([*choices, (a / b, x / y)] if b else choices)


def agree(value, expression):
    return abs(sympy.N((to_sympy(value) - expression).subs(POINT), 50, chop=True)) < 1e-30


@pytest.mark.parametrize("seed", range(60))
def test_arithmetic_agrees_with_sympy_and_has_one_form(seed):
    rng = random.Random(seed)
    (a, x), (b, _) = drawn(rng, 3), drawn(rng, 2)
    assert agree(a, x)
    roundabout = (a + b) * (b or ONE) / (b or ONE) - b
    assert (roundabout, hash(roundabout), str(roundabout)) == (a, hash(a), str(a))
    assert Scalar.from_terms(a.terms()) / a.divisor == a == sum_of(a.summands())
    if a:
        number, factors = a.factors()
        assert number * product_of(base**power for base, power in factors) == a


def test_a_rational_scalar_is_its_number():
    half = Scalar.symbol("g") / (2 * Scalar.symbol("g"))
    assert half == Fraction(1, 2) == half.rational
    assert {Fraction(1, 2): "found"}[half] == "found"
    assert (half.symbols, I.symbols, I.rational, I * I) == (frozenset(), frozenset(), None, -1)


def test_values_go_in_at_once_and_a_pole_is_an_error():
    g, h = Scalar.symbol("g"), Scalar.symbol("h")
    assert (g**2 / h).at({"g": h, "h": g}) == h**2 / g
    with pytest.raises(ZeroDivisionError):
        (g / (h - 1)).at({"h": ONE})


def test_powers_of_one_symbol():
    g, h = Scalar.symbol("g"), Scalar.symbol("h")
    assert (h / g**2 + 3 + g / (h + 1)).by_power("g") == {-2: h, 0: 3, 1: 1 / (h + 1)}
    assert ZERO.by_power("g") == {}
    with pytest.raises(ValueError, match="no sum of powers"):
        (1 / (g + 1)).by_power("g")


def test_a_series_forgets_what_a_pole_makes_unknown():
    product = Series({0: 1, 1: 5}, order=1) * (Scalar.symbol("g") / Scalar.symbol("ep") ** 2)
    assert (product.order, str(product)) == (-1, "g/ep^2 + 5*g/ep")
    with pytest.raises(PrecisionError):
        product.coefficient(0)
