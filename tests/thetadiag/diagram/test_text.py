import codecs
import io
import sys

import pytest

from thetadiag._support.limits import Limits
from thetadiag._support.text import clean, decode, load, uncommented
from thetadiag_rewrite.errors import InputError, LimitError, Source

LIMITS = Limits()
TEXT = "# Billò\nCP[1,2,ℓ-α]\n"


def cleaned(text):
    return clean(text, "d", LIMITS).text


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "\u2028"])
def test_unicode_encodings_and_line_ends(mark, encoding, end):
    assert decode((mark + TEXT.replace("\n", end)).encode(encoding), "d", LIMITS) == Source("d", TEXT)


@pytest.mark.parametrize("page", ["cp1250", "cp1251", "cp1252", "cp1253"])
def test_bytes_on_which_code_pages_agree(page):
    assert decode("x’\xa0– 2·k “a”".encode(page), "d", LIMITS).text == 'x\' - 2.k "a"'


def test_ambiguous_bytes_pass_in_comments_and_statements():
    text = '# Billò\n(* é\nà *) k "θ"'
    assert decode(text.replace("θ", "²").encode("cp1252"), "d", LIMITS).text == text.replace("θ", "²")


def test_an_ambiguous_byte_in_a_name_needs_the_encoding():
    data = "# α\r\nCP[1,2,α]".encode("cp1253")
    with pytest.raises(InputError, match=r"(?s)d:2:8: byte 0xE1 .*cp1253 has α.*--encoding"):
        decode(data, "d", LIMITS)
    assert decode(data, "d", LIMITS, "cp1253").text == "# α\nCP[1,2,α]"


def test_a_mark_overrules_the_encoding():
    assert decode(TEXT.encode("utf-16"), "d", LIMITS, "cp1252").text == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"k", "klingon", "encoding 'klingon'"),
        (b"k", "hex", "encoding 'hex'"),
        (b"k\nk\xe9", "utf-8", "d:2:2: byte 0xE9 is not valid in utf-8"),
        (codecs.BOM_UTF16_LE + b"k\0q", None, "d:1:2: byte 0x71 is not valid in utf-16-le"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", None, "not plain text"),
        (b"GV[1]\nGV[2]\0\n", None, "line 2 holds a zero byte"),
        (b"(* Content-type: application/vnd.wolfram.mathematica *)", None, "Mathematica notebook"),
        (b"\0" * 64, None, "not plain text"),
        (b"%PDF-1.7\n%\xe2\xe3\xcf\xd3", None, "not plain text"),
        (b"{\\rtf1\\ansi GV[1]}", None, "not plain text"),
        (b"k\n(* (* *)", None, "d:2:1: this comment is never closed"),
        (b"k \\[Alpa]", None, r"(?s)d:1:3: .*Did you mean Alpha\?"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(InputError, match=message):
        decode(data, "d", LIMITS, encoding)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("k−q–r\xa0+\u2009s", "k-q-r + s"),
        ("x′ y’ z″", "x' y' z''"),
        ("2×k·q → …", "2*k.q -> ..."),
        ("k\u200b1\ufeff", "k1"),
        (r"\[ScriptL] \[Alpha] \[Lambda] \[CapitalOmega] \[ScriptK]" + " \uf6bc", "ℓ α λ Ω 𝓀 𝓀"),
        ("p₁ 𝑘 µ e\u0301 k² ［１］", "p1 k μ é k^2 [1]"),
        ("\x1b[1;32mGV\x1b[0m[1]", "GV[1]"),
        ("In[12]:= k", "         k"),
        ("k, \\\nq", "k,  \nq"),
        ("(∗ − ∗) (×", "(* − *) ( *"),
        ("rule “θ̄² − # (*” a−b # −", 'rule "θ̄² − # (*" a-b # −'),
        ('"a “b” \\[c" →', '"a “b” \\[c" ->'),
        ("r: f(x_, y') | a^2 := b -> ... # c", "r: f(x_, y') | a^2 := b -> ... # c"),
    ],
)
def test_spellings(typed, plain):
    assert cleaned(typed) == plain
    assert cleaned(plain) == plain


def test_comments_are_blanked_in_place():
    assert uncommented(Source("d", 'a (* b\n(* # *) *) "#" # (*\nc')) == 'a     \n           "#"     \nc'


def test_nesting_counts_brackets_outside_comments_and_statements():
    limits, text = Limits(nesting=2), '[(k)] [(q)] # ((((\n"(((("'
    assert clean(text, "d", limits).text == text
    with pytest.raises(LimitError, match=r"(?s)d:1:3: .*--max-nesting"):
        clean("{[(k)]}", "d", limits)


def test_files(tmp_path):
    path = tmp_path / "a.diagram"
    path.write_bytes(b"GV[1]")
    assert load(path, Limits(size=5)) == load(path, Limits(size=10**30)) == Source(str(path), "GV[1]")
    with pytest.raises(LimitError, match="--max-size"):
        load(path, Limits(size=4))
    with pytest.raises(InputError, match="no such file"):
        load(tmp_path / "b.diagram", LIMITS)
    with pytest.raises(InputError, match="is a folder"):
        load(tmp_path, LIMITS)
    with pytest.raises(InputError, match="cannot read it"):
        load("a\0b", LIMITS)


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert load("-", LIMITS) == Source("<stdin>", TEXT)


def test_an_endless_stream_is_not_read_to_its_end(monkeypatch):
    class Endless(io.RawIOBase):
        def readable(self):
            return True

        def readinto(self, buffer):
            return len(buffer)

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Endless())))
    with pytest.raises(LimitError, match="--max-size"):
        load("-", LIMITS)
