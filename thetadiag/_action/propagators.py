"""The propagators of an action. With the weight e^S, a propagator P and the kinetic term K must give K P K = −K.

A field has the lines that its files declare, or else the usual ones for its kinetic term and its mass. Either way,
they are checked by rewriting.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement, product

import sympy

from thetadiag._diagram.model import Elements, LineKind
from thetadiag_rewrite.errors import InputError

from .kinetic import Q_SQUARED, STATES, Kernel, Propagator
from .model import Action, Superfield
from .scalars import rule_text
from .vertices import Element

_LONGITUDINAL = "(D2[Dbar2[Delta4[i, j]]] + Dbar2[D2[Delta4[i, j]]])"
"""−16 p² Π_L δ⁴"""


def propagators(action: Action, kernel: Kernel, elements: Elements) -> list[Propagator]:
    lines = _declared(action, elements)
    covered = {field for line in lines for field in (line.start, line.end)}
    usual = _Usual(action, kernel)
    for field in action.fields.values():
        if field not in covered and field.kind != "antichiral":
            lines += usual.real(field) if field.kind == "real" else usual.chiral(field)
    _check(action, kernel, lines)
    return lines


def _declared(action: Action, elements: Elements) -> list[Propagator]:
    lines = []
    for name, place in action.propagators.items():
        kind = elements[name]
        assert isinstance(kind, LineKind) and kind.start and kind.end
        if {kind.start.name, kind.end.name} <= action.fields.keys():
            start, end = action.fields[kind.start.name], action.fields[kind.end.name]
            if start.odd or end.odd:
                raise InputError("an action cannot declare the line of an odd field", place, "Leave it to be derived.")
            lines.append(Propagator(start, end, sympy.S.One, Element(name)))
    return lines


class _Usual:
    def __init__(self, action: Action, kernel: Kernel) -> None:
        self._action, self._kernel = action, kernel
        self._elements: dict[tuple[str, str], Element] = {}

    def real(self, field: Superfield) -> list[Propagator]:
        """For V (a p² Π_T + b p² Π_L + m²) V."""
        longitudinal = sympy.expand(self._kernel.value(field, field, STATES["real"], ()) / 2)
        b, mass = longitudinal.coeff(Q_SQUARED, 1), longitudinal.coeff(Q_SQUARED, 0)
        a = self._kernel.normalisation(field, field)
        if a == 0:
            raise self._without_kinetic_term(field, f"-1/8 d4theta D[^α, {field.name}] Dbar2[D[α, {field.name}]]")
        if b == 0:
            hint = f"Add a term that fixes the gauge, as in: action -1/8 d4theta D2[{field.name}] Dbar2[{field.name}]"
            raise InputError(f"the kinetic term of {field.name} has no inverse", self._action.places[field.name], hint)
        body = "Delta4[i, j]" + _over(mass / a)
        if a != b:
            further = _over(mass / a) + _over(mass / b) if mass else "/p.p"
            body += f" + ({rule_text((1 - a / b) / 16)}) {_LONGITUDINAL}{further}"
        return [self._line(field, field, -1 / (2 * a), body)]

    def chiral(self, field: Superfield) -> list[Propagator]:
        """For z Φ̄ Φ, and a mass term m Φ Ψ in the superpotential, where Ψ may be Φ."""
        fields, z = self._action.fields, self._normalisation(field)
        masses = {other: self._mass(field, other) for other in fields.values() if other.kind == "chiral"}
        partner = next((other for other, mass in masses.items() if mass != 0), None)
        if partner is None:
            return [self._line(field, fields[field.conjugate], 1 / z, "C[i, j, p]")]
        bar, partner_bar = fields[field.conjugate], fields[partner.conjugate]
        both, mass, conjugate = z * self._normalisation(partner), masses[partner], self._mass(bar, partner_bar)
        if field.odd:
            raise InputError(f"the odd field {field.name} cannot have a mass", self._action.places[field.name])
        over = _over(mass * conjugate / both)
        lines = [self._line(field, bar, 1 / z, "C[i, j, p]" + over)]
        if field.name <= partner.name:
            lines.append(self._line(field, partner, -conjugate / both, "1/4 Dbar2[Delta4[i, j]]" + over))
            lines.append(self._line(bar, partner_bar, -mass / both, "1/4 D2[Delta4[i, j]]" + over))
        return lines

    def _normalisation(self, field: Superfield) -> sympy.Expr:
        bar = self._action.fields[field.conjugate]
        z = self._kernel.normalisation(bar, field)
        if z == 0:
            raise self._without_kinetic_term(field, f"d4theta {bar.name} {field.name}")
        return z

    def _mass(self, first: Superfield, second: Superfield) -> sympy.Expr:
        return sympy.expand(self._kernel.value(first, second, STATES[first.kind], ())).coeff(Q_SQUARED, 0)

    def _without_kinetic_term(self, field: Superfield, example: str) -> InputError:
        hint = f"Add one, as in: action {example}"
        if field.gauge and self._action.group == "simple":
            hint = "`use yang-mills` in place of this declaration brings V with its gauge terms and its ghosts."
        return InputError(f"the field {field.name} has no kinetic term", self._action.places[field.name], hint)

    def _line(self, start: Superfield, end: Superfield, coefficient: sympy.Expr, body: str) -> Propagator:
        shipped = {"C[i, j, p]": "CP", "Delta4[i, j]": "VP"}
        name, ends = f"P_{start.name}_{end.name}", f"[{start.generic} i, {end.generic} j, p]"
        made = Element(name, f'propagator {name}{ends} "The line of ⟨{start.name} {end.name}⟩"\n  = {body}')
        element = Element(shipped[body]) if body in shipped else self._elements.setdefault((ends, body), made)
        return Propagator(start, end, coefficient, element)


def _over(mass_squared: sympy.Expr) -> str:
    return f"/(p.p + {rule_text(mass_squared)})".replace("+ -", "- ") if mass_squared != 0 else ""


def _check(action: Action, kernel: Kernel, lines: Sequence[Propagator]) -> None:
    elements = [line.element for line in lines]
    for first, second in combinations_with_replacement(action.fields.values(), 2):
        for states in product(STATES[first.kind], STATES[second.kind]):
            chains = sum(kernel.chain(first, line, second, states, elements) for line in lines)
            direct = kernel.value(first, second, states, elements)
            if chains + direct != 0 and sympy.cancel(chains + direct) != 0:
                raise _mismatch(action, lines, (first, second), sympy.cancel(-chains / direct) if direct != 0 else None)


def _mismatch(
    action: Action, lines: Sequence[Propagator], fields: Sequence[Superfield], ratio: sympy.Expr | None
) -> InputError:
    term = " ".join(field.name for field in fields)
    near = [line.element.name for line in lines if {line.start, line.end} & {*fields}]
    if declared := [name for name in near if name in action.propagators]:
        too_large = f"It is {rule_text(ratio)} times what it should be. " if ratio and not ratio.has(Q_SQUARED) else ""
        cause = f"the propagator {declared[0]} is not the inverse of the terms of the action with {term}"
        return InputError(cause, action.propagators[declared[0]], too_large + "With the weight e^S, K P K = -K.")
    cause = f"the terms of the action with {term} are not those of the usual propagators"
    hint = "These allow one mass term for each field, and no mixing. Redefine the fields, or declare the propagators."
    return InputError(cause, action.places[fields[0].name], hint)
