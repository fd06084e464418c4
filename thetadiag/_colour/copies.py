"""The rules of one factor of the group: the shipped files, copied for its size, its mark and each representation."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

from thetadiag._theory.catalogue import Files, RuleFile, shipped_file
from thetadiag_rewrite.errors import InputError

from .groups import GaugeFactor, Group
from .spaces import PAIRS, Representation
from .tensors import UPPER

MOST_EPS_INDICES = 7
"""Every order of them is tried when summed indices are renamed."""
_MOST_MATCHED_EPS_INDICES = 3

_OF_R = frozenset({"T", "tr", "CR", "TR", "dR", "d", "dR4", "Sym", "Commutator", "AverageR"})
"""The names that each representation of a general group has for itself."""
_OF_PAIRS = frozenset({"T", "tr", "CR", "TR", "dR"})
"""Those that Sym and Anti have, in the files that hold for any representation."""
_FOR_ANY_REPRESENTATION = ("notation", "deltas", "casimirs", "general")
_FAMILY_FILES = {"SU": ["unitary"], "SO": ["self-conjugate", "orthogonal"], "Sp": ["self-conjugate", "symplectic"]}
_BARRED = {"epsbar": "eps"} | {f"Pairbar_{name}": f"Pair_{name}" for name in ("X", *PAIRS)}
_OF_THE_NOTATION = ("sort", "head", "symmetry", "let Sign", "stage strings", "phase deltas", "rule join", "rule delta-")
_KEYWORDS = frozenset("sort head symbol stage canonical symmetric antisymmetric before N".split())  # noqa: SIM905
_KEYWORDS |= {"repeat", "each", "longest", "coefficients"}

_DECLARATION = re.compile(r"^.*\n(?: .*\n)*", re.MULTILINE)
_WORD = re.compile(r'"[^"]*"|#.*|^(?:rule|symmetry) \S+|([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*)', re.MULTILINE)
"""Statements, comments and the names of rules hold no words."""
_TITLE = re.compile(r'^stage .*?"', re.MULTILINE)
_RULE_NAME = re.compile(r"^(?:rule|symmetry) \S+", re.MULTILINE)


def has_eps(group: Group) -> bool:
    return 0 < group.eps_indices <= MOST_EPS_INDICES


@lru_cache(maxsize=32)
def files_of(factor: GaugeFactor, with_eps: bool = True, notation: bool = False) -> Files:
    """With `notation`, only the heads, their symmetries, and the rules by which δ renames an index.

    Each declaration stays on the line that it is shipped on.

    >>> print(files_of(GaugeFactor(Group("SU", 2), "W"))[-1].text.splitlines()[4])
      d_W[a_, b_, c_] -> 0
    """
    group, with_eps = factor.group, with_eps and has_eps(factor.group)
    files = []
    for name in _file_names(factor, with_eps):
        shipped = shipped_file(f"colour/{name}.rules")
        declarations = [d if _is_wanted(d, group, with_eps, notation) else _blank(d) for d in _split(shipped.text)]
        for representation in (UPPER, *factor.representations):
            text = "".join(_copy(d, representation, factor, name in _FOR_ANY_REPRESENTATION) for d in declarations)
            if re.search(r"^(?!phase|#|$)", text, re.MULTILINE):
                files.append(shipped._replace(text=text))
    names = _own_names(files, factor)
    title = rf"\g<0>{factor.mark}: " if factor.mark else r"\g<0>"
    return tuple(file._replace(text=_TITLE.sub(title, _renamed(file.text, names, factor.mark))) for file in files)


def _file_names(factor: GaugeFactor, with_eps: bool) -> Iterator[str]:
    group = factor.group
    yield from ("notation", "classical-strategy" if group.classical else "general-strategy", "deltas", "casimirs")
    if not group.classical:
        yield "general"
        return
    if factor.representations:
        yield "pairs"
    if with_eps:
        yield "epsilon"
        if group.family != "Sp":
            yield "determinants"
        if group.eps_indices == 2:
            yield "symplectic-form"
    yield from (*_FAMILY_FILES[group.family], "classical")
    if group.unitary and group.n in (2, 3):
        yield f"su{group.n}"


def _is_wanted(declaration: str, group: Group, with_eps: bool, notation: bool) -> bool:
    words = _words(declaration)
    if "eps" in words and not with_eps:
        return False
    if group.real and words & _BARRED.keys() and words.isdisjoint(_BARRED.values()):
        return False  # It says of the conjugate what another says of the tensor itself.
    if notation:
        return declaration.startswith(_OF_THE_NOTATION)
    return not declaration.startswith("symmetry eps") or group.eps_indices <= _MOST_MATCHED_EPS_INDICES


def _copy(declaration: str, representation: str, factor: GaugeFactor, for_any: bool) -> str:
    """What the declaration says of this representation."""
    words = _words(declaration)
    endings = {word.rpartition("_")[2] for word in words if "_" in word}
    if declaration.startswith("phase") or representation in endings or (representation == UPPER and not endings):
        return _renamed(declaration, _BARRED) if factor.group.real else declaration
    if "X" in endings and representation in PAIRS:
        spelt = {word: _BARRED.get(word, word) if factor.group.real else word for word in words}
        names = {word: text.replace("_X", f"_{representation}") for word, text in spelt.items()}
        return _renamed(declaration, names | {"S": "(1)" if representation == "Sym" else "(-1)"}, representation)
    own = words & _OF_R
    if for_any and own and (own <= _OF_PAIRS or representation not in PAIRS):
        return _renamed(declaration, {word: Representation(representation).head(word) for word in own}, representation)
    return _blank(declaration)


def _own_names(files: list[RuleFile], factor: GaugeFactor) -> dict[str, str]:
    """The new name for N, and with a mark for all that the files declare."""
    declarations = [d for file in files for d in _split(file.text)]
    declared = {word for d in declarations if d.startswith(("sort", "head", "symbol", "stage")) for word in _words(d)}
    declared |= {re.split(r"\W", d)[1] for d in declarations if d.startswith("let")}
    names = {word: f"{word}_{factor.mark}" for word in declared - _KEYWORDS} if factor.mark else {}
    if isinstance(size := factor.group.size, int):
        return names | {"N": f"({size})"}
    if len(size) > 1 and any(size in _words(d) for d in declarations):
        raise InputError(f"the size of {factor.group} is a word of the colour rules", hint="Choose another name.")
    # A variable of the rules gives way to a size of its name.
    return {size: f"{size}0"} | names | {"N": size}


def _renamed(text: str, names: Mapping[str, str], ending: str = "") -> str:
    """With other words, and with an ending on the name of each rule."""
    text = _WORD.sub(lambda found: names.get(found[1], found[0]), text)
    text = re.sub(r"^symbol \(\d+\)$", "", text, flags=re.MULTILINE)
    return _RULE_NAME.sub(lambda found: f"{found[0]}-{ending}", text) if ending else text


def _split(text: str) -> list[str]:
    return _DECLARATION.findall(text)


@lru_cache(maxsize=2048)
def _words(text: str) -> frozenset[str]:
    return frozenset(filter(None, _WORD.findall(text)))


def _blank(declaration: str) -> str:
    return "\n" * declaration.count("\n")
