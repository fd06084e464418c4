"""Terms that a user rewrites, and the commands that read the catalogue."""

import pytest

from thetadiag import Diagram, InputError, Limits, Term, Theory, audit_trace


def test_the_steps_that_apply_are_listed_and_each_keeps_the_value():
    term = Term("Int[1] Int[2'] Solid[1,2',p] Solid[1,2',q] Open[a,{},1] Open[b',{},2']")
    steps = term.steps()
    assert {"merge", "expand", "continue-open", "continue-open-white"} == {step.rule.name for step in steps}
    assert all(term.apply(step).finish() == term.finish() != 0 for step in steps)
    assert all(term.apply(step).back() is term for step in steps)


def test_a_whole_diagram_can_be_done_by_hand():
    diagram = Diagram.example("paper-chiralino")
    term = Term(diagram)
    while steps := [step for step in term.steps() if step.rule.phase != "manual"]:
        term = term.apply(steps[0])
    assert str(term) == "1/2 q.q chain[1,{q},2']"
    assert term.finish() == diagram.evaluate()


def test_steps_are_numbered_and_applied_by_number():
    term = Term("Int[1] Int[2'] Solid[1,2',p] Solid[1,2',q] Open[a,{},1] Open[b',{},2']")
    steps, expansions = term.steps(), term.steps("expand")
    assert str(steps).splitlines() == [f"[{n}] {step}" for n, step in enumerate(steps)]
    assert all(str(term.apply(step.number)) == str(term.apply(step)) for step in steps)
    assert [steps[step.number] for step in expansions] == expansions != steps[:2]
    for number in -1, len(steps), True:
        with pytest.raises(InputError, match=f"there is no step {number}"):
            term.apply(number)


@pytest.mark.parametrize("finish", [False, True])
@pytest.mark.parametrize(
    ("start", "rules"),
    [
        (lambda: Diagram.example("paper-gaugino"), ["CP", "EAG", "expand"]),
        (lambda: "Contract[a,b] Theta[1,2,b] Theta[2,3,a] Solid[1,2',p] Solid[1,2',q]", ["merge", "theta-difference"]),
    ],
)
def test_steps_by_hand_are_exported_and_audited(start, rules, finish, tmp_path):
    term = Term(start())
    for rule in rules:
        assert str(term.steps())  # Looking at other steps leaves no mark.
        term = term.apply(rule)
    derivation = term.derivation(finish=finish)
    text = str(derivation)
    assert all(told in text for told in ("By hand", *rules))
    assert finish or [name for name in derivation.counts if name[0] != "("] == rules
    assert derivation.format("latex").endswith("\\end{document}\n")
    derivation.write_trace(tmp_path / "hand.jsonl")
    assert (tmp_path / "hand.jsonl").read_text("utf-8") == derivation.format("jsonl")
    for audit in derivation.audit(), audit_trace(tmp_path / "hand.jsonl"):
        assert audit.ok
        assert audit.steps == derivation.steps
        assert all(rule in audit.counts for rule in rules)


def test_a_forged_step_by_hand_fails_its_audit(write):
    trace = Term("Tr[{a,b}] Solid[1,2',p]").apply("trace-of-two").derivation().format("jsonl")
    assert '"-2"' in trace
    assert not audit_trace(write("forged.jsonl", trace.replace('"-2"', '"2"'))).ok


def test_a_step_tells_its_sign():
    (step,) = Term("Open[a,{},1] Open[b,{},2] Open[c,{},1]").steps("fierz")
    assert str(step).endswith("(reordering odd factors: -1)")


def test_what_a_term_prints_reads_back():
    term = Term("1/3 (k-q).q End[1|2',n,p,{D[a],Dbar2}] Theta[2,1,b] Path[1,{2p-q,k},3] - m Theta[1,0,b] Open[a,{},1]")
    assert str(Term(str(term))) == str(term)


def test_mistakes_are_refused():
    term = Term("Solid[1,2',p]")
    with pytest.raises(InputError, match=r"(?s)does not apply.*These do: expand"):
        term.apply("merge")
    with pytest.raises(InputError, match="Did you mean merge"):
        term.apply("merg")
    with pytest.raises(InputError, match="another term"):
        Term("1").apply(term.steps()[0])
    with pytest.raises(InputError, match="no step"):
        term.back()


@pytest.mark.parametrize(
    ("term", "plain"),
    [
        ("eps(k,p,l,k+p-l)", "0"),
        ("eps(a,b,c,d) e.f + eps(b,c,d,e) a.f + eps(c,d,e,a) b.f + eps(d,e,a,b) c.f + eps(e,a,b,c) d.f", "0"),
        ("eps(a,b,c,d) e.a + eps(b,c,d,e) a.a + eps(c,d,e,a) b.a + eps(d,e,a,b) c.a + eps(e,a,b,c) d.a", "0"),
        ("Chain[1,{},2] Chain[3,{},4] + Chain[1,{},3] Chain[4,{},2] + Chain[1,{},4] Chain[2,{},3]", "0"),
        ("Dashed[1,2',p]^3", "0"),
        ("-Tr[{a,b}]", "2*a.b"),
        ("(* pasted *) −2 Tr[{a,b}]", "4*a.b"),
        ("1/2*q.q*chain(1,q,2) - chain(1,q,2) q.q", "-1/2*q.q*chain(1,q,2)"),
    ],
)
def test_reduce(term, plain, command, write):
    assert command("reduce", term, "--format", "plain") == (0, plain + "\n", "")
    trace = write("trace.jsonl", "")
    command("reduce", term, "--format", "jsonl", "-o", trace)
    assert command("audit", trace)[0] == 0


@pytest.mark.parametrize(
    "term", ["Tr[{a,b,c}]", "Path[1,{p},2]", "Int[1] Int[1]", "Int[0]", "Open[a,{},1]^3", "Solid[", "q^2 - q.q"]
)
def test_an_ill_formed_term_is_refused(term, command):
    status, out, errors = command("reduce", term)
    assert (status, out) == (2, "")
    assert errors.startswith("thetadiag: <term>:1:")


def test_rules_list_and_show(command):
    assert "vl3a" in command("rules", "list")[1]
    assert "8 Theta[i, j, a] C[i, j, p]" in command("rules", "show", "vl3a")[1]
    assert "Did you mean vl3a" in command("rules", "show", "VL3A")[2]


@pytest.mark.parametrize(
    "call",
    [
        lambda: Diagram("GV[1] VP[1,1]", "massive"),
        lambda: Diagram(None),
        lambda: Diagram.read(["a.diagram"]),
        lambda: Theory(["massive", "ghosts"]),
        lambda: Term(3),
        lambda: Term("1").apply(0.5),
        lambda: Limits(steps="10"),
        lambda: Diagram.example("paper-one-loop").derivation(depth="2"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call):
    with pytest.raises(InputError, match="cannot be of type"):
        call()


@pytest.mark.parametrize(
    ("name", "ending", "start"),
    [("eval", "json", "{"), ("trace", "jsonl", '{"format"'), ("trace", "html", "<!"), ("draw", "svg", "<svg")],
)
def test_the_ending_of_the_output_chooses_the_format(name, ending, start, command, tmp_path):
    assert command(name, "paper-one-loop", "-o", tmp_path / f"z.{ending}")[0] == 0
    assert (tmp_path / f"z.{ending}").read_text("utf-8").startswith(start)
    assert command(name, "paper-one-loop", "-o", tmp_path / "z.png")[0] == 2


def test_no_command_writes_over_its_input(command, write):
    loop = "ECSc[1,3,q], C3inward[3], CP[4,3,-k], CP[4,3], C3outward[4], EACAS[4,2,q]"
    texts = {"mine.diagram": loop, "mine.rules": "assume shell: q.q -> 0"}
    diagram, rules = paths = [write(name, text) for name, text in texts.items()]
    for *words, target in [
        ("trace", diagram, diagram),
        ("trace", diagram, rules),
        ("draw", diagram, diagram),
        ("draw", diagram, rules),
        ("reduce", "q.q", rules),
    ]:
        status, _, errors = command(*words, "--rules", rules, "-o", target)
        assert status == 2 and "would overwrite the input" in errors
    with pytest.raises(InputError, match="would overwrite the input"):
        Diagram.read(diagram).write_trace(diagram)
    assert [path.read_text("utf-8") for path in paths] == list(texts.values())


def test_an_assumption_made_by_hand_stays_with_the_result(write):
    theory = Theory(rules=[write("mine.rules", "assume drop in traces: Tr[{q,k,a_,b_}] -> 0")])
    term = Term("Tr[{q,k,r,s}] + Tr[{a,b}]", theory)
    assumed = term.apply("drop")
    assert assumed.finish().assumptions == term.finish().assumptions == ("drop",)
    assert assumed.apply(assumed.steps()[0]).finish().assumptions == ("drop",)
