"""A random point: a value for every vector and symbol, and a weight for every component of what is left free."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

from .field import Field, random_bits

Vector = tuple[tuple[str, Fraction], ...]
Point = tuple[int, ...]  # the four components of a vector


class Sample:
    """The mappings fix some values by name: a vector to four rationals, a symbol to one, an index to 1 or 2."""

    def __init__(
        self,
        seed: int,
        field: Field,
        vectors: Mapping[str, Sequence[Fraction | int]] | None = None,
        symbols: Mapping[str, Fraction | int] | None = None,
        spins: Mapping[str, int] | None = None,
    ) -> None:
        self.seed, self.field = seed, field
        self._vectors = {name: tuple(map(field.residue, given)) for name, given in (vectors or {}).items()}
        self._symbols = {name: field.residue(given) for name, given in (symbols or {}).items()}
        self._spins = dict(spins or {})
        for name, point in self._vectors.items():
            if len(point) != 4:
                raise ValueError(f"the vector {name} needs 4 components, not {len(point)}")
        for name, spin in self._spins.items():
            if spin not in (1, 2):
                raise ValueError(f"the index {name} is 1 or 2, not {spin}")

    @lru_cache(maxsize=1 << 14)  # noqa: B019  (bounded)
    def draw(self, purpose: str, name: str) -> tuple[int, ...]:
        """Four random residues that depend on the seed and the arguments alone."""
        prime = self.field.prime
        return tuple(random_bits(prime.bit_length() + 128, self.seed, purpose, name, k) % prime for k in range(4))

    def vector(self, v: Vector) -> Point:
        """The four components of a linear combination of named vectors."""
        return self._combination(tuple([(name, *c.as_integer_ratio()) for name, c in v]))

    @lru_cache(maxsize=1 << 14)  # noqa: B019  (bounded; keyed by integers, as a Fraction is slow to hash)
    def _combination(self, terms: tuple[tuple[str, int, int], ...]) -> Point:
        total = [0, 0, 0, 0]
        for name, numerator, denominator in terms:
            c = self.field.residue(Fraction(numerator, denominator))
            point = self._vectors.get(name) or self.draw("vector", name)
            total = [t + c * x for t, x in zip(total, point, strict=True)]
        return tuple(t % self.field.prime for t in total)

    def dot(self, u: Vector, v: Vector) -> int:
        return sum([a * b for a, b in zip(self.vector(u), self.vector(v), strict=True)]) % self.field.prime

    def symbol(self, name: str) -> int:
        return self._symbols[name] if name in self._symbols else self.draw("symbol", name)[0]

    def spinor(self, index: str) -> tuple[int, ...]:
        """The two numbers that the values 1 and 2 of a free index are weighted with."""
        if index in self._spins:
            return (1, 0) if self._spins[index] == 1 else (0, 1)
        return self.draw("index", index)[:2]


class SmallSample(Sample):
    """A point of small whole numbers, at which a reader can follow a failure. It proves nothing by agreeing."""

    def __init__(self, seed: int, field: Field) -> None:
        super().__init__(seed, field)
        self.drawn: dict[tuple[str, str], tuple[int, ...]] = {}
        """What has been asked for, by purpose and name."""

    def draw(self, purpose: str, name: str) -> tuple[int, ...]:  # type: ignore[override]
        choices = (-2, -1, 0, 1, 2) if purpose == "vector" else (1, 2, 3)
        numbers = tuple(choices[random_bits(32, self.seed, purpose, name, k) % len(choices)] for k in range(4))
        if purpose == "index":
            numbers = (1, 0) if numbers[0] + numbers[1] & 1 else (0, 1)
        self.drawn[purpose, name] = numbers
        return numbers
