"""The top coefficient of a product of many elements, multiplied two at a time in a cheap order."""

import math
import random
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from .errors import NoMeaning
from .grassmann import ONE, Element, combine, multiply, reduced, support

# Planning stops when it has cost a fair part of the best plan, counted in products of two monomials.
_COST_OF_WEIGHING_A_PAIR = 4
_MOST_PLANS = 200
_MOST_PLANNING = 10**8
_MOST_PRODUCTS = 2 * 10**8


class Node(NamedTuple):
    element: Element
    odd: bool


class _Step(NamedTuple):
    """Multiply the nodes at two places of the list, put the product at the first, and integrate `top`."""

    first: int
    second: int
    top: int


def _whole_slots(mask: int) -> int:
    lows = (mask | mask >> 1) & ((1 << 2 * mask.bit_length()) - 1) // 3
    return lows * 3


def _prune(nodes: Sequence[Node], top: int) -> tuple[list[Node], int]:
    """Integrate at once each slot that one node fills in all its terms, since the others can then hold none of it."""
    pruned = list(nodes)
    for k in range(len(pruned)):
        filled = top
        for monomial in pruned[k].element:
            filled &= monomial
        filled &= ~_whole_slots(top & ~filled)
        if filled:
            top ^= filled
            pruned = [
                Node({m & ~filled: c for m, c in element.items() if j == k or not m & filled}, odd)
                for j, (element, odd) in enumerate(pruned)
            ]
    return pruned, top


def _plan(shapes: Sequence[tuple[int, float]], top: int, noise: random.Random | None) -> tuple[float, list[_Step]]:
    """A greedy order for nodes of given supports and sizes, and its estimated cost. No estimate enters a value."""
    left, steps, cost = list(shapes), [], 0.0
    while len(left) > 1:
        once = twice = thrice = 0
        for mask, _ in left:
            once, twice, thrice = once | mask, twice | once & mask, thrice | twice & mask
        pairs = list(combinations(range(len(left)), 2))
        options = []
        for i, j in [(i, j) for i, j in pairs if left[i][0] & left[j][0]] or pairs:
            (a, size_a), (b, size_b) = left[i], left[j]
            done = top & ((a | b) & ~twice | a & b & ~thrice)
            kept = (a | b) & ~done
            work = max(1.0, size_a * size_b * 0.75 ** (a & b & kept).bit_count() * 0.5 ** done.bit_count())
            size = min(work, math.comb(kept.bit_count(), kept.bit_count() // 2))
            score = size / (size_a + size_b) * (noise.lognormvariate(0, 0.7) if noise else 1)
            options.append((score, work, i, j, done, kept, size))
        _, work, i, j, done, kept, size = min(options)
        cost += work + 3 * (left[i][1] + left[j][1])
        steps.append(_Step(i, j, done))
        left[i] = kept, size
        del left[j]
    return cost, steps


def _best_plan(nodes: Sequence[Node], top: int) -> list[_Step]:
    shapes = [(_whole_slots(support(node.element)), float(len(node.element))) for node in nodes]
    best, noise = _plan(shapes, top, None), None
    for tried in range(1, _MOST_PLANS):
        if tried * _COST_OF_WEIGHING_A_PAIR * len(nodes) ** 3 > min(best[0], _MOST_PLANNING):
            break
        noise = noise or random.Random(0)
        best = min(best, _plan(shapes, top, noise))
    if best[0] > _MOST_PRODUCTS:
        raise NoMeaning(f"its components would take more than {_MOST_PRODUCTS:,} products")
    return best[1]


def top_coefficient(nodes: Sequence[Node], odd: int, top: int, prime: int) -> Element:
    """The coefficient of the generators `top` in the ordered product of elements that are each even or odd."""
    left, top = _prune(nodes, top)
    if not all(node.element for node in left):
        return {}
    sign = 1
    for i, j, done in _best_plan(left, top):
        a, b = left[i], left.pop(j)
        if b.odd and sum(node.odd for node in left[i + 1 : j]) % 2:
            sign = -sign
        if len(a.element) < len(b.element):  # the work that is done for each term is less on the left
            sign, a, b = -sign if a.odd and b.odd else sign, b, a
        left[i] = Node(reduced(multiply(a.element, b.element, odd, done), prime), a.odd != b.odd)
        top ^= done
    product = left[0].element if left else ONE
    return combine([(sign, {m ^ top: c for m, c in product.items() if m & top == top})])
