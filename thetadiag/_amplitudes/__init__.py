"""From the Feynman rules of an action to the sum of its graphs. Nothing here writes output.

generator (shapes) → labelling, listing → graphs (N × T) → evaluation (Z, integrals) → amplitude, self-energy
"""
