"""Put the sign, the couplings and the written colour of each graph together again, from the Feynman rules."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import Colour, Superfield
from thetadiag._action.vertices import LEG_ORDER, Element, Fields, Part
from thetadiag._amplitudes.colours import WrittenColour
from thetadiag._amplitudes.graphs import Graph
from thetadiag._amplitudes.journal import Listed
from thetadiag._amplitudes.topology import Topology
from thetadiag._colour.tensors import renamed
from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag_rewrite.errors import CheckError

from .counting import moved
from .graphs import described, drawing_of, is_scaleless

Leg = tuple[int, int]
"""The number of a line, from 1 and with the external ones first; and 0 for its start or 1 for its end."""
Structure = tuple[Element, WrittenColour, int]
"""What tells the parts of a vertex apart, with the order of a counterterm."""
Choice = tuple[Structure, ...]
Weights = dict[tuple[Fields, Colour], Scalar]
"""Couplings times colour, by the external fields."""
_Way = tuple[list[tuple[Leg, Superfield]], Scalar]
"""The fields that some lines lead to, and a coefficient."""


def numbered(colour: Colour) -> Colour:
    """With its summed indices named in the order in which they appear."""
    counts = Counter(index for tensor in colour for index in tensor.indices)
    return renamed(colour, {index: f"x{k}" for k, index in enumerate((x for x in counts if counts[x] > 1), 1)})


class FactorChecker:
    """For one list of graphs."""

    def __init__(self, listed: Listed, vertices: dict[Fields, list[Part]]) -> None:
        """It adds the Feynman rules that the graphs rest on to the `vertices`."""
        self._listed, self._model, self._rules = listed, listed.model, listed.model.theory.rules
        self._parts, self._image = cache(self._parts_of), cache(self._image_of)
        self._vertices = vertices
        self._far: dict[tuple[Element, int, Superfield], dict[Superfield, Scalar]] = defaultdict(dict)
        """For a field at one end of a line, the coefficient with each field at the other."""
        for line in self._rules.propagators_at(self._model.request.values):
            self._far[line.element, 0, line.start][line.end] = line.coefficient
            self._far[line.element, 1, line.end][line.start] = line.coefficient

    def check(self, topology: Topology, graphs: Sequence[Graph]) -> None:
        fields = {(n, 0): field for n, (field, _) in enumerate(topology.externals, 1)}
        at = {(n, 0): vertex for n, (_, vertex) in enumerate(topology.externals, 1)}
        for n, (line, start, end) in enumerate(topology.lines, len(fields) + 1):
            fields |= {(n, 0): line.start, (n, 1): line.end}
            at |= {(n, 0): start, (n, 1): end}
        in_order = sorted(fields, key=lambda leg: (LEG_ORDER.index(fields[leg].kind), leg))
        legs = [[leg for leg in in_order if at[leg] == vertex] for vertex in range(max(at.values()) + 1)]
        vertices = [tuple(fields[leg] for leg in own) for own in legs]
        sign = _sign([leg for own in legs for leg in own if fields[leg].odd], len(topology.externals))
        by_choice = defaultdict(list)
        for graph in graphs:
            by_choice[tuple((part.element, part.colour, part.order) for part in graph.parts)].append(graph)
            self._require(graph.sign == sign, topology, f"has the sign {graph.sign}, and counting gives {sign}")
            self._require(self._is_drawn(graph, topology), topology, "is not the one that its diagram shows")
        choices = [x for x in product(*map(self._parts, vertices)) if sum(n for _, _, n in x) == self._listed.order]
        for orbit in self._orbits(topology, legs, vertices, choices):
            times = Fraction(0)
            for choice in [choice for choice in orbit if choice in by_choice] or orbit[:1]:
                own, due = by_choice.pop(choice, []), self._weights(topology, legs, vertices, choice)
                self._require(
                    _weights_of(own) == due, topology, "does not have the couplings and colour of its vertices"
                )
                factors = {graph.topology.symmetry for graph in own}
                self._require(len(factors) < 2, topology, "has several symmetry factors")
                times += sum(factors)
            cause = f"has a part with the symmetry factor {times}, and counting gives {len(orbit) * topology.symmetry}"
            self._require(not due or times == len(orbit) * topology.symmetry, topology, cause)
        self._require(not by_choice, topology, "has a vertex that the Feynman rules do not have")

    def _require(self, holds: bool, topology: Topology, cause: str) -> None:
        if not holds:
            raise CheckError(f"{described(self._listed, topology)} {cause}")

    def _is_drawn(self, graph: Graph, topology: Topology) -> bool:
        lines = tuple((line.element, start, end) for line, start, end in topology.lines)
        skeleton = tuple(part.element for part in graph.parts), lines, tuple(x for _, x in topology.externals)
        is_same = graph.topology[:2] == topology[:2] and graph.skeleton == skeleton
        return is_same and (not graph.scaleless or is_scaleless(topology))

    def _parts_of(self, legs: Fields) -> dict[Structure, dict[Fields, Scalar]]:
        """Of all the vertices that these legs stand for."""
        found = [each for each in self._listed.counterterms if self._model.stand_ins(each[1]) == legs]
        for content in self._rules.contents(len(legs), len(legs)):
            if Counter(self._model.stand_ins(content)) == Counter(legs):
                for fields in dict.fromkeys(x for x in permutations(content) if self._model.stand_ins(x) == legs):
                    self._vertices[fields] = self._rules.vertex(fields)
                    found += [(0, fields, part) for part in self._vertices[fields]]
        tables: dict[Structure, dict[Fields, Scalar]] = defaultdict(dict)
        for order, fields, (coupling, colour, element) in found:
            tables[element, colour, order][fields] = tables[element, colour, order].get(fields, ZERO) + coupling
        return tables

    def _weights(self, topology: Topology, legs: list[list[Leg]], vertices: list[Fields], choice: Choice) -> Weights:
        outer, request = len(topology.externals), self._model.request
        lines = dict(enumerate((line.propagator for line in topology.lines), outer + 1))
        tables = [self._parts(fields)[structure] for fields, structure in zip(vertices, choice, strict=True)]
        couplings = self._summed(lines, legs, tables)
        holders = [(own, fields, colour) for own, fields, (_, colour, _) in zip(legs, vertices, choice, strict=True)]
        holders += [([(n, 0), (n, 1)], (x.start, x.end), (x.colour,)) for n, x in lines.items() if x.colour]
        sums = []
        for k, (own, fields, colour) in enumerate(holders if couplings else ()):
            names = {index: f"{index}at{k}" for _, tensors in colour for tensor in tensors for index in tensor.indices}
            for place, ((n, end), field) in enumerate(zip(own, fields, strict=True), 1):
                label = f"{n}end{end}" if n in lines and lines[n].colour else n
                names |= zip(field.indices(place), field.indices(label), strict=True)
            sums.append([(number, renamed(tensors, names)) for number, tensors in colour])
        weights: Weights = {}
        for terms in product(*sums):
            tensors = numbered(tuple(tensor for _, own in terms for tensor in own))
            for fields, value in couplings.items():
                for name, power in request.orders.items():
                    left = power - sum(tensor.head in (name, f"{name}bar") for tensor in tensors)
                    value = value.coefficient(name, left) * Scalar.symbol(name) ** left
                value = value.at(self._model.colours.values) * product_of(number for number, _ in terms)
                weights[fields, tensors] = weights.get((fields, tensors), ZERO) + value
        return {key: value for key, value in weights.items() if value}

    def _summed(
        self, lines: dict[int, Propagator], legs: list[list[Leg]], tables: list[dict[Fields, Scalar]]
    ) -> dict[Fields, Scalar]:
        """Over the fields inside, one vertex after another. A state has the field that each open line leads to."""
        states: dict[tuple[tuple[Leg, Superfield], ...], Scalar] = {(): ONE}
        placed = set[Leg]()
        for own, table in zip(legs, tables, strict=True):
            arriving = [(n, end) for n, end in own if (n, 1 - end) in placed]
            placed.update(own)
            fitting: dict[Fields, list[_Way]] = defaultdict(list)
            for fields, coupling in table.items():
                here = dict(zip(own, fields, strict=True))
                key = tuple(here[leg] for leg in arriving)
                fitting[key] += self._leaving(lines, {leg: here[leg] for leg in own if leg not in arriving}, coupling)
            summands = defaultdict(list)
            for state, value in states.items():
                known, kept = dict(state), [entry for entry in state if entry[0] not in arriving]
                for more, coupling in fitting[tuple(known[leg] for leg in arriving)]:
                    summands[tuple(sorted([*kept, *more], key=lambda entry: entry[0]))].append(value * coupling)
            states = {state: total for state, values in summands.items() if (total := sum_of(values))}
        return {tuple(field for _, field in state): value for state, value in states.items()}

    def _leaving(self, lines: dict[int, Propagator], fields: dict[Leg, Superfield], coupling: Scalar) -> list[_Way]:
        """Each way to follow the lines from these legs of a vertex, with their propagators."""
        ways: list[_Way] = [([], coupling)]
        for (n, end), field in fields.items():
            if n not in lines:
                steps = [([((n, end), field)], ONE)]
            elif (n, 1 - end) not in fields:
                steps = [([((n, 1 - end), far)], x) for far, x in self._far[lines[n].element, end, field].items()]
            elif end:
                steps = [([], self._far[lines[n].element, end, field].get(fields[n, 0], ZERO))]
            else:
                continue
            ways = [([*known, *more], value * factor) for known, value in ways for more, factor in steps]
        return ways

    def _orbits(
        self, topology: Topology, legs: list[list[Leg]], vertices: list[Fields], choices: list[Choice]
    ) -> Iterator[list[Choice]]:
        """The choices of parts that a symmetry of the graph turns into each other, and that so have one value."""
        moves = []
        for new, lines in self._symmetries(topology) if len(choices) > 1 and self._model.request.summed else ():
            move = []
            for vertex, own in enumerate(legs):
                there = [(n, field) for (n, _), field in zip(legs[new[vertex]], vertices[new[vertex]], strict=True)]
                order = tuple(there.index((lines[n], x)) for (n, _), x in zip(own, vertices[vertex], strict=True))
                move.append(self._image(vertices[vertex], vertices[new[vertex]], order))
            if all(move):
                moves.append((new, move))
        left = dict.fromkeys(choices)
        while left:
            orbit = [left.popitem()[0]]
            for choice in orbit:
                for new, move in moves:
                    image = tuple(move[vertex][choice[vertex]] for vertex in map(new.index, range(len(new))))
                    if image in left:
                        orbit.append(image)
                        del left[image]
            yield orbit

    def _symmetries(self, topology: Topology) -> Iterator[tuple[list[int], dict[int, int]]]:
        """Where each vertex and each line goes."""
        drawing, outer = drawing_of(topology), list(range(1, len(topology.externals) + 1))
        form, (first, *_) = drawing.standard()
        mirrors = self._model.joins_mirror_images([field for field, _ in topology.externals])
        bundles = defaultdict(list)
        for n, edge in enumerate(drawing.edges, len(outer) + 1):
            bundles[moved(edge, range(drawing.size))].append(n)
        for source, ends in [(drawing, outer), (drawing.mirrored(), outer[::-1])][: 2 if mirrors else 1]:
            image, numberings = source.standard()
            for numbering in numberings if image == form else ():
                new = list(map(first.index, numbering))
                for orders in product(*(permutations(bundles[moved(edge, new)]) for edge in bundles)):
                    old = [n for own in bundles.values() for n in own]
                    yield new, dict(zip([*outer, *old], [*ends, *sum(orders, ())], strict=True))

    def _image_of(self, legs: Fields, there: Fields, order: tuple[int, ...]) -> dict[Structure, Structure]:
        """The part that each becomes, where leg k becomes leg order[k]. Empty if their colours do not tell."""
        names: dict[str, str] = {}
        for k, field in enumerate(legs):
            names |= zip(field.indices(k + 1), field.indices(order[k] + 1), strict=True)

        def products(part: Structure, names: dict[str, str]) -> frozenset[tuple[int, Colour]]:
            canonical = self._model.colours.algebra.canonical
            return frozenset((part[2], canonical(renamed(tensors, names))[1]) for _, tensors in part[1])

        targets = {products(part, {}): part for part in self._parts(there)}
        is_clear = len(frozenset().union(*targets)) == sum(len(colour) for _, colour, _ in self._parts(there))
        images = {part: products(part, names) for part in self._parts(legs)}
        fits = is_clear and len(set(order)) == len(order) and set(images.values()) == targets.keys()
        return {part: targets[image] for part, image in images.items()} if fits else {}


def _weights_of(graphs: Sequence[Graph]) -> Weights:
    weights: Weights = defaultdict(Scalar)
    for graph in graphs:
        for number, tensors in graph.written_colour:
            weights[graph.fields, numbered(tensors)] += number * graph.couplings
    return {key: value for key, value in weights.items() if value}


def _sign(odd: Sequence[Leg], externals: int) -> int:
    """Write the odd fields in a row, and join each pair by an arc. External ones go on to the left, in their order.

    There is a minus for each crossing, and for each propagator that runs backwards."""
    arcs = [(odd.index((n, 0)), k) for k, (n, end) in enumerate(odd) if end]
    backwards = sum(start > end for start, end in arcs)
    # The line of the first external field passes lowest, and so starts furthest to the right.
    arcs = [(min(arc), max(arc)) for arc in arcs] + [(-n, k) for k, (n, _) in enumerate(odd) if n <= externals]
    crossings = sum(a < c < b < d for (a, b), (c, d) in combinations(sorted(arcs), 2))
    return -1 if (backwards + crossings) % 2 else 1
