"""Strategies as data: a list of stages, each made of a few combinators over named phases of rules.

    stage NAME = combinator combinator …

`repeat(phases)`             Apply their rules until none applies, and collect equal terms.
`each(phase, choice)`        In rounds: choose one factor of each term, apply one rule of the phase to it, do the
                             stage's `repeat`, and collect. The choices are in `choices.Chooser`.
`reuse(phases)`              A factor that these phases rewrite in several steps is worked out once, as a lemma.
`crowded(phases)`            Once a round has begun with over 150 terms, these phases are repeated too. So they hold
                             shortcuts that a reader of a small derivation is spared.
`relabel(bound)`             If the sum is crowded, first add up terms that differ only in the names that they bind.
`coefficients(phases)`       Like `repeat`, and the rules also see the scalars inside each coefficient.
`replace(momenta)`           First put in the momenta that assumptions replace, in all factors but the scalars.
`vectors(n)`                 Pass over terms that mention more than n vectors.
"""

from __future__ import annotations

from typing import NamedTuple

from .errors import nearest
from .syntax import Declaration

_CHOICES = ("shortest", "longest", "earliest", "neighbours", "fewest")
_COMBINATORS = ("repeat", "each", "reuse", "crowded", "relabel", "coefficients", "replace", "vectors")


class Stage(NamedTuple):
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

    def phases(self) -> list[str]:
        return [phase for phase in (self.each, *self.repeat, *self.crowded, *self.reuse, *self.coefficients) if phase]


def read_stage(d: Declaration) -> Stage:
    if d.right is None or d.left is not None:
        raise d.error("a stage needs a body, such as: = repeat(phase)")
    stage = Stage(d.words[0].text, d.statement)
    for call in d.right.items if d.right.kind == "product" else [d.right]:
        args = tuple(item.text for item in call.items)
        match call.text, [item.kind for item in call.items]:
            case "repeat", ["name", *_]:
                stage = stage._replace(repeat=args)
            case "crowded", ["name", *_]:
                stage = stage._replace(crowded=args)
            case "relabel", ["name"] if args == ("bound",):
                stage = stage._replace(relabel=True)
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
    if stage.coefficients and (stage.repeat or stage.each or stage.reuse or stage.crowded or stage.relabel):
        raise d.error("coefficients(…) goes with vectors(…) only", d.right)
    return stage
