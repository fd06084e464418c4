"""The indices of a result in LaTeX: an open one for each external vector and spinor, and the summed ones."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import count, islice
from typing import Any

from thetadiag._printing.spelling import Latex
from thetadiag._results.factor import ResultFactor, unprimed

_VECTOR_INDICES, _SPINOR_INDICES = "mu nu rho sigma kappa lambda tau omega", "alpha beta gamma delta"


def _indices(letters: Sequence[str]) -> Iterator[str]:
    yield from letters
    yield from (f"{letters[0]}_{{{n}}}" for n in count(len(letters) + 1))


class Indexed(Latex):
    reserved = ("Z", r"\sigma", r"\delta", r"\epsilon")

    def __init__(self, *, constants: Collection[str] = ()) -> None:
        super().__init__(constants=constants)
        self.open: dict[str, str] = {}
        """The index of each polarisation that is left out."""
        self.open_spinors: list[str] = []
        self.incoming: dict[str, str] = {}
        """The momentum of each external superfield, by its label."""
        self._spinors: dict[str, str] = {}
        self._letters: list[str] = []
        self._dummies: Iterator[str] = iter(())

    def begin(self, polarisations: Sequence[str], spinors: Sequence[str], *, matrices: bool) -> None:
        """Choose the open indices of an expression. None is σ where there are σ matrices, and none a user's name."""
        letters = [f"\\{name}" for name in _VECTOR_INDICES.split() if not (matrices and name == "sigma")]
        self._letters = [letter for letter in letters if letter not in self.given.values()] or letters
        self.open = dict(zip(polarisations, _indices(self._letters), strict=False))
        self.open_spinors, self._spinors = list(spinors), {}
        for label in spinors:
            self.spinor(label)

    def spinor(self, label: str) -> str:
        if label not in self._spinors:
            index = next(islice(_indices([f"\\{name}" for name in _SPINOR_INDICES.split()]), len(self._spinors), None))
            self._spinors[label] = rf"\dot{index}" if label.endswith("'") else index
        return self._spinors[label]

    def argument(self, label: str) -> str:
        """What tells an external superfield from the others: its momentum, and its label where that is not enough."""
        momentum = self.incoming.get(label)
        parts = [] if momentum is None else [self.momentum(momentum)]
        if list(self.incoming.values()).count(momentum or "") != 1:
            parts.insert(0, self.valid(label))
        return f"({';'.join(parts)})"

    def scripted(self, name: str, high: str, low: str) -> str:
        return name + "".join(f"{sign}{{{script}}}" for sign, script in (("^", high), ("_", low)) if script)

    def with_open_indices(self, name: str) -> str:
        low = " ".join(self.spinor(x) for x in self.open_spinors if not x.endswith("'"))
        high = " ".join([*self.open.values(), *(self.spinor(x) for x in self.open_spinors if x.endswith("'"))])
        name = f"{{{name}}}" if low and "_" in name else name
        return self.scripted(name, high, low)

    def open_indices(self) -> list[str]:
        """A note on what each stands for."""
        indices = [f"{index} for {e}" for e, index in self.open.items()]
        indices += [f"{self.spinor(x)} for the spinor {unprimed(x)}" for x in self.open_spinors]
        return [f"Open indices: {', '.join(indices)}."] if indices else []

    def power(self, base: Any, power: int) -> str:
        return (
            base.kind.latex_power(base, power, self) if isinstance(base, ResultFactor) else super().power(base, power)
        )

    def factors(self, factors: Sequence[ResultFactor]) -> list[str]:
        self._dummies = islice(_indices(self._letters), len(self.open), None)
        return [factor.kind.latex(factor, self) for factor in factors]

    def grouped(self, momentum: str) -> str:
        return self.momentum(momentum) if momentum.isidentifier() else f"({self.momentum(momentum)})"

    def contracted(self, vectors: Sequence[str]) -> tuple[list[str], str]:
        """An upper index for each vector, and the product of those vectors that are not open, with theirs below."""
        indices = [self.open.get(p) or next(self._dummies) for p in vectors]
        carried = [(self.grouped(p), mu) for p, mu in zip(vectors, indices, strict=True) if p not in self.open]
        return indices, "".join(rf"{f'({p})' if '_' in p and p[0] != '(' else p}_{{{mu}}} " for p, mu in carried)

    def sigma(self, barred: bool, indices: str) -> str:
        return (r"\bar\sigma" if barred else r"\sigma") + f"^{{{indices}}}"

    def matrices(self, vectors: Sequence[str], barred: bool) -> str:
        """a b̄ c …"""

        def matrix(p: str, bar: bool) -> str:
            if p in self.open:
                return self.sigma(bar, self.open[p])
            return rf"\overline{{{self.grouped(p)}}}" if bar else self.grouped(p)

        return r"\,".join(matrix(p, barred != k % 2) for k, p in enumerate(vectors))
