"""The components of an external superfield: a function of θ and θ̄ with random coefficients.

The coefficients of its odd powers of θ must anticommute. So each external superfield has a spinor of constants of its
own, which is never integrated. They all hold its first component, and a product holds each superfield once. The second
component makes an odd superfield of an even one.
"""

from functools import lru_cache
from itertools import product

from . import conventions as c
from . import meanings, words
from .grassmann import Element, combine, exponential, multiply
from .sample import Point, Sample

_THETA, _THETA_BAR = (0b00, 0b01, 0b10, 0b11), (0b0000, 0b0100, 0b1000, 0b1100)
_MONOMIALS = {"real": [a | b for a in _THETA for b in _THETA_BAR], "chiral": _THETA, "antichiral": _THETA_BAR}
_ODD_CONSTANT = 1 << 4
_PHASES = {"real": 0, "chiral": 1, "antichiral": -1}


@lru_cache(maxsize=1 << 10)
def superfield(kind: str, name: str, word: tuple[str, ...], incoming: Point, sample: Sample) -> Element:
    """W F at θ, θ̄. The constants follow these two, and then the indices of W.

    A chiral F is exp(θ p θ̄) times a function of θ, and an antichiral one exp(−θ p θ̄) times a function of θ̄.
    """
    function = {
        monomial | _ODD_CONSTANT * (monomial.bit_count() % 2): sample.draw("field", f"{name} {incoming} {monomial}")[0]
        for monomial in _MONOMIALS[kind]
    }
    phase = exponential(combine([(_PHASES[kind], meanings.path(False, (incoming,), sample.field))]), sample.field.prime)
    outgoing = tuple(-component for component in incoming)
    return words.applied(word, multiply(phase, function), outgoing, 3, sample.field)


def statistics() -> Element:
    """The second of a superfield's constants."""
    return {0b10: 1}


def tensor(name: str, rank: int, sample: Sample) -> Element:
    """A random number for each value of some indices."""
    entries = (sum(1 << 2 * slot + k for slot, k in enumerate(values)) for values in product(c.BOTH, repeat=rank))
    return {entry: sample.draw("indices", f"{name} {entry}")[0] for entry in entries}


def shift(dotted: bool) -> Element:
    """(u − x − o)²."""
    components = zip(c.upper(0), c.upper(1), c.upper(2), strict=True)
    return c.square([combine([(1, u), (-1, x), (-1, o)]) for u, x, o in components], dotted)


def bare_theta(dotted: bool) -> Element:
    """The component a of θ^α or θ̄_α̇: x, then a."""
    return c.pair(c.dual(c.upper(0), dotted), c.upper(1), odd=0b11)
