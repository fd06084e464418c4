"""No hint of the rule reader leads to a second error. Each is followed here, and a new one fails the last test."""

import ast
import re
import traceback
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

import thetadiag_rewrite
from thetadiag import InputError, _theory
from thetadiag._theory.catalogue import Catalogue, RuleFile, shipped_file
from thetadiag_rewrite.errors import Source

BASE = tuple(shipped_file(f"{name}.rules") for name in ("notation", "strategy", "theories/sym"))
V2 = "vertex X[V a, V b] = d4theta"
W = "field W[α] chiral odd\n"

# Each case is a file in which `{wrong|right}` marks what the hint tells the reader to change, and that hint.
CASES = [
    ("assume a: q.q -> (1{|)}", "bracket is not closed"),
    ("{external|outside} E[x, V v, p] = Delta[v, 0]", "for an external line is `outside`"),
    ("outside E[x, {V|V v}, p] = Delta[v, 0]", "the vertex with the field that stands there"),
    ("propagator L[{i, j|V i, V j}, p] = Delta4[i, j]", "Each end is a field and a name"),
    ("assume a: q.q -> {|(}1)", "never opened"),
    ('rule r{| in lines "s"\n } Solid[x_, y\'_, 0] -> 1', "It reads: rule NAME in PHASE"),
    ('assume{| a "s"\n } q -> 0', "It reads: assume NAME"),
    ('{|assume on-shell "q is massless" }q.q -> 0', "Start with a keyword"),
    ("assume a: q.q -> {2^(1/2)|sqrt(2)}", r"is written sqrt\(2\)"),
    ("assume a: q.q -> {0.5|1/2}", "Write a fraction"),
    ("assume a: {q^2|q.q} -> 0", "square of a vector is q.q"),
    ("{|symbol m\n}assume a: m^2 -> 0", "declared first: symbol m"),
    ("{|symbol m\n}assume a: m -> 1", "declared first: symbol m"),
    ("symbol s\nassume a: {q|q.q} -> s", "square of a vector is q.q"),
    ("assume a: {p1 + p2 -> 0|p2 -> -p1}", "solve for it"),
    ("{|symbol s, t, u\n}assume a: {s + t + u -> 0|u -> -s - t}", "solve for it.*symbol"),
    ("{rule|assume} a: q -> 0", "Write: assume NAME"),
    ("assume a: k -> {k|l} + q", "a name of its own"),
    ("{|symbol m\n}assume a: q.q -> m^2", "declare it first: symbol m"),
    ("symbol mass\nassume a: q.q -> {mas|mass}", "Did you mean mass"),
    ("{|vector n\n}assume a: q.q -> n.q", "declare it first: vector n"),
    ("assume a: q.k1_ -> {k|k1}.q", "Did you mean k1"),
    ("assume a: q.k_ -> {k|k.k}", "square of a vector is k.k"),
    ("propagator L[V i, V j, p] = {i|sqrt(-1)} Delta4[i, j]", r"written sqrt\(-1\)"),
    ("symbol m\nassume a: q.q -> 1/m{| }(1 + m)", "Put a space after m"),
    ("symbol s\nassume a: {SP[p1,p2]|p1.p2} -> s/2", "Write p1.p2"),
    ("assume a: q.k_ -> {Tr[{q k, q}]|q.k Tr[{}]}", "scalar product is written a.b"),
    ("assume a: {LC|eps}[a,b,c,d] -> 0", "Did you mean eps"),
    ("assume a: {(k-q).(k-q) -> 0|k.q -> (k.k + q.q)/2}", "Solve for one product"),
    ("assume a in traces: {Tr[{2q, k}]|2 Tr[{q, k}]} -> 0", "Write q, and put the number before"),
    ("rule r in lines: {Solid[x_, y'_]|Solid[x_, y'_, 0]} -> 1", r"It is written Solid\[black, white, vector\]"),
    ("rule r in lines: {Solod|Solid}[x_, y'_, 0] -> 1", "Did you mean Solid"),
    ("rule r in lines: Solid[x_, {y_|y'_}, 0] -> 1", "carry a prime: y'"),
    ("rule r in lines: Solid[{x'_|x_}, y'_, 0] -> 1", "carry no prime"),
    ("rule r in lines: Int[x_] Solid[x_, y'_, p_]... -> {p.p|sum(p.p)}", r"inside sum\(…\)"),
    ("rule r in lines: {Tr[{}] + Tr[{a, b}] -> 0|Tr[{a, b}] -> -Tr[{}]}", "Move sums to the right"),
    ("rule r in lines: Solid[x_, y'_, {2 p_|p_}] -> 1", "Let p_ stand alone"),
    ("rule r in lines: {|Int[x_] }Delta[x_, 0] rest___ -> rest", "a name that the left side binds"),
    ("rule r in lines: Delta[x_, y_] -> 0 if {equals|equal}(x, y)", "Did you mean equal"),
    ("rule r in lines: Delta[x_, y_] -> 0 if {zzz|equal}(x, y)", "The conditions are .*equal"),
    ("rule r in lines: Delta[x_, y1_] -> 0 if equal(x, {y|y1})", "Did you mean y1"),
    ("rule r in lines: Delta[x_, 0] -> Contract[a, b] Chain[a, {}, b]{| if fresh(a, b)}", r"if fresh\(a\)"),
    ("rule r in lines: Open[a_, {}, x_] -> Chain[a, {}, b]{| Open[b, {}, x]} if fresh(b)", "Count the odd factors"),
    ("rule r in lines: Chain[a_, {}, b_] -> 1{| Chain[a, {}, b]}", "the same open names"),
    ("rule r in lines: Tr[{}] -> Chain[a, {}, b] Contract[a, b] {Chain[a, {}, b]|} if fresh(a, b)", "Rename one pair"),
    ("rule r in {lnes|lines}: Delta[x_, x_] -> 0", "Did you mean lines"),
    ("rule r {lines|in lines}: Delta[x_, x_] -> 0", "Write: rule NAME in PHASE"),
    ("rule r{| in deltas}: Delta[x_, x_] -> 0", "Write: rule r in PHASE. The phases are .*deltas"),
    ("assume r in {lines|kinematics}: q.q -> 0", "Put it in .*kinematics"),
    ("{rule r in feynman: GV[v_] -> Int[v] Int[v']|vertex GV = d4theta}", "declare it again: vertex GV"),
    ("{vertx|vertex} X[V a] = d4theta a", "Did you mean vertex"),
    ("symbol g\nvertex X[V a] =\n{|  }g d4theta a", "Indent a line"),
    ("symbol g, h\nassume a: q.q -> 2\n{|  }g h", "Indent a line"),
    ("symbol m{ = 1|}", "Write: symbol a, b"),
    ("sort pair = black {whit|white}", "Did you mean white"),
    ("head {Solid|Mine}[dot]", "Choose another name"),
    ("let {C|Mine}[a] = a.a", "Choose another name"),
    ("let F[alpha] = {alpa|alpha}.alpha", "Did you mean alpha"),
    ("let F[x] = {Dleta|Delta}[x, 0]", "Did you mean Delta"),
    ("stage s = {repeet|repeat}(lines)", "Did you mean repeat"),
    ("stage s = each(lines, {best|shortest})", "choices .* are shortest"),
    ("vertex X[V a] {symetric|symmetric} = d4theta a", "Did you mean symmetric"),
    ("{|symbol g\n}" + V2 + " g a b", "declared first: symbol g"),
    ("vertex X[V a, V b] = {d4thta|d4theta} a b", "Did you mean d4theta"),
    (V2 + " {Dbr2|Dbar2}[a] b", "Did you mean Dbar2"),
    (V2 + " {P[a]^2|P[a].P[a]} a b", r"Write, say: P\[a\].P\[a\]"),
    (V2 + " P[a].P[{c|b}] a b", "The legs are a, b"),
    (V2 + " D[α, a] {b|D[^α, b]}", "write \\^α once"),
    (V2 + " {D[α, D[^α, a]] D[α, D[^α, b]]|D[α, D[^α, a]] D[β, D[^β, b]]}", "Rename one pair"),
    (V2 + " D[{α|^α}, a] D[α, b]", "once high, as \\^α"),
    (V2 + " D[^α, a] {Dbar[α, b]|Sigma[α, ^β, P[a]] Dbar[β, b]}", "Sigma.* joins the two kinds"),
    (V2 + " {D[a] D[b]|D[^α, a] D[α, b]}", r"It is written D\[α, field\]"),
    (V2 + " D2[{c|a}] b", "It can act on a, b"),
    (V2 + " {theta|theta[α]} D[^α, a] b", r"It is written theta\[α\]"),
    (V2 + " {a[α]|a} b", "It is written a\\."),
    (V2 + " a {a|b}", "This term has a a"),
    ("vertex X[V a, V b] = {|d4theta }a b", "Start it with d4theta"),
    ("field c real odd\nvertex X[c a, {V|c} b] = d4theta a b", "even number of odd fields"),
    ("vertex X[{|V }a] = d4theta a", "Write, say: V a"),
    ("vertex X[V a]{| = d4theta a}", "It reads: vertex NAME"),
    ("vertex X[{Phy|Phi} a] = d4theta a", "Did you mean Phi"),
    ("{|field S real\n}vertex X[S a] = d4theta a", "declared first: field S real"),
    ("{|field Q chiral\n}vertex X[Q a, Qbar b] = d4theta a b", "declared first: field Q chiral"),
    ("{|field Q chiral\n}vertex X[Qbar a] = d4theta a", "declared first: field Q chiral"),
    ("{|field Q chiral\n}field R chiral like Q", "declared first: field Q chiral"),
    ("{|field W[α] real odd\n}vertex X[W[^α] a, V b] = d4theta a D[α, b]", r"declared first: field W\[α\] real odd"),
    ("field W{|[α]} chiral odd\nvertex X[W[α] a, W[^α] b] = d2theta a b", r"declared with it: field W\[α\]"),
    (W + "vertex X[W a, W b] = d2theta {a b|a[^α] b[α]}", r"It is written a\[α\]"),
    (W + "propagator L[{W|W[α]} i, V j, p] = Dbar2[D[α, Delta4[i, j]]]", r"It is written W\[α\]"),
    ("field W[α] chiral{| odd}\npropagator L[W[α] i, V j, p] = Dbar2[D[α, Delta4[i, j]]]", "one spinor index is odd"),
    (W + "propagator L[W[α] i, Wbar[{β|^β}] j, p] = Chain[α, {p}, β'] C[i, j, p]", "declare it as \\^β"),
    (W + "propagator L[W[α] i, Wbar[β] j, p] = {|Sigma[α, β, p] }C[i, j, p]", "Put it on D, Dbar or Sigma"),
    (W + "propagator L[W[α] i, Wbar[β] j, p] = Sigma[{^α|α}, β, p] C[i, j, p]", "Write α"),
    (W + "propagator L[W[α] i, V j, p] = {D[α, D[^α, D[α,|D[α, D[^γ, D[γ,} Delta4[i, j]]]]", "Rename the summed pair"),
    ("outside E[{undotted[a]|undotted} x, V v, p] = Open[x, {}, v]", "Write: undotted x"),
    ("symbol m\npropagator L[V i, V j, p] = Delta4[i, j]/{((p.p)^2 + m^4)|(p.p + m^2)}", r"say: /\(p.p \+ m\^2\)"),
    ("symbol m\npropagator L[V i, V j, p] = Delta4[i, j]/({p^2|p.p} + m^2)", "square of a vector is p.p"),
    ("propagator CP[Phi i, Phibar j, p] = 2 {CP|C}[i, j, p]", "Write out its factor"),
    ("constant C[α, β]{| symmetric}", "Add the word symmetric"),
    ("{constant C[α, β] antisymmetric|symbol C}", "Declare a symbol"),
    ("{constant|symbol} c", "declared so: symbol c"),
    ("constant {D|E}[α]", "Choose another name"),
]
ERRORS = ("error", "InputError")
READER = ("syntax", "signature", "arguments", "expressions", "compiler", "rulebook", "strategy")
READER += ("balance", "replacements", "abbreviations")
MARK = re.compile(r"\{((?:[^{}|]|\{[^{}|]*\})*)\|((?:[^{}|]|\{[^{}|]*\})*)\}")


def load(text):
    return Catalogue((*BASE, RuleFile("user", "mine.rules", text)))


def refused(read):
    """The message, and the lines of the source that made it."""
    lines, original = set(), InputError.__init__

    def record(self, cause, place=None, hint=None):
        lines.update((Path(frame.filename), frame.lineno) for frame in traceback.extract_stack(limit=3) if hint)
        original(self, cause, place, hint)

    with patch.object(InputError, "__init__", record), pytest.raises(InputError) as caught:
        read()
    return str(caught.value), lines


@cache
def refusal(text):
    return refused(lambda: load(MARK.sub(r"\1", text)))


@pytest.mark.parametrize(("text", "hint"), CASES, ids=range(len(CASES)))
def test_following_a_hint_mends_the_file(text, hint):
    assert re.search(hint, refusal(text)[0].splitlines()[-1])
    load(MARK.sub(r"\2", text))


def test_following_a_hint_mends_a_term():
    with pytest.raises(InputError, match=r"Its square is q\.q"):
        load("").term(Source("term", "q^2 k.q"))
    load("").term(Source("term", "q.q k.q"))


def hinted_lines(path):
    """The lines of each call that makes an error with a hint."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        is_error = isinstance(node, ast.Call) and getattr(node.func, "attr", getattr(node.func, "id", "")) in ERRORS
        if is_error and (len(node.args) > 2 or any(keyword.arg == "hint" for keyword in node.keywords)):
            yield range(node.lineno, node.end_lineno + 1)


def test_every_hint_has_a_case():
    reached = {line for text, _ in CASES for line in refusal(text)[1]}
    reached |= refused(lambda: load("").term(Source("term", "q^2 k.q")))[1]
    paths = [Path(thetadiag_rewrite.__file__).parent / "language" / f"{name}.py" for name in READER]
    paths += [path for path in Path(_theory.__file__).parent.glob("*.py") if path.stem not in ("catalogue", "actions")]
    missed = [
        f"{path.name}:{lines[0]}"
        for path in paths
        for lines in hinted_lines(path)
        if not any((path, line) in reached for line in lines)
    ]
    assert not missed
