"""The audit catches what goes wrong: in a rule, in the engine, and in a stored trace."""

import gzip
import json
import random
from pathlib import Path

import pytest

import thetadiag_rewrite.running.rewriter
from thetadiag import Audit, CheckError, Diagram, InputError, Theory, audit_trace
from thetadiag._theory.catalogue import RuleFile

SMALL = "V3term[1], GV[2], GV[3], EG[4,1,q], ECSp[5,3,p], EACAS[2,6,p+q], CP[3,2,k], VP[2,1,k-p-q], VP[1,3,k-p]"
MISPRINT = """rule vl1 "The exponent is halved"
  End[i_, n_, p_, {D[a_]}] End[j_, n_, -p, {}] -> 2 Theta[i, j, a] Delta[i', j'] X[i, j, p/2]
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A trace with every kind of step but `vanish`."""
    path = tmp_path_factory.mktemp("trace") / "trace.jsonl"
    Diagram.example("paper-two-three-vectors").write_trace(path)
    return path.read_text("utf-8").splitlines()


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "trace.jsonl"
    Diagram.example("paper-Z578").write_trace(path)
    return path.read_text("utf-8").splitlines()


@pytest.fixture
def audit(write):
    def run(lines, renumber=False):
        records = [json.loads(line) if isinstance(line, str) else line for line in lines]
        if renumber:
            for number, record in enumerate(records[1:-1], 1):
                record["step"] = number
            records[-1]["steps"] = len(records) - 2
        return audit_trace(write("changed.jsonl", "".join(json.dumps(record) + "\n" for record in records)))

    return run


def places(lines, count):
    """Steps of every kind and rule, but not the marks of the stages."""
    kinds = {}
    for k, line in enumerate(lines[1:-1], 1):
        record = json.loads(line)
        kinds.setdefault((record["kind"], record.get("change", {}).get("rule")), []).append(k)
    rng = random.Random(0)
    return [k for kind, found in kinds.items() if kind[0] != "stage" for k in rng.sample(found, min(count, len(found)))]


def unchecked_theory(text):
    """A theory with a false rule, which loading it in the usual way would refuse."""
    from thetadiag._theory.catalogue import catalogue

    class Unchecked(Theory):
        @property
        def _catalogue(self):
            return catalogue((*self._files, RuleFile("user", "mine.rules", text)))

    return Unchecked()


def test_a_stored_trace_passes(stored, audit):
    report = audit(stored)
    assert report.ok
    assert {"(lemma)", "(cite)", "(rename)", "(factor)", "(cancel)", "schouten", "vl3a"} <= set(report.counts)
    assert report.counts["V3"] == {("passed", "definition"): 7}
    assert 0 < report.false_pass < 1e-9


def test_a_deleted_step_is_caught(short, audit):
    assert not any(audit(short[:k] + short[k + 1 :]).ok for k in places(short, 1))


def test_a_deleted_step_is_caught_even_if_the_numbers_are_mended(write, audit):
    """No term of this derivation vanishes, so it needs every step."""
    path = write("trace.jsonl", "")
    Diagram.example("paper-vector-triangle").write_trace(path)
    lines = path.read_text("utf-8").splitlines()
    assert not any(audit(lines[:k] + lines[k + 1 :], renumber=True).ok for k in places(lines, 1))


def test_a_repeated_step_is_caught_even_if_the_numbers_are_mended(short, audit):
    assert [k for k in places(short, 1) if audit(short[: k + 1] + short[k:], renumber=True).ok] == []


@pytest.mark.parametrize("what", ["sign", "coefficient", "factor", "binding", "rule", "term"])
def test_an_altered_step_is_caught_at_that_step(short, audit, what):
    k = next(k for k, line in enumerate(short) if k and '"rule":"continue-path"' in line)
    step = json.loads(short[k])
    change, summand = step["change"], step["change"]["after"][0]
    if what == "sign":
        step["signs"] = [-1]
    elif what == "coefficient":
        summand["times"][0][0] = "3"
    elif what == "factor":
        summand["factors"][0] = summand["factors"][0].replace("{", "{q,q,")
    elif what == "binding":
        change["binding"]["A"].append("t")
    elif what == "rule":
        change["rule"] = "continue-path-white"
        change["binding"] = {"y'": "3'", "z": "3", "A": ["q"], "x": [], "p": []}
    else:
        step["term"] += 1000
    report = audit([*short[:k], step, *short[k + 1 :]])
    assert report.failures[0].startswith(f"Step {k} ")
    assert "replay failed" in report.failures[0]
    assert ("meaning failed" in report.failures[0]) == (what in ("coefficient", "factor"))


def test_an_altered_result_or_input_is_caught(short, audit):
    footer, header = json.loads(short[-1]), json.loads(short[0])
    footer["result"][0]["coefficient"] += " + q.q"
    assert "the stated result is not the sum" in audit([*short[:-1], footer]).failures[0]
    header["input"]["text"] = header["input"]["text"].replace("V3term", "V3")
    assert audit([header, *short[1:]]).failures[0].startswith("Step 1 ")


def test_a_trace_cannot_stop_early_or_claim_that_all_vanishes(short, audit):
    start = json.loads(short[1])["change"]["after"][0]["factors"]
    early = audit([*short[:2], {"steps": 1, "result": [{"factors": sorted(start), "coefficient": "1"}]}])
    assert "not in normal form" in early.failures[0]
    vanish = {"kind": "vanish", "term": 0, "into": []}
    assert not audit([*short[:-1], vanish, {"result": []}], renumber=True).ok


def test_a_dot_cannot_be_integrated_while_another_factor_holds_it(write, command):
    trace = write("term.jsonl", "")
    command("reduce", "Int[1] Delta[1,0] Solid[1,2',p]", "--format", "jsonl", "-o", trace)
    lines = trace.read_text("utf-8").splitlines()
    k = next(k for k, line in enumerate(lines) if k and "delta-to-zero" in line)
    step = json.loads(lines[k])
    step["change"]["before"].pop()
    step["change"]["after"][0]["factors"].pop()
    report = audit_trace(write("changed.jsonl", "\n".join([*lines[:k], json.dumps(step), *lines[k + 1 :]])))
    assert "shares a name that the step integrates" in report.failures[0]


@pytest.mark.parametrize(
    ("damage", "line", "cause"),
    [
        (lambda text: text[: text.index('{"step":9,')], 10, "has been cut"),
        (lambda text: text[: text.index('{"step":9,') + 20], 10, "not whole JSON"),
        (lambda text: text.replace('"step":4,"kind":"rule"', '"step":4,"kind":"magic"'), 5, "unknown kind"),
        (lambda text: text.replace('"before":["GV[5]"]', '"before":["GV[5"]'), r"\d+", "bracket"),
        (lambda text: text.replace('"step":3,', '"step":"3",'), 4, '"step" has the wrong type'),
        (lambda text: text + text, r"\d+", "more after its result"),
        (lambda text: text.replace("Theta[dot, dot, index] odd", "Theta[dot, dot, index]"), 1, "parity|Theta"),
        (lambda text: "", 1, "has been cut"),
    ],
)
def test_a_damaged_trace_is_refused_with_its_line(short, write, damage, line, cause):
    with pytest.raises(InputError, match=f"(?s)bad.jsonl:{line}: .*({cause})"):
        audit_trace(write("bad.jsonl", damage("\n".join(short) + "\n")))


def test_random_damage_never_passes_as_another_result_or_crashes(write):
    path = write("trace.jsonl", "")
    Diagram.example("paper-vector-loop").write_trace(path)
    header, *lines = path.read_text("utf-8").splitlines()
    values, rng, caught = (
        [None, 0, -1, 7, "", "0", "q", "3'", "Int[3]", [], {}, [[]], ["q"], 1.5, True],
        random.Random(0),
        0,
    )

    def mutate(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8:
            return mutate(node[key])
        node[key] = rng.choice(values)
        return None

    for _ in range(150):
        records = [json.loads(line) for line in lines]
        mutate(rng.choice(records))
        try:
            passed = audit_trace(write("bad.jsonl", "\n".join([header, *map(json.dumps, records)]))).ok
        except InputError:
            passed = False
        assert not passed or records[-1] == json.loads(lines[-1])
        caught += not passed
    assert caught > 100


def test_a_dropped_reordering_sign_in_the_engine_is_caught(monkeypatch):
    assert Diagram(SMALL).audit().ok
    honest = thetadiag_rewrite.running.rewriter.reordering_sign
    monkeypatch.setattr(thetadiag_rewrite.running.rewriter, "reordering_sign", lambda *args: abs(honest(*args)))
    assert "reordering the odd factors gives the sign -1" in Diagram(SMALL).audit().failures[0]


def test_a_false_rule_fails_at_its_step_and_is_reported_as_foreign(tmp_path, command):
    diagram = Diagram.example("paper-Z578", unchecked_theory(MISPRINT))
    diagram.write_trace(tmp_path / "trace.jsonl")
    status, report, _ = command("audit", tmp_path / "trace.jsonl")
    assert status == 1
    assert "vl1: replay passed, meaning failed" in report.splitlines()[0]
    assert all(word in report for word in ("left: ", "right: ", "left = ", "not the shipped ones: vl1."))
    with pytest.raises(CheckError, match="differs from the diagram in components"):
        diagram.evaluate(check=True)


def test_a_wrong_sign_in_an_open_path_is_found_where_it_enters():
    flipped = """rule continue-open
  Int[x_] Open[a_, {A___}, x_] Solid[x_, y'_, p_]... -> sum(Open[a, {A, p}, y'])
"""
    report = Diagram.example("paper-gaugino", unchecked_theory(flipped)).audit()
    assert "continue-open: replay passed, meaning failed" in report.failures[0]
    assert "left = -1 × right" in report.failures[0]


def test_a_changed_abbreviation_makes_the_rules_that_use_it_foreign(short, audit):
    header = json.loads(short[0])
    header["rules"][0]["text"] = header["rules"][0]["text"].replace(
        "Solid[i, j', p] Solid[i, i'", "Solid[i, j', 2p] Solid[i, i'"
    )
    assert {"CP", "vl3a"} <= set(audit([header, *short[1:]]).foreign_rules)


@pytest.mark.parametrize(
    ("text", "old", "new", "named"),
    [
        (SMALL, '⟨V V⟩" = Delta4[i, j]', '⟨V V⟩" = Delta4[j, i]', "VP"),
        ("EVV[1,3,q], EVV[2,3,-q], GV[3], GhP[3,3,k]", "chiral odd like", "chiral like", "GhP"),
    ],
)
def test_what_the_input_rests_on_is_reported_though_no_step_names_it(text, old, new, named):
    theory = Theory("ghosts")
    theory._files = tuple(file._replace(text=file.text.replace(old, new)) for file in theory._files)
    assert Diagram(text, theory).audit().foreign_rules == (named,)


def test_no_denominator_is_known_to_defeat_the_check():
    diagram = Diagram("ECSc[1,3,q/2305843009213693921], EACAS[3,2], GV[3]")
    assert diagram.audit().ok
    assert diagram.evaluate(check=True) != 0


def test_a_head_without_a_meaning_is_unchecked_and_does_not_pass():
    rules = "head Mine[dot]\nrule make in feynman\n  EVV[e_, v_, p_] -> Mine[v]\nrule use in feynman\n  Mine[x_] -> 0"
    report = Diagram.example("paper-vector-loop", unchecked_theory(rules)).audit()
    assert (report.ok, report.failed, report.unchecked > 0) == (False, 1, True)


def test_the_misprinted_vl1_is_rejected_with_a_counter_example(write, command):
    status, out, _ = command("rules", "check", write("misprint.rules", MISPRINT))
    assert status == 1
    assert "vl1: failed\n    left:  End[" in out
    status, out, errors = command("eval", "paper-Z578", "--rules", write("misprint.rules", MISPRINT))
    assert (status, out) == (2, "")
    assert "misprint.rules:1:1: the rule vl1 is false" in errors


def test_a_trace_of_format_version_1_still_passes(tmp_path):
    (tmp_path / "old.jsonl").write_bytes(gzip.decompress((Path(__file__).parent / "version-1.jsonl.gz").read_bytes()))
    assert audit_trace(tmp_path / "old.jsonl").ok


def test_a_trace_as_windows_redirects_it_passes(short, tmp_path, command):
    (tmp_path / "trace.txt").write_bytes("\r\n".join(short).encode("utf-16"))
    assert command("audit", tmp_path / "trace.txt")[0] == 0


def test_a_notebook_shows_the_verdict():
    audit = Diagram.example("paper-one-loop").audit()
    assert isinstance(audit, Audit) and repr(audit) == str(audit)
    assert audit.verdict.endswith(": passed") and audit.verdict in audit._repr_html_().partition("<details")[0]
