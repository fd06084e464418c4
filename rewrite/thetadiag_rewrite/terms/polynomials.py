"""The terms of a polynomial, and its text. python-flint 0.9 never frees its own text of one, so that is not used."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, pairwise
from math import prod
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

Powers = tuple[tuple[int, int], ...]
"""The position and the power of each generator of a monomial."""


@cache
def context(size: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(tuple(f"@{k};" for k in range(size)), "lex")


def monomials(polynomial: fmpq_mpoly) -> Iterator[tuple[fmpq, Powers]]:
    """
    >>> a, b = fmpq_mpoly_ctx.get(("a", "b"), "lex").gens()
    >>> list(monomials(a * a * b / 2 - b - 3))
    [(1/2, ((0, 2), (1, 1))), (-1, ((1, 1),)), (-3, ())]
    """
    return ((number, a + b + c) for number, a, b, c in _spelt_terms(polynomial, fmpq, tuple))


def polynomial_text(polynomial: fmpq_mpoly, names: Sequence[str], tail: str = "") -> str:
    """An expanded sum, with these names for the generators, and `tail` as the last factor of each term.

    A scalar product is bracketed under a power.

    >>> a, b = fmpq_mpoly_ctx.get(("a", "b"), "lex").gens()
    >>> polynomial_text(a * a / 2 - b, ["k.q", "m"]), polynomial_text(1 - b, ["k.q", "m"], "x")
    ('1/2*(k.q)^2 - m', '-m*x + x')
    """

    def power(name: str, n: int) -> str:
        return f"*{name}" if n == 1 else f"*({name})^{n}" if "." in name else f"*{name}^{n}"

    terms = _spelt_terms(
        polynomial,
        lambda number: f" - {-number}" if number < 0 else f" + {number}",
        lambda powers: "".join([power(names[k], n) for k, n in powers]),
    )
    tail = f"*{tail}" if tail else ""
    text = (tail.join(map("".join, terms)) + tail).replace(" 1*", " ")
    sign = "-" if text.startswith(" - ") else ""
    return "0" if polynomial.is_zero() else sign + text[3:]


def _spelt_terms(
    polynomial: fmpq_mpoly, number: Callable[[fmpq], Any], part: Callable[[Powers], Any]
) -> Iterator[tuple[Any, ...]]:
    """For each term, what is made of its number, and of its powers in each third of the generators.

    A large polynomial has few distinct numbers and thirds of monomials, so each is spelt once. To fetch every exponent
    from FLINT would take longer than all the rest, so those of a term are first packed as the digits of one number.
    """
    if polynomial.is_constant():
        return iter([(number(c), part(()), part(()), part(())) for c in polynomial.coeffs()])
    bases = [int(degree) + 1 for degree in polynomial.degrees()]
    used = [k for k, base in enumerate(bases) if base > 1]
    # The first generator has the highest digit, so that the terms keep their order.
    weights, weight = [1] * len(bases), 1
    for k in reversed(used):
        weights[k], weight = weight, weight * bases[k]
    one_variable = fmpq_mpoly_ctx.get(("x",), "lex")
    packed = polynomial.inflate(weights).project_to_context(one_variable, dict.fromkeys(range(len(bases)), 0))
    codes = list(map(int, chain.from_iterable(packed.monoms())))
    above, below = fmpq_mat(1, len(codes), packed.coeffs()).numer_denom()

    def third(held: Sequence[int]) -> Iterator[Any]:
        @cache
        def spelt(digits: int) -> Any:
            powers = []
            for k in reversed(held):
                digits, power = divmod(digits, bases[k])
                if power:
                    powers.append((k, power))
            return part(tuple(reversed(powers)))

        # Dividing drops the digits of later generators, and the remainder drops those of earlier ones.
        lowest, span = weights[held[-1]] if held else 1, prod(bases[k] for k in held)
        return map(spelt, [code // lowest % span for code in codes])

    numbers = map(cache(lambda top: number(fmpq(top, below))), map(int, above.entries()))
    cuts = [len(used) * n // 3 for n in range(4)]
    return zip(numbers, *(third(used[start:end]) for start, end in pairwise(cuts)), strict=True)
