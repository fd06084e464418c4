"""The program for Forcer and the reading of its result. Tests that run Forcer find it through FORCER_PATH."""

import random
import re
from fractions import Fraction

import pytest

from thetadiag import InputError
from thetadiag._integrals import Denominator, Integrand, integrate, zeta
from thetadiag._results.forcer import forcer_program, names_in_form, read_forcer_result
from thetadiag._scalars import ONE, I, Scalar, Series, sum_of
from thetadiag_rewrite.errors import Source

g, N, t, y = map(Scalar.symbol, "gNty")
LADDER_4 = "k, l, m, n, q-k, q-l, q-m, q-n, k-l, l-m, m-n"
SUNRISE_4 = "k, l, m, n, q-k-l-m-n"


def each_through_forcer(run_forcer, integrands, order=0):
    terms = [(t**n, integrand) for n, integrand in enumerate(integrands)]
    found = run_forcer(forcer_program(terms, ["t"], order), ["t"]).series.coefficients
    return [Series({power: c.coefficient("t", n) for power, c in found.items()}, order) for n in range(len(terms))]


def test_forcer_agrees_up_to_three_loops(run_forcer, make):
    rng = random.Random(3)
    graphs = 3 * ["bubble", "kite", "ladder", "benz", "crossed"]
    integrands = [make.rerouted(rng, make.random(rng, graph, (1, 1, 1, 1, 2, 0))) for graph in graphs]
    integrands += [make.of("2*k, q-k, 3*q"), make.of("k, q"), Integrand([], "q", [Denominator({"q": 2})])]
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
    assert ladder == Series({0: 70 * zeta(7)}, 0)
    # Its vertices have six legs. The pole is that of Γ(1 − ε)⁵ Γ(4ε − 3) / Γ(5 − 5ε).
    assert sunrise.poles() == Series({-1: Fraction(-1, 576)})
    expected = integrate(make.of(benz, numerator="m.q"), 1) * integrate(make.of("k, q-k"), 3)
    assert factorised == rerouted == expected.through(0)


def test_symbols_roots_comments_and_the_fingerprint_come_through(run_forcer, make):
    symbols = ["y", "Q", "n", "G1", "p1", "z8", "λ", "lambda", "lambda9", "α_1", "T1", "T1 as a mark", "é", "_x", "y'"]
    value = sum_of(Scalar.symbol(name) ** (n - 3) for n, name in enumerate(symbols)) * y + I * Scalar.sqrt(6)
    comments = [
        "a\n#message error\r.end\x0b\x0c\x85\u2028Local Result = 1;",
        "`undefined' {1/0} `a \" ends with \\",
        "#[ fold : <1>+...+<3> " + 40 * "λ warning --> Known through ep^0. Result = 1; #call Forcer ",
    ]
    program = forcer_program([(value, make.of("k, q-k"))], symbols, comments=comments, fingerprint="00c0ffee")
    assert run_forcer(program, symbols[::-1]) == (integrate(make.of("k, q-k")) * value, "00c0ffee")


def test_names_stay_as_released_unless_they_clash():
    assert names_in_form(["y_1", "λ", "ep"]) == {"y_1": "[_y_1]", "λ": "[_lambda]", "ep": "[_ep]"}
    rng = random.Random(0)
    for _ in range(200):
        symbols = {"".join(rng.choices(["λ", "lambda", "1", "2", "3", "_", "x", "'"], k=2)) for _ in range(9)}
        names = names_in_form(symbols)
        assert len(set(names.values())) == len(symbols)
        assert all(re.fullmatch(r"\[_[A-Za-z][A-Za-z0-9_]*\]", name) for name in names.values())
        assert names == names_in_form(sorted(symbols, reverse=True))


def test_a_comment_stays_on_its_line():
    assert forcer_program([], comments=["a\n#system b\r.end"]).startswith("* a #system b .end\n* Run with")


def test_an_empty_sum(run_forcer):
    assert run_forcer(forcer_program([])) == (Series(order=0), None)


@pytest.mark.parametrize("lines", [LADDER_4, SUNRISE_4, "k, q-k, l, q-l, m, q-m, n, q-n"])
def test_every_vertex_is_cubic_and_every_line_has_two_ends(make, lines):
    vertices = [vertex.split(",") for vertex in re.findall(r"vx\((.*?)\)", forcer_program([(ONE, make.of(lines))]))]
    assert [len(vertex) for vertex in vertices] == [3] * 8
    names = ["Q", *(f"p{n}" for n in range(1, 12))]
    assert sorted(end for vertex in vertices for end in vertex) == sorted(sign + n for n in names for sign in ("", "-"))


@pytest.mark.parametrize(
    ("coefficient", "symbols", "lines", "order", "message"),
    [
        (ONE, [], "k, l, m, n, r, q-k-l-m-n-r", 0, "5 loops"),
        (ONE, [], SUNRISE_4, 6, r"only through ep\^5"),
        (ONE, [], "k, q-k, q+k", 0, "not the lines of a graph"),
        (g, [], "k, q-k", 0, "not among the symbols"),
        (1 / (1 + g), ["g"], "k, q-k", 0, "divides by the sum"),
    ],
)
def test_what_forcer_cannot_run_is_refused(make, coefficient, symbols, lines, order, message):
    with pytest.raises(InputError, match=message):
        forcer_program([(coefficient, make.of(lines))], symbols, order)


def printed(expression, before="", comments=""):
    return (
        f"FORM 5.0\n{comments}    #-\n{before}Known through ep^0.\n\n   Result =\n{expression}\n      ;\n\n  1.06 sec\n"
    )


def read(output):
    return read_forcer_result(Source("result", output), ["y", "N", "λ", "z5"])


def test_reading_a_result():
    found = read(printed(" - 1/2*ep^-2*[_y]^8\n + 12\\\r\n      34*z3^2*\n   z5*[_N]^-1\n      *[_lambda] + 7"))
    assert found == (Series({-2: -(y**8) / 2, 0: 1234 * zeta(3) ** 2 * zeta(5) * Scalar.symbol("λ") / N + 7}, 0), None)
    assert read(printed("0", "Request 0a.\n", "    * The symbol\nerror.\n")) == (Series(order=0), "0a")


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
        (printed("[_h]"), "h is not from this"),
        (printed("[_sqrt(4)]"), "is not from this"),
        (printed("[_z5]*z5"), "the series in ep needs"),
        (printed(""), "cannot be read"),
        (printed("1 +"), "cannot be read"),
        (printed("1 2"), "from '2'"),
        (printed("0.5"), "cannot be read"),
        (printed("(" * 200), "cannot be read"),
        (printed("2^99999"), "cannot be read"),
        (printed("1/00"), "divides by 0"),
        (printed("z3^999*z3^999"), "a power"),
        pytest.param(printed("9" * 5000), "digits", id="long number"),
        pytest.param(printed("*".join(["9" * 3000] * 2)), "digits", id="long product"),
    ],
)
def test_a_doubtful_result_is_refused(output, message):
    with pytest.raises(InputError, match=message):
        read(output)
