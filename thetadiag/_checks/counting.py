"""Isomorphisms of graphs by trying the orders of their vertices, and the zero-dimensional integral that counts them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import permutations, product
from math import factorial, prod
from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from thetadiag._amplitudes.generator import Kinds
from thetadiag_rewrite.terms.factors import fraction

End = tuple[int, str]
"""A vertex, and what the line is there."""
Edge = tuple[End, End]


class Drawing(NamedTuple):
    """A graph whose vertices are numbered from 0."""

    attached: tuple[int, ...]
    """The vertex of each external line."""
    edges: tuple[Edge, ...]

    @property
    def size(self) -> int:
        return 1 + max([*self.attached, *(vertex for edge in self.edges for vertex, _ in edge)])

    def mirrored(self) -> Drawing:
        return self._replace(attached=self.attached[::-1])

    def renumbered(self, new: Sequence[int]) -> Drawing:
        edges = (moved(edge, new) for edge in self.edges)
        return Drawing(tuple(new[vertex] for vertex in self.attached), tuple(sorted(edges)))

    def standard(self) -> tuple[Drawing, list[list[int]]]:
        """The form that it shares with all graphs that are isomorphic to it, and each numbering that gives that."""
        size, ranks = self.size, defaultdict(list)
        for vertex, rank in enumerate(self._ranks()):
            ranks[rank].append(vertex)
        forms = defaultdict(list)
        for orders in product(*(permutations(ranks[rank]) for rank in sorted(ranks))):
            order = sum(orders, ())
            new = [order.index(vertex) for vertex in range(size)]
            forms[self.renumbered(new)].append(new)
        return min(forms.items())

    def automorphisms(self) -> int:
        """They also exchange parallel lines, and turn a self-loop whose two ends are alike."""
        form, numberings = self.standard()
        turned = sum(start == end for start, end in form.edges)
        return len(numberings) * prod(map(factorial, Counter(form.edges).values())) * int(2**turned)

    def _ranks(self) -> list[int]:
        """No isomorphism changes them, so only vertices of one rank need to be exchanged."""
        ranks = [next((n for n, own in enumerate(self.attached) if own == v), -1) for v in range(self.size)]
        while len(set(ranks)) < len(ranks):
            around: list[list[tuple[str, str, int]]] = [[] for _ in ranks]
            for (first, one), (second, other) in self.edges:
                around[first].append((one, other, ranks[second]))
                around[second].append((other, one, ranks[first]))
            keys = [(rank, tuple(sorted(own))) for rank, own in zip(ranks, around, strict=True)]
            if len(set(keys)) == len(set(ranks)):
                break
            ranks = list(map(sorted(set(keys)).index, keys))
        return ranks

    def parts(self, cut: Collection[int] = (), joint: int | None = None) -> list[set[int]]:
        """The lines of each connected part that is left without some lines. Nothing connects through the joint.

        External line k is numbered −1 − k."""
        ends = {n: {vertex for vertex, _ in edge} for n, edge in enumerate(self.edges) if n not in cut}
        ends |= {-1 - k: {vertex} for k, vertex in enumerate(self.attached)}
        parts = [{n} for n in ends]
        for vertex in (vertex for vertex in range(self.size) if vertex != joint):
            meeting = [part for part in parts if any(vertex in ends[n] for n in part)]
            parts = [*(part for part in parts if part not in meeting), set[int]().union(*meeting)]
        return parts


def moved(edge: Edge, new: Sequence[int]) -> Edge:
    first, second = sorted((new[vertex], label) for vertex, label in edge)
    return first, second


def zero_dimensional(kinds: Kinds) -> Fraction:
    """The sum of 1/|Aut| over all graphs of these kinds, from ∫dχ exp(S_free(χ) + S(φ + χ) − χ Γ′(φ)) = exp Γ(φ).

    Without the term in Γ′ that gives the connected graphs. A vertex of n legs is of order n − 2."""
    names = sorted({*kinds.externals, *(kind for legs in (*kinds.vertices, *kinds.lines) for kind in legs)})
    ring = fmpq_mpoly_ctx.get([*(f"phi{k}" for k in range(len(names))), *(f"chi{k}" for k in range(len(names)))])
    outer, inner = ({name: start + k for k, name in enumerate(names)} for start in (0, len(names)))

    def total(terms: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
        return sum(terms, ring.constant(0))

    def average(value: fmpq_mpoly) -> fmpq_mpoly:
        """Wick's theorem, as the exponential of a second derivative."""
        found, n = ring.constant(0), 0
        while not value.is_zero():
            found, n = found + value, n + 1
            pairs = ((value.derivative(inner[a]).derivative(inner[b]), 1 + (a == b)) for a, b in kinds.lines)
            value = total(term / ways for term, ways in pairs) / n
        return found.subs(dict.fromkeys(inner.values(), 0))

    highest = 2 * kinds.loops + len(kinds.externals) - 2
    action = [ring.constant(0) for _ in range(max(highest, 0) + 1)]
    for legs in (legs for legs in kinds.vertices if len(legs) - 2 <= highest):
        term = prod((ring.gen(outer[kind]) + ring.gen(inner[kind]) for kind in legs), start=ring.constant(1))
        action[len(legs) - 2] += term / prod(map(factorial, Counter(legs).values()))
    weight, moments, gamma = [ring.constant(1)], [ring.constant(1)], [ring.constant(0)]
    for n in range(1, highest + 1):
        weight.append(total(k * action[k] * weight[n - k] for k in range(1, n + 1)) / n)
        moments.append(average(weight[n]))
        gamma.append(moments[n] - total(k * gamma[k] * moments[n - k] for k in range(1, n)) / n)
        if not kinds.connected:
            source = total(ring.gen(inner[name]) * gamma[n].derivative(outer[name]) for name in names)
            action[n], weight[n] = action[n] - source, weight[n] - source
    found = gamma[-1]
    for kind in kinds.externals:
        found = found.derivative(outer[kind])
    return fraction(found(*[0] * ring.nvars()))
