"""Compare the gauge couplings of an action with those that gauge invariance demands.

The strength κ of a field is that of its exp(κ V): 2g in the shipped actions. Each standard term below has κ = 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

import sympy

from thetadiag._results.export.symbolic import to_sympy
from thetadiag._run.run import Problem, Run
from thetadiag._support.limits import Limits
from thetadiag._theory.catalogue import Files, catalogue
from thetadiag_rewrite.errors import InputError, Place, Source

from .feynman import FeynmanRules
from .kinetic import STATES, external_line
from .model import Colour, Superfield
from .scalars import rule_text
from .vertices import Element, Fields, Part, in_standard_order

_MATTER = "d4theta {bar} exp({V}) {field}"
_PURE = "-1/4 d4theta tr(exp(-{V}) D[^α, exp({V})] Dbar2[exp(-{V}) D[α, exp({V})]])"
_GHOSTS = "d4theta ({c}bar + {d}) {V}/2 ({c} - {d}bar + coth({V}/2) ({c} + {d}bar))"

_Expanded = dict[tuple[sympy.Expr, Colour], sympy.Expr]
"""The coefficient of each θ structure with each product of tensors."""


class GaugeField:
    def __init__(self, rules: FeynmanRules, field: Superfield) -> None:
        self._rules, self.field, self._abelian = rules, field, rules.action.group == "U(1)"
        chiral = [each for each in rules.action.fields.values() if each.kind == "chiral"]
        self._ghosts = [each for each in chiral if each.odd and not self._abelian]
        self._ghosts.sort(key=lambda ghost: self._normalisation(ghost).could_extract_minus_sign())
        self._matter = [each for each in chiral if each not in self._ghosts]
        self.strengths = {each: found for each in [field, *self._matter] if (found := self._strength(each)) is not None}
        """Those of the fields that it can act on, where their cubic vertex is a multiple of the standard one."""

    def _strength(self, field: Superfield) -> sympy.Expr | None:
        fields = self._legs(field, 1)
        own, standard = self._compared(fields, self._term(field))
        if not standard:
            return None
        key = next(iter(standard))
        ratio = sympy.expand(own.get(key, 0) / standard[key])
        return sympy.expand(ratio / self._normalisation(field)) if own == _scaled(standard, ratio) else None

    def _normalisation(self, field: Superfield) -> sympy.Expr:
        return self._rules.kernel.normalisation(self._rules.action.fields[field.conjugate], field) or sympy.S.One

    def _legs(self, field: Superfield, power: int) -> Fields:
        return (self._rules.action.fields[field.conjugate], *[self.field] * power, field)

    def _term(self, field: Superfield) -> str:
        """The standard term that couples a field to the gauge field, if it has one."""
        if field == self.field:
            return "" if self._abelian else _PURE.format(V=field.name)
        acted_on = self._abelian or field.representation
        return _MATTER.format(bar=field.conjugate, V=self.field.name, field=field.name) if acted_on else ""

    def _compared(self, fields: Fields, term: str) -> tuple[_Expanded, _Expanded]:
        """A vertex of the action and that of a term. Where their θ structures differ, those are worked out."""
        both = self._rules.vertex(fields), self._rules.vertex_from(term, fields) if term else []
        own, standard = ({part.element for part in parts} for parts in both)
        worked_out = bool(own and standard and own != standard)
        return self._expanded(both[0], fields, worked_out), self._expanded(both[1], fields, worked_out)

    def _expanded(self, parts: Sequence[Part], fields: Fields, worked_out: bool) -> _Expanded:
        by_structure: dict[sympy.Expr, list[tuple[sympy.Expr, Colour]]] = defaultdict(list)
        files = self._rules.files + self._rules.further([part.element for part in parts], "<standard vertices>")
        for part in parts:
            z = _z(part.element, fields, files) if worked_out else sympy.Symbol(part.element.name)
            for term, (number, colour) in product(sympy.Add.make_args(z), part.colour):
                scale, structure = term.as_independent(*term.free_symbols - self._symbols, as_Add=False)
                by_structure[structure].append((part.coupling * scale * number, colour))
        reduced = {structure: self._rules.algebra.reduce(sums) for structure, sums in by_structure.items()}
        return _scaled({(z, colour): c for z, sums in reduced.items() for colour, c in sums.items()}, sympy.S.One)

    @property
    def _symbols(self) -> set[sympy.Symbol]:
        return set(map(sympy.Symbol, self._rules.action.symbols))

    def require_no_slip(self) -> None:
        """Books also write exp(-2 g V) for a field of opposite charge, and exp(g V) with other gauge terms."""
        declared = {
            field: strength for field, strength in self.strengths.items() if self._has_charge(field) and strength
        }
        for (first, one), (second, other) in product(declared.items(), repeat=2):
            if one != other and sympy.cancel(one / other).is_number:
                names = [" ".join(leg.name for leg in self._legs(field, 1)) for field in (first, second)]
                exponents = [f"exp({rule_text(strength)} {self.field.name})" for strength in (one, other)]
                hint = (
                    f"They go with {' and '.join(exponents).replace('*', ' ')}. {self.field.name} acts with the charge"
                    " or the generators of the field after it, so each field has the same exponent."
                )
                raise InputError(f"the gauge coupling differs between {' and '.join(names)}", self._place(second), hint)

    def _has_charge(self, field: Superfield) -> bool:
        """Under U(1), a field that declares no charge has it in its exponent."""
        return not self._abelian or field.charge is not None

    def _place(self, field: Superfield) -> Place:
        return next(
            (term.place for term in self._rules.terms(self._legs(field, 1))), self._rules.action.places[field.name]
        )

    def uncoupled(self) -> list[Superfield]:
        """The fields that have a charge, and no vertex with the gauge field."""
        return [field for field, strength in self.strengths.items() if strength == 0 and self._has_charge(field)]

    def departures(self, most: int) -> Iterator[Fields]:
        """The vertices of up to `most` legs that are not those of a standard gauge theory, with standard ghosts."""
        expected = dict(self._standard_vertices(most))
        for fields in self._rules.contents(most):
            if self.field in fields:
                expected.setdefault(fields, ("", sympy.S.Zero))
            elif self._abelian and sympy.expand(sum(map(self._signed_strength, fields))) != 0:
                yield fields
        for fields, (term, scale) in expected.items():
            own, standard = self._compared(fields, term)
            if own != _scaled(standard, scale):
                yield fields

    def _signed_strength(self, field: Superfield) -> sympy.Expr:
        if field.kind == "antichiral":
            return -self._signed_strength(self._rules.action.fields[field.conjugate])
        return self.strengths.get(field, 0) * (1 if field.charge is None else field.charge)

    def _standard_vertices(self, most: int) -> Iterator[tuple[Fields, tuple[str, sympy.Expr]]]:
        """Each with the term that it comes from, and the factor that goes before that."""
        declared = [strength for field, strength in self.strengths.items() if self._has_charge(field)]
        common, fields = next(filter(None, declared), sympy.S.Zero), self._rules.action.fields
        for power in range(1, most - 1):
            for field in self.field, *self._matter:
                strength = common if self._has_charge(field) else self.strengths.get(field, sympy.S.Zero)
                yield self._legs(field, power), (self._term(field), self._normalisation(field) * strength**power)
            if len(self._ghosts) == 2:
                c, d = self._ghosts
                term = _GHOSTS.format(c=c.name, d=d.name, V=self.field.name)
                for ends in product((fields[c.conjugate], d), (c, fields[d.conjugate])):
                    legs = in_standard_order(sorted([*ends, *[self.field] * power], key=list(fields.values()).index))
                    yield legs, (term, self._normalisation(c) * common**power)

    @property
    def has_its_ghosts(self) -> bool:
        if self._abelian:
            return True
        # The kinetic term has cbar c + d dbar.
        in_adjoint = [ghost.spaces for ghost in self._ghosts] == [self.field.spaces] * 2
        return in_adjoint and sympy.expand(sum(map(self._normalisation, self._ghosts))) == 0

    @property
    def coupling_squared(self) -> list[sympy.Expr]:
        """κ² of each field that it acts on, once its own kinetic term is normalised."""
        return [
            sympy.cancel(strength**2 / self._normalisation(self.field))
            for strength in self.strengths.values()
            if strength
        ]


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


def _scaled(vertex: _Expanded, scale: sympy.Expr) -> _Expanded:
    return {key: product for key, value in vertex.items() if (product := sympy.expand(value * scale)) != 0}
