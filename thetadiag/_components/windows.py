"""The values of a few short sums under one random linear functional on their free variables.

The free variables are put in one order. A monomial, written in that order, gets the product of one random weight
for each variable, chosen by which of its generators occur. Different monomials get different products of
independent weights, so a sum that is not zero has a value that is almost never zero. The weight of a variable can be
taken as soon as it and all before it are in no factor that is still to come, which keeps the running product small.
"""

from collections.abc import Sequence
from typing import NamedTuple

from .grassmann import ONE, Element, crossings, reduced, rename, renaming
from .heads import ORIGIN, SPIN, Reading
from .network import Node, top_coefficient
from .products import Sum, bits, census, components, odd_bits, places, total_measure
from .sample import Sample


class _Product(NamedTuple):
    side: int
    coefficient: int
    factors: list[tuple[Reading, Element]]
    free: list[str]
    bound: list[str]


class Weights(dict[int, int]):
    """The functional, on monomials in the free variables."""

    def __init__(self, order: Sequence[str], sample: Sample) -> None:
        self[0], self.field = 1, sample.field
        for slot, variable in enumerate(order):
            drawn = sample.spinor(variable[1:]) if variable[0] == SPIN else sample.draw("weight", variable)[:3]
            for generators, weight in enumerate(drawn, 1):
                self[generators << 2 * slot] = weight

    def __missing__(self, monomial: int) -> int:
        last = monomial & 3 << (monomial.bit_length() - 1 & ~1)
        weight = self[monomial] = self[last] * self[monomial ^ last] % self.field.prime
        return weight


def _order(products: Sequence[_Product]) -> list[str]:
    """The free variables, each next one chosen to leave few variables begun and not finished."""
    flags = {ORIGIN: 0}
    neighbours = {variable: 0 for product in products for variable in product.free}
    for product in products:
        for reading, _ in product.factors:
            together = 0
            for variable in reading.slots:
                together |= flags.setdefault(variable, 1 << len(flags))
            for variable in reading.slots:
                if variable in neighbours:
                    neighbours[variable] |= together
    order, unseen = [], -1
    while neighbours:
        fewest, chosen = len(flags), ""
        for variable, around in neighbours.items():
            if (new := (around & unseen).bit_count()) < fewest:
                fewest, chosen = new, variable
                if not new:
                    break
        order.append(chosen)
        unseen &= ~neighbours.pop(chosen)
    return order


def _absorb(running: Element, factor: Element, where: tuple[int, ...], masks: tuple[int, ...], w: Weights) -> Element:
    """Multiply by a factor, integrate the slots in `top`, and weigh those in `finished`."""
    odd, begun, finished, top = masks
    # What is finished without having been begun is in this factor alone, and is weighed before multiplying.
    own, table = finished & ~begun, renaming(where)
    rows: dict[tuple[int, int], int] = {}
    for monomial, c in factor.items():
        image, sign = table[monomial]
        if sign:
            key = image & ~own, crossings(image & odd) & odd & begun
            rows[key] = rows.get(key, 0) + sign * c * w[image & own]
    total: Element = {}
    for (b, crossed), y in rows.items():
        for a, x in running.items():
            if not a & b and (monomial := a | b) & top == top:
                total[monomial] = total.get(monomial, 0) + (-x * y if (a & crossed).bit_count() & 1 else x * y)
    if finished & begun or top:
        weighed: Element = {}
        rest = ~(finished | top)
        for monomial, c in total.items():
            weighed[monomial & rest] = weighed.get(monomial & rest, 0) + c * w[monomial & finished]
        total = weighed
    return reduced(total, w.field.prime)


def _value(product: _Product, free_slots: dict[str, int], weights: Weights) -> int:
    slots = free_slots | {variable: len(free_slots) + k for k, variable in enumerate(product.bound)}
    odd, free, bound = odd_bits(slots), (1 << 2 * len(free_slots)) - 1, bits(product.bound, slots)
    value = product.coefficient * total_measure(product.bound, weights.field)

    queue = []
    met: set[str] = set()
    odd_keys: list[int] = []
    for position, (reading, element) in enumerate(product.factors):
        mask = bits([v for v in reading.slots if v != ORIGIN], slots)
        first = mask & -mask
        queue.append((first, position, mask, element, places(reading.slots, slots, met), reading.odd))
        if reading.odd:
            value *= (-1) ** sum(earlier > first for earlier in odd_keys)
            odd_keys.append(first)
    queue.sort()

    to_come = [0]
    for entry in reversed(queue):
        to_come.append(to_come[-1] | entry[2])
    if bound & ~to_come.pop():
        return 0  # an integral of something that does not depend on its dot
    running, begun = ONE, 0
    for k, (first, _, mask, element, where, _) in enumerate(queue):
        if first > free and len(queue) - k > 3:  # many factors without a free variable: worth planning for
            nodes = [Node(rename(element, where), is_odd) for *_, element, where, is_odd in queue[k:]]
            return value * _finish(running, nodes, odd, bound, weights.field.prime)
        later = to_come.pop()
        finished, top = free & ((later & -later) - 1), bound & ~later
        running = _absorb(running, element, where, (odd, begun, finished, top), weights)
        begun, bound = (begun | mask) & ~(finished | top), bound ^ top
    return value * running.get(0, 0)


def _finish(running: Element, nodes: list[Node], odd: int, bound: int, prime: int) -> int:
    """Integrate the rest. Only the terms of `running` that make the whole product even can contribute."""
    parity = sum(node.odd for node in nodes) % 2
    fitting = {monomial: c for monomial, c in running.items() if (monomial & odd).bit_count() % 2 == parity}
    return top_coefficient([Node(fitting, bool(parity)), *nodes], odd, bound, prime).get(0, 0)


def values(sides: Sequence[Sum], sample: Sample) -> list[int]:
    """One number for each side, such that sides that differ as functions of what is free almost never agree.

    The functional is common to the sides of one call. Numbers from different calls can be compared only when
    nothing but indices is free: it is then the contraction with their test spinors.
    """
    products = []
    totals = [0] * len(sides)
    for side, terms in enumerate(sides):
        for coefficient, product in terms:
            factors = []
            readings = []
            for factor in product:
                reading, element = components(factor, sample)
                readings.append(reading)
                if reading.slots:
                    factors.append((reading, element))
                else:
                    coefficient = coefficient * element.get(0, 0) % sample.field.prime
            free, bound = census(readings)
            if factors or bound:
                products.append(_Product(side, coefficient, factors, free, bound))
            else:
                totals[side] += coefficient
    order = _order(products)
    slots, weights = {variable: k for k, variable in enumerate(order)}, Weights(order, sample)
    for each in products:
        totals[each.side] += _value(each, slots, weights)
    return [total % sample.field.prime for total in totals]
