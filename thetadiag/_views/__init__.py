"""Derivations for reading, and pictures."""
