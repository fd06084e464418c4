"""Z multiplied out, on one line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from flint import fmpq_mpoly

from rewrite.ring import polynomial_text

from .expression import Expression, Factor


def spelling(expression: Expression) -> Callable[[Factor], str]:
    """One factor that the plain format lacks puts them all in the term notation, so that the whole reads back."""
    final = all(factor.head in ("eps", "chain") for factors, _ in expression.terms for factor in factors)
    return Factor.plain if final else Factor.notation


def plain(expression: Expression) -> str:
    return expanded(expression, spelling(expression))


def expanded(expression: Expression, spell: Callable[[Factor], str]) -> str:
    used = set(expression.used())
    names = [spell(scalar) if scalar in used else "" for scalar in expression.scalars]
    return added(_multiplied(c, names, "*".join(map(spell, factors))) for factors, c in expression.terms)


def _multiplied(coefficient: fmpq_mpoly, names: Sequence[str], tail: str) -> str:
    """No name holds a sign between spaces, so those are where the terms part."""
    text = polynomial_text(coefficient, names)
    if not tail:
        return text
    text = text.replace(" + ", f"*{tail} + ").replace(" - ", f"*{tail} - ")
    unit = text in ("1", "-1") or text.endswith((" + 1", " - 1"))
    return text[:-1] + tail if unit else f"{text}*{tail}"


def added(parts: Iterable[str], space: str = " ") -> str:
    """The sum of some texts, each of which may start with a minus sign.

    >>> added(["-a", "b", "-c"]), added([])
    ('-a + b - c', '0')
    """
    first, *others = [*parts] or ["0"]
    return first + "".join([f"{space}- {part[1:]}" if part[0] == "-" else f"{space}+ {part}" for part in others])
