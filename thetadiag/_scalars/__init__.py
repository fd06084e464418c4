"""Exact arithmetic on FLINT: the one kind of scalar from an action to γ, and its series in ε."""

from .scalar import IMAGINARY_UNIT, ONE, ZERO, I, Powers, Scalar, ScalarLike, ScalarTerm, Values, product_of, sum_of
from .series import EPSILON, PrecisionError, Series

__all__ = [
    "EPSILON",
    "IMAGINARY_UNIT",
    "ONE",
    "ZERO",
    "I",
    "Powers",
    "PrecisionError",
    "Scalar",
    "ScalarLike",
    "ScalarTerm",
    "Series",
    "Values",
    "product_of",
    "sum_of",
]
