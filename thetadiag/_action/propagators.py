"""The propagators of an action. With the weight e^S, a propagator P and the kinetic term K must give K P K = −K.

A field has the lines that its files declare, or else the usual ones for its kinetic term and its mass. Either way,
they are checked by rewriting.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from thetadiag._scalars import ONE, Scalar, Values, sum_of
from thetadiag_rewrite.errors import InputError, Place

from .kinetic import Q_SQUARED, STATES, Kernel, Propagator
from .model import Action, Superfield
from .scalars import substituted
from .standard import acts_on, kinetic_term
from .vertices import Element, Fields

_LONGITUDINAL = "(D2[Dbar2[Delta4[i, j]]] + Dbar2[D2[Delta4[i, j]]])"
"""−16 p² Π_L δ⁴"""


def propagators(action: Action, kernel: Kernel, values: Values) -> list[Propagator]:
    """The values go into the rules of the lines, not into their coefficients. A line that they make 0 is left out."""
    lines = _declared(action, kernel)
    covered = {field for line in lines for field in (line.start, line.end)}
    usual = _Usual(action, kernel, values)
    for field in action.fields.values():
        if field not in covered and field.kind != "antichiral" and not field.source:
            lines += usual.real(field) if field.kind == "real" else usual.chiral(field)
    return [line for line in lines if substituted(line.coefficient, values) != 0]


def _declared(action: Action, kernel: Kernel) -> list[Propagator]:
    lines = []
    for name, place in action.propagators.items():
        kind = kernel.kind(Element(name))
        assert kind.start and kind.end
        if {kind.start.name, kind.end.name} <= action.fields.keys():
            start, end = action.fields[kind.start.name], action.fields[kind.end.name]
            if start.odd or end.odd:
                raise InputError("an action cannot declare the line of an odd field", place, "Leave it to be derived.")
            if start.source or end.source:
                raise InputError("a source has no propagator", place, "Declare it as a field.")
            massive = any(factor.mass_squared for factor in kind.denominators)
            lines.append(Propagator(start, end, ONE, Element(name), massive))
    return lines


class _Usual:
    def __init__(self, action: Action, kernel: Kernel, values: Values) -> None:
        self._action, self._kernel, self._values = action, kernel, values
        self._elements: dict[tuple[str, str], Element] = {}

    def real(self, field: Superfield) -> list[Propagator]:
        """For V (a p² Π_T + b p² Π_L + m²) V."""
        longitudinal = self._kernel.value(field, field, STATES["real"]) / 2
        b, mass = longitudinal.coefficient(Q_SQUARED, 1), longitudinal.coefficient(Q_SQUARED, 0)
        a = self._kernel.normalisation(field, field)
        if a == 0:
            raise self._without_kinetic_term(field, f"-1/8 d4theta D[^α, {field.name}] Dbar2[D[α, {field.name}]]")
        if b == 0:
            hint = f"Add a term that fixes the gauge, as in: action -1/8 d4theta D2[{field.name}] Dbar2[{field.name}]"
            raise InputError(f"the kinetic term of {field.name} has no inverse", self._action.places[field.name], hint)
        place = self._action.places[field.name]
        transverse, along = (self._mass_squared(mass / each, place) for each in (a, b))
        body = "Delta4[i, j]" + _over(transverse)
        if excess := substituted((1 - a / b) / 16, self._values):
            further = _over(transverse) + _over(along) if along else _over(transverse) + "/p.p"
            body += f" + ({excess}) {_LONGITUDINAL}{further}"
        return [self._line(field, field, -1 / (2 * a), body, transverse != 0)]

    def chiral(self, field: Superfield) -> list[Propagator]:
        """For z Φ̄ Φ, and a mass term m Φ Ψ in the superpotential, where Ψ may be Φ."""
        fields, z = self._action.fields, self._normalisation(field)
        masses = {other: self._mass(field, other) for other in self._kernel.partners[field] if other.kind == "chiral"}
        partner = next((other for other, mass in masses.items() if mass != 0), None)
        if partner is None:
            return [self._line(field, fields[field.conjugate], 1 / z, "C[i, j, p]")]
        bar, partner_bar = fields[field.conjugate], fields[partner.conjugate]
        both, mass, conjugate = z * self._normalisation(partner), masses[partner], self._mass(bar, partner_bar)
        if field.odd:
            raise InputError(f"the odd field {field.name} cannot have a mass", self._action.places[field.name])
        squared = self._mass_squared(mass * conjugate / both, self._action.places[field.name])
        over, massive = _over(squared), squared != 0
        lines = [self._line(field, bar, 1 / z, "C[i, j, p]" + over, massive)]
        if field.name <= partner.name:
            lines.append(self._line(field, partner, -conjugate / both, "1/4 Dbar2[Delta4[i, j]]" + over, massive))
            lines.append(self._line(bar, partner_bar, -mass / both, "1/4 D2[Delta4[i, j]]" + over, massive))
        return lines

    def _mass_squared(self, value: Scalar, place: Place) -> Scalar:
        squared = substituted(value, self._values)
        if squared.denominator != 1 or {name for term in squared.terms() for name, _ in term.powers} - squared.symbols:
            cause = f"this field's squared mass is {squared}, and must be a rational polynomial"
            raise InputError(
                cause, place, "Give the mass a symbol of its own, with the kinetic term's factor before it."
            )
        return squared

    def _normalisation(self, field: Superfield) -> Scalar:
        bar = self._action.fields[field.conjugate]
        z = self._kernel.normalisation(bar, field)
        if z == 0:
            gauges = {gauge: "g" for gauge in self._action.gauge_fields if acts_on(gauge, field)}
            raise self._without_kinetic_term(field, kinetic_term(field, gauges))
        return z

    def _mass(self, first: Superfield, second: Superfield) -> Scalar:
        return self._kernel.value(first, second, STATES[first.kind]).coefficient(Q_SQUARED, 0)

    def _without_kinetic_term(self, field: Superfield, example: str) -> InputError:
        hint = f"Add one, as in: action {example}"
        if field.gauge and field.representations:
            hint = f"`gauge {field.name} SU(N) coupling g` brings a group and its field, with gauge terms and ghosts."
        elif field.kind == "chiral":
            hint = f"`matter` in the place of `field` brings it. Or add it, as in: action {example}"
        return InputError(f"the field {field.name} has no kinetic term", self._action.places[field.name], hint)

    def _line(
        self, start: Superfield, end: Superfield, coefficient: Scalar, body: str, massive: bool = False
    ) -> Propagator:
        shipped = {"C[i, j, p]": "CP", "Delta4[i, j]": "VP"}
        name, ends = f"P_{start.name}_{end.name}", f"{start.generic} i, {end.generic} j, p"
        made = Element(name, ends, f"The line of ⟨{start.name} {end.name}⟩", body, "propagator")
        element = Element(shipped[body]) if body in shipped else self._elements.setdefault((ends, body), made)
        return Propagator(start, end, coefficient, element, massive)


def _over(mass_squared: Scalar) -> str:
    return f"/(p.p + {mass_squared})".replace("+ -", "- ") if mass_squared != 0 else ""


def check(action: Action, kernel: Kernel, lines: Sequence[Propagator]) -> None:
    elements, partners = tuple(line.element for line in lines), kernel.partners
    between: dict[Fields, dict[Propagator, None]] = {(x, y): {} for x in action.fields.values() for y in partners[x]}
    for line in lines:
        for pair in product(partners[line.start], partners[line.end]):
            for fields in pair, pair[::-1]:
                between.setdefault(fields, {})[line] = None
    position = {field: k for k, field in enumerate(action.fields.values())}
    for first, second in sorted(between, key=lambda pair: [position[field] for field in pair]):
        for states in product(STATES[first.kind], STATES[second.kind]) if position[first] <= position[second] else ():
            chains = sum_of(kernel.chain(first, line, second, states, elements) for line in between[first, second])
            direct = kernel.value(first, second, states)
            if chains + direct:
                raise _mismatch(action, lines, (first, second), -chains / direct if direct != 0 else None)


def _mismatch(
    action: Action, lines: Sequence[Propagator], fields: Sequence[Superfield], ratio: Scalar | None
) -> InputError:
    term = " ".join(field.name for field in fields)
    near = [line.element.name for line in lines if {line.start, line.end} & {*fields}]
    if declared := [name for name in near if name in action.propagators]:
        too_large = f"It is {ratio} times what it should be. " if ratio and Q_SQUARED not in ratio.symbols else ""
        cause = f"the propagator {declared[0]} is not the inverse of the terms of the action with {term}"
        return InputError(cause, action.propagators[declared[0]], too_large + "With the weight e^S, K P K = -K.")
    cause = f"the terms of the action with {term} are not those of the usual propagators"
    hint = "These allow one mass term for each field, and no mixing. Redefine the fields, or declare the propagators."
    return InputError(cause, action.places[fields[0].name], hint)
