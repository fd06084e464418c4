"""What an audit found, and its text."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .premises import Premises

RESULT, NOTATION = "(result)", "(notation)"
"""The rows of a report that are no steps."""

_MOST_DIGITS = 20
"""A smaller chance of a false pass is not worth telling."""


@dataclass(frozen=True, repr=False)
class Report:
    name: str
    counts: Mapping[str, Mapping[tuple[str, str], int]]
    """For each rule or other kind of step, the number of steps with each pair of verdicts (replay, meaning)."""
    failures: tuple[str, ...]
    """The first few steps that failed or are unchecked, each in full."""
    foreign_rules: tuple[str, ...] = ()
    """The rules and definitions used that are not the shipped ones."""
    assumptions: tuple[str, ...] = ()
    false_pass: Fraction = Fraction(0)
    """A bound on the chance that some false equation held at the random point."""
    definitions: tuple[str, ...] = ()
    """The elements, heads and abbreviations that are not the shipped ones. The verdict rests on them."""
    input: str = ""
    """The diagram or the term, as the audit read it."""
    result: str = ""
    """What the steps leave. A long one is cut."""
    is_z: bool = False
    """The input is a diagram, and the steps end in its Z."""
    partial: bool = False
    """The input is a diagram, and the steps stop before that."""
    declarations: tuple[str, ...] = ()
    """The text of the assumptions, and of the definitions."""

    def _count(self, outcome: str) -> int:
        return sum(n for verdicts in self.counts.values() for pair, n in verdicts.items() if outcome in pair)

    @property
    def steps(self) -> int:
        return sum(sum(verdicts.values()) for name, verdicts in self.counts.items() if name not in (RESULT, NOTATION))

    @property
    def failed(self) -> int:
        return self._count("failed")

    @property
    def unchecked(self) -> int:
        return self._count("unchecked")

    @property
    def ok(self) -> bool:
        return not self.failed and not self.unchecked

    @property
    def verdict(self) -> str:
        """The last line of the report."""
        word = "FAILED" if self.failed else "INCOMPLETE" if self.unchecked else "passed"
        word += Premises(self.definitions, self.assumptions).caveat() if self.ok else ""
        word += ", but it stops before a result" if self.ok and self.partial else ""
        return f"{self.name}: {self.steps} steps, {self.failed} failed, {self.unchecked} unchecked: {word}"

    def __str__(self) -> str:
        sections = [*self.failures, self._table(), self._statement(), self._ending()]
        # A trace must not be able to write over the report with the control characters of a terminal.
        text = "\n\n".join(filter(None, sections))
        return "".join(c if c.isprintable() or c == "\n" else " " if c == "\t" else "?" for c in text)

    def _table(self) -> str:
        width = max(map(len, self.counts))
        lines = [f"{'':{width}} {'steps':>9}  replay     meaning"]
        for name, verdicts in self.counts.items():
            for (replay, meaning), n in verdicts.items():
                lines.append(f"{name:{width}} {'' if name in (RESULT, NOTATION) else n:>9}  {replay:10} {meaning}")
        return "\n".join(lines)

    def _statement(self) -> str:
        lines = [f"Input: {self.input}", f"{'Z =' if self.is_z else 'Result:'} {self.result}"] if self.input else []
        if self.declarations:
            lines.append("Taken as given:")
            lines += [f"    {line}" for text in self.declarations for line in text.splitlines()]
        return "\n".join(lines)

    def _ending(self) -> str:
        if NOTATION in self.counts:
            return self.verdict
        lines = [f"Rules that are not the shipped ones: {', '.join(self.foreign_rules) or 'none'}."]
        if self.assumptions:
            lines.append(f"Assumed, and not checked: {', '.join(self.assumptions)}.")
        if self.assumptions and self.ok:
            lines.append("Up to the first assumption, the sum has the value of the whole input.")
        if self.false_pass:
            digits = next(n for n in range(_MOST_DIGITS, -1, -1) if self.false_pass * 10**n < 1 or not n)
            lines.append(f"The chance of a false pass is below 10^-{digits}.")
        return "\n".join([*lines, self.verdict])
