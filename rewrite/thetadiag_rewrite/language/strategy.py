"""Strategies as data: a list of stages, each made of a few combinators over named phases of rules.

    stage NAME = combinator combinator …

`repeat(phases)`             Apply their rules until none applies, and collect equal terms.
`each(phase, choice)`        In rounds: choose one factor of each term, apply one rule of the phase to it, do the
                             stage's `repeat`, and collect. The choices are in `choices.Chooser`.
`reuse(phases)`              A factor that these phases rewrite in several steps is worked out once, as a lemma.
`coefficients(phases)`       Like `repeat`, and the rules also see the scalars inside each coefficient.
`replace(momenta)`           First put in the momenta that assumptions replace, in all factors but the scalars.
`vectors(n)`                 Pass over terms that mention more than n vectors.

The rest are for shortcuts, which a reader of a small derivation is spared. A sum is *crowded* from the first round or
stage that it begins with over 30 terms. A stage that has nothing to do but for these is left out of the derivation.

`crowded(phases)`            If the sum is crowded, these phases are repeated too.
`relabel(bound)`             If the sum is crowded, end by adding terms that differ only in the names that they bind.
`during(stage)`              Take no turn in the list, but run between the rounds of that stage, if the sum is crowded
                             and `asides` expects terms to meet.
`only(heads)`                Pass over terms that hold any other head.
`holding(head)`              Pass over terms that lack this head.
`binding(n)`                 Pass over terms in which fewer than n factors bind a name.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from thetadiag_rewrite.errors import nearest

from .signature import choose
from .syntax import Declaration

_CHOICES = ("shortest", "longest", "earliest", "neighbours", "fewest", "most")
_COMBINATORS = (
    "repeat", "each", "reuse", "coefficients", "replace", "vectors",
    "crowded", "relabel", "during", "only", "holding", "binding",
)  # fmt: skip


class Scope(NamedTuple):
    """The terms that a stage works on. It passes over the others."""

    only: frozenset[str] = frozenset()
    holding: frozenset[str] = frozenset()
    binding: int = 0

    def admits(self, heads: set[str], binders: int) -> bool:
        return binders >= self.binding and self.holding <= heads and (not self.only or heads <= self.only)


class Stage(NamedTuple):
    """Each field is what the combinator of its name was given. `choice` is the second argument of `each`."""

    name: str
    statement: str = ""
    repeat: tuple[str, ...] = ()
    each: str = ""
    choice: str = ""
    reuse: tuple[str, ...] = ()
    coefficients: tuple[str, ...] = ()
    vectors: int | None = None
    replace: bool = False
    crowded: tuple[str, ...] = ()
    relabel: bool = False
    during: str = ""
    scope: Scope = Scope()

    def phases(self) -> list[str]:
        return [phase for phase in (self.each, *self.repeat, *self.crowded, *self.reuse, *self.coefficients) if phase]

    def is_selective(self) -> bool:
        return any(self.scope)

    def has_shortcuts(self) -> bool:
        return bool(self.crowded or self.relabel or self.during) or self.is_selective()

    def needs_crowd(self) -> bool:
        return self.has_shortcuts() and not (self.repeat or self.each or self.replace)


def read_stage(d: Declaration, stages: Collection[str], heads: Collection[str]) -> Stage:
    """It may refer to the stages and heads that are declared before it."""
    if d.right is None or d.left is not None:
        raise d.error("a stage needs a body, such as: = repeat(phase)")
    stage, scope = Stage(d.words[0].text, d.statement), Scope()
    for call in d.right.items if d.right.kind == "product" else [d.right]:
        args = tuple(item.text for item in call.items)
        match call.text, [item.kind for item in call.items]:
            case "repeat", ["name", *_]:
                stage = stage._replace(repeat=args)
            case "crowded", ["name", *_]:
                stage = stage._replace(crowded=args)
            case "relabel", ["name"] if args == ("bound",):
                stage = stage._replace(relabel=True)
            case "during", ["name"]:
                stage = stage._replace(during=min(choose(d, call.items, stages)))
            case "only", ["name", *_]:
                scope = scope._replace(only=frozenset(choose(d, call.items, heads)))
            case "holding", ["name"]:
                scope = scope._replace(holding=frozenset(choose(d, call.items, heads)))
            case "binding", ["number"]:
                scope = scope._replace(binding=int(args[0]))
            case "reuse", ["name", *_]:
                stage = stage._replace(reuse=args)
            case "coefficients", ["name", *_]:
                stage = stage._replace(coefficients=args)
            case "each", ["name", "name"] if args[1] in _CHOICES:
                stage = stage._replace(each=args[0], choice=args[1])
            case "replace", ["name"] if args == ("momenta",):
                stage = stage._replace(replace=True)
            case "vectors", ["number"]:
                stage = stage._replace(vectors=int(args[0]))
            case _:
                hint = f"The choices of each(phase, choice) are {', '.join(_CHOICES)}." if call.text == "each" else None
                raise d.error("this is no combinator", call, hint or nearest(call.text, _COMBINATORS))
    stage = stage._replace(scope=scope)
    if stage.coefficients and (stage.repeat or stage.each or stage.reuse or stage.has_shortcuts()):
        raise d.error("coefficients(…) goes with vectors(…) only", d.right)
    return stage
