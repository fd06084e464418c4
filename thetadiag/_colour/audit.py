"""Check colour derivations and colour rules with explicit matrices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from random import Random

from thetadiag._audit.notation import side_text
from thetadiag._audit.provenance import Provenance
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
from thetadiag_rewrite.terms.factors import Node, flatten, rational

from .copies import files_of
from .meaning import Matrices
from .notation import Notation
from .rulebook import FAMILIES, catalogue, rulebook

_LONGEST_LIST, _LONGEST_ONLY_LIST = 2, 3
_FILLED = ("eps", "epsbar", "Det", "DetTrace")
_MOST_FILLINGS = 8
_LARGEST_DETERMINANT = 4


LARGEST_SIZES = {"SU": 7, "SO": 10, "Sp": 8}
"""The matrices of a larger group would take too long."""


@dataclass(frozen=True, repr=False)
class ColourReport(Report):
    representations: tuple[str, ...] = ()
    """Those whose matrices were used."""
    caveats: tuple[str, ...] = ()

    def __str__(self) -> str:
        body, _, verdict = super().__str__().rpartition("\n")
        used = f"Checked with the matrices of {', '.join(self.representations)}, and of no other representation."
        used = used if self.representations else "Checked with explicit components."
        return "\n".join([body, used, *self.caveats, verdict])


def audit_colour(
    run: Run, given: Sequence[Product], result: Sequence[Product], spaces: Notation, seed: int
) -> ColourReport:
    """Audit a run. Then hold the `result` that was given out against the sum as it was `given`."""
    witnesses: list[Matrices] = []

    def witness(provenance: Provenance, ring: Ring, point: int) -> Matrices:
        # The copies of the shipped files are no premises, and nor is the theory's: the matrices give all a meaning.
        shipped = rulebook(spaces, range(len(spaces.factors)), theory=True).files
        provenance.authentic = tuple(file for file in provenance.loaded.files if file in shipped)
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
    report = replace(report, false_pass=matrices.false_pass)
    return ColourReport(**vars(report), representations=matrices.representations, caveats=tuple(_caveats(spaces)))


def _caveats(spaces: Notation) -> Iterator[str]:
    if set(spaces.flavours) - {factor.group.size for factor in spaces.factors}:
        yield "Each flavour space had 3 or 4 members."
    if spaces.tensors:
        yield "The theory's own tensors had random components with their symmetries."


class RuleChecker:
    """Tests rules alone. All indices of an instance that may be open are open, so it implies each contraction."""

    def __init__(self, book: Catalogue, spaces: Notation, seed: int = 0) -> None:
        self._signature, self._seed = book.signature, seed
        self._eps_indices = spaces.factors[0].group.eps_indices
        self._matrices = Matrices(spaces, Ring.around((), book), seed)

    def check(self, rule: Rule) -> RuleReport:
        tested = 0
        for binding in self._instances(rule):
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

    def _instances(self, rule: Rule) -> list[Binding]:
        """The lists hold one index each, or else all but one are empty. Those of an ε have to fill it."""
        lists = [name for name, variable in rule.variables.items() if variable.many]
        is_filled = any(node.head in _FILLED for node in rule.pattern)
        longest = _LONGEST_LIST if len(lists) > 1 else _LONGEST_ONLY_LIST
        longest = max(longest, self._eps_indices) if is_filled else longest
        found = []
        for lengths in product(range(longest + 1), repeat=len(lists)):
            binding = _binding(rule, dict(zip(lists, lengths, strict=True)))
            is_plain = set(lengths) == {1} or sum(map(bool, lengths)) <= 1
            if all(map(self._fits, rule.left(binding))) if is_filled else is_plain:
                found.append(binding)
        return Random(self._seed).sample(found, min(len(found), _MOST_FILLINGS)) if is_filled else found

    def _fits(self, node: Node) -> bool:
        if node.head in ("eps", "epsbar"):
            return len(node.args[0]) == self._eps_indices
        if node.head in _FILLED:
            return sum(map(len, node.args[:-1])) == len(node.args[-1]) <= min(self._eps_indices, _LARGEST_DETERMINANT)
        return True


def _binding(rule: Rule, lengths: Mapping[str, int]) -> Binding:
    """Each variable is an index of its own."""
    numbers = count(1)
    binding: dict[str, object] = {name: variable.tags[0] + name for name, variable in rule.variables.items()}
    for name, length in lengths.items():
        binding[name] = tuple(f"{rule.variables[name].tags[0]}a{next(numbers)}" for _ in range(length))
    return binding


def check_colour_rules(seed: int = 0) -> list[RuleReport]:
    """Each shipped colour rule, in the matrices of each family of groups for which it is written."""
    reports: dict[str, RuleReport] = {}
    covered: set[tuple[str, str]] = set()
    for factor in FAMILIES:
        book = catalogue(files_of(factor))
        checker = RuleChecker(book, Notation([factor], [], []), seed)
        for name, rule in book.rules.items():
            if covered.isdisjoint([(name, ""), (name, factor.group.family)]):
                covered.add((name, factor.group.family))
                if name not in reports or reports[name].verdict == "passed":
                    reports[name] = checker.check(rule)
    return list(reports.values())
