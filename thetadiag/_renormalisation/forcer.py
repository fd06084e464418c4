"""Self-energies as a program for Forcer, and its result read back.

Each product of tensors in a weight goes in as a symbol of its own, a mark, together with any i and roots. So does the
name of the self-energy, in a theory that has several. A fingerprint ties the result to the request.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._action.scalars import substituted
from thetadiag._action.vertices import Fields, in_standard_order
from thetadiag._amplitudes.colours import Colours, ColourSum, add_to
from thetadiag._amplitudes.evaluation import Wanted, evaluate
from thetadiag._amplitudes.expansion import Expansion, Slot
from thetadiag._amplitudes.graphs import Graph, Skeleton
from thetadiag._amplitudes.model import Model, by_name
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._amplitudes.two_point import TwoPoint
from thetadiag._batch.records import digest
from thetadiag._colour import show
from thetadiag._integrals import FORCER_LOOPS
from thetadiag._printing.greek import ascii_name
from thetadiag._results.expression import Expression
from thetadiag._results.forcer import fingerprint_in, forcer_program, names_in_form, read_forcer_result
from thetadiag._results.loops import Piece, may_be_ambiguous, pieces
from thetadiag._scalars import ONE, Scalar, ScalarTerm, Series
from thetadiag_rewrite.errors import InputError, LimitError, Source

from .renormalisable import Content
from .superpotential import coupling
from .two_points import of_matter

AMBIGUITY = "Z is four-dimensional. With five vectors and its degree, it is fixed only up to Gram determinants."
_LONGITUDINAL = "SigmaL mark"
_AGAIN = "Write the program with the same theory, loop order and group."


class _Mark(NamedTuple):
    """What a symbol of the program stands for."""

    pair: Fields
    tensors: Colour
    roots: Scalar


class _Names:
    """The symbols of the program for some self-energies. The same theory and loop order give the same ones."""

    def __init__(self, self_energies: Sequence[TwoPoint]) -> None:
        self.marks: dict[_Mark, str] = {}
        self.symbols = {_LONGITUDINAL}
        for graphs in self_energies:
            (bar, field), action = graphs.fields, graphs.theory.rules.action
            alone = sum(each.kind != "antichiral" for each in action.fields.values()) == 1
            terms = [term for graph in graphs.graphs for term in _terms(graph)]
            found = sorted({(tensors, term.roots()) for tensors, term in terms}, key=_released_order)
            stem = "" if alone else ascii_name(f"{bar.name}_{field.name}_")
            for k, (tensors, roots) in enumerate(found, 1):
                # A symbol is written by its first word. The rest keeps it apart from all others.
                name = "" if alone and found == [((), ONE)] else f"{stem}T{k} of {bar.name} {field.name}"
                self.marks[_Mark(graphs.fields, tensors, roots)] = name
            self.symbols.update(filter(None, self.marks.values()), *(term.symbols for _, term in terms))


def _terms(graph: Graph) -> Iterator[tuple[Colour, Scalar]]:
    return ((tensors, term) for tensors, value in graph.weights().items() for term in value.summands())


def _released_order(mark: tuple[Colour, Scalar]) -> str:
    """Stored results hold the marks by their numbers, which were given in the order of this text."""
    tensors, roots = mark
    square = int((roots**2).rational or 1)
    spelt = "*".join(filter(None, [f"sqrt({abs(square)})" if abs(square) > 1 else "", "I" if square < 0 else ""]))
    return f"({tensors}, {spelt or 1})"


def _fingerprint(self_energies: Sequence[TwoPoint]) -> str:
    """Of the request itself, and of nothing that depends on how its graphs are listed."""
    first = self_energies[0]
    facts = [f"{first.request.loops} loops", f"less {first.less.theory.name}" if first.less else ""]
    facts += [" ".join(field.name for field in graphs.fields) for graphs in self_energies]
    facts += rule_facts(first.theory, first.request, first.request.loops + 2)
    return digest("\n".join(sorted(facts)))[:16]


def rule_facts(theory: NamedTheory, request: Request, most: int) -> Iterator[str]:
    """Each propagator, and each vertex of up to `most` legs, as a text for a fingerprint."""
    colours = Colours(theory, request)
    for line in theory.rules.propagators_at(request.values):
        yield f"{line.start.name} {line.element.rule} {substituted(line.coefficient, request.values)}"
    for legs in theory.rules.contents(most):
        fields = in_standard_order(by_name(legs))
        value = sorted(f"{show(tensors)}: {c}" for tensors, c in coupling(theory, colours, fields).items())
        yield f"{[field.name for field in fields]} {value}"


def highest_order(theory: NamedTheory, content: Content, request: Request) -> list[TwoPoint]:
    """Σ between each two fields. The couplings stay symbols, so that one result serves for all their values."""
    terms = [term for fields in theory.rules.contents(3) for term in theory.rules.terms(fields)]
    couplings = {symbol for term in terms for symbol in term.coefficient.symbols}
    request = replace(request, values={name: x for name, x in request.values.items() if name not in couplings})
    # An audit cannot follow these graphs into Forcer.
    request = replace(request, journal=None)
    fields = theory.rules.action.fields
    by_pair: dict[Fields, list[Graph]] = defaultdict(list, {(fields[x.conjugate], x): [] for x in content.matter})
    for graphs in of_matter(Model(theory, request), content, request.loops):
        for graph in graphs.graphs:
            by_pair[graph.fields].append(graph)
    return [TwoPoint.of(theory, pair, request, graphs) for pair, graphs in by_pair.items()]


def program(self_energies: Sequence[TwoPoint], work: Work, fingerprint: str = "") -> str:
    """It has the fingerprint of these self-energies, unless another is given."""
    names, loops = _Names(self_energies), self_energies[0].request.loops
    if loops > FORCER_LOOPS:
        cause = f"Forcer takes at most {FORCER_LOOPS} loops, and this has {loops}"
        raise LimitError(cause, hint="`thetadiag amplitude` still gives the integrands.")
    weights: dict[Wanted, Scalar] = defaultdict(Scalar)
    for graphs in self_energies:
        for graph in graphs.graphs:
            for tensors, term in _terms(graph):
                mark = names.marks[_Mark(graphs.fields, tensors, term.roots())]
                weight = term / term.roots() * (Scalar.symbol(mark) if mark else 1)
                for probe, diagram in zip(graphs.probes, graphs.diagrams[graph], strict=True):
                    shares = probe.transverse + Scalar.symbol(_LONGITUDINAL) * probe.longitudinal
                    weights[Wanted(diagram._replace(meaning=""))] += weight * shares
    every: list[tuple[Scalar, Piece]] = []
    for wanted, outcome in evaluate(weights, work).items():
        for piece in pieces(outcome.z, FORCER_LOOPS) if outcome.z and not outcome.is_zero else ():
            every.append((weights[wanted] * Expression.of(1, piece.factors).as_scalar(), piece))
    held = {name for weight, _ in every for name in weight.symbols}
    spelt = names_in_form(held | names.symbols)
    notes = ["Result is the bare Sigma of this loop order, at q^2 = 1."]
    for ((bar, field), tensors, roots), name in names.marks.items():
        if name:
            meaning = f"{roots} times {show(tensors, 'plain')}"
            notes.append(f"{spelt[name][2:-1]} marks Sigma of {bar.name} {field.name}, and stands for {meaning}.")
    if _LONGITUDINAL in held:
        notes.append(f"The terms with {spelt[_LONGITUDINAL][2:-1]} are Sigma_L, which must be 0.")
    if may_be_ambiguous([piece for _, piece in every]):
        notes.append(AMBIGUITY)
    terms = [(weight, piece.integrand) for weight, piece in every]
    return forcer_program(terms, spelt, comments=notes, fingerprint=fingerprint or _fingerprint(self_energies))


def read_results(
    sources: Sequence[Source], theory: NamedTheory, content: Content, request: Request, work: Work
) -> tuple[Expansion, list[str]]:
    """The bare self-energies in what Forcer printed, with notes on them. Each is in one of the texts."""
    every = highest_order(theory, content, request)
    requests = {_fingerprint(some): some for some in [*([graphs] for graphs in every), every]}
    notes = [f"The {request.loops}-loop integrals are read from Forcer's result. Its simple poles are not checked."]
    given, terms = set[Fields](), list[tuple[Slot, Series]]()
    for source in sources:
        if (fingerprint := fingerprint_in(source)) is None:
            notes.append(f"Assumed: {source.name} is the result for this request. It has no fingerprint to show that.")
            work.note(f"warning: {source.name} has no fingerprint, so it may be the result for another theory")
            # Its marks were counted over the graphs with all their fields.
            covered = highest_order(theory, content, replace(request, summed=False))
        elif not (covered := requests.get(fingerprint, [])):
            raise InputError(f"{source.name} is Forcer's result for another request", hint=_AGAIN)
        sigma = read_result(source, covered)
        pairs = {slot.fields for slot in sigma.terms} if fingerprint is None else {each.fields for each in covered}
        for name in sorted(field.name for _, field in pairs & given):
            raise InputError(f"{source.name}: the self-energy of {name} is given twice")
        given |= pairs
        terms += [(slot, value.at(request.values)) for slot, value in sigma.terms.items()]
    for graphs in every:
        if graphs.fields not in given and not _cancels(graphs):
            raise InputError(f"Forcer's result lacks the self-energy of {' '.join(x.name for x in graphs.fields)}")
    return Expansion(terms), notes


def read_result(source: Source, self_energies: Sequence[TwoPoint]) -> Expansion:
    names, loops = _Names(self_energies), self_energies[0].request.loops
    meanings = {name: mark for mark, name in names.marks.items()}
    series, _ = read_forcer_result(source, names.symbols)
    if series.order is not None and series.order < -1:
        raise InputError(f"{source.name}: the result ends at ep^{series.order}, before the simple pole")
    terms = []
    for power, coefficient in series.coefficients.items():
        for number, powers in coefficient.terms():
            marks = [name for name, n in powers if name in meanings and n == 1] or [""]
            if len(marks) > 1 or marks[0] not in meanings:
                held = " ".join(name.split()[0] for name, _ in powers) or "no symbol"
                raise InputError(f"{source.name}: a term with {held} is not from this self-energy", hint=_AGAIN)
            pair, tensors, roots = meanings[marks[0]]
            value = Scalar.from_terms([ScalarTerm(number, tuple(x for x in powers if x[0] not in marks))]) * roots
            terms.append((Slot(loops, loops, pair, tensors), Series({power: value}, series.order)))
    return Expansion(terms)


def _cancels(graphs: TwoPoint) -> bool:
    """Whether the graphs add up to 0 before they are integrated."""
    weights: dict[Skeleton, ColourSum] = defaultdict(dict)
    for graph in graphs.graphs:
        add_to(weights[graph.skeleton], graph.weights())
    return not any(weights.values())
