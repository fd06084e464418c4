"""A match on a window's shape, ready to be applied to every window of that shape.

MatchPy matches a generic window whose atoms are placeholders, `#k` for position k among the window's flat factors.
The conditions and the right side are then written in placeholders, so an instance of them only picks out atoms.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any

from flint import fmpq

from . import vectors
from .rule import PREDICATES, Rule, fill
from .signature import Signature
from .terms import CACHED, VECTOR, Atom, Factor, Node, flatten, rational, vector_atom, vector_of

Atoms = tuple[str, ...]
Getter = Callable[[Atoms], Any]


@lru_cache(CACHED)
def _combined(coefficients: tuple[tuple[int, int], ...], atoms: Atoms) -> Atom:
    scales = (n if d == 1 else Fraction(n, d) for n, d in coefficients)
    return vector_atom(vectors.combine(zip(scales, map(vector_of, atoms), strict=True)))


def _is_placeholder(atom: Atom) -> bool:
    return atom[1:2] == "#" and atom[2:].isdigit()


def _picker(positions: Sequence[int]) -> Getter:
    return itemgetter(*positions) if len(positions) > 1 else lambda atoms: tuple([atoms[k] for k in positions])


class _Registers:
    """The atoms of a window, followed by the constants and the computed vectors that some generic tuples need."""

    def __init__(self, size: int, generic: Sequence[Atoms]) -> None:
        wanted = dict.fromkeys(atom for atoms in generic for atom in atoms)
        place = {atom: int(atom[2:]) for atom in wanted if _is_placeholder(atom)}
        computed = [atom for atom in wanted if atom not in place and atom[0] == VECTOR and "#" in atom]
        parts = [VECTOR + name for atom in computed for name, _ in vector_of(atom)]
        place |= {atom: int(atom[2:]) for atom in parts if atom[1] == "#"}
        self._constants = tuple(dict.fromkeys(a for a in [*wanted, *parts] if a not in place and a not in computed))
        place |= {atom: size + k for k, atom in enumerate([*self._constants, *computed])}
        self._computed = [
            (tuple(c.as_integer_ratio() for _, c in vector), _picker([place[VECTOR + name] for name, _ in vector]))
            for vector in map(vector_of, computed)
        ]
        self.getters = [_picker([place[atom] for atom in atoms]) for atoms in generic]

    def load(self, atoms: Atoms) -> Atoms:
        atoms += self._constants
        if self._computed:
            atoms += tuple([_combined(coefficients, pick(atoms)) for coefficients, pick in self._computed])
        return atoms


class Template:
    def __init__(
        self,
        rule: Rule,
        order: Sequence[int],
        sign: int,
        binding: dict[str, Any],
        tests: Sequence[tuple[str, Atoms]],
        size: int,
        signature: Signature,
    ) -> None:
        self.rule, self.order = rule, order
        """For each factor of the pattern, its position in the window."""
        self._sign, self._size, self._signature = sign, size + len(rule.fresh), signature
        self._binding = binding | {n: f"{rule.variables[n].tags}#{size + k}" for k, n in enumerate(rule.fresh)}
        self._tested = _Registers(size, [atoms for _, atoms in tests])
        self._tests = [(PREDICATES[name], get) for (name, _), get in zip(tests, self._tested.getters, strict=True)]
        plain = [atoms for name, atoms in tests if name == "equal" and all(map(_is_placeholder, atoms))]
        self._equal = [int(atom[2:]) for atom in plain[0][:2]] if plain and len(plain[0]) > 1 else None
        """Two positions of the window that a test wants equal. Most matches fail on this, so it is looked at first."""

    def holds(self, atoms: Atoms) -> bool:
        if self._equal and atoms[self._equal[0]] != atoms[self._equal[1]]:
            return False
        if self._tests:
            atoms = self._tested.load(atoms)
            for predicate, get in self._tests:
                if not predicate(*get(atoms)):
                    return False
        return True

    @cached_property
    def _right(self) -> tuple[_Registers, list[tuple[fmpq, int, list[Getter]]]]:
        products = self.rule.right(self._binding, self._signature)
        registers = _Registers(self._size, [flatten(node) for _, _, nodes in products for node in nodes])
        getters = iter(registers.getters)
        return registers, [(rational(self._sign * n), sign, [next(getters) for _ in ns]) for n, sign, ns in products]

    def right(self, atoms: Atoms) -> list[tuple[fmpq, int, list[Factor]]]:
        """The products of the right side. The atoms are the window's, then the fresh names."""
        registers, products = self._right
        atoms = registers.load(atoms)
        return [(number, sign, [get(atoms) for get in getters]) for number, sign, getters in products]

    @cached_property
    def _substitution(self) -> _Registers:
        return _Registers(self._size, [fill(self.rule.substitution or (), self._binding)])

    def substitution(self, atoms: Atoms) -> Atoms:
        """The old name and the new one, or nothing."""
        pair: Atoms = self._substitution.getters[0](self._substitution.load(atoms))
        return pair

    def binding(self, atoms: Atoms) -> dict[str, Any]:
        def put(value: Any) -> Any:
            if isinstance(value, str):
                return atoms[int(value[2:])] if value[1] == "#" else value
            return Node(value.head, put(value.args)) if isinstance(value, Node) else tuple([put(v) for v in value])

        return {name: put(value) for name, value in self._binding.items()}
