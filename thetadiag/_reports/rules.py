"""The Feynman rules that an action gives, for reading."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from thetadiag._action.feynman import LOADED_LEGS
from thetadiag._action.gauge import GaugeTerms
from thetadiag._action.vertices import Element, Fields, in_standard_order
from thetadiag._amplitudes.externals import superfield
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._printing.spelling import Text
from thetadiag._renormalisation.renormalisable import NO_ANOMALY, anomalies, anomaly_text
from thetadiag._support.text import printable
from thetadiag_rewrite.errors import InputError

from .sheet import Formula
from .typed import typed


def feynman_rules_text(theory: NamedTheory, names: Sequence[str] = ()) -> str:
    """The vertex of some fields; or all propagators, and the vertices that the theory loads."""
    rules = theory.rules
    lines, elements, remarks = [], list[Element](), []
    if names:
        vertices = [in_standard_order([superfield(rules.action, name, theory.name) for name in names])]
        if len(names) < 3 or not rules.vertex(vertices[0]):
            raise InputError(
                f"{theory.name} has no vertex {' '.join(names)}", hint="Without fields, all rules are shown."
            )
    else:
        vertices = rules.contents(LOADED_LEGS)
        try:
            propagators = rules.propagators
        except InputError:
            propagators = rules.massless.propagators
            remarks.append("These masses give none of the usual propagators, so they are shown as vertices.")
            vertices = [*(x for x in rules.contents(2, 2) if x not in rules.massless.contents(2, 2)), *vertices]
        for line in propagators:
            number, colour = line.colour or (1, line.end.delta(1, 2))
            factor = typed(Formula([(line.coefficient * number, colour)]))
            lines.append(f"⟨{line.start.name} {line.end.name}⟩ = {factor} × {line.element.name}")
            elements.append(line.element)
    for fields in vertices:
        lines += _vertex(theory, fields)
        elements += [part.element for part in rules.vertex(fields)]
    notes = ["Each is couplings and colour × an element of a diagram. The indices that end in k are those of leg k."]
    if not names:
        notes.append("A line is also divided by p², or by the denominator that it declares.")
    if not names and rules.contents(LOADED_LEGS + 2, LOADED_LEGS + 1):
        notes.append(f"Name the fields of a vertex with more than {LOADED_LEGS} legs to see it.")
    notes += remarks
    gauges = [GaugeTerms(rules, field) for field in rules.action.gauge_fields if not names]
    if gauges:
        found = anomalies(theory, gauges, Request(loops=0))
        notes.append(f"Warning: {anomaly_text(found)}." if found else NO_ANOMALY)
    declarations = [element.declaration for element in dict.fromkeys(elements) if element.declaration]
    return "\n\n".join(
        [*([] if names else _long_forms(theory)), "\n".join([*lines, *Text().comments(notes)]), *declarations]
    )


def _long_forms(theory: NamedTheory) -> Iterator[str]:
    for place, lines in theory.rules.action.long_forms.items():
        short = place.source.text.splitlines()[place.line - 1].partition("#")[0].strip()
        yield "\n".join([f"# {printable(short)}", *lines])


def _vertex(theory: NamedTheory, fields: Fields) -> list[str]:
    lines = []
    for part in theory.rules.vertex(fields):
        if len(part.colour) == 1:
            factor = typed(Formula([(part.coupling, part.colour[0][1])]))
        else:
            factor = f"{typed(Formula.scalar(part.coupling))} ({typed(Formula(part.colour))})"
        lines.append(f"{factor} × {part.element.name}")
    return [f"{' '.join(field.name for field in fields)} = {line}" for line in lines[:1]] + [
        f"  - {line[1:]}" if line.startswith("-") else f"  + {line}" for line in lines[1:]
    ]
