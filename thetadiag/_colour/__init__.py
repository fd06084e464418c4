"""Colour factors. Their identities are the rules in `rules/colour/`, which form a rulebook of their own."""

from .algebra import Algebra
from .groups import GaugeFactor, Group
from .printing import show
from .spaces import Flavour, Representation, Space
from .tensors import Tensor, TensorKind

__all__ = [
    "Algebra",
    "Flavour",
    "GaugeFactor",
    "Group",
    "Representation",
    "Space",
    "Tensor",
    "TensorKind",
    "show",
]
