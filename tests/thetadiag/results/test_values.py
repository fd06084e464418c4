import pickle
from dataclasses import FrozenInstanceError
from fractions import Fraction
from itertools import permutations

import pytest
import sympy
from sympy.combinatorics import Permutation

from thetadiag import Diagram, InputError, Theory

SCHOUTEN = "eps[a,b,c,d] e.f + eps[b,c,d,e] a.f + eps[c,d,e,a] b.f + eps[d,e,a,b] c.f + eps[e,a,b,c] d.f"
FIERZ = "chain[1,{},2] chain[3,{},4] + chain[1,{},3] chain[4,{},2] + chain[1,{},4] chain[2,{},3]"


def test_values_are_those_of_the_reference(reference):
    for arguments, expected in reference.rows:
        assert reference.result.value(*arguments) == expected


def test_sympy_gives_the_same_numbers(reference):
    z = reference.result
    for arguments, expected in reference.rows:
        assert z.to_sympy().xreplace(z.substitutions(*arguments)).expand() == expected


def test_sympy_symbols_are_inert(awkward):
    result, _ = awkward
    z = result.to_sympy()
    assert z.coeff(sympy.Symbol("E.I")) == 2
    assert len(z.args) == result.format("plain").count("+") + result.format("plain").count(" - ") + 1
    assert not z.has(sympy.I, sympy.E, sympy.pi)


def test_a_scalar_is_a_fraction_and_any_exact_number_will_do(evaluated):
    value = evaluated("paper-one-loop").value({"q": (Fraction(1, 2), "-1/3", sympy.Integer(1), 0), "unused": 0.5})
    assert type(value) is Fraction
    assert value == Fraction(-49, 36)


def test_labels_may_be_numbers(evaluated):
    z, at = evaluated("paper-gaugino"), {"q": [1, 2, 3, 4], "k": [0, 1, 0, 2]}
    assert z.value(at, {1: 1, 2: 2}) == z.value(at, {"1": 1, "2": 2}) != z.value(at, {1: 2, 2: 2})


@pytest.mark.parametrize(
    ("momenta", "spins", "message"),
    [
        ({"q": [1, 2, 3, 4]}, {1: 1, 2: 1}, "no value is given for k"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3, 4]}, None, "no value is given for 1, 2"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3, 4]}, {1: 0, 2: 1}, "must be 1 or 2"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3, 4.0]}, {1: 1, 2: 1}, "a component of k is 4.0: a float"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3, "0.5"]}, {1: 1, 2: 1}, "not a rational"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3, "1/0"]}, {1: 1, 2: 1}, "not a rational"),
        ({"q": [1, 2, 3, 4], "k": [1, 2, 3]}, {1: 1, 2: 1}, "four components"),
        ({"q": [1, 2, 3, 4], "k": "1234"}, {1: 1, 2: 1}, "four components"),
        ({"q": [1, 2, 3, 4], "k": {1, 2, 3, 4}}, {1: 1, 2: 1}, "four components"),
        ({"q": [1, 2, 3, 4], "k": 1}, {1: 1, 2: 1}, "four components"),
        ([1, 2, 3, 4], None, "must be a dict"),
    ],
)
def test_bad_numbers_are_refused(evaluated, momenta, spins, message):
    with pytest.raises(InputError, match=message):
        evaluated("paper-gaugino").value(momenta, spins)


@pytest.mark.parametrize("text", ["eps[k,p,l,k+p-l]", SCHOUTEN, SCHOUTEN.replace("f", "a"), FIERZ])
def test_identities_of_four_dimensions_print_as_zero(reduced, text):
    assert reduced(text).format("plain") == str(reduced(text)) == "0"
    assert reduced(text) == 0


@pytest.mark.parametrize("text", [SCHOUTEN, FIERZ])
def test_one_wrong_sign_is_not_zero(reduced, text):
    assert reduced(text.replace("+", "-", 1)).format("plain") != "0"
    assert reduced(text.replace("+", "-", 1)) != 0


@pytest.mark.parametrize("text", [SCHOUTEN, FIERZ])
def test_equality_is_modulo_the_identities(reduced, text):
    first, rest = text.split("+", 1)
    a, b = reduced(first), reduced(f"-({rest})")
    assert a.format("plain") != b.format("plain")
    assert a == b
    assert a != reduced(rest)
    assert reduced(f"Delta[x,y] {first}") == reduced(f"-Delta[x,y] ({rest})") != reduced(f"-Delta[x,z] ({rest})")


def test_a_gram_determinant_is_zero_where_no_rule_removes_it(reduced):
    gram = "".join(
        f" {'+' if Permutation(list(order)).is_even else '-'} "
        + " ".join(f"{a}.{'abcde'[k]}" for a, k in zip("abcde", order, strict=True))
        for order in permutations(range(5))
    )
    assert str(reduced(gram, "traces")) == "0"
    assert str(reduced(gram + " + a.b", "traces")) != "0"


def test_both_forms_are_equal(evaluated):
    assert evaluated("paper-three-vector") == evaluated("paper-three-vector", "traces") != evaluated("paper-box")


def test_a_result_is_immutable_and_pickles(evaluated):
    for z in evaluated("v4-matter"), evaluated("v4-tadpole"), evaluated("spinor-four-mixed", "traces"):
        assert pickle.loads(pickle.dumps(z)).format("json") == z.format("json")
    with pytest.raises(FrozenInstanceError):
        z._origin = None


def test_assumptions_are_named(diagram_text, tmp_path):
    (tmp_path / "shell.rules").write_text("vector q1\nassume on-shell\n  q1.q1 -> 0\n")
    z = Diagram(diagram_text("spinor-four-gauginos"), Theory(rules=tmp_path / "shell.rules")).evaluate()
    assert z.assumptions == ("on-shell",)
    assert "# Assumed: on-shell." in str(z)


def test_the_parts_with_and_without_eps_must_both_vanish(reduced):
    gram = "".join(
        f" {'+' if Permutation(list(order)).is_even else '-'} "
        + " ".join(f"{a}.{'bcdef'[k]}" for a, k in zip("abcde", order, strict=True))
        for order in permutations(range(5))
    )
    assert str(reduced(f"{SCHOUTEN} {gram}")) == "0"
    assert str(reduced(f"eps[a,b,c,d] e.f {gram}")) != "0" != str(reduced(f"{SCHOUTEN} + a.b"))
