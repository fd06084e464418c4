"""The reference cases, and a reader of the plain format that shares nothing with thetadiag."""

import json
import math
import re
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest


def cases(*files):
    folder = Path(__file__).parent / "cases"
    found = [case for file in files for case in json.loads((folder / f"{file}.json").read_text("utf-8"))]
    return [pytest.param(case, id=case["name"]) for case in found]


def theories(case):
    return case.get("options", [])[1::2]


def _eps(vectors):
    inversions = lambda order: sum(a > b for k, a in enumerate(order) for b in order[k + 1 :])  # noqa: E731
    return sum(
        (-1) ** inversions(o) * math.prod(v[k] for v, k in zip(vectors, o, strict=True)) for o in permutations(range(4))
    )


def _chain(x, vectors, y, dotted, spin):
    """Small Gaussian integers, which floats hold exactly."""
    row, barred = [complex(spin[x] == 1), complex(spin[x] == 2)], x in dotted
    for p in vectors:
        a, b, c = (-n if barred else n for n in p[:3])
        row = [row[0] * (c - 1j * p[3]) + row[1] * (a + 1j * b), row[0] * (a - 1j * b) + row[1] * (-c - 1j * p[3])]
        barred = not barred
    assert barred == (y in dotted)
    return (row[1] if spin[y] == 1 else -row[0]) * (1 if barred else -1)


def plain_value(text, at, dotted=(), spin=None):
    """The real and imaginary parts of a result in the plain format, which is checked on the way."""
    known = {}

    def factor(word):
        if found := re.fullmatch(r"\((\w+\.\w+)\)\^(\d+)|(\w+|c[stu]\(\w+\))\^(\d+)", word):
            return factor(found[1] or found[3]) ** int(found[2] or found[4])
        if re.fullmatch(r"\d+(/\d+)?", word):
            return Fraction(word) if "/" in word else int(word)
        if found := re.fullmatch(r"(\w+)\.(\w+)", word):
            return sum(a * b for a, b in zip(at[found[1]], at[found[2]], strict=True))
        if found := re.fullmatch(r"eps\((.*)\)", word):
            return _eps([at[name] for name in found[1].split(",")])
        if found := re.fullmatch(r"chain\((.*)\)", word):
            x, *middle, y = found[1].split(",")
            assert len(middle) <= 3
            return _chain(x, [at[name] for name in middle], y, dotted, spin)
        return at[word]

    real = imaginary = 0
    for sign, term in re.findall(r"(-?)\+? ?([^-+ ]+)", text.strip()):
        assert term.count("eps(") <= 1
        values = [known[word] if word in known else known.setdefault(word, factor(word)) for word in term.split("*")]
        scalar = math.prod(v for v in values if not isinstance(v, complex)) * (-1 if sign else 1)
        spinor = math.prod((v for v in values if isinstance(v, complex)), start=1 + 0j)
        real, imaginary = real + scalar * int(spinor.real), imaginary + scalar * int(spinor.imag)
    return real, imaginary


def has_reference_values(case, text):
    return all(
        plain_value(text, row["at"], case.get("dotted", ()), row.get("spin")) == tuple(map(Fraction, row["value"]))
        for row in case["values"]
    )
