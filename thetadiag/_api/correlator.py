"""The public `correlator`, with its result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from thetadiag._amplitudes.request import MOST_GRAPHS
from thetadiag._correlators import correlator as calculation
from thetadiag._reports import SERIES_STYLES
from thetadiag._reports.correlators import correlator_sheet
from thetadiag._reports.sheet import Formula
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._support.text import load

from . import requests
from .amplitude import _WithGraphs
from .symbolic import expression_of
from .theory import PathLike


class Correlator(_WithGraphs):
    """⟨O Ō⟩ over its free value, in SymPy's symbols. It has the formats of a `SelfEnergy`."""

    _styles = SERIES_STYLES

    def __init__(self, found: calculation.Correlator, limits: Limits) -> None:
        super().__init__(correlator_sheet(found, limits), found.audits)
        self.value: Any = expression_of(self._sheet.equations[0].right.terms)
        """The ratio. Where `free` is 0, it is dG/d ln q² itself."""
        self.free: Any = expression_of(Formula.of(found.free).terms)
        """dG/d ln q² of the free graph."""
        gammas = (expression_of(Formula.of(gamma).terms) for gamma in found.gammas)
        self.gamma: dict[str, Any] = dict(zip((x.text for x in found.sourced.operators), gammas, strict=True))
        """The anomalous dimension of each operator, by its text."""


def correlator(
    operator: str,
    second: str | None = None,
    *,
    theory: requests.GivenTheory,
    loops: int,
    group: str | None = None,
    values: requests.Values | None = None,
    less: requests.GivenTheory | None = None,
    less_fields: Iterable[str] = (),
    forcer: PathLike | None = None,
    max_graphs: int = MOST_GRAPHS,
    audit: bool = False,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    limits: Limits | None = None,
) -> Correlator:
    """That of an operator with its conjugate, or with that of a `second`, through some loops beyond the free graph.

    The arguments are the options of `thetadiag correlator`.

    >>> correlator("Phibar Phi", theory="wess-zumino", loops=1).gamma
    {'Phibar Phi': 3*y**2}
    """
    texts = [operator] if second is None else [operator, second]
    for text in texts:
        require(text, str, "an operator", 'Give a str, such as "tr(Phi^2)".')
    named, other = requests.with_action(requests.loaded(theory, limits)), requests.subtracted(less, less_fields, limits)
    loops = requests.whole(loops, "the number of loops")
    request = requests.request_of(named, other, loops, group, values, max_graphs, limits, audit)
    work = requests.work_of(audit=audit, seed=seed, jobs=jobs, scheduler=scheduler, folder=folder, limits=limits)
    printed = None if forcer is None else load(forcer, work.limits)
    found = calculation.correlator(named, texts, request, work, other, printed)
    result = Correlator(requests.audited(found, request, work), work.limits)
    result._require_audit()
    return result
