"""Multiply sums of commuting factors as polynomials, so that a power costs what its result costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from thetadiag_rewrite.errors import LimitError, Place

from .factors import Node, fraction, rational

Summand = tuple[Fraction, tuple[Node, ...]]

MOST_PRODUCTS = 200_000
_MOST_FACTORS = 5_000_000


def multiplied(sums: Sequence[Sequence[Summand]], place: Place | None) -> list[Summand]:
    """The product of the sums, with equal terms collected.

    >>> a, b = (Fraction(1), (Node("a", ()),)), (Fraction(1), (Node("b", ()),))
    >>> [(int(number), "".join(node.head for node in nodes)) for number, nodes in multiplied([[a, b]] * 3, None)]
    [(1, 'aaa'), (3, 'aab'), (3, 'abb'), (1, 'bbb')]
    """
    nodes = list(dict.fromkeys(node for summands in sums for _, factors in summands for node in factors))
    context = fmpq_mpoly_ctx.get(("x", len(nodes) + 1), "lex")  # One spare, since a context cannot be empty.

    def polynomial(summands: Sequence[Summand]) -> fmpq_mpoly:
        terms: dict[tuple[int, ...], fmpq] = {}
        for number, factors in summands:
            counts = Counter(factors)
            powers = (*(counts[node] for node in nodes), 0)
            terms[powers] = terms.get(powers, 0) + rational(number)
        return context.from_dict(terms)

    product = context.constant(1)
    for summands in sums:
        # No product of two polynomials is begun whose terms might not fit in memory.
        require_few(len(product) * len(summands) // 20, place)
        product *= polynomial(summands)
        require_few(len(product), place)
        if len(product) * product.total_degree() > _MOST_FACTORS:
            raise LimitError(f"this multiplies out to more than {_MOST_FACTORS} factors in all", place)
    return [
        (fraction(number), tuple(node for node, power in zip(nodes, powers, strict=False) for _ in range(power)))
        for powers, number in product.terms()
    ]


def require_few(products: int, place: Place | None) -> None:
    if products > MOST_PRODUCTS:
        raise LimitError(f"this multiplies out to more than {MOST_PRODUCTS} products", place)
