"""The public `self_energy` and `renormalise`, with their results."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from thetadiag._amplitudes import self_energy as calculation
from thetadiag._amplitudes.request import MOST_GRAPHS
from thetadiag._amplitudes.two_point import require_loops, two_point
from thetadiag._renormalisation import renormalisation
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.formats import formatted
from thetadiag._reports.shares import shows_derivation, with_derivation
from thetadiag._reports.sheet import Formula
from thetadiag._reports.sheets import renormalisation_sheet, self_energy_sheet
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import load

from . import requests
from .amplitude import _Sheeted, _WithGraphs
from .symbolic import expression_of
from .theory import PathLike


class SelfEnergy(_WithGraphs):
    """The bare Σ of one loop order. It has the formats of an `Amplitude`, and `plain`."""

    _styles = SERIES_STYLES

    def __init__(self, found: calculation.SelfEnergy, limits: Limits) -> None:
        super().__init__(self_energy_sheet(found, limits), found.audits)
        sigma, *longitudinal = (expression_of(equation.right.terms) for equation in self._sheet.equations)
        self.value: Any = sigma
        """Σ through ε⁰, in SymPy's symbols `ep`, `z3`, … and those of the theory."""
        self.longitudinal: Any = longitudinal[0] if longitudinal else None
        """Σ_L of a real field. It is 0 if the graphs are gauge invariant."""
        self.infrared: str | None = found.infrared_reason() or None
        """Why infrared poles may be mixed in, if they may."""


class Renormalisation(_Sheeted):
    """Anomalous dimensions and β functions, in SymPy's symbols. It has the formats of a `SelfEnergy`."""

    _styles = SERIES_STYLES

    def __init__(self, found: renormalisation.Renormalisation, limits: Limits) -> None:
        super().__init__(renormalisation_sheet(found, limits), found.audits)
        self.gamma: dict[str, Any] = {
            each.subject: expression_of(Formula.of(each.value).terms) for each in found.gammas
        }
        """By field."""
        self.beta: dict[str, Any] = {each.subject: expression_of(Formula.of(each.value).terms) for each in found.betas}
        """By coupling."""
        self._found = found

    def format(self, style: str = "text", *, fragment: bool = False, steps: bool = False) -> str:
        """`json`, `latex` and `html` have the graphs with their shares of γ, and so has `text` with `steps`."""
        sheet = with_derivation(self._sheet, self._found) if shows_derivation(style, steps) else self._sheet
        return formatted(sheet, style, self._styles, fragment)


def self_energy(
    field: str,
    *,
    theory: requests.GivenTheory,
    loops: int,
    group: str | None = None,
    values: requests.Values | None = None,
    less: requests.GivenTheory | None = None,
    less_field: str | None = None,
    non_local: bool = False,
    max_graphs: int = MOST_GRAPHS,
    audit: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    limits: Limits | None = None,
) -> SelfEnergy:
    """The bare self-energy of a field at one loop order. The arguments are the options of `thetadiag self-energy`.

    >>> self_energy("Phi", theory="wess-zumino", loops=1).format("plain")
    'y^2/(2*ep) + y^2'
    """
    require(field, str, "the name of a field", 'Give a str, such as "Phi".')
    named = requests.with_action(requests.loaded(theory, limits))
    other = requests.subtracted(less, [less_field] if less_field else [], limits)
    loops = requests.whole(loops, "the number of loops", 1)
    request = replace(
        requests.request_of(named, other, loops, group, values, max_graphs, limits, audit), non_local=non_local
    )
    require_loops(request)
    work = requests.work_of(audit=audit, seed=seed, jobs=jobs, scheduler=scheduler, folder=folder, limits=limits)
    found = calculation.self_energy(two_point(named, field, request, other), work)
    result = SelfEnergy(requests.audited(found, request, work), work.limits)
    result._require_audit()
    return result


def renormalise(
    theory: requests.GivenTheory,
    *,
    loops: int,
    group: str | None = None,
    values: requests.Values | None = None,
    forcer: PathLike | Iterable[PathLike] = (),
    max_graphs: int = MOST_GRAPHS,
    audit: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    limits: Limits | None = None,
) -> Renormalisation:
    """γ and β in minimal subtraction, through a loop order. The arguments are the options of `thetadiag renormalise`.

    >>> renormalise("wess-zumino", loops=2).gamma["Phi"]
    -y**4/2 + y**2/2
    """
    named = requests.with_action(requests.loaded(theory, limits))
    loops = requests.whole(loops, "the number of loops", 1)
    request = requests.request_of(named, None, loops, group, values, max_graphs, limits, audit)
    work = requests.work_of(audit=audit, seed=seed, jobs=jobs, scheduler=scheduler, folder=folder, limits=limits)
    paths = [forcer] if isinstance(forcer, str) or not isinstance(forcer, Iterable) else forcer
    found = renormalisation.renormalise(named, request, work, [load(path, work.limits) for path in paths])
    result = Renormalisation(requests.audited(found, request, work), work.limits)
    result._require_audit()
    return result
