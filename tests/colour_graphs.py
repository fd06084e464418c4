"""Seeded random colour graphs: cubic vertices f and T, and perhaps d, joined at random."""

import random
import re
from fractions import Fraction

from thetadiag._colour import Tensor
from thetadiag._scalars import ONE, I
from thetadiag_rewrite.language.rule import Compound


def product(text):
    """`f[a,b,c] T[a,i,j]` as tensors."""
    return [Tensor(head, tuple(indices.split(","))) for head, indices in re.findall(r"(\w+)\[(.*?)\]", text)]


def random_graph(rng: random.Random, vertices, gluons, strings, heads="fT"):
    """A connected graph without tadpoles, with open indices a, b, … and open strings from i to j and from k to l."""
    while True:
        kinds = [rng.choice(heads) for _ in range(vertices)]
        generators = [k for k, kind in enumerate(kinds) if kind == "T"]
        ends = [(k, slot) for k, kind in enumerate(kinds) for slot in range(1 if kind == "T" else 3)]
        if len(generators) < strings or len(ends) < gluons or (len(ends) - gluons) % 2:
            continue
        rng.shuffle(ends)
        names = dict(zip(ends, [*"abcegh"[:gluons], *(f"x{n // 2}" for n in range(len(ends)))], strict=False))
        for slot, opened in (1, "ik"), (2, "jl"):
            rng.shuffle(generators)
            lines = [*opened[:strings], *(f"r{n}" for n in range(len(generators)))]
            names |= {(k, slot): line for k, line in zip(generators, lines, strict=False)}
        graph = [Tensor(kind, tuple(names[k, slot] for slot in range(3))) for k, kind in enumerate(kinds)]
        if _connected(graph) and not any(_is_tadpole(graph, index) for index in names.values()):
            return graph


def identity_at(graph, rng):
    """A sum that is 0: the Jacobi identity at a line between two f, or the commutator of two neighbouring T."""
    indices = [index for tensor in graph for index in tensor.indices]
    lines = sorted({index for index in indices if indices.count(index) == 2})
    for x in rng.sample(lines, len(lines)):
        first, second = sorted((t for t in graph if x in t.indices), key=lambda t: t.indices[2] != x)
        rest = [tensor for tensor in graph if x not in tensor.indices]
        if x.startswith("r"):
            (a, i, _), (b, _, j) = first.indices, second.indices
            exchanged = [Tensor("T", (b, i, x)), Tensor("T", (a, x, j))]
            commutator = [Tensor("f", (a, b, "new")), Tensor("T", ("new", i, j))]
            return [(ONE, graph), (-ONE, rest + exchanged), (-I, rest + commutator)]
        if first.head == second.head == "f":
            a, b, c, e = (index for index in first.indices + second.indices if index != x)
            orders = (a, b, c), (b, c, a), (c, a, b)
            return [(ONE, [*rest, Tensor("f", (u, v, x)), Tensor("f", (w, e, x))]) for u, v, w in orders]
    return []


def _component(graph, without=None):
    reached, indices = {0}, set(graph[0].indices)
    for _ in graph:
        for k, tensor in enumerate(graph):
            if (indices - {without}) & set(tensor.indices):
                reached.add(k)
                indices |= set(tensor.indices)
    return reached


def _connected(graph):
    return len(_component(graph)) == len(graph)


def _is_tadpole(graph, index):
    """The line of this index closes on its own vertex, or is all that joins a part without open indices to the rest."""
    if any(tensor.indices.count(index) == 2 for tensor in graph):
        return True
    near = _component(graph, index)
    sides = [[t for k, t in enumerate(graph) if (k in near) == side] for side in (True, False)]
    return all(sides) and any(all(len(name) > 1 for t in side for name in t.indices) for side in sides)


def random_network(rng: random.Random, names, heads, vertices, opened=()):
    """Tensors with these heads, joined at random by conjugate slots, with open indices o0, o1, … in these slots.

    No line closes on its own tensor, and the network is connected.
    """

    def line(slot):
        conjugate = str(names.spaces[slot].conjugate)
        return min(slot, conjugate), names.is_real(slot), slot > conjugate

    while True:
        kinds = [names.kinds[rng.choice(heads)] for _ in range(vertices)]
        ends = {}
        for k, kind in enumerate(kinds):
            for n, slot in enumerate(kind.slots):
                space, real, barred = line(slot)
                ends.setdefault((space, real), ([], []))[barred and not real].append((k, n))
        for places in (side for sides in ends.values() for side in sides):
            rng.shuffle(places)
        indices = {}
        for n, (space, real, barred) in enumerate(map(line, opened)):
            if places := ends.get((space, real), ([], []))[barred and not real]:
                indices[places.pop()] = f"o{n}"
        lines = [(a[::2], a[1::2]) if real else (a, b) for (_, real), (a, b) in ends.items()]
        if len(indices) < len(opened) or any(len(a) != len(b) for a, b in lines):
            continue
        pairs = [pair for a, b in lines for pair in zip(a, b, strict=True)]
        indices |= {place: f"x{n}" for n, pair in enumerate(pairs) for place in pair}
        graph = [Tensor(t.name, tuple(indices[k, n] for n in range(len(t.slots)))) for k, t in enumerate(kinds)]
        if all(a[0] != b[0] for a, b in pairs) and _connected(graph):
            return graph


def mutants(expression):
    """Each number one larger, and each summand with the other sign."""
    if isinstance(expression, Fraction) and expression:
        yield expression + 1
    elif isinstance(expression, Compound):
        for k, item in enumerate(expression.items):
            negated = [Compound("multiply", (Fraction(-1), item))] * (expression.kind == "add")
            for other in (*negated, *mutants(item)):
                yield expression._replace(items=(*expression.items[:k], other, *expression.items[k + 1 :]))
