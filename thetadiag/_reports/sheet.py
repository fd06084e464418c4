"""What is to be shown, before any format: a card for each graph, some equations, and notes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from thetadiag._action.model import Colour
from thetadiag._action.vertices import Fields
from thetadiag._amplitudes.colours import ColourSum
from thetadiag._amplitudes.evaluation import Diagram
from thetadiag._amplitudes.graphs import Graph
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._colour import show
from thetadiag._colour.printing import sum_maths
from thetadiag._diagram import describe
from thetadiag._printing.lines import Stretch
from thetadiag._printing.maths import Maths, latex
from thetadiag._printing.scalars import multiplied_out, with_common_factor
from thetadiag._printing.spelling import Latex, Name, Spelling
from thetadiag._printing.sums import Monomial, Sum, written
from thetadiag._renormalisation.beta import entry_name
from thetadiag._results.finding import Finding
from thetadiag._scalars import Scalar, ScalarTerm
from thetadiag._support.limits import Limits
from thetadiag._support.wording import counted
from thetadiag._theory.catalogue import Files

from .matrices import Matrices

SHARES = "The shares of γ"
SUBTOTAL = "The sum of the graphs, the counterterm, and the subtotal of γ"
CONCLUSION = "From γ to β"
_MATRICES = (
    "Couplings with two indices are multiplied as matrices, in the order of their indices: tr is the trace, Y† the"
    " hermitian conjugate of Y, Yᵀ its transpose and Y* its complex conjugate."
)
_INDICES = Matrices(())
_REASONS = {"colour": "by colour", "θ": "by its θ integrals", "scale": "because its integral has no scale"}


class Formula(NamedTuple):
    """A sum of coefficients times tensors."""

    terms: Sequence[tuple[Scalar, Colour]]
    outer: Sequence[str] = ()
    """Each coefficient is written in rising powers of these."""
    matrices: Matrices = _INDICES
    """The couplings that are printed as matrices."""
    rows: Sequence[str] = ()
    """The indices of the coupling of which it is β."""

    @classmethod
    def of(cls, value: ColourSum, outer: Sequence[str] = ()) -> Formula:
        return cls([(value[tensors], tensors) for tensors in sorted(value, key=lambda t: (len(t), t))], outer)

    @classmethod
    def scalar(cls, value: Scalar) -> Formula:
        return cls([(value, ())])

    def maths(self) -> Maths:
        terms = self.matrices.multiplied(self.terms, self.rows)
        return sum_maths((self._arranged(x), [*map(self.matrices.maths, chains)], rest) for x, chains, rest in terms)

    def multiplied_out(self) -> Sum:
        return multiplied_out(self.terms)

    def stretches(self, spelling: Spelling) -> list[Stretch]:
        """As text or as LaTeX. Each product of tensors may start a line."""
        total: list[Stretch] = []
        for value, chains, tensors in self.matrices.multiplied(self.terms, self.rows):
            coefficient = self._arranged(value)
            if isinstance(spelling, Latex):
                coefficient = list(map(self._outer_last, coefficient))
                space, factors = r"\, ", [latex(spelling.primed(self.matrices.maths(chain))) for chain in chains]
                factors += [show(tensors, "latex", spelling)] if tensors else []
            else:
                space, factors = " ", [*map(str, chains), *([show(tensors)] if tensors else [])]
            own, product = written(coefficient, spelling.style(), closed=bool(factors)), space.join(factors)
            if factors and [stretch.text for stretch in own] in (["1"], ["-1"]):
                own = [Stretch(own[0].text.removesuffix("1") + product)]
            elif factors:
                own.append(Stretch(space + product))
            if total:
                own[0] = own[0]._replace(text=re.sub("^ [+] -", " - ", " + " + own[0].text), fresh=True)
            total += own
        return total or [Stretch("0")]

    def _outer_last(self, monomial: Monomial) -> Monomial:
        """The name of an integral stands after the brackets of its coefficient, as factors do."""
        outer = [Name(symbol) for symbol in self.outer if (Name(symbol), 1) in monomial.scalars]
        return monomial._replace(scalars=[x for x in monomial.scalars if x[0] not in outer], factors=outer)

    def _arranged(self, coefficient: Scalar) -> Sum:
        groups: dict[tuple[int, ...], Scalar] = {(): coefficient}
        for name in self.outer:
            groups = {(*powers, n): part for powers, whole in groups.items() for n, part in _by_power(whole, name)}
        order = sorted(groups, key=lambda powers: (sum(powers), [-power for power in powers]))
        last = [Name(name) for name in self.outer]
        monomials = [monomial for powers in order for monomial in with_common_factor(groups[powers])]
        return [
            m._replace(scalars=sorted(m.scalars, key=lambda scalar: scalar[0] in last and scalar[1] > 0))
            for m in monomials
        ]


def _by_power(value: Scalar, name: str) -> list[tuple[int, Scalar]]:
    """The terms with each power of a symbol."""
    if name not in value.symbols or name in value.divisor.symbols:
        return [(0, value)]
    return [(n, part * Scalar.symbol(name) ** n) for n, part in value.by_power(name).items()]


class Equation(NamedTuple):
    left: str
    """The Greek letter at its start is spelt out."""
    right: Formula

    @property
    def indices(self) -> list[str]:
        """Those of the left side."""
        return re.findall(r"\w+", self.left.partition("[")[2])

    def printed(self, matrices: Matrices) -> Formula:
        return self.right._replace(matrices=matrices, rows=self.indices)


class Shown(NamedTuple):
    """One diagram of a graph."""

    diagram: Diagram
    z: Finding | None
    name: str
    """That of its file, without the ending."""

    @property
    def has_integrand(self) -> bool:
        """The stem of a massless tadpole has the denominator 0."""
        lines = self.z.origin.propagators if self.z else ()
        return bool(self.z) and all(d.momentum != "0" or d.mass for line in lines for d in line.denominators)

    def routed(self, limits: Limits) -> str:
        """The diagram, with every momentum written."""
        return (self.z and self.z.origin.diagram) or _routed(self.diagram, limits)


@lru_cache(maxsize=10_000)
def _routed(diagram: Diagram, limits: Limits) -> str:
    """Many graphs share a diagram, which both their page and their files need."""
    graph = diagram.problem("graph", limits).graph
    assert graph is not None
    return describe(graph)


class Card(NamedTuple):
    graph: Graph
    external_names: Sequence[str]
    diagrams: list[Shown]
    vanishes: str
    equations: list[Equation]
    remarks: list[str]
    integral: str = ""
    """The name of its ∫ Z / denominators in the sum of an amplitude."""
    soft: bool = False
    """It may have an infrared pole."""

    @property
    def line_names(self) -> list[str]:
        """The field of each propagator, or both where they are not conjugate."""
        lines = [line.propagator for line in self.graph.topology.lines]
        return [x.start.name if x.start.conjugate == x.end.name else f"{x.start.name}–{x.end.name}" for x in lines]

    @property
    def all_remarks(self) -> list[str]:
        return [*self.remarks, f"It vanishes {_REASONS[self.vanishes]}."] if self.vanishes else self.remarks

    @property
    def written_colour(self) -> Formula:
        return Formula(self.graph.written_colour)


class StepTerm(NamedTuple):
    """A term of a counterterm that is no single graph."""

    label: str
    meaning: str
    equations: list[Equation]

    @property
    def title(self) -> str:
        return f"Term {self.label} is {self.meaning}"


class Column(NamedTuple):
    """The shares of one product of couplings and tensors, by the labels of their terms."""

    product: Formula
    shares: dict[str, Fraction]


class Step(NamedTuple):
    """One order of one two-point function. Each term has Σ and then γ, and the step has Σ, δZ and γ."""

    order: int
    role: str
    fields: Fields
    cards: list[Card]
    terms: list[StepTerm]
    equations: list[Equation]

    @property
    def title(self) -> tuple[str, str, str]:
        """The names of its fields are in the middle."""
        return "Two-point function of ", entry_name(self.fields), f" at {counted(self.order, 'loop')}"

    def sorted_out(self) -> tuple[list[Card], dict[str, list[str]]]:
        """The graphs that deserve room, and the labels of the others under what is to be said of them."""
        shown, others = [], defaultdict(list)
        for card in self.cards:
            if card.equations and (card.equations[0].right.terms or card.soft):
                shown.append(card)
            else:
                what = f"vanishes {_REASONS[card.vanishes]}" if card.vanishes else "adds nothing to this Σ"
                others[what].append(card.graph.label)
        return shown, {
            f"One graph {what}: " if len(labels) == 1 else f"Each of these {len(labels)} graphs {what}: ": labels
            for what, labels in others.items()
        }

    def columns(self) -> list[Column]:
        columns: dict[tuple[Scalar, Colour], dict[str, Fraction]] = defaultdict(dict)
        graphs = [(card.graph.label, card.equations) for card in self.cards if card.equations]
        for label, (_, share) in [*graphs, *((term.label, term.equations) for term in self.terms)]:
            for value, tensors in share.right.terms:
                for number, powers in value.terms():
                    product = Scalar.from_terms([ScalarTerm(Fraction(1), powers)]) / value.divisor
                    columns[product, tensors][label] = number
        return [Column(Formula([product]), shares) for product, shares in columns.items()]


class Derivation(NamedTuple):
    notes: list[str]
    steps: list[Step]
    conclusion: list[str]
    equations: list[Equation]
    """γ of the ghost and of the gauge field, which are no results since they depend on the gauge."""


class Sheet(NamedTuple):
    kind: str
    """`amplitude`, `integrated-amplitude`, `self-energy`, `renormalisation` or `correlator`."""
    title: str
    theory: NamedTheory
    request: Request
    cards: list[Card]
    equations: list[Equation]
    notes: list[str]
    limits: Limits
    derivation: Derivation | None = None
    """That of a renormalisation, if it is wanted. Its steps hold all the cards."""
    is_one_value: bool = False
    """The `plain` format has the right side of its first equation alone."""
    typed: Sequence[str] = ()
    """Texts of the user's in its title and notes, which are shown as they were typed."""
    files: Files = ()
    """Those that its diagrams need besides the files of its theory."""

    def matrices(self) -> Matrices:
        theories = [self.theory, *(card.graph.theory for card in self.cards)]
        return Matrices(kind for theory in theories for kind in theory.rules.action.couplings.values())

    def printed_notes(self) -> list[str]:
        """With that on matrices, for the formats that have them."""
        terms = [term for _, right in self.equations for term in right.terms]
        terms += [term for card in self.cards for term in card.graph.written_colour]
        heads = {tensor.head for _, tensors in terms for tensor in tensors}
        return [*self.notes, _MATRICES] if heads & self.matrices().symmetries.keys() else self.notes
