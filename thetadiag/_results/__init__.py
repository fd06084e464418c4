"""Results: their values, their comparison, and the forms in which they are written."""

FORMATS = ("text", "plain", "latex", "mathematica", "form", "json")
SUFFIXES = {"text": ".txt", "plain": ".plain", "latex": ".tex", "mathematica": ".m", "form": ".frm", "json": ".json"}
"""The ending of a file in each format."""
