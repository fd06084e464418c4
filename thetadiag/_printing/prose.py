"""Find the formulas in a statement such as "D̄_i² δ⁴ = 4 δ²(θ_ij) Y", so that they can be typeset."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate, groupby

from .ascii import BAR, DOT, LOWERED, RAISED
from .maths import GAP, Maths, Symbol, mark, number, operator

_FRACTIONS = {"½": "1/2", "¼": "1/4", "¾": "3/4", "⅓": "1/3", "⅙": "1/6", "⅛": "1/8"}
_HIGH, _LOW = "".join(RAISED), "".join(LOWERED)
_LETTER = f"[A-Za-zΑ-ω𝒩𝒯𝒟][{BAR}{DOT}]?"
_MATHEMATICAL = re.compile(
    rf"[Α-ω{BAR}{_HIGH}{''.join(_FRACTIONS)}−·±∫⟨⟩=+…′𝒩𝒯𝒟]|(?<![\w'])(?:[A-Za-z]|tr)[_^]|^[(\[{{]*[0-9]?[A-Za-z][)\]}}]*[,.:;]?$"
    r"|^[A-Za-z]{1,3}\(\w[(),\w]*[,.:;]?$|\)\("
)
_NEUTRAL = re.compile(r"(tr|(?!.*[A-Za-z]{2})(?=.*[0-9()/])[A-Za-z0-9()/,]+)[,.:;]?")
"""Words such as 2, X/(2N) and tr, which belong to a formula if they stand beside one."""
_TOKEN = re.compile(
    rf"(?P<script>[_^])(?:\{{(?P<braced>[^{{}}]*)\}}|(?P<bare>(?:{_LETTER}|[0-9]|,(?=[α-ω]))+))"
    rf"|(?P<high>[{_HIGH}]+)|(?P<low>[{_LOW}]+)|(?P<word>[A-Za-z]{{2,}}(?![{BAR}{DOT}]))|(?P<letter>{_LETTER})|[0-9]+|.",
    re.DOTALL,
)


@lru_cache(1024)
def pieces(text: str) -> list[str | Maths]:
    """
    >>> [piece if isinstance(piece, str) else len(piece) for piece in pieces("A dot with δ²(θ_x) goes")]
    ['A dot with ', 4, ' goes']
    """
    words = unicodedata.normalize("NFD", text).split(" ")
    found = [bool(_MATHEMATICAL.search(word)) and not re.search(r"-[a-z]{2}", word) for word in words]
    for k, word in enumerate(words):
        following = words[k + 1] if k + 1 < len(words) else ""
        if word in ("a", "A"):
            found[k] = bool(re.match(r"[b-zB-Z](?![A-Za-z])|[=+−]", following)) and (word == "a" or k > 0)
    for k, word in enumerate(words):
        beside = (k > 0 and found[k - 1] and words[k - 1][-1] not in ",.:;") or any(found[k + 1 : k + 2])
        found[k] = found[k] or (bool(_NEUTRAL.fullmatch(word)) and beside)
    result: list[str | Maths] = []
    sentences = accumulate((word.endswith(".") for word in words[:-1]), initial=0)
    for (typeset, _), group in groupby(zip(words, found, sentences, strict=True), lambda item: item[1:]):
        stretch = " ".join(word for word, _, _ in group)
        if result:
            result.append(" ")
        if typeset:
            formula = stretch.rstrip(",.:;")
            result += [_parse(formula), stretch[len(formula) :]]
        else:
            result.append(unicodedata.normalize("NFC", stretch))
    merged: list[str | Maths] = []
    for is_text, run in groupby(result, lambda piece: isinstance(piece, str)):
        held = list(run)
        merged += ["".join(map(str, held))] if is_text else held
    return [piece for piece in merged if piece]


def _parse(text: str, script: bool = False) -> Maths:
    maths: Maths = []
    for token in _TOKEN.finditer(text):
        last = maths[-1] if maths and maths[-1].kind not in ("gap", "fraction") else None
        if token[0] == "′" and last:
            maths[-1] = last._replace(sup=[*last.sup, mark("′")])
        elif last and (token["script"] or token["high"] or token["low"]):
            plain = "".join(RAISED.get(c) or LOWERED.get(c, c) for c in token[0])
            inner = _parse(token["braced"] or token["bare"] or plain, True)
            low = token["script"] == "_" or token["low"]
            maths[-1] = last._replace(sub=[*last.sub, *inner]) if low else last._replace(sup=[*last.sup, *inner])
        elif token["word"]:
            indices = script and token[0] not in ("even", "odd")
            maths += map(Symbol, token[0]) if indices else [Symbol(token[0], "word")]
        elif token["letter"]:
            maths.append(Symbol(token[0][0], accent=token[0][1:]))
        elif token[0] in _FRACTIONS or (token[0].isascii() and token[0].isdigit()):
            maths.append(number(_FRACTIONS.get(token[0], token[0])))
        elif token[0] == " ":
            if last is None or last.kind != "operator":
                maths.append(GAP)
        elif token[0] in "=·" or (token[0] in "+−±" and text[token.end() : token.end() + 1] == " "):
            maths[-1:] = [*(s for s in maths[-1:] if s.kind != "gap"), operator(token[0])]
        else:
            maths.append(mark(token[0]))
    return maths
