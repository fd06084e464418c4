"""Compare the gauge couplings of an action with those that gauge invariance demands.

The strength κ of a field is that of its exp(κ V): 2g in the shipped actions. Each standard term below has κ = 1.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag_rewrite.errors import InputError, Place

from .comparison import scaled, side_by_side
from .feynman import LOADED_LEGS, FeynmanRules
from .model import Colour, Superfield
from .scalars import is_negative
from .vertices import Fields, in_standard_order

_MATTER = "d4theta {bar} exp({V}) {field}"
PURE_GAUGE = "-1/4 d4theta tr(exp(-{V}) D[^α, exp({V})] Dbar2[exp(-{V}) D[α, exp({V})]])"
_GHOSTS = "d4theta ({c}bar + {d}) {V}/2 ({c} - {d}bar + coth({V}/2) ({c} + {d}bar))"


class GaugeTerms:
    def __init__(self, rules: FeynmanRules, field: Superfield) -> None:
        self._rules, self.field, self._abelian = rules, field, rules.action.is_abelian
        chiral = [each for each in rules.action.fields.values() if each.kind == "chiral" and not each.source]
        self.ghosts = [each for each in chiral if each.odd and not self._abelian]
        self.ghosts.sort(key=lambda ghost: is_negative(self._normalisation(ghost)))
        self._matter = [each for each in chiral if each not in self.ghosts]
        self.strengths = {each: found for each in [field, *self._matter] if (found := self._strength(each)) is not None}
        """Those of the fields that it can act on, where their cubic vertex is a multiple of the standard one."""

    def _strength(self, field: Superfield) -> Scalar | None:
        fields = self._legs(field, 1)
        own, standard = side_by_side(self._rules, fields, self._term(field))
        if not standard:
            return None
        key = next(iter(standard))
        ratio = own.get(key, ZERO) / standard[key]
        return ratio / self._normalisation(field) if own == scaled(standard, ratio) else None

    def _normalisation(self, field: Superfield) -> Scalar:
        return self._rules.kernel.normalisation(self._rules.action.fields[field.conjugate], field) or ONE

    def _legs(self, field: Superfield, power: int) -> Fields:
        return (self._rules.action.fields[field.conjugate], *[self.field] * power, field)

    def _term(self, field: Superfield) -> str:
        """The standard term that couples a field to the gauge field, if it has one."""
        if field == self.field:
            return "" if self._abelian else PURE_GAUGE.format(V=field.name)
        acted_on = self._abelian or field.representation
        return _MATTER.format(bar=field.conjugate, V=self.field.name, field=field.name) if acted_on else ""

    def require_no_slip(self) -> None:
        """Books also write exp(-2 g V) for a field of opposite charge, and exp(g V) with other gauge terms."""
        declared = {
            field: strength for field, strength in self.strengths.items() if self._has_charge(field) and strength
        }
        for (first, one), (second, other) in product(declared.items(), repeat=2):
            if one != other and not (one / other).symbols:
                names = [" ".join(leg.name for leg in self._legs(field, 1)) for field in (first, second)]
                exponents = [f"exp({strength} {self.field.name})" for strength in (one, other)]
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

    def with_unit_charge(self) -> list[Superfield]:
        """The fields that declare no charge, and yet have the exponent of those that do."""
        declared = {strength for field, strength in self.strengths.items() if field.charge and strength}
        return [field for field, strength in self.strengths.items() if field.charge is None and strength in declared]

    def departures(self, most: int) -> Iterator[Fields]:
        """The vertices of up to `most` legs that are not those of a standard gauge theory, with standard ghosts."""
        expected = dict(self._standard_vertices(most))
        for fields in self._rules.contents(most, 1):
            if any(field.source for field in fields):
                continue
            if self.field in fields and len(fields) > 2:
                expected.setdefault(fields, ("", ZERO))
            elif self._abelian and sum_of(map(self._signed_strength, fields)):
                yield fields
        for fields, (term, scale) in expected.items():
            # A long vertex is slow to work out. A shipped one has the same coupling as the short ones.
            written = self._rules.terms(fields)
            if len(fields) > LOADED_LEGS and written and all(map(self._rules.is_shipped, written)):
                continue
            own, standard = side_by_side(self._rules, fields, term)
            if own != scaled(standard, scale):
                yield fields

    def _signed_strength(self, field: Superfield) -> Scalar:
        if field.kind == "antichiral":
            return -self._signed_strength(self._rules.action.fields[field.conjugate])
        return self.strengths.get(field, ZERO) * (1 if field.charge is None else field.charge)

    def _standard_vertices(self, most: int) -> Iterator[tuple[Fields, tuple[str, Scalar]]]:
        """Each with the term that it comes from, and the factor that goes before that."""
        declared = [strength for field, strength in self.strengths.items() if self._has_charge(field)]
        common, fields = next(filter(None, declared), ZERO), self._rules.action.fields
        for power in range(1, most - 1):
            for field in self.field, *self._matter:
                strength = common if self._has_charge(field) else self.strengths.get(field, ZERO)
                yield self._legs(field, power), (self._term(field), self._normalisation(field) * strength**power)
            if len(self.ghosts) == 2:
                c, d = self.ghosts
                term = _GHOSTS.format(c=c.name, d=d.name, V=self.field.name)
                for ends in product((fields[c.conjugate], d), (c, fields[d.conjugate])):
                    legs = in_standard_order(sorted([*ends, *[self.field] * power], key=list(fields.values()).index))
                    yield legs, (term, self._normalisation(c) * common**power)

    def anomaly(self) -> list[tuple[Scalar, Colour]]:
        """The trace of T^a {T^b, T^c} over the chiral fields. Under U(1), T is the charge times the strength."""
        terms = []
        for field in self._matter:
            copies = product_of(space.dimension for space in field.flavours)
            if self._abelian:
                terms.append((copies * self._signed_strength(field) ** 3, Colour()))
            for order in ("abc", "acb") if field.representation else ():
                assert field.representation
                generators = list(map(field.representation.generator, order, "ijk", "jki"))
                terms.append((copies * product_of(n for n, _ in generators), tuple(x for _, x in generators)))
        return terms

    @property
    def has_its_ghosts(self) -> bool:
        if self._abelian:
            return True
        # The kinetic term has cbar c + d dbar.
        in_adjoint = [ghost.spaces for ghost in self.ghosts] == [self.field.spaces] * 2
        return in_adjoint and not sum_of(map(self._normalisation, self.ghosts))

    @property
    def coupling_squared(self) -> list[Scalar]:
        """κ² of each field that it acts on, once its own kinetic term is normalised."""
        return [strength**2 / self._normalisation(self.field) for strength in self.strengths.values() if strength]
