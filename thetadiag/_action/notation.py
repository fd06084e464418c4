"""Parse the formulas of an action. The ways in which papers print them are brought to the grammar of rule files."""

from __future__ import annotations

import re
import unicodedata

from thetadiag_rewrite.errors import InputError, Place, Source
from thetadiag_rewrite.language.syntax import Ast, Declaration, expression

CONJUGATION = "h_c_"
"""`h.c.` as the grammar can read it."""
FUNCTIONS = ("exp", "coth", "tr", "Tr", "sqrt")

_BAR = "ǂ"
"""Stands for a bar or a dagger while the text is parsed. To the grammar it is a letter."""
_MACRON = "\u0304"
_LAST_NAME = re.compile(r"[^\W\d]\w*\Z")
_SPELLINGS = {
    r"\b[hHc]\.[cC]\.": CONJUGATION,
    "∫": "",
    rf"\b({'|'.join(FUNCTIONS)}) +\(": r"\1(",
    r"(?<=\w)(?:\^?†|[\u0304\u0305])": _BAR,
    rf"\bd\^([24])(θ{_BAR}?|theta)": r"d\1\2",
    rf"\bD({_BAR}|bar)?\^2(?=\[)": r"D\g<1>2",
}
"""None is longer than what it replaces, so that each error keeps its place."""
_REFUSED = {
    r"/[0-9]+[^\W\d]": ("it is not clear how much of this divides", "Write 1/(4 g^2), or 1/4 g^2 with a space."),
    r"[†\u0304\u0305][^\W\d]": ("a dagger or a bar ends a name", "A space multiplies: Φ† Φ"),
    "√": ("a square root is written sqrt(2)", ""),
    r"\be\^[({]": ("an exponential is written exp(2 g V)", ""),
}


def formula(text: str, place: Place) -> Declaration:
    """The text, which starts at this place, as the right side of a declaration."""
    for pattern, (cause, hint) in _REFUSED.items():
        if found := re.search(pattern, text):
            raise InputError(cause, Place(place.source, place.offset + found.start()), hint or None)
    for pattern, spelling in _SPELLINGS.items():
        text = _respelt(text, pattern, spelling)
    d = expression(Source(place.source.name, _with_braces(text)), place)
    assert d.right is not None
    return d._replace(right=_plain(d.right))


def _respelt(text: str, pattern: str, spelling: str) -> str:
    """A name stays next to its bracket."""

    def padded(found: re.Match[str]) -> str:
        new = found.expand(spelling)
        return new.ljust(len(found[0])) if spelling == _BAR else new.rjust(len(found[0]))

    return re.sub(pattern, padded, text)


def _with_braces(text: str) -> str:
    """To the grammar, y(X) is a call and [A, B] is nothing. It reads y{X} as a product, and {A, B} as a list."""
    characters, opened = list(text), []
    for k, character in enumerate(text):
        if character in "([":
            opened.append(k)
        elif character in ")]" and opened:
            start = opened.pop()
            name = _LAST_NAME.search(text, max(0, start - 50), start)
            is_factor = text[start] + character == "()" and name and name[0] not in FUNCTIONS
            if is_factor or (text[start] + character == "[]" and not name):
                characters[start], characters[k] = "{", "}"
    return "".join(characters)


def _plain(tree: Ast) -> Ast:
    """With each bar spelt out, with braces round one formula as brackets, and with tr[…] as tr(…)."""
    if tree.kind == "list" and len(tree.items) == 1:
        return _plain(tree.items[0])
    kind = "call" if tree.kind == "apply" and tree.text in FUNCTIONS else tree.kind
    return Ast(kind, _spelt_out(tree.text), tuple(map(_plain, tree.items)), tree.offset)


def _spelt_out(name: str) -> str:
    """Φ̄1 is Φ1bar, but D̄2 is Dbar2."""
    letters = unicodedata.normalize("NFD", name).replace(_MACRON, _BAR)
    if _BAR not in letters:
        return name
    return "Dbar2" if letters == f"D{_BAR}2" else unicodedata.normalize("NFC", letters.replace(_BAR, "", 1)) + "bar"
