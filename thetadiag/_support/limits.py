"""The stated limits, and the refusal past one."""

from __future__ import annotations

from dataclasses import dataclass

from thetadiag_rewrite.errors import LimitError, Place

from .arguments import require


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on the work that one input may ask for. Each has a command-line option, `--max-<name>`."""

    size: int = 1_000_000
    """Bytes in a diagram, term or rule file."""
    nesting: int = 50
    """Brackets open at one time."""
    elements: int = 200
    """Lines and vertices in a diagram."""
    steps: int = 200_000_000
    """Rewriting steps."""
    terms: int = 5_000_000
    """Terms in a result, and θ-diagrams held at one time."""
    weight: int = 30_000
    """Of a loop integral. It grows with the powers of the lines, the degree of the numerator and the order in ε."""

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            require(limit, int, f"the limit on {name}", "Give a whole number.")

    def enforce(self, name: str, found: int, what: str, place: Place | None = None) -> None:
        """Refuse if `found` is past the limit called `name`."""
        limit = getattr(self, name)
        if found > limit:
            raise LimitError(f"{what} is past the limit of {limit}", place, f"Raise it with --max-{name}.")
