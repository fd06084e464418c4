"""Compare a vertex of an action with that of another term, however the two are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from thetadiag._scalars import ONE, Powers, Scalar, ScalarTerm
from thetadiag._theory.catalogue import Files
from thetadiag_rewrite.terms.radicals import radicand

from .feynman import FeynmanRules
from .kinetic import STATES, external_line, tree_value
from .model import Colour
from .vertices import Element, Fields, Part

Structure = tuple[str, Powers]
"""The name of an element; or some components, and a product of momenta and symbols."""
Expanded = dict[tuple[Structure, Colour], Scalar]
"""The coefficient of each θ structure with each product of tensors."""


def side_by_side(rules: FeynmanRules, fields: Fields, term: str) -> tuple[Expanded, Expanded]:
    """The vertex of the action and that of the term. Where their θ structures differ, those are worked out."""
    own, other = rules.vertex(fields), rules.vertex_from(term, fields) if term else []
    worked_out = bool(own and other) and {part.element for part in own} != {part.element for part in other}
    return expanded(rules, own, fields, worked_out), expanded(rules, other, fields, worked_out)


def expanded(rules: FeynmanRules, parts: Sequence[Part], fields: Fields, worked_out: bool) -> Expanded:
    by_structure: dict[Structure, list[tuple[Scalar, Colour]]] = defaultdict(list)
    files = rules.files + rules.further([part.element for part in parts], "<compared vertices>")
    for part in parts:
        terms = _z(part.element, fields, files) if worked_out else [((part.element.name, ()), ONE)]
        for (structure, scale), (number, colour) in product(terms, part.colour):
            by_structure[structure].append((part.coupling * scale * number, colour))
    reduced = {structure: rules.algebra.reduce(sums) for structure, sums in by_structure.items()}
    return {(structure, colour): c for structure, sums in reduced.items() for colour, c in sums.items()}


def _z(element: Element, fields: Fields, files: Files) -> Iterator[tuple[Structure, Scalar]]:
    """The terms of the vertex between each choice of components, each with its number."""
    momenta = [f"p{n}" for n in range(1, len(fields))]
    momenta.append("".join(f"-{p}" for p in momenta))
    for states in _states(fields):
        legs = enumerate(zip(states, fields, momenta, strict=True), 1)
        lines = [external_line(state, field, n, "x", p) for n, (state, field, p) in legs]
        z = tree_value("a gauge vertex", [*lines, f"{element.name}[x]"], files)
        for number, powers in z.terms():
            roots = tuple(power for power in powers if radicand(power[0]))
            rest = tuple(power for power in powers if power not in roots)
            yield (" ".join(states), rest), Scalar.from_terms([ScalarTerm(number, roots)])


def _states(fields: Fields) -> list[tuple[str, ...]]:
    """A few choices of components, with the auxiliary field D on the real legs that are left."""
    real = sum(field.kind == "real" for field in fields)
    firsts = [(), ("EVV", "EVV"), ("EG", "EAG", "EVV"), ("EWave", "ETop") if len(fields) == 3 else ()]
    on_real = dict.fromkeys((*first, *["ED"] * real)[:real] for first in firsts)
    before, after = ([STATES[kind] for field in fields if field.kind == kind] for kind in ("antichiral", "chiral"))
    return [(*a, *middle, *b) for a in product(*before) for middle in on_real for b in product(*after)]


def scaled(vertex: Expanded, scale: Scalar) -> Expanded:
    return {key: value * scale for key, value in vertex.items()} if scale else {}
