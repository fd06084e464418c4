"""`thetadiag colour`"""

import pytest

from thetadiag._cli import main


def colour(capsys, *arguments):
    status = main(["colour", *arguments])
    return status, *capsys.readouterr()


def test_a_result_comes_with_its_conventions(capsys):
    status, out, _ = colour(capsys, "-tr[a,b,c]", "--group", "SU(N)")
    assert status == 0 and out.startswith("-1/4 d[a,b,c] - I/4 f[a,b,c]\n\n") and "R is the fundamental of SU(N)" in out
    assert "d[a,b,c] is tr(T^a {T^b, T^c}) / T_R" in out


def test_a_text_result_reads_back(capsys):
    first = colour(capsys, "T[i,{x,a,b,x},j] tr[u,v,w] tr[u,v,w] / dA")[1]
    assert colour(capsys, first.splitlines()[0])[1] == first


@pytest.mark.parametrize(("style", "shown"), [("text", "sandwich"), ("latex", "T^{a}"), ("html", "<math>")])
def test_a_derivation_in_each_format(capsys, style, shown):
    status, out, _ = colour(capsys, "T[i,{x,a,x},j]", "--steps", "--format", style)
    assert status == 0 and shown in out and "θ" not in out


def test_a_coefficient_may_divide_by_a_dimension(capsys):
    status, out, _ = colour(capsys, "f[a,b,c] / dA", "--group", "SU(N)", "--audit")
    assert status == 0 and out.startswith("1/((N - 1) (N + 1)) f[a,b,c]\n")


def test_the_report_of_an_audit_stays_out_of_plain_output(capsys):
    status, out, err = colour(capsys, "f[a,x,y] f[b,x,y]", "--group", "SU(3)", "--audit", "--format", "plain")
    assert (status, out) == (0, "3*deltaA(a,b)\n") and "the 3 of SU(3)" in err and err.endswith("passed\n")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("f[a,b]", 1, "wrong number of indices"),
        ("CA g[a,b]", 4, "unknown colour tensor 'g'"),
        ("f[a,a,b] f[a,c,e]", 10, "the index a stands for a third time"),
        ("T[a,i,j] T[b,i,k]", 10, "the index i is an upper index of R, and in T[b,i,k] it is an upper"),
        ("T[a,i,j] f[i,b,c]", 10, "it is adjoint"),
        ("f[a,b,c] + deltaA[a,b]", 12, "need the same open indices"),
        ("f[a,b,1]", 7, "an index is a name"),
        ("f(a,b,c)", 1, "a tensor, a symbol or a number is expected"),
        ("0.5 f[a,b,c]", 1, "a tensor, a symbol or a number is expected"),
        ("1/f[a,b,c]", 3, "can divide"),
        ("1/0", 3, "can divide"),
        ("(a+b+c+e+g)^6 (u+v+w+x+y)^6", 2, "more than 10000 products"),
        ("CA^1000", 1, "a power is at most"),
        ("f[a,b,c", 8, "ends too early"),
    ],
)
def test_bad_input_is_refused_at_its_place(capsys, text, place, cause):
    status, out, err = colour(capsys, text)
    assert (status, out) == (2, "") and f"<factor>:1:{place}: " in err and cause in err


def test_the_limit_on_steps_holds(capsys):
    status, out, err = colour(capsys, "tr[a,b,c,e,a,b,c,e]", "--max-steps", "5")
    assert (status, out) == (3, "") and "--max-steps" in err


def test_the_rules_command_reaches_the_colour_rules(capsys):
    assert main(["rules", "list", "--colour"]) == main(["rules", "show", "sandwich"]) == 0
    out = capsys.readouterr().out
    assert "su3-traces" in out and "vl3a" not in out and "(CR - CA/2) T[i, {A, b, B}, j]" in out


def test_latex_has_each_coefficient_as_one_fraction(capsys):
    out = colour(capsys, "tr[a,x,y,b,x,y]", "--group", "SU(N)", "--format", "latex")[1]
    assert out == "\\frac{N^{2} + 1}{8 N^{2}}\\,\\delta^{ab}\n"
