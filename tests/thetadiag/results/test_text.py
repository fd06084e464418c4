import re

import pytest

from thetadiag import Diagram, InputError, Theory, compare
from thetadiag._printing import sums
from thetadiag_rewrite.errors import Source

NAME = r"[^\W\d]\w*"
FACTOR = rf"{NAME}\.{NAME}|\({NAME}\.{NAME}\)\^\d+|(eps|chain|cs|ct|cu)\([\w,]+\)"
TERM = rf"(\d+(/\d+)?|((?!1\*)\d+(/\d+)?\*)?({FACTOR})(\*({FACTOR}))*)"


@pytest.mark.parametrize("name", ["paper-three-vector", "v4-matter", "spinor-four-mixed", "spinor-gaugino-vertex"])
def test_plain_has_only_its_own_factors_and_no_unit_coefficient(evaluated, name):
    assert re.fullmatch(rf"-?{TERM}( [+-] {TERM})*", evaluated(name).format("plain"))


def test_unit_coefficients_before_a_chain(reduced):
    z = reduced("(k.q^2 - 1) chain[1,{},2] - eps[a,b,k,q] + 11 chain[1,{k},3'] + (k.k + 21) chain[1,{q},3']")
    assert z.format("plain") == (
        "(k.q)^2*chain(1,2) - chain(1,2) + 11*chain(1,k,3) + k.k*chain(1,q,3) + 21*chain(1,q,3) - eps(a,b,k,q)"
    )


@pytest.mark.parametrize("style", ["text", "plain"])
def test_what_is_printed_is_the_result(reference, style):
    assert compare(reference.result.format(style), reference.result)


def test_text_is_factored(reduced):
    assert str(reduced("-3/2 q.q^2 (k.k - 2 k.q)^2 (k.k + q.q)")) == "-3/2 (q.q)^2 (k.(k-2q))^2 (k.k + q.q)"
    assert str(reduced("-6 (k.k + q.q) (k.q - 2 eps[k,l,p,q])")) == "-6 (k.k + q.q) (k.q - 2 eps(k,l,p,q))"


def test_a_large_result_gives_up_only_its_content(reduced, evaluated, monkeypatch):
    monkeypatch.setattr(sums, "LARGEST_FACTORED", 2)
    assert str(reduced("-2 q.q (k.k - k.q)^2")) == "-2 q.q ((k.k)^2 - 2 k.k k.q + (k.q)^2)"
    for name in "v4-matter", "paper-three-vector":
        assert compare(str(evaluated(name)), evaluated(name))


def test_text_says_what_is_left_out(evaluated):
    text = str(evaluated("paper-three-vector"))
    assert "Colour of V3[6]: f^{123} is left out" in text
    assert re.search(r"1 = VP\[6,5,.*2 = VP\[6,7,.*3 = VP\[6,8,", text)
    assert "The colour of all other vertices is left out" in text
    assert "cu(1) = f^{14e} f^{23e}" in str(evaluated("v4-matter"))
    assert "# Routing: CP[" in str(evaluated("typed-momentum-left-out"))


def test_the_vertex_zero_keeps_its_label():
    text = "V4[0], V4[o], EVV[1,0,q], EVV[2,o,-q], VP[0,o], VP[0,o], VP[0,o]"
    assert set(re.findall(r"c[stu]\((\w+)\)", Diagram(text).evaluate().format("plain"))) == {"0", "o"}


@pytest.mark.parametrize("style", ["text", "plain"])
@pytest.mark.parametrize(
    "term",
    [
        "-k.q^2/3 Solid[x,y',k-q] + Path[x,{k,q},z] chain[1,{k},2'] (q.q - 1)",
        "Open[b,{k},x'] Open[a,{},y] (k.k + 2 k.q) - 4 Open[a,{q},x'] Open[b,{},z] eps[k,l,p,q]",
    ],
)
def test_a_theta_expression_reads_back(reduced, term, style):
    z = reduced(term)
    assert Theory()._catalogue.term(Source("printed", z.format(style)))
    assert reduced(z.format(style)).format("plain") == z.format("plain") != "0"


@pytest.mark.parametrize("style", ["latex", "mathematica", "form"])
def test_exports_refuse_a_theta_expression(reduced, style):
    z = reduced("Solid[x,y',k]")
    with pytest.raises(InputError, match=r"holds Solid\[x,y',k\] cannot be written"):
        z.format(style)
    assert z._repr_latex_() is None


def test_an_unknown_format_is_refused(evaluated):
    with pytest.raises(InputError, match="Did you mean latex"):
        evaluated("paper-one-loop").format("LaTex")
