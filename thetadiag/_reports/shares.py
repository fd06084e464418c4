"""The derivation of a renormalisation: for each order and each two-point function, the terms and their shares of γ."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.expansion import Expansion
from thetadiag._amplitudes.graphs import Graph
from thetadiag._amplitudes.two_point import Contribution
from thetadiag._renormalisation.beta import entries, entry_name
from thetadiag._renormalisation.counterterms import Subtraction, share_of_gamma
from thetadiag._renormalisation.renormalisation import Renormalisation
from thetadiag._scalars import EPSILON
from thetadiag._support.wording import counted
from thetadiag_rewrite.errors import InputError

from .sheet import Card, Derivation, Equation, Formula, Sheet, Step, StepTerm
from .sheets import PARTS, WITH_INSERTIONS, contribution_card, renormalisation_verdicts

_HOW = (
    "Each two-point function is 1 + Σ times a factor Z = 1 + δZ, which takes away the poles. Σ is given at q² = μ² = 1,"
    " with its poles and as many further powers of ε as the higher orders need. A δ between its two ends is left out.",
    "At n loops the terms are the graphs of that order, the counterterm graphs C1, C2 and so on, and the products P1,"
    " P2 of a lower Σ with a lower δZ. Σ is the sum of the graphs, and the total has the products too. The"
    " counterterm δZ is minus the poles of the total.",
    "The counterterm graphs come from the bare couplings. Each leg of a Yukawa coupling, but not of its conjugate, is"
    " divided by Z of its field. The poles that this gives at a vertex are among the couplings of the graph.",
    "The share of a term in γ is n times its coefficient of 1/ε. The higher poles have no share. At the end of each"
    " step the shares are added, for each product of couplings, and each number has the label of its term.",
    "One graph stands for all that differ from it by like fields, by a symmetry or, for a gauge field, by exchanging"
    " the two ends. Its symmetry factor counts them. A line with several fields is summed over them, in the couplings.",
    PARTS,
    "The Z of a graph is another thing: the value of its θ integrals, which its derivation works out."
    " The graph is N times T times the integral of Z over the"
    " denominators. Between two external scalars, that is −q² Σ.",
)
_HOW_WITH_GAUGE = (
    "For a gauge field, Z has V = θ² θ̄² on both external lines and gives 4(Σ − Σ_L). Z′ has V = 1 on the second, and"
    " gives q²(Σ + Σ_L). Both are relative to the kinetic term.",
    "The bare square of the gauge coupling is divided by Z of the gauge field, and twice by Z of any ghost.",
    "A graph labelled like 1-3 is a graph of one loop with Σ of the gauge field on its gauge lines. That stands for"
    " all graphs with self-energies there. A counterterm graph also has all that its gauge lines and its gauge coupling"
    " need to reach the order. The picture and the factors leave these out.",
)


def shows_derivation(style: str, steps: bool) -> bool:
    always = style in ("json", "latex", "html")
    if steps and not always and style != "text":
        raise InputError(f"the format {style} cannot show steps", hint="They are shown in text, json, latex and html.")
    return steps or always


def with_derivation(sheet: Sheet, result: Renormalisation) -> Sheet:
    found = [(each, pair) for each in result.subtractions for pair in _pairs(each)]
    tags = _tags(list(dict.fromkeys(pair for _, pair in found)))
    steps = [_step(each, pair, f"{tags[pair]}-{each.order}", result.request.loops) for each, pair in found]
    gammas = entries(Expansion.sum(each.gamma for each in result.subtractions))
    others = {step.fields: step.role for step in steps if step.role != "matter"}
    couplings = sorted(result.theory.rules.action.symbols)
    equations = [Equation(f"gamma({entry_name(x)})", Formula.of(gammas.get(x, {}), couplings)) for x in others]
    conclusion = ["Each γ is the sum of its subtotals, one for each order."]
    gauges = [pair[1] for pair, role in others.items() if role == "gauge"]
    for gauge in gauges:
        ghosts = [field for _, field in others if field.odd and field.adjoint_of == gauge.adjoint_of]
        ghost = "".join(f", plus twice γ of {field.name}" for field in ghosts)
        conclusion.append(
            f"The logarithm of {'a' if gauges[1:] else 'the'} gauge coupling runs with γ of {gauge.name}{ghost}."
        )
    if len(result.betas) > len(gauges):
        conclusion.append("The superpotential has no counterterm. So β of a coefficient has γ on each leg in turn.")
    how = [*_HOW, *_HOW_WITH_GAUGE] if gauges else list(_HOW)
    cards = [card for step in steps for card in step.cards]
    # Single graphs have tensors that cancel in the result.
    tensors = Colours(result.theory, result.request).notes({x for card in cards for x in card.graph.colour})
    verdicts = renormalisation_verdicts(result)
    notes = list(dict.fromkeys([*(note for note in sheet.notes if note not in verdicts), *tensors, *verdicts]))
    return sheet._replace(cards=cards, notes=notes, derivation=Derivation(how, steps, conclusion, equations))


def _pairs(subtraction: Subtraction) -> list[Fields]:
    """The diagonal of the matrix, and each other entry that has a term."""
    mixed = [each.graph.fields for each in subtraction.graphs]
    mixed += [pair for terms in (subtraction.given, *subtraction.products.values()) for pair in entries(terms)]
    return list(dict.fromkeys([*subtraction.function.pairs, *mixed]))


def _tags(pairs: list[Fields]) -> dict[Fields, str]:
    """For the names of files. A number replaces a name that not every file system could keep apart."""
    names = {pair: entry_name(pair).replace(" ", "-") for pair in pairs}
    alike = Counter(name.lower() for name in names.values())
    return {
        pair: name if alike[name.lower()] == 1 and re.fullmatch(r"[A-Za-z0-9_-]{1,60}", name) else str(n)
        for n, (pair, name) in enumerate(names.items(), 1)
    }


def _step(subtraction: Subtraction, pair: Fields, tag: str, highest: int) -> Step:
    order = subtraction.order

    def formula(terms: Expansion) -> Formula:
        # A counterterm of the remaining orders makes poles of these powers of ε.
        needed = Expansion((slot, value.through(highest - order - 1)) for slot, value in terms.terms.items())
        return Formula.of(entries(needed).get(pair, {}), [EPSILON])

    def share(terms: Expansion) -> Equation:
        return Equation("gamma", Formula.of(entries(share_of_gamma(terms)).get(pair, {})))

    def equations(terms: Expansion) -> list[Equation]:
        return [Equation("Sigma", formula(terms)), share(terms)]

    cards: list[Card] = []
    own = [each for each in subtraction.graphs if each.graph.fields == pair]
    for found, label, remarks in _labelled(own, order):
        each = found._replace(graph=replace(found.graph, label=label))
        cards.append(contribution_card(each, f"graph-{tag}-{label}", "-lowest", equations(each.sigma), remarks))
    terms = [
        StepTerm(f"P{k}", f"Σ of {counted(k, 'loop')} times δZ of {counted(order - k, 'loop')}", equations(product))
        for k, product in subtraction.products.items()
    ]
    if subtraction.given:
        terms.insert(
            0, StepTerm("F", f"the graphs of {order} loops, as Forcer gives their sum", equations(subtraction.given))
        )
    sigma = Expansion.sum([subtraction.given, *(each.sigma for each in own)])
    with_products = [Equation("Total", formula(Expansion.sum([sigma, *subtraction.products.values()])))]
    totals = [
        Equation("Sigma", formula(sigma)),
        *(with_products if subtraction.products else []),
        Equation("deltaZ", formula(subtraction.counterterm)),
        share(subtraction.counterterm.scaled(-1)),
    ]
    return Step(order, subtraction.function.role, pair, cards, terms, totals)


def _labelled(contributions: list[Contribution], order: int) -> Iterator[tuple[Contribution, str, list[str]]]:
    """The bare graphs, and then the counterterm graphs. A graph of fewer loops can be one of each."""
    for each in contributions:
        loops, bare = each.graph.topology.loops, each.sigma.where(lambda slot: slot.loops == order)
        if loops == order:
            yield each, each.graph.label, []
        elif bare:
            remark = WITH_INSERTIONS.format(counted(loops, "loop"))
            yield each._replace(sigma=bare), f"{loops}-{each.graph.label}", [remark]
    numbers = count(1)
    for each in contributions:
        if rest := each.sigma.where(lambda slot: slot.loops < order):
            yield each._replace(sigma=rest), f"C{next(numbers)}", [_counterterms(each.graph, order)]


def _counterterms(graph: Graph, order: int) -> str:
    # A diagram numbers its vertices after its two external points.
    orders = [part.order for part in graph.parts]
    held = [f"the {n}-loop counterterm at vertex {k}" for k, n in enumerate(orders, 3) if n]
    if graph.topology.loops + sum(orders) < order:
        held.append("counterterms of the gauge coupling")
    return f"It is a graph of {counted(graph.topology.loops, 'loop')} with {' and '.join(held)}."
