"""The sheet of a correlator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from thetadiag._amplitudes.colours import Colours
from thetadiag._batch.records import digest
from thetadiag._correlators.correlator import Correlator, Order, Share
from thetadiag._scalars import EPSILON
from thetadiag._support.limits import Limits
from thetadiag._support.text import printable
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import RuleFile

from .sheet import Card, Equation, Formula, Sheet
from .sheets import MEASURE, contribution_card, selection_notes, where, with_audit
from .typed import typed

_NAME = "Correlator"
_SHARES = (
    "Graph 2-3 is graph 3 of two loops beyond the free one. Beside it stands its share of the correlator, through ε^0."
)


def correlator_sheet(result: Correlator, limits: Limits, *, total_only: bool = False) -> Sheet:
    """The `plain` format needs the total only."""
    request, sourced, orders = result.request, result.sourced, result.orders
    couplings, texts = sorted(result.theory.rules.action.symbols), [operator.text for operator in sourced.operators]
    # Each order stays a term of its own.
    terms = [term for order in orders for term in Formula.of(order.total).terms]
    equations = [Equation(_NAME, Formula(terms, couplings)), Equation("Free", Formula.of(result.free))]
    for name, gamma in zip(_operator_names(result), result.gammas, strict=True):
        equations.append(Equation(f"gamma({name})", Formula.of(gamma, couplings)))
    if orders[-1].given is not None:
        equations.append(Equation("Forcer", Formula.of(orders[-1].given, [EPSILON])))
    cards = [] if total_only else [card for n, order in enumerate(orders) for card in _cards(order, n)]
    notes = [
        *_definition(result),
        MEASURE,
        _SHARES,
        *selection_notes(request, [card.graph for card in cards]),
        *result.notes,
        *Colours(result.theory, request).notes({*result.free, *(x for card in cards for x in card.graph.colour)}),
        *_verdicts(result),
    ]
    name = f"{result.theory.name} less {result.less.theory.name}" if result.less else result.theory.name
    title = f"Correlator of {' and '.join(texts)} in {where(replace(result.theory, name=name), None, request, 'to')}"
    sources = RuleFile("user", f"sources-{digest(sourced.declarations)[:8]}.rules", sourced.declarations)
    others = [operator.text for operator in result.less.operators] if result.less else []
    sheet = Sheet("correlator", title, result.theory, request, cards, equations, notes, limits)
    return sheet._replace(is_one_value=True, typed=[*texts, *others], files=(sources,))


def _operator_names(result: Correlator) -> list[str]:
    return ["O"] if len(result.sourced.operators) == 1 else ["O1", "O2"]


def _cards(order: Order, n: int) -> Iterator[Card]:
    def card(share: Share, label: str, remarks: list[str]) -> Card:
        found = share.found._replace(graph=replace(share.found.graph, label=label))
        equations = [Equation("Share", Formula.of(share.value, [EPSILON]))]
        return contribution_card(found, f"graph-{label}", "-lowest", equations, remarks)

    for share in order.graphs:
        yield card(share, f"{n}-{share.found.graph.label}", [])
    for k, share in enumerate(order.counterterms, 1):
        graph = share.found.graph
        remark = (
            f"It is a graph of fewer loops, with all counterterms that bring it to {counted(n, 'loop')}."
            " Its factors hold only those of Yukawa couplings."
        )
        yield card(share, f"{n}-{'L' if graph.subtracted else ''}C{k}", [remark])


def _definition(result: Correlator) -> Iterator[str]:
    operators, (last, first) = result.sourced.operators, result.sourced.pair
    for name, operator in zip(_operator_names(result), operators, strict=True):
        yield f"{name} is {operator.text}, and its source is {operator.source.name}."
    if len(operators) > 1:
        yield "The correlator is that of O1 with the conjugate of O2."
    if operators[0].is_current:
        yield f"The graphs sum to ∫d⁴θ {last.name} q² G Π_T {first.name}, and to other parts, which are left out."
    else:
        power = {2: "", 3: "q² "}.get(operators[0].size, f"(q²)^{operators[0].size - 2} ")
        yield f"The graphs sum to ∫d⁴θ {last.name} {power}G {first.name}."
    yield "Free is dG/d ln q² of the free graph. The correlator is dG/d ln q² over that, and has no contact terms."
    yield "Free is no norm: its sign is that of a Fourier transform, and alternates with the number of fields."
    yield "The dimension of an operator is its number of chiral and antichiral fields, plus its γ."


def correlator_verdicts(result: Correlator) -> list[str]:
    """What a user must hear, in whichever format. The `plain` one has no room for γ."""
    couplings = sorted(result.theory.rules.action.symbols)
    named = zip(_operator_names(result), result.gammas, strict=True)
    gammas = [f"gamma({name}) = {typed(Formula.of(gamma, couplings))}" for name, gamma in named if gamma]
    return [*gammas, *_verdicts(result)]


def _verdicts(result: Correlator) -> list[str]:
    loops, notes = result.request.loops, []
    if not result.free:
        notes.append("The free value is 0. So the result is no ratio: it is dG/d ln q² itself.")
    if result.less:
        own, other = printable(result.theory.name), printable(result.less.theory.name)
        texts = " and ".join(operator.text for operator in result.less.operators)
        start, unit = ("1 plus ", "1") if result.free else ("", "0")
        notes.append(
            f"The result is {start}the correlator in {own}, less that of {texts} in {other}, whose graphs have an L."
            f" It is the correlator in {own} if that in {other} is {unit}, which was not checked."
        )
    if result.runs:
        notes.append(
            "Fields have counterterms here, so the result is renormalised, at q² = μ² and in the couplings at μ."
            " Where these run or γ is not 0, it depends on the scheme, and is not the ratio at separated points."
        )
    if loops:
        notes += _checked_and_assumed(result)
    if result.orders[-1].given is not None:
        notes.append(
            "The graphs of the highest order are read from Forcer's result, and Forcer is their share."
            " Assumed: their four-dimensional Z hides no Gram determinant of the five momenta."
        )
    return with_audit(notes, result.audits)


def _checked_and_assumed(result: Correlator) -> Iterator[str]:
    yield "Checked: the counterterms, which follow from the self-energies alone, leave no pole in the correlator."
    if result.has_gauge_field and result.sourced.operators[0].is_current:
        yield "Assumed: the terms of a current with more gauge fields than can enter are gauge invariant too."
    if result.has_gauge_field and result.request.loops > 1:
        yield (
            "The graphs are in the Feynman gauge, where single ones can have infrared poles. Assumed: their sum is"
            " gauge invariant, and so the same as in the non-local gauge, which has none and gives the counterterms."
        )
        yield "Assumed: the bare gauge coupling is as in `renormalise`, and graphs without a scale hide no pole."
