"""A result in each format.

The module of a format has `result(expression, origin, integrand)`, and `several(contents)` for a file of named values.
"""
