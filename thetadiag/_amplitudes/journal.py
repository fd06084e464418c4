"""What a calculation keeps for its audit: each list of graphs and each integral, as they went into the result."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from thetadiag._action.vertices import Fields
    from thetadiag._scalars import Series

    from .evaluation import Outcome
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


class Journal:
    def __init__(self) -> None:
        self.listings: list[Listed] = []
        self.outcomes: list[Outcome] = []
        self.integrals: dict[tuple[Skeleton, tuple[str, str]], dict[tuple[int, ...], list[Series]]] = defaultdict(
            lambda: defaultdict(list)
        )
        """By the θ structure and the test states, and then by the shifts. One may be there to several orders in ε."""
