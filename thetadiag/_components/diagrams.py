"""The value of a whole diagram, given as a product of sums that is never expanded."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .errors import IllFormed
from .field import Field
from .grassmann import PARTNER, Element, combine, reduced, rename
from .heads import SPIN, Reading
from .network import Node, top_coefficient
from .products import DOTS, Sum, bits, census, components, describe, odd_bits, places, total_measure
from .sample import Sample
from .windows import Weights


class _VertexTerm(NamedTuple):
    coefficient: int
    factors: list[tuple[Reading, Element]]
    free: list[str]
    bound: list[str]


def _read(piece: Sum, sample: Sample) -> list[_VertexTerm]:
    terms = []
    for coefficient, product in piece:
        factors = [components(factor, sample) for factor in product]
        terms.append(_VertexTerm(coefficient, factors, *census(reading for reading, _ in factors)))
    return terms


def _outline(number: int, terms: Sequence[_VertexTerm], shared: set[str]) -> Reading:
    """The piece as one factor: what the other pieces see of it, which must be the same for all its terms."""
    outlines = set()
    for term in terms:
        ends = [v for v in term.free if v[0] not in DOTS]
        ends += 2 * [v for v in term.bound if v[0] not in (*DOTS, SPIN) and v in shared]
        integrates = [v for v in term.bound if v[0] in DOTS and v in shared]
        unique = [name for reading, _ in term.factors for name in reading.unique if reading.slots[0] in ends]
        odd = sum(reading.odd for reading, _ in term.factors) % 2 == 1
        outlines.add((tuple(sorted(ends)), odd, tuple(sorted(integrates)), tuple(sorted(unique))))
    if len(outlines) > 1:
        raise IllFormed(f"the terms of piece {number} differ in parity, integrals, line labels, marks or free indices")
    seen, odd, integrated, once = outlines.pop()
    dots = sorted({v for term in terms for v in term.free if v[0] in DOTS})
    return Reading(lambda _: {}, (*seen, *dots), odd, integrated, once)


def _add_up(
    terms: Sequence[_VertexTerm], outline: Reading, slots: dict[str, int], met: set[str], field: Field
) -> Element:
    """The components of a piece, with everything integrated or summed that no other piece sees."""
    summands = []
    for term in terms:
        local = [v for v in term.bound if v not in outline.integrates]
        here = slots | {v: len(slots) + k for k, v in enumerate(local)}
        met_here = met.difference(local)
        nodes = [Node(rename(element, places(r.slots, here, met_here)), r.odd) for r, element in term.factors]
        value = top_coefficient(nodes, odd_bits(here), bits(local, here), field.prime)
        summands.append((term.coefficient * total_measure(local, field), value))
    return reduced(combine(summands), field.prime)


def contract(pieces: Sequence[Sum], sample: Sample) -> int:
    """The value of the ordered product of sums, in which only indices and a few dots may be free.

    The terms of a piece agree in all that the other pieces see of them. An index that is summed within a piece is
    local to it. A free index is contracted with its test spinor, as in `values`. The components in the free dots
    are weighed in the order of their names, so that the values of different calls can be compared.
    """
    read = [_read(piece, sample) for piece in pieces]
    if not all(read):
        return 0
    holders = Counter(v for terms in read for v in {v for term in terms for v in (*term.free, *term.bound)})
    shared = {v for v, count in holders.items() if count > 1}
    outlines = [_outline(number, terms, shared) for number, terms in enumerate(read, 1)]
    free, bound = census(outlines)
    for variable in free:
        if variable[0] not in (SPIN, *DOTS):
            raise IllFormed(f"{describe(variable)} is free, and in a whole diagram only an index or a dot may be")

    dots, indices = sorted(v for v in free if v[0] in DOTS), [v for v in free if v[0] == SPIN]
    slots = {v: k for k, v in enumerate(dots + indices + bound)}
    met: set[str] = set()
    nodes = []
    for terms, outline in zip(read, outlines, strict=True):
        nodes.append(Node(_add_up(terms, outline, slots, met, sample.field), outline.odd))
        met.update(outline.slots)
    for index in indices:
        first, second = sample.spinor(index[1:])
        nodes.append(Node(rename({0b01: first, 0b10: second}, (4 * slots[index] + PARTNER,)), False))
    top = top_coefficient(nodes, odd_bits(slots), bits(indices + bound, slots), sample.field.prime)
    weights = Weights(dots, sample)
    value = sum(c * weights[monomial] for monomial, c in top.items())
    return value * total_measure(bound, sample.field) % sample.field.prime
