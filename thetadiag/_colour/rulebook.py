"""The rulebook of a colour algebra: the rules of each factor, and a file for a theory's flavours and tensors."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from thetadiag._theory.catalogue import Catalogue, Files, RuleFile
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.rule import Rule
from thetadiag_rewrite.language.syntax import Declaration

from .copies import files_of
from .groups import GaugeFactor, Group
from .notation import Notation
from .spaces import PAIRS, Representation
from .tensors import flavour_delta

CONSTANTS = ("CA", "CR", "TR", "dA", "dR")
"""Those of a single general group and R."""
THEORY_FILE = "<tensors of the theory>"

FAMILIES = (
    GaugeFactor(),
    *(GaugeFactor(Group(family, "N"), "", PAIRS) for family in ("SU", "SO", "Sp")),
    *(GaugeFactor(Group("SU", n), "", PAIRS) for n in (3, 2)),
    GaugeFactor(Group("SO", 5), "", PAIRS),
)
"""Together their rulebooks hold every colour rule. Where two have a rule of one name, it is the same rule."""


class ColourCatalogue(Catalogue):
    def load(self, source: Source, *, first: bool = False, tested: bool = False) -> None:
        """The copies of the shipped files are tested with them."""
        super().load(source, first=first, tested=True)

    def further_names(self, d: Declaration) -> set[str]:
        """An abbreviation may run over the items of a list."""
        return {"item"}


@lru_cache(maxsize=32)
def catalogue(files: Files) -> Catalogue:
    return ColourCatalogue(files)


def rulebook(names: Notation, factors: Collection[int], theory: bool = False, notation: bool = False) -> Catalogue:
    """For some of the factors, and perhaps the theory's own tensors. With `notation`, just for canonical forms."""
    files = [file for k in factors for file in files_of(names.factors[k], names.with_eps(k), notation)]
    return catalogue((*files, _theory_file(names, factors, notation)) if theory else tuple(files))


def shipped_rules() -> dict[str, Rule]:
    """Every colour rule, in the order of the files."""
    rules: dict[str, Rule] = {}
    for factor in FAMILIES:
        rules |= {name: rule for name, rule in catalogue(files_of(factor)).rules.items() if name not in rules}
    return rules


def _theory_file(names: Notation, factors: Collection[int], notation: bool) -> RuleFile:
    """Declare flavour spaces and tensors. All that is known of a tensor is its symmetry, and that δ renames an index.

    >>> from .tensors import TensorKind
    >>> names = Notation([GaugeFactor()], [], [TensorKind("Y", ("R", "R"), "symmetric")])
    >>> print(_theory_file(names, [0], notation=False).text)
    head Y[index, index] symmetric "A tensor of the theory"
    rule delta-Y-1 in deltas "δ renames a summed index"
      T[a_, {}, x1_] Y[x1_, x2_] -> Y[a, x2]
    """
    heads, rules = [], []
    if not factors or names.factors[min(factors)].mark:
        rules.append('stage flavours "Deltas of flavour" = repeat(deltas)')
    for flavour in names.flavours:
        delta, sort = flavour_delta(flavour).name, names.sort_of(flavour)
        loop = "n" if flavour == "m" else "m"
        heads += [
            f"symbol {flavour}",
            f"sort {sort} canonical",
            f'head {delta}[{sort}, {sort}] symmetric "δ among {flavour} flavours"',
        ]
        if not notation:
            rules.append(f'rule dimension-{flavour} in deltas "A closed loop of flavour gives {flavour}"')
            rules.append(f"  {delta}[{loop}_, {loop}_] -> {flavour}")
        rules += [
            f'rule {delta}-delta in deltas "δ renames a summed index"',
            f"  {delta}[m_, x_] {delta}[x_, n_] -> {delta}[m, n]",
        ]
    for name, slots, symmetry in names.tensors:
        if any(names.factor_of[slot] not in factors for slot in slots if slot in names.factor_of):
            continue
        heads.append(f'head {name}[{", ".join(map(names.sort_of, slots))}] {symmetry} "A tensor of the theory"')
        indices = [f"x{k + 1}" for k in range(len(slots))]
        for k, slot in enumerate(slots[:1] if symmetry else slots):
            x, space = indices[k], names.spaces[slot]
            phase, delta = "deltas", f"{space.delta('a_', f'{x}_')}"
            if isinstance(space, Representation):
                phase = space.fundamental.head(phase)
                if not space.is_adjoint:
                    delta = "{}[{}, {{}}, {}]".format(space.head("T"), *space.delta("a_", f"{x}_").indices)
            before = ", ".join(f"{index}_" for index in indices)
            after = ", ".join("a" if index == x else index for index in indices)
            rules += [
                f'rule delta-{name}-{k + 1} in {phase} "δ renames a summed index"',
                f"  {delta} {name}[{before}] -> {name}[{after}]",
            ]
    return RuleFile("shipped", THEORY_FILE, "\n".join(heads + rules))
