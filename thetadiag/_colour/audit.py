"""Check colour derivations and colour rules with explicit matrices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product

from thetadiag._audit.notation import side_text
from thetadiag._audit.report import RESULT, Report
from thetadiag._audit.rules import RuleReport
from thetadiag._audit.sides import Side, side_from
from thetadiag._audit.tally import audit_run
from thetadiag._audit.verdict import compared
from thetadiag._components import NoMeaning
from thetadiag._run.run import Run
from thetadiag._theory.catalogue import Catalogue
from thetadiag_rewrite.language.rule import Binding, Product, Rule
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.terms.factors import flatten, rational

from .copies import files_of
from .meaning import Matrices
from .notation import Notation
from .rulebook import FAMILIES, catalogue

_LONGEST_LIST = 2


@dataclass(frozen=True, repr=False)
class ColourReport(Report):
    representations: tuple[str, ...] = ()
    """Those whose matrices were used."""
    caveats: tuple[str, ...] = ()

    def __str__(self) -> str:
        body, _, verdict = super().__str__().rpartition("\n")
        used = f"Checked with the matrices of {', '.join(self.representations)}, and of no other representation."
        return "\n".join([body, used, *self.caveats, verdict])


def audit_colour(
    run: Run, given: Sequence[Product], result: Sequence[Product], spaces: Notation, seed: int
) -> ColourReport:
    """Audit a run. Then hold the `result` that was given out against the sum as it was `given`."""
    witnesses: list[Matrices] = []

    def witness(_: object, ring: Ring, point: int) -> Matrices:
        witnesses.append(Matrices(spaces, ring, point))
        return witnesses[-1]

    report = audit_run(run, seed, witness=witness)
    (matrices,) = witnesses
    # What is given out has gone through the cache and through canonical products, which the steps do not show.
    verdict = compared(lambda: matrices.difference(side_from(given), side_from(result)))
    if not verdict.ok:
        failure = f"The input (left) and the result as it is given out (right)\n    {verdict.detail}"
        row = {**report.counts[RESULT], (verdict.replay, verdict.meaning): 1}
        report = replace(report, counts={**report.counts, RESULT: row}, failures=(*report.failures, failure))
    # The theory's own heads and δ rules are no premises here: the matrices give them a meaning.
    own = {*run.problem.catalogue.rules, *run.problem.catalogue.signature.heads}
    report = replace(
        report,
        foreign_rules=tuple(name for name in report.foreign_rules if name not in own),
        definitions=tuple(name for name in report.definitions if name not in own),
        false_pass=matrices.false_pass,
    )
    return ColourReport(**vars(report), representations=matrices.representations, caveats=tuple(_caveats(spaces)))


def _caveats(spaces: Notation) -> Iterator[str]:
    if spaces.flavours:
        yield "Each flavour space had 3 or 4 members."
    if spaces.tensors:
        yield "The theory's own tensors had random components with their symmetries."


class RuleChecker:
    """Tests rules alone. All indices of an instance that may be open are open, so it implies each contraction."""

    def __init__(self, book: Catalogue, spaces: Notation, seed: int = 0) -> None:
        self._signature = book.signature
        self._matrices = Matrices(spaces, Ring.around((), book), seed)

    def check(self, rule: Rule) -> RuleReport:
        tested = 0
        for binding in _instances(rule):
            left: Side = [(rational(1), list(map(flatten, rule.left(binding))))]
            right = [(rational(n), list(map(flatten, nodes))) for n, _, nodes in rule.right(binding, self._signature)]
            try:
                cause = self._matrices.difference(left, right)
            except NoMeaning as error:
                return RuleReport(rule.name, "unchecked", tested, str(error.args[0]))
            if cause:
                sides = f"left:  {side_text(left, self._signature)}\nright: {side_text(right, self._signature)}"
                return RuleReport(rule.name, "failed", tested, f"{sides}\n{cause}")
            tested += 1
        return RuleReport(rule.name, "passed", tested)


def _instances(rule: Rule) -> Iterator[Binding]:
    """Each variable is an index of its own. The lists hold one index each, or else all but one are empty."""
    lists = [name for name, variable in rule.variables.items() if variable.many]
    for lengths in product(range(_LONGEST_LIST + 1), repeat=len(lists)):
        if set(lengths) == {1} or sum(map(bool, lengths)) <= 1:
            numbers = count(1)
            binding: dict[str, object] = {name: variable.tags[0] + name for name, variable in rule.variables.items()}
            for name, length in zip(lists, lengths, strict=True):
                binding[name] = tuple(f"{rule.variables[name].tags[0]}a{next(numbers)}" for _ in range(length))
            yield binding


def check_colour_rules(seed: int = 0) -> list[RuleReport]:
    """Each shipped colour rule, in the matrices of the widest family of groups that has it."""
    reports: dict[str, RuleReport] = {}
    for factor in FAMILIES[:1]:
        book = catalogue(files_of(factor))
        checker = RuleChecker(book, Notation([factor], [], []), seed)
        reports |= {name: checker.check(rule) for name, rule in book.rules.items() if name not in reports}
    return list(reports.values())
