"""From a diagram to a term, and by rewriting to its result."""
