"""Published results, from the shipped actions."""

import json
import os
import re
import subprocess
from argparse import ArgumentParser
from functools import cache
from pathlib import Path

import pytest
import sympy
from sympy import Rational

from thetadiag import CheckError, InputError, LimitError, Theory, amplitude, renormalise, self_energy
from thetadiag._amplitudes import evaluation
from thetadiag._amplitudes.form import form_command
from thetadiag._amplitudes.request import Request
from thetadiag._amplitudes.two_point import two_point
from thetadiag._api.requests import with_action
from thetadiag._renormalisation import counterterms
from thetadiag._renormalisation.forcer import read_result
from thetadiag._scalars.symbolic import to_sympy
from thetadiag_rewrite.errors import Source

ACTIONS = Path(__file__).parents[2] / "cases" / "actions"
CASES = json.loads((Path(__file__).parents[2] / "cases" / "self-energies.json").read_text())
g, y, h, N, Nf, CA, CR, TR, ep, z3, z4, z5 = sympy.symbols("g y h N Nf CA CR TR ep z3 z4 z5")
THREE_LOOPS = y**2 / 2 - y**4 / 2 + (Rational(5, 8) + 3 * z3 / 2) * y**6
SHIPPED = {"ECSc", "EACAS", "ETop", "EWave", "GV", "C3inward", "C3outward", "CP", "VP"}
# These tests share their self-energies, so they stay in one process.
pytestmark = pytest.mark.xdist_group("published")


_ANSWERS = {}


@pytest.fixture(autouse=True)
def shared_diagrams(monkeypatch):
    """A diagram of shipped elements is the same in every theory, so it is worked out once for all these tests."""
    perform = evaluation._Task.perform

    def shared(task, look):
        shipped = {*re.findall(r"(\w+)\[", task.name)} <= SHIPPED
        key = (task.name, bool(task.wanted.diagram.meaning), *task.wanted[1:], task.audit_seed) if shipped else task
        if key not in _ANSWERS:
            _ANSWERS[key] = perform(task, look)
        return _ANSWERS[key]

    monkeypatch.setattr(evaluation._Task, "perform", shared)


def expected(case):
    return sympy.expand(sympy.sympify(case["value"], {"N": N, "Nf": Nf}))


@cache
def computed(name):
    parser = ArgumentParser()
    for argument in "command", "field", "--theory", "--group":
        parser.add_argument(argument)
    parser.add_argument("--loops", type=int)
    given = parser.parse_args(next(case["command"] for case in CASES if case["name"] == name))
    return self_energy(given.field, theory=given.theory, loops=given.loops, group=given.group)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_reference_self_energy(case):
    sigma = computed(case["name"])
    assert sigma.value == expected(case)
    assert sigma.longitudinal in (None, 0)
    assert sympy.expand(sum(graph.value for graph in sigma.graphs)) == sigma.value
    # A self-energy on a gluon line gives 1/k⁴. On a photon line inside the photon's own, the poles cancel.
    assert bool(sigma.infrared) == ("2loop" in case["name"] and not case["name"].startswith(("wess", "sqed")))


def test_a_wrong_sign_in_any_vertex_of_n2_changes_a_reference_value():
    changed = set()
    for name in "sqcd-V-2loop", "n2-Phi-2loop":
        flipped = {}
        for graph in computed(name).graphs:
            vertices = [tuple(sorted(leg.field.name for leg in legs)) for legs in graph._card.graph.topology.legs()]
            for vertex in {vertex for vertex in vertices if vertices.count(vertex) % 2}:
                flipped[vertex] = flipped.get(vertex, 0) + graph.value
        changed |= {vertex for vertex, difference in flipped.items() if sympy.expand(difference) != 0}
    rules = computed("n2-Phi-2loop").graphs[0]._card.graph.theory.rules
    assert changed == {tuple(sorted(field.name for field in fields)) for fields in rules.contents(4)}


def test_wess_zumino_to_three_loops():
    result = renormalise("wess-zumino", loops=3)
    assert result.gamma == {"Phi": sympy.expand(THREE_LOOPS)}
    assert result.beta == {"y": sympy.expand(3 * y * THREE_LOOPS)}


def contraction(value, tensor, size):
    """The entry 0, 0 of a sum of products of a real tensor Y."""
    total = 0
    for term in sympy.Add.make_args(value):
        factors = [factor for factor in sympy.Mul.make_args(term) if factor.is_Function]
        partial = [{sympy.Symbol("m1"): 0, sympy.Symbol("m2"): 0}]
        for factor in factors:
            partial = [
                known | dict(zip(factor.args, entry, strict=True))
                for known in partial
                for entry in tensor
                if all(known.get(index, k) == k for index, k in zip(factor.args, entry, strict=True))
            ]
        products = (
            sympy.Mul(*(tensor[tuple(known[i] for i in factor.args)] for factor in factors)) for known in partial
        )
        total += term / sympy.Mul(*factors) * sum(products)
    return sympy.expand(total)


def test_yukawa_has_the_general_formula():
    from thetadiag._api.symbolic import expression_of
    from thetadiag._colour import Algebra, Tensor, TensorKind
    from thetadiag._scalars import ONE

    algebra = Algebra(["n"], [TensorKind(name, ("n",) * 3, "symmetric") for name in ("Y", "Ybar")])
    p = [Tensor("Ybar", ("m1", "k", "l")), Tensor("Y", ("m2", "k", "l"))]
    inner = [Tensor("Y", ("r", "u", "v")), Tensor("Ybar", ("s", "u", "v"))]
    second = [Tensor("Ybar", ("m1", "k", "r")), Tensor("Y", ("m2", "k", "s")), *inner]
    form = algebra.reduce([(ONE / 2, p), (-ONE / 2, second)])
    formula = expression_of((value, tensors) for tensors, value in form.items())
    assert renormalise("yukawa", loops=2).gamma["Phi"] == formula


def test_a_users_superpotential_agrees_with_the_general_formula(write):
    fields = "symbol y, h\n" + "".join(f"field {x} chiral\naction d4theta {x}bar {x}\n" for x in "XYZ")
    general = renormalise("yukawa", loops=3).gamma["Phi"]
    orders = [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)]
    result = renormalise(write("xyz.rules", fields + "action d2theta y X Y Z + h.c."), loops=3)
    assert result.gamma["X"] == contraction(general, dict.fromkeys(orders, y), 3) != 0
    assert result.beta["y"] == sympy.expand(3 * y * result.gamma["X"])
    # X and Y mix here.
    mixed = renormalise(write("mix.rules", fields + "action d2theta (y X + h Y) Z^2/2 + h.c."), loops=3)
    tensor = {entry: (y, h)[k] for k in (0, 1) for entry in [(k, 2, 2), (2, k, 2), (2, 2, k)]}
    assert mixed.gamma["X"] == contraction(general, tensor, 3)
    assert mixed.gamma["Xbar Y"] == sympy.expand(mixed.gamma["X"] * h / y)


def test_sqed_to_three_loops():
    result = renormalise("sqed", loops=3)
    assert result.beta["g"] == sympy.expand(g * (2 * Nf * g**2 + 8 * Nf * g**4 - (16 * Nf + 24 * Nf**2) * g**6))
    gamma = -2 * g**2 + 4 * (Nf + 1) * g**4 + 8 * (Nf**2 - 6 * Nf * z3 + 4 * Nf - 2) * g**6
    assert result.gamma["Q"] == result.gamma["Qt"] == sympy.expand(gamma)


def test_n2_qed_is_exact_at_one_loop(write):
    text = "use sqed\nfield S chiral\naction d4theta Sbar S + d2theta sqrt(2) g Qt S Q + h.c."
    assert renormalise(write("n2.rules", text), loops=3).beta["g"] == 2 * Nf * g**3


def test_an_abelian_coupling_feels_a_complex_yukawa_coupling(write):
    """By the NSVZ relation, the two-loop term is −2g³ times the sum of the squared charges times γ."""
    text = "use sqed\nsymbol y, ybar\nfield S chiral\naction d4theta Sbar S + d2theta y Qt S Q + h.c."
    result, squared = renormalise(write("y.rules", text), loops=1), y * sympy.Symbol("ybar")
    assert result.gamma == {"Q": squared - 2 * g**2, "Qt": squared - 2 * g**2, "S": Nf * squared}
    assert renormalise(write("y.rules", text), loops=2).beta["g"] == sympy.expand(
        2 * Nf * g**3 * (1 - 2 * result.gamma["Q"])
    )


def test_gauge_theories_at_one_loop():
    sqcd, n2, n4 = (renormalise(name, loops=1) for name in ("sqcd", "n2", "n4"))
    assert sqcd.gamma["Q"] == -2 * g**2 * CR
    assert sqcd.beta["g"] == sympy.expand(g**3 * (2 * Nf * TR - 3 * CA))
    assert n2.gamma["Q"] == 0
    assert n2.gamma["Phi"] == sympy.expand(n2.beta["g"] / g) == sympy.expand(2 * g**2 * (Nf * TR - CA))
    assert {*n4.gamma.values(), *n4.beta.values()} == {0}
    assert renormalise("sqcd", loops=1, group="SU(3)", values={"Nf": 9}).beta["g"] == 0


def test_the_difference_theory():
    sigma = self_energy("Phi", theory="n2", less="n4", loops=2, group="SU(N)", values={"Nf": "2 N"})
    assert sigma.value == sympy.expand(12 * z3 * (N**2 + 1) * g**4)
    assert not sigma.infrared
    assert len(sigma.graphs) == 10


def test_infrared_poles_are_not_passed_off_as_ultraviolet():
    assert "a line of V is soft" in self_energy("Q", theory="sqed", loops=2).infrared
    assert self_energy("Q", theory="sqed", loops=2, non_local=True).infrared is None


def test_a_wrong_higher_pole_is_caught(monkeypatch):
    monkeypatch.setattr(counterterms.Renormaliser, "yukawa_counterterms", lambda self, order: [])
    with pytest.raises(CheckError, match="higher poles of the 2-loop Σ of Phi"):
        renormalise("wess-zumino", loops=2)


def test_an_action_that_is_not_gauge_invariant_fails(command, write):
    path = write("broken.rules", "use sqed\naction d4theta g^2 Qbar V V Q\n")
    status, out, err = command("self-energy", "V", "--theory", path, "--loops", 2, "--format", "plain")
    assert status == 1 and out and "Σ_L is NOT 0" in err
    with pytest.raises(CheckError, match="Qbar V V Q is not that of a renormalisable, gauge invariant"):
        renormalise(path, loops=2)


@pytest.mark.parametrize(
    ("term", "cause"), [("m X^4", "cubic superpotential"), ("X^3 + X^7", "cubic"), ("X^3 + X^9", "more than 8")]
)
def test_what_cannot_be_renormalised_is_refused(term, cause, write):
    path = write("w.rules", f"symbol m\nfield X chiral\naction d4theta Xbar X + d2theta ({term}) + h.c.")
    with pytest.raises(LimitError, match=f"(?s){cause}.*integrands"):
        renormalise(path, loops=1)


def test_every_four_loop_graph_of_wess_zumino_passes_the_audit():
    result = amplitude("Phi.scalar", "Phibar.scalar", theory="wess-zumino", loops=4, audit=True)
    assert len(result.graphs) == 13
    assert any(note.startswith("Audit of θ integrals") and note.endswith(": passed.") for note in result.notes)


@pytest.mark.skipif("FORCER_PATH" not in os.environ, reason="set FORCER_PATH to a checkout of Forcer")
def test_the_fourth_loop_through_forcer(command, tmp_path):
    printed = forcers(command, tmp_path / "four.frm", "self-energy", "Phi", "--theory", "wess-zumino", "--loops", 4)
    assert renormalise("wess-zumino", loops=4, forcer=printed).gamma["Phi"] == sympy.expand(THREE_LOOPS + FOURTH)


@pytest.mark.filterwarnings("ignore:.*no fingerprint")
def test_a_result_that_is_not_forcers_for_this_theory_is_refused(write):
    for result, error, cause in [
        ("Result = + [_y]^8*ep^-1", InputError, "cut short"),
        ("Result = + [_h]^8*ep^-1;", InputError, "not from this self-energy"),
        ("Result = 0;", InputError, "lacks the self-energy"),
        ("Result = + [_y]^8*ep^-1;", CheckError, "higher poles"),
    ]:
        with pytest.raises(error, match=cause):
            renormalise("wess-zumino", loops=4, forcer=write("four.out", f"Known through ep^0.\n{result}\n"))


def forcers(command, path, *arguments):
    assert command(*arguments, "--format", "forcer", "-o", path)[0] == 0
    run = subprocess.run([*form_command(), "-p", os.environ["FORCER_PATH"], path], capture_output=True, cwd=path.parent)
    path.with_suffix(".out").write_bytes(run.stdout)
    return path.with_suffix(".out")


@pytest.mark.skipif("FORCER_PATH" not in os.environ, reason="set FORCER_PATH to a checkout of Forcer")
def test_forcer_keeps_like_names_apart(command, write, tmp_path):
    text = "symbol λ, lambda, T1\nfield X chiral\nfield Y chiral\naction d4theta (Xbar X + Ybar Y)\n"
    path = write("names.rules", text + "action d2theta (λ/2 X Y^2 + (lambda + T1)/6 X^3) + h.c.")
    printed = forcers(command, tmp_path / "one.frm", "self-energy", "X", "--theory", path, "--loops", 1)
    graphs = two_point(with_action(Theory(path)), "X", Request(loops=1, summed=True))
    (sigma,) = read_result(Source("", printed.read_text()), [graphs]).by_fields().values()
    a, b, c = sympy.symbols("λ lambda T1")
    assert to_sympy(sigma[()]) == sympy.expand((a**2 + (b + c) ** 2) * (1 / ep + 2) / 2)


def test_forcers_result_is_tied_to_its_request(write):
    """Only the sign of one term tells the two theories apart. One of the results is from release 0.3.0."""
    plus, minus, printed = (ACTIONS / name for name in ("cube-plus.rules", "cube-minus.rules", "cube-plus.out"))
    checked = renormalise(plus, loops=4, forcer=printed)
    assert checked.gamma["X1"].coeff(z5) == -560 * y**8 and not any("Assumed" in note for note in checked.notes)
    with pytest.raises(InputError, match="result for another request"):
        renormalise(minus, loops=4, forcer=printed)
    with pytest.warns(UserWarning, match="no fingerprint"):
        released = renormalise(plus, loops=4, forcer=ACTIONS / "cube-plus-0.3.0.out", values={"y": 2})
    assert released.gamma["X1"] == checked.gamma["X1"].subs(y, 2) and "no fingerprint" in " ".join(released.notes)


FOURTH = -(Rational(9, 8) + 15 * z3 / 2 - 9 * z4 / 4 + 10 * z5) * y**8
