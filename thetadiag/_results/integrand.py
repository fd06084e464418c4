"""The denominators that go with Z, and the momenta to integrate over."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from flint import fmpq_mat

from thetadiag._results.read.given import require_value
from thetadiag_rewrite import vectors
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms import fraction, rational
from thetadiag_rewrite.vectors import Vector

from .expression import Expression, Names, vector
from .origin import Origin
from .substitution import replaced, substituted

_ROUTE = "Leave the momenta of the propagators out, and they are routed."


class Integrand(NamedTuple):
    numerator: Expression
    denominators: list[tuple[str, int]]
    """Each momentum p that gives a 1/p², with the number of lines that carry it."""
    loops: list[str]
    renamed: dict[str, str]
    """The outside momenta that needed a name of their own, each in the diagram's names."""
    jacobian: str

    @classmethod
    def of(cls, expression: Expression, origin: Origin) -> Integrand:
        if origin.diagram is None:
            raise InputError("only the result of a diagram has an integrand: a θ-expression has no propagators")
        if not origin.conserved:
            raise InputError("an integrand needs momenta that are conserved at every vertex", hint=_ROUTE)
        for line in origin.propagators:
            if not vector(line.momentum):
                raise InputError(f"{line.line} carries no momentum, so the denominator of the integrand is 0")
        outside, wanted = [vector(x.momentum) for x in origin.outside], _loop_number(origin)
        lines, renamed = [vector(line.momentum) for line in origin.propagators], dict[str, str]()
        if len(_loops(lines, outside)) < wanted:
            require_value(expression.factors(), "cannot be written in other momenta")
            taken = {*_names([*lines, *outside]), *Names.of(expression.factors()).vectors}
            new, renamed = _own_names(outside, taken)
            lines, outside = ([replaced(vectors.show(p), new) for p in side] for side in (lines, outside))
            expression = substituted(expression, new)
        loops = _loops(lines, outside)
        if len(loops) != wanted:
            cause = f"the number of loops is {wanted}, but the number of free momenta in them is {len(loops)}"
            raise InputError(cause, hint=_ROUTE)
        chords = [lines[k] for k in _independent(_matrix(lines, loops).transpose())]
        jacobian = _matrix(chords, loops).det() ** 4 if loops else 1
        texts = [vectors.show(vectors.combine([(1 if p[0][1] > 0 else -1, p)])) for p in lines]
        return cls(expression, [(p, texts.count(p)) for p in dict.fromkeys(texts)], loops, renamed, str(jacobian))

    def notes(self) -> list[str]:
        notes = [f"Loop momenta: {', '.join(self.loops) or 'none'}."]
        if self.renamed:
            listed = ", ".join(f"{name} = {old}" for name, old in self.renamed.items())
            notes.append(f"New names for outside momenta, flowing in: {listed}.")
        if self.jacobian != "1":
            notes.append(f"The loop momenta are scaled: multiply their measure by {self.jacobian}.")
        return [
            *notes,
            "Each propagator has the denominator p^2. No mass is known: make it p^2 + m^2 on a massive line.",
        ]


def _loop_number(origin: Origin) -> int:
    """The lines that close a loop, as they are added one by one."""
    joined: dict[str, frozenset[str]] = {}
    loops = 0
    for line in origin.propagators:
        first, second = (joined.get(end, frozenset([end])) for end in (line.start, line.end))
        loops += first == second
        joined |= dict.fromkeys(first | second, first | second)
    return loops


def _names(momenta: Sequence[Vector]) -> list[str]:
    return sorted({name for p in momenta for name, _ in p})


def _matrix(momenta: Sequence[Vector], names: Sequence[str]) -> fmpq_mat:
    return fmpq_mat(len(momenta), len(names), [rational(dict(p).get(name, 0)) for p in momenta for name in names])


def _independent(matrix: fmpq_mat) -> list[int]:
    """The columns that do not depend on earlier ones."""
    reduced, rank = matrix.rref()
    return [next(k for k in range(matrix.ncols()) if reduced[row, k]) for row in range(rank)]


def _loops(lines: Sequence[Vector], outside: Sequence[Vector]) -> list[str]:
    fixed = _names(outside)
    free = [name for name in _names(lines) if name not in fixed]
    return [free[k] for k in _independent(_matrix(lines, free))]


def _own_names(outside: Sequence[Vector], taken: set[str]) -> tuple[dict[str, Vector], dict[str, str]]:
    """Name a basis of the outside momenta, and solve for the last of the old names. The others run in loops."""
    names, outside = _names(outside)[::-1], sorted(outside, key=lambda p: len(p) > 1)
    basis = [outside[k] for k in _independent(_matrix(outside, names).transpose())]
    solved = [names[k] for k in _independent(_matrix(basis, names))]
    fresh = (name for k in count(1) if (name := f"q{k}") not in taken)
    own = [p if len(p) == 1 else vectors.named(next(fresh)) for p in basis]
    sides = [
        vectors.combine([(1, q), (-1, tuple(x for x in p if x[0] not in solved))])
        for p, q in zip(basis, own, strict=True)
    ]
    inverse = _matrix(basis, solved).inv()
    new = {
        name: vectors.combine((fraction(inverse[row, k]), side) for k, side in enumerate(sides))
        for row, name in enumerate(solved)
    }
    return new, {vectors.show(q): vectors.show(p) for p, q in zip(basis, own, strict=True) if p != q}
