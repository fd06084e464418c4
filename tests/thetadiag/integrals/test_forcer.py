"""The program for Forcer and the reading of its result. Tests that run Forcer find it through FORCER_PATH."""

import random
import re
from fractions import Fraction

import pytest

from thetadiag._integrals import IntegralError, Integrand, Series, forcer_program, integrate, read_forcer_result

LADDER_4 = "k, l, m, n, q-k, q-l, q-m, q-n, k-l, l-m, m-n"
SUNRISE_4 = "k, l, m, n, q-k-l-m-n"


def each_through_forcer(run_forcer, integrands, order=0):
    terms = [(f"t^{n + 1}", integrand) for n, integrand in enumerate(integrands)]
    result = run_forcer(forcer_program(terms, ["t"], order))
    return [result.get((("t", n + 1),), Series(order=order)) for n in range(len(integrands))]


def test_forcer_agrees_up_to_three_loops(run_forcer, make):
    rng = random.Random(3)
    graphs = 3 * ["bubble", "kite", "ladder", "benz", "crossed"]
    integrands = [make.rerouted(rng, make.random(rng, graph, (1, 1, 1, 1, 2, 0))) for graph in graphs]
    integrands += [make.of("2*k, q-k, 3*q"), make.of("k, q"), Integrand([], "q", [({"q": 2}, 1)])]
    assert each_through_forcer(run_forcer, integrands, 1) == [integrate(integrand, 1) for integrand in integrands]


def test_forcer_confirms_every_stated_order_of_the_masters(run_forcer, make):
    crossed = make.of("k, l, k+l, m, q-m, q-k-l, q-k-m, m-l")
    kite = make.of("k, l, q-k, q-l, m, k-l-m")
    from_forcer = each_through_forcer(run_forcer, [kite], 3) + each_through_forcer(run_forcer, [crossed], 2)
    assert from_forcer == [integrate(kite, 3), integrate(crossed, 2)]


def test_four_loops(run_forcer, make):
    benz = "k, l, m, k-l, l-m, m-k, q-k, q-l"
    product = make.of(f"{benz}, n, q-n", numerator="m.q")
    integrands = [make.of(LADDER_4), make.of(SUNRISE_4), product, make.rerouted(random.Random(4), product)]
    ladder, sunrise, factorised, rerouted = each_through_forcer(run_forcer, integrands)
    assert ladder == Series({(0, (7,)): 70}, 0)
    # Its vertices have six legs. The pole is that of Γ(1 − ε)⁵ Γ(4ε − 3) / Γ(5 − 5ε).
    assert sunrise.poles() == Series({(-1, ()): Fraction(-1, 576)})
    expected = integrate(make.of(benz, numerator="m.q"), 1) * integrate(make.of("k, q-k"), 3)
    assert factorised == rerouted == expected.through(0)


def test_symbols_may_have_the_names_that_forcer_uses(run_forcer, make):
    bubble = make.of("k, q-k")
    result = run_forcer(forcer_program([("y**2*(Q - 1/n)*G1*z3", bubble)], ["y", "Q", "n", "G1", "z3"]))
    assert result == {
        (("G1", 1), ("Q", 1), ("y", 2), ("z3", 1)): integrate(bubble),
        (("G1", 1), ("n", -1), ("y", 2), ("z3", 1)): -integrate(bubble),
    }


def test_an_empty_sum(run_forcer):
    assert run_forcer(forcer_program([])) == {}


@pytest.mark.parametrize("lines", [LADDER_4, SUNRISE_4, "k, q-k, l, q-l, m, q-m, n, q-n"])
def test_every_vertex_is_cubic_and_every_line_has_two_ends(make, lines):
    vertices = [vertex.split(",") for vertex in re.findall(r"vx\((.*?)\)", forcer_program([("1", make.of(lines))]))]
    assert [len(vertex) for vertex in vertices] == [3] * 8
    names = ["Q", *(f"p{n}" for n in range(1, 12))]
    assert sorted(end for vertex in vertices for end in vertex) == sorted(sign + n for n in names for sign in ("", "-"))


@pytest.mark.parametrize(
    ("coefficient", "symbols", "lines", "order", "message"),
    [
        ("1", [], "k, l, m, n, r, q-k-l-m-n-r", 0, "5 loops"),
        ("1", [], SUNRISE_4, 6, r"only through ep\^5"),
        ("1", [], "k, q-k, q+k", 0, "not the lines of a graph"),
        ("g", [], "k, q-k", 0, "not among the symbols"),
        ("1", ["a b"], "k, q-k", 0, "cannot be a symbol"),
        ("1/(1 + g)", ["g"], "k, q-k", 0, "divides by a sum"),
        ("1/0", [], "k, q-k", 0, "divides by 0"),
        ("0.5", [], "k, q-k", 0, "'.' is not expected"),
        ("1); #message", [], "k, q-k", 0, "is not expected"),
        ("(" * 200, [], "k, q-k", 0, "brackets"),
        ("2^99999", [], "k, q-k", 0, "a power"),
        ("((2^1000)^1000)^1000", [], "k, q-k", 0, "digits"),
    ],
)
def test_what_forcer_cannot_run_is_refused(make, coefficient, symbols, lines, order, message):
    with pytest.raises(IntegralError, match=message):
        forcer_program([(coefficient, make.of(lines))], symbols, order)


def printed(expression, before=""):
    return f"FORM 5.0\n    #-\n{before}Known through ep^0.\n\n   Result =\n{expression}\n      ;\n\n  1.06 sec\n"


def test_reading_a_result():
    result = read_forcer_result(printed(" - 1/2*ep^-2*[_y]^8\n + 12\\\r\n      34*z3^2*\n   z5*[_N]^-1*[_y] + 7"))
    assert result == {
        (): Series({(0, ()): 7}, 0),
        (("N", -1), ("y", 1)): Series({(0, (3, 3, 5)): 1234}, 0),
        (("y", 8),): Series({(-2, ()): Fraction(-1, 2)}, 0),
    }
    assert read_forcer_result(printed("0")) == {}


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("", "no result"),
        (forcer_program([]), "this is the program"),
        (printed("1") * 2, "more than one"),
        (printed("1 + ep^-1").partition(";")[0], "cut short"),
        (printed("0", "WARNING: the following diagram did not match a topology: vx(p1)\n"), "did not match"),
        ("program.frm Line 3 ==> File forcer.h not found", "forcer.h not found"),
        (printed("vx(Q,p1)*p1.p1^-1"), "undone"),
        (printed("ALARMno1"), "ALARMno1"),
        (printed("z5z3"), "multiple zeta value"),
        (printed("1/z3"), "z3"),
        (printed("ep"), "says that it ends"),
        (printed("1 +"), "ends too early"),
        (printed("1 2"), "'2' is not expected"),
    ],
)
def test_a_doubtful_result_is_refused(output, message):
    with pytest.raises(IntegralError, match=message):
        read_forcer_result(output)
