"""Read a formula as people write one. It is never multiplied out: comparing needs only its values."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly

from thetadiag._results.expression import CHAINS, COLOURS, EPS, TRACES, Expression, Factor, unprimed, vector
from thetadiag._results.values import HIGHEST_DEGREE, Complex, Point
from thetadiag._support.limits import Limits
from thetadiag._support.text import uncommented
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source, nearest
from thetadiag_rewrite.expressions import Reader, Vocabulary
from thetadiag_rewrite.ring import context
from thetadiag_rewrite.syntax import Ast, expression
from thetadiag_rewrite.terms import VECTOR, fraction, rational

HEADS = {"tr": "Tr", **{head: head for head in ("Dot", *EPS, *CHAINS, *TRACES, *COLOURS)}}
_N = r"[^\W\d]\w*"
_PLAIN = re.compile(rf"(?:({_N}\.{_N}|{_N}|c[stu]\(\w+\))|\(({_N}\.{_N})\))(\^[0-9]{{1,2}})?")
_LONG = 20_000
"""Characters from which a plain result is read without the parser, which takes a hundred times as long."""


class Operation(NamedTuple):
    kind: str
    """`sum`, `product`, `power`, or `square` for a power of a sum of names, which may be vectors or symbols."""
    items: tuple[Any, ...]
    power: int = 1


class Formula:
    """A tree of operations on numbers, factors and polynomials. Its spinors have no primes yet."""

    def __init__(self, source: Source, limits: Limits) -> None:
        self.factors: dict[Factor, Place] = {}
        self.squared: dict[tuple[str, ...], Place] = {}
        """The names of each sum that stands under an even power."""
        self.dotted: set[str] = set()
        text = re.sub(r"^(\s*)Z( *)=", r"\1 \2 ", uncommented(source)).rstrip().removesuffix(";").replace("**", "^ ")
        if not text.strip():
            raise InputError(f"{source.name}: there is no diagram, result or formula here")
        try:
            self._tree = self._plain(Source(source.name, text)) if len(text) > _LONG else None
            if self._tree is None:
                limits.enforce(
                    "size", len(text), f"{source.name}: the size of a formula that is not in the plain format"
                )
                self._tree = self._parsed(Source(source.name, text))
            if _degree(self._tree) > HIGHEST_DEGREE:
                raise LimitError(f"{source.name}: the degree of this formula is past the limit of {HIGHEST_DEGREE}")
        except RecursionError:
            raise LimitError(f"{source.name}: this formula is nested too deeply") from None

    def _parsed(self, source: Source) -> Any:
        # In `q.q(k.k - 1)` the bracket is a factor.
        text = re.sub(rf"\.({_N})\(", r".\1 (", source.text)
        if decimal := re.search(r"(?<![\w.])[0-9]*\.[0-9]", text):
            raise InputError(
                "a decimal number is not exact", Place(Source(source.name, text), decimal.start()), "Write 1/2."
            )
        self._d = expression(Source(source.name, text))
        self._reader = Reader(Vocabulary(), self._d)
        assert self._d.right is not None
        return self._node(self._d.right)

    def _plain(self, source: Source) -> Operation | None:
        """Each distinct factor is parsed once, and FLINT reads the polynomials."""
        scalars: dict[Factor, str] = {}
        known: dict[str, str | Factor] = {}
        sums: dict[tuple[Factor, ...], list[str]] = {}
        text = re.sub(r"\s*([-+*])\s*", r"\1", source.text.strip())
        if re.search(r"[-+]($|[-+])", text):
            return None
        for sign, term in re.findall(r"([-+]?)([^-+]+)", text):
            parts = term.split("*")
            for part in [part for part in parts if part not in known]:
                if re.fullmatch("[0-9]{1,199}(/[1-9][0-9]{0,198})?", part):
                    known[part] = f"({part})"
                elif found := _PLAIN.fullmatch(part):
                    scalar = self._parsed(Source(source.name, found[1] or found[2]))
                    known[part] = scalars.setdefault(scalar, f"@{len(scalars)};") + (found[3] or "")
                elif re.fullmatch(r"(eps|chain)\([\w,]+\)", part):
                    known[part] = self._parsed(Source(source.name, part))
                else:
                    self.factors.clear()
                    return None
            read = [known[part] for part in parts]
            product = "*".join([x for x in read if isinstance(x, str)]) or "1"
            sums.setdefault(tuple([x for x in read if isinstance(x, Factor)]), []).append((sign or "+") + product)
        if {f.args[0] for f in scalars if f.head == "Symbol"} & {name for f in self.factors for name in f.vectors}:
            self.factors.clear()
            return None
        ring, held = context(len(scalars)), tuple(scalars)
        polynomials = {
            tail: Expression(held, (((), fmpq_mpoly("0" + "".join(terms), ring)),)) for tail, terms in sums.items()
        }
        return Operation(
            "sum", tuple(Operation("product", (polynomial, *tail)) for tail, polynomial in polynomials.items())
        )

    def _node(self, tree: Ast) -> Any:
        match tree.kind:
            case "number":
                return Fraction(int(tree.text))
            case "sum" | "product":
                return Operation(tree.kind, tuple(map(self._node, tree.items)))
            case "negated":
                return Operation("product", (Fraction(-1), self._node(tree.items[0])))
            case "inverse":
                return 1 / self._divisor(tree.items[0])
            case "power":
                power = int(tree.text)
                if power % 2 == 0 and (linear := self._linear(tree.items[0])):
                    self.squared.setdefault(tuple(name for name, _ in vector(linear)), self._d.at(tree))
                    return Operation("square", (linear,), power)
                return Operation("power", (self._node(tree.items[0]),), power)
            case "dot":
                return self._held(Factor("Dot", tuple(map(self._vector, tree.items))), tree)
            case "call" | "apply" if tree.text in HEADS:
                return self._held(self._factor(tree), tree)
            case "name" if tree.text.isidentifier():
                return self._held(Factor("Symbol", (tree.text,)), tree)
            case "call" if len(tree.items) == 1:
                return Operation("product", (self._node(tree._replace(kind="name")), self._node(tree.items[0])))
            case "call" | "apply":
                hint = nearest(tree.text, HEADS) or "A formula has a.b, eps(…), tr(…), chain(…), cs(…) and symbols."
                raise self._d.error(f"unknown function {tree.text!r}", tree, hint)
        raise self._d.error("a factor or a number is expected here", tree)

    def _held(self, factor: Factor, tree: Ast) -> Factor:
        self.factors.setdefault(factor, self._d.at(tree))
        return factor

    def _divisor(self, tree: Ast) -> Fraction:
        if not any(part.kind in ("name", "call", "apply") for part in tree.walk()):
            node = self._node(tree)
            if _degree(node) <= HIGHEST_DEGREE and (number := _value(node, Point({}, {}, {}), str, ()).real):
                return fraction(number)
        raise self._d.error("only a number other than 0 can divide", tree, "Compare Z, without its denominators.")

    def _vector(self, tree: Ast) -> str:
        return str(self._reader.value(tree, VECTOR)[1:])

    def _linear(self, tree: Ast) -> str | None:
        try:
            return self._vector(tree) if any(part.kind == "name" for part in tree.walk()) else None
        except InputError:
            return None

    def _factor(self, tree: Ast) -> Factor:
        head = HEADS[tree.text]
        items = [part for item in tree.items for part in (item.items if item.kind == "list" else [item])]
        size = {"Dot": 2, "eps": 4, "Eps": 4}.get(head, 1)
        if head in TRACES and len(items) % 2:
            raise self._d.error("a trace needs an even number of vectors", tree)
        if head not in TRACES and (len(items) < 2 if head in CHAINS else len(items) != size):
            wanted = "two spinors, with any vectors between them" if head in CHAINS else f"{size} of them"
            raise self._d.error(f"wrong number of arguments: {tree.text} takes {wanted}", tree)
        if head in COLOURS:
            return Factor(head, (self._label(items[0]),))
        if head not in CHAINS:
            return Factor(head, tuple(map(self._vector, items)))
        x, y = self._label(items[0]), self._label(items[-1])
        self.dotted |= {unprimed(spinor) for spinor in (x, y) if spinor.endswith("'")}
        return Factor(head, (unprimed(x), *map(self._vector, items[1:-1]), unprimed(y)))

    def _label(self, tree: Ast) -> str:
        if tree.kind not in ("name", "number"):
            raise self._d.error("a label is expected here: a whole number or a name", tree)
        return str(int(tree.text)) if tree.kind == "number" else tree.text

    def understood(
        self, dotted: Collection[str], symbols: Collection[str]
    ) -> tuple[list[Factor], Callable[[Point], Complex]]:
        """The factors and the value, once it is known which spinors are dotted and which names are symbols."""

        def primed(label: str) -> str:
            return label + "'" * (label in dotted)

        names = sorted({name for held in self.squared for name in held})
        squares = [Factor("Symbol", (x,)) if x in symbols else Factor("Dot", (x, x)) for x in names]
        factors = [*(_primed(factor, primed) for factor in self.factors), *squares]
        return factors, lambda point: _value(self._tree, point, primed, symbols)


def _primed(factor: Factor, primed: Callable[[str], str]) -> Factor:
    x = factor.spinors
    return factor._replace(args=(primed(x[0]), *factor.vectors, primed(x[1]))) if x else factor


def _degree(node: Any) -> int:
    """A number counts too, since a tower of its powers is as large."""
    if isinstance(node, Expression):
        return int(node.terms[0][1].total_degree())
    if not isinstance(node, Operation):
        return 1
    degrees = [_degree(item) for item in node.items]
    return max(degrees) if node.kind == "sum" else sum(degrees) * max(node.power, 1)


def _value(node: Any, point: Point, primed: Callable[[str], str], symbols: Collection[str]) -> Complex:
    if isinstance(node, Fraction):
        return Complex(rational(node))
    if isinstance(node, Factor):
        return point.factor(_primed(node, primed))
    if isinstance(node, Expression):
        return point.value(node)
    if node.kind == "square":
        parts = vector(node.items[0])
        if not any(name in symbols for name, _ in parts):
            return Complex(point.factor(Factor("Dot", node.items * 2)).real ** (node.power // 2))
        return Complex(
            sum((rational(c) * point.symbols[Factor("Symbol", (x,))] for x, c in parts), fmpq(0)) ** node.power
        )
    values = [_value(item, point, primed, symbols) for item in node.items]
    if node.kind == "sum":
        return reduce(Complex.plus, values)
    return reduce(Complex.times, values * node.power, Complex(fmpq(1)))
