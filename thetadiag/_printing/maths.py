"""A formula as a row of symbols, and its spelling in LaTeX and MathML. No text of a user's is ever markup."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from html import escape
from itertools import takewhile
from typing import Literal, NamedTuple

from thetadiag_rewrite.terms.radicals import inverted, radicand

from .ascii import BAR, DOT
from .greek import LETTERS, LIKE_LATIN

Role = Literal["vector", "symbol", "spinor", "function", "tensor", "field", "index", "entry"]
"""Of a name. A function is one of ours, and a tensor is a coupling, a constant of a theory, or that of a group."""


class Symbol(NamedTuple):
    text: str
    kind: Literal["variable", "word", "number", "fraction", "operator", "mark", "gap"] = "variable"
    """A word is upright. An operator has space around it, and a mark has none. A line may break at a gap."""
    accent: str = ""
    sub: Sequence[Symbol] = ()
    sup: Sequence[Symbol] = ()
    typed: tuple[Role, str] | None = None
    """The role and the text of a user's name, by which a `Spelling` tells it from those that look the same."""

    @property
    def primes(self) -> list[Symbol]:
        """Those with which `sup` starts. Outside TeX, the character is raised already."""
        return list(takewhile(lambda raised: raised.text == "′", self.sup))


Maths = list[Symbol]

GAP = Symbol("", "gap")

_COMMANDS = {
    "−": "-", "·": r"\cdot ", "×": r"\times ", "±": r"\pm ", "∫": r"\int\!", "…": r"\ldots ", "→": r"\to ",
    "⟨": r"\langle ", "⟩": r"\rangle ", "′": r"\prime ", "∂": r"\partial ", "\\": r"\backslash ",
    "^": r"\wedge ", "~": r"\sim ", "<": "<", ">": ">", "|": "|", "†": r"\dagger ", "*": "*",
    "𝒟": r"\mathcal{D}", "𝒩": r"\mathcal{N}", "𝒯": r"\mathcal{T}",
    "φ": r"\varphi ", "ϵ": r"\epsilon ", "ϑ": r"\vartheta ", "ϱ": r"\varrho ",
} | LIKE_LATIN | {letter: f"\\{name} " for name, letter in LETTERS.items()}  # fmt: skip
_IN_TEXT = {
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''", "`": r"\textasciigrave{}", "–": "--", "—": "---", "’": "'",
    "ß": r"\ss{}", "ø": r"\o{}", "[": "{[}", "]": "{]}", "-": "-{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030c\u0327", "`'^~=.\"vc", strict=True))


def mark(text: str, sub: Sequence[Symbol] = (), sup: Sequence[Symbol] = ()) -> Symbol:
    return Symbol(text, "mark", "", sub, sup)


def number(value: object) -> Symbol:
    return Symbol(str(value), "fraction" if "/" in str(value) else "number")


def operator(text: str) -> Symbol:
    return Symbol(text, "operator")


def name(text: str, accent: str = "") -> Symbol:
    """A user's name. Digits at the end are a subscript, and `xi` is ξ. It may also be i, a root or an inverse."""
    if under := radicand(text):
        return Symbol("i") if under < 0 else Symbol(f"√{under}", "number")
    if below := inverted(text):
        return name(below)._replace(sup=[mark("−"), number(1)])
    if found := re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+))?", text):
        digits = [number(found[2])] if found[2] else ()
        return Symbol(LETTERS.get(found[1], found[1]), accent=accent, sub=digits, typed=("symbol", text))
    return Symbol(text, "number" if text.isascii() and text.isdigit() else "variable", accent, typed=("symbol", text))


def latex_text(text: str) -> str:
    r"""Running text that pdflatex takes without any package. A letter that it lacks is given by its code point.

    >>> print(latex_text("a_b% é я"))
    a\_b\% \'{e} {[}U+044F{]}
    """
    pieces: list[str] = []
    for c in unicodedata.normalize("NFD", text):
        if c in _ACCENTS and pieces:
            pieces[-1] = f"\\{_ACCENTS[c]}{{{pieces[-1]}}}"
        elif c in _IN_TEXT or c.isascii():
            pieces.append(_IN_TEXT.get(c) or ("\\" + c if c in "#$%&_{}" else c if c.isprintable() else " "))
        else:
            pieces.append(f"${known}$" if (known := _COMMANDS.get(c)) else f"{{[}}U+{ord(c):04X}{{]}}")
    return "".join(pieces)


def _character(c: str) -> str:
    if c.isascii() and (c.isalnum() or c in "()[]+=/,;.{}"):
        return "\\" + c if c in "{}" else c
    return _COMMANDS.get(c) or rf"\text{{{latex_text(c)}}}"


def latex(maths: Sequence[Symbol]) -> str:
    """A command keeps its space only where a letter may follow."""
    return re.sub(r"(\\[A-Za-z]+) (?=[_^}\\])", r"\1", "".join(map(_latex, maths)))


def _latex(symbol: Symbol) -> str:
    text, kind, accent, sub, sup, _ = symbol
    if kind == "gap":
        return r"\,\penalty900 "
    if kind == "fraction":
        return r"\tfrac{{{}}}{{{}}}".format(*text.split("/"))
    if kind == "number" and text.startswith("√"):
        return rf"\sqrt{{{text[1:]}}}"
    body = r"\varepsilon " if (text, symbol.typed) == ("ε", ("symbol", "ep")) else "".join(map(_character, text))
    if kind == "word" or (kind == "variable" and len(text) > 1):
        body = rf"\math{'rm' if kind == 'word' else 'it'}{{{body}}}"
    if accent:
        body = rf"\{'dot' if accent == DOT else 'bar' if len(text) == 1 else 'overline'}{{{body}}}"
    body = f"{{{body}}}" if text == "·" else body
    return body + (f"_{{{latex(sub)}}}" if sub else "") + (f"^{{{latex(sup)}}}" if sup else "")


def mathml(maths: Sequence[Symbol]) -> str:
    """Browsers break no line inside a formula, so each stretch up to a gap or a sign is one."""
    stretches: list[Maths] = [[]]
    for symbol in maths:
        stretches[-1].append(symbol)
        if symbol.kind == "gap" or (symbol.kind == "operator" and symbol.text != "·"):
            stretches.append([])
    return "<wbr>".join(f"<math>{''.join(map(_mathml, stretch))}</math>" for stretch in stretches if stretch)


def _row(maths: Sequence[Symbol]) -> str:
    inner = "".join(map(_mathml, maths))
    return inner if len(maths) == 1 else f"<mrow>{inner}</mrow>"


def _mathml(symbol: Symbol) -> str:
    text, kind, accent, sub, sup, _ = symbol
    if kind == "gap":
        return '<mspace width=".22em"/>'
    if kind == "fraction":
        return "<mfrac><mn>{}</mn><mn>{}</mn></mfrac>".format(*text.split("/"))
    if kind == "number" and text.startswith("√"):
        body = f"<msqrt><mn>{text[1:]}</mn></msqrt>"
    elif kind == "operator":
        spacing = 'lspace=".06em" rspace=".06em"' if text == "·" else 'form="infix"'
        body = f"<mo {spacing}>{escape(text)}</mo>"
    else:
        tag = "mi" if kind == "variable" else "mn" if kind == "number" else "mtext"
        body = f"<{tag}>{escape(text)}</{tag}>"
    if accent:
        above = f'<mo stretchy="false" style="margin-bottom:.1em">{"¯" if accent == BAR else "˙"}</mo>'
        body = f'<mover accent="true">{body}{above}</mover>'
    if primes := symbol.primes:
        body, sup = f"<mrow>{body}{_row(primes)}</mrow>", sup[len(primes) :]
    tag = "msubsup" if sub and sup else "msub" if sub else "msup"
    return f"<{tag}>{body}{''.join(_row(script) for script in (sub, sup) if script)}</{tag}>" if sub or sup else body
