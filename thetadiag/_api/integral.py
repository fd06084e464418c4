"""What `Result.integrate` gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from thetadiag._results import integral


@dataclass(frozen=True, eq=False, repr=False)
class Integral:
    """∫ Z / Π k² of a massless diagram, as a series in `ep`, where the one momentum that flows has the square 1."""

    _integral: integral.Integral

    @property
    def notes(self) -> list[str]:
        """What its poles or its value may hide: infrared poles, and the ambiguity of Z at five vectors."""
        return list(self._integral.cautions)

    def format(self, style: str = "text") -> str:
        """The series as `text`, `plain`, `latex`, `mathematica`, `form` or `json`."""
        return self._integral.format(style)

    def to_sympy(self) -> Any:
        """In the symbols `ep`, `z3`, `z4`, … and those of `Result.to_sympy`."""
        from thetadiag._results.export.symbolic import from_sum

        return from_sum(self._integral.total())

    def __str__(self) -> str:
        return self.format()

    def __repr__(self) -> str:
        return f"<Integral {self.format('plain')}>"

    def _repr_latex_(self) -> str:
        from thetadiag._results.export.latex import displayed_sum

        return displayed_sum(self._integral.total())
