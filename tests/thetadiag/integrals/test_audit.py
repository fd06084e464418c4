"""Right integrals pass the audit, and a fault that is planted in any kind of step fails it."""

from fractions import Fraction
from itertools import count
from random import Random

import pytest
from flint import fmpq, fmpq_poly

from thetadiag._integrals import (
    Denominator,
    by_parts,
    cancellation,
    elimination,
    insertion,
    integrate,
    integration,
    masters,
    reduction,
    zeta,
    zetas,
)
from thetadiag._integrals.audit import Mismatch, audit_integral, auditor
from thetadiag._integrals.step import GammaRatio
from thetadiag._scalars import Series

BUBBLE, KITE = "k, q-k", "k, l, k-l, q-k, q-l"
KITE_WITH_BUBBLE = "k, l, m, k-l-m, q-k, q-l"
CROSSED = "k, l, k+l, m, q-m, q-k-l, q-k-m, m-l"
PAST = "the non-planar master past ε⁰"


def forget():
    integration._reducers.clear()
    auditor._auditors.clear()
    masters.master_series.cache_clear()


@pytest.fixture
def plant(monkeypatch):
    """No value from before a fault is used, and none outlasts it."""
    forget()
    yield monkeypatch.setattr
    monkeypatch.undo()
    forget()


def audited(integrand, order=0, seed=0):
    return audit_integral(integrand, integrate(integrand, order), order, seed)


def test_the_reference_integrals_pass(make, reference_cases):
    given = set().union(*(audited(make.reference(case)).given for case in reference_cases))
    assert len(given - {PAST}) == 3


def test_random_integrals_in_random_routings_pass(make, graph):
    rng = Random(graph)
    for seed in range(2):
        assert audited(make.rerouted(rng, make.random(rng, graph, powers=(1, 1, 1, 1, 1, 1, 2, 0, -1))), 0, seed).steps


@pytest.mark.parametrize(("shifts", "order"), [([0, 0, 1, 0, 0], 2), ([1, 0, 0, 0, 0], 1), ([2, 0, 0, 3, 0], 14)])
def test_shifted_powers_and_high_orders_pass(make, shifts, order):
    assert audited(make.of(KITE, [1, 2, 1, 1, 1], "k.q*l.q", shifts), order).steps > 10


def test_only_the_orders_that_are_used_are_given(make):
    assert audited(make.of(KITE)).given == {"the scalar bubble in Γ functions"}
    assert PAST not in audited(make.of(CROSSED)).given
    assert PAST in audited(make.of(CROSSED), 1).given


def test_earlier_integrals_do_not_change_the_answer(make):
    forget()
    first = audited(make.of(KITE_WITH_BUBBLE, numerator="k.q*m.q"))
    forget()
    audited(make.of(KITE_WITH_BUBBLE, [2, 1, 1, 1, 1, 1], "k.q*m.q"))
    assert audited(make.of(KITE_WITH_BUBBLE, numerator="k.q*m.q")) == first


@pytest.mark.parametrize("power", range(-3, 4))
def test_a_wrong_kite_master(make, plant, power):
    plant(masters, "KITE_WITH_BUBBLE", masters.KITE_WITH_BUBBLE + Series({power: zeta(3) / 10**12}))
    with pytest.raises(Mismatch, match=rf"stored kite master .* ep\^{power + 1}"):
        audited(make.of(KITE_WITH_BUBBLE))


def test_a_wrong_non_planar_master(make, plant):
    plant(masters, "CROSSED", masters.CROSSED + zeta(5))
    with pytest.raises(Mismatch, match="glue-and-cut"):
        audited(make.of(CROSSED))


def test_another_integral_in_the_place_of_a_master(make, plant):
    plant(reduction, "is_master", lambda family, powers: family.loops == 3 or elimination.is_master(family, powers))
    with pytest.raises(Mismatch, match="is not the stored master"):
        audited(make.of(CROSSED, [2, 1, 1, 1, 1, 1, 1, 1]))


@pytest.mark.parametrize("weight", range(3, 7))
def test_a_wrong_series_of_gamma(make, plant, weight):
    plant(masters, "zeta", lambda n: zeta(n) * (2 if n == weight else 1))
    with pytest.raises(Mismatch, match=rf"FLINT's Γ and ζ, at ep\^{weight - 1}"):
        audited(make.of(BUBBLE), 5)


def test_a_wrong_product_of_even_zetas(make, plant):
    plant(zetas, "_over_pi_power", lambda _: Fraction(1))
    with pytest.raises(Mismatch, match=r"at ep\^7"):
        audited(make.of(BUBBLE), 7)


def test_a_wrong_value_that_was_remembered(make, plant):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(GammaRatio, "expansion", lambda *_: fmpq_poly([1]))
        integrate(make.of(KITE))
    with pytest.raises(Mismatch, match="not the sum of its steps"):
        audited(make.of(KITE))


def test_a_series_that_is_cut_short(make):
    with pytest.raises(Mismatch, match="through ep"):
        audit_integral(make.of(BUBBLE), integrate(make.of(BUBBLE), -1), 0, 0)


def with_last_term(change):
    def changed(step):
        *others, (powers, weight) = step[-1].terms
        return [*step[:-1], step[-1]._replace(terms=[*others, *change(powers, weight)])]

    return changed


FAULTS = {
    "sign": with_last_term(lambda powers, weight: [(powers, -weight)]),
    "coefficient": with_last_term(lambda powers, weight: [(powers, weight * fmpq(1000001, 1000000))]),
    "lost term": with_last_term(lambda *_: []),
    "lost step": lambda _: [],
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("nth", [0, 1])
@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("drop_lines", KITE, "changes the integrand"),
        ("integrate_bubble", KITE, "inserted loop"),
        ("triangle_rule", KITE, "integration by parts"),
        ("eliminate", KITE_WITH_BUBBLE, "integration by parts"),
    ],
)
def test_a_fault_in_one_step(make, plant, kind, lines, message, nth, fault):
    right, numbers, counter = getattr(reduction, kind), {}, count()

    def wrong(*arguments):
        step = right(*arguments)
        if step and arguments not in numbers:
            numbers[arguments] = next(counter)
        return FAULTS[fault](step) if numbers.get(arguments) == nth else step

    plant(reduction, kind, wrong)
    with pytest.raises(Mismatch, match=f"{message}.*, in the step for"):
        audited(make.of(lines, [2, 2, 2, 1, 1, 1][: lines.count(",") + 1]))


def test_a_wrong_dimension_in_every_identity(make, plant):
    right = by_parts._linear
    plant(by_parts, "_linear", lambda m, c: right(m, -1 if c == -2 else c))
    with pytest.raises(Mismatch, match="integration by parts"):
        audited(make.of(KITE))


def test_a_wrong_elimination_of_right_identities(make, plant):
    right = elimination._cancel
    plant(elimination, "_cancel", lambda a, b, x: {y: w * (1 + (y in b)) for y, w in right(a, b, x).items()})
    with pytest.raises(Mismatch, match="integration by parts"):
        audited(make.of(CROSSED, numerator="k.l*m.q*l.q"))


def test_wrong_gamma_functions_of_a_bubble(make, plant):
    right = insertion._g_function

    def wrong(*arguments):
        factor = GammaRatio(fmpq_poly([1]), fmpq_poly([1]))
        vars(factor).update(vars(right(*arguments)), gammas=((1, 1),))
        return factor

    plant(insertion, "_g_function", wrong)
    with pytest.raises(Mismatch, match="wrong Γ functions"):
        audited(make.of(BUBBLE))


def test_a_wrong_tensor_part_of_a_bubble(make, plant):
    right = insertion._g_function
    plant(insertion, "_g_function", lambda a, b, n, j: right(a, b, n, 0))
    audited(make.of(BUBBLE, numerator="k.q"))
    with pytest.raises(Mismatch, match="inserted loop has the wrong value"):
        audited(make.of("k, l, q-k-l", numerator="k.q*k.q*l.q*l.q"))


@pytest.mark.parametrize("numerator", ["1", "k.l*k.l*k.q*l.q"])
def test_a_zero_that_is_not_scaleless(make, plant, numerator):
    right = cancellation._remainder
    plant(cancellation, "_remainder", lambda family, lost: None if lost else right(family, lost))
    with pytest.raises(Mismatch, match="has a scale"):
        audited(make.of(KITE, numerator=numerator))


def test_a_whole_integral_that_is_dropped(make, plant):
    assert audited(make.of("k, l, k-l, q-k", [0, 1, 1, 1], "k.l")).given
    assert not audited(make.of("k, l, q-k", numerator="k.l")).given
    plant(integration, "vanishes", lambda _: True)
    with pytest.raises(Mismatch, match="has a scale"):
        audited(make.of(KITE))


def test_a_wrong_expansion_of_a_long_numerator(make, plant):
    integrand, right = make.of(KITE, numerator="*".join(["k.l*k.q*l.q"] * 3)), cancellation._by_denominator
    plant(cancellation, "_by_denominator", lambda terms: {x: own[:9] for x, own in right(terms).items()})
    with pytest.raises(Mismatch, match=r"changes the integrand$"):
        audited(integrand)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x._replace(lengths=(fmpq(2), *x.lengths[1:])), "changes the integrand"),
        (lambda x: x._replace(scalar_products=[-y for y in x.scalar_products]), "changes the integrand"),
        (lambda x: x._replace(momenta=((2, 0), (0, 1))), "changes q or the measure"),
    ],
)
def test_a_wrong_change_of_variables(make, plant, change, message):
    right = integration.place
    plant(integration, "place", lambda *arguments: change(right(*arguments)))
    with pytest.raises(Mismatch, match=message):
        audited(make.of(BUBBLE, numerator="k.q"))


def test_a_lost_shift(make, plant):
    right, integrand = integration.place, make.of(BUBBLE)
    integrand.denominators.append(Denominator({"k": 1}, 0, 1))
    plant(integration, "place", lambda loops, lines, shifts: right(loops, lines, (0, 0)))
    with pytest.raises(Mismatch, match="multiple of ep"):
        audited(integrand)
