"""The refusals of this package."""


class IntegralError(ValueError):
    """An integrand, or a result of Forcer, that cannot be handled. The message says why."""


class PrecisionError(IntegralError):
    """An order in ε that is not known."""
