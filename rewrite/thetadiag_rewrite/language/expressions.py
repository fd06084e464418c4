"""Give meaning to the syntax tree of an expression: its sums, products, powers, numbers and symbols."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from thetadiag_rewrite.errors import LimitError, nearest
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.commuting import multiplied
from thetadiag_rewrite.terms.factors import VECTOR, Node

from .arguments import FactorReader
from .rule import COMMUTING, Compound, Variable, expand, heads_of, second_name
from .signature import OPERATOR, SYMBOL
from .syntax import Ast, Declaration, indexed_name
from .vocabulary import Vocabulary

__all__ = ["IMAGINARY_NAMES", "ROOT_NAMES", "Reader", "Vocabulary"]

IMAGINARY_NAMES = ("i", "I")
"""In a rule file, each means sqrt(-1) where it is neither declared nor bound."""
ROOT_NAMES = ("sqrt", "Sqrt")

_LARGEST_POWER = 100
_LARGEST_SIZE = 5_000_000
_LARGEST_GROWTH = 200_000
_LARGEST_DETERMINANT = 6
_SUMS = {
    "pairs": "pairs(expression)",
    "sum": "sum(expression)",
    "det": f"det({{a, b}}, {{c, d}}), with at most {_LARGEST_DETERMINANT} vectors in each list",
    "pick": "pick(a, A, expression)",
}


class Reader(FactorReader):
    """Reads the expressions of one declaration."""

    def __init__(self, vocabulary: Vocabulary, d: Declaration, variables: Mapping[str, Variable] | None = None) -> None:
        super().__init__(vocabulary, d, variables)
        self._size = 0
        self._factors: dict[Ast, Node] = {}
        """A long definition is generated, and holds the same factors again and again."""

    def expression(self, tree: Ast) -> Any:
        """A number, a node or a compound."""
        self._grow(tree, 1)
        match tree.kind:
            case "number":
                self._grow(tree, len(tree.text) // 4)  # A tower of powers of a long number is as large.
                return Fraction(int(tree.text))
            case "sum":
                return Compound("add", tuple(map(self.expression, tree.items)))
            case "product" if [item.kind for item in tree.items] == ["number", "inverse"] and tree.items[0].text == "1":
                return self.expression(tree.items[1])  # The text of the factor 1/m reads back as one factor.
            case "product":
                return self._product([self.expression(item) for item in tree.items])
            case "negated":
                return Compound("multiply", (Fraction(-1), self.expression(tree.items[0])))
            case "inverse":
                return self._inverse(tree.items[0])
            case "power":
                return self._power(tree)
            case "repeated" if not self.literal:
                return self._repeated(tree)
            case "dot" if tree.items[0].kind == "number" == tree.items[1].kind:
                raise self.d.error("a decimal number is not exact", tree, "Write a fraction, such as 1/2.")
            case "dot":
                return self.node(tree._replace(kind="apply", text="Dot"))
            case "call" if tree.text in _SUMS and not self.literal:
                return self._sum(tree)
            case "call" | "apply" if tree.text in ROOT_NAMES and not self.vocabulary.declares(tree.text):
                return self._root(tree)
            case "name" | "apply" | "call":
                return self._named(tree)
        raise self.d.error("a factor or a number is expected here", tree)

    def _grow(self, tree: Ast, size: int) -> None:
        self._size += size
        if self._size > _LARGEST_SIZE:
            raise self.d.error(f"this is too large to multiply out: it has more than {_LARGEST_SIZE} parts", tree)

    def _power(self, tree: Ast) -> Compound:
        power, before = int(tree.text), self._size
        if power > _LARGEST_POWER:
            raise self.d.error(f"a power is at most {_LARGEST_POWER}", tree)
        base = self.expression(tree.items[0])
        growth = (self._size - before) * power
        if growth > _LARGEST_GROWTH:
            cause = f"this power is too large to multiply out: it has more than {_LARGEST_GROWTH} parts"
            raise LimitError(cause, self.d.at(tree))
        self._grow(tree, growth)
        return self._product([base] * power)

    def _product(self, items: list[Any]) -> Compound:
        """Where several items are sums of even factors, they go to the front, to be multiplied as polynomials."""
        sums = [k for k, item in enumerate(items) if _branches(item)]
        even = [k for k in sums if self._is_even(items[k])] if len(sums) > 1 else []
        if len(even) < 2:
            return Compound("multiply", tuple(items))
        polynomial = Compound("multiply", tuple(items[k] for k in even), COMMUTING)
        return Compound("multiply", (polynomial, *(item for k, item in enumerate(items) if k not in even)))

    def _is_even(self, expression: Any) -> bool:
        """Whether each factor in it commutes with all others, whatever its variables stand for."""
        heads = [self.signature.heads[name] for name in heads_of(expression)]
        return not any("odd" in head.attributes or OPERATOR in (slot.tags for slot in head.slots) for head in heads)

    def _monomial(self, tree: Ast) -> tuple[Fraction, list[str]] | None:
        """The number and the symbols of which an expression is the product, if it is one."""
        expression, place = self.expression(tree), self.d.at(tree)
        if heads_of(expression) - {"Symbol"} or any(part.text in _SUMS for part in tree.walk() if part.kind == "call"):
            return None
        summands = multiplied([[(p.number, p.factors) for p in expand(expression, {}, place=place)]], place)
        number, factors = summands[0] if summands else (Fraction(0), ())
        return (number, [factor.args[0][1:] for factor in factors]) if len(summands) < 2 else None

    def _inverse(self, tree: Ast) -> Any:
        if tree.kind == "call" and tree.text in self.vocabulary.symbols:
            raise self.d.error("it is not clear what divides here", tree, f"Put a space after {tree.text}.")
        monomial = self._monomial(tree)
        if monomial is None or not monomial[0]:
            raise self.d.error("only a product of symbols and numbers other than 0 can divide", tree)
        number, names = 1 / monomial[0], []
        for scale, name in map(radicals.inverse, monomial[1]):
            number *= scale
            names.append(name)
        return self._scalar(number, names)

    def _root(self, tree: Ast) -> Any:
        monomial = self._monomial(tree.items[0]) if len(tree.items) == 1 else None
        if monomial is None or monomial[1]:
            raise self.d.error("only a rational number can stand under a root", tree)
        if max(abs(monomial[0].numerator), monomial[0].denominator) > radicals.LARGEST_RADICAND:
            cause = f"the numerator and the denominator under a root are at most {radicals.LARGEST_RADICAND}"
            raise self.d.error(cause, tree)
        return self._scalar(*radicals.square_root(monomial[0]))

    def _scalar(self, number: Fraction, names: Iterable[str]) -> Any:
        """A number times symbols, which may be roots and inverses."""
        factors = [Node("Symbol", (SYMBOL + name,)) for name in names]
        if not self.literal:
            self.vocabulary.numbers.update(name for name in names if not name.isidentifier())
        if not factors:
            return number
        return factors[0] if number == len(factors) == 1 else Compound("multiply", (number, *factors))

    def _named(self, tree: Ast) -> Any:
        macro = self.vocabulary.macros.get(tree.text)
        is_called = tree.kind == "apply" or (tree.kind == "name" and not self.literal and not self._is_taken(tree.text))
        if macro and is_called and (tree.kind == "apply" or not macro.parameters):
            if len(tree.items) != len(macro.parameters):
                raise self.d.error(f"{tree.text} is written {tree.text}[{', '.join(macro.parameters)}]", tree)
            return self.expression(macro.expand(tree))
        head = self.signature.heads.get(tree.text)
        if not head and (indexed := indexed_name(tree)) and self._is_indexed_symbol(tree, indexed):
            return self._symbol(indexed)
        if tree.kind == "apply" or (head and (tree.kind == "call" or not head.slots)):
            if tree not in self._factors or self.d.keyword != "definition":
                self._factors[tree] = self.node(tree)
            return self._factors[tree]
        if tree.text not in self.variables and (len(tree.items) > 1 or not tree.text.isidentifier()):
            return self.node(tree)
        symbol = self._symbol(tree)
        return self._product([symbol, *map(self.expression, tree.items)]) if tree.items else symbol

    def _is_indexed_symbol(self, written: Ast, indexed: Ast) -> bool:
        """`g(2)` is the symbol g2, unless only g is declared: then it is 2 g."""
        symbols = self.vocabulary.symbols
        return indexed.text in symbols or not (written.text in symbols or self._is_imaginary(written.text))

    def _is_taken(self, name: str) -> bool:
        return name in self.vocabulary.symbols or name in self.variables or name in self.literals

    def _is_imaginary(self, name: str) -> bool:
        is_free = not (self.literal or self._is_taken(name) or self.vocabulary.declares(name))
        return name in IMAGINARY_NAMES and is_free

    def _symbol(self, tree: Ast) -> Any:
        name, symbols = tree.text, self.vocabulary.symbols
        # The variables of a definition are not all the user's choice, so there a symbol may share a name with one.
        if name in self.variables and not (name in symbols and self.d.keyword == "definition"):
            hint = f"The square of a vector is {name}.{name}." if self.variables[name].tags == VECTOR else None
            hint = "The imaginary unit can always be written sqrt(-1)." if name in IMAGINARY_NAMES else hint
            raise self.d.error(f"{name} is an argument, and cannot stand as a factor", tree, hint)
        if self._is_imaginary(name):
            return self._scalar(Fraction(1), [radicals.IMAGINARY_UNIT])
        if name not in symbols and self.in_pattern:
            hint = f"The square of a vector is {name}.{name}. A scalar is declared first: symbol {name}"
            raise self.d.error(f"{name} is not a declared symbol", tree, hint)
        if name not in symbols and not self.literal and name not in self.literals:
            hints = [nearest(name, symbols), f"If it is a scalar, declare it first: symbol {name}"]
            raise self.d.error(f"unbound variable {name}", tree, " ".join(filter(None, hints)))
        return Node("Symbol", (SYMBOL + name,))

    def _repeated(self, tree: Ast) -> Compound:
        """`F...` on a right side: the product of F over the factors that `...` matched on the left."""
        if self.in_repetition or not any(variable.repeated for variable in self.variables.values()):
            raise self.d.error("`...` needs a `...` on the left side, and cannot stand inside a sum over that", tree)
        self.in_repetition = True
        body = self.expression(tree.items[0])
        self.in_repetition = False
        if not self._is_even(body):
            raise self.d.error("only factors that commute with all others can stand before this `...`", tree)
        return Compound("all", (body,))

    def _sum(self, tree: Ast) -> Compound:
        names = tuple(item.text for item in tree.items[:-1])
        known = [self.variables.get(name) for name in names]
        outer = dict(self.variables), self.in_repetition
        sizes = {len(item.items) if item.kind == "list" else 0 for item in tree.items}
        if tree.text == "det" and len(tree.items) == 2 and len(sizes) == 1 and 0 < min(sizes) <= _LARGEST_DETERMINANT:
            return Compound("det", tuple(tuple(self.value(v, VECTOR) for v in side.items) for side in tree.items))
        if tree.text == "sum" and len(tree.items) == 1 and not self.in_repetition:
            self.in_repetition = True
        elif tree.text == "pairs" and len(tree.items) == 1 and not self.in_repetition:
            self.in_repetition, names = True, tuple(name for name, v in self.variables.items() if v.repeated)
            self.variables |= {second_name(name): self.variables[name] for name in names}
        elif tree.text == "pick" and len(names) == 2 and not known[0] and known[1] and known[1].many:
            self.variables[names[0]] = Variable(known[1].tags)
        else:
            raise self.d.error(f"this sum is written {_SUMS[tree.text]}, with variables of the left side", tree)
        body = self.expression(tree.items[-1])
        self.variables, self.in_repetition = outer
        return Compound("each" if tree.text == "sum" else tree.text, (body,), names)


def _branches(expression: Any) -> bool:
    """Whether it multiplies out to several products."""
    if not isinstance(expression, Compound):
        return False
    is_plain = expression.kind == "multiply" or (expression.kind == "add" and len(expression.items) == 1)
    return not is_plain or any(map(_branches, expression.items))
