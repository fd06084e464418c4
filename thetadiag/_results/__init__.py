"""Results: their values, their comparison, and the forms in which they are written."""

from thetadiag_rewrite.errors import InputError, nearest

FORMATS = ("text", "plain", "latex", "mathematica", "form", "json")
SUFFIXES = {"text": ".txt", "plain": ".plain", "latex": ".tex", "mathematica": ".m", "form": ".frm", "json": ".json"}
SUFFIXES["forcer"] = ".frm"
"""The ending of a file in each format."""


def require_format(style: str) -> None:
    if style not in FORMATS:
        hint = nearest(str(style), FORMATS) or f"The formats are {', '.join(FORMATS)}."
        raise InputError(f"unknown format {style!r}", hint=hint)
