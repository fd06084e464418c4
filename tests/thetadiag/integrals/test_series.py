import pickle
from fractions import Fraction

import pytest

from thetadiag._integrals import PrecisionError, Series

POLE = Series({(-2, ()): 1, (0, (3,)): Fraction(-1, 2)}, order=1)
EP = Series({(1, ()): 1})


def test_a_sum_is_known_as_far_as_both_terms():
    assert POLE + Series({(0, ()): 5}, 0) == Series({(-2, ()): 1, (0, ()): 5, (0, (3,)): Fraction(-1, 2)}, 0)
    one = 1 - POLE + POLE
    assert one == Series.constant(1).through(1)


def test_a_pole_costs_the_other_factor_orders():
    assert Series({(-4, ()): 1, (-2, (3,)): -1}, -1) == POLE * POLE
    assert (POLE * EP).order == 2
    assert (POLE * Fraction(2, 3)).order == 1


def test_an_unknown_remainder_is_not_an_exact_zero():
    assert Series(order=0) * POLE == Series(order=-2)
    assert Series() * POLE == Series()


def test_an_unknown_order_is_refused():
    assert POLE.coefficient(1) == {}
    assert POLE.poles() == Series({(-2, ()): 1})
    for ask in (lambda: POLE.coefficient(2), lambda: POLE.through(2), (POLE * POLE * POLE).poles):
        with pytest.raises(PrecisionError):
            ask()


def test_even_zeta_values_have_one_spelling():
    z4 = Series({(0, (4,)): 1})
    assert z4 * z4 == Series({(0, (8,)): Fraction(7, 6)})
    assert Series({(0, (6, 3, 4)): 1}) == Series({(0, (3, 10)): Fraction(11, 10)})


def test_floats_are_refused():
    with pytest.raises(TypeError, match="exact"):
        POLE * 0.5


def test_spelling():
    assert str(Series({(-1, (3, 3)): Fraction(-2, 3), (0, ()): -1, (2, (5,)): 1})) == "-2*z3^2/(3*ep) - 1 + z5*ep^2"
    assert repr(Series(order=0)) == "<Series 0 + O(ep^1)>"


def test_a_series_can_be_sent_to_a_worker():
    assert {pickle.loads(pickle.dumps(POLE))} == {POLE}
