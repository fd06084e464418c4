"""The public `amplitude`, with its result and its graphs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from thetadiag._action.review import tadpoles
from thetadiag._amplitudes import amplitude as calculation
from thetadiag._amplitudes.auditing import Audits
from thetadiag._amplitudes.request import MOST_GRAPHS
from thetadiag._reports import AMPLITUDE_STYLES, SERIES_STYLES
from thetadiag._reports.formats import formatted
from thetadiag._reports.sheet import Card, Formula, Sheet
from thetadiag._reports.sheets import amplitude_sheet, in_integrals, integral_symbol
from thetadiag._scalars import ONE
from thetadiag._scalars.symbolic import to_sympy
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag_rewrite.errors import CheckError, InputError

from . import requests
from .diagram import Diagram
from .result import Result
from .symbolic import expression_of
from .theory import PathLike, Theory


class Graph:
    """One graph of an amplitude or a self-energy: symmetry factor × sign × couplings × colour × ∫ Z / denominators."""

    def __init__(self, card: Card, sheet: Sheet) -> None:
        self._card, self._sheet, graph = card, sheet, card.graph
        self.label: str = graph.label
        self.symmetry_factor: Fraction = graph.topology.symmetry
        self.sign: int = -graph.sign if graph.subtracted else graph.sign
        """From the odd fields, and from being subtracted."""
        self.couplings: Any = to_sympy(graph.couplings)
        self.colour: Any = expression_of(Formula.of(graph.colour).terms)
        """A SymPy expression, in which each tensor is a function of its indices."""
        self.propagators: tuple[str, ...] = tuple(card.line_names)
        self.vanishes: str | None = card.vanishes or None
        """Why it is 0, if it is: `colour`, `θ` or `scale`."""

    @cached_property
    def diagram(self) -> Diagram:
        shown = self._card.diagrams[0]
        theory = Theory._of(shown.diagram.files + shown.diagram.further)
        return Diagram(shown.routed(self._sheet.limits), theory, name=shown.name, limits=self._sheet.limits)

    @cached_property
    def z(self) -> Result:
        """`z.integrand()` has the denominators too."""
        found = self._card.diagrams[0].z
        return Result._of(found) if found else self.diagram.evaluate()

    @property
    def value(self) -> Any:
        """What it adds to the sum: to Σ, or to the amplitude in terms of its integrals. In an integrated amplitude, it
        is what it adds to the first structure."""
        if self._card.equations:
            return expression_of(self._card.equations[0].right.terms)
        integral = sympy.Symbol(self._card.integral) if self._card.integral else 0
        return sympy.expand(integral * expression_of(Formula.of(self._card.graph.weights()).terms))

    def __repr__(self) -> str:
        return f"<Graph {self.label}: {' '.join(self.propagators)}>"

    def _repr_html_(self) -> str:
        from .notebook import sheet_html

        return sheet_html(self._sheet._replace(cards=[self._card], equations=[], notes=[]))


class _Sheeted:
    """What the results from an action share."""

    _styles: tuple[str, ...]

    def __init__(self, sheet: Sheet, audits: Audits | None) -> None:
        self._sheet, self._audits = sheet, audits

    @property
    def notes(self) -> tuple[str, ...]:
        """Its conventions, and what was checked, assumed and left out."""
        return tuple(self._sheet.notes)

    def format(self, style: str = "text", *, fragment: bool = False) -> str:
        """A `fragment` of `latex` has no preamble."""
        return formatted(self._sheet, style, self._styles, fragment)

    def _require_audit(self) -> None:
        for failure in self._audits.failures if self._audits else ():
            raise CheckError(f"the audit did not pass:\n{failure}")

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        return f"<{self._sheet.title}>"

    def _repr_html_(self) -> str:
        from .notebook import sheet_html

        return sheet_html(self._sheet)


class _WithGraphs(_Sheeted):
    @cached_property
    def graphs(self) -> tuple[Graph, ...]:
        return tuple(Graph(card, self._sheet) for card in self._sheet.cards)


class Amplitude(_WithGraphs):
    """The graphs of one loop order, and their sum. Formats: `text`, `json`, `form`, `mathematica`, `latex`, `html`.

    Once it is integrated, it has `plain` too."""

    def __init__(self, found: calculation.Amplitude, limits: Limits) -> None:
        super().__init__(amplitude_sheet(found, limits), found.audits)
        self._found, self._styles = found, AMPLITUDE_STYLES if found.values is None else SERIES_STYLES

    @property
    def integrated(self) -> dict[str, Any]:
        """With `integrate`: the coefficient through ε⁰ of each structure of the external superfields, by its text."""
        if self._found.values is None:
            raise InputError("this amplitude is not integrated", hint="Give integrate=True.")
        values = (expression_of(right.terms) for _, right in self._sheet.equations)
        return dict(zip(self._found.values.structures, values, strict=True))

    @property
    def total(self) -> dict[Any, Any]:
        """For each colour structure, its coefficient in the symbols I1, I2, … of `integrands`."""
        return {expression_of([(ONE, x)]): to_sympy(value) for value, x in Formula.of(in_integrals(self._found)).terms}

    @property
    def integrands(self) -> dict[Any, Result]:
        """Z over its denominators, for each of the symbols I1, I2, …"""
        return {sympy.Symbol(integral_symbol(n)): Result._of(z).integrand() for n, z in self._found.integrals().items()}


def amplitude(
    *fields: str,
    theory: requests.GivenTheory,
    loops: int,
    group: str | None = None,
    values: requests.Values | None = None,
    less: requests.GivenTheory | None = None,
    less_fields: Iterable[str] = (),
    connected: bool = False,
    scaleless: bool = False,
    orders: Mapping[str, int] | None = None,
    containing: Iterable[str] = (),
    without: Iterable[str] = (),
    momenta: str | Iterable[str | int] | None = None,
    integrate: bool = False,
    max_graphs: int = MOST_GRAPHS,
    audit: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    limits: Limits | None = None,
) -> Amplitude:
    """Every graph with these external superfields, such as "Qbar", or components, such as "V.gaugino".

    The arguments are the options of `thetadiag amplitude`. An `audit` that does not pass raises `CheckError`.

    >>> (graph,) = amplitude("Phi.scalar", "Phibar.scalar", theory="wess-zumino", loops=1).graphs
    >>> graph.symmetry_factor, graph.couplings, graph.z.format("plain")
    (Fraction(1, 2), y**2, '-q.q')
    """
    named, other = requests.with_action(requests.loaded(theory, limits)), requests.subtracted(less, less_fields, limits)
    if not fields:
        raise InputError("an amplitude needs at least one external line")
    loops = requests.whole(loops, "the number of loops")
    request = replace(
        requests.request_of(named, other, loops, group, values, max_graphs, limits, audit),
        connected=connected,
        scaleless=scaleless,
        orders={name: requests.whole(n, f"the power of {name}") for name, n in (orders or {}).items()},
        containing=requests.names(containing),
        without=requests.names(without),
    )
    work = requests.work_of(audit=audit, seed=seed, jobs=jobs, scheduler=scheduler, folder=folder, limits=limits)
    for warning in tadpoles(named.rules):
        work.note(warning)
    require(momenta, Iterable | None, "the momenta", 'Give a text such as "q, 0, -q", or a list.')
    listed = momenta if momenta is None or isinstance(momenta, str) else ", ".join(map(str, momenta))
    found = calculation.amplitude(named, requests.names(fields), request, work, other, listed, integrate)
    result = Amplitude(requests.audited(found, request, work), work.limits)
    result._require_audit()
    return result
