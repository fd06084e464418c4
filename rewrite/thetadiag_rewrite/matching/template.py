"""A match on a window's shape, ready to be applied to every window of that shape.

MatchPy matches a generic window whose atoms are placeholders, `#k` for position k among the window's flat factors.
The conditions and the right side are then written in placeholders, so an instance of them only picks out atoms.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import NamedTuple

from flint import fmpq

from thetadiag_rewrite.language.rule import PREDICATES, Binding, Rule, fill
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import (
    CACHED,
    VECTOR,
    Atom,
    Factor,
    Node,
    flatten,
    rational,
    vector_atom,
    vector_of,
)

Atoms = tuple[Atom, ...]
Picker = Callable[[Atoms], Atoms]
Value = Atom | Node | tuple["Value", ...]
"""What a variable can stand for."""
Ratio = tuple[int, int]
"""A fraction in a form that hashes fast."""


class Test(NamedTuple):
    """A condition with its arguments."""

    predicate: str
    values: Atoms


class Fit(NamedTuple):
    """One of MatchPy's matches on a generic window."""

    sign: int
    """From the symmetries that brought the factors into the form that matched."""
    binding: Binding
    tests: tuple[Test, ...]
    """Those that only the real atoms can decide."""


class Written(NamedTuple):
    """One product of a right side, before its factors are brought to canonical form."""

    number: fmpq
    sign: int
    """From exchanging odd operators within the rule."""
    factors: Sequence[Factor]


class _Recipe(NamedTuple):
    """A `Written` product, with a picker in place of each factor."""

    number: fmpq
    sign: int
    factors: list[Picker]


def placeholder(tag: str, position: int) -> Atom:
    return f"{tag}#{position}"


def _position(atom: Atom) -> int | None:
    """The position that a placeholder stands for. None for any other atom."""
    return int(atom[2:]) if atom[1:2] == "#" and atom[2:].isdigit() else None


class _Registers:
    """Turns tuples of generic atoms into real ones.

    `load` extends a window's atoms by the constants and the sums of vectors that the tuples hold. Then each tuple
    is a choice of positions, which its picker makes in one call to C.
    """

    def __init__(self, size: int, generic: Sequence[Atoms]) -> None:
        wanted = dict.fromkeys(atom for atoms in generic for atom in atoms)
        sums = [atom for atom in wanted if atom[0] == VECTOR and "#" in atom and _position(atom) is None]
        wanted |= {VECTOR + name: None for atom in sums for name, _ in vector_of(atom)}
        self._constants = tuple(atom for atom in wanted if _position(atom) is None and atom not in sums)
        self._positions = {atom: k for atom in wanted if (k := _position(atom)) is not None}
        self._positions |= {atom: k for k, atom in enumerate([*self._constants, *sums], size)}
        self._sums = [self._sum(atom) for atom in sums]

    def _sum(self, atom: Atom) -> tuple[tuple[Ratio, ...], Picker]:
        vector = vector_of(atom)
        return tuple(c.as_integer_ratio() for _, c in vector), self.picker([VECTOR + name for name, _ in vector])

    def picker(self, generic: Sequence[Atom]) -> Picker:
        positions = [self._positions[atom] for atom in generic]
        if len(positions) > 1:
            return itemgetter(*positions)
        return lambda atoms: tuple([atoms[k] for k in positions])  # Here itemgetter would not give a tuple.

    def load(self, atoms: Atoms) -> Atoms:
        atoms += self._constants
        if self._sums:
            atoms += tuple([_combined(coefficients, pick(atoms)) for coefficients, pick in self._sums])
        return atoms


@lru_cache(CACHED)
def _combined(coefficients: tuple[Ratio, ...], atoms: Atoms) -> Atom:
    scales = (n if d == 1 else Fraction(n, d) for n, d in coefficients)
    return vector_atom(vectors.combine(zip(scales, map(vector_of, atoms), strict=True)))


class Template:
    """Its methods take the atoms of a real window, followed by the fresh names where those are needed."""

    def __init__(self, rule: Rule, order: Sequence[int], fit: Fit, size: int, signature: Signature) -> None:
        self.rule, self.order = rule, order
        """For each factor of the pattern, its position in the window."""
        self._sign, self._size, self._signature = fit.sign, size + len(rule.fresh), signature
        fresh = {name: placeholder(rule.variables[name].tags, k) for k, name in enumerate(rule.fresh, size)}
        self._binding = {**fit.binding, **fresh}
        self._tested = _Registers(size, [test.values for test in fit.tests])
        self._tests = [(PREDICATES[predicate], self._tested.picker(values)) for predicate, values in fit.tests]
        self._equal = _equal_positions(fit.tests)
        """Most matches fail on this, so it is looked at first."""

    def holds(self, atoms: Atoms) -> bool:
        if self._equal and atoms[self._equal[0]] != atoms[self._equal[1]]:
            return False
        if self._tests:
            atoms = self._tested.load(atoms)
            for predicate, pick in self._tests:
                if not predicate(*pick(atoms)):
                    return False
        return True

    def right(self, atoms: Atoms) -> list[Written]:
        """The products of the right side."""
        registers, recipes = self._right
        atoms = registers.load(atoms)
        return [Written(number, sign, [pick(atoms) for pick in factors]) for number, sign, factors in recipes]

    @cached_property
    def _right(self) -> tuple[_Registers, list[_Recipe]]:
        products = self.rule.right(self._binding, self._signature)
        flat = {node: flatten(node) for node in dict.fromkeys(node for _, _, nodes in products for node in nodes)}
        registers = _Registers(self._size, list(flat.values()))
        pickers = {node: registers.picker(factor) for node, factor in flat.items()}
        return registers, [
            _Recipe(rational(self._sign * number), sign, [pickers[node] for node in nodes])
            for number, sign, nodes in products
        ]

    def substitution(self, atoms: Atoms) -> Atoms:
        """The old name and the new one in `rest[old := new]`, or nothing."""
        return tuple([_instance_of_atom(atom, atoms) for atom in self._substitution])

    @cached_property
    def _substitution(self) -> Atoms:
        return tuple(fill(self.rule.substitution or (), self._binding))

    def binding(self, atoms: Atoms) -> dict[str, Value]:
        """The values of the rule's variables."""
        return {name: _instance(value, atoms) for name, value in self._binding.items()}


def _equal_positions(tests: Sequence[Test]) -> tuple[int, int] | None:
    """Two positions of the window whose atoms one of the tests wants to be equal."""
    for predicate, values in tests:
        match predicate, list(map(_position, values)):
            case "equal", [int(first), int(second)]:
                return first, second
    return None


def _instance_of_atom(atom: Atom, atoms: Atoms) -> Atom:
    return atoms[int(atom[2:])] if atom[1] == "#" else atom


def _instance(value: Value, atoms: Atoms) -> Value:
    if isinstance(value, str):
        return _instance_of_atom(value, atoms)
    if isinstance(value, Node):
        return Node(value.head, tuple([_instance(arg, atoms) for arg in value.args]))
    return tuple([_instance(item, atoms) for item in value])
