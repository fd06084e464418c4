"""Contract sparse tensors over a prime field, two at a time and the cheapest first."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import combinations, product

from thetadiag._components import NoMeaning
from thetadiag_rewrite.terms.factors import permutation_sign

Entries = dict[tuple[int, ...], int]
"""The components of a tensor that are not 0."""
Wire = Hashable
Node = tuple[tuple[Wire, ...], Entries]

MOST_PRODUCTS = 20_000_000
"""In the contraction of two tensors."""


def contracted(nodes: Sequence[Node], opened: Sequence[Wire], prime: int) -> Entries:
    """Sum over each leg that stands twice. The others are the slots of the result, in the order of `opened`.

    >>> matrix = {(0, 1): 2, (1, 0): 3}
    >>> contracted([(("i", "j"), matrix), (("j", "i"), matrix)], [], 101)
    {(): 12}
    """
    waiting = [_traced(node, prime) for node in nodes] or [((), {(): 1})]
    while len(waiting) > 1:
        first, second = min(combinations(range(len(waiting)), 2), key=lambda p: _cost(waiting[p[0]], waiting[p[1]]))
        other = waiting.pop(second)
        waiting[first] = _product(waiting[first], other, prime)
    legs, entries = waiting[0]
    order = [legs.index(leg) for leg in opened]
    return {tuple([place[k] for k in order]): entry for place, entry in entries.items()}


def identity(size: int) -> Entries:
    return {(k, k): 1 for k in range(size)}


def with_symmetry(sizes: Iterable[int], symmetry: str, draw: Callable[[Sequence[int]], int]) -> Entries:
    """A tensor of a theory. `draw` gives each component that its symmetry leaves free."""
    entries = {}
    for place in product(*map(range, sizes)):
        sign = permutation_sign(place) if symmetry == "antisymmetric" else 1
        entries[place] = sign * draw(sorted(place) if symmetry else place)
    return entries


def _cost(first: Node, second: Node) -> tuple[bool, int, int]:
    shared = len(set(first[0]) & set(second[0]))
    return not shared, len(first[0]) + len(second[0]) - 2 * shared, len(first[1]) * len(second[1])


def _traced(node: Node, prime: int) -> Node:
    """The node, summed over the legs that it holds twice."""
    legs, entries = node
    kept = [k for k, leg in enumerate(legs) if legs.count(leg) == 1]
    if len(kept) == len(legs):
        return node
    total: Entries = {}
    for place, entry in entries.items():
        if all(place[k] == place[legs.index(leg)] for k, leg in enumerate(legs)):
            left = tuple([place[k] for k in kept])
            total[left] = (total.get(left, 0) + entry) % prime
    return tuple([legs[k] for k in kept]), total


def _product(first: Node, second: Node, prime: int) -> Node:
    shared = [leg for leg in first[0] if leg in second[0]]
    ones, others = _by_shared(first, shared), _by_shared(second, shared)
    pairs = [(ones[key], others[key]) for key in ones if key in others]
    if sum(len(some) * len(more) for some, more in pairs) > MOST_PRODUCTS:
        raise NoMeaning(f"with explicit matrices, one contraction is past the limit of {MOST_PRODUCTS} products")
    total: Entries = {}
    for some, more in pairs:
        for front, one in some:
            for back, other in more:
                place = front + back
                total[place] = total.get(place, 0) + one * other
    legs = tuple([leg for leg in (*first[0], *second[0]) if leg not in shared])
    return legs, {place: residue for place, entry in total.items() if (residue := entry % prime)}


def _by_shared(node: Node, shared: Sequence[Wire]) -> dict[tuple[int, ...], list[tuple[tuple[int, ...], int]]]:
    """The entries for each value of the shared legs, with the values of the other legs."""
    legs, entries = node
    inner, outer = [legs.index(leg) for leg in shared], [k for k, leg in enumerate(legs) if leg not in shared]
    grouped: dict[tuple[int, ...], list[tuple[tuple[int, ...], int]]] = {}
    for place, entry in entries.items():
        grouped.setdefault(tuple([place[k] for k in inner]), []).append((tuple([place[k] for k in outer]), entry))
    return grouped
