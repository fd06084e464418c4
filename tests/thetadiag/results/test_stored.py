import copy
import json
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from thetadiag import Diagram, Error, InputError, Result, compare
from thetadiag._results import FORMATS

STORED = Path(__file__).with_name("version-1.json")
"""Written by release 0.1.0. It is never regenerated."""


def test_json_loads_back_to_the_same_bytes_and_numbers(reference):
    z = reference.result
    loaded = Result.from_json(z.format("json", integrand=True))
    assert [loaded.format(style) for style in FORMATS] == [z.format(style) for style in FORMATS]
    for arguments, expected in reference.rows:
        assert loaded.value(*arguments) == expected


def test_a_theta_expression_is_stored(reduced, awkward):
    for z in reduced("Open[b,{k},x'] Open[a,{},y] k.k - 1"), awkward[0]:
        assert str(Result.from_json(z.format("json"))) == str(z)


def test_version_1_still_opens():
    z = Result.read(STORED)
    assert z == Diagram(z.diagram).evaluate() != 0
    assert "cs(1) = f^{12e} f^{34e}" in str(z)
    assert Result.read(STORED.with_name("version-1-traces.json")) == Diagram.example("paper-three-vector").evaluate()


def test_a_file_may_be_utf_16(tmp_path):
    (tmp_path / "z.json").write_text(STORED.read_text("utf-8"), "utf-16")
    assert Result.read(tmp_path / "z.json") == Result.read(STORED)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 3', "format_version 3"),
        ("thetadiag-result", "other", "not a result"),
        ('"terms"', '"term"', '"terms" is missing'),
        ('"terms":', '"terms"', "not valid JSON"),
        ('["cs", ', '["Dot", ', "wrong arguments"),
        ('["cs", "1"]', '["ct", "1"]', "listed twice"),
        ('["cs", "1"]', '["Symbol", "a;b"]', "bad name"),
        ("'\"]", '"]', "wrong kind of index"),
        ("[0, 1]", "[99, 1]", "not a term"),
        ("[0, 1]", "[0, 1000000]", "not a term"),
        ('"routing": []', '"routing": ["*) Quit[]"]', "not a text"),
    ],
)
def test_damage_is_named(old, new, message):
    text = STORED.read_text("utf-8")
    assert old in text
    with pytest.raises(InputError, match=message):
        Result.from_json(text.replace(old, new))


def test_no_damage_gives_another_exception():
    random, whole = Random(1), json.loads(STORED.read_text("utf-8"))
    junk = [None, True, -1, 0, 2.5, "", "0", "k/0", "k-q", "1'", "Tr", "other", "ℓ", [], [[]], {}, ["eps"], ["Tr", "k"]]
    refused = 0
    for _ in range(400):
        data = holder = copy.deepcopy(whole)
        while True:
            key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], dict | list) and holder[key]) or random.random() < 0.15:
                break
            holder = holder[key]
        holder[key] = random.choice(junk)
        try:
            z = Result.from_json(json.dumps(data))
        except InputError:
            refused += 1
            continue
        for style in FORMATS:
            with suppress(Error):
                z.format(style, integrand=True)
        with suppress(Error):
            assert compare(z, z)
    assert 200 < refused < 400
