"""Amplitudes, self-energies and renormalisation in every format: result → sheet → a document, json or an export."""

AMPLITUDE_STYLES = ("text", "json", "form", "mathematica", "latex", "html")
SERIES_STYLES = ("text", "plain", "json", "form", "mathematica", "latex", "html")
