"""Colour factors. Their identities are the rules in `rules/colour/`, which form a rulebook of their own."""

from .algebra import Algebra
from .printing import show
from .tensors import Tensor, TensorKind

__all__ = ["Algebra", "Tensor", "TensorKind", "show"]
