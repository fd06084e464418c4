"""The prime field, and a random point in it."""

import hashlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

PRIME = 2**61 - 31
# Half of all residues are not squares, and the (PRIME - 1)/4-th power of such a one squares to -1.
IMAGINARY = next(pow(n, PRIME // 4, PRIME) for n in range(2, PRIME) if pow(n, PRIME // 2, PRIME) != 1)

Vector = tuple[tuple[str, Fraction], ...]
Point = tuple[int, ...]  # the four components of a vector


def residue(number: Fraction | int) -> int:
    """The element of the field that stands for a rational number."""
    if number.denominator == 1:
        return number.numerator % PRIME
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


@lru_cache(maxsize=1 << 14)
def draw(seed: int, purpose: str, name: str) -> tuple[int, ...]:
    """Four random residues that depend on the arguments alone."""
    digest = hashlib.sha512(f"{seed}\0{purpose}\0{name}".encode()).digest()
    return tuple(int.from_bytes(digest[k : k + 16], "big") % PRIME for k in range(0, 64, 16))


def dot(u: Point, v: Point) -> int:
    return (u[0] * v[0] + u[1] * v[1] + u[2] * v[2] + u[3] * v[3]) % PRIME


class Sample:
    """A random point: a value for every vector and symbol, and a test spinor for every free index.

    The mappings fix some of them by name: a vector to four rationals, a symbol to one, an index to 1 or 2.
    """

    def __init__(
        self,
        seed: int,
        vectors: Mapping[str, Sequence[Fraction | int]] | None = None,
        symbols: Mapping[str, Fraction | int] | None = None,
        spins: Mapping[str, int] | None = None,
    ) -> None:
        self.seed = seed
        self._vectors = {name: tuple(map(residue, given)) for name, given in (vectors or {}).items()}
        self._symbols = {name: residue(given) for name, given in (symbols or {}).items()}
        self._spins = dict(spins or {})
        for name, point in self._vectors.items():
            if len(point) != 4:
                raise ValueError(f"the vector {name} needs 4 components, not {len(point)}")
        for name, spin in self._spins.items():
            if spin not in (1, 2):
                raise ValueError(f"the index {name} is 1 or 2, not {spin}")

    def vector(self, v: Vector) -> Point:
        """The four components of a linear combination of named vectors."""
        return self._combination(tuple([(name, *c.as_integer_ratio()) for name, c in v]))

    @lru_cache(maxsize=1 << 14)  # noqa: B019  (bounded; keyed by integers, as a Fraction is slow to hash)
    def _combination(self, terms: tuple[tuple[str, int, int], ...]) -> Point:
        total = [0, 0, 0, 0]
        for name, numerator, denominator in terms:
            c = residue(Fraction(numerator, denominator))
            point = self._vectors.get(name) or draw(self.seed, "vector", name)
            total = [t + c * x for t, x in zip(total, point, strict=True)]
        return tuple(t % PRIME for t in total)

    def dot(self, u: Vector, v: Vector) -> int:
        return dot(self.vector(u), self.vector(v))

    def symbol(self, name: str) -> int:
        return self._symbols[name] if name in self._symbols else draw(self.seed, "symbol", name)[0]

    def spinor(self, index: str) -> tuple[int, ...]:
        """The two numbers that the values 1 and 2 of a free index are weighted with."""
        if index in self._spins:
            return (1, 0) if self._spins[index] == 1 else (0, 1)
        return draw(self.seed, "index", index)[:2]
