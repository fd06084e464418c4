"""Compare a result with the component evaluation of the whole diagram."""

from __future__ import annotations

from thetadiag._components import IllFormed, NoMeaning
from thetadiag._run.run import Run
from thetadiag._run.start import pieces
from thetadiag_rewrite.errors import CheckError

from .meaning import Meaning
from .notation import disagreement


def check_result(run: Run, seed: int = 0) -> None:
    """Random momenta do not meet a user's assumptions. Where the run used one, Z is compared as it is without them."""
    catalogue, graph = run.problem.catalogue, run.problem.graph
    assert graph is not None
    if run.derivation.assumptions():
        run = Run(run.problem, run.form, assume=False)
        run.finish()
    meaning = Meaning(catalogue, seed)
    try:
        (rewritten,) = meaning.values(meaning.side(run.derivation.terms().items(), run.derivation.ring))
        direct = meaning.diagram(pieces(graph, catalogue.signature))
    except (IllFormed, NoMeaning) as error:
        raise CheckError(f"{run.problem.source.name}: the result cannot be checked: {error.args[0]}") from None
    if rewritten != direct:
        cause = f"{run.problem.source.name}: the result (left) differs from the diagram in components (right)"
        numbers = disagreement(rewritten, direct)
        raise CheckError(cause, hint=f"{numbers}\n  `thetadiag audit` finds the step where they part.")
