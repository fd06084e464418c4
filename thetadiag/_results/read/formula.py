"""Read a formula as people write one. It is never multiplied out: comparing needs only its values."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from copy import copy
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq_mpoly

from thetadiag._printing.sums import COLOURS
from thetadiag._results.expression import Expression
from thetadiag._results.factor import NAME, Point, ResultFactor, summed, unprimed, vector
from thetadiag._results.kinds.sigma import CHAINS, EPS, TRACES
from thetadiag._results.substitution import substituted
from thetadiag._results.superspace.integral import HEAD, MEASURES, call
from thetadiag._results.values import HIGHEST_DEGREE
from thetadiag._scalars import ONE, Scalar
from thetadiag._support.limits import Limits
from thetadiag._support.text import uncommented
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source, nearest
from thetadiag_rewrite.language.expressions import Reader, Vocabulary
from thetadiag_rewrite.language.syntax import Ast, expression
from thetadiag_rewrite.terms import radicals
from thetadiag_rewrite.terms.commuting import require_few
from thetadiag_rewrite.terms.factors import VECTOR, rational
from thetadiag_rewrite.terms.polynomials import context

HEADS = {"tr": "Tr", **{head: head for head in ("Dot", *EPS, *CHAINS, *TRACES, *COLOURS, "Tensor", "Det")}}
_GENERATOR = rf"{NAME}\.{NAME}|(?:1/)?{NAME}|c[stu]\(\w+\)|sqrt\([~0-9]+\)"
_PLAIN = re.compile(rf"(?:({_GENERATOR})|\(({NAME}\.{NAME})\))(\^[0-9]{{1,2}})?")
_TEXT_INTEGRAND = re.compile(r"^[ \t]*Integrand *= *Z *(?:/(.*))?$", re.MULTILINE)
_EXPORTS = {"LaTeX": r"% Euclidean|\\begin", "Mathematica": r"\(\* Euclidean metric: SP", "FORM": r"\* |Vectors "}
"""How each starts."""
_LONG = 20_000
"""Characters from which a plain result is read without the parser, which takes a hundred times as long."""
_MOST_ROOTS, _MOST_BITS = 256, 2_000_000
"""Of the exact value of a formula, or of a part of it, at a point."""


class Operation(NamedTuple):
    kind: str
    """`sum`, `product`, `power` or `inverse`; or `square`, for an even power of a sum of vectors or of symbols."""
    items: tuple[Any, ...]
    power: int = 1
    place: Place | None = None


class Reading(NamedTuple):
    """What a formula leaves open, and the other side of a comparison settles."""

    dotted: Collection[str] = ()
    """The labels of the dotted spinors."""
    symbols: Collection[str] = ()
    """Any other name under an even power is a vector."""
    units: Collection[str] = ()
    """The names that mean sqrt(-1)."""

    def factor(self, factor: ResultFactor) -> ResultFactor:
        if factor.head == "Symbol" and factor.args[0] in self.units:
            return _symbol(radicals.IMAGINARY_UNIT)
        if factor.head not in CHAINS:
            return factor
        x, y = (primed_if(label in self.dotted, label) for label in factor.spinors)
        return factor._replace(args=(x, *factor.vectors, y))

    def square(self, linear: str) -> Any:
        """The square of a sum of names, as a tree."""
        if not any(name in self.symbols for name, _ in vector(linear)):
            return ResultFactor("Dot", (linear, linear))
        terms = tuple(Operation("product", (number, _symbol(name))) for name, number in vector(linear))
        return Operation("power", (Operation("sum", terms),), 2)


class Formula:
    """A tree of operations on numbers, factors and polynomials. Its spinors have no primes yet."""

    def __init__(self, source: Source, limits: Limits) -> None:
        self.factors: dict[ResultFactor, Place] = {}
        self.squared: dict[tuple[str, ...], Place] = {}
        """The names of each sum that stands under an even power."""
        self.dotted: set[str] = set()
        self._below: list[tuple[Any, Place]] = []
        """The factors and the squares in its divisors."""
        refuse_exports(source)
        text = re.sub(r"^(\s*)Z( *)=", r"\1 \2 ", uncommented(source)).rstrip().removesuffix(";").replace("**", "^ ")
        if not text.strip():
            raise InputError(f"{source.name}: there is no diagram, result or formula here")
        self.text, (above, below) = text, _quotient(text, "# Loop momenta:" in source.text)
        self.has_primes = bool(re.search(r"\bTensor\[", text))
        """Its spinors are taken as written, as α and α' may both be summed."""
        self.is_integrand = False
        """It is what --integrand writes."""
        self._tree = self._read(Source(source.name, above), limits)
        self._divisor: Any = Fraction(1)
        self.numerator = copy(self)
        """The Z of an integrand."""
        self.is_integrand = below is not None
        if below:
            self.factors, self.squared = dict(self.factors), dict(self.squared)
            self._divisor = Operation("inverse", (self._read(Source(source.name, below), limits),))

    def divides(self, symbols: Collection[str]) -> Place | None:
        """Where it first divides by what holds a vector."""
        for leaf, place in self._below:
            node = Reading(symbols=symbols).square(leaf.items[0]) if isinstance(leaf, Operation) else leaf
            if isinstance(node, ResultFactor) and node.vectors:
                return place
        return None

    def _read(self, source: Source, limits: Limits) -> Any:
        size = len(source.text.strip())
        try:
            tree = self._plain(source) if size > _LONG else None
            if tree is None:
                limits.enforce("size", size, f"{source.name}: the size of a formula that is not in the plain format")
                tree = self._parsed(source)
            if _degree(tree) > HIGHEST_DEGREE:
                raise LimitError(f"{source.name}: the degree of this formula is past the limit of {HIGHEST_DEGREE}")
        except RecursionError:
            raise LimitError(f"{source.name}: this formula is nested too deeply") from None
        return tree

    def _parsed(self, source: Source) -> Any:
        # In `q.q(k.k - 1)` the bracket is a factor.
        text = re.sub(rf"\.({NAME})\(", r".\1 (", source.text)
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
        scalars: dict[ResultFactor, str] = {}
        known: dict[str, str | ResultFactor] = {}
        sums: dict[tuple[ResultFactor, ...], list[str]] = {}
        before = dict(self.factors)
        text = re.sub(r"\s*([-+*])\s*", r"\1", source.text.strip())
        # No sign may stand inside a factor, and each inverse is a factor of its own.
        text = re.sub(f"/(?={NAME})", "*1/", text.replace("sqrt(-1)", "sqrt(~1)"))
        if re.search(r"[-+]($|[-+])", text):
            return None
        for sign, term in re.findall(r"([-+]?)([^-+]+)", text):
            parts = term.split("*")
            for part in [part for part in parts if part not in known]:
                if re.fullmatch("[0-9]{1,199}(/[1-9][0-9]{0,198})?", part):
                    known[part] = f"({part})"
                elif (found := _PLAIN.fullmatch(part)) and (scalar := self._scalar(source.name, found[1] or found[2])):
                    known[part] = scalars.setdefault(scalar, f"@{len(scalars)};") + (found[3] or "")
                elif re.fullmatch(r"(eps|chain)\([\w,]+\)|d[24]theta(bar)?\([\w,()]+\)\)", part):
                    known[part] = self._parsed(Source(source.name, part))
                else:
                    self.factors = before
                    return None
            read = [known[part] for part in parts]
            product = "*".join([x for x in read if isinstance(x, str)]) or "1"
            sums.setdefault(tuple([x for x in read if isinstance(x, ResultFactor)]), []).append((sign or "+") + product)
        if {f.args[0] for f in scalars if f.head == "Symbol"} & {name for f in self.factors for name in f.vectors}:
            self.factors = before
            return None
        ring, held = context(len(scalars)), tuple(scalars)
        polynomials = {
            tail: Expression(held, (((), fmpq_mpoly("0" + "".join(terms), ring)),)) for tail, terms in sums.items()
        }
        return Operation(
            "sum", tuple(Operation("product", (polynomial, *tail)) for tail, polynomial in polynomials.items())
        )

    def _scalar(self, name: str, text: str) -> ResultFactor | None:
        """A generator of the plain format."""
        node = self._parsed(Source(name, text.replace("~", "-")))
        return _symbol(text) if text.startswith("1/") else node if isinstance(node, ResultFactor) else None

    def _node(self, tree: Ast) -> Any:
        match tree.kind:
            case "number":
                return Fraction(int(tree.text))
            case "sum" | "product":
                return Operation(tree.kind, tuple(map(self._node, tree.items)))
            case "negated":
                return Operation("product", (Fraction(-1), self._node(tree.items[0])))
            case "inverse":
                divisor = self._node(tree.items[0])
                self._below += [(leaf, self._d.at(tree)) for leaf in _leaves(divisor)]
                return Operation("inverse", (divisor,), place=self._d.at(tree))
            case "power":
                power = int(tree.text)
                if power % 2 == 0 and (linear := self._linear(tree.items[0])):
                    self.squared.setdefault(tuple(name for name, _ in vector(linear)), self._d.at(tree))
                    return Operation("square", (linear,), power)
                return Operation("power", (self._node(tree.items[0]),), power)
            case "dot":
                return self._held(ResultFactor("Dot", tuple(map(self._vector, tree.items))), tree)
            case "call" | "apply" if tree.text in HEADS:
                return self._held(self._factor(tree), tree)
            case "call" if tree.text in MEASURES and any(item.kind == "call" for item in tree.items):
                return self._held(self._integral(tree), tree)
            case "call" if tree.text == "sqrt" and len(tree.items) == 1:
                return self._root(tree)
            case "name" if tree.text.isidentifier():
                return self._held(_symbol(tree.text), tree)
            case "call" if len(tree.items) == 1:
                return Operation("product", (self._node(tree._replace(kind="name")), self._node(tree.items[0])))
            case "call" | "apply":
                hint = nearest(tree.text, HEADS) or "A formula has a.b, eps(…), tr(…), chain(…), cs(…) and symbols."
                raise self._d.error(f"unknown function {tree.text!r}", tree, hint)
        raise self._d.error("a factor or a number is expected here", tree)

    def _held(self, factor: ResultFactor, tree: Ast) -> ResultFactor:
        self.factors.setdefault(factor, self._d.at(tree))
        return factor

    def _root(self, tree: Ast) -> Any:
        node, number = self._node(tree.items[0]), None
        if all(isinstance(leaf, Fraction) for leaf in _leaves(node)) and _degree(node) <= HIGHEST_DEGREE:
            number = _value(node, Point({}, {}, {}), Reading()).rational
        if number is None or max(abs(number.numerator), number.denominator) > radicals.LARGEST_RADICAND:
            hint = f"Its numerator and denominator may be at most {radicals.LARGEST_RADICAND:,}."
            raise self._d.error("only a rational number can stand under a root", tree, hint)
        outside, names = radicals.square_root(number)
        roots = [self._held(_symbol(name), tree) for name in names]
        return roots[0] if outside == len(roots) == 1 else Operation("product", (outside, *roots))

    def _vector(self, tree: Ast) -> str:
        return str(self._reader.value(tree, VECTOR)[1:])

    def _linear(self, tree: Ast) -> str | None:
        try:
            return self._vector(tree) if any(part.kind == "name" for part in tree.walk()) else None
        except InputError:
            return None

    def _factor(self, tree: Ast) -> ResultFactor:
        head = HEADS[tree.text]
        items = [part for item in tree.items for part in (item.items if item.kind == "list" else [item])]
        if head in ("Tensor", "Det") and items and items[0].kind == "name":
            constant = ResultFactor(head, (items[0].text, *map(self._label, items[1:])))
            if fault := constant.kind.fault(constant):
                raise self._d.error(f"{fault} in {head}", tree)
            return constant
        if head in ("Tensor", "Det"):
            raise self._d.error("the name of a constant is expected here", tree)
        size = {"Dot": 2, "eps": 4, "Eps": 4}.get(head, 1)
        if head in TRACES and len(items) % 2:
            raise self._d.error("a trace needs an even number of vectors", tree)
        if head not in TRACES and (len(items) < 2 if head in CHAINS else len(items) != size):
            wanted = "two spinors, with any vectors between them" if head in CHAINS else f"{size} of them"
            raise self._d.error(f"wrong number of arguments: {tree.text} takes {wanted}", tree)
        if head in COLOURS:
            return ResultFactor(head, (self._label(items[0]),))
        if head not in CHAINS:
            return ResultFactor(head, tuple(map(self._vector, items)))
        x, y = self._label(items[0]), self._label(items[-1])
        if self.has_primes:
            chain = ResultFactor("Chain", (x, *map(self._vector, items[1:-1]), y))
            if fault := chain.kind.fault(chain):
                raise self._d.error(
                    f"{fault} in this chain", tree, "Beside a Tensor, every dotted index needs its prime."
                )
            return chain
        self.dotted |= {unprimed(spinor) for spinor in (x, y) if spinor.endswith("'")}
        return ResultFactor(head, (unprimed(x), *map(self._vector, items[1:-1]), unprimed(y)))

    def _integral(self, tree: Ast) -> ResultFactor:
        def spelt(item: Ast) -> str:
            return call(item.text, *map(spelt, item.items))

        factor = ResultFactor(HEAD, (tree.text, *map(spelt, tree.items)))
        if fault := factor.kind.fault(factor):
            raise self._d.error(f"this integral cannot be read: {fault}", tree)
        self.dotted |= {unprimed(index) for index in factor.spinors if index.endswith("'")}
        return factor

    def _label(self, tree: Ast) -> str:
        if tree.kind not in ("name", "number"):
            raise self._d.error("a label is expected here: a whole number or a name", tree)
        return str(int(tree.text)) if tree.kind == "number" else tree.text

    def understood(self, reading: Reading) -> tuple[list[ResultFactor], Callable[[Point], Scalar]]:
        """The factors and the value."""
        names = sorted({name for held in self.squared for name in held})
        squares = [_symbol(x) if x in reading.symbols else ResultFactor("Dot", (x, x)) for x in names]
        reading = reading._replace(dotted=()) if self.has_primes else reading
        factors = list(map(reading.factor, [*self.factors, *squares]))
        tree = self._tree
        if summed(factors):
            # An index is summed within a term, so here the terms are needed.
            tree = self.multiplied_out(reading)
        return factors, lambda point: _value(tree, point, reading) * _value(self._divisor, point, reading)

    def multiplied_out(self, reading: Reading) -> Expression:
        return substituted(_multiplied_out(self._tree, reading), {})


def refuse_exports(source: Source) -> None:
    for program, opening in _EXPORTS.items():
        if re.match(opening, source.text):
            hint = "Only the formats text, plain and json read back."
            raise InputError(f"{source.name}: this is an export for {program}", hint=hint)
    if re.match(r"\s*Integral *=", source.text):
        raise InputError(f"{source.name}: this is an integral, and not a Z", hint="Compare what --format plain gives.")


def _quotient(text: str, has_loops: bool) -> tuple[str, str | None]:
    """The numerator of a written integrand and its denominator, each in its place. Any other formula has None."""

    def blank(start: int, end: int) -> str:
        return "\n".join(" " * len(line) for line in text[start:end].split("\n"))

    if found := _TEXT_INTEGRAND.search(text):
        below = blank(0, found.start(1)) + found[1] if found[1] else ""
        return text[: found.start()] + blank(*found.span()) + text[found.end() :], below
    if has_loops and text.lstrip().startswith("(") and (middle := text.rfind(")/(")) > 0:
        return text[:middle].replace("(", " ", 1), blank(0, middle + 2) + text[middle + 2 :]
    return text, None


def _symbol(name: str) -> ResultFactor:
    return ResultFactor("Symbol", (name,))


def _leaves(node: Any) -> list[Any]:
    if isinstance(node, Operation) and node.kind != "square":
        return [leaf for item in node.items for leaf in _leaves(item)]
    return [node]


def _degree(node: Any) -> int:
    """A number counts too, since a tower of its powers is as large."""
    if isinstance(node, Expression):
        return int(node.terms[0][1].total_degree())
    if not isinstance(node, Operation):
        return 1
    degrees = [_degree(item) for item in node.items]
    return max(degrees) if node.kind == "sum" else sum(degrees) * max(node.power, 1)


def _value(node: Any, point: Point, reading: Reading) -> Scalar:
    if isinstance(node, Fraction):
        return Scalar(node)
    if isinstance(node, ResultFactor):
        return point.factor(reading.factor(node))
    if isinstance(node, Expression):
        return node.value(point)
    if node.kind == "square":
        return _power(_value(reading.square(node.items[0]), point, reading), node.power // 2)
    values = [_value(item, point, reading) for item in node.items]
    if node.kind == "inverse":
        return _inverse(values[0], node.place)
    if node.kind == "sum":
        return reduce(lambda a, b: _bounded(a + b), values)
    return _power(reduce(lambda a, b: _bounded(a * b), values), node.power)


def _power(base: Scalar, n: int) -> Scalar:
    if n < 2:
        return base if n else ONE
    square = _bounded(_power(base, n // 2) ** 2)
    return _bounded(square * base) if n % 2 else square


def _inverse(value: Scalar, place: Place | None) -> Scalar:
    if not value:
        raise InputError("only a number other than 0 can divide", place)
    if value.size() > 1:
        # Each root that is cleared from below can double the terms, and the length of each.
        roots = len({name for term in value.terms() for name, _ in term.powers})
        _require_small(2**roots, 4**roots * value.bits() // value.size())
    return 1 / value


def _bounded(value: Scalar) -> Scalar:
    _require_small(value.size(), value.bits())
    return value


def _require_small(terms: int, bits: int) -> None:
    if terms > _MOST_ROOTS:
        raise LimitError(f"the value of a formula is past the limit of {_MOST_ROOTS} different roots")
    if bits > _MOST_BITS:
        raise LimitError(f"the value of a formula is past the limit of {_MOST_BITS} bits")


def _times(a: Expression, b: Expression) -> Expression:
    """FLINT multiplies the terms of coefficients far faster than Python does those of a sum."""
    require_few(max(len(a.terms) * len(b.terms), a.size() * b.size() // 20), None)
    return a.times(b)


def _multiplied_out(node: Any, reading: Reading) -> Expression:
    if isinstance(node, Fraction):
        return Expression.of(rational(node))
    if isinstance(node, ResultFactor):
        # A scalar product of sums is multiplied out first, so that the size of its powers is seen.
        whole = Expression.of(1, [reading.factor(node)])
        return substituted(whole, {}) if node.head == "Dot" else whole
    if isinstance(node, Expression):
        return node
    if node.kind == "square":
        return _multiplied_out(Operation("power", (reading.square(node.items[0]),), node.power // 2), reading)
    parts = [_multiplied_out(item, reading) for item in node.items]
    if node.kind == "inverse":
        return parts[0].inverse(node.place)
    if node.kind == "sum":
        return Expression.sum((1, part) for part in parts)
    return reduce(_times, [reduce(_times, parts)] * node.power) if node.power else Expression.of(1)
