"""The words in which steps are told."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from thetadiag._printing.sums import product
from thetadiag._views.signs import Exchanges, Pair
from thetadiag_rewrite.rule import Rule
from thetadiag_rewrite.signature import Signature
from thetadiag_rewrite.steps import Step
from thetadiag_rewrite.terms import Factor

from .blocks import Formula, Line, Name, Phrase, Span
from .tree import Move

if TYPE_CHECKING:
    from thetadiag._audit.auditor import Verdict

LEGEND = (
    "A black dot is ∫d²θ, and a white dot ∫d²θ̄. A square is not integrated.",
    "A triangle is a dot with a bare θ.",
    "A dashed line is 2 θ p θ̄, and a solid line is its exponential.",
    "A double line is δ²(θ_xy), and a ring is δ²(θ_x). A cross is θ_0 = 0.",
    "A wavy line is δ⁴, between points of superspace on grey.",
)

_KINDS = {
    "start": "The input, with its factors in sorted order",
    "rename": "Summed indices take their standard names",
    "cite": "A factor that a lemma has worked out",
    "collect": "Equal terms are added",
    "cancel": "Equal terms add up to 0",
    "factor": "Scalars are taken out of a coefficient",
    "lemma": "A lemma starts",
    "proved": "A lemma ends",
    "stage": "A stage begins",
    "vanish": "The sum is 0 for all four-dimensional momenta",
}
_MARKS = {"definition": "Definition", "assume": "ASSUMED"}
_PAIRS_NAMED = 5


def counted(n: int, one: str, many: str = "") -> str:
    """
    >>> counted(1, "step"), counted(1200, "branch", "branches")
    ('1 step', '1,200 branches')
    """
    return f"{n:,} {one if n == 1 else many or one + 's'}"


def joined(phrases: Iterable[Phrase], between: str = ", ") -> Phrase:
    return [span for k, phrase in enumerate(phrases) for span in ([between] if k else []) + phrase]


def formula(*factors: Factor) -> Formula:
    return Formula(product(factors))


def statement(name: str, rule: Rule | None) -> Phrase:
    """The general identity of a rule, or what another kind of step does."""
    if rule is None:
        return [_KINDS.get(name.strip("()"), "")]
    mark = _MARKS.get(rule.kind, "")
    if not rule.statement:
        return [f"{mark}: " * bool(mark), Name(" ".join(rule.text.split()))]
    return [f"{mark}: " * bool(mark), rule.statement]


def summary(moves: Sequence[Move]) -> Phrase:
    """The rules of some steps, in the order of their first use."""
    counts = Counter(move.name for move in moves if move.rule or move.step.kind == "cite")
    counts = counts or Counter(move.name for move in moves)
    phrase = joined([Name(name), f" ×{n}" * (n > 1)] for name, n in counts.items())
    defined = all(move.rule.kind == "definition" for move in moves if move.rule) and any(move.rule for move in moves)
    verdicts = [move.verdict for move in moves if move.verdict]
    outcomes = {outcome for verdict in verdicts for outcome in verdict[:2]}
    worst = next((outcome for outcome in ("failed", "unchecked") if outcome in outcomes), "passed")
    return ["by the definitions of " if defined else "by ", *phrase, f" [audit: {worst}]" * bool(verdicts)]


def verdict_line(verdict: Verdict, subject: Sequence[Span] = ("audit",)) -> Line:
    phrase: Phrase = [*subject, f": replay {verdict.replay}, meaning {verdict.meaning}"]
    if verdict.detail:
        phrase += [": ", Name(" ".join(verdict.detail.split()))]
    return Line(phrase, "aside" if verdict.ok else "warning")


def sign_phrase(sign: int, found: Exchanges) -> Phrase:
    """Why a summand has the sign −1 or 0. The exchanges may be only some of those that were made."""
    if not sign:
        twice: Span = formula(found.twice) if found.twice else "of the term"
        return ["0, as the odd factor ", twice, " would stand twice"]
    causes: list[Phrase] = []
    if found.forward:
        causes.append([*_passing(found.forward), " to the front"])
    if found.inside:
        causes.append(["odd derivatives pass each other within the rule"])
    if found.back:
        causes.append([*_passing(found.back), " in sorting"])
    if found.sign != sign:
        causes.append(["an odd factor passes one that the step leaves alone"])
    return ["−1, as ", *joined(causes, "; ")]


def _passing(pairs: list[Pair]) -> Phrase:
    movers = groupby(pairs[:_PAIRS_NAMED], lambda pair: pair[0])
    passes = ([formula(a), " passes ", *joined(([formula(b)] for _, b in run), " and ")] for a, run in movers)
    return [*joined(passes), f" and {len(pairs) - _PAIRS_NAMED} more pairs swap" * (len(pairs) > _PAIRS_NAMED)]


def dropped(step: Step, signature: Signature) -> int:
    """How many products of the rule's right side the step does not show."""
    change = step.change
    if change is None or change.rule is None:
        return 0
    shown = sum(len(summand.scalars) for summand in change.after)
    return max(0, len(change.rule.right(change.binding, signature)) - shown)


def vanishing(move: Move, signature: Signature) -> Phrase:
    """Why a step that leaves no summand gives 0."""
    if dropped(move.step, signature):
        return ["by ", Name(move.name), ": its terms cancel, or vanish by symmetry or by a zero momentum"]
    if move.rule is None:
        return ["by a lemma" if move.step.kind == "cite" else "as a factor vanishes or the terms cancel"]
    return ["by ", Name(move.name), " on ", formula(*move.change.before), ": ", *statement(move.name, move.rule)]
