"""Derivations for reading: steps → tree, subtotals → outline, page → blocks → text, latex, html."""
