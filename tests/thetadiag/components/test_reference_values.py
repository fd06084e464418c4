"""Whole diagrams, translated element by element into pieces, against their exact reference values."""

import json
import re
from fractions import Fraction
from itertools import combinations, permutations, product
from pathlib import Path

import pytest

from thetadiag._components import Field, Sample, contract, values

FIELD = Field(0)
PRIME, IMAGINARY, residue = FIELD.prime, FIELD.i, FIELD.residue

CASES = {
    case["name"]: case
    for name in ("paper", "generated", "large", "theories")
    for case in json.loads((Path(__file__).parents[2] / "cases" / f"{name}.json").read_text("utf-8"))
    if "W4" not in case["diagram"]
}
HALF = Fraction(1, 2)
D2, DBAR2 = ("D2", ()), ("Dbar2", ())


def f(head, *args):
    return head, args


def vector(text):
    terms = re.findall(r"([+-]?)([a-z]\w*)", text)
    return tuple((name, Fraction(-1 if sign == "-" else 1)) for sign, name in terms)


def times(c, p):
    return tuple((name, c * x) for name, x in p)


def ints(v):
    return [f("Int", v), f("Int", v + "'")]


def square(x):
    return f("Path", x, (), x)


def w(v, p):
    return f("Solid", v, v + "'", times(-HALF, p))


def assignments(head, v):
    """The terms of a vertex with derivatives: coefficient, constant factors, and each leg with its word in order."""
    a, b, c, d = f("D", "a"), f("D", "b"), f("Dbar", "c'"), f("Dbar", "d'")
    up = f("Contract", "a", "b")  # D^α … D_α = −Contract(a, b) D_a … D_b, by the sign in raising the index of D
    if head == "HD4":
        yield 1, [up, f("Contract", "c'", "d'")], list(enumerate([(a,), (b,), (c,), (d,)]))
    elif head == "V4":
        for order in permutations(range(4)):
            first, second = sorted([order[:2], order[2:]], key=min)
            colour = f("Symbol", f"c{' stu'[max(first)]}({v})")
            sign = (-1) ** ((first[0] > first[1]) + (second[0] > second[1]))
            yield -sign, [colour, up], list(zip(order, [(), (a,), (DBAR2,), (b,)], strict=True))
    else:
        for order in permutations(range(3)) if head == "V3" else [(0, 1, 2)]:
            sign = (-1) ** sum(i > j for i, j in combinations(order, 2))
            yield -sign, [up], list(zip(order, [(DBAR2, a), (), (b,)], strict=True))


def outside(head, x, v, p):
    """The factor of an outside line that ends on the point v."""
    bar = v + "'"
    return {
        "ECSc": [(1, [w(v, p)])],
        "EACAS": [(1, [w(v, p)])],
        "ECSp": [(1, [f("Open", x, (p,), bar), w(v, p)])],
        "EACASp": [(1, [f("Open", x + "'", (p,), v), w(v, p)])],
        "EVV": [(2, [f("Path", v, (vector("e" + x),), bar)])],
        "EG": [(1, [f("Open", x, (), v)]), (HALF, [f("Open", x, (p,), bar), square(v)])],
        "EAG": [(1, [f("Open", x + "'", (), bar)]), (-HALF, [f("Open", x + "'", (p,), v), square(bar)])],
    }[head]


def translate(text):
    elements = [(head, args.split(",")) for head, args in re.findall(r"(\w+)\[(.*?)\]", text)]
    vertices = {args[0]: head for head, args in elements if len(args) == 1}
    legs = {v: [] for v, head in vertices.items() if head in ("V3", "V3term", "V4", "HD4")}
    pieces, marks = [], []

    def attach(v, label, p):
        """The point on which a line ends: the vertex itself, or one that δ⁴ joins to a vertex with derivatives."""
        if v not in legs:
            return v
        legs[v].append((label, p))
        pieces.append([(1, [*ints(label), f("End", label, label + "'", label, (), ())])])
        return label

    for number, (head, args) in enumerate(elements):
        if len(args) == 1:
            continue
        (i, j), p, n = args[:2], vector(args[2]), f"n{number}"
        if head in ("VP", "MP", "MPbar"):
            word = {"VP": (), "MP": (DBAR2,), "MPbar": (D2,)}[head]
            for v, q, letters in ((i, p, word), (j, times(-1, p), ())):
                if v in legs:
                    legs[v].append((n, q))
                else:
                    pieces.append([(Fraction(1, 4) if letters else 1, [f("End", v, v + "'", n, q, letters)])])
        elif head == "CP":
            i, j = attach(i, n + "i", p), attach(j, n + "j", times(-1, p))
            pieces.append([(1, [f("Solid", i, j + "'", p), w(i, p), w(j, p)])])
        else:
            x, v, leaving = (j, i, p) if head.startswith("EA") else (i, j, times(-1, p))
            piece = outside(head, x, attach(v, n, leaving), p)
            if head in ("ECSp", "EACASp", "EG", "EAG"):
                marks.append(x)
                piece = [(c, [f("Odd", x), *factors]) for c, factors in piece]
            pieces.append(piece)
    for v, head in vertices.items():
        if v in legs:
            pieces.append(
                [
                    (c, [*ints(v), *constants, *(f("End", v, v + "'", *legs[v][k], word) for k, word in words)])
                    for c, constants, words in assignments(head, v)
                ]
            )
        else:
            extra = {"GV": [], "C3inward": [square(v)], "C3outward": [square(v + "'")]}[head]
            pieces.append([(1, ints(v) + extra)])
    takes = [[(1, [f("Take", x)])] for x in marks]
    return [[(residue(c), factors) for c, factors in piece] for piece in takes + pieces]


def sample_of(case, row):
    spins = {x + "'" * (x in case.get("dotted", ())): spin for x, spin in row.get("spin", {}).items()}
    vectors = {name: value for name, value in row["at"].items() if isinstance(value, list)}
    return Sample(0, FIELD, vectors, {name: value for name, value in row["at"].items() if name not in vectors}, spins)


@pytest.mark.parametrize("name", CASES)
def test_reference_value(name):
    case = CASES[name]
    pieces = translate(case["diagram"])
    for row in case["values"][: 4 if "dotted" in case and "V4" not in case["diagram"] else 1]:
        real, imaginary = (residue(Fraction(part)) for part in row["value"])
        assert contract(pieces, sample_of(case, row)) == (real + IMAGINARY * imaginary) % PRIME


@pytest.mark.parametrize("name", ["paper-box", "paper-chiralino", "paper-gaugino", "spinor-mixed", "v3-vertex"])
def test_the_expanded_product_has_the_same_value(name):
    pieces, sample = translate(CASES[name]["diagram"]), Sample(5, FIELD)
    expanded = []
    for terms in product(*pieces):
        coefficient = 1
        for c, _ in terms:
            coefficient = coefficient * c % PRIME
        expanded.append((coefficient, [factor for _, factors in terms for factor in factors]))
    assert values([expanded], sample) == [contract(pieces, sample)] != [0]
