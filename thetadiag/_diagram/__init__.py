"""Diagram text in, a checked and routed diagram out."""
