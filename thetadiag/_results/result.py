"""The result of a derivation."""

from __future__ import annotations

from rewrite.derivation import Derivation
from rewrite.ring import polynomial_text
from rewrite.terms import Factor, head_of
from thetadiag._diagram.model import Graph


class Result:
    """The polynomial Z."""

    _plain: str

    @classmethod
    def _of(cls, derivation: Derivation, graph: Graph | None) -> Result:
        def text(factor: Factor) -> str:
            atoms = [atom[1:].rstrip("'") for atom in factor[1:]]
            head = head_of(factor)
            return ".".join(atoms) if head == "Dot" else atoms[0] if head == "Symbol" else f"{head}({','.join(atoms)})"

        names, parts = [text(g) for g in derivation.ring.generators], []
        for factors, coefficient in derivation.terms().items():
            tail = "".join("*" + text(factor) for factor in factors)
            parts.append(
                polynomial_text(coefficient, names).replace(" + ", tail + " + ").replace(" - ", tail + " - ") + tail
            )
        result = cls()
        result._plain = " + ".join(parts).replace("+ -", "- ") or "0"
        return result

    def _vanishes(self) -> bool:
        return self._plain == "0"

    def format(self, style: str = "text") -> str:
        return self._plain
