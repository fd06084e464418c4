import json
import os
import shutil
import subprocess

import pytest
import sympy

from thetadiag import Diagram, InputError, LimitError, Limits, Theory, self_energy
from thetadiag._cli import main
from thetadiag._results.factor import ResultFactor
from thetadiag._results.forcer import read_forcer_result
from thetadiag._results.loops import _projected
from thetadiag_rewrite.errors import Source

ENDS = "ECSc[98,{},q], EACAS[{},99,q], "
ONE = ENDS.format(2, 1) + "C3outward[1], C3inward[2], CP[1,2,-q-k], CP[1,2,k]"
TWO = ENDS.format(3, 2) + "V3[1], GV[2], GV[3], GV[4], CP[4,2,q+k], CP[3,4,q+k+l], VP[2,1,k], VP[4,1,l], VP[1,3,k+l]"
THREE = ENDS.format(2, 3) + (
    "C3outward[1], C3inward[2], GV[3], GV[4], GV[5], CP[1,4,k-l], CP[1,2,-q-k-r], CP[1,3,q+l+r], CP[5,2,k+r], "
    "CP[4,5,k], VP[3,4,l], VP[3,5,r]"
)
FOUR = ENDS.format(2, 1) + (
    "C3outward[1], C3inward[2], C3inward[3], C3outward[4], C3inward[5], C3outward[6], C3inward[7], C3outward[8], "
    "CP[1,3,k], CP[4,3], CP[4,5], CP[6,5], CP[6,2], CP[1,7], CP[8,7], CP[8,2], CP[4,7], CP[6,3], CP[8,5]"
)
FORCER = os.environ.get("FORCER_PATH", "")


def series(text):
    return sympy.sympify(text.replace("^", "**"))


@pytest.mark.parametrize(
    ("diagram", "from_forcer"), [(ONE, "-2 - 1/ep"), (TWO, "96*z3 + 56 + 8/ep"), (THREE, "12*z3 + 3*z4 + 2*z3/ep")]
)
def test_the_values_are_forcers(diagram, from_forcer):
    integral = Diagram(diagram).evaluate().integrate()
    assert integral.to_sympy() == series(integral.format("plain")) == series(from_forcer)


@pytest.mark.parametrize(
    "new", [{"k": "2k + l"}, {"q": "p1 + p2"}, {"q": "-q/3", "k": "k + n"}, {"k": "a+b", "q": "a-b"}]
)
def test_the_routing_does_not_count(new):
    z = Diagram(TWO).evaluate()
    assert z.substitute(new).integrate().to_sympy() == z.integrate().to_sympy()


def test_symbols_ride_along():
    z, (g, m, ep) = Diagram(ONE).evaluate(), sympy.symbols("g m ep")
    expected = (sympy.I * g / m + sympy.Symbol("cs(5)")) * (-1 / ep - 2)
    assert ((z * "i g/m + cs(5)").integrate().to_sympy() - expected).expand() == 0
    assert z.integrate(1).to_sympy() == -1 / ep - 2 - 4 * ep


@pytest.mark.parametrize("string", ["k", "k,q", "k,l", "k,q,l", "q,k,l"])
def test_a_chain_is_projected_as_its_trace_says(reduced, string):
    """Under the integral a chain is a multiple of q or of 1, so its trace with that fixes it."""
    odd = len(string) % 4 == 1
    projected = _projected(ResultFactor("chain", ("1", *string.split(","), "2" + "'" * odd)), [], "q")
    ((_, coefficient),) = projected.terms
    expected = reduced(f"{'-' * odd}TrEven[{{{string}{',q' * odd}}}]/2")
    assert type(expected)(projected._replace(terms=(((), coefficient),)), expected._origin) == expected


def test_every_format(capsys):
    texts = {}
    for style in "text", "latex", "mathematica", "form", "json":
        assert main(["eval", "paper-one-loop", "--integrate", "--format", style]) == 0
        texts[style] = capsys.readouterr().out
    assert texts["text"].startswith("Integral = -1/ep - 2\n")
    assert "multiply by (q.q)^(1 - ep)" in texts["text"]
    assert r"\mathcal{I} &= -\frac{1}{\varepsilon} - 2" in texts["latex"]
    assert texts["mathematica"].endswith("(\n  -1/ep - 2\n)\n")
    assert "Symbols ep;" in texts["form"]
    assert json.loads(texts["json"])["terms"][0]["series"][0] == {"ep": -1, "zetas": [], "number": "-1"}


def test_infrared_poles_are_announced(tmp_path, capsys):
    text = "ECSc[1,3,q], GV[3], GV[4], CP[3,4,q-k], VPxi[3,4,k], EACAS[4,2,q]"
    assert Diagram(text.replace("VPxi", "VP")).evaluate().integrate().notes == []
    (tmp_path / "d").write_text(text)
    assert main(["eval", str(tmp_path / "d"), "--theory", "xi-gauge", "--integrate", "--format", "plain"]) == 0
    out, err = capsys.readouterr()
    assert "Infrared poles may be mixed in with the ultraviolet ones, from k near 0" in err
    assert series(out).has(sympy.Symbol("xi"))


def test_five_vectors_of_high_degree_are_announced():
    z = Diagram(FOUR).evaluate()
    assert z != 0
    assert "Gram" not in z.format("forcer")
    assert "Gram" in (z * "k^2").format("forcer")


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (ONE.replace("CP[1,2,k]", "CPm[1,2,k]"), InputError, r"CPm\[1,2,k\] has a mass"),
        ("paper-box", InputError, "4 external lines"),
        ("paper-vector-loop", InputError, "has a polarisation"),
        ("paper-gaugino", InputError, "has a spinor index"),
        (ONE.replace("-q-k", "-k").replace(",q]", ",0]"), InputError, "no scale"),
        (FOUR, LimitError, r"4 loops(?s:.*)--format forcer"),
    ],
)
def test_refusals_point_to_the_integrand(text, error, message):
    diagram = Diagram.example(text) if text.startswith("paper") else Diagram(text, Theory("masses"))
    with pytest.raises(error, match=message + "(?s:.*)integrand exports remain"):
        diagram.evaluate().integrate()


def test_high_powers_are_refused_before_they_are_integrated(tmp_path, capsys):
    (tmp_path / "x.rules").write_text("propagator XP[Phi i, Phibar j, p] = C[i, j, p]/(p.p)^2")
    (tmp_path / "d").write_text(
        "ECSc[1,3,q], EACAS[4,2,q], C3inward[3], C3outward[4], C3outward[5], C3outward[6], C3inward[7], C3inward[8], "
        "XP[5,3], XP[6,3], XP[4,7], XP[4,8], XP[5,7], XP[5,8], XP[6,7], XP[6,8]"
    )
    assert main(["eval", str(tmp_path / "d"), "--theory", str(tmp_path / "x.rules"), "--integrate"]) == 3
    assert "--max-weight" in capsys.readouterr().err


def test_the_limit_on_the_weight_is_the_same_whatever_is_remembered():
    z = Diagram(ONE).evaluate() * "(k.q)^100"
    for _ in range(2):
        assert z.integrate(2).format("plain") != "0"
        with pytest.raises(LimitError, match="weight 40000 is past the limit of 30000"):
            z.integrate(3)
        assert z.integrate(3, limits=Limits(weight=40_000)).format("plain") != "0"
    with pytest.raises(LimitError, match="--max-weight"):
        (Diagram(TWO).evaluate() * "(k.q)^40").integrate()


def test_commands_and_amplitudes_pass_the_limit_on(tmp_path):
    (tmp_path / "d").write_text(TWO.replace("VP[", "VPxi["))
    assert main(["eval", str(tmp_path / "d"), "--theory", "xi-gauge", "--integrate", "--max-weight", "1"]) == 3
    assert main(["renormalise", "--theory", "sqed", "--loops", "2", "--max-weight", "1"]) == 3
    with pytest.raises(LimitError, match="--max-weight"):
        self_energy("V", theory="sqed", loops=2, limits=Limits(weight=1))


def test_other_refusals():
    with pytest.raises(InputError, match="--form traces"):
        Diagram(FOUR).evaluate(form="traces").format("forcer")
    with pytest.raises(InputError, match="holds the vector n"):
        (Diagram(ONE).evaluate() * "n.k").integrate()
    with pytest.raises(InputError, match="symbol ep"):
        (Diagram(ONE).evaluate() * "ep").integrate()


@pytest.mark.skipif(
    not (shutil.which("form") and os.path.exists(os.path.join(FORCER, "forcer.h"))),
    reason="needs FORM, and FORCER_PATH set to a copy of Forcer",
)
def test_forcer_runs_the_program(tmp_path):
    (tmp_path / "z.frm").write_text((Diagram(ONE).evaluate() * "y^2/N").format("forcer") + "\n")
    done = subprocess.run(["form", "-p", FORCER, "z.frm"], cwd=tmp_path, capture_output=True, text=True)
    read = read_forcer_result(Source("result", done.stdout), ["y", "N"])
    assert str(read.series) == "-y^2/(N*ep) - 2*y^2/N"


def test_superfields_are_integrated_structure_by_structure():
    """The matter bubble of SQED is transverse, with the pole of the scalar bubble."""
    integral = Diagram("V[1,3,q], V[2,4,-q], GV[3], GV[4], CP[3,4,k], CP[4,3,k-q]").evaluate().integrate()
    assert integral.format("plain") == "(1/(16*ep) + 1/8)*d4theta(V(1),DDbar2D(V(2)))"
    assert "Pi_T between the two fields is 1/(2*ep) + 1." in str(integral)
    assert "Pi_L between the two fields is 0." in str(integral)
