"""The external lines of an amplitude: superfields such as `Qbar`, and components such as `V.gaugino`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from thetadiag._action.kinetic import external_line
from thetadiag._action.model import Action, Superfield
from thetadiag._diagram.syntax import Element, parse
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError, nearest
from thetadiag_rewrite.terms.vectors import combine, show

COMPONENTS = {
    "chiral": {"scalar": "ECSc", "spinor": "ECSp", "F": "EF"},
    "antichiral": {"scalar": "EACAS", "spinor": "EACASp", "F": "EFbar"},
    "real": {"vector": "EVV", "gaugino": "EG", "antigaugino": "EAG", "D": "ED"},
}


class External(NamedTuple):
    name: str
    """As it was asked for."""
    field: Superfield
    """The field at the vertex. A component line is not amputated, so that of φ ends on Φ̄."""
    element: str
    inflow: str = ""
    """Its momentum, if that is set."""

    @property
    def amputated(self) -> bool:
        return self.element == self.field.name

    def text(self, label: int, vertex: int, inflow: str) -> str:
        if self.amputated:
            return f"{self.element}[{label},{vertex},{inflow}]"
        return external_line(self.element, self.field, label, vertex, inflow)


def superfield(action: Action, name: str, theory: str) -> Superfield:
    if name not in action.fields:
        hint = " ".join(filter(None, [nearest(name, action.fields), f"Its fields are {', '.join(action.fields)}."]))
        raise InputError(f"{theory} has no field {name}", hint=hint)
    return action.fields[name]


def external(action: Action, written: str, theory: str) -> External:
    name, dot, component = written.partition(".")
    field = superfield(action, name, theory)
    if not dot:
        return External(written, field, name)
    known = COMPONENTS[field.kind]
    if component not in known:
        hint = f"Its components are {', '.join(f'{name}.{each}' for each in known)}."
        raise InputError(f"{name} has no component {component!r}", hint=hint)
    return External(written, action.fields[field.conjugate], known[component])


def read_momenta(text: str, number: int, limits: Limits) -> list[str]:
    """Those that flow in along so many external lines, from a list as in a diagram."""
    source = clean(f"momenta[{text}]", "the momenta", limits)
    listed, *others = parse(source, limits)
    if others or not isinstance(listed, Element) or len(listed.arguments) != number:
        raise InputError(f"one momentum is needed for each of the {number} external lines", hint="Write q,0,-q.")
    momenta = [argument.momentum(source) for argument in listed.arguments]
    if left := combine((1, momentum) for momentum in momenta):
        raise InputError(f"the momenta add up to {show(left)}, and must add up to 0", hint="They all flow in.")
    return list(map(show, momenta))


def inflows(externals: Sequence[External]) -> list[str]:
    """The momentum that flows in along each line."""
    if all(external.inflow for external in externals):
        return [external.inflow for external in externals]
    if len(externals) < 3:
        return [[], ["0"], ["q", "-q"]][len(externals)]
    names = [f"p{k}" for k in range(1, len(externals))]
    return [*names, "".join(f"-{name}" for name in names)]
