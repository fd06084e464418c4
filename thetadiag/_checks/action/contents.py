"""Which fields can meet at a vertex, from the names in the action alone. It allows for more than there are."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

from thetadiag._action.model import Action
from thetadiag._action.notation import CONJUGATION
from thetadiag_rewrite.language.syntax import Ast

Contents = set[tuple[str, ...]]
"""Each has the names of some fields, sorted."""


def possible_contents(action: Action, most: int) -> Contents:
    def times(first: Contents, second: Contents) -> Contents:
        return {tuple(sorted(a + b)) for a in first for b in second if len(a) + len(b) <= most + 1}

    def product(factors: Iterable[Contents]) -> Contents:
        return reduce(times, factors, {()})

    def of(tree: Ast) -> Contents:
        if tree.text in action.abbreviations and tree.kind != "upper":
            return of(action.abbreviations[tree.text].expand(tree))
        inner = list(map(of, tree.items))
        if tree.kind == "sum":
            found = set[tuple[str, ...]]().union(*inner)
            if any(CONJUGATION in (item.text, *(x.text for x in item.items[:1])) for item in tree.items):
                found |= {tuple(sorted(action.fields[name].conjugate for name in names)) for names in found}
            return found
        if tree.kind == "power":
            return product(inner * int(tree.text))
        if tree.text in ("exp", "coth") and tree.kind == "call":
            return product([inner[0] | {()}] * (most + 1))
        # In square brackets, a name may be an index or a field. So may the name before them.
        own: Contents = {(tree.text,)} if tree.text in action.fields and tree.kind != "upper" else {()}
        found = product([own | {()}, *(each | {()} for each in inner)] if tree.kind == "apply" else [own, *inner])
        # The series of coth starts with a division by its field.
        if any((part.kind, part.text) == ("call", "coth") for part in tree.walk()):
            found |= {names[:k] + names[k + 1 :] for names in found for k in range(len(names)) if names[k] in divisors}
        return found

    trees = [*(d.right for d in action.statements if d.right), *(x.body for x in action.abbreviations.values())]
    divisors = {x.text for tree in trees for call in tree.walk() if call.text == "coth" for x in call.walk()}
    return {names for d in action.statements if d.right for names in of(d.right) if 3 <= len(names) <= most}
