"""From an action to its Feynman rules.

text → declarations → products (series expanded) → terms (indices contracted) → vertices, propagators → rule text

The rule text is an ordinary theory, so the path from a diagram to Z needs nothing from here.
"""
