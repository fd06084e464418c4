"""The vertices of V against −1/16 tr Γ^α D̄² Γ_α, multiplied out with explicit matrices of SU(2) at g = 1.

A superfield maps (legs, θs, row, column) to a number, with the sets of legs and of θ¹, θ², θ̄¹, θ̄² as bits. All vectors
lie in three dimensions, so no ε tensor is left.
"""

import itertools
import re
from collections import defaultdict

import pytest
import sympy

from thetadiag import Diagram, Theory
from thetadiag._action.feynman import feynman_rules
from thetadiag._scalars.symbolic import to_sympy
from thetadiag._theory.catalogue import gather

PAULI = [[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
PAIRS = list(itertools.product((0, 1), repeat=2))
MOMENTA = [(1, 2, 0), (0, -1, 3), (2, 1, 1), (-1, 0, 2), (1, 1, -2)]
POLARISATIONS = [(1, -1, 2), (3, 1, 1), (-2, 1, 3)]
ONE = {(0, 0, k, k): 1 for k in (0, 1)}


def sign(left, right):
    return (-1) ** sum(left >> i & right >> j & 1 for i in range(4) for j in range(i))


def add(*terms):
    total = defaultdict(complex)
    for scale, field in terms:
        for key, number in field.items():
            total[key] += scale * number
    return {key: number for key, number in total.items() if number}


def times(first, second):
    total = defaultdict(complex)
    for ((s, a, i, j), x), ((t, b, k, m), y) in itertools.product(first.items(), second.items()):
        if j == k and not s & t and not a & b:
            total[s | t, a | b, i, m] += sign(a, b) * x * y
    return total


def theta(bits):
    return {(0, bits, k, k): 1 for k in (0, 1)}


def slash(vector, i, j):
    return sum(x * matrix[i][j] for x, matrix in zip(vector, PAULI, strict=True))


def dot(p, q):
    return sum(x * y for x, y in zip(p, q, strict=True))


def by_matrices(vectors, momenta, colours):
    def derivative(index, field):
        """D_α for the indices 0 and 1, and −D̄_α̇ for 2 and 3."""
        bit = 1 << index
        terms = [(1, {(s, a ^ bit, i, j): sign(bit, a ^ bit) * x for (s, a, i, j), x in field.items() if a & bit})]
        for other in (2, 3) if index < 2 else (0, 1):
            entry = min(index, other), max(index, other) - 2
            flowing = [slash(p, *entry) for p in momenta]
            weighted = {key: x * sum(p for k, p in enumerate(flowing) if key[0] >> k & 1) for key, x in field.items()}
            terms.append((-1, times(theta(1 << other), weighted)))
        return add(*terms)

    def exponential(scale):
        total = term = ONE
        for n in range(1, len(momenta) + 1):
            term = add((scale / n, times(term, v)))
            total = add((1, total), (1, term))
        return total

    # θ² θ̄² = −4 θ¹ θ² θ̄¹ θ̄², a vector is −2 θ e θ̄, and the field D is 2 + ½ p² θ² θ̄².
    states = [add(*((-2 * slash(e, a, b), theta(1 << a | 4 << b)) for a, b in PAIRS)) for e in POLARISATIONS[:vectors]]
    states += [add((2, ONE), (-2 * dot(p, p), theta(15))) for p in momenta[vectors:]]
    generators = [{(1 << k, 0, i, j): PAULI[a][i][j] / 2 for i, j in PAIRS} for k, a in enumerate(colours)]
    v = add(*((1, times(generator, state)) for generator, state in zip(generators, states, strict=True)))
    up, down = exponential(2), exponential(-2)
    gamma = [times(down, derivative(index, up)) for index in (0, 1)]
    squared = [add((-2, derivative(2, derivative(3, each)))) for each in gamma]
    density = add((-1, times(gamma[1], squared[0])), (1, times(gamma[0], squared[1])))
    return -sum(density.get((2 ** len(momenta) - 1, 15, k, k), 0) for k in (0, 1)) / -4 / 16


def structure_constants(tensors, colours):
    summed = sorted({index for _, indices in tensors for index in indices} - colours.keys())
    choices = (colours | dict(zip(summed, c, strict=True)) for c in itertools.product(range(3), repeat=len(summed)))
    return sum(sympy.prod(sympy.LeviCivita(*(c[i] for i in indices)) for _, indices in tensors) for c in choices)


def by_rules(vectors, momenta, colours):
    rules, named = feynman_rules(gather(["yang-mills"])), {f"a{k}": a for k, a in enumerate(colours, 1)}
    parts = rules.vertex((rules.action.fields["V"],) * len(momenta))
    weights = {
        p: to_sympy(p.coupling) * sum(to_sympy(n) * structure_constants(tensors, named) for n, tensors in p.colour)
        for p in parts
    }
    weights = {part.element: weight.subs("g", 1) for part, weight in weights.items() if weight}
    theory = Theory._of(rules.files + rules.further(weights, "more"))
    lines = [f"{'EVV' if k <= vectors else 'ED'}[{k},9,p{k}]" for k in range(1, len(momenta))]
    values = {f"{stem}{k}": x for stem, all in [("p", momenta), ("e", POLARISATIONS)] for k, x in enumerate(all, 1)}
    last = f"{'EVV' if vectors == len(momenta) else 'ED'}[{len(momenta)},9]"
    total = 0
    for element, weight in weights.items():
        z = Diagram(", ".join([*lines, last, f"{element.name}[9]"]), theory).evaluate().format("plain")
        z = re.sub(r"(\w+)\.(\w+)", lambda m: f"({dot(values[m[1]], values[m[2]])})", re.sub(r"eps\(.*?\)", "0", z))
        total += weight * sympy.sympify(z)
    return complex(total)


@pytest.mark.parametrize(("vectors", "colours"), [(3, (0, 1, 2)), (2, (0, 1, 0, 1)), (3, (0, 1, 0, 2, 0))])
def test_a_gauge_vertex_is_that_of_explicit_matrices(vectors, colours):
    momenta = MOMENTA[: len(colours) - 1]
    momenta.append(tuple(-sum(components) for components in zip(*momenta, strict=True)))
    expected = by_matrices(vectors, momenta, colours)
    assert by_rules(vectors, momenta, colours) == pytest.approx(expected) and abs(expected) > 1
