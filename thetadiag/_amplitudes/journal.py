"""What a calculation keeps for its audit: each list of graphs and each integral, as they went into the result."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Sequence

    from thetadiag._action.vertices import Fields

    from .evaluation import Outcome
    from .externals import External
    from .gauge_lines import Shifts
    from .graphs import Graph, Skeleton
    from .model import Counterterm, Model
    from .topology import Topology


class Listed(NamedTuple):
    model: Model
    externals: Fields
    loops: int
    order: int
    """That of all counterterms in one graph."""
    counterterms: tuple[Counterterm, ...]
    """Those that the model had."""
    graphs: list[tuple[Topology, list[Graph]]]


class Done(NamedTuple):
    """What a θ structure has given between some external lines."""

    skeleton: Skeleton
    externals: Sequence[External]
    shifts: tuple[Shifts, ...]
    outcome: Outcome


class Journal:
    def __init__(self) -> None:
        self.listings: list[Listed] = []
        self.diagrams: list[Done] = []
