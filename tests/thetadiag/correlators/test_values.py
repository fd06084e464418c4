"""Correlators, against localisation and against what symmetry and renormalisation demand."""

from pathlib import Path

import pytest
import sympy

from thetadiag import LimitError, correlator, renormalise, self_energy

g, y, N, Nf, CA, z3, ep = sympy.symbols("g y N Nf CA z3 ep")
BARYON = "Qbar exp(2 g V) Q - Qtbar exp(2 g V) Qt"


def same(first, second):
    return sympy.expand(first - second) == 0


def test_the_shares_add_up_and_have_poles_of_their_own():
    found = correlator("Phibar Phi", theory="wess-zumino", loops=2)
    assert same(sum(graph.value for graph in found.graphs), found.value)
    assert found.graphs[0].value == 1
    assert all(graph.value.has(ep) for graph in found.graphs[1:])


def test_a_broken_current_has_the_dimension_that_beta_gives():
    beta = renormalise("wess-zumino", loops=2).beta["y"]
    assert same(correlator("Phibar Phi", theory="wess-zumino", loops=2).gamma["Phibar Phi"], y * (beta / y).diff(y))


def test_the_konishi_current_at_one_loop():
    konishi = " + ".join(f"Phi{k}bar exp(2 g V) Phi{k}" for k in (1, 2, 3))
    assert correlator(konishi, theory="n4", loops=1).gamma[konishi] == 12 * CA * g**2


def test_a_chiral_operator_has_the_dimension_of_its_fields():
    gamma = renormalise("sqed", loops=2).gamma
    assert same(correlator("Qt Q", theory="sqed", loops=2).gamma["Qt Q"], gamma["Q"] + gamma["Qt"])


@pytest.mark.parametrize("text", ["Xbar Y", "Ybar X", "X Y"])
def test_a_product_of_fields_that_do_not_interact_has_their_dimensions(text):
    gamma = renormalise("apart.rules", loops=2).gamma
    assert same(correlator(text, theory="apart.rules", loops=2, audit=True).gamma[text], gamma["X"] + gamma["Y"])


def test_a_current_between_unlike_fields_is_tested_at_both_ends():
    with pytest.raises(LimitError, match="mixes with another"):
        correlator("Xbar Y + Zbar Y", "Xbar Y", theory="apart.rules", loops=1)
    with pytest.raises(LimitError, match="in both directions"):
        correlator("Xbar Y + Ybar X", theory="apart.rules", loops=1)


def test_a_conserved_current_starts_with_the_gamma_of_its_fields():
    found = correlator(BARYON, theory="sqcd", loops=1)
    assert found.gamma[BARYON] == 0
    assert same(found.value, 1 - 2 * renormalise("sqcd", loops=1).gamma["Q"])


def test_two_operators_of_one_multiplet_of_n2_agree_where_the_coupling_runs():
    operators = "Bt A", "Bbar exp(2 g V) A - Atbar exp(2 g V) Bt"
    chiral, current = (correlator(text, theory="hypers.rules", loops=2).value for text in operators)
    assert chiral.has(z3)
    assert same(chiral, current)


def test_the_free_value_is_the_logarithm_of_the_self_energy_of_a_source():
    assert correlator("Qt Q", theory="sqed", loops=0).free == -Nf
    assert same(self_energy("J", theory="sources.rules", loops=1).value, Nf / ep + 2 * Nf)
    # The effective action has half of the correlator of a real source.
    pole = self_energy("K", theory="sources.rules", loops=1).value.coeff(ep, -1)
    assert correlator("Qbar exp(2 g V) Q", theory="sources.rules", loops=0).free == -2 * pole


def test_sources_change_no_gamma():
    with_sources, plain = renormalise("sources.rules", loops=2), renormalise("sqed", loops=2)
    assert (with_sources.gamma, with_sources.beta) == (plain.gamma, plain.beta)


def test_a_mixed_correlator_is_linear_in_each_operator():
    alone = correlator("A^2", theory="abc.rules", loops=1)
    mixed = correlator("3 i A^2 + B^2", "2 i A^2", theory="abc.rules", loops=1)
    assert (mixed.value, mixed.free) == (alone.value, 6 * alone.free)


def test_a_current_need_not_be_hermitian():
    found = correlator("i Phi1bar exp(2 g V) Phi2", theory="n4", loops=1, group="SU(2)")
    assert (found.value, found.free) == (1, sympy.Rational(-3, 2))


def test_without_a_free_value_the_derivative_itself_is_given():
    found = correlator("Abar A - Bbar B + Dbar D", "Abar A - Bbar B - 2 Dbar D", theory="abc.rules", loops=1)
    alone = correlator("Abar A - Bbar B", theory="abc.rules", loops=1)
    assert found.free == 0
    assert same(found.value, alone.free * (alone.value - 1))
    assert any("no ratio" in note for note in found.notes)
    assert correlator("A^2", "A^3", theory="abc.rules", loops=1).value == 0


def test_the_combination_that_does_not_mix_is_taken():
    assert correlator("(hbar A - ybar D)^2", theory="two.rules", loops=2).value == 1
    (gamma,) = correlator("(y A + h D)^2", theory="two.rules", loops=1).gamma.values()
    assert same(gamma, sympy.sympify("2*y*ybar + 2*h*hbar"))


def test_the_difference_is_one_plus_that_of_the_ratios(tmp_path):
    """The free values differ too."""
    text = "symbol h\nmatter Q times 2\nmatter B times 2\nmatter S\nsuperpotential h Q B S\n"
    (tmp_path / "other.rules").write_text(text)
    own, other = correlator("A^2", theory="abc.rules", loops=2), correlator("Q^2", theory="other.rules", loops=2)
    found = correlator("A^2", theory="abc.rules", loops=2, less="other.rules", less_fields=["Q"])
    assert other.free == 2 * own.free
    assert same(found.value, 1 + own.value - other.value)
    assert same(sum(graph.value for graph in found.graphs), found.value)


def test_two_nodes_of_a_quiver_correlate_as_in_the_matrix_model():
    """Its action has 24 ζ₃ g² h² tr a² tr b², and the variance of each trace is (N² − 1)/2."""
    quiver = Path(__file__).parents[2] / "cases" / "actions" / "two-nodes.rules"
    found = correlator("tr(Phi^2)", "tr(Psi^2)", theory=quiver, loops=2)
    assert found.free == 0
    assert same(found.value, -24 * z3 * g**2 * sympy.Symbol("h") ** 2 * ((N**2 - 1) / 2) ** 2)


def test_masses_can_be_set_to_zero():
    found = correlator("Xbar X", theory="mass.rules", loops=1, values={"m": 0, "f": 0})
    assert found.value == correlator("Phibar Phi", theory="wess-zumino", loops=1).value


def test_a_general_group_gives_what_a_special_one_does():
    general = correlator("Qt Q", theory="sqcd", loops=1, values={"CR": "4/3", "dR": 3})
    special = correlator("Qt Q", theory="sqcd", loops=1, group="SU(3)")
    assert (general.value, general.free) == (special.value, special.free)
