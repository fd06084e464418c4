"""Compare a vertex of an action with that of another term, however the two are written."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import sympy

from thetadiag._results.export.symbolic import to_sympy
from thetadiag._run.run import Problem, Run
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import Source

from .feynman import FeynmanRules
from .kinetic import STATES, external_line
from .model import Colour
from .vertices import Element, Fields, Part

Expanded = dict[tuple[sympy.Expr, Colour], sympy.Expr]
"""The coefficient of each θ structure with each product of tensors."""


def side_by_side(rules: FeynmanRules, fields: Fields, term: str) -> tuple[Expanded, Expanded]:
    """The vertex of the action and that of the term. Where their θ structures differ, those are worked out."""
    own, other = rules.vertex(fields), rules.vertex_from(term, fields) if term else []
    worked_out = bool(own and other) and {part.element for part in own} != {part.element for part in other}
    return _expanded(rules, own, fields, worked_out), _expanded(rules, other, fields, worked_out)


def _expanded(rules: FeynmanRules, parts: Sequence[Part], fields: Fields, worked_out: bool) -> Expanded:
    by_structure: dict[sympy.Expr, list[tuple[sympy.Expr, Colour]]] = defaultdict(list)
    files = rules.files + rules.further([part.element for part in parts], "<compared vertices>")
    for part in parts:
        z = _z(part.element, fields, files) if worked_out else sympy.Symbol(part.element.name)
        for term, (number, colour) in product(sympy.Add.make_args(z), part.colour):
            scale, structure = term.as_independent(*term.free_symbols, as_Add=False)
            by_structure[structure].append((part.coupling * scale * number, colour))
    reduced = {structure: rules.algebra.reduce(sums) for structure, sums in by_structure.items()}
    return scaled({(z, colour): c for z, sums in reduced.items() for colour, c in sums.items()}, sympy.S.One)


def _z(element: Element, fields: Fields, files: Files) -> sympy.Expr:
    """The vertex between each choice of components, marked by a symbol of its own."""
    momenta = [f"p{n}" for n in range(1, len(fields))]
    momenta.append("".join(f"-{p}" for p in momenta))
    total = sympy.S.Zero
    for states in _states(fields):
        legs = enumerate(zip(states, fields, momenta, strict=True), 1)
        lines = [external_line(state, field, n, "x", p) for n, (state, field, p) in legs]
        source = Source("a gauge vertex", ", ".join([*lines, f"{element.name}[x]"]))
        z = Run(Problem.read(source, catalogue(files), Limits()), assume=False).finish()
        total += sympy.Symbol(" ".join(states)) * to_sympy(z.expression)
    return sympy.expand(total)


def _states(fields: Fields) -> list[tuple[str, ...]]:
    """A few choices of components, with the auxiliary field D on the real legs that are left."""
    real = sum(field.kind == "real" for field in fields)
    firsts = [(), ("EVV", "EVV"), ("EG", "EAG", "EVV"), *[("EWave", "ETop")] * (len(fields) == 3)]
    on_real = dict.fromkeys((*first, *["ED"] * real)[:real] for first in firsts)
    before, after = ([STATES[kind] for field in fields if field.kind == kind] for kind in ("antichiral", "chiral"))
    return [(*a, *middle, *b) for a in product(*before) for middle in on_real for b in product(*after)]


def scaled(vertex: Expanded, scale: sympy.Expr) -> Expanded:
    return {key: new for key, value in vertex.items() if (new := sympy.expand(value * scale)) != 0}
