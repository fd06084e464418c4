"""Self-energies as a program for Forcer, and its result read back.

Forcer takes coefficients that are polynomials in symbols. All else in a weight, such as i or a product of tensors,
goes in as a symbol of its own. So does the name of the self-energy, in a theory that has several.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._amplitudes.graphs import ColourSum, Skeleton, add_to
from thetadiag._amplitudes.request import Work
from thetadiag._amplitudes.self_energy import TwoPoint
from thetadiag._colour import show
from thetadiag._integrals import FORCER_LOOPS, Integrand
from thetadiag._printing.greek import ascii_name
from thetadiag._results.forcer import forcer_program, read_forcer_result
from thetadiag._results.loops import Piece, may_be_ambiguous, pieces
from thetadiag._scalars import ONE, ZERO, Scalar, ScalarTerm, product_of
from thetadiag_rewrite.errors import InputError, LimitError, Source

from .beta import Pair

AMBIGUITY = "Z is four-dimensional. With five vectors and its degree, it is fixed only up to Gram determinants."
_LONGITUDINAL = "SigmaL"


class _Tag(NamedTuple):
    """What a symbol of the program stands for."""

    pair: Pair
    tensors: Colour
    irrational: Scalar


class _Names:
    """The symbols of the program for some self-energies. The same theory and loop order give the same ones."""

    def __init__(self, self_energies: Sequence[TwoPoint]) -> None:
        self.tags: dict[_Tag, str] = {}
        self.expected: list[Pair] = []
        """The self-energies whose graphs do not cancel before they are integrated."""
        self.symbols: dict[str, Scalar] = {}
        for graphs in self_energies:
            pair, action = Pair(*graphs.fields), graphs.theory.rules.action
            alone = sum(field.kind != "antichiral" for field in action.fields.values()) == 1
            found = {(tensors, _split(term)[0]) for graph in graphs.graphs for tensors, term in _terms(graph.weights())}
            self.expected += [pair] * any(_by_structure(graphs).values())
            for k, (tensors, irrational) in enumerate(sorted(found, key=str), 1):
                stem = "" if alone else ascii_name(f"{pair.bar.name}_{pair.field.name}_")
                self.tags[_Tag(pair, tensors, irrational)] = "" if alone and found == {((), ONE)} else f"{stem}T{k}"
            for symbol in (s for graph in graphs.graphs for c in graph.weights().values() for s in c.symbols):
                self.symbols[symbol] = Scalar.symbol(symbol)

    def legend(self) -> list[str]:
        return [
            f"{name} marks Sigma of {pair.bar.name} {pair.field.name}, and stands for"
            f" {irrational} times {show(tensors, 'plain')}."
            for (pair, tensors, irrational), name in self.tags.items()
            if name
        ]


def _by_structure(graphs: TwoPoint) -> dict[Skeleton, ColourSum]:
    weights: dict[Skeleton, ColourSum] = {}
    for graph in graphs.graphs:
        add_to(weights.setdefault(graph.skeleton, {}), graph.weights())
    return weights


def _terms(weights: ColourSum) -> Iterator[tuple[Colour, Scalar]]:
    return ((tensors, term) for tensors, value in weights.items() for term in value.summands())


def _split(term: Scalar) -> tuple[Scalar, Scalar]:
    """Its i and roots, and the rest."""
    irrational = product_of(Scalar.symbol(name) for name, _ in term.terms()[0].powers if name not in term.symbols)
    return irrational, term / irrational


def program(self_energies: Sequence[TwoPoint], work: Work) -> str:
    names, terms = _Names(self_energies), list[tuple[Scalar, Integrand]]()
    every: list[Piece] = []
    for graphs in self_energies:
        if graphs.request.loops > FORCER_LOOPS:
            cause = f"Forcer takes at most {FORCER_LOOPS} loops, and this has {graphs.request.loops}"
            raise LimitError(cause, hint="`thetadiag amplitude` still gives the integrands.")
        outcomes, pair = graphs.outcomes(work, None), Pair(*graphs.fields)
        weights = dict.fromkeys(outcomes, ZERO)
        for graph in (graph for graph in graphs.graphs if graph.colour):
            weight = ZERO
            for tensors, term in _terms(graph.weights()):
                irrational, rest = _split(term)
                tag = names.tags[_Tag(pair, tensors, irrational)]
                weight += rest * Scalar.symbol(tag) if tag else rest
            for probe, diagram in zip(graphs.probes, graphs.diagrams[graph], strict=True):
                weights[diagram] += weight * (probe.transverse + Scalar.symbol(_LONGITUDINAL) * probe.longitudinal)
        for diagram, weight in weights.items():
            own = [] if outcomes[diagram].is_zero else pieces(outcomes[diagram].z, FORCER_LOOPS)
            every += own
            for factors, integrand in own:
                in_z = product_of(Scalar.symbol(factor.args[0]) for factor in factors)
                terms.append((weight * in_z, integrand))
    written = terms
    symbols = {name for c, _ in written for name in c.symbols}
    notes = ["Result is the bare Sigma of this loop order, at q^2 = 1.", *names.legend()]
    if _LONGITUDINAL in symbols:
        notes.append(f"The terms with {_LONGITUDINAL} are Sigma_L, which must be 0.")
    if may_be_ambiguous(every):
        notes.append(AMBIGUITY)
    return forcer_program(written, {*symbols, *names.symbols}, comments=notes)


def read_results(sources: Sequence[Source], self_energies: Sequence[TwoPoint]) -> dict[Pair, ColourSum]:
    """The bare self-energies in what Forcer printed. Each is in one of the texts."""
    names, results = _Names(self_energies), dict[Pair, ColourSum]()
    tags = {name: tag for tag, name in names.tags.items()}
    for source in sources:
        series, _ = read_forcer_result(source, [*names.symbols, *filter(None, tags)])
        if series.order is not None and series.order < -1:
            raise InputError(f"{source.name}: the result ends at ep^{series.order}, before the simple pole")
        own: dict[Pair, ColourSum] = {}
        for number, powers in series.known().terms():
            marks = [name for name, power in powers if name in tags and power == 1] or [""]
            others = [(name, power) for name, power in powers if name not in marks]
            if len(marks) > 1 or marks[0] not in tags:
                held = " ".join(name for name, _ in powers) or "no symbol"
                hint = "Write the program with the same theory, loop order and group."
                raise InputError(f"{source.name}: a term with {held} is not from this self-energy", hint=hint)
            pair, tensors, irrational = tags[marks[0]]
            value = Scalar.from_terms([ScalarTerm(number, tuple(others))])
            add_to(own.setdefault(pair, {}), {tensors: value}, irrational)
        for pair in own.keys() & results.keys():
            raise InputError(f"{source.name}: the self-energy of {pair.field.name} is given twice")
        results |= own
    for pair in (pair for pair in names.expected if pair not in results):
        raise InputError(f"Forcer's result lacks the self-energy of {pair.bar.name} {pair.field.name}")
    return results
