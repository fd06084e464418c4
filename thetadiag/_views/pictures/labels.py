"""How much room a label takes. The measures are those of TeX's fonts, and SVG fits its text to them."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag._printing.maths import Symbol

FONT = 8.0
"""The size of a label, in points."""

_WIDTHS = {
    **dict.fromkeys("ijlt()[]", 0.42),
    **dict.fromkeys(",:|′.", 0.3),
    **dict.fromkeys("mw−+=×", 0.85),
    "·": 0.4,
}
"""In units of the font's size. Any other capital is as wide as m, and the rest are as wide as a digit."""
_SPACE_AROUND = {"+": 0.17, "−": 0.17, "=": 0.55}
_SCRIPT = 0.85


def width(maths: Sequence[Symbol]) -> float:
    """In points."""
    total = 0.0
    for text, kind, _, sub, sup, _ in maths:
        own = sum(_WIDTHS.get(c, 0.85 if c.isupper() else 0.55) for c in text)
        own += _SPACE_AROUND.get(text, 0) if kind == "operator" else 0.2 if kind == "gap" else 0
        total += FONT * own + _SCRIPT * max(width(sub), width(sup))
    return total


def half_size(maths: Sequence[Symbol]) -> complex:
    """From the centre of a label to its upper right corner."""
    tall = any(symbol.sub or symbol.sup or symbol.accent for symbol in maths)
    return complex(width(maths) / 2, FONT * (0.68 if tall else 0.5))
