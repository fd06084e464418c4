"""Colour factors. Their identities are the rules in `rules/colour/`, which form a rulebook of their own."""

from .algebra import Algebra
from .printing import show
from .rulebook import Group
from .spaces import ADJ, RBAR, Flavour, GaugeFactor, R, Representation, Space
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
