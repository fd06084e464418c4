"""Random instances of a rule's pattern, in which dots may coincide or be the origin."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from thetadiag_rewrite.language.rule import Combination, Rule, Var, Variable, fill, holds
from thetadiag_rewrite.language.signature import OPERATOR, Signature
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import VECTOR, Atom, Factor, Node, flatten, vector_atom

_SHORT_STRING, _SHORT_WORD, _FEW_REPETITIONS = 5, 3, 3
_LONG_STRING, _LONG_WORD, _MANY_REPETITIONS = 16, 6, 8
"""A loop of a seven-loop diagram has up to 16 matrices. Two vertices put up to 6 derivatives on one line."""


class Shape(NamedTuple):
    """What is fixed of a draw."""

    plain: bool = False
    """Different dots, and single names for momenta."""
    same: tuple[str, Any] | None = None
    """A variable, and the dot that it equals."""
    lists: tuple[str, ...] = ()
    length: int = 0
    """Of each of the `lists`."""
    repetitions: int | None = None


class Instance(NamedTuple):
    binding: dict[str, Any]
    rest: list[Factor]
    """The other factors at the bound dots."""


class Instances:
    """Draws values for the variables of one rule."""

    def __init__(self, rule: Rule, signature: Signature, random: Random) -> None:
        self._rule, self._signature, self._random = rule, signature, random
        self._crowding, self._shape = 0.0, Shape()
        self._used: list[Atom] = []

    def coincidences(self) -> list[tuple[str, Any]]:
        """Each integrated variable with each other dot of the pattern. Only there can equal dots make a rule false."""
        rule = self._rule
        args = [
            arg for node in (*rule.pattern, rule.repeated) if node for arg in node.args if isinstance(arg, Var | str)
        ]
        dots = [arg for arg in dict.fromkeys(args) if isinstance(arg, str) or rule.variables[arg.name].tags != VECTOR]
        bound = [arg for node in rule.pattern for arg in self._signature.bound(node)]
        pairs = [(y, x) if isinstance(y, Var) else (x, y) for x in bound for y in dots if y != x]
        return [(variable.name, dot) for variable, dot in pairs if isinstance(variable, Var)]

    def ladders(self) -> list[list[Shape]]:
        """Shapes that grow, one length at a time, from the short ones to those of the largest diagrams."""
        variables, ladders = self._rule.variables, []
        for is_word, short, long in ((False, _SHORT_STRING, _LONG_STRING), (True, _SHORT_WORD, _LONG_WORD)):
            names = [name for name, v in variables.items() if v.many and (v.tags == OPERATOR) == is_word]
            for name in names:
                ladders.append([Shape(True, lists=(name,), length=n) for n in range(short + 1, long + 1)])
            if len(names) > 1 and not is_word:
                ladders.append([Shape(True, lists=tuple(names), length=n) for n in range(short + 1, long // 2 + 1)])
        if self._rule.repeated:
            ladders.append([Shape(True, repetitions=n) for n in range(_FEW_REPETITIONS + 1, _MANY_REPETITIONS + 1)])
        return ladders

    def draw(self, shape: Shape) -> Instance | None:
        """None where the rule's conditions do not hold."""
        rule, random, same = self._rule, self._random, shape.same
        self._used, self._crowding = [], 0 if shape.plain else random.choice([0, 0.2, 0.5])
        self._shape = shape
        repetitions = shape.repetitions or random.randint(0, _FEW_REPETITIONS)
        binding = {
            name: tuple(self._value(name, v) for _ in range(repetitions)) if v.repeated else self._value(name, v)
            for name, v in rule.variables.items()
            if name not in rule.fresh
        }
        binding |= {name: f"{rule.variables[name].tags}new{name}" for name in rule.fresh}
        if same:
            name, dot = same[0], fill(same[1], binding)
            if not isinstance(dot, str) or dot[0] not in rule.variables[name].tags:
                return None
            binding[name] = (dot, *binding[name][1:])[:repetitions] if rule.variables[name].repeated else dot
        self._arrange(binding)
        if not all(holds(name, values, self._signature) for name, values in rule.tests(binding)):
            return None
        left = rule.left(binding)
        if any(map(self._signature.mismatched, left)):
            return None
        bound = [atom for node in left for atom in self._signature.bound(node)]
        if len(set(bound)) < len(bound) or any(atom[0] in self._signature.constants for atom in bound):
            return None
        rest = [self._neighbour(random.choice(bound)) for _ in range(random.randrange(6) if rule.rest else 0)]
        counts = Counter(atom for node in (*left, *rest) for atom in flatten(node)[1:])
        if any(n > 2 for atom, n in counts.items() if atom[0] in self._signature.paired):
            return None
        return Instance(binding, [flatten(node) for node in rest])

    def _arrange(self, binding: dict[str, Any]) -> None:
        """Meet the conditions that chance would seldom meet."""
        for predicate, args in self._rule.conditions:
            names = [getattr(arg, "name", "") for arg in args]
            single = [name for name in names if name and not self._rule.variables[name].repeated]
            if predicate == "before" and single == names:
                binding |= zip(names, sorted(binding[name] for name in names), strict=True)
            elif predicate == "equal":
                for first, second in pairwise(args):
                    self._solve(binding, first, second)

    def _solve(self, binding: dict[str, Any], first: Any, second: Any) -> None:
        """Make the two equal, by changing the last variable in them."""
        sides = [side.parts if isinstance(side, Combination) else ((Fraction(1), side),) for side in (first, second)]
        parts = [*sides[0], *((-c, part) for c, part in sides[1])]
        variables = [part for _, part in parts if isinstance(part, Var)]
        if not variables or any(self._rule.variables[variable.name].repeated for variable in variables):
            return
        last = variables[-1]
        others, weight = [(c, part) for c, part in parts if part != last], sum(c for c, part in parts if part == last)
        if self._rule.variables[last.name].tags != VECTOR:
            binding[last.name] = fill(first, binding)
        elif weight:
            binding[last.name] = fill(Combination(tuple((-c / weight, part) for c, part in others)), binding)

    def _value(self, name: str, variable: Variable) -> Any:
        if not variable.many:
            return self._single(variable.tags)
        if name not in self._shape.lists:
            # The words beside a long one stay very short, since each index doubles the work.
            longest = _SHORT_STRING if variable.tags != OPERATOR else 1 if self._shape.lists else _SHORT_WORD
            length = self._random.randint(0, longest)
        elif variable.tags == OPERATOR:
            return self._long_word(self._shape.length)
        else:
            length = self._shape.length
        return tuple(self._single(variable.tags) for _ in range(length))

    def _long_word(self, length: int) -> tuple[Node, ...]:
        """Three D in a row are 0, and so are three D̄. Most long words hold those, and would test nothing."""
        word: list[Node] = []
        barred, in_a_row = False, 0
        while len(word) < length:
            letter = self._single(OPERATOR)
            run = (1 if letter.args else 2) + (in_a_row if ("bar" in letter.head) == barred else 0)
            if run <= 2:
                word.append(letter)
                barred, in_a_row = "bar" in letter.head, run
        return tuple(word)

    def _single(self, tags: str) -> Any:
        random, signature = self._random, self._signature
        if tags == OPERATOR:
            letters = [head for head in signature.heads.values() if "operator" in head.attributes]
            # Each index doubles the components of a word. So a letter with two stands only where there is none yet.
            is_first = not any(atom[0] in signature.dummy for atom in self._used)
            head = random.choice(
                [head for head in letters if len(head.slots) < 2 or (is_first and not self._shape.lists)]
            )
            return Node(head.name, tuple(self._single(slot.tags) for slot in head.slots))
        earlier = [atom for atom in self._used if atom[0] in tags and atom[0] not in signature.paired]
        constants = [tag + text for tag, text in signature.constants.items() if tag in tags]
        if earlier and random.random() < self._crowding:
            return random.choice(earlier + constants)
        tag = random.choice([tag for tag in tags if tag not in signature.constants])
        number = sum(atom[0] == tag for atom in self._used) + 1
        if tag == VECTOR:
            parts = [(Fraction(1), vectors.named(f"p{number}"))]
            if not self._shape.plain and random.random() < 0.3:
                parts.append((Fraction(random.choice([-2, -1, 1, 3]), 2), vectors.named("k")))
            atom = vector_atom(vectors.combine(parts))
        else:
            stem = "a" if tag in signature.dummy else "n" if tag in signature.paired else ""
            atom = f"{tag}{stem}{number}'" if tag in signature.primed else f"{tag}{stem}{number}"
        self._used.append(atom)
        return atom

    def _neighbour(self, dot: Atom) -> Node:
        """Some factor at a dot. Solid lines are the likeliest, since a few of them test every component."""
        sorts, random = self._signature.sorts, self._random
        white = dot[0] in self._signature.primed
        same, other = (sorts["white"], sorts["black"]) if white else (sorts["black"], sorts["white"])
        kind = random.choice(["Solid"] * 4 + ["Path", "Theta", "End"])
        if kind == "Theta":
            return Node(kind, (dot, self._single(same), self._single(sorts["dotted" if white else "undotted"])))
        if kind == "Path":
            return Node(kind, (dot, (self._single(VECTOR),), self._single(other)))
        point = (self._single(other), dot) if white else (dot, self._single(other))
        if kind == "Solid":
            return Node(kind, (*point, self._single(VECTOR)))
        word = self._value("", Variable(OPERATOR, many=True))
        return Node(kind, (*point, self._single(sorts["line"]), self._single(VECTOR), word))
