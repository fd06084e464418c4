"""What must hold for any integrand, on random ones."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from thetadiag._integrals import Denominator, integrate, integrate_sum
from thetadiag._scalars import Series


@pytest.mark.parametrize("seed", range(4))
def test_rerouting_changes_no_integral(make, graph, seed):
    rng = random.Random(seed)
    integrand = make.random(rng, graph, powers=(1, 1, 1, 2) if seed else (1, 1, 1, 0))
    assert integrate(make.rerouted(rng, integrand), 1) == integrate(integrand, 1)


def times(numerator, v, momentum):
    """A numerator times v·momentum."""
    product = Counter()
    for monomial, number in numerator.items():
        product.update({(*monomial, (v, name)): number * factor for name, factor in momentum.items()})
    return product


def directional_derivative(integrand, k, v):
    """v·∂/∂k of an integrand, as weighted integrands."""
    numerator = Counter()
    for monomial, number in integrand.numerator.items():
        for n, (left, right) in enumerate(monomial):
            for differentiated, other in ((left, right), (right, left)):
                if differentiated == k:
                    numerator[*monomial[:n], (v, other), *monomial[n + 1 :]] += number
    yield 1, replace(integrand, numerator=numerator)
    for momentum, power, _ in integrand.denominators:
        raised = replace(
            integrand,
            denominators=[*integrand.denominators, Denominator(momentum)],
            numerator=times(integrand.numerator, v, momentum),
        )
        yield -2 * power * momentum.get(k, 0), raised


@pytest.mark.parametrize("seed", range(3))
def test_total_derivatives_vanish(make, graph, seed):
    rng = random.Random(seed)
    candidates = (make.random(rng, graph, powers=(1, 1, 1, 1, 2), degree=seed) for _ in range(10))
    integrand = next(candidate for candidate in candidates if integrate(candidate))
    value = integrate(integrand, 1)
    dimension = Series({0: 4, 1: -2})
    k = rng.choice(integrand.loops)
    for v in (*integrand.loops, "q"):
        derivative = integrate_sum(directional_derivative(integrand, k, v), 1)
        assert derivative + (dimension * value if v == k else 0) == Series(order=1)


@pytest.mark.parametrize("middle", [-1, 1, 2, 4])
def test_total_derivatives_vanish_with_a_loop_inside_the_kite(make, middle):
    integrand = make.of("k, l, q-k, q-l, m, k-l-m, k-l", [2, 1, 1, 3, 1, 1, middle], "m.q*m.k")
    assert integrate(integrand)
    assert integrate_sum(directional_derivative(integrand, "k", "q")) == Series(order=0)
