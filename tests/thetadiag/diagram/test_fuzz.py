"""Seeded random input. Whatever is accepted must read back; whatever is not must get a clear error."""

import random
import re
from collections import Counter
from dataclasses import replace

import pytest
from random_diagrams import ALL_LINES, ALL_VERTICES, R_CHARGE, random_diagram

from thetadiag._diagram import describe
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean, decode
from thetadiag_rewrite.errors import InputError, LimitError
from thetadiag_rewrite.terms.vectors import combine

LIMITS = Limits()
PIECES = [
    *"[](){},;+-*/.^=#\"'\\_$ \n\r\t\0\x1a0129kqe−×·′“”„→²₁½ℓαé∗\u0301\u200b\xa0\ufeff\u2028\ud800",
    *("(*", "*)", "In[1]:=", "In[", "]:=", "\\[", "\\[Alpha]", "\\[Times]", "Alpha]", "\\\n", "$p[1][2]=", "e5", "/0"),
    *("SuperdiagramComputation[", "V3[1,a,a,2]", "V4[9,1,2,2,3]", "GV[9]", "CP", "VP", "EVV", "9" * 40, "\x1b[0m"),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "cp1252", "cp1253", "shift-jis"]


def drawn(seed, count):
    rng = random.Random(seed)
    return [random_diagram(rng, ALL_VERTICES, ALL_LINES) for _ in range(count)]


def written(graph):
    return replace(graph, lines=tuple(replace(line, routed=False) for line in graph.lines))


def test_random_diagrams_are_valid_small_and_varied(graph):
    seen = Counter()
    for text in drawn(1, 200):
        found = graph(text)
        inner = [line for line in found.lines if line.kind.start and line.kind.end]
        reached = {"1"}
        for line in inner * len(inner):
            reached |= {line.start, line.end} if reached & {line.start, line.end} else set()
        assert reached == {vertex.label for vertex in found.vertices}
        assert len(inner) - len(found.vertices) + 1 <= 2
        assert len(found.lines) - len(inner) <= 5
        names = re.findall(r"(\w+)\[", text)
        assert sum(R_CHARGE.get(name, 0) for name in names) == 0
        seen.update(names)
        seen["tadpole"] += any(line.start == line.end for line in inner)
        seen["parallel"] += len({frozenset((line.start, line.end)) for line in inner}) < len(inner)
    assert set(+seen) == {*ALL_VERTICES, *ALL_LINES, "tadpole", "parallel"}


def test_random_diagrams_keep_to_the_named_elements():
    vertices, lines = ("C3inward", "C3outward"), ("CP", "ECSc", "EACAS")
    assert set(re.findall(r"(\w+)\[", random_diagram(random.Random(0), vertices, lines))) <= {*vertices, *lines}
    with pytest.raises(ValueError, match="no small diagram"):
        random_diagram(random.Random(0), ("V3",), lines)


def test_routing_conserves_momentum_and_is_general(graph):
    rng = random.Random(2)
    for text in drawn(2, 100):
        full = graph(text)
        for share in (0.4, 1):
            found = graph(re.sub(r"(\[\d+,\d+),[^]]*", lambda m, s=share: m[rng.random() < s], text))
            assert all(a.routed or a == b for a, b in zip(found.lines, full.lines, strict=True))
            for vertex in found.vertices:
                assert not combine((1 if x.at_start else -1, found.lines[x.line].momentum) for x in vertex.legs)
        assert len({n for x in found.lines for n, _ in x.momentum}) == len(
            {n for x in full.lines for n, _ in x.momentum}
        )


def test_listed_legs_are_kept_and_read_back(graph):
    rng = random.Random(3)
    for text in drawn(3, 150):
        plain, wanted = graph(text), {}
        for vertex in plain.vertices:
            if vertex.kind.name in ("V3", "V3term", "V4", "W4"):
                ends = [(plain.lines[leg.line], leg) for leg in rng.sample(vertex.legs, len(vertex.legs))]
                far = wanted[vertex.label] = [x.end if leg.at_start else x.start for x, leg in ends]
                listed = [
                    f"t{leg.line}" if x.start == x.end else label for (x, leg), label in zip(ends, far, strict=True)
                ]
                text = text.replace(f"[{vertex.label}]", f"[{vertex.label},{','.join(listed)}]")
        for typed in (text, re.sub(r"VP\[[^]]*]", "", text) if len(wanted) == len(plain.vertices) else text):
            found = graph(typed)
            for vertex in (v for v in found.vertices if v.label in wanted):
                ends = [(found.lines[leg.line], leg) for leg in vertex.legs]
                assert [x.end if leg.at_start else x.start for x, leg in ends] == wanted[vertex.label]
            assert graph(describe(found)) == written(found)


def test_cleaning_is_idempotent_and_keeps_lines():
    rng, accepted = random.Random(4), 0
    for _ in range(5000):
        text = "".join(rng.choices(PIECES, k=rng.randint(1, 10))).replace("\r", "").replace("\u2028", "")
        try:
            source = clean(text, "d", LIMITS)
        except InputError:
            continue
        accepted += 1
        assert clean(source.text, "d", LIMITS) == source, ascii(text)
        assert source.text.count("\n") == text.count("\n")
    assert accepted > 2000


def test_damaged_bytes_give_a_graph_or_a_clear_error(graph):
    rng, texts, outcomes = random.Random(5), drawn(5, 30), Counter()
    for _ in range(2500):
        tokens = re.findall(r"\w+|.", rng.choice(texts))
        for _ in range(rng.randint(0, 3)):
            at = rng.randrange(len(tokens))
            tokens[at : at + rng.randint(0, 2)] = [rng.choice(rng.choice((PIECES, tokens, [""])))]
        data = bytearray("".join(tokens).encode(rng.choice(ENCODINGS), "replace"))
        if rng.random() < 0.3:
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.randbytes(rng.randint(0, 3))
        try:
            source = decode(bytes(data), "d", LIMITS, rng.choice(ENCODINGS) if rng.random() < 0.1 else None)
            found = graph(source.text, conserve=rng.random() < 0.5)
        except (InputError, LimitError) as error:
            assert str(error).startswith("d:")
            assert str(error).encode("utf-8")
            outcomes["refused"] += 1
        else:
            assert graph(describe(found), conserve=False) == written(found)
            outcomes["read"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 300


@pytest.mark.parametrize("unit", ["(", "(*", "“", '"', "GV[1]", "k", "9", "\\[", "\u0301\u0323", "k ", "In[", "\r"])
def test_long_runs_are_refused(graph, unit):
    with pytest.raises((InputError, LimitError)):
        graph("CP[1,1," + unit * (60_000 // len(unit)))
