"""Hermiticity, complex symbols, the values that are set for symbols, and limits."""

from types import SimpleNamespace

import pytest

from thetadiag import InputError, LimitError
from thetadiag._action import hermiticity
from thetadiag._action.declarations import read_action
from thetadiag._action.feynman import feynman_rules
from thetadiag._action.terms import terms
from thetadiag._amplitudes.request import NamedTheory
from thetadiag._api.requests import values_of
from thetadiag._theory.catalogue import RuleFile, gather, shipped_actions

X = "field X chiral\naction d4theta Xbar X\n"
REAL, COMPLEX = "symbol y, h\n" + X, "symbol y complex\nsymbol h\n" + X
CUBIC = "action d2theta y/6 X^3 + h.c.\n"
ADJOINT = "use sqcd\nsymbol h\nfield A chiral in adjoint\naction d4theta Abar exp(2 g V) A\n"


def action_of(text):
    return read_action((RuleFile("user", "a.rules", text),))[0]


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("-d2theta y X^3 - h.c.", "-(d2theta y X^3 + h.c.)"),
        ("-d2theta y X^3 + h.c.", "-(d2theta y X^3 + h.c.)"),
        ("h (-d2theta y X^3 - d2theta X^2 - h.c.)", "-h (d2theta (y X^3 + X^2) + h.c.)"),
        ("d4theta (-y Xbar X^2 - h.c.)", "-d4theta (y Xbar X^2 + h.c.)"),
        ("i (d2theta y X^3 - h.c.)", "d2theta i y X^3 + h.c."),
        ("(-d2theta y X^3 - h.c.)/i", "d2theta i y X^3 + h.c."),
        ("i (-d2theta y X^3 + d2theta X^2 - h.c.)", "d2theta i (-y X^3 + X^2) + h.c."),
    ],
)
def test_the_sign_of_h_c(written, plain):
    first, second = ([term[:-1] for term in terms(action_of(f"{COMPLEX}action {s}"), 4)] for s in (written, plain))
    assert first == second


@pytest.mark.parametrize(
    ("text", "legs"),
    [
        (REAL + "action d2theta i y X^3 + d2thetabar i y Xbar^3", "X X X"),
        (REAL + "action d2theta y X^3\naction d2theta h X^3 + h.c.", "X X X"),
        (REAL + "action d2theta y X^3 - h.c.", "X X X"),
        (REAL + "action d2theta y X + d2thetabar h Xbar", "X"),
        (REAL + "let W = y X^3\naction d2theta W W + d2thetabar y Xbar^6", "X X X X X X"),
        (REAL + "action d2theta y X^7", "X X X X X X X"),
        (COMPLEX + "action y (d2theta X^3 + h.c.)", "X X X"),
        (COMPLEX + "action y d4theta (Xbar X)^2", "Xbar Xbar X X"),
        (REAL + "action d4theta (X X D2[X] - Xbar Xbar Dbar2[Xbar])", "X X X"),
        ("use sqed\nsymbol gbar", "Qbar V Q"),
        (ADJOINT + "action h (d2theta Qt A Q - d2thetabar Qbar Abar Qtbar)", "Q Qt A"),
        (ADJOINT + "action i h d4theta Qbar Abar A Q", "Qbar Abar Q A"),
        (COMPLEX + "action d2theta i y X^3 - d2thetabar i ybar Xbar^3", None),
        (REAL + "action d4theta X X D2[X] + d4theta Xbar Dbar2[Xbar Xbar]", None),
        (REAL + "action d4theta (X X D2[X] - 2 Xbar Dbar[α, Xbar] Dbar[^α, Xbar])", None),
        (REAL + "action d2theta X X Dbar2[Xbar] + 4 d4theta Xbar Xbar X", None),
        (ADJOINT + "action h (d2theta Qt A Q + d2thetabar Qbar Abar Qtbar) + d4theta Qbar [Abar, A] Q", None),
    ],
)
def test_hermiticity_is_tested_on_the_vertices(text, legs, write):
    found = hermiticity.unhermitian_vertex(feynman_rules(gather([write("a.rules", text)])))
    assert (found and " ".join(field.name for field in found)) == legs


def test_the_shipped_actions_are_hermitian():
    """The test at load takes this for granted."""
    tested = set()
    for name in shipped_actions():
        rules = feynman_rules(gather([name]))
        for legs in (legs for legs in rules.contents(4, 1) if not any(leg.odd for leg in legs)):
            own, partners = rules.terms(legs), rules.terms([rules.action.fields[leg.conjugate] for leg in legs])
            if tuple(own) not in tested:
                assert hermiticity.is_conjugate(rules, legs, own, partners), (name, legs)
                tested.add(tuple(own))
    assert len(tested) > 20


def test_renormalise_refuses_what_amplitude_warns_of(command, write):
    path = write("a.rules", REAL + "action d2theta i y/6 X^3 + d2thetabar i y/6 Xbar^3")
    status, out, errors = command("renormalise", "--theory", path, "--loops", 1)
    assert (status, out) == (2, "") and "not hermitian" in errors
    status, _, errors = command("amplitude", "Xbar", "X", "--theory", path, "--loops", 1)
    assert status == 0 and "warning" in errors and "not hermitian" in errors


@pytest.mark.parametrize(
    ("symbols", "conjugates"),
    [
        ("y complex", "y ybar"),
        ("y, ybar complex", "y ybar"),
        ("y ȳ", "y ybar"),
        ("y_1, ybar_1", "y_1 ybar_1"),
        ("y1bar, y_{1}", "y1 y1bar"),
        ("y, y_bar", "y y_bar"),
        ("a real, b, c complex, d", "b bbar c cbar"),
        ("real, complex, bar", ""),
    ],
)
def test_how_a_symbol_is_made_complex(symbols, conjugates):
    assert " ".join(sorted(action_of(f"symbol {symbols}\n{X}").conjugates)) == conjugates


def values(text, given, group=None):
    actions = [feynman_rules(gather([each])).action if each.isidentifier() else action_of(each) for each in text]
    theories = [NamedTheory(SimpleNamespace(action=action), "theory", "") for action in actions]
    found = values_of(dict(each.split("=") for each in given.split(",")), theories, group)
    return ",".join(f"{name}={value}" for name, value in found.items())


@pytest.mark.parametrize(
    ("theories", "given", "group", "found"),
    [
        ([COMPLEX], "y=i h", None, "y=h*sqrt(-1),ybar=-h*sqrt(-1)"),
        ([COMPLEX], "ybar=2,y=2", None, "ybar=2,y=2"),
        ([COMPLEX], "ybar=y", None, "ybar=y"),
        ([COMPLEX], "h=y ybar", None, "h=y*ybar"),
        (["sqcd"], "Nf=2N", "SU(3)", "Nf=6"),
        (["sqcd"], "Nf=3N/2", "SU(N)", "Nf=3*N/2"),
        (["sqcd"], "Nf=2N,CA=N,TR=1/2", None, "Nf=2*N,CA=N,TR=1/2"),
        (["sqcd"], "Nf=CA/TR", None, "Nf=CA/TR"),
    ],
)
def test_values_that_are_taken(theories, given, group, found):
    assert values(theories, given, group) == found


@pytest.mark.parametrize(
    ("theories", "given", "group", "cause"),
    [
        ([REAL], "y=i", None, "y is real"),
        ([COMPLEX], "h=y", None, "h is real"),
        ([COMPLEX], "y=i,ybar=i", None, "not the conjugate"),
        ([COMPLEX], "ybar=2y", None, "not the conjugate"),
        ([REAL], "y=N", None, "holds N"),
        ([REAL], "CA=3", None, "cannot be set"),
        (["sqcd"], "Nf=3 g", None, "whole number"),
        (["sqcd"], "Nf=−1", None, "whole number"),
        (["sqcd"], "Nf=sqrt(2)", None, "whole number"),
        (["sqcd"], "Nf=3N/2", "SU(3)", "cannot be 9/2"),
        (["sqcd"], "Nf=1/(N-3)", "SU(3)", "can divide"),
        (["sqcd"], "Nf=2N", None, "holds N"),
        (["sqcd"], "Nf=CA", "SU(N)", "holds CA"),
        (["sqcd"], "N=1", "SU(N)", "at least 2"),
        (["group G\nsymbol N, y\n" + X], "y=1", "SU(3)", "also be the N"),
        (["group SU(2)\n" + X, "symbol N\n" + X], "N=1", None, "also be the N"),
        (["sqcd", "symbol Nf\n" + X], "g=1", None, "in the other theory"),
    ],
)
def test_values_that_are_refused(theories, given, group, cause):
    with pytest.raises(InputError, match=cause):
        values(theories, given, group)


def test_the_conjugate_follows_into_gamma(command, write):
    out = command("renormalise", "--theory", write("a.rules", COMPLEX + CUBIC), "--loops", 1, "--set", "y=2i")[1]
    assert "gamma(X) = 2\n" in out


def test_n_takes_the_value_of_the_group(command):
    assert "beta(g) = -3 g^3\n" in command(*"renormalise --theory sqcd --loops 1 --group SU(3) --set Nf=2N".split())[1]  # noqa: SIM905


@pytest.mark.parametrize("twice", ["--set y=1", "--order y=2", "--group SU(2)", "--loops 1"])
def test_an_option_is_not_given_twice(twice, command, capsys):
    arguments = ["amplitude", "Phibar", "Phi", "--theory", "wess-zumino", "--loops", "1", *twice.split() * 2]
    try:
        status, _, errors = command(*arguments)
    except SystemExit as end:
        status, errors = end.code, capsys.readouterr().err
    assert status == 2 and "twice" in errors


def lets(step, first, number):
    steps = "".join(f"let w{k + 1} = {step.replace('w', f'w{k}')}\n" for k in range(number))
    return f"let w0 = {first}\n{steps}action d2theta w{number} X^3"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("action d2theta ((((y^20)^20)^20)^20)^20 X^3", "power of y"),
        ("action d2theta (((9^20)^20)^20)^20 X^3", "200 digits"),
        ("action d2theta (((((1^20)^20)^20)^20)^20)^20 X^3", "steps"),
        ("action d2theta y^21 X^3", "at most 20"),
        (f"action d2theta {'9' * 200} X^3", "200 digits"),
        ("action d2theta (1 + y + h + 2 + 3 + 4 + 5 + 6 + 7 + 8 + 9 + 10)^20 X^3", "products"),
        ("group U(1)\nfield Q chiral charge ((1 + y + h)^20)^20", "terms"),
        (lets("w w", "y", 40), "power of y"),
        (lets("w + w", "y", 40), "products|steps"),
        (lets("w", "y", 1000), "nested too deeply"),
    ],
    ids=range(10),
)
def test_what_is_too_large_is_refused(text, cause):
    with pytest.raises(LimitError, match=cause):
        terms(action_of(REAL + text), 4)
