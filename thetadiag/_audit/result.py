"""Decide whether a result is checked. Most are not, and then the rest of the audit is never imported."""

from __future__ import annotations

from thetadiag._run.run import Run


def verify(run: Run, *, asked: bool = False, seed: int = 0) -> list[str]:
    """Check a finished run in components if that is asked for, or if a user's identity has a part in it.

    Loading has tried such an identity on random instances only. A wrong result raises `CheckError`. The answer is
    what the user should be told.
    """
    if not asked and not _rests_on_a_user(run):
        return []
    from .whole import Unchecked, check_result

    try:
        found = check_result(run, seed)
    except Unchecked as error:
        if asked:
            raise
        return [str(error)]
    return [f"check passed: {found}"] if asked else []


def _rests_on_a_user(run: Run) -> bool:
    """A symmetry makes no step of its own, so it counts as used."""
    book, fired = run.problem.catalogue, run.derivation.rewriter.untested
    untested = [rule for name, rule in book.rules.items() if name not in book.tested]
    return any(rule.kind == "symmetry" or (rule.kind == "rule" and rule.name in fired) for rule in untested)
