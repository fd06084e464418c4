"""Integrals against the values that Forcer gave, in integrals.json, and against known formulas."""

from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

from thetadiag import Limits
from thetadiag._integrals import (
    Denominator,
    IntegralError,
    Integrand,
    integrate,
    integrate_sum,
    integration,
    split_by_dimension,
    weight_of,
    zeta,
    zeta_terms,
)
from thetadiag._scalars import PrecisionError, Series

BUBBLE = "k, q-k"
KITE = "k, l, k-l, q-k, q-l"
CROSSED = "k, l, k+l, m, q-m, q-k-l, q-k-m, m-l"
NOTHING = Series(order=0)


def same(series, text):
    return sympy.expand(sympy.sympify(str(series)) - sympy.sympify(text)) == 0


def test_reference_value(make, reference_case):
    value = integrate(make.reference(reference_case))
    assert value.order == 0
    assert same(value, reference_case["value"])


def test_the_measure_removes_eulers_constant_and_zeta_2(make):
    assert same(integrate(make.of(BUBBLE), 2), "1/ep + 2 + 4*ep + (8 - 7*z3/3)*ep^2")


def test_a_loop_on_the_middle_line_of_the_kite(make):
    value = integrate(make.of("k, l, q-k, q-l, m, k-l-m"))
    assert same(value, "1/(3*ep^3) + 7/(3*ep^2) + 31/(3*ep) + (103 + 7*z3)/3")


def test_factorised_integrals_are_products(make):
    bubble, kite = integrate(make.of(BUBBLE), 4), integrate(make.of(KITE), 4)
    assert integrate(make.of(f"{KITE}, m, q+m"), 3) == (kite * bubble).through(3)
    assert integrate(make.of("k, q-k, l, q+l, m, q-m"), 2) == bubble * bubble * bubble


def test_a_numerator_may_join_two_factors(make):
    # Each loop momentum averages to q/2.
    lines = "k, q-k, l, q-l"
    assert integrate(make.of(lines, numerator="k.l")) == integrate(make.of(lines)) * Fraction(1, 4)


@pytest.mark.parametrize("lines", ["k", "k, q", "k, q-k, l", "k, q-k, l, k-l-m", "k, l, k-l", "k, q-k, l, m, l-m"])
def test_scaleless_integrals_vanish(make, lines):
    assert integrate(make.of(lines, numerator="k.q")) == NOTHING


def test_a_tadpole_vanishes_although_its_stem_has_no_momentum():
    lines = [Denominator({"k": 1}, 1), Denominator({"k": 1, "q": 1}, 1), Denominator({}, 1)]
    assert integrate(Integrand(["k", "l"], "q", [*lines, Denominator({"l": 1}, 1)])) == NOTHING
    with pytest.raises(IntegralError, match="momentum 0"):
        integrate(Integrand(["k"], "q", lines))


def test_no_loops_and_no_numerator():
    assert integrate(Integrand([], "p", [Denominator({"p": 2}, 1)], {(("p", "p"),): 3})) == Series(
        {0: Fraction(3, 4)}, 0
    )
    assert integrate(Integrand(["k"], "q", [Denominator({"k": 1}, 1), Denominator({"k": 1, "q": 1}, 1)], {})) == NOTHING
    assert integrate_sum([]) == NOTHING


def test_proportional_lines_are_one_line(make):
    merged = integrate(make.of(BUBBLE, [2, 1]))
    assert integrate(make.of("k, -k, k-q, q-k, 3*q, k+q", [1, 1, 3, -2, 1, 0])) == merged * Fraction(1, 9)
    assert integrate(make.of("2*k, 2*q-2*k", [2, 1])) == merged * Fraction(1, 64)


def test_a_negative_power_is_a_numerator_and_need_not_be_a_line(make):
    expanded = make.of(BUBBLE, [2, 1], {"k.k": 1, "k.q": 6, "q.q": 9})
    assert integrate(make.of("k, q-k, k+3*q", [2, 1, -1])) == integrate(expanded)


def test_a_sum_is_the_sum_of_its_integrals(make, reference_cases):
    terms = [(Fraction(n, 7), make.reference(case)) for n, case in enumerate(reference_cases)]
    assert integrate_sum(iter(terms)) == sum(weight * integrate(integrand) for weight, integrand in terms)


def test_the_power_of_q_squared(make):
    parts = split_by_dimension(make.of(KITE, numerator={"1": 1, "k.q*l.q": 2, "k.l*q.q": 1, "k.k": 0}))
    assert list(parts) == [-1, 1]
    assert parts[-1] == make.of(KITE)
    assert parts[1] == make.of(KITE, numerator={"k.q*l.q": 2, "k.l*q.q": 1})


def test_a_long_numerator_is_the_sum_of_its_terms(make):
    integrand = make.of(CROSSED, numerator="k.l*k.m*k.q")
    long = make.substituted(integrand, "k", {"k": 1, "l": 2, "m": 3, "q": 5}).numerator
    assert len(long) > 50
    termwise = sum(integrate(replace(integrand, numerator={monomial: number})) for monomial, number in long.items())
    assert integrate(replace(integrand, numerator=long)) == termwise


def test_an_order_past_the_stated_masters_is_refused(make):
    assert integrate(make.of(CROSSED), 2).coefficient(2).coefficient("z7", 1) == 450
    with pytest.raises(PrecisionError, match=r"only through ep\^2"):
        integrate(make.of(CROSSED), 3)
    with pytest.raises(PrecisionError, match=r"only through ep\^3"):
        integrate(make.of("k, l, q-k, q-l, m, k-l-m"), 4)


def test_products_of_gamma_functions_have_every_order(make):
    # The triangle rule's 1/ε must not cost an order without notice.
    deep = integrate(make.of(KITE), 14)
    assert deep.order == 14
    assert all(integrate(make.of(KITE), order) == deep.through(order) for order in range(-3, 12))


def test_too_small_a_first_depth_changes_nothing(make, reference_cases, monkeypatch):
    integrands = [make.reference(case) for case in reference_cases[::9]]
    expected = [integrate(integrand) for integrand in integrands]
    monkeypatch.setattr(integration, "_DEPTH", 2)
    monkeypatch.setattr(integration, "_reducers", {})
    monkeypatch.setattr(integration, "_MAX_REMEMBERED", 100)
    assert [integrate(integrand) for integrand in integrands] == expected


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("2*k, q-2*k", "Jacobian 2"),
        ("k, 2*q-k", "Jacobian 1/2"),
        ("k+l, k-l, q-k-l, q-k+l", "Jacobian 2"),
        ("k, q-k, q+k", "not the lines of a graph"),
        ("k, l, k+l, q-k, q-l", "not the lines of a graph"),
        ("k, l, k-l, q-k, q-l, q-k-l", "not the lines of a graph"),
        ("k, l, m, n, q-k-l-m-n", "4 loops"),
    ],
)
def test_what_cannot_be_integrated_is_refused(make, lines, message):
    with pytest.raises(IntegralError, match=message):
        integrate(make.of(lines))


@pytest.mark.parametrize(
    ("integrand", "message"),
    [
        (Integrand(["k"], "k", []), "different names"),
        (Integrand(["k"], "q", [Denominator({"l": 1}, 1)]), "the momentum l"),
        (Integrand(["k"], "q", [Denominator({"k": 1}, Fraction(1, 2))]), "whole number"),
        (Integrand(["k"], "q", [Denominator({"k": 0.5}, 1)]), "int or a Fraction"),
        (Integrand(["k"], "q", [], {(("k", "l"),): 1}), "not a pair"),
        (Integrand(["k"], "q", [], {("k", "q"): 1}), "not a pair"),
    ],
)
def test_a_malformed_integrand_is_refused(integrand, message):
    with pytest.raises(IntegralError, match=message):
        integrate(integrand)


def test_the_default_weight_allows_three_loops_in_any_gauge(make):
    # Each line has 1/p⁴ at most, and the dimension of Σ then sets the degree. q² does not count.
    numerator = "*".join(["k.l"] * 11 + ["q.q"] * 5)
    assert weight_of(make.of(CROSSED, [2] * 8, numerator)) == 28_561 <= Limits().weight
    # Two self-energies on one line
    assert weight_of(make.of("k, q-k, l, k-l, m, k-m", [6, 2, 2, 2, 2, 2], numerator)) <= Limits().weight
    assert weight_of(make.of("k, l, k-l", [99] * 3)) == 0


def test_even_zeta_values_have_one_spelling(make):
    value = integrate(make.of(BUBBLE), 9)
    assert all(sum(n % 2 == 0 for n in term.zetas) < 2 for term in zeta_terms(value))
    # From ln Γ: the bubble is exp(−7ζ₃ε³/3 − 13ζ₄ε⁴/4 − … − 253ζ₈ε⁸/8) / ε(1 − 2ε), and ζ₄² is 7ζ₈/6.
    eighth = (value * Series({1: 1, 2: -2})).coefficient(8).at({"z3": zeta(3) * 0})
    assert eighth == (Fraction(-253, 8) + Fraction(13, 4) ** 2 / 2 * Fraction(7, 6)) * zeta(8)
