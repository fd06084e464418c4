"""γ and β of theories with all groups and representations, against the general two-loop formulas.

SEEDS=100-300 pytest tests/thetadiag/amplitudes/test_models.py draws other models.
"""

import itertools
import os
import random
import re
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest
from explicit_models import NUMBER, ONE, PRIME, Field, Theory, combined, derivatives, group
from explicit_results import Reading
from random_models import RandomModel

from thetadiag import renormalise

SEEDS = [1, 37, 122, 123, 135, 139, 266, 281, 329]
KINDS = {
    *(f"{name}{bar} of {family}" for name in ("R", "Sym", "Anti") for bar in ("", "bar") for family in ("SU", "Sp")),
    *("R of SO", "Sym of SO", "Anti of SO", "adjoint of SU", "adjoint of SO", "adjoint of Sp", "bifundamental"),
    *("several simple factors", "several U(1)", "symbolic N", "two flavour indices", "mass", "complex symbol"),
    *("general coupling", "symmetric coupling", "antisymmetric coupling", "coupling without indices"),
    *(f"eps of {family} with {style}" for family in ("SU", "SO", "Sp") for style in ("indices", "no indices")),
    *("T with indices", "T with no indices", "f with indices", "f with no indices", "d with indices"),
    *("adjoint trace", "quiver trace", "anticommutator", "mixing"),
    *("R mixes with Rbar of SU(2)", "Anti mixes with Rbar of SU(3)", "Anti mixes with adjoint of SO"),
}
FAMILIES = """
gauge B U(1) coupling sqrt(3/5) g1
gauge W SU(2) coupling g2
gauge G SU(3) coupling g3
symbol mu
coupling Yu[3, 3]
coupling Yd[3, 3]
coupling Ye[3, 3]
matter Hu in (1/2, 2, 1)
matter Hd in (-1/2, 2, 1)
matter Q in (1/6, 2, 3) times 3
matter Uc in (-2/3, 1, 3bar) times 3
matter Dc in (1/3, 1, 3bar) times 3
matter L in (-1/2, 2, 1) times 3
matter Ec in (1, 1, 1) times 3
superpotential Yu Hu Q Uc + Yd[i, j] Hd Q[i] Dc[j] + Ye Hd L Ec + mu Hu Hd
"""
QUIVER = Path(__file__).parents[2] / "cases" / "actions" / "two-nodes.rules"
pytestmark = [pytest.mark.xdist_group("renormalisation"), pytest.mark.usefixtures("shared_diagrams")]
drawn = cache(RandomModel)


def seeds():
    first, _, last = os.environ.get("SEEDS", "").partition("-")
    return range(int(first), int(last or first) + 1) if first else SEEDS


def differing(found, expected):
    """The fields at which two tensors differ."""
    return {tuple(name for name, _ in legs) for legs in combined((1, found), (-1, expected))}


@pytest.mark.parametrize("seed", seeds())
def test_a_random_model_has_the_two_loop_formulas(seed, write):
    model = drawn(seed)
    print(model.text)
    assert model.theory.is_invariant(model.rng)
    gamma, gauge_betas = model.theory.two_loops
    reading = Reading(model, renormalise(write("model.rules", model.text), loops=2))
    assert not differing(reading.gamma(), gamma)
    assert reading.gauge_betas() == gauge_betas
    # A term may have its β twice, by its symbol and by its fields.
    found = {}
    for beta in reading.superpotential_betas():
        for legs, value in beta.items():
            assert all(found.setdefault(order, value) == value for order in itertools.permutations(legs))
    assert not differing(found, model.theory.varied(gamma))


def test_the_seeds_have_every_kind():
    assert set().union(*(drawn(seed).all_kinds() for seed in SEEDS)) >= KINDS


def test_the_test_of_invariance_can_fail():
    for factor, representation in (group("SU", 3), "R"), (group("U", 1), Fraction(1)):
        w = derivatives({(("Q", (k,)),) * 2: ONE for k in range(factor.size(representation))})
        assert not Theory([factor], [ONE], [Field("Q", (representation,))], w).is_invariant(random.Random(0))


def test_three_families_with_third_entries_only_are_the_shipped_mssm(write):
    rng = random.Random(0)
    values = {name: {(): NUMBER(rng.randrange(PRIME))} for name in ["g1", "g2", "g3", "yt", "yb", "ytau", "mu"]}
    matrices = {"Yu": "yt", "Yd": "yb", "Ye": "ytau"}
    values |= {name + bar: {(2, 2): values[third][()]} for name, third in matrices.items() for bar in ("", "bar")}
    model = SimpleNamespace(values=values)
    shipped, families = (Reading(model, renormalise(x, loops=2)) for x in ("mssm", write("mssm3.rules", FAMILIES)))
    gamma = {each.subject: shipped.value(each, [])[()] for each in shipped.found.gammas}
    expected = {name: {(): gamma[name]} for name in ("Hu", "Hd")}
    for name in "Q", "Uc", "Dc", "L", "Ec":
        expected[name] = {(0, 0): gamma[name[0] + "l"], (1, 1): gamma[name[0] + "l"], (2, 2): gamma[name]}
    assert expected == {
        each.subject: families.value(each, *([[]] if "H" in each.subject else [["m1", "m2"], [(3, ("m1", "m2"))]]))
        for each in families.found.gammas
    }
    betas = {}
    for each in (each for each in families.found.betas if " " not in each.subject):
        name, *indices = re.findall(r"\w+", each.subject)
        ((at, value),) = families.value(each, indices).items()
        betas[matrices.get(name, name)] = value
        assert at == ((2, 2) if name in matrices else ())
    assert betas == {each.subject: shipped.value(each, [])[()] for each in shipped.found.betas}


def test_the_quiver_is_finite_for_any_two_couplings(write):
    result = renormalise(QUIVER, loops=2)
    assert len(result.gamma) == 4 and {"g", "h"} <= result.beta.keys()
    assert {*result.gamma.values(), *result.beta.values()} == {0}
    detuned = renormalise(write("detuned.rules", QUIVER.read_text().replace("h Qt", "2 h Qt")), loops=1)
    assert detuned.gamma["Q"] != 0
