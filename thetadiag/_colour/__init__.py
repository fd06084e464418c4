"""Colour factors. Their identities are the rules in `rules/colour/`, which form a rulebook of their own."""

from .algebra import Algebra
from .groups import GaugeFactor, Group
from .printing import show
from .spaces import ADJ, RBAR, Flavour, R, Representation, Space
from .tensors import Tensor, TensorKind

__all__ = [
    "ADJ",
    "RBAR",
    "Algebra",
    "Flavour",
    "GaugeFactor",
    "Group",
    "R",
    "Representation",
    "Space",
    "Tensor",
    "TensorKind",
    "show",
]
