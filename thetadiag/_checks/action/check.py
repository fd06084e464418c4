"""Compare each vertex with the part of the action that is linear in its legs, and each line with K P K = −K."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from math import prod

from thetadiag._action.feynman import FeynmanRules
from thetadiag._action.kinetic import Propagator
from thetadiag._action.model import CHIRAL_MEASURES, SUPERPOTENTIAL, Superfield
from thetadiag._action.scalars import scalar
from thetadiag._action.vertices import Element, Fields, Part
from thetadiag._amplitudes.auditing import Verdict
from thetadiag._audit.meaning import Meaning
from thetadiag._audit.provenance import Provenance
from thetadiag._colour import GaugeFactor, Representation
from thetadiag._colour.network import Node, Wire
from thetadiag._colour.tensors import ADJOINT
from thetadiag._components import NoMeaning
from thetadiag._components.conventions import measure
from thetadiag._components.grassmann import multiply, rename
from thetadiag._components.products import components
from thetadiag._components.windows import Weights
from thetadiag._diagram.model import LineKind
from thetadiag._run.run import Problem
from thetadiag._scalars import Scalar, Values
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Catalogue, catalogue, with_superfields
from thetadiag_rewrite.errors import InputError, Source
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms import radicals, vectors
from thetadiag_rewrite.terms.factors import flatten

from .colour import Colour, UnknownInvariantError, Vectors
from .superspace import Superspace, Wave, names_in
from .words import Word, letters
from .world import World

_SUPERFIELDS = {"real": "RealField", "chiral": "ChiralField", "antichiral": "AntichiralField"}
_THETAS = {"d4theta": 0b1111, "d2theta": 0b0011, "d2thetabar": 0b1100}
"""The generators that each measure integrates. It sets the others to 0."""


def check_feynman_rules(
    rules: FeynmanRules,
    factors: Sequence[GaugeFactor],
    values: Values,
    vertices: Mapping[Fields, Sequence[Part]],
    lines: Sequence[Propagator],
    seed: int,
) -> Verdict:
    """The parts are those of the rules, before any values are put in. `lines` has all lines, or none.

    Nothing depends on which other vertices are given, so they can be shared out among workers.
    """
    checker = _Checker(rules, factors, values, vertices, lines, seed)
    steps, given = 0, dict.fromkeys(checker.world.stand_ins)
    for subject, compare in checker.comparisons():
        try:
            found, expected = compare()
        except NoMeaning as error:
            given[f"{subject} ({error.args[0]})"] = None
            continue
        steps += 1
        if (found - expected) % checker.world.field.prime:
            failure = f"Against the action in components, {subject} {checker.misfit(found, expected)}."
            return Verdict(steps, tuple(given), failure)
    return Verdict(steps, tuple(given))


class _Checker:
    def __init__(
        self,
        rules: FeynmanRules,
        factors: Sequence[GaugeFactor],
        values: Values,
        vertices: Mapping[Fields, Sequence[Part]],
        lines: Sequence[Propagator],
        seed: int,
    ) -> None:
        self._rules, self._action, self._values, self._lines = rules, rules.action, values, lines
        self._vertices = vertices
        self._statements = [
            (d, d.right, self._mentioned(names_in(self._action, d.right))) for d in self._action.statements if d.right
        ]
        propagating = [field for field in self._action.fields.values() if lines and not field.source]
        pairs = [x for x in product(propagating, repeat=2) if any(held >= {*x} for _, _, held in self._statements)]
        self._kernel: dict[Fields, Sequence[Part]] = {pair: rules.vertex(pair) for pair in pairs}
        parts = [part for own in (*vertices.values(), *self._kernel.values()) for part in own]
        symbols = {name for value in values.values() for name in value.symbols}
        further = rules.further([x.element for x in lines] + [x.element for x in parts], "<checked rules>", symbols)
        self._book: Catalogue = catalogue(with_superfields(rules.files + further))
        numbers = [*values.values(), *(x.coupling for x in parts), *(x.coefficient for x in lines), *self._roots()]
        names = {*self._book.numbers, *(name for x in numbers for term in x.terms() for name, _ in term.powers)}
        self.world = World(self._action, factors, filter(None, map(radicals.radicand, names)), seed)
        self._meaning = Meaning(Provenance(self._book), Ring([]), self.world.sample)
        self._known: dict[tuple[str, ...], int] = {}

    def _mentioned(self, names: set[str]) -> set[Superfield]:
        return {field for field in self._action.fields.values() if field.name in names or field.conjugate in names}

    def _roots(self) -> Iterator[Scalar]:
        yield from (charge for field in self._action.fields.values() for charge in field.charges.values())
        trees = [*(tree for _, tree, _ in self._statements), *(x.body for x in self._action.abbreviations.values())]
        for root in (part for tree in trees for part in tree.walk() if part.text == "sqrt"):
            with suppress(InputError):
                yield scalar(self._action.statements[0], root, ())

    def comparisons(self) -> Iterator[tuple[str, Callable[[], tuple[int, int]]]]:
        """What is compared, and how to get its value and the one that it should have."""
        for fields, parts in (*self._kernel.items(), *self._vertices.items()):
            yield f"the vertex {_names(fields)}", partial(self._vertex, fields, parts)
        kernel = [pair for pair, parts in self._kernel.items() if parts]
        chains: dict[Fields, list[tuple[Propagator, bool]]] = {pair: [] for pair in kernel}
        for line in self._lines:
            for forward in (True, False) if line.start != line.end else (True,):
                near, far = (line.start, line.end) if forward else (line.end, line.start)
                for ends in product([x for x, y in kernel if y == near], [y for x, y in kernel if x == far]):
                    chains.setdefault(ends, []).append((line, forward))
        for pair, between in chains.items():
            names = ", ".join(dict.fromkeys(f"⟨{line.start.name} {line.end.name}⟩" for line, _ in between))
            subject = f"K P K between {pair[0].name} and {pair[1].name}, with the propagator {names or 'missing'},"
            yield subject, partial(self._inverse, pair, between)

    def misfit(self, found: int, expected: int) -> str:
        field = self.world.field
        if not expected % field.prime:
            return "is wrong: it, or its change under the group, should be 0"
        ratio = field.fraction(found * field.inverse(expected))
        return "is wrong" if ratio is None else f"is {ratio} times what it should be"

    def _vertex(self, fields: Fields, parts: Sequence[Part]) -> tuple[int, int]:
        legs = self._vectors(fields)
        with suppress(UnknownInvariantError):
            return self._of_parts(fields, parts, legs), self._of_the_action(fields, legs)
        change = 0
        for place, vector in legs.items():
            if isinstance(space := fields[place[0]].spaces[place[1]], Representation):
                adjoint = self.world.vector(Representation(ADJOINT, space.mark), f"generator {space.mark}")
                change += self._of_parts(fields, parts, {**legs, place: self.world.acted(adjoint, space, vector)})
        if change % self.world.field.prime:
            return change, 0
        raise NoMeaning("its invariant is a convention, and was only checked to be one")

    def _vectors(self, fields: Fields) -> Vectors:
        spaces = {(leg, k): space for leg, field in enumerate(fields) for k, space in enumerate(field.spaces)}
        return {place: self.world.vector(space, str(place)) for place, space in spaces.items()}

    def _of_the_action(self, fields: Fields, legs: Vectors) -> int:
        """Under the weights that the audit of θ gives to the odd constants of the legs."""
        field, sample, n = self.world.field, self.world.sample, len(fields)
        waves, constants = [], []
        for k, (leg, p) in enumerate(zip(fields, _momenta(n), strict=True)):
            reading, wave = components((_SUPERFIELDS[leg.kind], (leg.generic, str(k + 1), "x", "x'", p)), sample)
            # An odd field is an odd constant times an even field. Those constants come last, in the order of the legs.
            wave = multiply({leg.odd << 4 + 2 * (n + k): 1}, rename(wave, (0, 4, 4 * (2 + k))))
            waves.append(Wave(leg, tuple(-x for x in sample.vector(p)), wave))
            constants.append(reading.slots[2])
        weights, total = Weights(constants, sample), 0
        for d, tree, _ in (statement for statement in self._statements if statement[2] >= {*fields}):
            colour = Colour(self.world, legs, d.keyword == SUPERPOTENTIAL)
            for (word, held, _), element in Superspace(self.world, d, waves).value(tree).items():
                if held.bit_count() < n or any(letter.kind == "zero" for letter in letters(word)):
                    continue
                (name,) = (letter.name for letter in word if letter.kind == "measure")
                if self._rules.masses or not _is_a_mass(word, name, fields):
                    top = _THETAS[name]
                    scale = prod(field.residue(measure(dotted)) for dotted in (False, True) if top >> 2 * dotted & 1)
                    integral = sum(c * weights[(m >> 4) % 4**n] for m, c in element.items() if m & 0b1111 == top)
                    total += scale * integral * colour.of(word) if integral % field.prime else 0
        return total

    def _of_parts(self, fields: Fields, parts: Sequence[Part], legs: Vectors, values: Values | None = None) -> int:
        world, total = self.world, 0
        ends: list[Node] = [((place,), vector) for place, vector in legs.items()]
        outside = [
            _external(field, k, "x", p) for k, (field, p) in enumerate(zip(fields, _momenta(len(fields)), strict=True))
        ]
        for part in parts:
            colour = sum(
                c * world.closed(ends + nodes) for c, nodes in self._networks(part, fields, range(len(fields)))
            )
            total += self._at(part.coupling, values) * colour * self._theta([*outside, (part.element, "[x]")])
        return total

    def _networks(self, part: Part, fields: Fields, legs: Sequence[int]) -> list[tuple[int, list[Node]]]:
        wires = _wires(fields, legs)
        return [(self.world.number(c), self.world.network(colour, wires, -1 - legs[0])) for c, colour in part.colour]

    def _at(self, value: Scalar, values: Values | None) -> int:
        try:
            return self.world.number(value.at(values or {}))
        except ZeroDivisionError:
            raise NoMeaning("it has a pole at these values") from None

    def _inverse(self, pair: Fields, between: Sequence[tuple[Propagator, bool]]) -> tuple[int, int]:
        """K P K and −K. The ends of a line are the legs 2 and 3, or both are leg 2 if it has no colour of its own."""
        world, (first, second), legs, total = self.world, pair, self._vectors(pair), 0
        (p, opposite), ends = _momenta(2), [((place,), vector) for place, vector in legs.items()]
        for line, forward in between:
            near, far = (line.start, line.end) if forward else (line.end, line.start)
            number, tensors = line.colour or (Scalar(1), ())
            middle = world.network(tensors, _wires((line.start, line.end), (2, 3) if forward else (3, 2)), -9)
            # ⟨c̄ c⟩ = −⟨c c̄⟩
            scale = self._at(line.coefficient * number, self._values) * (-1 if near.odd and not forward else 1)
            scale *= world.field.inverse(self._denominator(line.element, p))
            for left, right in product(self._kernel[first, near], self._kernel[far, second]):
                sides = (
                    self._networks(left, (first, near), (0, 2)),
                    self._networks(right, (far, second), (3 if line.colour else 2, 1)),
                )
                colour = sum(a * b * world.closed([*ends, *x, *middle, *y]) for (a, x), (b, y) in product(*sides))
                # In this order each vertex finds its legs as they stand in its pair.
                elements = [_external(first, 0, "x", p), (line.element, "[x,y]" if forward else "[y,x]")]
                elements += [_external(second, 1, "y", opposite), (left.element, "[x]"), (right.element, "[y]")]
                total += scale * self._at(left.coupling * right.coupling, self._values) * colour * self._theta(elements)
        return total, -self._of_parts(pair, self._kernel.get(pair, ()), legs, self._values)

    def _denominator(self, line: Element, p: vectors.Vector) -> int:
        kind, total = self._book.elements[line.name], 1
        assert isinstance(kind, LineKind)
        for mass, power in kind.denominators:
            squared = sum(self.world.number(prod(map(Scalar.symbol, names), start=Scalar(c))) for c, names in mass)
            total *= (self.world.sample.dot(p, p) + squared) ** power
        return total

    def _theta(self, elements: Sequence[tuple[Element, str]]) -> int:
        """A tree between external superfields, as the audit of θ evaluates any diagram."""
        key = tuple(element.rule + arguments for element, arguments in elements)
        if key not in self._known:
            source = Source("<checked rule>", ", ".join(element.name + arguments for element, arguments in elements))
            (term,) = Problem.read(source, self._book, Limits()).start
            self._known[key] = self._meaning.diagram([list(map(flatten, term.factors))])
        return self._known[key]


def _names(fields: Fields) -> str:
    return " ".join(field.name for field in fields)


def _momenta(legs: int) -> list[vectors.Vector]:
    """Those that flow in."""
    free = [vectors.named(f"p{k}") for k in range(1, legs)]
    return [*free, vectors.combine((-1, p) for p in free)]


def _external(field: Superfield, leg: int, vertex: str, p: vectors.Vector) -> tuple[Element, str]:
    return Element(field.generic), f"[{leg + 1},{vertex},{vectors.show(p)}]"


def _wires(fields: Fields, legs: Sequence[int]) -> dict[str, Wire]:
    numbered = enumerate(zip(fields, legs, strict=True), 1)
    return {name: (leg, k) for n, (field, leg) in numbered for k, name in enumerate(field.indices(n))}


def _is_a_mass(word: Word, measure_name: str, fields: Fields) -> bool:
    """Or a linear term. Renormalisation leaves both out."""
    is_plain = len(fields) < 3 and all(letter.kind != "derivative" for letter in letters(word))
    return is_plain and all(field.kind == CHIRAL_MEASURES.get(measure_name) and not field.odd for field in fields)
