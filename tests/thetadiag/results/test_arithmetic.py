from fractions import Fraction

import pytest
import sympy

from thetadiag import Diagram, InputError, Result, Theory, compare

AT = {"k": [1, 2, 0, -1], "q": [0, 1, 3, 2], "p": [2, -1, 1, 1], "e1": [1, 1, 0, 2], "e2": [0, 1, -1, 1]}
BUBBLE = "EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], {0}[3,4,k], {0}[4,3,k-q]"
TADPOLE = "EVV[1,3,q], EVV[2,3,-q], GV[3], {0}[3,3,k]"


def test_sums_and_multiples_have_the_values_of_their_parts(evaluated):
    a, b = evaluated("paper-vector-loop"), Diagram(TADPOLE.format("CP")).evaluate()
    x, y = a.value(AT), b.value(AT)
    assert x and y
    assert (a + b).value(AT) == sum([a, b]).value(AT) == x + y
    assert (Fraction(2, 3) * a - b / 5).value(AT) == 2 * x / 3 - y / 5
    assert (1 - a).value(AT) == 1 - x
    assert (a * "g^2 q^2/(2 m)").value(AT, symbols={"g": 3, "m": 5}) == x * 9 * 14 / 10
    assert (a + b).diagram is None
    assert (a - a).format("plain") == "0"


def test_sympy_and_text_give_the_same_coefficients(evaluated):
    z, (g, m) = evaluated("paper-one-loop"), sympy.symbols("g m")
    assert sympy.I * g / sympy.sqrt(2) * z / m == z * "i g sqrt(1/2)/m" != z * "g sqrt(1/2)/m"
    assert (z * "i sqrt(6)" * "i sqrt(3)" * m / m).format("plain") == "3*q.q*sqrt(2)"
    assert (z * sympy.Symbol("I") * "I").format("plain") == "-q.q*I^2"


def test_a_sum_that_is_zero_in_four_dimensions_prints_as_zero(reduced):
    terms = ["chain[1,{},2] chain[3,{},4]", "chain[1,{},3] chain[4,{},2]", "chain[1,{},4] chain[2,{},3]"]
    assert sum(map(reduced, terms)).format("plain") == "0" != sum(map(reduced, terms[1:])).format("plain")


@pytest.mark.parametrize("form", ["expanded", "traces"])
@pytest.mark.parametrize("name", ["paper-vector-loop", "paper-gaugino"])
def test_a_shift_gives_the_rerouted_diagram(evaluated, diagram_text, name, form):
    shifted = evaluated(name, form).substitute(k="q/2 - k + p", q="k")
    rerouted = Diagram(
        diagram_text(name).replace("k", "(Q/2-K+p)").replace("q", "k").replace("Q", "q").replace("K", "k")
    )
    assert shifted == rerouted.evaluate() != evaluated(name)
    assert shifted.integrand() == rerouted.evaluate().integrand()


@pytest.mark.parametrize(("line", "theory"), [("CP", ()), ("CPm", ("masses",))])
def test_the_scalar_bubble_and_tadpole_are_transverse_after_a_shift(line, theory):
    """The Ward identity, with q for a polarisation. The bubble leaves two tadpoles, of momenta k and k − q."""
    bubble, tadpole = (Diagram(text.format(line), Theory(*theory)).evaluate().integrand() for text in (BUBBLE, TADPOLE))
    bubble, tadpole = bubble.substitute(e1="q"), tadpole.substitute(e1="q")
    if line == "CPm":
        flips = "EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], MPm[3,4,k], MPbarm[4,3,k-q]"
        bubble -= Diagram(flips, Theory(*theory)).evaluate().integrand().substitute(e1="q")
    symmetric = (tadpole + tadpole.substitute(k="k-q")) / 2
    assert bubble + tadpole != 0
    assert bubble + symmetric == 0


def test_integrands_get_their_least_common_denominator(evaluated):
    one = evaluated("paper-one-loop").integrand()
    both = one + one.substitute(k="-k")
    assert str(both).splitlines()[:2] == ["Z = -2 q.q (k.k + q.q)", "Integrand = Z / (k^2 (k-q)^2 (k+q)^2)"]
    assert both.value(AT) == Fraction(-14, 6 * 20) * 2
    assert both.to_sympy().xreplace(both.substitutions(AT)) == both.value(AT)
    assert Result.from_json(both.format("json")) == both != one * 2
    assert compare(both, "-q^2/k^2 (1/(k-q)^2 + 1/(k+q)^2)")
    assert (both - one.substitute(k="-k")).format("plain") == one.format("plain")
    assert (one * "k^2").format("plain").splitlines()[0] == "(-q.q)/(((k-q).(k-q)))"
    with pytest.raises(InputError, match="denominator of the integrand is 0"):
        one.value({"k": AT["q"], "q": AT["q"]})


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda z, _: z * 0.5, "a float"),
        (lambda z, _: z * None, "NoneType"),
        (lambda z, _: z * z, "two results cannot be multiplied"),
        (lambda z, _: z / "q.q", "only a product of numbers"),
        (lambda z, _: z / 0, "other than 0"),
        (lambda z, _: z * "q", "q is a vector"),
        (lambda z, _: z * "eps(a,b,c,d)", "only numbers, symbols and scalar products"),
        (lambda z, _: z * sympy.pi, "not made of rationals"),
        (lambda z, _: z * sympy.Symbol("a b"), "cannot be the name"),
        (lambda z, other: z + other, "external lines with indices differ"),
        (lambda z, _: z + z.integrand(), "an integrand and a Z"),
        (lambda z, _: (z + z.substitute(k="2k")).integrand(), "no one integrand"),
        (lambda z, _: z.integrand() + z.integrand().substitute(k="l"), "loop momenta differ: k against l"),
        (lambda z, _: z.integrand().substitute(k="2k"), "measure"),
        (lambda z, _: z.integrand().substitute(q="k"), "measure"),
        (lambda z, _: z.substitute(l="k"), "no momentum l"),
        (lambda z, _: z.substitute({"2k": "k"}), "only the name of a momentum"),
        (lambda z, _: z.substitute(k="k.q"), "combination of vectors"),
    ],
)
def test_what_has_no_meaning_is_refused(evaluated, operation, message):
    with pytest.raises(InputError, match=message):
        operation(evaluated("paper-one-loop"), evaluated("paper-gaugino"))
