"""From self-energies to counterterms, and from those to γ and β."""
