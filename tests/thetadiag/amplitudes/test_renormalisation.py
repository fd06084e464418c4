"""The one renormalisation, against general formulas and against faults that are put into it."""

import json
from pathlib import Path

import pytest
import sympy

from thetadiag import CheckError, Error, InputError, LimitError, Theory, amplitude, renormalise, self_energy
from thetadiag._action.feynman import FeynmanRules

CASES = Path(__file__).parents[2] / "cases"
PUBLISHED = json.loads((CASES / "renormalisation.json").read_text())
g, y, h, m, t, Nf = sympy.symbols("g y h m t Nf")
# These tests share their diagrams, so they stay in one process.
pytestmark = [pytest.mark.xdist_group("renormalisation"), pytest.mark.usefixtures("shared_diagrams")]


@pytest.mark.parametrize(
    "case", [x for x in PUBLISHED if "3loop" not in x["name"] or "sqed" in x["name"]], ids=lambda case: case["name"]
)
def test_a_published_result(case, command, monkeypatch):
    monkeypatch.chdir(CASES)
    status, out, _ = command(*case["command"], "--format", "plain")
    found = dict(line.split(" = ") for line in out.splitlines())
    assert status == 0
    for name, value in case["values"].items():
        assert sympy.sympify(found[name]) == sympy.sympify(value)


def test_the_konishi_dimension_to_two_loops():
    beta = renormalise(CASES / "actions" / "n4-yukawa.rules", loops=2).beta
    dimension = (beta["g"].diff(g) + beta["y"].diff(y)).subs(y, sympy.sqrt(2) * g)
    assert sympy.expand(dimension) == 12 * (2 * g**2) - 48 * (2 * g**2) ** 2


def test_three_loops_do_not_depend_on_the_basis_of_the_fields(write):
    head = "use sqed\nsymbol y, h\nfield S chiral\nfield U chiral\naction d4theta (Sbar S + Ubar U)\n"
    terms = "action d2theta (y Qt {0} Q + h {0} {1}^2) + h.c."
    plain = renormalise(write("plain.rules", head + terms.format("S", "U")), loops=3)
    turned = renormalise(write("turned.rules", head + terms.format("(3 S + 4 i U)/5", "((4 i S + 3 U)/5)")), loops=3)
    assert (turned.gamma["Q"], turned.beta["g"]) == (plain.gamma["Q"], plain.beta["g"])
    assert turned.gamma["S"] == sympy.expand((9 * plain.gamma["S"] + 16 * plain.gamma["U"]) / 25)
    assert turned.gamma["Sbar U"] == sympy.expand(12 * sympy.I * (plain.gamma["S"] - plain.gamma["U"]) / 25) != 0


def test_a_coupling_with_indices_runs_as_its_components_do(write):
    head = "use sqed\nsymbol y\nfield S chiral {}\naction d4theta Sbar S\n"
    general = head.format("times k") + "coupling Y[k, Nf, Nf]\naction d2theta Y[u, v, w] S[u] Qt[v] Q[w] + h.c."
    beta = renormalise(write("general.rules", general), loops=3, values={"k": 1, "Nf": 1}).beta["g"]
    single = renormalise(
        write("one.rules", head.format("") + "action d2theta y Qt S Q + h.c."), loops=3, values={"Nf": 1}
    )
    assert beta.replace(lambda x: x.is_Function, lambda _: y) == single.beta["g"] != beta


@pytest.mark.parametrize("legs", [("V",) * 4, ("cbar", "V", "c"), ("V", "V", "c", "d")], ids=" ".join)
def test_a_wrong_sign_in_a_vertex_is_noticed(legs, monkeypatch, write):
    """It is put into the Feynman rules and the standard terms alike, so that only the graphs can show it."""
    vertex, vertex_from = FeynmanRules.vertex, FeynmanRules.vertex_from

    def flipped(parts, fields):
        is_hit = sorted(field.name for field in fields) == sorted(legs)
        return [part._replace(coupling=-part.coupling) for part in parts] if is_hit else parts

    theory = Theory(write("faulty.rules", "use yang-mills\ngroup G\n"))
    monkeypatch.setattr(FeynmanRules, "vertex", lambda self, x: flipped(vertex(self, x), x))
    monkeypatch.setattr(FeynmanRules, "vertex_from", lambda self, s, x: flipped(vertex_from(self, s, x), x))
    with pytest.raises(CheckError, match=r"not transverse|higher poles"):
        renormalise(theory, loops=2)


def test_masses_and_linear_terms_run(write):
    text = "symbol y, h, m, t, n\nfield X chiral\nfield S chiral\naction d4theta (Xbar X + Sbar S)\n"
    cubic = "action d2theta y/2 S X^2 + h.c.\n"
    massless = renormalise(write("massless.rules", text + cubic), loops=2)
    # With two mass terms X has no usual propagator, and none is needed.
    path = write("massive.rules", text + cubic + "action d2theta (m/2 X^2 + n X S + t S) + h.c.")
    result, (x, s) = renormalise(path, loops=2), massless.gamma.values()
    assert result.gamma == massless.gamma
    assert [result.beta[name] for name in "mnt"] == [
        sympy.expand(b) for b in (2 * m * x, sympy.Symbol("n") * (x + s), t * s)
    ]
    with pytest.raises(InputError, match="one mass term for each field"):
        amplitude("Xbar", "X", theory=path, loops=1)


def test_values_give_the_result_of_the_theory_with_those_values(write):
    text = "symbol y, m, z1, z2\nfield A chiral\nfield B chiral\n"
    path = write("z.rules", text + "action d4theta (z1 Abar A + z2 Bbar B) + d2theta (y/2 A B^2 + m/2 A^2) + h.c.")
    result = renormalise(path, loops=1, values={"z1": 1, "z2": 1, "m": 0})
    assert (result.gamma, result.beta["m"]) == ({"A": y**2 / 2, "B": y**2}, 0)
    with pytest.raises(LimitError, match="with the coefficient 1"):
        renormalise(path, loops=1, values={"z1": 1})


def test_a_mass_may_not_break_the_gauge_symmetry(write):
    text = "use sqed\nsymbol m\nfield P chiral\naction d4theta Pbar exp(g V) P + d2theta m P^2 + h.c."
    with pytest.raises(Error, match="vertex P P is not"):
        renormalise(write("broken.rules", text), loops=1)


MESON = "use sqcd\nsymbol y\nfield S chiral\naction d4theta Sbar S + d2theta y S Qt Q + h.c."


def test_the_constants_of_a_general_group_are_related_in_counterterms_too(write):
    """The meson's Z has d_R, and meets C_R on a quark line."""
    path, fundamental = write("meson.rules", MESON), {"CA": 3, "CR": "4/3", "TR": "1/2", "dA": 8, "dR": 3}
    general, three = renormalise(path, loops=2, values=fundamental), renormalise(path, loops=2, group="SU(3)")
    assert (general.gamma, general.beta) == (three.gamma, three.beta)
    assert renormalise(path, loops=2, values={"CR": 1}).gamma["S"].has(sympy.Symbol("dA"))


@pytest.mark.parametrize(
    ("text", "vertex"),
    [
        ("use yang-mills\nfield S chiral\naction d4theta Sbar S + d2theta S c d + h.c.", "c d S"),
        ("use sqed\naction d4theta V^5", "V V V V V"),
        ("use sqed\naction d4theta Qbar V^4 Q", "Qbar V V V V Q"),
        ("use sqcd\nfield S chiral\naction d4theta (Sbar S + Sbar S Qbar V Q)", "Qbar Sbar V Q S"),
        ("use yang-mills\naction d4theta cbar V V V c", "cbar V V V c"),
    ],
)
def test_a_term_that_breaks_the_symmetry_is_refused_even_if_it_would_not_enter(text, vertex, write):
    with pytest.raises(Error, match=f"the vertex {vertex} is not"):
        renormalise(write("broken.rules", text), loops=2)


def test_a_coupling_before_the_gauge_terms_can_be_0(write):
    text = "group U(1)\nsymbol g\nfield V real in adjoint\nfield Q chiral charge 1\naction d4theta Qbar exp(2 V) Q\n"
    path = write("inverse.rules", text + "action -1/(8 g^2) d4theta (D[^α, V] Dbar2[D[α, V]] + D2[V] Dbar2[V])")
    result = renormalise(path, loops=2, values={"g": 0})
    assert (result.gamma, result.beta) == ({"Q": 0}, {"g": 0})


def test_a_coupling_has_no_beta_if_its_terms_disagree(write):
    text = "symbol y complex\nfield X chiral\nfield Z chiral\naction d4theta (Xbar X + Zbar Z)\n"
    terms = "action d2theta (y X^3 + {} ybar Z^3) + h.c."
    assert [*renormalise(write("equal.rules", text + terms.format(1)), loops=1).beta] == ["y", "ybar"]
    assert [*renormalise(write("unequal.rules", text + terms.format(2)), loops=1).beta] == ["X X X", "Z Z Z"]


def test_a_chiral_operator_adds_nothing_to_sigma_of_a_real_field_with_flavours(write):
    text = "field S real times n\nfield X chiral\ncoupling Y[n]\naction d4theta Y[i] S[i] X X + h.c.\n"
    text += "action d4theta Xbar X - 1/8 d4theta (D[^α, S] Dbar2[D[α, S]] + D2[S] Dbar2[S])"
    sigma = self_energy("S", theory=write("flavours.rules", text), loops=1)
    assert sigma.value == 0 != sigma.longitudinal and any("antisymmetric" in note for note in sigma.notes)


def test_a_coupling_has_its_beta_beside_closed_tensors(write):
    text = "use sqcd\nsymbol h, s\nfield X chiral in adjoint\naction d4theta Xbar exp(2 g V) X\n"
    path = write("adjoint.rules", text + "action d2theta (h Qt X Q + s/6 d[a,b,c] X[a] X[b] X[c]) + h.c.")
    result = renormalise(path, loops=1)
    # Only the names of the summed indices differ between γ and β.
    gamma, beta = (
        {x: value.replace(sympy.Function("d"), lambda *_: t) for x, value in found.items()}
        for found in (result.gamma, result.beta)
    )
    assert beta["h"] == sympy.expand(h * sum(gamma.values())) and beta["h"].has(t) and "Q Qt X" in beta
    assert beta["s"] == sympy.expand(3 * sympy.Symbol("s") * gamma["X"])


def test_an_anomaly_is_refused_where_it_matters(write):
    path = write("chiral.rules", "use yang-mills\nfield Q chiral in R\naction d4theta Qbar exp(2 g V) Q")
    one_loop = renormalise(path, loops=1, group="SU(3)")
    assert one_loop.beta["g"] == -17 * g**3 / 2 and "anomaly" in one_loop.notes[-1]
    assert "anomaly" not in " ".join(renormalise(path, loops=1, group="SU(2)").notes)
    for group in None, "SU(3)":
        with pytest.raises(LimitError, match="anomaly"):
            renormalise(path, loops=3, group=group)


def test_constants_that_no_representation_has_are_refused():
    with pytest.raises(InputError, match="CR dR is not TR dA"):
        renormalise("sqcd", loops=1, values={"CR": "4/3", "TR": "1/2", "dA": 8, "dR": 8})


def test_what_is_assumed_is_said():
    notes = " ".join(renormalise("sqcd", loops=2).notes)
    assert all(words in notes for words in ["DR-bar", "ghosts with V is finite", "is transverse", "without a scale"])


def test_the_graphs_do_not_grow_with_the_fields(write):
    """FORM's own model would hold neither so many particles nor so many vertices."""
    names = [f"X{k}" for k in range(60)]
    text = "symbol y\n" + "".join(f"field {x} chiral\naction d4theta {x}bar {x}\n" for x in names)
    text += "".join(f"action d2theta y {a} {b} {c} + h.c.\n" for a, b, c in zip(*[iter(names)] * 3, strict=True))
    path = write("sixty.rules", text)
    assert set(renormalise(path, loops=2, max_graphs=1).gamma.values()) == {y**2 - 2 * y**4}
    assert [graph.propagators for graph in amplitude("X0bar", "X0", theory=path, loops=1).graphs] == [("X1", "X2")]


def test_a_sum_over_fields_has_a_limit(command):
    status, out, err = command(
        "renormalise", "--theory", CASES / "actions" / "sum10.rules", "--loops", 2, "--max-terms", 99
    )
    assert (status, out) == (3, "") and "a sum over the fields" in err and "--max-terms" in err


def test_too_many_graphs_are_refused_before_they_are_listed():
    with pytest.raises(LimitError, match=r"(?s)about .*--max-graphs"):
        amplitude(*["Phibar", "Phi"] * 4, theory="wess-zumino", loops=3)


def test_a_folder_serves_the_next_model(command, tmp_path):
    assert command("renormalise", "--theory", "wess-zumino", "--loops", 2, "-o", f"{tmp_path}/")[0] == 0
    arguments = "renormalise", "--theory", CASES / "actions" / "ten-yukawas.rules", "--loops", 2
    assert "2 of 2 diagrams are already done" in command(*arguments, "-o", f"{tmp_path}/", "--format", "plain")[2]
    assert (tmp_path / "renormalisation.plain").read_text() == command(*arguments, "--format", "plain")[1]


@pytest.mark.parametrize(("field", "theory"), [("V", "n2"), ("Q", "n2"), ("c", "yang-mills")])
@pytest.mark.parametrize("gauge", [(), ("--non-local",)])
def test_summed_graphs_give_what_the_single_ones_give(field, theory, gauge, command):
    single = self_energy(field, theory=theory, loops=2, non_local=bool(gauge))
    status, out, _ = command("self-energy", field, "--theory", theory, "--loops", 2, "--format", "plain", *gauge)
    assert (status, out.strip()) == (0, single.format("plain"))


def test_in_the_non_local_gauge_the_poles_are_ultraviolet():
    """In the Feynman gauge the same reading would give 8 Nf + 4."""
    one, two = (self_energy("Q", theory="sqed", loops=loops, non_local=True) for loops in (1, 2))
    ep = sympy.Symbol("ep")
    # At first order in Nf, γ₂ comes from the two-loop Σ and from the one-loop Σ with the counterterm 2 Nf g²/ε of g².
    pole = sympy.expand(two.value + 2 * Nf * g**2 / ep * one.value).coeff(ep, -1).coeff(Nf, 1)
    assert (2 * pole, two.infrared) == (4 * g**4, None)


def test_the_non_local_gauge_is_refused_where_it_does_not_exist(write):
    text = "use sqed\nsymbol h\nfield S chiral\naction d4theta Sbar S + h d4theta S D[^α, V] Dbar2[D[α, V]] + h.c."
    with pytest.raises(LimitError, match="coupling with a dimension"):
        self_energy("Q", theory=write("dimension.rules", text), loops=2, non_local=True)
    text = "use sqed\nfield S chiral\naction d4theta Sbar S + d4theta V S S + h.c."
    with pytest.raises(CheckError, match="not transverse"):
        self_energy("Q", theory=write("broken.rules", text), loops=2, non_local=True)
    with pytest.raises(LimitError, match="needs a gauge field"):
        self_energy("Phi", theory="wess-zumino", loops=1, non_local=True)
