"""The declarations of a theory: `field`, `propagator`, `outside` and `vertex`.

Each element becomes a head, and a rule of the same name that defines it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

from thetadiag._diagram.model import Field, LineKind, VertexKind
from thetadiag_rewrite.compiler import compile_rule
from thetadiag_rewrite.errors import nearest
from thetadiag_rewrite.rule import Compound, Rule, heads_of
from thetadiag_rewrite.rulebook import Rulebook
from thetadiag_rewrite.signature import Head, choose
from thetadiag_rewrite.syntax import Ast, Declaration
from thetadiag_rewrite.terms import permutation_sign

from .monomials import MINUS, Leg, Monomial, apply, contractions, ends, monomials, name, tree, with_momenta

_MEASURES = {"d4theta": (), "d2theta": ("vertex'",), "d2thetabar": ("vertex",)}
_MEASURES |= {text.replace("theta", "θ"): dots for text, dots in _MEASURES.items()}
_CHANNELS = {1: "cs", 2: "ct", 3: "cu"}
_OUTSIDE_SORTS = {"": "label", "undotted": "undotted", "dotted": "dotted", "polarised": "vector"}
_MOST_LEGS = 8


class ElementBook(Rulebook):
    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        self.elements: dict[str, LineKind | VertexKind] = {}
        self.keywords |= {"field": self._field, "propagator": self._line, "outside": self._line, "vertex": self._vertex}

    def _field(self, d: Declaration) -> None:
        """`field Phi chiral` declares Phibar too. `odd` and `like OTHER` may follow."""
        title, words, like = d.words[0].text, list(d.words[1:]), None
        if len(words) > 1 and words[-2].text == "like":
            like, words = self._known(d, words[-1]), words[:-2]
        marks = choose(d, words, ("chiral", "real", "odd"))
        if len(marks - {"odd"}) != 1 or d.right or (like and like.kind not in marks):
            raise d.error("a field reads: field NAME chiral|real [odd] [like FIELD of that kind]")
        odd = "odd" in marks
        made = [Field(title, "real" if "real" in marks else "chiral", odd, like.name if like else None)]
        made += [Field(title + "bar", "antichiral", odd, like.name + "bar" if like else None)] * ("chiral" in marks)
        for field in made:
            if self.fields.setdefault(field.name, field) != field:
                raise d.error(f"the field {field.name} is declared already, in another way", d.words[0])

    def _known(self, d: Declaration, word: Ast) -> Field:
        if word.text not in self.fields:
            hint = nearest(word.text, self.fields) or f"Declare it first: field {word.text} real"
            raise d.error(f"unknown field {word.text!r}", word, hint)
        return self.fields[word.text]

    def _line(self, d: Declaration) -> None:
        choose(d, d.words[1:], ())
        written = _parameters(d)
        outside = [kind.text in _OUTSIDE_SORTS for kind, _ in written[:2]]
        if len(written) != 3 or written[2][0].text or sum(outside) != (d.keyword == "outside"):
            form = "[Phi i, Phibar j, p]" if d.keyword == "propagator" else "[x, Phibar v, p] or NAME[Phi v, x, p]"
            raise d.error(f"this {d.keyword} is declared as NAME{form}", d.words[0])
        start, end = (None if out else self._known(d, kind) for out, (kind, _) in zip(outside, written, strict=False))
        if start and end and start.odd != end.odd:
            raise d.error("a propagator joins two even fields or two odd ones", d.words[0])
        sorts = [_OUTSIDE_SORTS.get(kind.text, "point") for kind, _ in written[:2]]
        i, j, p = (parameter for _, parameter in written)
        body, fresh = _body(d), list[str]()
        delta = bool(start and end) and body.text == "Delta4" and {item.text for item in body.items} == {i, j}
        terms = [_line_term(d, m, (i, j), p, fresh) for m in monomials(d, body, ())]
        kind = LineKind(
            d.words[0].text, start, end,
            "undotted" if "undotted" in sorts else "dotted" if "dotted" in sorts else None, "vector" in sorts, delta,
        )  # fmt: skip
        self._define(d, kind, [*zip([*sorts, "vector"], (i, j, p), strict=True)], terms, fresh)

    def _vertex(self, d: Declaration) -> None:
        orders = choose(d, d.words[1:], ("symmetric", "antisymmetric", "channels"))
        written = _parameters(d)
        if len(orders) > 1 or len(written) > _MOST_LEGS or ("channels" in orders and len(written) != 4):
            raise d.error(
                f"a vertex has at most {_MOST_LEGS} legs and one sum over their orders; `channels` needs four"
            )
        for kind, parameter in written:
            if not kind.text:
                raise d.error(f"the leg {parameter} needs its field", kind, f"Write, say: V {parameter}")
        fields, names = tuple(self._known(d, kind) for kind, _ in written), [parameter for _, parameter in written]
        if sum(field.odd for field in fields) % 2:
            raise d.error("this vertex has odd parity", d.words[0], "It needs an even number of odd fields.")
        body = _body(d)
        terms = monomials(d, body, names)
        apart = any(o.word for m in terms for o in m.operands) or any(field.odd for field in fields)
        apart = apart or any((part.kind, part.text) == ("apply", "P") for part in body.walk())
        legs = [Leg(f"line{k}", f"momentum{k}", f"mark{k}" if field.odd else None) for k, field in enumerate(fields, 1)]
        order = next((o for o in ("symmetric", "antisymmetric", "channels") if o in orders), "one")
        fresh: list[str] = []
        products = [
            tree("product", "", *weight, *self._vertex_term(d, m, dict(zip(names, given, strict=True)), apart, fresh))
            for weight, given in _assignments(d, order, fields, legs)
            for m in terms
        ]
        slots = [("point", "vertex")]
        for leg in legs if apart else ():
            slots += [("line", leg.line), ("vector", leg.momentum), *([("mark", leg.mark)] if leg.mark else [])]
        kind_of = VertexKind(d.words[0].text, fields or None, apart, order)  # type: ignore[arg-type]
        self._define(d, kind_of, slots, products, fresh)

    def _vertex_term(
        self, d: Declaration, m: Monomial, legs: dict[str, Leg], apart: bool, fresh: list[str]
    ) -> list[Ast]:
        measures = [c for c in m.constants if c.text in _MEASURES]
        constants = [with_momenta(d, c, legs) for c in m.constants if c.text not in _MEASURES]
        for part in (
            c for c in constants if c.kind in ("name", "apply") and c.text not in (*self.symbols, "Chain", "Eps")
        ):
            known = [*legs, *self.symbols, *_MEASURES, "D", "Dbar", "D2", "Dbar2", "Sigma", "Eps"]
            hint = " ".join(
                filter(None, [nearest(part.text, known), f"A coupling is declared first: symbol {part.text}"])
            )
            raise d.error(f"{'unbound variable' if part.kind == 'name' else 'unknown head'} {part.text}", part, hint)
        for part in (part for c in m.constants for part in c.walk() if part.items):
            first = part.items[0]
            squared = part.kind == "power" and (first.kind, first.text) == ("apply", "P")
            if squared or (part.kind == "dot" and first.kind == "name" and first.text not in self.vectors):
                raise d.error("this is not a scalar product of the legs' momenta", part, "Write, say: P[a].P[a]")
        if len(measures) != 1:
            raise d.error("each term needs one measure", d.right, "Start it with d4theta, d2theta or d2thetabar.")
        standing = [field.text for operand in m.operands for field in operand.fields()]
        if sorted(standing) != sorted(legs):
            hint = f"This term has {' '.join(standing) or 'none'}."
            raise d.error(f"each term must hold each leg once: {' '.join(legs)}", d.right, hint)
        summed = contractions(d, m)
        own = [index.variable for index in m.indices]
        integrals = [apply("Int", "vertex"), apply("Int", "vertex'")]
        integrals += [apply("Delta", dot, tree("number", "0")) for dot in _MEASURES[measures[0].text]]
        factors = [*integrals, *constants, *summed, *(ends(m.operands, "vertex", legs, own) if apart else ())]
        fresh += own
        return factors

    def _define(
        self,
        d: Declaration,
        kind: LineKind | VertexKind,
        slots: list[tuple[str, str]],
        terms: list[Ast],
        fresh: list[str],
    ) -> None:
        if not kind.name.isidentifier():
            raise d.error("the name of an element is made of letters and digits", d.words[0])
        self.macros.pop(kind.name, None)  # X, Y and C are likely names for a vertex, and the identities are loaded.
        old = self.signature.heads.pop(kind.name) if kind.name in self.elements else None
        odd = frozenset({"odd"} if isinstance(kind, LineKind) and kind.spinor else ())
        head = Head(kind.name, tuple(s for sort, _ in slots for s in self.signature.slots(sort)), odd, d.statement)
        self.signature.add_head(head, d)
        if old and old[:3] != head[:3] and (users := self._users(kind.name)):
            raise d.error(f"{kind.name} cannot change its arguments, since {users[0]} uses it", d.words[0])
        variables = (tree("name", text + "_", at=d.words[0]) for _, text in slots)
        rule = d._replace(
            keyword="definition",
            left=tree("apply", kind.name, *variables, at=d.words[0]),
            relation="->",
            right=tree("sum", "", *terms, at=d.right),
            conditions=(tree("call", "fresh", *map(name, dict.fromkeys(fresh))),),
        )
        phase = "vertices" if isinstance(kind, VertexKind) and kind.derivatives else "feynman"
        self.add(compile_rule(rule, self, phase), d)
        self.elements[kind.name] = kind
        reached = [kind.name]
        for element in reached:
            used = heads_of(self.rules[element].replacement) & self.elements.keys()
            if kind.name in used:
                raise d.error(f"{kind.name} is defined by itself", d.right, "Write out its factor.")
            reached += sorted(used - {*reached})

    def _users(self, head: str) -> list[str]:
        sides = {name: Compound("add", (*r.pattern, r.repeated, r.replacement)) for name, r in self.rules.items()}
        return [name for name, side in sides.items() if name != head and head in heads_of(side)]

    def add(self, rule: Rule, d: Declaration) -> None:
        """A vertex integrates its point, which other factors share. So no rule is true of a vertex by itself."""
        for node in (*rule.pattern, rule.repeated) if rule.kind != "definition" else ():
            if node and isinstance(self.elements.get(node.head), VertexKind):
                hint = f"To change it, declare it again: vertex {node.head}…"
                raise d.error(f"the vertex {node.head} cannot stand on the left side", d.left, hint)
        super().add(rule, d)


def _body(d: Declaration) -> Ast:
    if d.right is None or d.left is not None:
        hint = f'It reads: {d.keyword} NAME[…] {"[symmetric] " * (d.keyword == "vertex")}"statement" = factor'
        raise d.error(f"this {d.keyword} needs its factor, after an equals sign", d.left, hint)
    return d.right


def _parameters(d: Declaration) -> list[tuple[Ast, str]]:
    """Each parameter's kind, which is blank if none is written, and its name."""
    found: list[tuple[Ast, str]] = []
    for item in d.words[0].items:
        *kinds, last = item.items if item.kind == "product" else [item]
        if len(kinds) > 1 or last.kind != "name" or last.text.endswith("_") or last.text in [n for _, n in found]:
            raise d.error("each parameter is a name of its own, with its field before it", item)
        found.append((kinds[0] if kinds else tree("name", at=last), last.text))
    return found


def _line_term(d: Declaration, m: Monomial, points: tuple[str, str], p: str, fresh: list[str]) -> Ast:
    """Derivatives on Delta4[i, j] act at its first point."""
    factors = [*m.constants, *contractions(d, m)]
    fresh += [index.variable for index in m.indices]
    for k, (word, subject) in enumerate(m.operands):
        if not word and isinstance(subject, Ast):
            factors.append(subject)
            continue
        if not isinstance(subject, Ast) or sorted(item.text for item in subject.items) != sorted(points):
            raise d.error(f"in a line, derivatives act on Delta4[{', '.join(points)}] alone", d.right)
        near, far = (item.text for item in subject.items)
        leaving, arriving = (name(p), tree("negated", "", name(p)))[:: 1 if near == points[0] else -1]
        fresh.append(line := "line" + "x" * k)
        factors += [
            apply("End", near, line, leaving, tree("list", "", *word)),
            apply("End", far, line, arriving, tree("list")),
        ]
    return tree("product", "", *factors)


def _assignments(
    d: Declaration, order: str, fields: Sequence[Field], legs: Sequence[Leg]
) -> Iterator[tuple[list[Ast], list[Leg]]]:
    """The orders of the legs that keep each field in its place, with their weights."""
    if order != "one" and len(legs) > 6:
        raise d.error("a sum over orders has at most six legs", d.words[0])
    for chosen in permutations(range(len(legs))) if order != "one" else [tuple(range(len(legs)))]:
        if all(fields[k] == field for k, field in zip(chosen, fields, strict=True)):
            weight, sign = [], permutation_sign(chosen) if order == "antisymmetric" else 1
            if order == "channels":
                sign = permutation_sign(chosen[:2]) * permutation_sign(chosen[2:])
                weight.append(apply(_CHANNELS[sum(chosen[:2] if 0 in chosen[:2] else chosen[2:])], "vertex"))
            yield weight + [MINUS] * (sign < 0), [legs[k] for k in chosen]
