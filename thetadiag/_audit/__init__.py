"""Checks of steps, rules and results against explicit components."""
