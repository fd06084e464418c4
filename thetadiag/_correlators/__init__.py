"""Correlators of composite operators, each as the two-point function of a source.

operators (their sources) → mixing (their Z, or a refusal) → graphs (bare ones and counterterms) → correlator
"""
