"""Compare the gauge couplings of an action with those that gauge invariance demands.

The strength κ of a field is that of its exp(κ V): 2g in the shipped actions. Each standard term below has κ = 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, product

from thetadiag._colour import Representation
from thetadiag._colour.tensors import ADJOINT
from thetadiag._scalars import ONE, ZERO, Scalar, product_of, sum_of
from thetadiag_rewrite.errors import InputError, Place

from .comparison import scaled, side_by_side
from .feynman import FeynmanRules
from .model import Colour, Superfield
from .scalars import is_negative
from .standard import GHOSTS, PURE_GAUGE, acts_on, kinetic_term
from .vertices import Fields, in_standard_order

_HALF = "(1/2)"
"""The g for which κ is 1."""
_Expected = tuple[Fields, tuple[str, Scalar]]
"""A vertex, with the term that it comes from and the factor that goes before that."""


class GaugeTerms:
    """Those of one gauge field."""

    def __init__(self, rules: FeynmanRules, field: Superfield) -> None:
        self._rules, self.field, self.abelian = rules, field, not field.representations
        chiral = [each for each in rules.action.fields.values() if each.kind == "chiral" and not each.source]
        self.ghosts = [each for each in chiral if is_ghost(each) and each.adjoint_of == field.adjoint_of]
        self.ghosts.sort(key=lambda ghost: is_negative(self.normalisation(ghost)))
        self.matter = [each for each in chiral if not is_ghost(each)]
        self.strengths = {each: found for each in [field, *self.matter] if (found := self._strength(each)) is not None}
        """Those of the fields that it can act on, where their cubic vertex is a multiple of the standard one."""
        declared = [strength for each, strength in self.strengths.items() if self._has_charge(each)]
        self._common = next(filter(None, declared), ZERO)

    def _strength(self, field: Superfield) -> Scalar | None:
        fields = self._legs(field, 1)
        own, standard = side_by_side(self._rules, fields, self._term(field))
        if not standard:
            return None
        key = next(iter(standard))
        ratio = own.get(key, ZERO) / standard[key]
        return ratio / self.normalisation(field) if own == scaled(standard, ratio) else None

    def normalisation(self, field: Superfield) -> Scalar:
        return self._rules.kernel.normalisation(self._rules.action.fields[field.conjugate], field) or ONE

    def _legs(self, field: Superfield, power: int) -> Fields:
        return (self._rules.action.fields[field.conjugate], *[self.field] * power, field)

    def _term(self, field: Superfield) -> str:
        """The standard term that couples a field to the gauge field, if it has one."""
        if field == self.field:
            return "" if self.abelian else PURE_GAUGE.format(V=field.name, g=_HALF)
        return kinetic_term(field, {self.field: _HALF}) if self.may_act_on(field) else ""

    def may_act_on(self, field: Superfield) -> bool:
        return acts_on(self.field, field) or not self._has_charge(field)

    def charge(self, field: Superfield) -> Scalar | None:
        return field.charges.get(self.field.adjoint_of or "")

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
        return not self.abelian or self.charge(field) is not None

    def _place(self, field: Superfield) -> Place:
        return next(
            (term.place for term in self._rules.terms(self._legs(field, 1))), self._rules.action.places[field.name]
        )

    def uncoupled(self) -> list[Superfield]:
        """The fields that have a charge, and no vertex with the gauge field."""
        return [field for field, strength in self.strengths.items() if strength == 0 and self._has_charge(field)]

    def with_unit_charge(self) -> list[Superfield]:
        """The fields that declare no charge, and yet have the exponent of those that do."""
        declared = {strength for field, strength in self.strengths.items() if self.charge(field) and strength}
        return [
            field for field, strength in self.strengths.items() if not self._has_charge(field) and strength in declared
        ]

    def expected_strength(self, field: Superfield) -> Scalar:
        return self._common if self._has_charge(field) else self.strengths.get(field, ZERO)

    def signed_strength(self, field: Superfield) -> Scalar:
        """Under U(1), the charge times the strength."""
        if field.kind == "antichiral":
            return -self.signed_strength(self._rules.action.fields[field.conjugate])
        charge = self.charge(field)
        return self.strengths.get(field, ZERO) * (1 if charge is None else charge)

    def own_vertices(self, most: int) -> Iterator[_Expected]:
        """The standard ones of the gauge field with itself and with its ghosts."""
        fields = self._rules.action.fields
        for power in range(1, most - 1):
            scale = self._common**power
            yield self._legs(self.field, power), (self._term(self.field), self.normalisation(self.field) * scale)
            if len(self.ghosts) == 2:
                c, d = self.ghosts
                term = GHOSTS.format(c=c.name, d=d.name, V=self.field.name, g=_HALF)
                for ends in product((fields[c.conjugate], d), (c, fields[d.conjugate])):
                    legs = in_standard_order(sorted([*ends, *[self.field] * power], key=list(fields.values()).index))
                    yield legs, (term, self.normalisation(c) * scale)

    @property
    def has_its_ghosts(self) -> bool:
        if self.abelian:
            return True
        # The kinetic term has cbar c + d dbar.
        in_adjoint = [ghost.spaces for ghost in self.ghosts] == [self.field.spaces] * 2
        return in_adjoint and not sum_of(map(self.normalisation, self.ghosts))

    @property
    def in_coupling(self) -> list[Superfield]:
        """The fields by whose Z the bare g² is divided: the gauge field, and a ghost twice."""
        return [self.field, *self.ghosts[:1], *self.ghosts[:1]]

    @property
    def coupling_squared(self) -> list[Scalar]:
        """κ² of each field that it acts on, once its own kinetic term is normalised."""
        return [strength**2 / self.normalisation(self.field) for strength in self.strengths.values() if strength]


def is_ghost(field: Superfield) -> bool:
    return field.odd and field.adjoint_of is not None and bool(field.representations)


def departures(rules: FeynmanRules, gauges: Sequence[GaugeTerms], most: int) -> Iterator[Fields]:
    """The vertices of up to `most` legs that are not those of a standard gauge theory, with standard ghosts."""
    expected = {legs: term for gauge in gauges for legs, term in gauge.own_vertices(most)}
    expected |= dict(_matter_vertices(rules, gauges, most))
    for fields in rules.contents(most, 1):
        if any(field.source for field in fields):
            continue
        if len(fields) > 2 and any(field.gauge for field in fields):
            expected.setdefault(fields, ("", ZERO))
        elif any(sum_of(map(gauge.signed_strength, fields)) for gauge in gauges if gauge.abelian):
            yield fields
    for fields, (term, scale) in sorted(expected.items(), key=lambda item: len(item[0])):
        # A long vertex is slow to work out. A standard one has the same couplings as the cubic ones.
        written = rules.terms(fields)
        if len(fields) > 3 and written and all(map(rules.is_standard, written)):
            continue
        own, standard = side_by_side(rules, fields, term if scale else "")
        if own != scaled(standard, scale):
            yield fields


def _matter_vertices(rules: FeynmanRules, gauges: Sequence[GaugeTerms], most: int) -> Iterator[_Expected]:
    for field in gauges[0].matter:
        acting = [gauge for gauge in gauges if gauge.may_act_on(field)]
        term = kinetic_term(field, {gauge.field: _HALF for gauge in acting})
        for legs in (legs for n in range(1, most - 1) for legs in combinations_with_replacement(acting, n)):
            scale = gauges[0].normalisation(field) * product_of(gauge.expected_strength(field) for gauge in legs)
            yield (rules.action.fields[field.conjugate], *(gauge.field for gauge in legs), field), (term, scale)


def anomaly(gauges: Sequence[GaugeTerms]) -> list[tuple[Scalar, Colour]]:
    """The trace of T^a {T^b, T^c} over the chiral fields, for three gauge fields. Under U(1), T is a number."""
    terms = []
    for field in (field for field in gauges[0].matter if all(gauge.may_act_on(field) for gauge in gauges)):
        charges = product_of(gauge.signed_strength(field) for gauge in gauges if gauge.abelian)
        for order in (0, 1, 2), (0, 2, 1):
            number, colour = charges * product_of(space.dimension for space in field.flavours), Colour()
            for space in field.representations:
                adjoint = [f"a{k}" for k in order if Representation(ADJOINT, space.mark) in gauges[k].field.spaces]
                links = [f"i{space.mark}x{k}" for k in range(len(adjoint) + 1)]
                generators = list(map(space.generator, adjoint, links, links[1:]))
                number *= product_of(n for n, _ in generators)
                colour += (*(tensor for _, tensor in generators), space.delta(links[-1], links[0]))
            terms.append((number, colour))
    return terms
