"""The factor z that renormalises an operator. One that mixes with another has none, and is refused.

z follows from Z of the fields, and no pole of the correlator is used to find it:

- A chiral operator with its source is a term of the superpotential. So each of its legs is divided by Z.
- The constant source j of a current Φ̄ M Φ makes the kinetic term 1 + j M. That is taken away by Φ → (1 − j M) Φ,
  which changes the Yukawa couplings, and with them Z by j δZ. So M becomes (Z M + δZ)/Z. Where both M and its
  conjugate become multiples of themselves, the product of the two numbers is z².
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cache, cached_property

from thetadiag._action.model import Superfield
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to
from thetadiag._amplitudes.expansion import NUMBER_ONE, Expansion, Products, Slot
from thetadiag._amplitudes.graphs import list_graphs
from thetadiag._amplitudes.model import Model
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.two_point import between
from thetadiag._colour.tensors import renamed
from thetadiag._integrals import MAX_LOOPS
from thetadiag._renormalisation.counterterms import Renormaliser, Subtraction
from thetadiag._renormalisation.renormalisable import Content
from thetadiag._renormalisation.superpotential import superpotential
from thetadiag._scalars import Scalar, Series
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import LimitError

from .operators import Operator, Sourced, bare_tensor, tensor_of, terms_of

NOT_DONE = "That mixing is not taken into account."
DESCENDANT = "a descendant, D̄² of a product with an antichiral field, through the superpotential"
_SOURCE = "a constant source"
"""A symbol that no user can write."""
_EVANESCENT = "In dimensional reduction it then mixes with the evanescent mass term of the ε-scalars."


def require_no_other_kind(sourced: Sourced, operator: Operator, request: Request, work: Work) -> None:
    """Refuse an operator that mixes with a descendant, with an equation of motion or with an evanescent operator."""
    if operator.size == 2:
        _require_no_single_line(sourced.theory, operator, request, work)
    elif request.loops:
        _require_no_descendant(sourced.theory, operator, request)
    if operator.is_current and request.loops > 1:
        _require_no_anomaly(sourced.theory, operator, request)


def _require_no_single_line(theory: NamedTheory, operator: Operator, request: Request, work: Work) -> None:
    """Then the one-particle irreducible graphs are all that the correlator has."""
    model, source = Model(theory, replace(request, summed=True)), operator.source
    singlets = [x for x in theory.rules.action.fields.values() if not (x.representations or x.source or x.odd)]
    ends = [field for field in singlets if field.kind == operator.conjugate.kind]
    for loops in range(1, min(request.loops, MAX_LOOPS) + 1):
        for end in {model.stand_ins([field]): field for field in ends}.values():
            two_point = between(model, (end, source), loops, alone=False)
            mixed = Expansion.sum(each.sigma for each in two_point.contributions(work.aside(), loops, loops))
            for field, _ in mixed.by_fields():
                what = f"the equation of motion of {field.name}" if field.gauge else f"the descendant D̄² {field.name}"
                raise LimitError(f"{operator.text} mixes with {what}, from {counted(loops, 'loop')} on", hint=NOT_DONE)


def _require_no_descendant(theory: NamedTheory, operator: Operator, request: Request) -> None:
    """The graphs in which two of its lines end on one Yukawa vertex add up to the squared norm of that mixing."""
    gauge = tuple(name for name, field in theory.rules.action.fields.items() if field.gauge)
    model, norms = Model(theory, replace(request, summed=True, without=gauge)), ColourSum()
    for graph in list_graphs(model, (operator.conjugate, operator.source), operator.size):
        (_, far), (_, own) = graph.topology.externals
        ends = Counter(line.end for line in graph.topology.lines if line.start == own and line.end != far)
        if 2 in ends.values():
            add_to(norms, graph.weights())
    if norms:
        raise LimitError(f"{operator.text} mixes with {DESCENDANT}, from 1 loop on", hint=NOT_DONE)


def _require_no_anomaly(theory: NamedTheory, current: Operator, request: Request) -> None:
    colours = Colours(theory, request)
    terms = [x for x in terms_of(theory, current.source, 4) if len(x) == 4 and x[0].conjugate == x[-1].name]
    traces: dict[str, ColourSum] = {}
    for slot, value in tensor_of(theory, colours, current.source, terms).terms.items():
        bar, first, second, field = slot.fields
        closed = renamed(slot.colour, dict(zip(field.indices(4), bar.indices(1), strict=True)))
        add_to(traces.setdefault(f"{first.name} {second.name}", {}), colours.reduce([(value.known(), closed)]))
    for names in (names for names, trace in traces.items() if trace):
        cause = f"the current {current.text} has an anomaly with {names}. {_EVANESCENT}"
        raise LimitError(cause, hint=f"{NOT_DONE} It enters at two loops, so one loop can still be done.")


class Factors:
    """The counterterms of a theory, and z of its operators. Each is worked out when it is first needed."""

    def __init__(self, sourced: Sourced, plain: NamedTheory, content: Content, request: Request, work: Work) -> None:
        """`plain` is the theory without its sources."""
        self._theory, self._plain, self._content, self._work = sourced.theory, plain, content, work
        self._request, self._colours = replace(request, summed=True, non_local=True), Colours(plain, request)
        self._products, self.z = Products(self._colours, request.loops), cache(self._z)
        self.subtractions: list[Subtraction] = []
        """All that are made so far."""
        for current in sourced.operators if content.gauge_fields and request.loops > 2 else ():
            # Z of the gauge field then changes at two loops, which is an anomaly of that order.
            if current.is_current and self._change_of_yukawa(current.source):
                cause = f"the superpotential breaks the current {current.text}, which gives it an anomaly"
                raise LimitError(f"{cause}. {_EVANESCENT}", hint=f"{NOT_DONE} Two loops can still be done.")

    @cached_property
    def renormalised(self) -> tuple[Renormaliser, Expansion]:
        """It has the bare couplings, and comes with δZ of the matter."""
        return self._renormalised(Expansion())

    def _renormalised(self, change: Expansion) -> tuple[Renormaliser, Expansion]:
        renormaliser = Renormaliser(self._plain, self._content, self._request, self._work)
        renormaliser.vary(change)
        made = list(renormaliser.subtractions(Expansion(), matter_last=True))
        self.subtractions += made
        return renormaliser, Expansion.sum(each.counterterm for each in made if each.function.role == "matter")

    def _z(self, operator: Operator, source: Superfield) -> Expansion:
        """At its source, or at that of its conjugate."""
        fields, times, (_, delta_z) = self._plain.rules.action.fields, self._products.times, self.renormalised
        unit = Expansion.unit([(fields[x.conjugate], x) for x in self._content.matter], self._colours)
        inverse = self._products.inverse(unit, delta_z)
        bare = own = bare_tensor(self._theory, self._colours, source)
        if operator.conjugate == operator.source and times(delta_z, own) + times(own, delta_z).scaled(-1):
            cause = f"{operator.text} joins fields whose γ differ, in both directions, and these need a z each"
            raise LimitError(cause, hint="Give one direction, without its conjugate.")
        if operator.is_current:
            bare = times(times(unit + delta_z, own) + self._variation(source), inverse)
        for leg in () if operator.is_current else range(operator.size):
            bare = times(bare, inverse, leg)
        return self._multiple(bare, own, operator)

    def _change_of_yukawa(self, source: Superfield) -> Expansion:
        matrix, yukawa = bare_tensor(self._theory, self._colours, source), superpotential(self._plain, self._colours, 3)
        return Expansion.sum(self._products.times(yukawa, matrix, leg) for leg in range(3)).scaled(-1)

    def _variation(self, source: Superfield) -> Expansion:
        """δZ"""
        if not (change := self._change_of_yukawa(source)):
            return Expansion()
        _, varied = self._renormalised(change.scaled(Scalar.symbol(_SOURCE)))
        return Expansion((slot, Series.of(x.known().coefficient(_SOURCE, 1))) for slot, x in varied.terms.items())

    def _multiple(self, bare: Expansion, own: Expansion, operator: Operator) -> Expansion:
        """The number z for which bare = z × own. It is read off one term, and then held against all."""
        first, coefficient = next((slot, value.known()) for slot, value in own.terms.items() if value)
        terms = []
        for slot, value in bare.terms.items():
            if slot.order and slot.fields == first.fields and {*first.colour} <= {*slot.colour}:
                sign, closed = self._colours.algebra.canonical([x for x in slot.colour if x not in first.colour])
                terms.append((Slot(slot.order, colour=closed), value * (sign / coefficient)))
        z = NUMBER_ONE + Expansion(terms)
        if rest := bare + self._products.times(own, z).scaled(-1):
            slot = min((slot for slot, value in rest.terms.items() if value), key=lambda slot: slot.order)
            names, loops = " ".join(field.name for field in slot.fields), counted(slot.order, "loop")
            hint = f"{NOT_DONE} Give a combination that has one anomalous dimension."
            raise LimitError(
                f"{operator.text} mixes with another operator, which has the fields {names}, from {loops} on", hint=hint
            )
        return z
