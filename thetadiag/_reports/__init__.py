"""Amplitudes, self-energies and renormalisation in every format: result → sheet → text, latex, html, json, exports."""

AMPLITUDE_STYLES = ("text", "json", "form", "mathematica", "latex", "html")
SERIES_STYLES = ("text", "plain", "json", "form", "mathematica", "latex", "html")
