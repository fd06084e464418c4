"""Small pieces of wording."""

from __future__ import annotations


def counted(n: int, one: str, many: str = "") -> str:
    """
    >>> counted(1, "step"), counted(1200, "branch", "branches")
    ('1 step', '1,200 branches')
    """
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def primed_if(dotted: bool, name: str) -> str:
    """A prime marks a dotted index or a θ̄."""
    return name + "'" if dotted else name
