import json

import pytest

from thetadiag import Diagram, InputError, Result, Theory, compare

LOOP = "ECSc[1,3,q], EACAS[4,2,q], C3inward[3], C3outward[4], CP[4,3,{}], CP[4,3,{}]"


def integrand(result):
    return json.loads(result.format("json", integrand=True))["integrand"]


def test_denominators_and_loop_momenta(evaluated):
    z = evaluated("paper-one-loop")
    assert z.format("plain", integrand=True).splitlines()[:2] == ["(-q.q)/((k.k)*((k-q).(k-q)))", "# Loop momenta: k."]
    assert z.format(integrand=True).splitlines()[:2] == ["Z = -q.q", "Integrand = Z / (k^2 (k-q)^2)"]
    assert '{k}, "Integrand" -> FAD[k, k-q] (' in z.format("mathematica", integrand=True)
    assert integrand(evaluated("paper-three-vector"))["loop_momenta"] == ["r", "s", "t"]


@pytest.mark.parametrize("style", ["text", "latex", "form", "mathematica", "plain", "json"])
def test_only_the_stored_formats_say_outside(evaluated, style):
    word = "outside" if style in ("plain", "json") else "external"
    assert f"New names for {word} momenta" in evaluated("paper-box").format(style, integrand=True)
    assert ("outside" in evaluated("paper-gaugino").format(style).lower()) == (style == "json")


def test_lines_with_one_momentum_give_a_power():
    found = integrand(Diagram(LOOP.format("k", "-k").replace(",q]", ",0]")).evaluate())
    assert (found["loop_momenta"], found["denominators"]) == (["k"], [{"momentum": "k", "power": 2}])


@pytest.mark.parametrize("form", ["expanded", "traces"])
def test_outside_momenta_that_hold_the_loop_momentum_get_names(evaluated, form):
    z = evaluated("paper-box", form)
    found = integrand(z)
    assert found["loop_momenta"] == ["p1"]
    assert found["new_momenta"] == {"q1": "-p1-p2", "q2": "-p3-p4", "q3": "p1+p4"}
    assert [d["momentum"] for d in found["denominators"]] == ["p1", "p1+q1", "p1-q2-q3", "p1-q3"]
    numerator = Result.from_json(json.dumps(json.loads(z.format("json")) | found["numerator"]))
    rerouted = """ECSc[5,2,q1], ECSc[6,4,q2], EACAS[1,7,-q3], EACAS[3,8], C3outward[1], C3inward[2], C3outward[3],
        C3inward[4], CP[1,2,p1], CP[3,2], CP[3,4], CP[1,4]"""
    assert compare(numerator, Diagram(rerouted))


def test_a_scaled_loop_momentum_has_a_jacobian():
    assert integrand(Diagram(LOOP.format("-2k", "2k-q")).evaluate())["jacobian"] == "16"
    assert integrand(Diagram(LOOP.format("-k-l", "k+l-q")).evaluate())["loop_momenta"] == ["k"]


@pytest.mark.parametrize(
    ("momenta", "message"),
    [(("-q/2", "-q/2"), "loops is 1, but .* is 0"), (("0", "-q"), "carries no momentum"), (("a", "b"), "conserved")],
)
def test_what_has_no_integrand_is_refused(momenta, message):
    with pytest.raises(InputError, match=message):
        Diagram(LOOP.format(*momenta), conserve=False).evaluate().format(integrand=True)


def test_a_term_has_no_integrand(reduced):
    with pytest.raises(InputError, match="no propagators"):
        reduced("k.q").format(integrand=True)


def test_an_assumption_that_replaces_a_momentum_reaches_the_denominators(tmp_path):
    (tmp_path / "soft.rules").write_text("vector q\nassume soft\n  q -> 0\n")
    z = Diagram.example("paper-vector-loop", Theory(rules=tmp_path / "soft.rules")).evaluate()
    assert integrand(z)["denominators"] == [{"momentum": "k", "power": 2}]


def test_a_massive_line_may_carry_no_momentum():
    z = Diagram(LOOP.format("k", "-k").replace("CP", "CPm").replace(",q]", ",0]"), Theory("masses")).evaluate()
    assert "Integrand = Z / ((k^2 + m^2)^2)" in z.format(integrand=True)
    tree = Diagram("ECSc[1,3,0], GV[3], CPm[3,4,0], GV[4], EACAS[4,2,0]", Theory("masses")).evaluate()
    assert tree.format("plain", integrand=True).splitlines()[0].endswith("/((m^2))")


def test_a_replaced_element_is_named(tmp_path):
    (tmp_path / "mine.rules").write_text("propagator CP[Phi i, Phibar j, p] = 2 C[i, j, p]\n")
    z = Result.from_json(Diagram.example("paper-one-loop", Theory(tmp_path / "mine.rules")).evaluate().format("json"))
    assert z.replaced == (z + z).replaced == ("CP",)
    for style in "text", "latex", "mathematica", "form":
        assert "Replaced by your own definitions: CP." in z.format(style)
