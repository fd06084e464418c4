"""Couplings as tables over the fields at their legs, and the sum over the fields inside a graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from thetadiag._action.vertices import Fields
from thetadiag._scalars import Scalar, sum_of
from thetadiag._support.limits import Limits

Table = Mapping[Fields, Scalar]
"""An entry that is missing is 0."""


class Wired(NamedTuple):
    """A table in a network. The field on a wire is summed over if two tables share it."""

    table: Table
    wires: tuple[Hashable, ...]


def contracted(network: Sequence[Wired], open_wires: Sequence[Hashable], limits: Limits) -> Table:
    tables = list(network)
    for first, second in _plan(tuple(wired.wires for wired in network)):
        tables.append(_joined(tables[first], tables[second], limits))
        if not tables[-1].table:
            return {}
    total = tables[-1]
    places = [total.wires.index(wire) for wire in open_wires]
    return {_at(fields, places): value for fields, value in total.table.items()}


@lru_cache(maxsize=64)
def _plan(network: tuple[tuple[Hashable, ...], ...]) -> list[tuple[int, int]]:
    """Which two tables to join in turn, each making a new one at the end: those that leave the fewest wires. So the
    work grows with the width of the network, and not with its size."""
    waiting, plan = {k: set(wires) for k, wires in enumerate(network)}, list[tuple[int, int]]()
    while len(waiting) > 1:
        touching = [(j, k) for j, k in combinations(waiting, 2) if waiting[j] & waiting[k]]
        first, second = min(touching, key=lambda pair: len(waiting[pair[0]] ^ waiting[pair[1]]))
        waiting[len(network) + len(plan)] = waiting.pop(first) ^ waiting.pop(second)
        plan.append((first, second))
    return plan


def _joined(first: Wired, second: Wired, limits: Limits) -> Wired:
    shared = [wire for wire in first.wires if wire in second.wires]
    (first_in, first_out), (second_in, second_out) = (_places(wired, shared) for wired in (first, second))
    by_shared = defaultdict(list)
    for fields, value in second.table.items():
        by_shared[_at(fields, second_in)].append((_at(fields, second_out), value))
    sizes = {fields: sum(value.size() for _, value in entries) for fields, entries in by_shared.items()}
    products = sum(value.size() * sizes.get(_at(fields, first_in), 0) for fields, value in first.table.items())
    limits.enforce("terms", products, "the number of terms in a sum over the fields of a graph")
    summands = defaultdict(list)
    for fields, value in first.table.items():
        kept = _at(fields, first_out)
        for others, other_value in by_shared.get(_at(fields, first_in), ()):
            summands[kept + others].append(value * other_value)
    wires = tuple(wire for wire in first.wires + second.wires if wire not in shared)
    return Wired({fields: total for fields, values in summands.items() if (total := sum_of(values))}, wires)


def _places(wired: Wired, shared: Sequence[Hashable]) -> tuple[list[int], list[int]]:
    """Those of the shared wires, and those of the others."""
    return list(map(wired.wires.index, shared)), [k for k, wire in enumerate(wired.wires) if wire not in shared]


def _at(fields: Fields, places: Sequence[int]) -> Fields:
    return tuple([fields[k] for k in places])
