"""The components of each kind of factor, at given momenta.

Each function gives its spinors and indices the slots 0, 1, … in the order that its docstring names them. The slots
are all distinct here; only afterwards are they set to the dots of a factor, which may coincide or be the origin.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import combinations, permutations, product

from . import conventions as c
from . import words
from .field import Field
from .grassmann import Element, combine, exponential, multiply
from .sample import Point

Points = tuple[Point, ...]

_remembered = lru_cache(maxsize=1 << 13)
_SIGNED_ORDERS = [((-1) ** sum(a > b for a, b in combinations(s, 2)), s) for s in permutations(range(4))]


def number(value: int) -> Element:
    return {0: value}


def _ends_dotted(starts_dotted: bool, points: Points) -> bool:
    return starts_dotted != bool(len(points) % 2)


@cache
def _products(left_dotted: bool, right_dotted: bool) -> list[Element]:
    """The four products of a component of a left end x and a component of a right end y."""
    return [multiply(a, b) for a in c.dual(c.upper(0), left_dotted) for b in c.natural(c.upper(1), right_dotted)]


@_remembered
def path(dotted: bool, points: Points, field: Field) -> Element:
    """x A y, for x of the given kind."""
    first, second = c.string(points, dotted, field)
    return combine(zip(first + second, _products(dotted, _ends_dotted(dotted, points)), strict=True))


@_remembered
def solid(p: Point, field: Field) -> Element:
    """exp(2 x p y)."""
    return exponential(combine([(2, path(False, (p,), field))]), field.prime)


@cache
def delta(dotted: bool) -> Element:
    """(x − y)²."""
    return c.square(c.difference(0, 1), dotted)


@cache
def theta(dotted: bool) -> Element:
    """(x − y)[a]."""
    return c.pair(c.natural(c.difference(0, 1), dotted), c.upper(2), odd=0b1111)


@cache
def thetas(dotted: bool) -> Element:
    """(x − y)·(z − w)."""
    return c.pair(c.dual(c.difference(0, 1), dotted), c.natural(c.difference(2, 3), dotted))


@_remembered
def open_string(dotted: bool, points: Points, field: Field) -> Element:
    """The component a of A x, for a of the given kind."""
    x = c.natural(c.upper(1), _ends_dotted(dotted, points))
    return c.pair(c.upper(0), c.apply(c.string(points, dotted, field), x), odd=0b1100)


def _tensor(entries: list[list[int]]) -> Element:
    return {1 << a | 4 << b: entries[a][b] for a in c.BOTH for b in c.BOTH}


@_remembered
def chain(dotted: bool, points: Points, field: Field) -> Element:
    """The entry a, b of A, with ε moving b to its natural position."""
    matrix = c.string(points, dotted, field)
    eps = c.EPS_UP if _ends_dotted(dotted, points) else c.EPS_DOWN
    return _tensor([[sum(eps[b][k] * matrix[a][k] for k in c.BOTH) for b in c.BOTH] for a in c.BOTH])


@cache
def contraction(dotted: bool) -> Element:
    """The entry a, b of the tensor in ψ^β χ_β = ε^{βα} ψ_α χ_β, or in ψ̄_β χ̄^β = ε_{βα} ψ̄^α χ̄^β."""
    eps = c.EPS_DOWN if dotted else c.EPS_UP
    return _tensor([[eps[b][a] for b in c.BOTH] for a in c.BOTH])


def constant(dotted: tuple[bool, ...], entry: Callable[[str], int]) -> Element:
    """A tensor, symmetric in its indices of each kind: an entry is named by how many of each have the value 2."""
    kinds = [kind for kind in (False, True) if kind in dotted]
    element = {}
    for values in product(c.BOTH, repeat=len(dotted)):
        counts = [sum(k for k, own in zip(values, dotted, strict=True) if own == kind) for kind in kinds]
        monomial = sum(1 << 2 * slot + k for slot, k in enumerate(values))
        element[monomial] = entry(f"{[dotted.count(kind) for kind in kinds]} {counts}")
    return element


def trace(points: Points, barred: bool, field: Field) -> int:
    matrix = c.string(points, barred, field)
    return matrix[0][0] + matrix[1][1]


def half_trace(points: Points, sign: int, field: Field) -> int:
    """Half the sum, or half the difference, of the traces that start with σ and with σ̄."""
    return (trace(points, False, field) + sign * trace(points, True, field)) * field.inverse(2)


def epsilon(p: Point, q: Point, r: Point, s: Point) -> int:
    """ε^{μνρσ} p q r s, with ε^{1234} = 1."""
    return sum(sign * p[i] * q[j] * r[k] * s[m] for sign, (i, j, k, m) in _SIGNED_ORDERS)


_DELTA4 = multiply(c.square(c.difference(0, 2), False), c.square(c.difference(1, 3), True))


@_remembered
def end(word: tuple[str, ...], p: Point, field: Field) -> Element:
    """W δ⁴ of (θ, θ̄) − (θ_n, θ̄_n). The indices of W follow these four, from the rightmost to the leftmost."""
    return words.applied(word, _DELTA4, p, 4, field)
