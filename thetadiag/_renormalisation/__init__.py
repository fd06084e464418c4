"""From self-energies to counterterms, and from those to γ and β.

renormalisable (what the method covers) → two_points (their graphs) → counterterms (Z, order by order) → beta
"""
