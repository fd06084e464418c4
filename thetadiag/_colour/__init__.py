"""Colour factors. The identities are the rules in `rules/colour/`, which the engine runs with a rulebook of their own."""

from .algebra import Algebra
from .printing import show
from .tensors import Tensor, TensorKind

__all__ = ["Algebra", "Tensor", "TensorKind", "show"]
