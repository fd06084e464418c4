"""Stored derivations, in JSON Lines: a header, a step a line, and a footer. docs/audit.md gives the format."""

FORMAT, VERSION = "thetadiag-trace", 1
