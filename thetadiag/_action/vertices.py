"""A vertex is its terms of the action, summed over the orders of its identical legs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import permutations, product
from typing import NamedTuple

from thetadiag._colour import Algebra
from thetadiag._colour.tensors import renamed
from thetadiag._printing.sums import content
from thetadiag._scalars import Scalar, ScalarTerm, sum_of
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.terms.factors import fraction, permutation_sign, rational

from .by_parts import by_parts
from .model import ActionTerm, Colour, Superfield
from .structures import LEGS, Structure, sum_text

LEG_ORDER = ("antichiral", "real", "chiral")
MOST_IDENTICAL = 6
"""Legs of one field at a vertex."""

Fields = tuple[Superfield, ...]
StructureSum = tuple[tuple[Fraction, Structure], ...]

_SHIPPED: dict[tuple[str, tuple[str, ...]], str] = {
    ("d2theta", ("Phi",) * 3): "C3outward",
    ("d2thetabar", ("Phibar",) * 3): "C3inward",
}


class Element(NamedTuple):
    """A line or a vertex of a diagram."""

    name: str
    legs: str = ""
    """With the statement and the factor, its Feynman rule. They are empty for one that a rule file declares."""
    statement: str = ""
    factor: str = ""
    keyword: str = "vertex"

    @property
    def declaration(self) -> str:
        """Traces, workers and diagram files all take a theory as the text of rule files."""
        return f'{self.keyword} {self.name}[{self.legs}] "{self.statement}"\n  = {self.factor}' if self.factor else ""

    @property
    def rule(self) -> str:
        """What it means, whatever it is called."""
        return f"({self.legs}) {self.factor}" if self.factor else self.name


class Part(NamedTuple):
    """coupling × colour × θ structure. The indices of leg k are `fields[k].indices(k + 1)`."""

    coupling: Scalar
    colour: tuple[tuple[Scalar, Colour], ...]
    """A sum, with rational coefficients."""
    element: Element


def in_standard_order(fields: Sequence[Superfield]) -> Fields:
    """Antichiral, real, chiral. Fields of one kind keep their order, which is that of their lines in a diagram."""
    return tuple(sorted(fields, key=lambda field: LEG_ORDER.index(field.kind)))


def orders_of(fields: Fields) -> list[Fields]:
    """Each standard order of these legs."""
    of_each_kind = [dict.fromkeys(permutations(field for field in fields if field.kind == kind)) for kind in LEG_ORDER]
    return [sum(orders, ()) for orders in product(*of_each_kind)]


def vertex_parts(fields: Fields, terms: Sequence[ActionTerm], algebra: Algebra, name: str) -> list[Part]:
    """The vertex with these legs, from the terms that have just these fields.

    Structures with the same colour are added into one element, and then the colours that go with the same element.
    """
    if terms and max(Counter(fields).values()) > MOST_IDENTICAL:
        cause = f"the vertex {' '.join(f.name for f in fields)} is past the limit of {MOST_IDENTICAL} legs of one field"
        raise LimitError(cause, terms[0].place)
    by_colour: dict[tuple[Scalar, Colour], dict[Structure, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for term in terms:
        for coupling, colour, structure, number in _orders(term, fields, algebra):
            by_colour[coupling, colour][structure] += number

    by_structure: dict[tuple[Scalar, StructureSum], list[tuple[Fraction, Colour]]] = defaultdict(list)
    for (coupling, colour), numbers in by_colour.items():
        kept = sorted(((n, s) for s, n in numbers.items() if n), key=lambda item: item[1].text())
        if kept:
            scale = fraction(content([rational(n) for n, _ in kept]))
            by_structure[coupling, tuple((n / scale, s) for n, s in kept)].append((scale, colour))

    distinct = list(dict.fromkeys(structures for _, structures in by_structure))
    couplings: dict[tuple[StructureSum, tuple[tuple[Scalar, Colour], ...], Scalar], list[Scalar]] = defaultdict(list)
    for (coupling, structures), colours in by_structure.items():
        scale = colours[0][0]
        colour_sum = tuple((Scalar(n / scale), colour) for n, colour in colours)
        # Couplings with different roots stay apart, since the marks in released results of Forcer count those.
        couplings[structures, colour_sum, coupling.roots()].append(coupling * scale)
    parts = []
    for (structures, colour_sum, _), summands in couplings.items():
        numbered = f"{name}_{distinct.index(structures) + 1}" if len(distinct) > 1 else name
        parts.append(Part(sum_of(summands), colour_sum, _element(numbered, fields, structures)))
    return parts


def _orders(term: ActionTerm, fields: Fields, algebra: Algebra) -> Iterator[tuple[Scalar, Colour, Structure, Fraction]]:
    """Each way to put the fields of the term on the legs: its coupling, colour, θ structure and number."""
    structure = Structure(term.measure, term.operands)
    couplings = [
        (number, Scalar.from_terms([ScalarTerm(Fraction(1), powers)])) for number, powers in term.coefficient.terms()
    ]
    for legs in _assignments(term.fields, fields):
        names: dict[str, str] = {}
        for k, field in enumerate(term.fields):
            names |= zip(field.indices(k), field.indices(legs[k] + 1), strict=True)
        colour_sign, colour = algebra.canonical(renamed(term.colour, names))
        scale, moved = by_parts(structure, legs)
        structure_sign, moved = moved.on_legs(legs)
        statistics = permutation_sign([leg for leg, field in zip(legs, term.fields, strict=True) if field.odd])
        for number, coupling in couplings if colour_sign else ():
            yield coupling, colour, moved, number * scale * (colour_sign * structure_sign * statistics)


def _assignments(written: Fields, fields: Fields) -> Iterator[list[int]]:
    """For each written field, the leg that it takes."""
    distinct = list(dict.fromkeys(fields))
    free = [permutations([k for k, other in enumerate(fields) if other == field]) for field in distinct]
    for orders in product(*free):
        queues = {field: iter(order) for field, order in zip(distinct, orders, strict=True)}
        yield [next(queues[field]) for field in written]


def _element(name: str, fields: Fields, structures: StructureSum) -> Element:
    generic = tuple(field.generic for field in fields)
    if len(structures) == 1 and not (only := structures[0][1]).has_derivatives:
        if only.measure == "d4theta":
            return Element("GV")
        if (only.measure, generic) in _SHIPPED:
            return Element(_SHIPPED[only.measure, generic])
    legs = ", ".join(f"{field} {leg}" for field, leg in zip(generic, LEGS, strict=False))
    statement = f"From the terms of the action with {' '.join(field.name for field in fields)}"
    return Element(name, legs, statement, sum_text(structures))
