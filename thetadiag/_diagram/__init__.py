"""Diagram text in, a checked and routed diagram out."""

from thetadiag._diagram.reader import read
from thetadiag._diagram.writer import describe, routing

__all__ = ["describe", "read", "routing"]
