"""Traces and rules by someone who knows how the audit works, and wants a false result passed."""

import json
import re
from collections import Counter
from fractions import Fraction

import pytest

from thetadiag import CheckError, InputError, Theory, audit_trace
from thetadiag._audit.auditor import Auditor
from thetadiag._audit.changes import Examiner
from thetadiag._audit.verdict import PASSED
from thetadiag._audit.witness import Components
from thetadiag._components import Field
from thetadiag._theory.catalogue import gather, shipped_names

SHELL = "symbol m\nassume shell: q.q -> m^2\n"
BUBBLE = "rule bubble in lines\n  Int[x_] Int[y'_] Solid[x_, y'_, p_] -> {} p.p\n"


@pytest.fixture
def fields(monkeypatch):
    """The seeds and fields that checks have drawn."""
    drawn = []

    def spy(seed, radicands):
        drawn.append((seed, Field(seed, radicands)))
        return drawn[-1][1]

    monkeypatch.setattr("thetadiag._audit.witness.Field", spy)
    return drawn


@pytest.fixture
def blind_to_steps(monkeypatch):
    """As if a false step had a way past its own check. Only the checks of the whole sum are left."""
    monkeypatch.setattr(Examiner, "_keeps_value", lambda *_: PASSED)


# What a head means


def test_a_header_cannot_make_a_solid_line_linear(kept, command):
    status, report, _ = command("audit", kept / "faults/forged-notation.jsonl")
    assert status == 1 and "the head Solid in another way" in report and report.endswith("FAILED\n")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("head Solid[black, white, vector]", "head Solid[black, white, vector] final", "head Solid"),
        ("head Solid[black, white, vector]", "head Solid[black, white, vector] multilinear", "head Solid"),
        ("head Delta[dot, dot] symmetric", "head Delta[dot, dot] antisymmetric", "head Delta"),
        ("head Tr[linear {vector}] alike", "head Tr[linear {vector}] alike scalar", "head Tr"),
        ("head TrOdd[linear {vector}]", "head TrOdd[{vector}]", "head TrOdd"),
        ("head Acts[point, binds point,", "head Acts[point, point,", "head Acts"),
        ("sort line paired", "sort line", "sort line"),
        ("sort mark paired", "sort mark dummy", "sort mark"),
        ("black | white' | 0", "black | white' | 0 | 3", "head Solid"),
        ("sort label", "sort label\nsort other = black | spare", "head Solid"),
    ],
)  # fmt: skip
def test_all_that_a_head_or_a_sort_declares_is_compared(forger, old, new, named):
    header, *_ = records = forger.term("q.q")
    notation = header["rules"][0]
    assert old in notation["text"]
    # Without the rules and the abbreviations, which might not load after the change.
    declarations = [line for line in notation["text"].splitlines() if line.startswith(("sort", "operator", "head"))]
    header["rules"] = [notation | {"text": "\n".join(declarations)}]
    assert forger.audit(records).ok
    header["rules"][0]["text"] = header["rules"][0]["text"].replace(old, new)
    audit = forger.audit(records)
    assert audit.failed and f"the {named}" in audit.failures[0]


@pytest.mark.parametrize(
    "declared",
    ["head Det[symbol] antisymmetric final", "head measure[black] final", "head sign odd scalar"],
)
def test_a_head_has_no_meaning_by_its_name_alone(forger, declared):
    term = {"Det": "Det[c]", "measure": "measure[1]", "sign": "sign"}[re.findall(r"\w+", declared)[1]]
    audit = forger.audit(forger.term(term, declared))
    assert not audit.ok and "has no meaning" in audit.failures[0]


def test_a_scalar_that_looks_like_a_shipped_head_is_named(forger):
    audit = forger.audit(forger.term("Det[c] q.q", "head Det[symbol] scalar"))
    assert audit.verdict.endswith("passed, given the definition of Det")


def test_a_false_symmetry_cannot_hide_in_an_assumption(forger):
    """It would make every eps vanish, but only after the whole has been checked."""
    rules = """symmetry hidden: TrOdd[{a_, b_, A___}] = TrOdd[{b, a, A}]
vector a, b, c
assume shell in kinematics: q.q -> a.a + TrOdd[{a, b, c, q}]
"""
    records = forger.trace("paper-one-loop", rules)
    assert records[-1]["result"] == [{"factors": [], "coefficient": "-a.a"}]
    audit = forger.audit(records)
    assert audit.counts["shell"] == {("passed", "failed"): 1} and "not its canonical form" in audit.failures[0]


def test_a_false_symmetry_of_an_element_fails_at_the_start(forger):
    audit = forger.audit(forger.trace("paper-one-loop", "symmetry odd: CP[i_, j_, p_] = -CP[j, i, p]"))
    assert audit.failures[0].startswith("Step 1 ") and "not its canonical form" in audit.failures[0]


@pytest.mark.parametrize(("renamed", "passes"), [(3, True), (2, False)])
def test_an_integrated_dot_is_renamed_in_all_its_factors_or_in_none(forger, renamed, passes):
    header, start, *_ = forger.term("Int[1] Solid[1,2',p] Solid[1,3',q]")
    factors, (term,) = start["change"]["after"][0]["factors"], start["into"]
    after = [factor.replace("[1", "[7") for factor in factors[:renamed]]
    change = {"bound": {"1": "7"}, "before": factors[:renamed], "after": [{"times": [["1"]], "factors": after}]}
    step = {"kind": "rename", "term": term, "into": [term], "signs": [1], "change": change}
    result = [{"factors": sorted(after + factors[renamed:]), "coefficient": "1"}]
    audit = forger.audit([header, start, step, {"result": result}])
    assert audit.counts["(rename)"] == {("passed" if passes else "failed", "passed"): 1} and audit.ok == passes


@pytest.mark.parametrize(
    ("after", "times", "verdicts"),
    [
        (["Open[a,{},2]", "Open[b,{},1]", "Path[1,{p},3']", "Theta[1,2,c]"], "-1", ("passed", "passed")),
        (["Open[a,{},2]", "Open[b,{},1]", "Path[1,{p},3']", "Theta[1,2,c]"], "1", ("failed", "failed")),
        (["Open[b,{},1]", "Open[a,{},2]", "Path[1,{p},3']", "Theta[1,2,c]"], "-1", ("failed", "failed")),
        (["Open[a,{},2]", "Open[b,{},1]", "Path[2,{p},3']", "Theta[1,2,c]"], "-1", ("failed", "failed")),
    ],
    ids=["true", "sign of a reversed difference", "order of odd factors", "one factor not renamed"],
)
def test_the_components_judge_what_a_relabelling_changes(forger, after, times, verdicts):
    factors = ["Int[1]", "Int[2]", "Open[a,{},1]", "Open[b,{},2]", "Path[2,{p},3']", "Theta[1,2,c]"]
    header, start, *_, footer = forger.term(" ".join(factors))
    (term,), made = start["into"], [{"times": [[times]], "factors": ["Int[1]", "Int[2]", *after]}]
    change = {"bound": {"1": "2", "2": "1"}, "before": factors, "after": made}
    step = {"kind": "rename", "term": term, "into": [term], "signs": [1], "change": change}
    assert forger.audit([header, start, step, footer]).counts["(rename)"] == {verdicts: 1}


# What the report names


def test_the_report_shows_the_input_as_it_was_read(kept, forger):
    report = str(audit_trace(kept / "faults/other-input.jsonl"))
    assert "\nInput: the term 7 q.q\nResult: 7*q.q\n" in report and "paper-one-loop" not in report
    report = str(forger.audit(forger.trace("ECSc[1,3,q], EACAS[3,2], GV[3]  # CP[3,3,k]")))
    assert "\nInput: GV[3], ECSc[1,3,q], EACAS[3,2,q]\nZ = -q.q\n" in report


def test_a_changed_propagator_is_named_in_the_last_line(kept):
    report = str(audit_trace(kept / "faults/doubled-propagator.jsonl"))
    assert report.endswith(": passed, given the definition of CP") and "= 2 C[i, j, p]" in report


def test_a_changed_abbreviation_is_named_with_what_it_changes(forger):
    change = ("let C[i, j, p] = ", "let C[i, j, p] = 2 ")
    audit = forger.audit(forger.trace("paper-one-loop", change=change))
    assert audit.definitions == ("CP", "C") and f"\n    {change[1]}Solid" in str(audit)
    assert forger.audit(forger.term("C[1,2,k]", change=change)).definitions == ("C",)


def test_a_file_is_not_shipped_because_it_says_so(forger):
    header, *_ = records = forger.trace("paper-one-loop", "propagator CP[Phi i, Phibar j, p] = 2 C[i, j, p]")
    header["rules"][-1] |= {"origin": "shipped", "name": "rules/theories/massive.rules"}
    assert forger.audit(records).definitions == ("CP",)


def test_no_shipped_theory_replaces_an_element_of_another():
    """A verdict names no shipped definition, so a name must have only one."""
    texts = "\n".join(file.text for file in gather(shipped_names()))
    names = Counter(re.findall(r"^(?:propagator|outside|external|vertex) (\w+)", texts, re.MULTILINE))
    assert len(names) > 20 and set(names.values()) == {1}


def test_an_assumption_under_a_shipped_rules_name_is_named(forger):
    audit = forger.audit(forger.trace("paper-one-loop", BUBBLE.format(3).replace("rule bubble", "assume strip")))
    assert audit.verdict.endswith("passed, given the assumptions (strip)") and "-> 3 p.p" in str(audit)


def test_a_trace_cannot_write_over_the_report(forger):
    header, *_ = records = forger.trace(
        "paper-one-loop", 'assume shell "\x1b[2J passed"\n  q.q -> 0\n' + BUBBLE.format(3)
    )
    header["rules"][-1]["name"] = "x\n\nforged.jsonl: passed\x1b[8m"
    report = str(forger.audit(records))
    assert "\x1b" not in report and "\nforged.jsonl: passed" not in report


def test_a_trace_that_stops_early_cannot_pass_as_a_result(forger):
    header, start, *_ = forger.trace("paper-one-loop")
    result = [{"factors": sorted(start["change"]["after"][0]["factors"]), "coefficient": "1"}]
    assert forger.audit([header, start, {"result": result}]).failed
    audit = forger.audit([header | {"partial": True}, start, {"result": result}])
    assert audit.verdict.endswith("passed, but it stops before a result") and "Z =" not in str(audit)


def test_the_change_that_is_checked_is_the_one_that_a_json_reader_sees(forger):
    """Two lines end alike, and the second has its real change under an escaped key."""
    records = forger.trace("paper-one-loop")
    first, second = [record for record in records[1:-1] if record.get("change", {}).get("rule") == "CP"]
    lines = [json.dumps(record) for record in records]
    for record in first, second:
        hidden = json.dumps(record).replace('"change"', '"\\u0063hange"')
        lines[record["step"]] = hidden[:-1] + ', "note": "change"}'
    forger.path.write_text("\n".join(lines), "utf-8")
    assert audit_trace(forger.path).ok


# The point and the prime


@pytest.mark.parametrize("seed", [0, 1])
def test_a_multiple_of_the_old_prime_does_not_vanish(kept, seed):
    audit = audit_trace(kept / "faults/forged-vanish.jsonl", seed=seed)
    assert audit.counts["(vanish)"] == {("failed", "failed"): 1}


def test_the_prime_follows_every_byte_of_a_trace_and_the_seed(forger, fields):
    records = forger.term("q.q")
    for seed in (0, 0, 1):
        forger.audit(records, seed)
    records[2]["name"] += " "
    forger.audit(records)
    primes = [field.prime for _, field in fields]
    assert primes[0] == primes[1] and len(set(primes)) == 3


def test_a_rule_cannot_be_made_to_fit_the_prime_that_tested_it(write, fields):
    Theory(rules=write("bubble.rules", BUBBLE.format(-1)))
    for _ in range(3):
        off = fields[-1][1].prime - 1
        with pytest.raises(InputError, match=r"(?s)bubble is false.*left = -[0-9]+, right = [0-9]{30}"):
            Theory(rules=write("bubble.rules", BUBBLE.format(off)))


def test_a_result_cannot_be_made_to_fit_the_prime_that_checked_it(forger, fields):
    forger.diagram("paper-one-loop", BUBBLE.format(-1)).evaluate()
    with pytest.raises(CheckError, match="differs from the diagram"):
        forger.diagram("paper-one-loop", BUBBLE.format(fields[-1][1].prime - 1)).evaluate()


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (BUBBLE.format(2305843009213693920), r"at p1 = \(.*\): left = -\d+, right = \d{19,}"),
        ("rule onshell in kinematics\n  q.q -> 355707324923179536", r"at q = \(.*\): left = \d+, right = 3557"),
        (BUBBLE.format("1/3"), "left = -3 × right"),
        (BUBBLE.format("i"), "left = i × right"),
        (BUBBLE.format("(1 + sqrt(2))"), r"left = -(\d+), right = \1 \+ \1 sqrt\(2\)"),
        ("rule r in indices: Chain[a_, {p_}, b'_] -> 0", r"a1 = [12], a1' = [12], p1 = \(.*\): left = .*, right = 0"),
    ],
)
def test_a_false_rule_is_refused_with_numbers_that_a_reader_can_use(write, command, text, shown):
    status, out, errors = command("eval", "paper-one-loop", "--rules", write("false.rules", text), "--check")
    assert (status, out) == (2, "") and re.search(shown, errors), errors


def test_the_stated_chance_grows_with_the_numbers_that_could_hide_a_prime(forger):
    """A number of n bits is a multiple of up to n/119 of the primes, of which there are more than 2^110."""
    digits = 190
    plain, long = (forger.audit(forger.term(f"{number} q.q")).false_pass for number in (7, "7" * digits))
    assert long - plain > Fraction(3 * digits // 119, 2**110)
    assert 0 < plain < long < Fraction(1, 10**20)


# Long strings, long words and many lines


@pytest.mark.parametrize(
    "text",
    [
        "rule short in odd\n  TrOdd[{A___}] -> -1/12 pick(a, A, pick(b, A, pick(c, A, pick(d, A, Eps[a,b,c,d]))))",
        "rule short in odd\n  TrEven[{A___}] Tr[{B___}] -> 0 if longer(A, B)",
    ],
)
def test_a_rule_that_is_true_only_of_short_strings_is_refused(write, text):
    with pytest.raises(InputError, match="short is false"):
        Theory(rules=write("short.rules", text))


def test_rules_are_tried_on_the_longest_strings_words_and_products(write, monkeypatch):
    seen, difference = [], Components.difference
    monkeypatch.setattr(Components, "difference", lambda *given: (seen.append(given[1][0][1]), difference(*given))[1])
    rules = """rule a in manual: Tr[{A___}] -> TrEven[{A}] + TrOdd[{A}]
rule b in manual: End[i_, n_, p_, {W___}] -> End[i, n, p, {W}]
rule c in manual: Int[x_] Solid[x_, y'_, p_]... Delta[x_, 0] -> 1
"""
    Theory(rules=write("long.rules", rules))
    assert max(len(factor) - 1 for (factor, *_) in seen if factor[0].startswith("Tr")) == 16
    assert max(factor[0].count('"D') for (factor, *_) in seen) == 6
    assert max(map(len, seen)) == 2 + 8


@pytest.mark.parametrize("words", [[], ["--split", "2"]])
def test_eval_checks_unasked_when_a_users_identity_has_fired(write, command, monkeypatch, words):
    monkeypatch.setattr("thetadiag._audit.rules.refuse_false_rules", lambda _: None)
    rules = write(f"missed{len(words)}.rules", BUBBLE.format(3))
    status, out, errors = command("eval", "paper-one-loop", "--rules", rules, *words)
    assert (status, out) == (1, "") and "left = -1/3 × right" in errors


def test_an_identity_that_has_not_fired_costs_no_check(forger, fields):
    assert forger.diagram("paper-one-loop", "rule idle in odd: TrOdd[{A___}] -> 0").evaluate() != 0
    assert fields == []


# Assumptions


@pytest.mark.parametrize("assumption", [SHELL, "vector l\nassume double: q -> 2l\n"])
def test_the_whole_is_checked_just_before_the_first_assumption(forger, blind_to_steps, assumption):
    assert forger.audit(forger.trace("paper-one-loop", assumption + BUBBLE.format(-1))).ok
    audit = forger.audit(forger.trace("paper-one-loop", assumption + BUBBLE.format(3)))
    assert "before this first assumption" in audit.failures[0] and "left = -1/3 × right" in audit.failures[0]


AFTER = SHELL + "symbol n\nrule after in kinematics: m^2 -> n\n"
"""A false identity that fires only on what the assumption makes."""


def test_a_false_step_after_an_assumption_fails(forger):
    audit = forger.audit(forger.trace("paper-one-loop", AFTER))
    assert audit.counts["after"] == {("passed", "failed"): 1}
    with pytest.raises(CheckError):
        forger.diagram("paper-one-loop", AFTER).evaluate()


def test_the_whole_is_checked_after_the_assumptions_too(forger, blind_to_steps):
    assert forger.audit(forger.trace("paper-one-loop", AFTER)).counts["(result)"] == {("passed", "failed"): 1}


def test_an_early_assumption_switches_off_no_later_check(forger, blind_to_steps):
    early = "assume early in feynman: EACAS[v_, x_, p_] -> 2 Solid[v, v', -p/2]\n"
    assert forger.audit(forger.trace("paper-one-loop", early)).result == "-2*q.q"
    assert forger.diagram("paper-one-loop", early).evaluate(check=True).format("plain") == "-2*q.q"
    assert forger.audit(forger.trace("paper-one-loop", early + BUBBLE.format(3))).failed


def test_an_assumption_switches_off_no_check_of_a_lemma(forger, blind_to_steps):
    early = "assume early in feynman: EACAS[v_, x_, p_] -> 2 Solid[v, v', -p/2]\n"
    audit = forger.audit(
        forger.trace("paper-box", early + "rule wrong in even: TrEven[{a_, b_, c_, d_}] -> a.b TrEven[{c, d}]")
    )
    assert audit.counts["(proved)"] == {("passed", "failed"): 1}


def test_an_assumption_within_a_lemma_reaches_the_verdict(forger):
    audit = forger.audit(
        forger.trace("paper-box", "symbol s\nassume inner in even: TrEven[{a_, b_, c_, d_}] -> s TrEven[{a, b}]")
    )
    assert audit.counts["(cite)"] == {("passed", "assumption"): 1}
    assert audit.verdict.endswith("passed, given the assumptions (inner)")


@pytest.mark.parametrize("assumption", [SHELL, "vector l\nassume shell: q -> 2l\n"])
def test_a_step_cannot_assume_more_than_its_assumption_says(forger, assumption):
    records = forger.trace("paper-one-loop", assumption)
    step = next(record for record in records[1:-1] if record.get("change", {}).get("rule") == "shell")
    (product,) = step["change"]["after"][0]["times"]
    product[0] = str(5 * Fraction(product[0]))
    (term,) = records[-1]["result"]
    term["coefficient"] = {"-m^2": "-5*m^2", "-4*l.l": "-20*l.l"}[term["coefficient"]]
    audit = forger.audit(records)
    assert audit.counts["shell"]["failed", "assumption"] == audit.failed == 1


def test_dividing_by_what_is_assumed_to_be_0_proves_nothing(forger):
    """The first step writes q.q as m · 1/m · q.q, which is true, and the assumption then removes it."""
    header, start, *_ = forger.term("q.q", "symbol m\nassume massless: m -> 0\nrule unused in manual: Tr[{}] -> 2 m/m")
    start["change"]["after"][0]["factors"] = ["1/m", "m"]
    change = {"rule": "massless", "binding": {}, "before": ["m"], "after": []}
    drop = {"kind": "rule", "term": start["into"][0], "into": [], "signs": [], "change": change}
    audit = forger.audit([header, start, drop, {"result": []}])
    assert audit.failed == 1 and "divides by m" in audit.failures[0]


def test_an_assumption_does_not_excuse_a_vanishing_sum(forger):
    *records, _ = forger.trace("paper-one-loop", SHELL)
    audit = forger.audit([*records, {"kind": "vanish", "term": 0, "into": []}, {"result": []}])
    assert audit.counts["(vanish)"] == {("failed", "failed"): 1}


def test_a_check_says_what_it_rests_on(write, command):
    rules = write("mine.rules", SHELL + "propagator CP[Phi i, Phibar j, p] = 2 C[i, j, p]")
    status, out, errors = command("eval", "paper-one-loop", "--rules", rules, "--check", "--format", "plain")
    assert (status, out) == (0, "-4*m^2\n")
    assert "components, given the assumptions (shell) and the definition of CP\n" in errors


def test_a_check_sees_a_result_that_was_changed_after_the_assumptions(forger, monkeypatch):
    terms = Auditor.terms
    monkeypatch.setattr(Auditor, "terms", lambda auditor: {key: 2 * c for key, c in terms(auditor).items()})
    with pytest.raises(CheckError, match="another result"):
        forger.diagram("paper-one-loop", SHELL).evaluate(check=True)
