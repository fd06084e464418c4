"""Exact coefficients, indexed names, replaced momenta, and the limits of rule files."""

import json

import pytest

from thetadiag import Diagram, InputError, LimitError, Term, Theory, audit_trace

LOOP = "ECSc[1,3,q], L[3], CP[4,3,-k], CP[4,3,k-q], R[4], EACAS[4,2,q]"


def plain(term, theory=None):
    return Term(term, theory).finish().format("plain")


PRODUCTS = [
    ("i", "I", "-1"),
    ("sqrt(-1) sqrt(2) g", "sqrt(-2)/g", "-2"),
    ("(1 + i)", "(1 - i)/2", "1"),
    ("sqrt(3/2)", "Sqrt[6]", "3"),
    ("1/(i sqrt(2))", "2^-1 sqrt(8) i", "1"),
    ("(g + 1/g)^2", "g^2", "(g^2 + 1)^2"),
    ("g^(-2) m_{1}", "(g/m(1))^3 m[1]^2", "g"),
    ("Unit", "Unit", "-1"),
]


@pytest.mark.parametrize("k", range(len(PRODUCTS)))
def test_coefficients_are_exact_and_the_audit_assumes_nothing(k, theory):
    lines = ["symbol g, m(1)", "let Unit = i"]
    for n, (left, right, _) in enumerate(PRODUCTS):
        lines.append(f"vertex L{n}[Phibar a, Phibar b, Phibar c] = {left} d2thetabar a b c")
        lines.append(f"vertex R{n}[Phi a, Phi b, Phi c] = {right} d2theta a b c")
    diagram = Diagram(LOOP.replace("L[", f"L{k}[").replace("R[", f"R{k}["), theory("\n".join(lines)))
    assert diagram.evaluate().format("plain") == plain(f"-q.q ({PRODUCTS[k][2]})")
    assert f"0 failed, 0 unchecked: passed, given the definitions of L{k}" in str(diagram.audit())


def test_a_stored_trace_holds_roots_and_inverses(write, command):
    rules = write(
        "mine.rules",
        "symbol m\nvertex L[Phibar a, Phibar b, Phibar c] = i sqrt(6)/m^2 d2thetabar a b c\n"
        "vertex R[Phi a, Phi b, Phi c] = (sqrt(2) + i m) d2theta a b c\n",
    )
    trace = write("trace.jsonl", "")
    assert command("trace", write("loop.diagram", LOOP), "--theory", rules, "--format", "jsonl", "-o", trace)[0] == 0
    assert audit_trace(trace).ok


def test_no_word_is_reserved(theory):
    mine = theory(
        "symbol I, i, N, f, T, action, theta, theta2, constant, w, α\n"
        "let Q[a] = a.a\nvertex Tensor[V a] = d4theta a\n"
        "vertex L[Phibar a, Phibar b, Phibar c] = I^2 i^2 N f T action theta theta2 constant d2thetabar a b c\n"
        "vertex R[Phi a, Phi b, Phi c] = w α d2theta a b c + 0 d4theta D[^α, a b] D[α, c]\n"
    )
    assert (
        Diagram(LOOP, mine).evaluate(check=True) == Term("-q.q I^2 i^2 N f T action theta theta2 constant w α").finish()
    )
    assert plain("I I + i i + sqrt(-1)^2") == "I^2 + i^2 - 1"


def test_a_new_shipped_theory_hides_no_users_file(write):
    write("soft.rules", "symbol mine\n")
    assert "ScalarMass" not in Theory(write("top.rules", "use soft\n")).rules


@pytest.mark.parametrize("name", ["p(1)", "p[1]", "p_{1}", "Subscript[p,1]"])
def test_an_indexed_name_is_the_name_with_its_number(name, theory):
    assert plain(f"{name}.(2 {name} - k) + Tr[{{{name}, k}}]") == plain("p1.(2 p1 - k) - 2 k.p1")
    assert plain(f"{name} q.q") == "q.q*p1"
    mine = theory(f"assume shell: {name}.r -> 0\nassume soft: {name} -> q")
    assert plain("p1.r + p1.k", mine) == "k.q"


def test_a_number_in_brackets_after_a_declared_symbol_still_multiplies(theory):
    assert plain("q.q", theory("symbol g\nassume a: q.q -> g(2)")) == "2*g"


def test_a_power_of_a_sum_is_collected_as_it_is_multiplied(theory):
    """Multiplied out in order, these would be 3^11 and 3^30 products."""
    result = Diagram.example("paper-one-loop", theory("symbol a, b, c\nassume x: q.q -> (a+b+c)^11")).evaluate()
    assert result.format("plain").count(" - ") + 1 == 78
    assert plain("(1 + k.q + (k.q)^2)^30 (1 - k.q)^30 - (1 - (k.q)^3)^30") == "0"
    assert plain("(Delta[1,0] + Delta[2,0] + 1)^30 - 1 - 30 Delta[1,0] - 30 Delta[2,0]") == "870*Delta[1,0]*Delta[2,0]"


@pytest.mark.parametrize("form", ["expanded", "traces"])
def test_an_assumption_replaces_a_momentum(form, theory):
    text = "EG[1,3,{q}], EAG[4,2,{q}], GV[3], GV[4], CP[3,4,{k}+{q}], CP[4,3,{k}]"
    mine = theory("assume second: l -> r + s\nassume first: q -> 2l\nassume third: k -> -r/2")
    diagram = Diagram(text.format(q="q", k="k"), mine)
    result = diagram.evaluate(form=form, check=True)
    expected = Diagram(text.format(q="2r+2s", k="-r/2")).evaluate()
    assert (result == expected, result.assumptions) == (True, ("first", "second", "third"))
    assert form == "traces" or result.format("plain") == expected.format("plain")
    assert diagram.audit().ok
    assert Diagram.example("paper-one-loop", theory("assume soft: q -> 0")).evaluate() == 0


def test_the_audit_replays_a_replaced_momentum(write, command):
    trace = write("trace.jsonl", "")
    rules = write("soft.rules", "assume double: q -> 2p")
    assert command("reduce", "Eps[a,b,c,q]", "--rules", rules, "--format", "jsonl", "-o", trace)[0] == 0
    assert audit_trace(trace).ok
    header, *steps = trace.read_text("utf-8").splitlines()
    assert any(json.loads(step).get("change", {}).get("rule") == "double" for step in steps)
    trace.write_text("\n".join([header.replace("q -> 2p", "q -> 3p"), *steps]) + "\n", "utf-8")
    assert not audit_trace(trace).ok


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("assume x: q.q -> a^101", "at most 100"),
        ("assume x: q.q -> (((a^100)^100)^100)^100", "more than 200000 parts"),
        ("assume x: q.k -> (a + b + c + q.q + q.k + k.k + 1)^30", "more than 200000 products"),
        ("assume x: q.q -> ((a^100)^10 + b^100 + c)^100", "more than 5000000 factors"),
        ("assume x: q.q -> sqrt(1000000000001)", "at most 1000000000000"),
        ("assume x: q.q -> " + "1" * 200, "200 digits"),
        ("assume x: (q.q)^13 -> 0", "more than 12 factors"),
        ("assume x: q.q -> det({q,q,q,q,q,q,q}, {q,q,q,q,q,q,q})", "at most 6 vectors"),
        ("vertex X[V a, V b, V c, V d, V e, V f, V g, V h, V k] = d4theta", "at most 8 legs"),
        ("vertex X[V a, V b, V c, V d, V e, V f, V g] symmetric = d4theta", "at most 6 legs"),
        ("vertex X[V v] = d4theta (1 + theta2)^14 v", "more than 10000 terms"),
        ("vertex X[V s,V t,V u,V v,V w,V x] symmetric = d4theta (1 + theta2)^7 s t u v w x", "more than 50000 terms"),
        ("constant C[a, b, c, d, e, f, g] symmetric", "at most 6 indices"),
    ],
)
def test_a_limit_gives_its_size_and_the_place(text, message, theory):
    with pytest.raises((InputError, LimitError), match=f"mine.rules:2:\\d+: .*{message}"):
        theory(f"symbol a, b, c\n{text}")
