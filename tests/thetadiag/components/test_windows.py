"""The fast evaluation of `values`, against multiplying every product out in full."""

import random
from fractions import Fraction

import pytest

from thetadiag._components import Field, IllFormed, Sample, check, values, windows
from thetadiag._components.grassmann import ONE, multiply, rename
from thetadiag._components.products import bits, census, components, odd_bits, places, total_measure

FIELD = Field(0)
PRIME = FIELD.prime


def random_factor(rng):
    bar, other = rng.choice([("", "'"), ("'", "")])
    x, y = (dot + bar for dot in rng.sample("123", 2))
    black, white = rng.choice("0112"), rng.choice(["0", "1'", "1'", "2'"])
    a, b = (index + bar for index in rng.sample("abc", 2))
    p = ((rng.choice("pq"), Fraction(1)),)
    word = tuple(rng.sample([("D", ("a",)), ("Dbar", ("b'",)), ("D2", ()), ("Dbar2", ())], rng.randrange(3)))
    return rng.choice(
        [
            ("Int", (x,)),
            ("Solid", (black, white, p)),
            ("Solid", ("3", white, p)),
            ("Delta", (x, y)),
            ("Theta", (x, y, a)),
            ("Path", (x, (p,), "2" + other)),
            ("Open", (a, (p,), "1" + other)),
            ("Contract", (a, b)),
            ("End", (black, white, rng.choice("mn"), p, word)),
            (rng.choice(["Odd", "Take"]), (rng.choice("12"),)),
        ]
    )


def random_product(rng):
    while True:
        product = [random_factor(rng) for _ in range(rng.randrange(1, 8))]
        try:
            check(product)
        except IllFormed:
            continue
        return product


def multiplied_out(product, order, sample):
    factors = [components(factor, sample) for factor in product]
    _, bound = census(reading for reading, _ in factors)
    slots = {v: k for k, v in enumerate(order)} | {v: len(order) + k for k, v in enumerate(bound)}
    element, met = ONE, set()
    for reading, factor in factors:
        element = multiply(element, rename(factor, places(reading.slots, slots, met)), odd_bits(slots))
    top, weights = bits(bound, slots), windows.Weights(order, sample)
    return sum(c * weights[m ^ top] for m, c in element.items() if m & top == top) * total_measure(bound, FIELD) % PRIME


@pytest.mark.parametrize("seed", range(4))
def test_random_products(seed, monkeypatch):
    rng, sample, orders, nonzero = random.Random(seed), Sample(seed, FIELD), [], 0
    choose = windows._order
    monkeypatch.setattr(windows, "_order", lambda products: orders.append(choose(products)) or orders[-1])
    for _ in range(150):
        products = [random_product(rng) for _ in range(3)]
        got = values([[(1, product)] for product in products], sample)
        assert got == [multiplied_out(product, orders[-1], sample) for product in products]
        nonzero += sum(map(bool, got))
    assert nonzero > 150


def test_different_free_variables_give_different_numbers():
    factors = [("Theta", (x, "0", a)) for x in "12" for a in "ab"]
    factors += [("Theta", ("1'", "0", "a'")), ("Odd", ("1",)), ("Take", ("1",)), ("Odd", ("2",))]
    factors += [("End", ("0", "0", n, (), ())) for n in "12"] + [("Delta", (x, "0")) for x in ("1", "1'")]
    numbers = values([[(1, [factor])] for factor in factors] + [[(1, [])], []], Sample(0, FIELD))
    assert len(set(numbers)) == len(numbers)


def test_a_wide_star_stays_small():
    def star(x):
        return [("End", (x, f"{k}'", str(k), ((f"p{k}", Fraction(1)),), (("Dbar2", ()),))) for k in range(3, 33)]

    left = [(1, [("Int", ("1",)), ("Delta", ("1", "2")), *star("1")])]
    moved, kept, unmoved = values([left, [(1, star("2"))], [(1, star("1"))]], Sample(0, FIELD))
    assert moved == kept != unmoved
