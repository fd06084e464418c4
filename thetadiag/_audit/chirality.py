"""Check a user's Feynman rules in explicit components: what is declared chiral, or integrated as chiral, must be so.

A theory that fails is still well defined, and may be meant. So each finding is a warning.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from thetadiag._components import Field, IllFormed, NoMeaning, Sample
from thetadiag._diagram.model import LineKind
from thetadiag._support.digest import seed_of
from thetadiag._theory.catalogue import Catalogue
from thetadiag._theory.conventions import POINT, Word
from thetadiag._theory.vertices import Vertex
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.factors import VECTOR, Factor, Node, flatten, rational

from .meaning import Meaning
from .provenance import Provenance
from .sides import Side

_PROJECTORS = {"chiral": Node("Dbar2", ()), "antichiral": Node("D2", ())}
"""Any chiral superfield is D̄² of some superfield."""


def chirality_warnings(catalogue: Catalogue) -> list[str]:
    """One message for each fault of the lines and vertices that a user's files declare, with its place."""
    checker = _Checker(catalogue)
    found = []
    for name in catalogue.users_elements():
        kind, place = catalogue.elements[name], catalogue.rules[name].place
        # A head of the user's own has no components. The audit says so when a diagram holds it.
        with suppress(NoMeaning, IllFormed):
            faults = checker.line(kind) if isinstance(kind, LineKind) else checker.vertex(catalogue.vertices[name])
            found += [f"{place.source.name}:{place.line}: {fault}" for fault in faults]
    return found


class _Checker:
    def __init__(self, catalogue: Catalogue) -> None:
        self._signature, self._atom = catalogue.signature, catalogue.signature.atom
        seed = seed_of(0, *(file.text for file in catalogue.files))
        field = Field(seed, filter(None, map(radicals.radicand, catalogue.numbers)))
        self._meaning = Meaning(Provenance(catalogue), Ring.around((), catalogue), Sample(seed, field))

    def line(self, kind: LineKind) -> Iterator[str]:
        """D̄ must give 0 at a chiral end, and D at an antichiral one."""
        for at_start, field in ((True, kind.start), (False, kind.end)):
            if field and field.kind != "real" and self._meaning.values([(1, self._derivative(kind, at_start))])[0]:
                what = "propagator" if kind.start and kind.end else "external line"
                derivative = "D̄" if field.kind == "chiral" else "D"
                cause = f"the {what} {kind.name} is not {field.kind} at its {field.name} end"
                yield f"{cause}: {derivative} does not give 0 there"

    def vertex(self, vertex: Vertex) -> Iterator[str]:
        """At zero total momentum D̄ is −∂/∂θ̄. So what is chiral does not change where θ̄ is set to 0."""
        name, origin = vertex.declaration.words[0].text, self._atom("dot", "0")
        for measure in vertex.measures() if vertex.fields else ():
            dot = measure.dot_at_zero()
            if dot is None:
                continue
            integrand, atom = self._integrand(vertex, measure), self._atom("dot", dot)
            at_zero = [
                (number, [tuple(origin if held == atom else held for held in factor) for factor in factors])
                for number, factors in integrand
            ]
            if len(set(self._meaning.values(integrand, at_zero))) > 1:
                integral, kind, theta = ("∫d²θ", "chiral", "θ̄") if dot != POINT else ("∫d²θ̄", "antichiral", "θ")
                cause = f"the vertex {name} takes {integral} of what is not {kind}"
                yield f"{cause}: it is taken at {theta} = 0, which breaks supersymmetry"

    def _derivative(self, kind: LineKind, at_start: bool) -> list[Factor]:
        """The line with the momentum p, and D̄ or D at one end, through a δ⁴ to a free point."""
        atom, field = self._atom, kind.start if at_start else kind.end
        assert field is not None
        slots = self._signature.heads[kind.name].slots
        arguments = [self._free_name(slot.tags, f"x{k}") for k, slot in enumerate(slots)]
        first = 0 if at_start else 2 if kind.start else 1
        end, momentum = arguments[first : first + 2], VECTOR + "p"
        arguments[4 if kind.start and kind.end else 3] = momentum
        leaving, arriving = (momentum, VECTOR + "-p") if at_start else (VECTOR + "-p", momentum)
        letter = ("Dbar", atom("dotted", "d'")) if field.kind == "chiral" else ("D", atom("undotted", "d"))
        free, label = (atom("black", "z"), atom("white", "z'")), atom("line", "n")
        nodes = [
            Node("End", (*free, label, leaving, (Node(letter[0], letter[1:]),))),
            Node("End", (*end, label, arriving, ())),
            Node(kind.name, tuple(arguments)),
            *(Node("Int", (dot,)) for dot in end),
        ]
        return [flatten(node) for node in nodes]

    def _free_name(self, tags: str, stem: str) -> str:
        return tags[0] + stem + ("'" if tags[0] in self._signature.primed else "")

    def _integrand(self, vertex: Vertex, measure: Word) -> Side:
        """What stands under the measure, with the most general field of its kind on each leg."""
        kinds = {leg.line: field.kind for leg, field in zip(vertex.legs(), vertex.fields.values(), strict=True)}

        def projected(node: Node) -> Factor:
            if node.head == "End" and (projector := _PROJECTORS.get(kinds[node.args[2][1:]])):
                node = Node("End", (*node.args[:-1], (*node.args[-1], projector)))
            return flatten(node)

        return [(rational(p.number), list(map(projected, p.factors))) for p in vertex.integrand(measure)]
