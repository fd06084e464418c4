"""Results and amplitudes as mathematics."""

from thetadiag import Diagram, Theory
from thetadiag._printing.scalars import with_common_factor
from thetadiag._printing.terminal import terminal
from thetadiag._printing.typeset import named_maths
from thetadiag._run.run import Run
from thetadiag._scalars import Scalar
from thetadiag._views.formulas import denominators_maths, result_maths


def test_a_result_reads_as_the_last_line_of_its_derivation(derived):
    finding = Run(Diagram.example("paper-gaugino")._problem).finish()
    assert f" = {terminal(result_maths(finding))}\n" in str(derived("paper-gaugino"))


def test_superfields_and_masses():
    lines = "V[1,3,q] V[2,4] GV[3] GV[4] CPm[3,4,k] CPm[4,3]"
    finding = Run(Diagram(lines, Theory("masses"))._problem).finish()
    assert "∫d⁴θ V₁ D^κ D̄²D_κ V₂" in terminal(result_maths(finding))
    assert terminal(denominators_maths(finding)) == "(k²+m²) ((k−q)²+m²)"


def test_the_names_of_an_amplitude():
    g, n, ep, z3, casimir = map(Scalar.symbol, ["g", "N", "ep", "z3", "CA"])
    total = with_common_factor(Scalar.sqrt(-2) * casimir * g**2 / (2 * n) * (1 / ep - 7 * z3))
    assert terminal(named_maths(total)) == "i √2 C_A g² (1/ε − 7 ζ₃)/(2 N)"
