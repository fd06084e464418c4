"""Each head against the conventions, and against formulas that follow from them by hand."""

from fractions import Fraction
from itertools import product

import pytest
from sympy import isprime

from thetadiag._components import Field, IllFormed, NoMeaning, Sample, check, contract, values

FIELD = Field(0)
PRIME, IMAGINARY, residue = FIELD.prime, FIELD.i, FIELD.residue

p, q, r, s = (((name, Fraction(1)),) for name in "pqrs")
MINUS_P = (("p", Fraction(-1)),)
D2, DBAR2 = ("D2", ()), ("Dbar2", ())


def f(head, *args):
    return head, args


def term(coefficient, *factors):
    return residue(coefficient), factors


def square(x):
    return f("Path", x, (), x)


def end(*word, x="1", y="1'", momentum=p):
    return f("End", x, y, "n", momentum, word)


def acts(*word):
    return f("Acts", "1", "1'", "2", "2'", p, word)


Da, Db, Dc, Dd = f("D", "a"), f("D", "b"), f("Dbar", "c'"), f("Dbar", "d'")
IDENTITIES = {
    "∫θ²": ([term(1, f("Int", "1"), square("1"))], [term(1)]),
    "∫θ̄²": ([term(1, f("Int", "1'"), square("1'"))], [term(1)]),
    "D²θ²": ([term(1, f("Acts", "0", "0", "2", "2'", p, (D2,)), square("2"))], [term(4)]),
    "D̄²θ̄²": ([term(1, f("Acts", "0", "0", "2", "2'", p, (DBAR2,)), square("2'"))], [term(4)]),
    "D²": ([term(1, end(D2))], [term(-1, f("Contract", "a", "b"), end(Da, Db))]),
    "D̄²": ([term(1, end(DBAR2))], [term(-1, f("Contract", "c'", "d'"), end(Dc, Dd))]),
    "D²D̄²D²": ([term(1, end(D2, DBAR2, D2))], [term(-16, f("Dot", p, p), end(D2))]),
    "DD": ([term(1, end(Da, Db))], [term(-1, end(Db, Da))]),
    "D1": ([term(1, acts(Da))], [term(-1, f("Open", "a", (p,), "1'"))]),
    "D̄1": ([term(1, acts(Dc))], [term(1, f("Open", "c'", (p,), "1"))]),
    "δ⁴": (
        [term(1, end(), end(x="2", y="2'", momentum=q))],
        [term(1, f("Delta", "1", "2"), f("Delta", "1'", "2'"))],
    ),
    "by parts": (
        [term(1, end(Da), end(x="2", y="2'"))],
        [term(-1, end(), end(Da, x="2", y="2'", momentum=MINUS_P))],
    ),
    "δ²": (
        [term(1, f("Int", "1"), f("Delta", "1", "2"), f("Solid", "1", "3'", p))],
        [term(1, f("Solid", "2", "3'", p))],
    ),
    "δ² at the origin": ([term(1, f("Delta", "0", "1'"))], [term(1, square("1'"))]),
    "series": (
        [term(1, f("Solid", "1", "2'", p))],
        [term(1), term(2, f("Path", "1", (p,), "2'")), term(-1, f("Dot", p, p), square("1"), square("2'"))],
    ),
    "Theta": (
        [term(1, f("Theta", "1", "2", "a"))],
        [term(1, f("Open", "a", (), "1")), term(-1, f("Open", "a", (), "2"))],
    ),
    "Contract": (
        [term(1, f("Contract", "a", "b"), f("Open", "a", (), "1"), f("Open", "b", (p,), "2'"))],
        [term(1, f("Path", "1", (p,), "2'"))],
    ),
    "dotted Contract": (
        [term(1, f("Contract", "a'", "b'"), f("Open", "a'", (), "1'"), f("Open", "b'", (p, q), "2'"))],
        [term(1, f("Path", "1'", (p, q), "2'"))],
    ),
    "Clifford": (
        [term(1, f("Chain", "a", (p, q), "b")), term(1, f("chain", "a", (q, p), "b"))],
        [term(-2, f("Dot", p, q), f("Chain", "a", (), "b"))],
    ),
    "Tr": ([term(1, f("Tr", (p, q)))], [term(-2, f("Dot", p, q))]),
    "Tr in halves": (
        [term(1, f("Tr", (p, q, r, s)))],
        [term(1, f("TrEven", (p, q, r, s))), term(1, f("TrOdd", (p, q, r, s)))],
    ),
    "TrEven": (
        [term(1, f("TrEven", (p, q, r, s)))],
        [
            term(2, f("Dot", p, q), f("Dot", r, s)),
            term(-2, f("Dot", p, r), f("Dot", q, s)),
            term(2, f("Dot", p, s), f("Dot", q, r)),
        ],
    ),
    "TrOdd": ([term(1, f("TrOdd", (p, q, r, s)))], [term(-2, f("Eps", p, q, r, s))]),  # τ₁(−τ₂)τ₃(−i) = −1
    "Take Odd": ([term(1, f("Take", "1"), f("Odd", "1"))], [term(1)]),
    "Odd θ Take": (
        [term(1, f("Odd", "1"), f("Theta", "1", "0", "a"), f("Take", "1"))],
        [term(1, f("Theta", "1", "0", "a"))],
    ),
    "free marks": ([term(1, f("Odd", "1"), f("Take", "2"))], [term(-1, f("Take", "2"), f("Odd", "1"))]),
}


@pytest.mark.parametrize("name", IDENTITIES)
def test_identity(name):
    left, right = values(IDENTITIES[name], Sample(1, FIELD))
    assert left == right != 0


@pytest.mark.parametrize(
    "factors",
    [
        [f("Int", "1")],
        [f("Int", "1"), square("2")],
        [square("1"), f("Theta", "1", "0", "a")],
        [f("Delta", "1", "1")],
        [f("Path", "0", (p,), "1")],
        [f("Contract", "a", "a")],
        [end(Da, D2)],
    ],
)
def test_vanishes(factors):
    assert values([[term(1, *factors)]], Sample(1, FIELD)) == [0]


def test_the_field():
    assert isprime(PRIME)
    assert IMAGINARY**2 % PRIME == PRIME - 1
    assert residue(Fraction(-2, 3)) * 3 % PRIME == PRIME - 2
    assert FIELD.fraction(residue(Fraction(-200, 3001))) == Fraction(-200, 3001)
    assert FIELD.fraction(IMAGINARY) is None


def test_each_seed_has_a_prime_of_its_own_with_the_roots_asked_for():
    fields = [Field(seed, [2, 3, 7, 999999999989]) for seed in range(5)]
    assert len({field.prime for field in fields}) == 5
    for field in fields:
        assert isprime(field.prime) and field.prime > 2**119
        assert all((field.root(n) ** 2 - n) % field.prime == 0 for n in (-1, 2, 3, 7, 999999999989))
    with pytest.raises(NoMeaning):
        FIELD.root(5)


def test_fixed_components():
    units = {name: [int(k == j) for k in range(4)] for j, name in enumerate("pqrs")}
    sample = Sample(0, FIELD, units, {"m": Fraction(1, 2)})
    assert values([[term(1, f("eps", p, q, r, s))], [term(6, f("Symbol", "m"))]], sample) == [1, 3]
    entries = [
        contract(
            [[term(1, f("chain", "a", (p,), "b'"))]], Sample(0, FIELD, {"p": [1, 2, 3, 4]}, spins={"a": a, "b'": b})
        )
        for a, b in product((1, 2), repeat=2)
    ]
    assert entries == [(x + IMAGINARY * y) % PRIME for x, y in [(1, -2), (-3, 4), (-3, -4), (-1, -2)]]


def test_values_depend_on_seed_and_name_alone():
    first, second = Sample(3, FIELD), Sample(3, FIELD)
    first.vector(q)
    assert first.vector(p) == second.vector(p) != Sample(4, FIELD).vector(p)
    assert first.vector(()) == (0, 0, 0, 0)
    assert first.symbol("p") not in (first.symbol("q"), *first.vector(p))


@pytest.mark.parametrize("fixed", [{"vectors": {"p": [1, 2, 3]}}, {"spins": {"a": 0}}])
def test_a_bad_sample(fixed):
    with pytest.raises(ValueError, match=", not "):
        Sample(0, FIELD, **fixed)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ([f("Solid", "1'", "2'", p)], "Solid: colour mismatch"),
        ([f("Delta", "1", "2'")], "colour mismatch"),
        ([f("Theta", "1", "2", "a'")], "colour mismatch"),
        ([f("Acts", "1", "1'", "2'", "2", p, ())], "colour mismatch"),
        ([f("Path", "1", (p,), "2")], "wrong parity"),
        ([f("Open", "a", (), "2'")], "wrong parity"),
        ([f("Chain", "a", (p, q), "b'")], "wrong parity"),
        ([f("TrOdd", (p,))], "wrong parity"),
        ([f("Contract", "a", "b'")], "dotted index is contracted with an undotted"),
        ([end(f("D", "a'"))], "undotted index"),
        ([f("Contract", "a", "a"), end(Da)], "index a is used 3 times"),
        ([end()] * 3, "line label n is used 3 times"),
        ([f("Int", "2"), acts()], "dot 2 is integrated twice"),
        ([f("Int", "0")], "origin"),
        ([f("Odd", "1")] * 2, "occurs twice"),
        ([f("Dot", p)], "takes 2 arguments"),
    ],
)
def test_ill_formed(factors, cause):
    with pytest.raises(IllFormed, match=cause):
        check(factors)
    with pytest.raises(IllFormed, match=cause):
        values([[term(1, *factors)]], Sample(0, FIELD))
    with pytest.raises(IllFormed, match=cause):
        contract([[term(1, *factors)]], Sample(0, FIELD))


@pytest.mark.parametrize("factor", [f("Wavy", "1"), end(f("Wavy"))])
def test_no_meaning(factor):
    with pytest.raises(NoMeaning, match="Wavy"):
        check([factor])


@pytest.mark.parametrize(
    ("pieces", "cause"),
    [
        ([[term(1, f("Odd", "1"))]], "mark 1 is free"),
        ([[term(1, f("Odd", "1"))]] * 2, "occurs twice"),
        ([[term(1, f("Int", "1")), term(1)], [term(1, square("1"))]], "piece 1 differ"),
        ([[term(1, f("Int", "1"))], [term(1, f("Open", "a", (), "1")), term(1, square("1"))]], "piece 2 differ"),
        ([[term(1, end(x="0", y="0"))]] * 3, "used 3 times"),
    ],
)
def test_ill_formed_diagram(pieces, cause):
    with pytest.raises(IllFormed, match=cause):
        contract(pieces, Sample(0, FIELD))


def test_free_dots_of_a_whole_diagram_are_weighed_alike_in_every_order():
    first, second = [term(1, f("Theta", "1", "0", "a"))], [term(1, f("Theta", "2", "0", "b"))]
    value = contract([first, second], Sample(0, FIELD))
    assert value and contract([second, first], Sample(0, FIELD)) == PRIME - value


def test_auxiliary_dots_may_differ_between_terms():
    def piece(u):
        return term(1, f("Acts", "1", "1'", u, u + "'", p, (D2,)), square(u))

    vertex = [term(1, f("Int", "1"), f("Int", "1'"), square("1"), square("1'"))]
    assert contract([vertex, [piece("2"), piece("3")]], Sample(0, FIELD)) == 8
    assert contract([vertex, []], Sample(0, FIELD)) == 0
