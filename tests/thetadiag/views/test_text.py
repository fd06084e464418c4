"""The text view, and the command that prints it."""

import io
import json
import os
import re
import subprocess
import sys

import pytest

import thetadiag
from thetadiag import Diagram
from thetadiag._api.derivation import write_view
from thetadiag._audit.auditor import Auditor, Verdict


def printed_terms(text):
    """Each whole term, with the branch in which it stands and the lines that continue it."""
    branch, lines = "", text.splitlines()
    for k, line in enumerate(lines):
        branch = found[1] if (found := re.match(r"[ │|]*\[([\d.]+)\]", line)) else branch
        if found := re.match(r"([ │|]*)= (.*)", line):
            term, margin = found[2], found[1] + "  "
            for later in lines[k + 1 :]:
                if not later.startswith(margin):
                    break
                term += " " + later[len(margin) :]
            yield branch, term


@pytest.mark.parametrize("ascii", [False, True])
@pytest.mark.parametrize("name", ["paper-Z578", "paper-gaugino"])
def test_every_printed_term_reads_back_to_its_subtotal(derived, value, name, ascii):
    text = derived(name).format(ascii=ascii)
    assert text.isascii() == ascii
    subtotals = dict(re.findall(r"(?:└ |`-)\[([\d.]+)\] = ([^;\n]*)", text))
    terms = list(printed_terms(text))
    assert len(terms) >= 4
    for branch, term in terms:
        assert value(term) == (value(subtotals[branch]) if branch else Diagram.example(name).evaluate())


def test_summed_indices_read_back_in_ascii_beside_a_name_that_is_spelt_alike(value):
    loop = (
        "ECSc[1,3,q], EACAS[4,2,q], C3inward[3], C3outward[4], GV[5], GV[7], GV[8], V3term[6], CP[4,5,ρ], CP[5,3,rho]"
    )
    diagram = Diagram(loop + ", CP[4,7], CP[7,8,t], CP[8,3], VP[6,5], VP[6,7], VP[6,8]")
    text = diagram.derivation(steps=True).format(ascii=True)
    summed = [term for branch, term in printed_terms(text) if "Contract[alpha,beta]" in term and not branch]
    assert text.isascii()
    assert summed
    assert value(summed[-1]) == value(diagram.evaluate().format("plain").replace("ρ", "rhox"))


@pytest.mark.parametrize("name", sorted(thetadiag.examples()))
def test_an_outline_is_a_page_or_two(derived, name):
    lines = str(derived(name)).splitlines()
    assert len(lines) <= (80 if "Z" in name else 180)
    assert max(map(len, lines)) <= 110


def test_a_step_shows_its_rule_its_instance_and_its_sign(derived):
    text = " ".join(str(derived("paper-Z578", steps=True)).split())
    assert re.search(r"vl3a: D̄_i² D_iα δ⁴ = 8 θ_ij,α C \(step \d+\) End\[6,\S+ End\[5,\S+ -> -8 Theta\[5,6,α\]", text)
    assert "sign: −1, as Theta[6,8,β] passes Theta[5,6,α]" in text
    assert "V3term: Definition: " in text


def test_all_steps_are_shown_under_the_numbers_of_the_stored_trace(command):
    stored = [
        json.loads(line) for line in command("trace", "paper-vector-triangle", "--format", "jsonl")[1].splitlines()
    ]
    due = {step["step"] for step in stored if step.get("kind") in ("rule", "cite", "rename")}
    shown = re.findall(r"\(step (\d+)\)", command("trace", "paper-vector-triangle", "--steps")[1])
    assert sorted(map(int, shown)) == sorted(due)


def test_one_rule_the_counts_and_the_depth(derived):
    counts = derived("paper-Z578").counts
    assert str(derived("paper-Z578", rule="merge")).count("merge: Solid lines") == counts["merge"]
    table = re.findall(r"^ +(\d+) (\S+)", str(derived("paper-Z578", counts=True)).partition("Steps by rule")[2], re.M)
    assert {name: int(n) for n, name in table} == counts
    assert "[1.1]" not in str(derived("paper-Z578"))
    assert "[1.1]" in str(derived("paper-Z578", depth=2))


def test_branches_say_why_they_end(derived):
    text = " ".join(str(derived("paper-three-vector", depth=9)).split())
    for reason in "0, by delta-self on Delta[", "cancels with the equal term in [", "0, as its branches cancel":
        assert reason in text
    assert "added to the equal term in [" in text


@pytest.mark.parametrize(
    ("term", "told"),
    [
        ("Int[1] Int[2] Delta[1,2] Theta[1,2,a]", "vanish by symmetry"),
        ("Int[1] Delta[1,2] Open[a,{},2] Open[b,{},3] Int[3] Delta[3,4]", "Result"),
        ("Tr[{a,b,c,d,e,f}]", "Worked out in [L1]"),
        ("0", "Result 0"),
    ],
)
def test_a_term_has_a_view_in_every_format(problem_of, term, told):
    streams = {style: io.StringIO() for style in ("text", "latex", "html")}
    for style, stream in streams.items():
        assert write_view(problem_of(term), stream, style, steps=True)
    assert told in " ".join(streams["text"].getvalue().split())
    assert streams["latex"].getvalue().endswith("\\end{document}\n")
    assert streams["html"].getvalue().endswith("</html>\n")


def test_an_assumption_is_marked_and_a_users_stage_is_told(command, write):
    rules = 'vector q\nassume on-shell "q is massless"\n  q.q -> 0\nstage last "My own stage" = repeat(mine)\n'
    rules += 'assume no-eps in mine "Parity is kept"\n  eps[a_, b_, c_, d_] -> 0\n'
    status, text, _ = command("trace", "paper-vector-triangle", "--rules", write("mine.rules", rules))
    assert status == 0
    for told in "on-shell: ASSUMED: q is massless", "My own stage\n  no-eps: ASSUMED", "! on-shell is ASSUMED":
        assert told in text


def test_the_audit_shows_each_verdict_and_sets_the_status(command, monkeypatch):
    status, text, _ = command("trace", "paper-one-loop", "--audit", "--steps")
    assert status == 0
    assert text.count("audit: replay passed") == text.count("(step ")
    assert "meaning definition" in text
    total, *parts = map(int, re.findall(r"\d+", re.search(r"\d+ steps: .*", text)[0]))
    assert total == sum(parts)
    check = Auditor.check

    def doubting(self, step):
        verdict, rule = check(self, step), step.change and step.change.rule
        return Verdict("passed", "unchecked", "no meaning") if rule and rule.name == "merge" else verdict

    monkeypatch.setattr(Auditor, "check", doubting)
    status, text, errors = command("trace", "paper-one-loop", "--audit")
    assert (status, errors) == (1, "thetadiag: the audit did not pass\n")
    assert "merge: replay passed, meaning unchecked: no meaning" in text


def test_a_stream_without_unicode_gets_ascii():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    write_view(Diagram.example("paper-one-loop")._problem, stream)
    stream.flush()
    assert b"delta^2(theta_x)" in stream.buffer.getvalue()


@pytest.mark.parametrize(
    "arguments", [("--format", "jsonl", "--steps"), ("--fragment",), ("--format", "html", "--ascii"), ("--branch", "7")]
)
def test_a_refusal_leaves_no_file(command, tmp_path, arguments):
    status, text, errors = command("trace", "paper-one-loop", "-o", tmp_path / "out", *arguments)
    assert (status, text, list(tmp_path.iterdir())) == (2, "", [])
    assert errors.startswith("thetadiag: ")


def test_the_bytes_do_not_depend_on_the_hash_seed():
    code = "import thetadiag as t; d = t.Diagram.example('paper-vector-triangle').derivation()\n"
    code += "print(ascii([d.format(style) for style in ('text', 'latex', 'html')]))"
    runs = [
        subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True)
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout != b""
