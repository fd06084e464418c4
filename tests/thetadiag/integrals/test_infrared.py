import random

import pytest

from thetadiag._integrals import Denominator, Integrand, integrate, may_have_infrared_poles

KITE = "k, l, k-l, q-k, q-l"


@pytest.mark.parametrize(
    ("lines", "powers", "numerator", "soft"),
    [
        ("k, q-k", [1, 1], "1", ()),
        ("k, q-k", [1, 2], "1", (1,)),
        ("k, q-k, -k", [1, 1, 1], "1", (0, 2)),
        ("k, q-k, k", [2, 1, -1], "1", ()),
        ("k, q-k", [2, 1], "k.q", ()),
        ("k, q-k", [1, 2], "k.q", (1,)),
        # The numerator vanishes with q − k, though neither of its terms does.
        ("k, q-k", [1, 2], {"k.q": 1, "q.q": -1}, ()),
        ("k, q-k", [3, 1], "k.q*k.q", (0,)),
        ("k, q-k", [3, 1], "k.q*k.k", ()),
        ("k, q-k", [2, 1], {}, ()),
        ("k, q-k, q", [1, 1, 5], "1", ()),
        # A self-energy on a line, without and with the k² that a chiral line has.
        ("k, k, q-k, l, k-l", None, "1", (0, 1)),
        ("k, k, q-k, l, k-l", None, "k.k", ()),
        # No line diverges by itself, but three do together.
        (KITE, [2, 2, 1, 1, 1], "k.l", (0, 1, 2)),
        (KITE, [2, 2, 1, 1, 1], "k.l*k.q", ()),
        # Scaleless: the value is 0, but only because two poles cancel.
        ("k", [2], "1", (0,)),
        ("k, q-k", [2, 1], {"k.k": 1, "k.q": -2, "q.q": 1}, (0,)),
        ("k", [1], "1", ()),
        ("k, l, m, n, q-k-l-m-n", None, "1", ()),
        ("k, l, m, n, r, q-k-l-m-n-r", [1, 1, 1, 1, 1, 2], "1", (5,)),
    ],
)
def test_which_lines_go_soft(make, lines, powers, numerator, soft):
    assert may_have_infrared_poles(make.of(lines, powers, numerator)) == soft


def test_a_line_without_momentum_is_reported():
    assert may_have_infrared_poles(Integrand(["k"], "q", [Denominator({"k": 1}), Denominator({})])) == (1,)


def test_the_routing_does_not_matter(make, graph):
    rng = random.Random(1)
    for _ in range(10):
        integrand = make.random(rng, graph)
        rerouted = make.rerouted(rng, integrand)
        assert bool(may_have_infrared_poles(rerouted)) == bool(may_have_infrared_poles(integrand))


def test_without_ultraviolet_divergences_every_pole_is_foreseen(make):
    # Each loop of the kite converges at large momenta, also with one more momentum in the numerator.
    rng = random.Random(2)
    outcomes = set()
    for _ in range(60):
        powers = [rng.choice([1, 1, 1, 2]) for _ in range(5)]
        integrand = make.of(KITE, powers, rng.choice(["1", "k.q", "l.q", {"k.q": 1, "l.q": -1}]))
        outcomes.add((bool(may_have_infrared_poles(integrand)), bool(integrate(integrand).poles())))
    assert (False, True) not in outcomes
    assert {(False, False), (True, True)} <= outcomes
