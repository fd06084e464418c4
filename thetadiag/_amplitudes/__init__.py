"""From the Feynman rules of an action to the sum of its graphs. Nothing here writes output.

generator (shapes) → listing (their fields) → graphs (N × T) → evaluation (Z, integrals) → amplitude, self-energy
"""
