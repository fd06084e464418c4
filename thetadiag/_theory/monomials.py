"""Rewrite a term of an action, as a physicist writes it, in the heads of θ-expressions.

This is a change of notation only. `D[^α, a] D[α, b]` becomes two `End` factors and a `Contract`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.syntax import Ast, Declaration

_OPERATORS = {"D": "undotted", "Dbar": "dotted", "D2": None, "Dbar2": None}
_MOST_TERMS = 1000


class Leg(NamedTuple):
    """The variables of the definition that hold one leg's line, its outgoing momentum and, if it is odd, its mark."""

    line: str
    momentum: str
    mark: str | None


class Index(NamedTuple):
    tree: Ast
    kind: str
    on_derivative: bool

    @property
    def natural(self) -> bool:
        """Whether it stands where terms keep it: low if undotted, high if dotted."""
        return (self.tree.kind == "upper") == (self.kind == "dotted")

    @property
    def variable(self) -> str:
        return self.tree.text.rstrip("'") + ("" if self.natural else "moved") + "'" * (self.kind == "dotted")


class Operand(NamedTuple):
    """Derivatives on one field (or on δ⁴), or on a product of several."""

    word: tuple[Ast, ...]
    subject: Ast | tuple[Operand, ...]

    def fields(self) -> list[Ast]:
        return [self.subject] if isinstance(self.subject, Ast) else [f for o in self.subject for f in o.fields()]


class Monomial(NamedTuple):
    constants: tuple[Ast, ...] = ()
    operands: tuple[Operand, ...] = ()
    indices: tuple[Index, ...] = ()

    def times(self, other: Monomial) -> Monomial:
        return Monomial(self.constants + other.constants, self.operands + other.operands, self.indices + other.indices)


def tree(kind: str, text: str = "", *items: Ast, at: Ast | None = None) -> Ast:
    return Ast(kind, text, items, at.offset if at else 0)


def name(text: str) -> Ast:
    return tree("name", text)


def apply(head: str, *args: Ast | str) -> Ast:
    return tree("apply", head, *(name(arg) if isinstance(arg, str) else arg for arg in args))


MINUS = tree("negated", "", tree("number", "1"))


def monomials(d: Declaration, body: Ast, fields: Sequence[str]) -> list[Monomial]:
    """Multiply out the body, and put each derivative on what it acts on."""
    if body.kind == "sum":
        return [m for item in body.items for m in monomials(d, item, fields)]
    if body.kind in ("product", "negated"):
        found = [Monomial((MINUS,) if body.kind == "negated" else ())]
        for item in body.items:
            following = monomials(d, item, fields)
            if len(found) * len(following) > _MOST_TERMS:
                raise d.error(f"this multiplies out to more than {_MOST_TERMS} terms", body)
            found = [a.times(b) for a in found for b in following]
        return found
    if (body.kind == "name" and body.text in fields) or (body.kind == "apply" and body.text == "Delta4"):
        return [Monomial(operands=(Operand((), body),))]
    if body.kind == "call" and len(body.items) == 1 and body.text not in _OPERATORS:
        return monomials(d, tree("product", "", tree("name", body.text, at=body), *body.items), fields)
    if body.kind == "apply" and body.text == "Sigma":
        if len(body.items) != 3:
            raise d.error("p_{αβ̇} is written Sigma[α, β, p]", body)
        low, high = (_index(d, t, kind, False) for t, kind in zip(body.items, ("undotted", "dotted"), strict=False))
        return [
            Monomial((apply("Chain", low.variable, tree("list", "", body.items[2]), high.variable),), (), (low, high))
        ]
    if body.text in _OPERATORS:
        return _derivative(d, body, fields)
    return [Monomial((body,))]


def _index(d: Declaration, written: Ast, kind: str, on_derivative: bool) -> Index:
    if written.kind not in ("name", "upper"):
        raise d.error("an index is expected here: α stands low, and ^α high", written)
    return Index(written, kind, on_derivative)


def _derivative(d: Declaration, body: Ast, fields: Sequence[str]) -> list[Monomial]:
    kind = _OPERATORS[body.text]
    if len(body.items) != (2 if kind else 1):
        form = f"{body.text}[α, field] or {body.text}[^α, field]" if kind else f"{body.text}[field]"
        raise d.error(f"wrong number of arguments for {body.text}", body, f"It is written {form}.")
    indices = (_index(d, body.items[0], kind, True),) if kind else ()
    operator = apply(body.text, *(index.variable for index in indices))
    found = []
    for m in monomials(d, body.items[-1], fields):
        if not m.operands:
            hint = nearest(body.items[-1].text, fields) or f"It can act on {', '.join(fields) or 'Delta4[i, j]'}."
            raise d.error(f"{body.text} has no field to act on", body.items[-1], hint)
        inner = m.operands[0] if len(m.operands) == 1 else Operand((), m.operands)
        found.append(Monomial(m.constants, (inner._replace(word=(operator, *inner.word)),), indices + m.indices))
    return found


def contractions(d: Declaration, m: Monomial) -> list[Ast]:
    """The factors that sum each pair of indices. Moving the index of a derivative costs a minus sign."""
    uses: dict[str, list[Index]] = defaultdict(list)
    for index in m.indices:
        uses[index.tree.text].append(index)
    factors = []
    for text, (first, *others) in uses.items():
        if not others:
            raise d.error(f"the index {text} is left open", first.tree, f"Sum it: write ^{text} once and {text} once.")
        if len(others) > 1:
            raise d.error(f"the index {text} is used {len(others) + 1} times", others[1].tree, "Rename one pair.")
        (second,) = others
        if first.kind != second.kind:
            hint = "D is summed with D, and Dbar with Dbar. Sigma[α, β, p] joins the two kinds."
            raise d.error(f"the index {text} is {second.kind} here and {first.kind} before", second.tree, hint)
        if first.natural == second.natural:
            hint = f"Write it once high, as ^{text}, and once low."
            raise d.error(f"the index {text} stands twice in the same position", second.tree, hint)
        moved, kept = (second, first) if first.natural else (first, second)
        factors += [MINUS] * moved.on_derivative + [apply("Contract", moved.variable, kept.variable)]
    return factors


def ends(operands: Sequence[Operand], point: str, legs: Mapping[str, Leg], fresh: list[str]) -> list[Ast]:
    """The fields at a point as ends of their lines. Derivatives on a product get a point of their own."""
    factors = []
    for operand in operands:
        word = tree("list", "", *operand.word)
        if isinstance(operand.subject, Ast):
            leg = legs[operand.subject.text]
            factors.append(apply("End", point, leg.line, leg.momentum, word))
            factors += [apply("Odd", leg.mark)] if leg.mark else []
        else:
            inner = "w" * (1 + sum(text.strip("w") == "'" for text in fresh))
            fresh += [inner, inner + "'"]
            momentum = tree("sum", "", *(name(legs[field.text].momentum) for field in operand.fields()))
            factors += [apply("Acts", point, inner, momentum, word), *ends(operand.subject, inner, legs, fresh)]
    return factors


def with_momenta(d: Declaration, body: Ast, legs: Mapping[str, Leg]) -> Ast:
    """Put the momentum of the leg a in place of each P[a]."""
    if (body.kind, body.text) != ("apply", "P"):
        return body._replace(items=tuple(with_momenta(d, item, legs) for item in body.items))
    if len(body.items) != 1 or body.items[0].text not in legs:
        raise d.error("P[a] is the momentum that leaves along the leg a", body, f"The legs are {', '.join(legs)}.")
    return tree("name", legs[body.items[0].text].momentum, at=body)
