"""Gather the factors that the rules leave of external superfields into one integral for each term."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from thetadiag._diagram.superfields import label_order
from thetadiag._results.expression import Expression
from thetadiag._results.factor import OTHER, ResultFactor
from thetadiag._results.values import vanishes
from thetadiag._support.wording import primed_if
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.terms import factors as engine
from thetadiag_rewrite.terms.factors import Atom, Node, head_of, nest, permutation_sign

from .integral import DOTTED, UNDOTTED, WORDS, SuperfieldLeg, SuperIntegral, Theta

_FIELDS = ("realfield", "chiralfield", "antichiralfield")
_THETAS = {"baretheta": ("theta", "thetabar"), "thetasquared": ("theta2", "thetabar2")}
_OF_A_LEG = (*_FIELDS, "oddfield", "fieldindices")
_MEASURES = {(False, True): "d4theta", (False,): "d2theta", (True,): "d2thetabar"}
_WORD_OF = {word.letters: name for name, word in WORDS.items()} | {(): ""}


class _Gathered(NamedTuple):
    """A term is the sign times the other factors times the integral."""

    sign: int
    others: list[engine.Factor]
    integral: ResultFactor


def with_integrals(terms: Terms, scalars: Sequence[ResultFactor], signature: Signature) -> Expression | None:
    """The end of a derivation as a result. Nothing, if it is a θ-expression that is not of that form.

    Products of chains are not unique, so a coefficient may be 0 without showing it. Its integral is left out.
    """
    held = {factor for factors in terms for factor in factors}
    if not all(map(_is_gatherable, terms)) or not _legs_agree([nest(f) for f in held if head_of(f) in _FIELDS]):
        return None
    labels = {atom[1:].rstrip("'") for factor in held for atom in factor[1:] if atom[0] != engine.VECTOR}
    translated = cache(lambda factor: ResultFactor.of(factor, signature))
    products = []
    for factors, coefficient in terms.items():
        sign, others, integral = _gathered(factors, signature, labels)
        # Only a factor that the plain format lacks can be odd, and those keep their order.
        ordered = sorted(map(translated, others), key=lambda f: (f.head == OTHER, f if f.head != OTHER else ()))
        products.append(((*ordered, integral), sign * coefficient))
    expression = Expression.collected(scalars, products)
    zeros = {integral for integral, coefficient in expression.by_integral().items() if vanishes(coefficient)}
    return expression._replace(terms=tuple(term for term in expression.terms if term[0][-1] not in zeros))


def _is_gatherable(factors: Sequence[engine.Factor]) -> bool:
    """Whether the fields have the words of the normal form, and all stand at the one point that is integrated."""
    nodes = list(map(nest, factors))
    fields = [node for node in nodes if node.head in _FIELDS]
    dots = {node.args[0] for node in nodes if node.head == "measure"}
    if not fields or tuple(sorted(map(_is_primed, dots))) not in _MEASURES:
        return False
    if any(not dots.isdisjoint(f) for f in factors if head_of(f) not in ("measure", *_FIELDS, *_THETAS)):
        return False
    at_base = all({dot for dot in field.args[2:4] if dot[1:] != "0"} == dots for field in fields)
    return at_base and all(tuple(letter.head for letter in field.args[-1]) in _WORD_OF for field in fields)


def _legs_agree(fields: Sequence[Node]) -> bool:
    """An integral holds no momenta, so each label must have the same one in all terms."""
    return len({(_label(field), field.args[4]) for field in fields}) == len(set(map(_label, fields)))


def _gathered(factors: Sequence[engine.Factor], signature: Signature, labels: Collection[str]) -> _Gathered:
    """The legs are put in the order of their labels, and their indices are named so as to differ from all `labels`."""
    written = list(map(nest, factors))
    order = sorted(range(len(written)), key=lambda k: _place(written[k]))
    sign = permutation_sign([k for k in order if signature.odd(written[k])])
    nodes = [written[k] for k in order]
    names = _index_names([index for node in nodes for index in _open_indices(node)], labels)

    def indices(node: Node) -> tuple[str, ...]:
        return tuple(names[index] for index in _open_indices(node))

    own = {_label(node): indices(node) for node in nodes if node.head == "fieldindices"}
    integral = SuperIntegral(
        _MEASURES[tuple(_is_primed(node.args[0]) for node in nodes if node.head == "measure")],
        tuple(Theta(_THETAS[n.head][_is_primed(n.args[0])], indices(n)) for n in nodes if n.head in _THETAS),
        tuple(
            SuperfieldLeg(n.args[0][1:], _label(n), _word(n), indices(n), own.get(_label(n), ()))
            for n in nodes
            if n.head in _FIELDS
        ),
    )
    renamed = {old: primed_if(_is_primed(old), old[0] + new) for old, new in names.items()}
    others = [factors[k] for k in order if written[k].head not in ("measure", *_THETAS, *_OF_A_LEG)]
    return _Gathered(sign, [tuple(renamed.get(atom, atom) for atom in f) for f in others], integral.factor())


def _is_primed(atom: Atom) -> bool:
    return atom.endswith("'")


def _label(node: Node) -> str:
    return str(node.args[node.head in _FIELDS][1:])


def _word(field: Node) -> str:
    return _WORD_OF[tuple(letter.head for letter in field.args[-1])]


def _place(node: Node) -> tuple[int, list[tuple[int, int, str]], int]:
    """Other factors come first, then the measure, θ, θ̄ and the legs. A field has its odd constant on its right."""
    if node.head in _OF_A_LEG:
        return 3, label_order(_label(node)), _OF_A_LEG.index(node.head)
    if node.head == "measure" or node.head in _THETAS:
        return 1 + (node.head in _THETAS), [], _is_primed(node.args[0])
    return 0, [], 0


def _open_indices(node: Node) -> list[Atom]:
    """Those that a factor of the integral shares with the coefficient."""
    if node.head in _FIELDS:
        held = [index for letter in node.args[-1] for index in letter.args]
        return [index for index in held if held.count(index) == 1]
    return list(node.args[1]) if node.head == "fieldindices" else [node.args[1]] if node.head == "baretheta" else []


def _index_names(indices: Sequence[Atom], labels: Collection[str]) -> dict[Atom, str]:
    """a1, a2… and b1, b2…; or aa1… and bb1…, where an external spinor has such a label."""
    taken = {len(found[1]) for x in labels if (found := re.fullmatch(f"({UNDOTTED}+|{DOTTED}+)[0-9]+", x))}
    length = next(n for n in count(1) if n not in taken)
    names, so_far = {}, Counter[str]()
    for index in indices:
        stem = (DOTTED if _is_primed(index) else UNDOTTED) * length
        so_far[stem] += 1
        names[index] = f"{stem}{so_far[stem]}"
    return names
