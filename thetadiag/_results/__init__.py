"""Results: their values, their comparison, and the forms in which they are written."""

from collections.abc import Sequence

from thetadiag_rewrite.errors import InputError, nearest

FORMATS = ("text", "plain", "latex", "mathematica", "form", "json")
SUFFIXES = {"text": ".txt", "plain": ".plain", "latex": ".tex", "mathematica": ".m", "form": ".frm", "json": ".json"}
SUFFIXES["forcer"] = ".frm"
"""The ending of a file in each format."""


def require_format(style: str, formats: Sequence[str] = FORMATS) -> None:
    if style not in formats:
        hint = nearest(str(style), formats) or f"The formats are {', '.join(formats)}."
        raise InputError(f"unknown format {style!r}", hint=hint)
