"""Z multiplied out, on one line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from flint import fmpq_mpoly

from thetadiag._results.expression import Expression, Factor


def spelling(expression: Expression) -> Callable[[Factor], str]:
    """One factor that the plain format lacks puts them all in the term notation, so that the whole reads back."""
    final = all(factor.head in ("eps", "chain") for factors, _ in expression.terms for factor in factors)
    return Factor.plain if final else Factor.notation


def plain(expression: Expression) -> str:
    spell = spelling(expression)
    names = list(map(spell, expression.scalars))
    return added(_multiplied(c, names, "*".join(map(spell, factors))) for factors, c in expression.terms)


def _multiplied(coefficient: fmpq_mpoly, names: Sequence[str], tail: str) -> str:
    """FLINT's text, cut before each generator, has few distinct pieces. Each is respelt once."""

    @cache
    def respelt(piece: str) -> str:
        position, _, rest = piece.partition(";")
        name = names[int(position)]
        return (f"({name})" if rest[:1] == "^" and "." in name else name) + rest.replace(" ", f"*{tail} ", bool(tail))

    first, *pieces = str(coefficient).split("@")
    text = first + "".join(map(respelt, pieces))
    if not tail:
        return text
    unit = text in ("1", "-1") or text.endswith((" + 1", " - 1"))
    return text[:-1] + tail if unit else f"{text}*{tail}"


def added(parts: Iterable[str]) -> str:
    """The sum of some texts, each of which may start with a minus sign.

    >>> added(["-a", "b", "-c"]), added([])
    ('-a + b - c', '0')
    """
    first, *others = [*parts] or ["0"]
    return first + "".join([f" - {part[1:]}" if part[0] == "-" else f" + {part}" for part in others])
