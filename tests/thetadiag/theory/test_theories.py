"""Theories and rules from a user's files."""

import random

import pytest
from reference import cases

from thetadiag import Diagram, InputError, LimitError, Term, Theory

LOOP = "EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], CP[4,3,-k], CP[3,4,q-k]"
TWO_LOOPS = (
    "EVV[1,3,q], EVV[2,6,-q], GV[3], GV[4], GV[5], GV[6], CP[3,4,k+q], CP[4,3,k], VP[4,5,q], CP[5,6,l+q], CP[6,5,l]"
)
GHOSTS = Theory("ghosts")


def z(text, theory=None):
    return Diagram(text, theory).evaluate(check=True).to_sympy()


@pytest.mark.parametrize(
    "text",
    [
        LOOP,
        "EVV[1,3,q], EVV[2,3,-q], GV[3], CP[3,3,k]",
        "ECSc[1,3,q], C3inward[3], CP[4,3,-k], CP[4,3,k-q], C3outward[4], EACAS[4,2,q]",
        "EVV[1,3,-q], GV[3], C3inward[4], C3outward[5], ECSc[6,4,p+q], EACAS[5,2,p], CP[3,4,-l], CP[5,4], CP[5,3]",
        "EVV[1,4,p], EVV[2,5,q], EVV[3,6,-p-q], GV[4], GV[5], GV[6], CP[4,5,k], CP[4,6], CP[5,6]",
    ],
)
def test_a_ghost_loop_is_minus_the_chiral_loop(text):
    assert z(text.replace("CP", "GhP"), GHOSTS) == -z(text) != 0


def test_two_ghost_loops_give_plus():
    assert z(TWO_LOOPS.replace("CP", "GhP"), GHOSTS) == z(TWO_LOOPS) != 0
    assert z(TWO_LOOPS.replace("CP", "GhP", 2), GHOSTS) == -z(TWO_LOOPS)


def test_odd_fields_in_a_vertex_anticommute(theory):
    mine = theory(
        "use ghosts\n"
        "vertex Up[Ghostbar b, V v, Ghost c] = d4theta b v c\n"
        "vertex Down[Ghostbar b, V v, Ghost c] = d4theta c v b\n"
    )
    loop = LOOP.replace("CP", "GhP")
    assert z(loop.replace("GV", "Up"), mine) == -z(LOOP)
    assert z(loop.replace("GV[3]", "Up[3]").replace("GV[4]", "Down[4]"), mine) == z(LOOP)


def test_couplings_momenta_and_sums_over_orders(theory):
    mine = theory(
        "symbol g, m\n"
        "vertex Y[Phibar a, Phibar b, Phibar c] symmetric = g/6 d2thetabar a b c\n"
        "vertex K[Phi a, Phi b, Phi c] = d2theta (P[a].P[b] + m^2) a b c\n"
    )
    text = "ECSc[1,3,q], Y[3], CP[4,3,-k], CP[4,3,k-q], K[4], EACAS[4,2,q]"
    assert Diagram(text, mine).evaluate(check=True) == Term("-g q.q (m^2 - k.(k-q))").finish()


def test_the_anticommutator_can_be_written_in_a_vertex(theory):
    """D^α D̄^α̇ + D̄^α̇ D^α = 2 p^{αα̇}, and p_{αα̇} p^{αα̇} = −2 p²."""
    mine = theory(
        "vertex A[V a, Phibar b, Phi c] = d4theta Sigma[α, β, P[a]] (D[^α, Dbar[^β, a]] + Dbar[^β, D[^α, a]]) b c\n"
        "vertex B[V a, Phibar b, Phi c] = -4 d4theta P[a].P[a] a b c\n"
    )
    assert z(LOOP.replace("GV[3]", "A[3]"), mine) == z(LOOP.replace("GV[3]", "B[3]"), mine) != 0


def test_integration_by_parts_has_a_plus_for_two_derivatives(theory):
    mine = theory(
        "vertex L[V a, Phibar b, Phi c] = d4theta D2[Dbar2[a]] b c\n"
        "vertex R[V a, Phibar b, Phi c] = d4theta Dbar2[a] D2[b c]\n"
    )
    assert z(LOOP.replace("GV[3]", "L[3]"), mine) == z(LOOP.replace("GV[3]", "R[3]"), mine) != 0


def test_a_theory_builds_on_a_file_beside_it(write):
    write("base.rules", "field X real\npropagator XP[X i, X j, p] = p.p Delta4[i, j]\n")
    mine = Theory(write("top.rules", "use base, massive\nvertex XV[X a, Phibar b, Phi c] = d4theta a b c\n"))
    text = "ECSc[1,3,q], EACAS[4,2,q], XV[3], XV[4], CP[3,4,k], XP[3,4,q-k]"
    assert Diagram(text, mine).evaluate(check=True) == Term("-q.q (q-k).(q-k)").finish()
    assert "MP" in mine.rules


def random_word(rng, length, indices):
    names = [rng.choice(["D", "Dbar", "D", "Dbar", "D2", "Dbar2"]) for _ in range(length)]
    return ",".join(n if "2" in n else f"{n}[{next(indices)}{chr(39) * (n == 'Dbar')}]" for n in names)


@pytest.mark.parametrize("seed", range(60))
def test_any_word_at_either_end_reduces_and_agrees_with_components(seed, write, command):
    rng, indices = random.Random(seed), iter("abcdefgh")
    total = rng.randint(1, 8)
    near = rng.randint(0, total)
    words = [random_word(rng, n, indices) for n in (near, total - near)]
    if seed % 2:  # Most random words vanish, but one in which D and D̄ alternate does not.
        letters = [f"D[{a}]" if k % 2 else f"Dbar[{a}']" for k, a in enumerate("abcdefgh"[:total], seed // 2)]
        words = [",".join(letters[:near]), ",".join(reversed(letters[near:]))]
    term = f"End[1,n,p,{{{words[0]}}}] End[2,n,-p,{{{words[1]}}}]"
    trace = write("trace.jsonl", "")
    assert command("reduce", term, "--format", "jsonl", "-o", trace)[0] == 0
    assert "End[" not in trace.read_text("utf-8").splitlines()[-1]
    assert command("audit", trace)[0] == 0


def random_vertex(rng, legs):
    """Nested derivatives on fields and on products, with as many D as D̄ so that the diagram need not vanish."""
    parts, pairs = list(legs), rng.choice([1, 1, 1, 2])
    operators = []
    for k in range(pairs):
        operators += rng.choice([[f"D[^α{k}, ", f"D[α{k}, "], ["D2["]])
        operators += rng.choice([[f"Dbar[^β{k}, ", f"Dbar[β{k}, "], ["Dbar2["]])
    for operator in rng.sample(operators, len(operators)):
        k, width = rng.randrange(len(parts)), rng.choice([1, 1, 1, 2, 3])
        parts[k : k + width] = [operator + " ".join(parts[k : k + width]) + "]"]
    return " ".join(parts)


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ("V a, Phibar b, Phi c", LOOP.replace("GV[3]", "X[3]")),
        ("V a, Ghostbar b, Ghost c", "EG[1,3,q], EAG[4,2,q], X[3], GV[4], GhP[3,4,k+q], GhP[4,3,k]"),
        ("Phibar a, V b, Phi c", "ECSp[1,3,q], EACASp[4,2,q], X[3], GV[4], CP[3,4,k], VP[3,4,q-k]"),
        ("V a, V b, V c, V d", "EG[1,3,q], EAG[3,2,p], X[3], EVV[4,3,k], EVV[5,3,p-q-k]"),
    ],
)
def test_random_vertices_agree_with_components(fields, text, theory):
    rng, legs = random.Random(fields), [field[-1] for field in fields.split(", ")]
    vertices = [f"vertex X{k}[{fields}] = d4theta {random_vertex(rng, legs)}" for k in range(40)]
    mine = theory("\n".join(["use ghosts", *vertices]))
    diagrams = [Diagram(text.replace("X[", f"X{k}["), mine) for k in range(len(vertices))]
    alive = [diagram for diagram in diagrams if diagram.evaluate(check=True) != 0]
    assert len(alive) >= 3
    assert all(diagram.audit().ok for diagram in alive[:3])


def test_the_vl_rules_and_leibniz_fire_in_a_new_vertex(write):
    (case,) = [case.values[0] for case in cases("theories") if case.id == "derivative-leibniz"]
    split = write("split.rules", "vertex W4[V a, V b, V c, V d] = d4theta a D[^α, b] Dbar[β, Dbar[^β, c D[α, d]]]")
    by_leibniz, as_line = (Diagram(case["diagram"], Theory(theory)) for theory in (split, "higher-derivative"))
    assert {"leibniz", "vl1", "vl3a"} <= set(by_leibniz.audit().counts)
    assert by_leibniz.evaluate() == as_line.evaluate() != 0


def test_an_assumption_is_used_marked_and_not_checked(write, command):
    rules = write("shell.rules", 'symbol m\nassume on-shell "q is on shell"\n  q.q -> -m^2\n')
    diagram = Diagram.example("paper-one-loop", Theory(rules=rules))
    result, audit = diagram.evaluate(check=True), diagram.audit()
    assert (result.format("plain"), result.assumptions) == ("m^2", ("on-shell",))
    assert audit.ok
    assert audit.counts["on-shell"] == {("passed", "assumption"): 1}
    assert "passed, given the assumptions" in str(audit)
    with pytest.raises(InputError, match=r"(?s)the rule massless is false.*write `assume`"):
        Theory(rules=write("false.rules", "rule massless\n  q.q -> 0\n"))


@pytest.mark.parametrize(
    ("rule", "term", "plain"),
    [
        ("assume a: q.q -> 0", "q.q Eps[k,l,p,r] + q.q k.k l.l p.p r.r", "0"),
        ("assume a: k.a_ k.b_ -> 0", "k.q k.q + k.q k.p + k.k k.k + k.q", "k.q"),
        ("assume a: 2 k.q -> k.k", "(k.q)^2", "1/4*(k.k)^2"),
        ("assume a: chain(1,q,2) -> 0", "Chain[1,{k+q},2']", "chain(1,k,2)"),
        ("assume a in traces: Tr[{q,k,a_,b_}] -> 0", "Tr[{k,q,a,b}] + Tr[{q,k,r,s}] + Tr[{}]", "2"),
        ("rule a in lines: C[i_, j_, 0] -> 1", "C[1,2,0]", "1"),
        (
            "rule a in lines: Solid[x_,y'_,p_] Solid[x_,y'_,r_] -> 1 if equal(p + r, 0)",
            "Solid[1,2',p] Solid[1,2',-p]",
            "1",
        ),
    ],
)
def test_rules_as_users_write_them(rule, term, plain, theory):
    assert Term(term, theory(rule)).finish().format("plain") == plain


def test_an_assumption_that_matches_nothing_is_noted(write, command):
    status, _, notes = command("eval", "paper-one-loop", "--rules", write("typo.rules", "assume shell: Q.Q -> 0"))
    assert (status, notes) == (0, "thetadiag: assumptions that matched nothing: shell\n")


@pytest.mark.parametrize("name", ["a", "b", "c", "d", "e"])
@pytest.mark.parametrize(
    "body",
    [
        "Path[x_,{A___},y_] Path[y_,{B___},z_] Path[z_,{E___},w_] Int[y_] rest___\n"
        "  -> -1/2 Path[x,{A,B},z] Path[z,{E},w] rest[y := 0] if distinct(x,y), distinct(y,z)",
        "Int[x_] Solid[x_,y'_,p_] Solid[v,z'_,r_] -> -p.p Delta[y',0] Solid[v,z',r]",
    ],
)
def test_a_rule_that_is_false_only_where_dots_coincide_is_refused(name, body, theory):
    with pytest.raises(InputError, match="is false"):
        theory(f"rule {name} in paths: {body}")


def test_an_assumption_that_raises_the_degree_for_ever_is_stopped(theory):
    with pytest.raises(LimitError, match="never reach a normal form: up"):
        Term("k.q", theory("assume up: k.q -> k.k + k.q k.q")).finish()


def test_a_shortcut_is_tried_first_and_a_shipped_rule_can_be_replaced(write):
    rules = """rule bubble in lines "Two dots and one line"
  Int[x_] Int[y'_] Solid[x_, y'_, p_] -> -p.p
rule merge "The same, in the other order"
  Solid[x_, y'_, p_] Solid[x_, y'_, r_] -> Solid[x, y', r + p]
"""
    audit = Diagram.example("paper-one-loop", Theory(rules=write("mine.rules", rules))).audit()
    assert audit.ok
    assert set(audit.foreign_rules) == {"bubble", "merge"}
    assert "strip" not in audit.counts


def test_a_true_rule_that_loops_is_stopped_and_named(write):
    rules = write("mine.rules", "rule halve in lines\n  Solid[x_, y'_, p_] -> Solid[x, y', 2p] Solid[x, y', -p]\n")
    with pytest.raises(LimitError, match="halve"):
        Diagram.example("paper-one-loop", Theory(rules=rules)).evaluate()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vertex X[V a, V b] = g d4theta a b", "unbound variable g.*symbol g"),
        ("vertex X[V a, V b] = d4theta D[α, a] b", "index α is left open.*write \\^α once"),
        ("vertex X[V a, V b] = d4theta D[α, D[^α, a]] D[α, b]", "index α is used 3 times.*Rename"),
        ("vertex X[V a, V b] = d4theta D[α, a] D[α, b]", "twice in the same position.*once high"),
        ("vertex X[V a, V b] = d4theta D[^α, a] Dbar[α, b]", "dotted here and undotted before.*Sigma"),
        ("vertex X[V a, V b] = d4theta Dbr2[a] b", "unknown head Dbr2.*Did you mean Dbar2"),
        ("vertex X[V a, V b] = a b", "needs one measure.*d4theta"),
        ("vertex X[V a, V b] = d4theta a a", "each leg once"),
        ("vertex X[Phy a] = d4theta a", "unknown field 'Phy'.*Did you mean Phi"),
        ("vertex X[a] = d4theta a", "needs its field"),
        ("vertex X[V a] symetric = d4theta a", "Did you mean symmetric"),
        ("vertex X[Ghost a, V b] = d4theta a b", "odd parity.*even number"),
        ("vertex Solid[V a] = d4theta a", "declared already"),
        ("vertx X[V a] = d4theta a", "Did you mean vertex"),
        ("propagator X[V i, V j, p] = Delta4[i, k]", "unbound variable k"),
        ("outside X[x, V v, p] = Open[a, {}, v]", "unbound variable a"),
        ("outside X[undotted x, V v, p] = Open[x, {}, v']", "does not fit"),
        ("outside X[undotted x, V v, p] = Solid[v, v', p]", "differ in parity"),
        ("rule r in lines Solid[x_, y_, p_] -> 1", "It reads: rule NAME"),
        ("rule r in lines: Solid[x_, y_, p_] -> 1", "carry a prime: y'"),
        (
            "rule r in words: End[i_, n_, p_, {D[a_]}] -> End[i, n, p, {Dbar[a]}]",
            "undotted, stands where the sort dotted",
        ),
        ("rule r in lnes: Delta[x_, x_] -> 0", "Did you mean lines"),
        ("rule r: Delta[x_, x_] -> 0", "belongs to no phase"),
        ("rule r in feynman: GV[v_] -> 2 Int[v] Int[v']", "the vertex GV cannot stand on the left.*declare it again"),
        ("propagator CP[Phi i, Phibar j, p] = 2 CP[i, j, p]", "defined by itself"),
        ("assume r: q^2 -> 0", "not a declared symbol.*q.q"),
        ("assume r: (k-q).(k-q) -> 0", "never matches.*Solve for one product"),
        ("assume r: q.q -> 0.5", "decimal number.*fraction"),
        ("vertex X[V a, V b] = d4theta P[a]^2 a b", "not a scalar product.*P\\[a\\].P"),
        ("use masive", "Did you mean massive"),
    ],
)
def test_a_mistake_gets_file_line_cause_and_a_suggestion(text, message, theory):
    with pytest.raises(InputError, match=f"(?s)mine.rules:2:\\d+: .*{message}"):
        theory(f"use ghosts\n{text}\n")
