"""A Grassmann algebra over the integers.

A monomial is a bit mask, and stands for the product of its generators from the lowest bit to the highest.
An element maps monomials to integers, and is never changed once it is made. `reduced` takes it modulo a prime.

Every variable owns a *slot* of two adjacent bits. Those of a spinor are its two components. Those of an index say
which of its two values a term has; they commute with everything, so `odd` masks tell the two sorts apart.
"""

from collections.abc import Iterable
from functools import lru_cache

Element = dict[int, int]

ONE: Element = {0: 1}


def reduced(element: Element, prime: int) -> Element:
    return {monomial: r for monomial, c in element.items() if (r := c % prime)}


def _without_zeros(element: Element) -> Element:
    return {monomial: c for monomial, c in element.items() if c}


def combine(terms: Iterable[tuple[int, Element]]) -> Element:
    """A linear combination."""
    total: Element = {}
    for factor, element in terms:
        for monomial, c in element.items():
            total[monomial] = total.get(monomial, 0) + factor * c
    return _without_zeros(total)


def support(element: Element) -> int:
    """The generators that occur."""
    bits = 0
    for monomial in element:
        bits |= monomial
    return bits


@lru_cache(maxsize=1 << 16)
def crossings(monomial: int) -> int:
    """The generators that change sign on moving from the left of an odd-generator monomial to their place in it."""
    bits = 0
    while monomial:
        lowest = monomial & -monomial
        bits ^= -(lowest << 1)
        monomial ^= lowest
    return bits


def multiply(left: Element, right: Element, odd: int = -1, top: int = 0) -> Element:
    """The product; with `top`, the coefficient in it of those generators, which must fill whole slots."""
    shared = support(left) & support(right) | top
    groups: dict[int, list[tuple[int, int, int]]] = {}
    for b, y in right.items():
        groups.setdefault(b & shared, []).append((b, crossings(b & odd) & odd, y))
    by_top: dict[int, list[int]] = {}
    for key in groups:
        by_top.setdefault(key & top, []).append(key)

    partners: dict[int, list[tuple[int, int, int]]] = {}
    total: Element = {}
    so_far = total.get
    for a, x in left.items():
        key = a & shared
        if key not in partners:
            partners[key] = [row for other in by_top.get(top & ~key, ()) if not other & key for row in groups[other]]
        rest = a ^ top
        for b, crossed, y in partners[key]:
            monomial = rest ^ b
            if (a & crossed).bit_count() & 1:
                total[monomial] = so_far(monomial, 0) - x * y
            else:
                total[monomial] = so_far(monomial, 0) + x * y
    return _without_zeros(total)


def derivative(bit: int, element: Element, odd: int) -> Element:
    """The derivative from the left by one odd generator."""
    before = (bit - 1) & odd
    return {m ^ bit: -c if (m & before).bit_count() & 1 else c for m, c in element.items() if m & bit}


def times_linear(linear: Element, element: Element, odd: int) -> list[tuple[int, Element]]:
    """The product from the left with a sum of odd generators, as terms to `combine`. It is quicker than `multiply`."""
    terms = []
    for bit, factor in linear.items():
        before = (bit - 1) & odd
        terms.append(
            (factor, {m | bit: -c if (m & before).bit_count() & 1 else c for m, c in element.items() if not m & bit})
        )
    return terms


def exponential(element: Element, prime: int) -> Element:
    """The sum of the series, for an even element without a constant term."""
    terms, power, factorial = [], ONE, 1
    while power:
        terms.append((pow(factorial, -1, prime), power))
        power, factorial = multiply(power, element), factorial * len(terms)
    return combine(terms)


# Where a slot goes: its new number times four, plus one of these. ZERO is for a spinor that is set to zero.
SPINOR, INDEX, PARTNER = range(3)
ZERO = -1


class Renaming(dict[int, tuple[int, int]]):
    """For each monomial its image, and the sign (0 if it vanishes), when the slots move to other places.

    A PARTNER is the second occurrence of a summed index. Its two bits are swapped, so that the two occurrences
    fill the slot just when their values agree: the sum over an index is then a top coefficient, like an integral.
    """

    def __init__(self, places: tuple[int, ...]) -> None:
        self.places = places

    def __missing__(self, monomial: int) -> tuple[int, int]:
        image, odd, sign = 0, 0, 1
        for k in range(monomial.bit_length()):
            if not monomial >> k & 1:
                continue
            place = self.places[k // 2]
            slot, sort = divmod(place, 4)
            bit = 0 if place == ZERO else 1 << (2 * slot + (k % 2 ^ (sort == PARTNER)))
            if not bit or image & bit:
                sign = 0
                break
            if sort == SPINOR:
                sign *= (-1) ** (odd & -bit).bit_count()
                odd |= bit
            image |= bit
        self[monomial] = image, sign
        return image, sign


renaming = lru_cache(maxsize=1 << 12)(Renaming)


def rename(element: Element, places: tuple[int, ...]) -> Element:
    """The element with its slot k moved to places[k]. Two slots may go to one place."""
    table = renaming(places)
    total: Element = {}
    for monomial, c in element.items():
        image, sign = table[monomial]
        total[image] = total.get(image, 0) + sign * c
    return _without_zeros(total)
