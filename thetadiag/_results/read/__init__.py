"""Formulas and numbers that a user gives."""
