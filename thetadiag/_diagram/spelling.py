"""Bring the forms of a notebook or a paper to those of the grammar. Every character keeps its position."""

from __future__ import annotations

import re

from thetadiag_rewrite.errors import InputError, Place, Source

CALL = "SuperdiagramComputation"

_NAME = r"[^\W\d_]\w{0,200}+"
_INDEX = rf"(?:-\s*+)?[0-9]++|{_NAME}"
_INDICES = rf"\s*+(?:{_INDEX})\s*+(?:,\s*+(?:{_INDEX})\s*+)*+"
_NUMBERS = r"\s*+-?[0-9]++\s*+(?:,\s*+-?[0-9]++\s*+)*+"
_INDEXED = (
    rf"Subscript\s*+\[\s*+({_NAME})\s*+,({_INDICES})\]",
    rf"({_NAME})\s*+\[\[({_INDICES})\]\]",
    rf"({_NAME})\s*+\[({_INDICES})\]",
    rf"({_NAME})\s*+\(({_NUMBERS})\)",
    rf"({_NAME})(?<=_)\{{({_INDICES})\}}",
)
_TOKEN = re.compile("|".join([*_INDEXED, rf"\$?{_NAME}\s*+\[", r"[0-9]++|\w++|\S"]))
_ASSIGNED = re.compile(rf"(?<![\w$])(?:{_NAME}\s*+(?:\[[^][=]*+\]\s*+)?:?=\s*+){{1,9}}(?={CALL}\b|\{{)")
_TIDYING = re.compile(r"//\s*+(?:Simplify|FullSimplify|Expand|Factor|Timing|AbsoluteTiming)\b")
_BEFORE_A_MOMENTUM = re.compile(r"[-+*/.=(]|[0-9]*[1-9][0-9]*")


def minus(digits: str) -> str:
    """What stands for a negative label or index. It must be able to end a name, as in the polarisation `em1`."""
    return "m" + digits


def indexed_name(stem: str, indices: list[str]) -> str:
    """One name for a stem with indices. An underscore keeps apart what would otherwise run together.

    >>> [indexed_name("p", indices) for indices in (["01"], ["1", "2"], ["a"], ["-1"])]
    ['p1', 'p1_2', 'p_a', 'pm1']
    """
    name = stem.removesuffix("_")
    for written in indices:
        index = "".join(written.split())
        digits = index.removeprefix("-").lstrip("0") or "0"
        if not digits.isdecimal():
            name += "_" + index
        else:
            name += "_" if name[-1].isdecimal() else ""
            name += minus(digits) if index[0] == "-" and digits != "0" else digits
    return name


def respelt(source: Source, text: str) -> str:
    """The uncommented text of a diagram, with plain names for indexed ones, and without a notebook's `d1 =`.

    >>> respelt(Source("", ""), "d = {CP[1,2,p[1]-k(2)]}")
    '    {CP[1,2,p1  -k2  ]}'
    """
    for surplus in (_ASSIGNED, _TIDYING):
        text = surplus.sub(lambda found: " " * len(found[0]), text)
    return _with_plain_names(source, text)


def _with_plain_names(source: Source, text: str) -> str:
    """`p[1]` is a name inside an element, and in the value of a `$p[i][j]`. Elsewhere it is an element."""
    opened: list[int] = []
    previous, call_end = "", len(text.rstrip("; \t\n")) - 1 if CALL in text else None

    def respell(found: re.Match[str]) -> str:
        nonlocal previous
        token, expected = found[0], opened or _BEFORE_A_MOMENTUM.fullmatch(previous)
        previous = token
        if found.lastindex and expected:
            stem, indices = found[found.lastindex - 1], found[found.lastindex].split(",")
            name = indexed_name(stem, indices)
            _refuse_twin(source, text, found, stem + indices[0].strip(), name)
            return name.ljust(len(token))
        if token.endswith("[") and not re.match(rf"{CALL}\b", token):
            opened.append(found.end() - 1)
        elif token == "]" and opened and found.start() != call_end:
            opened.pop()
        return token

    plain = _TOKEN.sub(respell, text)
    if opened and text.count("[") > text.count("]"):
        # The elements after it have been taken for names, so the parser would blame the wrong place.
        raise InputError('this "[" is never closed', Place(source, opened[-1]))
    return plain


def _refuse_twin(source: Source, text: str, found: re.Match[str], twin: str, name: str) -> None:
    """LaTeX prints p_{1} and p_1 alike, and here they are two names."""
    if found[0].endswith("}") and twin != name and re.search(rf"(?<![^\W\d]){re.escape(twin)}(?!\w)", text):
        cause = f"{found[0]} is the name {name}, and this diagram also has {twin}, which is another"
        raise InputError(cause, Place(source, found.start()), "Spell each momentum in one way.")
