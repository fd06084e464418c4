"""The names that a theory declares besides its elements, and what a diagram may not do with them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from flint import fmpq_mat

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.vectors import Vector, named

from .draft import DraftLine
from .model import Field, Graph


class Declared(NamedTuple):
    fields: Mapping[str, Field] = MappingProxyType({})
    """Each can be an external superfield."""
    vectors: frozenset[str] = frozenset()
    fixed_vectors: frozenset[str] = frozenset()
    """The vectors that Feynman rules hold. The others serve assumptions, which speak of the diagram's own momenta."""
    symbols: frozenset[str] = frozenset()
    spinors: frozenset[str] = frozenset()
    """Constant spinors. They are dots that are never integrated, so they share their names with points."""

    @property
    def names(self) -> frozenset[str]:
        """What routing must not choose."""
        return self.vectors | self.symbols | self.spinors


def refuse_spinors_as_labels(lines: Sequence[DraftLine], declared: Declared) -> None:
    for line in lines:
        for label in sorted({line.start, line.end} & declared.spinors):
            cause = f"the label {label} of {line} is a constant spinor of the theory"
            raise InputError(cause, line.place, "Give the point another label.")


def refuse_fixed_loop_momenta(lines: Sequence[DraftLine], momenta: Sequence[Vector], declared: Declared) -> None:
    """A fixed vector may stand in a momentum only where no loop integral can vary it."""
    for line, momentum in zip(lines, momenta, strict=True):
        for name in sorted(declared.fixed_vectors & dict(momentum).keys()) if not line.outside else ():
            external = [p for other, p in zip(lines, momenta, strict=True) if other.outside]
            if _rank(external) < min(_rank(momenta), _rank([*external, named(name)])):
                cause = f"{name} is a fixed vector of the theory, and {line} uses it as a loop momentum"
                raise InputError(cause, line.place, f"Give the loop momentum another name than {name}.")


def _rank(vectors: Sequence[Vector]) -> int:
    names = sorted({name for vector in vectors for name, _ in vector})
    entries = [rational(dict(vector).get(name, 0)) for vector in vectors for name in names]
    return int(fmpq_mat(len(vectors), len(names), entries).rank())


def shared_names(graph: Graph, declared: Declared) -> list[str]:
    """A note on each symbol that has the name of a momentum. The two are never confused, but a reader might."""
    momenta = {name for line in graph.lines for name, _ in line.momentum}
    return [
        f"{name} is a symbol of the theory and also a momentum: alone it is the symbol, and in a product such as "
        f"{name}.{name} the momentum"
        for name in sorted(momenta & declared.symbols)
    ]
