"""A Feynman rule or an abbreviation as mathematics, in the form in which its rule file gives it."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.language.expressions import Reader, Vocabulary
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.terms.factors import flatten

from . import typeset, words
from .ascii import BAR, DOT
from .maths import GAP, Maths, Symbol, mark, name, number, operator
from .words import bracketed, listed

_MEASURES = {"d4theta": (4, ""), "d2theta": (2, ""), "d2thetabar": (2, BAR)}
_DERIVATIVES = ("D", "Dbar", "D2", "Dbar2", "Q", "Qbar")
_LOOSE = ("sum", "negated")


def declared(d: Declaration, vocabulary: Vocabulary) -> Maths:
    """`CP(i,j,p) = C(i,j,p)` for a line or an abbreviation, and the integral alone for a vertex."""
    return _Formula(d, vocabulary).whole()


class _Formula:
    def __init__(self, d: Declaration, vocabulary: Vocabulary) -> None:
        self._d, self._vocabulary = d, vocabulary
        self._legs: dict[str, Symbol] = {}
        """The field on each leg of a vertex, with the number of the leg."""
        self._indices: dict[str, str] = {}
        """The parameter that names an external spinor is shown as its index."""
        for k, item in enumerate(d.words[0].items, 1):
            kind, parameter = item.items[0].text if item.kind == "product" else "", _parameter(item).text
            if d.keyword == "vertex" and kind:
                field = words.field(kind)
                self._legs[parameter] = field._replace(sub=words.joined(field.sub, [number(k)]))
            elif kind in ("undotted", "dotted"):
                self._indices[parameter] = "α'" if kind == "dotted" else "α"

        applied = [tree for tree in (d.right.walk() if d.right else ()) if tree.kind == "apply" and tree.items]
        self._dotted = {tree.items[0].text for tree in applied if tree.text.endswith("bar")}
        self._dotted |= {tree.items[1].text for tree in applied if tree.text == "Sigma" and len(tree.items) > 1}

    def whole(self) -> Maths:
        d = self._d
        assert d.right is not None
        right = self._of(self._renamed(d.right))
        if d.left:
            return [*self._of(d.left), operator("="), *right]
        if d.keyword == "vertex":
            return right
        call = d.words[0]._replace(items=tuple(self._renamed(_parameter(item)) for item in d.words[0].items))
        return [*self._call(call), operator("="), *right]

    def _renamed(self, tree: Ast) -> Ast:
        text = self._indices.get(tree.text, tree.text) if tree.kind == "name" else tree.text
        return tree._replace(text=text, items=tuple(map(self._renamed, tree.items)))

    def _of(self, tree: Ast) -> Maths:
        match tree.kind:
            case "number":
                return [number(tree.text)]
            case "sum":
                return words.summed(map(self._of, tree.items))
            case "negated":
                return [mark("−"), *self._closed(tree.items[0], _LOOSE)]
            case "product":
                return self._product(tree.items)
            case "dot":
                first, second = (self._closed(item, (*_LOOSE, "product")) for item in tree.items)
                return words.raised(first, "2") if first == second else [*first, operator("·"), *second]
            case "power":
                return words.raised(self._closed(tree.items[0], (*_LOOSE, "product")), tree.text)
            case "name":
                return self._name(tree.text)
            case "apply":
                return self._applied(tree)
            case "call" if tree.text == "sqrt":
                return [mark("√"), *self._closed(tree.items[0], (*_LOOSE, "product"))]
        return self._call(tree)

    def _closed(self, tree: Ast, kinds: Sequence[str]) -> Maths:
        return bracketed(self._of(tree)) if tree.kind in kinds else self._of(tree)

    def _product(self, items: Sequence[Ast]) -> Maths:
        """Derivatives stand in brackets where another factor follows, which they do not act on."""
        maths: Maths = []
        for k, item in enumerate(items):
            if item.kind == "inverse" and [symbol.kind for symbol in maths] == ["number"] == [item.items[0].kind]:
                maths = [number(f"{maths[0].text}/{item.items[0].text}")]
            elif item.kind == "inverse":
                maths += [mark("/"), *self._closed(item.items[0], (*_LOOSE, "product", "dot"))]
            else:
                acts = item.text in _DERIVATIVES and (k + 1 < len(items) or len(self._legs) > 1)
                maths = words.joined(maths, self._closed(item, (*_LOOSE, "apply") if acts else _LOOSE), [GAP])
        return maths

    def _name(self, text: str) -> Maths:
        if measure := _MEASURES.get(text.replace("θ", "theta")):
            return [mark("∫"), Symbol("d", sup=[number(measure[0])]), Symbol("θ", accent=measure[1])]
        if text.replace("θ", "theta") in ("theta2", "thetabar2"):
            return [Symbol("θ", accent=BAR if "bar" in text else "", sup=[number(2)])]
        if text in self._indices.values():
            return [name(text.rstrip("'"), DOT if text.endswith("'") else "")]
        return [self._legs.get(text) or name(text.rstrip("'"))]

    def _applied(self, tree: Ast) -> Maths:
        head, items = tree.text, tree.items
        if head in _DERIVATIVES and items and self._is_free(head):
            letter = self._indexed(typeset.derivative(head), items[:-1])
            return [letter, *self._closed(items[-1], (*_LOOSE, "product"))]
        if head == "Delta4":
            return [Symbol("δ", sub=[name(item.text) for item in items], sup=[number(4)])]
        if head == "P" and len(items) == 1 and items[0].text in self._legs:
            return [Symbol("p", sub=self._legs[items[0].text].sub[-1:])]
        if head == "Sigma" and len(items) == 3:
            *front, last = self._closed(items[2], (*_LOOSE, "product", "apply"))
            return [*front, self._indexed(last, items[:2])]
        indices = all(item.kind in ("name", "upper") for item in items)
        if indices and (head in self._legs or self._is_free(head) or any(item.kind == "upper" for item in items)):
            return [self._indexed(self._legs.get(head) or words.field(head), items)]
        if head in ("Dashed", "Epsilon") and head in self._vocabulary.macros:
            return self._of(self._vocabulary.macros[head].expand(tree))
        try:
            node = Reader(self._vocabulary, self._d).node(tree)
        except InputError:  # An abbreviation, or a head whose arguments only a Feynman rule may have.
            return self._call(tree)
        return typeset.factor_maths(flatten(node), self._vocabulary.signature)

    def _is_free(self, head: str) -> bool:
        """It is neither an abbreviation nor a factor of the identities, so it is an operator or has indices."""
        heads = self._vocabulary.signature.heads
        return head not in self._vocabulary.macros and (head not in heads or "operator" in heads[head].attributes)

    def _indexed(self, symbol: Symbol, indices: Sequence[Ast]) -> Symbol:
        for index in indices:
            letter = name(index.text.rstrip("'"), DOT if index.text in self._dotted or index.text.endswith("'") else "")
            if index.kind == "upper":
                symbol = symbol._replace(sup=[*symbol.sup, letter])
            else:
                symbol = symbol._replace(sub=[*symbol.sub, letter])
        return symbol

    def _call(self, tree: Ast) -> Maths:
        head = [Symbol(tree.text, "word" if len(tree.text) > 1 else "variable")] if tree.text else []
        return [*head, *(bracketed(listed([self._of(item) for item in tree.items])) if tree.items else [])]


def _parameter(item: Ast) -> Ast:
    return item.items[-1] if item.kind == "product" else item
