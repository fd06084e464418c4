"""Hold vertices and propagators against the action itself, in explicit components and matrices."""

from .check import check_feynman_rules

__all__ = ["check_feynman_rules"]
