"""The two verdicts on a step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, NamedTuple

from thetadiag._components import IllFormed, NoMeaning

Outcome = Literal["passed", "failed", "unchecked", "definition", "assumption"]


class Verdict(NamedTuple):
    replay: Outcome
    meaning: Outcome
    detail: str = ""

    @property
    def ok(self) -> bool:
        return not {self.replay, self.meaning} & {"failed", "unchecked"}

    def failing(self, fault: object) -> Verdict:
        """With a fault of replay."""
        return Verdict("failed", self.meaning, f"{fault}\n{self.detail}".rstrip())

    def doubted(self, other: Verdict, preface: str) -> Verdict:
        """With the meaning of a further check, if that did not pass."""
        if other.ok or self.meaning == "failed":
            return self
        return Verdict(self.replay, other.meaning, f"{self.detail}\n{preface}\n{other.detail}".strip())


PASSED = Verdict("passed", "passed")


def compared(difference: Callable[[], str]) -> Verdict:
    """The verdict on meaning, from a question to the witness."""
    try:
        found = difference()
    except NoMeaning as error:
        return Verdict("passed", "unchecked", str(error.args[0]))
    except IllFormed as error:
        return Verdict("passed", "failed", f"the expression is ill-formed: {error}")
    return Verdict("passed", "failed", found) if found else PASSED
