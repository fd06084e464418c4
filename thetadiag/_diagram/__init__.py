"""Diagram text in, a checked and routed diagram out."""

from .reader import read
from .writer import describe, routing

__all__ = ["describe", "read", "routing"]
