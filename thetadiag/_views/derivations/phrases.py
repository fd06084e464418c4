"""The words in which steps are told."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from thetadiag._audit.verdict import Verdict
from thetadiag._printing import typeset, words
from thetadiag._printing.maths import GAP, mark
from thetadiag._printing.sums import product
from thetadiag._views.documents.model import Formula, Line, Name, Phrase, Span, Typeset
from thetadiag._views.signs import Exchanges, Pair
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.running.steps import Step
from thetadiag_rewrite.terms.factors import Atom, Factor

from .tree import Move

NOTATION = "Within a product of spinors, p stands for p_μ σ^μ and p̄ for p_μ σ̄^μ, while θ_ij = θ_i − θ_j."
ENDS = " V_i(p) is the end at i of a δ⁴ line, along which the momentum p leaves."
OWN_POINTS = " Any other line to a vertex with derivatives ends at a point of its own, which δ⁴ joins to that vertex."
GHOSTS = " Z includes the sign −1 of each closed loop of anticommuting fields."
LOOPS = (
    "To evaluate a θ-diagram, each solid line is expanded, and only the terms with two θ at every dot survive. "
    "They are products of loops and open paths. A line that is taken twice gives −p², and a loop of 2n lines gives "
    "(−1)^{n+1} tr(p_1 k̄_1 … p_n k̄_n)."
)

_PAIRS_NAMED = 5


def joined(phrases: Iterable[Phrase], between: str = ", ") -> Phrase:
    return [span for k, phrase in enumerate(phrases) for span in ([between] if k else []) + phrase]


def formula(*factors: Factor) -> Formula:
    return Formula(product(factors))


def enumerated(items: Sequence[Phrase]) -> Phrase:
    """a, b and c"""
    return [*joined(items[:-1]), " and ", *items[-1]] if len(items) > 1 else items[0]


def indices(atoms: Sequence[Atom]) -> Typeset:
    return Typeset(words.listed([[typeset.index(atom)] for atom in atoms], [mark(","), GAP]))


def exchange(order: Sequence[Atom]) -> Phrase:
    return ["includes the sign −1 from exchanging external spinors, to the order ", indices(order), "."]


def summary(moves: Sequence[Move]) -> Phrase:
    """The rules of some steps, in the order of their first use."""
    names = dict.fromkeys(move.name for move in moves if move.rule)
    outcomes = {outcome for move in moves if move.verdict for outcome in move.verdict[:2]}
    worst = next((outcome for outcome in ("failed", "unchecked") if outcome in outcomes), "passed")
    cites = any(move.step.kind == "cite" for move in moves)
    means: list[Phrase] = [[Name(name)] for name in names]
    means += [["a lemma"]] if cites else []
    return ["by ", *enumerated(means or [["reordering"]]), f" [audit: {worst}]" if outcomes else ""]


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
    causes: list[Phrase] = [_passing(pairs) for pairs in (found.forward, found.back) if pairs]
    if found.inside:
        causes.append(["odd derivatives pass each other within the rule"])
    if found.sign != sign:
        causes.append(["an odd factor passes one that the step leaves alone"])
    return ["−1, as ", *joined(causes, "; ")]


def _passing(pairs: list[Pair]) -> Phrase:
    movers = groupby(pairs[:_PAIRS_NAMED], lambda pair: pair[0])
    passes = ([formula(a), " passes ", *joined(([formula(b)] for _, b in run), " and ")] for a, run in movers)
    more = len(pairs) - _PAIRS_NAMED
    return [*joined(passes), f" and {more} more pairs swap" if more > 0 else ""]


def dropped(step: Step, signature: Signature) -> int:
    """How many products of the rule's right side the step does not show."""
    change = step.change
    if change is None or change.rule is None:
        return 0
    shown = sum(len(summand.scalars) for summand in change.after)
    return max(0, len(change.rule.right(change.binding, signature)) - shown)
