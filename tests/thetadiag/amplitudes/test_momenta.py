"""Integrals of diagrams and amplitudes with more than two legs, through which one momentum flows."""

import pytest

from thetadiag import Diagram, InputError, amplitude, self_energy
from thetadiag._cli import main

VERTEX = (
    "C3outward[4], C3outward[5], C3outward[6], C3inward[7], C3inward[8], Phi[1,4,{}], Phi[2,5,{}], Phi[3,6,{}],"
    " CP[4,7], CP[4,8], CP[5,7], CP[5,8], CP[6,7], CP[6,8]"
)


@pytest.mark.parametrize("momenta", [("p", "0", "-p"), ("0", "p", "-p"), ("a+b", "-a-b", "0"), ("0", "-2*p", "2*p")])
def test_any_leg_may_be_the_one_without_momentum(momenta):
    integral = Diagram(VERTEX.format(*momenta)).evaluate().integrate()
    assert integral.format("plain") == "6*z3*d2theta(Phi(1),Phi(2),Phi(3))"
    assert not integral.notes


@pytest.mark.parametrize(
    ("momenta", "message"),
    [(("a", "b", "-a-b"), "2 momenta flow"), (("0", "0", "0"), "no scale"), (("q", "q", "-2*q"), "not the lines")],
)
def test_other_momenta_are_refused(momenta, message):
    with pytest.raises(InputError, match=message):
        Diagram(VERTEX.format(*momenta)).evaluate().integrate()


def test_legs_on_one_vertex_let_their_sum_flow():
    bubble = "GV[4], GV[5], Phibar[1,4,a], V[2,4,b], Phi[3,5,-a-b], VP[4,5], CP[4,5]"
    assert "/ep" in Diagram(bubble).evaluate().integrate().format("plain")


def test_two_legs_give_the_self_energy():
    found = amplitude("Phibar", "Phi", theory="wess-zumino", loops=2, integrate=True)
    assert list(found.integrated.values()) == [self_energy("Phi", theory="wess-zumino", loops=2).value]
    assert sum(graph.value for graph in found.graphs) == next(iter(found.integrated.values()))


@pytest.mark.parametrize("style", ["text", "plain", "json", "form", "mathematica", "latex"])
def test_infrared_poles_are_told_in_every_format(style, capsys):
    command = "amplitude Qbar V Q --theory sqed --loops 1 --momenta q,0,-q --integrate --format"
    assert main([*command.split(), style]) == 0
    assert "Infrared poles may be mixed" in " ".join("".join(capsys.readouterr()).split())


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--loops 2 --integrate", 2, "--momenta q,0,-q"),
        ("--loops 2 --momenta q,-q", 2, "each of the 3 external lines"),
        ("--loops 2 --momenta q,0,-q],X[q", 2, "each of the 3 external lines"),
        ("--loops 2 --momenta q,0,q", 2, "add up to 2q"),
        ("--loops 2 --momenta q,1,-q", 2, "not a momentum"),
        ("--loops 2 --momenta q,p,-q-p --integrate", 2, "2 momenta flow"),
        ("--loops 2 --format plain", 2, "needs --integrate"),
        ("--loops 4 --momenta q,0,-q --integrate", 3, "this has 4"),
    ],
)
def test_refusals(options, status, message, capsys):
    assert main(["amplitude", "Phi", "Phi", "Phi", "--theory", "wess-zumino", *options.split()]) == status
    assert message in capsys.readouterr().err
