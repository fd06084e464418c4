"""The text view, and the command that prints it."""

import io
import json
import os
import re
import subprocess
import sys
from itertools import permutations, takewhile

import pytest

import thetadiag
from thetadiag import Diagram, Term
from thetadiag._api.derivation import write_view
from thetadiag._audit.auditor import Auditor, Verdict
from thetadiag._printing.terminal import width


def printed_terms(text):
    """Each whole term in the notation of terms, with the name that it is equal to. A subtotal is one too."""
    lines = text.splitlines()
    for k, line in enumerate(lines):
        if found := re.match(r"([ │|]*)(?:└ |`-)?(Z|𝒜[₀-₉.]+|A_[\d.]+) = (.*)", line):
            term, margin = found[3], found[1] + "    "
            for later in takewhile(lambda later, margin=margin: later.startswith(margin), lines[k + 1 :]):
                term += " " + later[len(margin) :]
            if ":" not in term and not re.match("𝒜|A_", term.rpartition(" = ")[2]):
                yield found[2], term.rpartition(" = ")[2]


@pytest.mark.parametrize("ascii", [False, True])
@pytest.mark.parametrize("name", ["paper-Z578", "paper-gaugino"])
def test_every_printed_term_reads_back_to_its_subtotal(derived, value, name, ascii):
    text = derived(name).format(ascii=ascii, terms=True)
    assert text.isascii() == derived(name).format(ascii=ascii).isascii() == ascii
    terms = list(printed_terms(text))
    subtotals = dict(terms)
    assert sum("Int[" in term for _, term in terms) >= 4
    for branch, term in terms:
        assert value(term) == (Diagram.example(name).evaluate() if branch == "Z" else value(subtotals[branch]))


def test_summed_indices_read_back_in_ascii_beside_a_name_that_is_spelt_alike(value):
    loop = (
        "ECSc[1,3,q], EACAS[4,2,q], C3inward[3], C3outward[4], GV[5], GV[7], GV[8], V3term[6], CP[4,5,ρ], CP[5,3,rho]"
    )
    diagram = Diagram(loop + ", CP[4,7], CP[7,8,t], CP[8,3], VP[6,5], VP[6,7], VP[6,8]")
    derivation = diagram.derivation(steps=True)
    text = derivation.format(ascii=True, terms=True)
    summed = [term for branch, term in printed_terms(text) if "Contract[alpha,beta]" in term and branch == "Z"]
    assert text.isascii()
    assert summed
    assert value(summed[-1]) == value(diagram.evaluate().format("plain").replace("ρ", "rhox"))
    assert "! The names rho and ρ look alike." in str(derivation)


@pytest.mark.parametrize("name", sorted(thetadiag.examples()))
def test_an_outline_is_a_page_or_two_and_shows_no_internals(derived, name):
    text = str(derived(name))
    lines = text.splitlines()
    loops = sum("–θ" in line for line in lines)
    assert len(lines) - loops <= (80 if "Z" in name else 180)
    assert loops <= 24
    assert max(map(width, lines)) <= 110
    body = text.partition("Feynman rules")[2]
    assert not re.findall(r"\bn\d+\b|n[₀-₉]|[A-Za-z]\[\d|in sorting|steps? in \d", body.partition("\nResult")[0])


def test_a_step_shows_its_rule_its_instance_and_its_sign(derived):
    text = " ".join(str(derived("paper-Z578", steps=True)).split())
    assert re.search(r"vl3a: D̄_i² D_iα δ⁴ = 8 θ_ij,α C \(step \d+\) \[D̄₆²D_\{6,α\}δ₆₅⁴\(s−r\)\] = −8 θ_\{56,α\}", text)
    assert "sign: −1, as θ_{68,β} passes θ_{56,α}" in text
    assert "V3term (definition): " in text


def test_an_outline_folds_the_signs_of_sorting_and_tells_those_of_external_spinors(derived):
    assert not re.search(r"\bsign\b", str(derived("paper-Z578")))
    lines = "GV[3], GV[4], CP[3,4,k+q], CP[4,3,k]"
    first, second = (Diagram(f"{a}, {b}, {lines}") for a, b in permutations(["EG[1,3,q]", "EAG[4,2,q]"]))
    assert first.evaluate().format("plain") != second.evaluate().format("plain")
    assert "includes the sign" not in str(first.derivation())
    told = " ".join(str(second.derivation()).replace("│", "").split())
    assert told.count("includes the sign −1 from exchanging external spinors, to the order β, α̇.") == 5


def test_branches_stand_in_order_and_their_sum_is_written_out(derived):
    for text in str(derived("paper-Z578")), derived("paper-Z578").format("latex"):
        assert re.findall(r"Branch (\d)", text) == list("1234")
    assert "Z = 𝒜₁ + 𝒜₃ + 𝒜₄ = 16 q² (" in str(derived("paper-Z578"))
    assert "𝒜₁ = 𝒜₁.₁ + 𝒜₁.₂ = " in str(derived("paper-gaugino"))


@pytest.mark.parametrize("name", ["paper-Z578", "paper-three-vector"])
@pytest.mark.parametrize("steps", [False, True])
def test_an_abbreviation_is_defined_once_and_where_it_first_appears(derived, name, steps):
    text = str(derived(name, steps=steps))
    for letter in "CX":
        first, definition = re.search(rf"\b{letter}\b", text).start(), text.index(f"where {letter}(i,j,p) = exp(")
        assert text.count(f"where {letter}(") == 1
        assert 0 < text.count("\n", first, definition) <= (1 if steps or name == "paper-Z578" else 20)


def test_an_index_keeps_its_name(derived):
    """The engine renames summed indices, and the LaTeX of a result has its own letters for external spinors."""
    derivation = Term("Contract[u,v] Theta[1,2,v] Theta[3,4,u] Solid[1,2',p]").derivation(finish=True)
    assert derivation.counts["(rename)"]
    assert "ε^{vu} θ_{34,u} θ_{12,v} = " in str(derivation)
    body, _, result = derived("paper-gaugino").format("latex").partition("heading{Result}")
    assert r"_{\alpha}^{\dot{\beta}}" in body
    assert re.search(r"Z\^\{\\dot\{?\\beta\}?\}_\{\\alpha\}", result)


def test_a_users_symbol_and_feynman_rule_are_typeset(command, write):
    rules = write("xi.rules", "symbol xi\npropagator VX[V i, V j, p] = Delta4[i,j] + (1-xi) D2[Dbar2[Delta4[i,j]]]\n")
    diagram = write("gauge.diagram", "ECSc[1,3,q], GV[3], GV[4], CP[3,4,k], VX[3,4,q-k], EACAS[4,2,q]")
    text, latex = (command("trace", diagram, "--theory", rules, "--format", style)[1] for style in ("text", "latex"))
    assert text.startswith("The θ integrals of gauge (")
    assert "VX(i,j,p) = δ⁴_{ij} + (1−ξ) D²D̄²δ⁴_{ij}" in text
    assert r"\xi" in latex
    assert not re.findall(r"Delta4|Dbar2|[^\\]xi|gauge\.diagram", latex)


def test_steps_have_one_count(derived):
    derivation = derived("paper-Z578", audit=True)
    count, last = derivation.steps, json.loads(derivation.format("jsonl").splitlines()[-2])
    assert count == sum(derivation.counts.values()) == last["step"] == Diagram.example("paper-Z578").audit().steps
    for style in "text", "latex", "html":
        assert set(re.findall(r"(\d+) steps\b", derivation.format(style))) == {str(count)}
    assert f'data-steps="{count}"' in derivation.format("html")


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
    assert "Branch 1.1" not in str(derived("paper-Z578"))
    assert "Branch 1.1" in str(derived("paper-Z578", depth=2))


def test_branches_say_why_they_end(derived):
    text = " ".join(str(derived("paper-three-vector", depth=9)).replace("│", "").split())
    for reason in "0, by delta-self on δ²(", "cancels with the equal term in 𝒜", "0, as its terms cancel":
        assert reason in text
    assert "worked out with the equal term in 𝒜" in text


@pytest.mark.parametrize(
    ("term", "told"),
    [
        ("Int[1] Int[2] Delta[1,2] Theta[1,2,a]", "vanish by symmetry"),
        ("Int[1] Delta[1,2] Open[a,{},2] Open[b,{},3] Int[3] Delta[3,4]", "Result"),
        ("Tr[{a,b,c,d,e,f}]", "in a lemma, as 𝒜_L1"),
        ("0", "Result = 0"),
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
