"""The parts of a split diagram as text, and their sum.

A part stops before the identities that look at the sum as a whole. The sum goes through those, and so comes out as
it does from one run.
"""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterable

from flint import fmpq

from thetadiag._run.run import Run
from thetadiag_rewrite.running.derivation import Derivation


def part_text(derivation: Derivation) -> str:
    terms = [
        (factors, [([*map(int, powers)], str(number)) for powers, number in coefficient.terms()])
        for factors, coefficient in derivation.terms().items()
    ]
    rewriter = derivation.rewriter
    return json.dumps([sorted(rewriter.assumed), sorted(rewriter.untested), terms], separators=(",", ":"))


def finish_from(parts: Iterable[str], run: Run) -> None:
    """Finish a run that has not begun, from all its parts."""
    derivation = run.derivation
    for part in parts:
        assumed, untested, terms = json.loads(part)
        derivation.rewriter.assumed.update(assumed)
        derivation.rewriter.untested.update(untested)
        for factors, monomials in terms:
            coefficient = derivation.ring.context.from_dict({tuple(powers): fmpq(n) for powers, n in monomials})
            derivation.add(map(tuple, factors), coefficient)
    deque(run.ending(), maxlen=0)
