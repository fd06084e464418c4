"""Couplings with two indices, printed as matrices."""

import itertools
import math
import random
import re

import pytest
from flint import fmpz_mat

from thetadiag._colour import Tensor, TensorKind
from thetadiag._printing.maths import latex
from thetadiag._printing.spelling import Text
from thetadiag._reports.matrices import Matrices
from thetadiag._reports.sheet import Formula
from thetadiag._scalars import ONE

SYMMETRIES = {"Y": "", "Z": "", "S": "symmetric", "A": "antisymmetric"}
MATRICES = Matrices(TensorKind(x + bar, ("n", "n"), s) for x, s in SYMMETRIES.items() for bar in ("", "bar"))
SIZE = 3
MODEL = """
field H chiral
field S chiral
field A chiral times 3
field B chiral times 3
coupling Yu[3, 3]
coupling Y_nu[3, 3] symmetric
action d4theta (Hbar H + Sbar S + Abar A + Bbar B)
action d2theta (Yu[i, j] H A[i] B[j] + Y_nu[i, j]/2 S B[i] B[j]) + h.c.
"""


def random_matrices(rng):
    """A conjugate is a matrix of its own, so that no fault in a † or a * can hide."""
    values = {}
    for head, symmetry in sorted(MATRICES.symmetries.items()):
        x = fmpz_mat(SIZE, SIZE, [rng.randint(-9, 9) for _ in range(SIZE**2)])
        values[head] = x + x.transpose() * {"": 0, "symmetric": 1, "antisymmetric": -1}[symmetry]
    return values


def random_product(rng, opened):
    """Any pairing of the slots of some matrices, and of a tensor with three indices."""
    heads = rng.choices(sorted(MATRICES.symmetries), k=rng.randint(2, 4))
    three = [Tensor("W", ("u", "v", "w"))] if rng.random() < 0.3 else []
    ends = [*opened, *(["u", "v"] if three else [])]
    slots = ends + [f"x{k}" for k in range(len(heads) - len(ends) // 2)] * 2
    rng.shuffle(slots)
    return (*(Tensor(head, tuple(slots[2 * k : 2 * k + 2])) for k, head in enumerate(heads)), *three)


def by_indices(product, values, given):
    matrices = [tensor for tensor in product if tensor.head != "W"]
    summed = sorted({index for tensor in matrices for index in tensor.indices} - given.keys())
    choices = (given | dict(zip(summed, x, strict=True)) for x in itertools.product(range(SIZE), repeat=len(summed)))
    return sum(math.prod(values[head][at[a], at[b]] for head, (a, b) in matrices) for at in choices)


def as_printed(text, values, given):
    def product(letters):
        found = [values[x[0] + "bar" if x[1:] in ("†", "*") else x[0]] for x in letters.split()]
        return math.prod(
            m.transpose() if x[1:] in ("†", "ᵀ") else m for m, x in zip(found, letters.split(), strict=True)
        )

    value = -1 if text.startswith("-") else 1
    for letters, power in re.findall(r"tr\((.*?)\)(?:\^(\d))?", text):
        value *= sum(product(letters)[k, k] for k in range(SIZE)) ** int(power or 1)
    for many, one, row, column in re.findall(r"(?:\(([^()]*)\)|(\w[†ᵀ*]?))\[(\w+),(\w+)\]", text):
        value *= product(many or one)[given[row], given[column]]
    return value


def printed(products, rows=()):
    formula = Formula([(ONE, product) for product in products], matrices=MATRICES, rows=rows)
    return "".join(stretch.text for stretch in formula.stretches(Text()))


def test_what_is_printed_has_the_value_of_the_indices():
    rng, texts = random.Random(1), []
    for _ in range(300):
        opened, values = rng.choice([(), ("m", "n")]), random_matrices(rng)
        product, given = random_product(rng, opened), {index: rng.randrange(SIZE) for index in "mnuv"}
        texts.append(printed([product], rng.choice([(), opened, opened[::-1]])))
        assert as_printed(texts[-1], values, given) == by_indices(product, values, given), (product, texts[-1])
    assert all(sign in " ".join(texts) for sign in ["†", "Yᵀ", "Y*", "-", "tr(", "W["])
    assert not re.search("[SA][ᵀ*]|bar|x", " ".join(texts))


def tensors(text):
    return tuple(Tensor(head, tuple(indices)) for head, indices in re.findall(r"(\w+)\[(\w+)\]", text))


@pytest.mark.parametrize(
    ("products", "rows", "text"),
    [
        (["Y[ab] Ybar[ab] Ybar[dc] Y[dc]"], "", "tr(Y Y†)^2"),
        (["Ybar[ba] Z[ca] Zbar[cd] Y[bd]"], "", "tr(Y Z† Z Y†)"),
        (["Y[nx] Ybar[mx]"], "", "(Y Y†)[n,m]"),
        (["Y[nx] Ybar[mx]"], "mn", "(Y* Yᵀ)[m,n]"),
        (["S[nx] Sbar[mx]", "Y[nx] Ybar[mx]"], "", "(S S†)[n,m] + (Y Y†)[n,m]"),
        (["A[xm] Abar[yx] A[yn]"], "mn", "-(A A† A)[m,n]"),
    ],
)
def test_the_orientation(products, rows, text):
    assert printed(map(tensors, products), rows) == text


def test_names_are_given_subscripts_but_stay_apart():
    names = ["Yu", "Y_nu", "ytau", "mu", "Mass", "Y2", "Yd", "Y_d"]
    matrices = Matrices(TensorKind(name, ("n", "n")) for name in names)
    typeset = [latex([matrices.symbol(name)]).strip() for name in names]
    assert typeset[:6] == ["Y_{u}", r"Y_{\nu}", r"y_{\tau}", r"\mu", r"\mathit{Mass}", "Y_{2}"]
    assert typeset[6] != typeset[7]


@pytest.mark.parametrize("request_", [("renormalise",), ("self-energy", "B"), ("amplitude", "Bbar", "B")], ids=" ".join)
def test_only_the_formats_for_reading_have_matrices(request_, command, write):
    arguments = *request_, "--theory", write("matrices.rules", MODEL), "--loops", 1, "--format"
    shown = {style: command(*arguments, style)[1] for style in ("text", "latex", "html", "json", "form")}
    assert "(Yu† Yu)[m1,m2]" in shown["text"] and r"(Y_{u}^{\dagger}Y_{u})_{m_{1}m_{2}}" in shown["latex"]
    for style, text in shown.items():
        for_reading = style in ("text", "latex", "html")
        assert ("multiplied as matrices" in text) == for_reading
        assert for_reading or ("Yubar" in text and "†" not in text)
