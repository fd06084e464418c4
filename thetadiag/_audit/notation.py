"""How the checks write expressions: as rule files do."""

from __future__ import annotations

from thetadiag._support.wording import multiples
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import fraction

from .sides import Side

TERMS_IN_A_FAILURE = 12


def side_text(side: Side, signature: Signature, most: int | None = None) -> str:
    """A sum of products with rational coefficients; or the first `most` of them."""
    if most is not None and len(side) > most:
        return f"{side_text(side[:most], signature)} + {len(side) - most} more terms"
    return multiples((fraction(number), list(map(signature.text, factors))) for number, factors in side)
