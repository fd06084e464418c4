"""The refusal of this package."""


class IntegralError(ValueError):
    """An integrand that cannot be handled. The message says why."""
