"""Grassmann integrals of N=1, d=4 super-Feynman diagrams by the θ-diagram method."""
