"""Lines with the power n + kε, against the same graphs with k bubbles on those lines."""

import random
from dataclasses import replace
from itertools import product

import pytest

from thetadiag import Diagram, InputError
from thetadiag._integrals import Denominator, IntegralError, integrate, may_have_infrared_poles
from thetadiag._results.forcer import forcer_program
from thetadiag._results.loops import pieces
from thetadiag._scalars import ONE, Series

KITE = "k, l, k-l, q-k, q-l"


def with_bubbles(integrand):
    """A bubble in the momentum p is its series times 1/(p²)^ε."""
    loops, lines = list(integrand.loops), []
    for momentum, power, shift in integrand.denominators:
        lines.append(Denominator(momentum, power))
        for _ in range(shift):
            loops.append(f"bubble{len(loops)}")
            lines += [Denominator({loops[-1]: 1}), Denominator({**momentum, loops[-1]: 1})]
    return replace(integrand, loops=loops, denominators=lines)


def shifted(integrand, shifts):
    return replace(integrand, denominators=[*integrand.denominators, *(
        Denominator(line.momentum, 0, shift) for line, shift in zip(integrand.denominators, shifts, strict=True)
    )])  # fmt: skip


@pytest.mark.parametrize(
    ("graph", "shifts"),
    [
        *(("bubble", shifts) for shifts in [(1, 0), (0, 1), (1, 1), (2, 0)]),
        *(("kite", [int(m == n) for m in range(5)]) for n in range(5)),
    ],
)
def test_a_shift_is_a_bubble_over_its_series(make, graph, shifts):
    rng = random.Random(str(shifts))
    bubble, values = integrate(make.of("k, q-k"), 6), []
    for degree in range(4):
        integrand = shifted(make.random(rng, graph, degree=degree), shifts)
        value = integrate(make.rerouted(rng, integrand), 2)
        for _ in range(sum(shifts)):
            value *= bubble
        values.append(value)
        assert value == integrate(with_bubbles(integrand), 2 - sum(shifts))
    assert any(values)


def test_one_loop_takes_any_shifts(make):
    for a, b in product(range(5), repeat=2):
        value = integrate(make.of("k, q-k", shifts=[a, b]), 0)
        # Γ(ε + aε + bε) Γ(1 − ε − aε) Γ(1 − ε − bε) / Γ(1 + aε) Γ(1 + bε) Γ(2 − 2ε − aε − bε)
        assert value * (1 + a + b) == Series({-1: 1, 0: 2 + a + b}, 0)


def test_shifts_on_one_side_of_the_kite_keep_its_finite_value(make):
    assert integrate(make.of(KITE, shifts=[2, 0, 0, 3, 0])) == integrate(make.of(KITE))


@pytest.mark.parametrize(
    ("lines", "shifts", "message"),
    [
        (KITE, [0, 0, 2, 0, 0], "master that is not known"),
        (KITE, [1, 1, 0, 0, 0], "master that is not known"),
        ("k, l, k+l, m, q-m, q-k-l, q-k-m, m-l", [1, 0, 0, 0, 0, 0, 0, 0], "master that is not known"),
        ("2*k, q-k", [1, 0], "logarithm"),
        ("k, q-k, 2*q", [0, 0, 1], "logarithm"),
        ("k, q-k", [-1, 0], "multiple of ep"),
    ],
)
def test_what_cannot_be_done_is_refused(make, lines, shifts, message):
    with pytest.raises(IntegralError, match=message):
        integrate(make.of(lines, shifts=shifts))


def test_forcer_is_given_no_shifts(make):
    with pytest.raises(InputError, match="ep in its power"):
        forcer_program([(ONE, make.of("k, q-k", shifts=[1, 0]))])


def test_power_counting_takes_epsilon_as_zero(make):
    assert may_have_infrared_poles(make.of("k, q-k", [1, 1], shifts=[3, 0])) == ()
    assert may_have_infrared_poles(make.of("k, q-k", [2, 1], shifts=[1, 0])) == (0,)
    assert may_have_infrared_poles(make.of("k, q-k, k", [2, 1, -1], shifts=[0, 0, 1])) == ()


@pytest.mark.parametrize("new", [{}, {"k": "2k + q"}, {"q": "p1 + p2"}])
def test_a_propagator_is_shifted_by_its_position(make, new):
    text = "ECSc[98,2,q], EACAS[1,99,q], C3outward[1], C3inward[2], CP[1,2,-q-k], CP[1,2,k]"
    z = Diagram(text).evaluate()
    finding = (z * "k.q").substitute(new)._finding
    for shifts in {0: 1}, {1: 1}, {0: 2, 1: 1}:
        ((_, integrand),) = pieces(finding, shifts=shifts)
        expected = make.of("q+k, k", numerator={"k.q": -1}, shifts=[shifts.get(0, 0), shifts.get(1, 0)])
        assert integrate(integrand, 1) == integrate(expected, 1)
