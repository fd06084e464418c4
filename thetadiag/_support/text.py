"""The one place that reads users' text: diagrams, terms, formulas and rule files, as they are saved or pasted."""

from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO

from thetadiag_rewrite.errors import InputError, Place, Source, nearest

from .arguments import PATHS, require
from .limits import Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOCUMENTS = {
    b"%PDF-": "a PDF file",
    b"{\\rtf": "rich text (RTF)",
    b"PK\3\4": "a ZIP archive or an office document",
    b"(* Content-type: application/vnd.wolfram": "a whole Mathematica notebook, from which the input must be copied",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
_SAVE = "Save it as plain text in UTF-8, or name its encoding, as in --encoding cp1252."
# Patterns are compiled when they are first used, since plain ASCII needs few of them.
_CONTROL = "[\0-\x08\x0e-\x19\x1c-\x1f]"
_STRAY = "[\udc80-\udcff]"
_ZERO_WIDTH = "[\u200b-\u200f\u202a-\u202e\u2060\u2061\u2066-\u2069\ufeff\uf360]"
_PROSE = r'#.*|\(\*|"[^"\n]*"|["“”„][^"“”\n]*["“”]?'


def load(path: str | os.PathLike[str], limits: Limits, encoding: str | None = None) -> Source:
    """The clean text of a file, or of standard input if the path is "-"."""
    require(path, PATHS, "a path", "Give a str or a Path.")
    name = "<stdin>" if path == "-" else os.fspath(path)
    try:
        if path != "-":
            with open(path, "rb") as file:
                data = _head(file, limits.size)
        elif sys.stdin is None:
            raise InputError("standard input is closed")
        else:
            data = _head(sys.stdin.buffer, limits.size)
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(name):
            raise InputError(f"{name}: this is a folder, not a file") from None
        raise InputError(f"{name}: cannot read it: {getattr(error, 'strerror', None) or error}") from None
    return decode(data, name, limits, encoding)


def _head(file: BinaryIO, size: int) -> bytes:
    """All of a stream, or just enough to show that it is longer than `size`."""
    data = bytearray()
    while len(data) <= size:
        wanted = min(size + 1 - len(data), 1 << 20)
        block = file.read(wanted)
        data += block
        if len(block) < wanted:
            break
    return bytes(data)


def decode(data: bytes, name: str, limits: Limits, encoding: str | None = None) -> Source:
    """The clean text of some bytes. A byte-order mark overrules `encoding`; with neither, the bytes decide."""
    limits.enforce("size", len(data), f"{name}: the size in bytes")
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise _not_text(name, f"it is {kind}")
    for mark, marked in _MARKS:
        if data.startswith(mark):
            data, encoding = data[len(mark) :], marked
            break
    if encoding is None and b"\0" in data:
        encoding = _wide_encoding(data, name)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            before = _plain_lines(data[: error.start].decode(encoding, "ignore")) if error.object == data else ""
            cause = f"byte 0x{error.object[error.start]:02X} is not valid in {encoding}"
            raise InputError(cause, Place(Source(name, before + "\ufffd"), len(before)), _SAVE) from None
        text = _from_code_page(data, name)
    except (LookupError, ValueError):
        hint = "Give --encoding a name such as utf-8, utf-16, cp1252 or mac-roman."
        raise InputError(f"{name}: cannot read it in the encoding {encoding!r}", hint=hint) from None
    return clean(text, name, limits)


def _not_text(name: str, why: str) -> InputError:
    return InputError(f"{name}: this is not plain text: {why}", hint="Save it as plain text in UTF-8.")


def _wide_encoding(data: bytes, name: str) -> str:
    """The form of UTF-16 or UTF-32 in which unmarked bytes hold most ASCII."""
    ascii_share = {}
    for _, encoding in _MARKS[:4]:
        text = data.decode(encoding, "replace")
        if "\ufffd" not in text and not re.search(_CONTROL, text):
            ascii_share[encoding] = len(text.encode("ascii", "ignore")) / len(text)
    if max(ascii_share.values(), default=0) < 1 / 4:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise _not_text(name, f"line {line} holds a zero byte")
    return max(ascii_share, key=ascii_share.__getitem__)


def _from_code_page(data: bytes, name: str) -> str:
    """Read bytes that are not UTF-8, as long as the choice of a Windows code page cannot change the result."""
    readings = {
        0xDC00 + byte: {page: bytes([byte]).decode(page, "replace") for page in _CODE_PAGES} for byte in range(128, 256)
    }
    western = {stray: pages["cp1252"] for stray, pages in readings.items()}
    agreed = {stray: c for stray, c in western.items() if c != "\ufffd" and set(readings[stray].values()) == {c}}
    text = _plain_lines(data.decode("utf-8", "surrogateescape").translate(agreed))
    if re.search(_CONTROL, text):
        raise _not_text(name, "it is not UTF-8, and holds control characters")
    source = Source(name, text.translate(western))
    for start, code, _ in _pieces(source):
        if found := re.compile(_STRAY).search(text, start, start + len(code)):
            meanings = {c: page for page, c in reversed(readings[ord(found[0])].items()) if c != "\ufffd"}
            listed = ", ".join(sorted(f"{page} has {c}" for c, page in meanings.items()))
            cause = f"byte 0x{ord(found[0]) - 0xDC00:02X} is not UTF-8, and its meaning depends on the code page"
            raise InputError(f"{cause} ({listed})" if listed else cause, Place(source, found.start()), _SAVE)
    return source.text


def clean(text: str, name: str, limits: Limits) -> Source:
    """The text in plain spelling, line for line. Comments and "quoted" statements keep their characters.

    >>> clean("In[1]:= 2×k′ − \\\\[ScriptL]  # − stays", "pasted", Limits()).text
    "        2*k' - ℓ  # − stays"
    """
    limits.enforce("size", len(text), f"{name}: the size in bytes")
    if "\0" in text or (not text.isascii() and re.search("[\ud800-\udfff]", text)):
        raise _not_text(name, "it holds a zero or undecoded byte")
    raw = Source(name, _plain_lines(text))
    parts = []
    for start, code, prose in _pieces(raw):
        if len(prose) > 1 and prose[0] in '"“”„' and prose[-1] in '"“”':
            prose = f'"{prose[1:-1]}"'
        parts += [_respell(code, Place(raw, start)), prose]
    source = Source(name, "".join(parts))
    depth = 0
    for start, code, _ in _pieces(source):
        for bracket in re.finditer(r"[][(){}]", code):
            depth = depth + 1 if bracket[0] in "[({" else max(depth - 1, 0)
            if depth > limits.nesting:
                limits.enforce("nesting", depth, "the number of open brackets", Place(source, start + bracket.start()))
    return source


def printable(text: str) -> str:
    """On one line, and with no control character, whatever a file's name or a rule's statement holds."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def uncommented(source: Source) -> str:
    """The text with spaces in place of its `#` and `(* *)` comments, so that every position is kept."""
    return "".join(
        code + (re.sub(".", " ", prose) if prose.startswith(("#", "(")) else prose)
        for _, code, prose in _pieces(source)
    )


def _plain_lines(text: str) -> str:
    """Mend what would hide a comment: line ends, colours, invisible characters, comment marks."""
    if "\x1b" in text:
        text = re.sub("\x1b\\[[0-9;]*[mK]", "", text).replace("\x1b", "␛")
    if not text.isascii():
        text = re.sub(_ZERO_WIDTH, "", text).replace("(∗", "(*").replace("∗)", "*)")
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return re.sub("\r\r\n|\r\n?", "\n", re.sub("[\f\v\x1a]", " ", text))


def _pieces(source: Source) -> Iterator[tuple[int, str, str]]:
    """Each stretch of code with its offset, and the comment or quoted statement that follows it."""
    text, start, opening = source.text, 0, re.compile(_PROSE)
    while found := opening.search(text, start):
        end = _comment_end(Place(source, found.start())) if found[0] == "(*" else found.end()
        yield start, text[start : found.start()], text[found.start() : end]
        start = end
    yield start, text[start:], ""


def _comment_end(opening: Place) -> int:
    """Comments nest, as in Mathematica."""
    depth = 0
    for mark in re.compile(r"\(\*|\*\)").finditer(opening.source.text, opening.offset):
        depth += 1 if mark[0] == "(*" else -1
        if depth == 0:
            return mark.end()
    raise InputError("this comment is never closed", opening, "End it with *).")


def _respell(code: str, place: Place) -> str:
    """A stretch of code, which starts at `place`, in plain spelling."""

    def character(escape: re.Match[str]) -> str:
        known, name = _mathematica_names(), escape[1] or ""
        if name not in known:
            where = Place(place.source, place.offset + escape.start())
            raise InputError(f"{escape[0]} is not a character name that can be read", where, nearest(name, known))
        return known[name]

    if "\\" in code:
        code = re.sub(r"\\\[(?:([A-Za-z]{1,40})\])?", character, code)
    if not code.isascii():
        code = re.sub("(?<![⁰¹²³⁴-⁹])(?=[⁰¹²³⁴-⁹])", "^", code).translate(_spellings())
        code = re.sub("\\w[\u0300-\u036f](?![\u0300-\u036f])", lambda m: unicodedata.normalize("NFC", m[0]), code)
        code = code.replace("(*", "( *")
    if "\\\n" in code:
        # Mathematica ends a broken line with a backslash. Inside a name or a number it is left, to be refused.
        code = re.sub(r"(?<=[\s,;+*/=()\[\]{}-])\\(?=\n)", " ", code)
    if "In[" in code:
        code = re.sub(r"\bIn\[(?:[0-9]*|[ •●])\]:=", lambda prompt: " " * len(prompt[0]), code)
    return code


@cache
def _spellings() -> dict[int, str]:
    """The plain spelling of each typographic character."""
    plain = {
        "-": "−‐‑‒–—―﹣",
        " ": "\xa0\u1680\u202f\u205f\u3000\u2062\uf3a3" + "".join(map(chr, range(0x2000, 0x200B))),
        "'": "′’‘ʹʼ´",
        "''": "″",
        "*": "×∗",
        ".": "·⋅∙",
        "/": "⁄∕",
        "->": "→⟶\uf522",
        ":=": "≔",
    }
    table = {ord(c): spelling for spelling, forms in plain.items() for c in forms}
    # Raised and lowered digits, ligatures, twins of other letters, full-width forms and mathematical italics.
    twins = [*map(ord, "⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉ﬀﬁﬂﬃﬄ…\xb5\u2126\u212a\u210e\u037e"), *range(0xFF04, 0xFF3C)]
    twins += [*range(0xFF3D, 0xFF5F), *range(0x1D434, 0x1D468), *range(0x1D6E2, 0x1D715)]
    table |= {c: unicodedata.normalize("NFKC", chr(c)) for c in twins}
    # Mathematica keeps most script letters in the private use area.
    names = _mathematica_names()
    return table | {0xF6B2 + n: names[f"Script{chr(ord('A') + n)}"] for n in range(26)}


@cache
def _mathematica_names() -> dict[str, str]:
    r"""The character that each \[Name] stands for."""
    names = {"CurlyEpsilon": "ε", "Epsilon": "ϵ", "CurlyPhi": "φ", "Phi": "ϕ", "CurlyTheta": "ϑ", "CurlyRho": "ϱ"}
    names |= {"Minus": "−", "Dash": "–", "Times": "×", "CenterDot": "·", "Prime": "′", "Rule": "→", "Micro": "μ"}
    spaces = ("IndentingNewLine", "NewLine", "NonBreakingSpace", "ThinSpace", "InvisibleSpace", "InvisibleTimes")
    names |= dict.fromkeys(spaces, " ")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω":
        name = unicodedata.name(letter).split()[-1].title().replace("Lamda", "Lambda")
        names = {name: letter, f"Capital{name}": letter.upper()} | names
    early = {unicodedata.normalize("NFKC", c): c for c in "ℊℓℯℴℬℰℱℋℐℒℳℛ"}
    for n, letter in enumerate("ABCDEFGHIJKLMNOPQRSTUVWXYZ"):
        names[f"Script{letter}"] = early.get(letter.lower(), chr(0x1D4B6 + n))
        names[f"ScriptCapital{letter}"] = early.get(letter, chr(0x1D49C + n))
    return names
