"""Which graphs are asked for, and how the work on them is to be done."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from thetadiag._action.feynman import FeynmanRules
from thetadiag._batch.task import Answer, Note
from thetadiag._batch.workers import Workers
from thetadiag._colour import Group
from thetadiag._scalars import Values
from thetadiag._support.limits import Limits

from .journal import Journal

MOST_GRAPHS = 10_000
MOST_LOOPS = 8
MOST_EXTERNALS = 8
AUDITED = "audit"


@dataclass(frozen=True)
class NamedTheory:
    rules: FeynmanRules
    name: str
    options: str
    """The command-line options that load it."""


@dataclass(frozen=True, kw_only=True)
class Request:
    loops: int
    group: Group | None = None
    values: Values = field(default_factory=dict)
    """What to put for some symbols, such as 2N for Nf."""
    connected: bool = False
    scaleless: bool = False
    orders: Mapping[str, int] = field(default_factory=dict)
    """The power that each of some couplings must have."""
    containing: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    """Fields that must, and must not, have a line inside the graph."""
    most_graphs: int = MOST_GRAPHS
    limits: Limits = field(default_factory=Limits)
    summed: bool = False
    """Only the sum is wanted. Then one graph stands for all that differ in like fields, or by a symmetry."""
    non_local: bool = False
    """In the gauge in which a self-energy on a gauge line only multiplies that line. Such graphs are not listed."""
    journal: Journal | None = None
    """With an audit."""


@dataclass(frozen=True, kw_only=True)
class Work:
    limits: Limits = field(default_factory=Limits)
    workers: Workers = field(default_factory=Workers)
    folder: str | None = None
    """Keeps what is done, so that a later run can go on from there."""
    audit: bool = False
    seed: int = 0
    note: Note = lambda _: None
    done: dict[Hashable, Answer] = field(default_factory=dict)
    """By task. The self-energies of one renormalisation share most of their diagrams."""

    @property
    def shelf(self) -> str | None:
        """Where finished work is kept. That of an audit stands apart, since all of it belongs to one calculation."""
        return os.path.join(self.folder, AUDITED) if self.folder and self.audit else self.folder

    def aside(self) -> Work:
        """For a few small diagrams that are not shown: in this process, and without an audit."""
        return Work(limits=self.limits, done=self.done)
