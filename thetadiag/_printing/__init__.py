"""Factored sums, the spelling of names and the typesetter, for results and views alike."""
