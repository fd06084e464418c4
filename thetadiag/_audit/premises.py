"""What a verdict rests on, besides thetadiag's own definitions."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from thetadiag._run.run import Problem

from .provenance import Provenance, heads_in


class Premises(NamedTuple):
    definitions: tuple[str, ...] = ()
    """The elements, heads and abbreviations that are not the shipped ones. Nothing can check them."""
    assumptions: tuple[str, ...] = ()
    identities: tuple[str, ...] = ()
    """The rules and symmetries that are not the shipped ones. Each use of them is checked."""

    @classmethod
    def of(cls, problem: Problem, provenance: Provenance, used: Collection[str], heads: Iterable[str]) -> Premises:
        """`used` names the rules of the steps, and `heads` those of the result."""
        loaded, graph = problem.catalogue, problem.graph
        rules = [rule for rule in loaded.rules.values() if rule.name in used or rule.kind == "symmetry"]
        assumed = [rule for rule in rules if rule.kind == "assume"]
        written = [line.kind.name for line in graph.lines if not line.kind.superfield] if graph else []
        written += [node.head for product in problem.start for node in product.factors]
        written += [rule.name for rule in rules if rule.kind == "definition"]
        written += sorted({*heads}.union(*map(heads_in, assumed)))
        reached = provenance.heads_behind(written)
        elements = [name for name in reached if name in loaded.elements and not provenance.is_shipped_rule(name)]
        texts = [rule.text for rule in (*assumed, *map(loaded.rules.__getitem__, elements))]
        abbreviations = provenance.foreign_abbreviations(texts if graph else [problem.source.text, *texts])
        identities = [rule.name for rule in rules if rule.kind in ("rule", "symmetry")]
        return cls(
            (*elements, *filter(provenance.is_foreign_head, reached), *abbreviations),
            tuple(rule.name for rule in assumed),
            tuple(name for name in identities if not provenance.is_shipped_rule(name)),
        )

    def caveat(self) -> str:
        """What must follow the word "passed".

        >>> Premises(("CP", "VP"), ("shell",)).caveat()
        ', given the assumptions (shell) and the definitions of CP and VP'
        """
        parts = [f"the assumptions ({', '.join(self.assumptions)})"] if self.assumptions else []
        if self.definitions:
            noun = "definition" if len(self.definitions) == 1 else "definitions"
            parts.append(f"the {noun} of {_listed(self.definitions)}")
        return f", given {' and '.join(parts)}" if parts else ""


def _listed(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
