"""What a user should hear about the assumptions of a finished run."""

from __future__ import annotations

from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.terms.factors import VECTOR, flatten, head_of, vector_names

from .run import Run


def assumption_notes(run: Run) -> list[str]:
    assumptions = [rule for rule in run.problem.catalogue.rules.values() if rule.kind == "assume"]
    if not assumptions:
        return []
    used = [rule.name for rule in run.derivation.assumptions()]
    idle = [rule for rule in assumptions if rule.name not in used]
    known = vector_names(flatten(node) for product in run.problem.start for node in product.factors)
    known |= run.problem.catalogue.vectors
    # One that names a momentum which the diagram lacks is a slip. Any other may have lost its terms to those before it.
    spare = [rule.name for rule in idle if used and _momenta(rule) <= known]
    notes = []
    if unmatched := [rule.name for rule in idle if rule.name not in spare]:
        notes.append(f"assumptions that matched nothing: {', '.join(unmatched)}")
    if spare:
        notes.append(f"not needed, since no term that it acts on is left after {', '.join(used)}: {', '.join(spare)}")
    heads = {head_of(factor) for factors in run.derivation.terms() for factor in factors}
    if run.form == "traces" and heads & {"Tr", "Chain", "Eps"}:
        notes.append(
            "with --form traces, assumptions do not act inside traces and chains, "
            "so this Z equals the expanded one only where they hold"
        )
    return notes


def _momenta(rule: Rule) -> set[str]:
    """Those that its left side spells out."""
    atoms = [arg for node in rule.pattern for arg in node.args if isinstance(arg, str) and arg[0] == VECTOR]
    return vector_names([("", *atoms)])
