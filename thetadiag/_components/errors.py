"""Why an expression has no value."""


class IllFormed(ValueError):
    """A factor or a product that has no value."""


class NoMeaning(LookupError):
    """Something that the evaluator does not know."""
