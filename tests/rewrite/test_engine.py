"""The engine alone, on a small algebra: odd generators, operators on words, sums over a name, and vectors."""

import subprocess
import sys

import pytest

from thetadiag_rewrite.errors import InputError, LimitError, Source
from thetadiag_rewrite.language.rulebook import Rulebook
from thetadiag_rewrite.matching.plans import Planner
from thetadiag_rewrite.running.derivation import Derivation
from thetadiag_rewrite.running.endless import Cycling
from thetadiag_rewrite.running.rewriter import Budget, OverBudget, Stuck
from thetadiag_rewrite.running.steps import steps
from thetadiag_rewrite.terms.polynomials import polynomial_text

ALGEBRA = """
sort site = node | 0
sort colour dummy
head A[site] odd final
head B[site] odd final
head N[site] final
head Edge[site, site, vector] final
head Sum[binds site]
head Same[site, site] symmetric
head Skew[site, site] antisymmetric final
head T[colour, site] odd final
head Ring[linear {vector}] final
head Word[site, {operator}] final
operator P odd
operator Q
symmetry turn "A ring is cyclic"
  Ring[{a_, R___}] = Ring[{R, a}]
stage first = each(rounds, longest) repeat(main) reuse(rounds)
stage second = coefficients(scalars)
phase main
"""


def derive(term, rules="", budget=Budget()):  # noqa: B008
    book = Rulebook()
    book.load(Source("algebra", ALGEBRA + rules))
    derivation = Derivation(Planner(book), book.term(Source("term", term)), budget)
    return derivation, list(steps(derivation.run(), derivation.table))


def normal(term, rules="", **more):
    derivation, _ = derive(term, rules, **more)
    text = derivation.book.signature.text
    names = [text(generator) for generator in derivation.ring.generators]
    return {" ".join(map(text, key)): polynomial_text(c, names) for key, c in derivation.terms().items()}


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("A[2] A[1]", {"A[1] A[2]": "-1"}),
        ("B[1] N[1] A[3] A[2]", {"A[2] A[3] B[1] N[1]": "-1"}),
        ("A[1] N[2] A[1]", {}),
        ("A[1] A[2] + A[2] A[1]", {}),
        ("N[1] N[1] + 2 N[1]^2", {"N[1] N[1]": "3"}),
        ("Skew[2,1] + Skew[3,3]", {"Skew[1,2]": "-1"}),
        ("Ring[{b, -2c, a}] + Ring[{a, b, c/3}]", {"Ring[{a,b,c}]": "-5/3"}),
        ("Word[1,{P,Q}] A[1] + Word[1,{P,P}] A[1]", {"A[1] Word[1,{P,P}]": "1", "A[1] Word[1,{P,Q}]": "-1"}),
        ("(k+q).(k-q) m", {"": "k.k*m - q.q*m"}),
    ],
)
def test_terms_are_sorted_with_their_signs_and_collected(term, expected):
    assert normal(term) == expected


def test_the_sign_of_a_reordering_is_in_the_step():
    rule = "rule pair\n  A[x_] B[x_] -> N[x]"
    assert normal("A[1] A[2] B[1]", rule) == {"A[2] N[1]": "-1"}
    (step,) = [step for step in derive("A[1] A[2] B[1]", rule)[1] if step.kind == "rule"]
    assert (step.change.rule.name, list(step.signs), step.change.after[0].scalars[0][0]) == ("pair", [-1], 1)


def test_a_new_odd_factor_is_sorted_in_and_cannot_stand_twice():
    assert normal("A[2] B[1]", "rule lower\n  B[x_] -> A[x]") == {"A[1] A[2]": "-1"}
    assert normal("A[1] B[1]", "rule lower\n  B[x_] -> A[x]") == {}


@pytest.mark.parametrize(("word", "sign"), [("P", "-1"), ("Q", "1"), ("P,Q,P", "1")])
def test_operators_that_pass_each_other_give_their_sign(word, sign):
    rule = "rule last\n  Word[x_, {d_, W___}] Same[x_, x_] -> Word[x, {W, d}]"
    assert normal(f"Word[1,{{P,{word}}}] Same[1,1]", rule) == {f"Word[1,{{{word},P}}]": sign}


def test_dummy_names_are_renamed_so_that_equal_terms_meet():
    assert normal("T[a,1] T[a,2] T[c,3] + T[b,1] T[b,2] T[c,3]") == {"T[c,3] T[α,1] T[α,2]": "2"}
    assert normal("T[a,1] T[b,2] T[b,3] T[a,4] - T[b,1] T[a,2] T[a,3] T[b,4]") == {}


def test_fresh_names_avoid_the_term():
    rule = "rule split\n  N[x_] -> T[c, x] T[c, 0]\n  if fresh(c)"
    assert normal("N[1] T[α,2]", rule) == {"T[α,2] T[β,1] T[β,0]": "1"}


def test_a_rule_that_binds_a_name_takes_all_factors_there():
    rule = "rule identify\n  Sum[x_] Same[x_, y_] rest___ -> rest[x := y]\nrule alone\n  Sum[x_] -> 7"
    assert normal("Sum[3] Same[1,3] A[3] A[2] Skew[3,2]", rule) == {"A[1] A[2] Skew[1,2]": "1"}
    assert normal("Sum[3] N[3]", rule) == {"N[3] Sum[3]": "1"}
    assert normal("Sum[3] N[3]", rule + "\nrule drop\n  N[x_] -> 1") == {"": "7"}


def test_sums_run_over_repeated_factors():
    rule = "rule star\n  Sum[x_] Edge[x_, y_, p_]... -> sum(p.p N[y]) + pairs(Skew[y, y2])"
    expected = {"N[2]": "k.k", "N[3]": "q.q", "Skew[2,3]": "1"}
    assert normal("Sum[1] Edge[1,2,k] Edge[1,3,q]", rule) == expected
    assert list(normal("Sum[1] Edge[1,2,k] N[1]", rule)) == ["Edge[1,2,k] N[1] Sum[1]"]


def test_vectors_in_a_pattern_are_compared_by_arithmetic():
    rule = "rule opposite\n  Edge[x_, y_, p_] Edge[y_, x_, -p] -> p.p"
    assert normal("Edge[1,2,k-q] Edge[2,1,q-k]", rule) == {"": "k.k - 2*k.q + q.q"}
    assert list(normal("Edge[1,2,k] Edge[2,1,k]", rule)) == ["Edge[1,2,k] Edge[2,1,k]"]


def test_equal_work_is_one_lemma():
    rules = "phase rounds\nrule one\n  Ring[{}] -> 2\nrule peel\n  Ring[{a_, R___}] -> pick(b, R, a.b Ring[{R}])"
    derivation, made = derive("Ring[{a,b,c,d}] N[1] + Ring[{b,c,d,a}] N[2]", rules)
    assert len([s for s in made if s.kind == "lemma" and len(s.change.before[0]) == 5]) == 1
    assert len([s for s in made if s.kind == "cite" and len(s.change.before[0]) == 5]) == 2
    assert set(normal("Ring[{a,b,c,d}]", rules).values()) == {"2*a.b*c.d - 2*a.c*b.d + 2*a.d*b.c"}
    derivation.require_normal_form()


def padded(term, count=31):
    """With enough further terms to make the sum crowded."""
    return " + ".join([term, *(f"Skew[{k},0]" for k in range(1, count))])


def unpadded(terms):
    return {factors: c for factors, c in terms.items() if not factors.startswith("Skew")}


def stages_of(term, rules):
    return [step.name for step in derive(term, rules)[1] if step.kind == "stage"]


def test_a_shortcut_is_taken_only_in_a_crowded_sum():
    rules = "stage third = crowded(shortcuts)\nrule short in shortcuts\n  N[x_] -> 7"
    assert "N[1]" in normal(padded("N[1]", 30), rules)
    assert "third" not in stages_of(padded("N[1]", 30), rules)
    assert normal(padded("N[1]"), rules)[""] == "7"


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("Sum[3] Sum[4] Edge[4,3,k] A[3] A[4]", {}),
        ("Sum[2] Sum[1] Edge[2,1,k] A[2] A[1]", {"A[x1] A[x2] Edge[x2,x1,k] Sum[x1] Sum[x2]": "-2"}),
    ],
)
def test_terms_that_differ_in_bound_names_meet_with_their_signs(second, expected):
    found = normal(padded(f"Sum[1] Sum[2] Edge[1,2,k] A[1] A[2] + {second}"), "stage third = relabel(bound)")
    assert unpadded(found) == expected


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("Sum[1] N[1] N[3] + Sum[2] N[2] N[4]", ["N[3] N[x1] Sum[x1]", "N[4] N[x1] Sum[x1]"]),
        ("Sum[1] Edge[1,1,k] + Sum[2] Edge[2,1,k]", ["Edge[x1,1,k] Sum[x1]", "Edge[x1,x1,k] Sum[x1]"]),
        ("Sum[1] Edge[1,x1,k]", ["Edge[1,x1,k] Sum[1]"]),
    ],
)
def test_a_free_name_is_neither_renamed_nor_captured(terms, expected):
    assert unpadded(normal(padded(terms), "stage third = relabel(bound)")) == dict.fromkeys(expected, "1")


ASIDE = """sort wire paired
head Knot[wire, wire]
head Tip[site, wire] final
stage aside = during(first) repeat(early)
rule untie in rounds
  Knot[m_, n_] -> Tip[x, m] Tip[x, n] B[0] A[0]
  if fresh(x)
rule seen in early
  B[0] A[0] -> 2
"""


@pytest.mark.parametrize(
    ("term", "crowded", "coefficient"),
    [
        ("Knot[a,b] Tip[1,a] Tip[2,b] Edge[1,2,k] Knot[c,d] Tip[3,c] Tip[4,d]", True, "-2"),
        ("Knot[a,b] Tip[1,a] Tip[2,b] Edge[1,2,k] Knot[c,d] Tip[3,c] Tip[4,d]", False, None),
        ("Knot[a,b] Tip[1,a] Tip[2,b] Knot[c,d] Tip[3,c] Tip[4,d]", True, None),
        ("Knot[a,b] Tip[1,a] Tip[2,b] Edge[1,2,k]", True, "-1"),
    ],
)
def test_a_stage_runs_between_rounds_once_a_loop_is_closed_and_not_after_the_last(term, crowded, coefficient):
    """Two knots make A[0] twice, which is 0 unless the first has been removed in between."""
    found = unpadded(normal(padded(term) if crowded else term, ASIDE))
    assert list(found.values()) == [coefficient] * bool(coefficient)


@pytest.mark.parametrize(
    ("choice", "doubled"),
    [
        ("only(N, Sum)", ["N[1]", "N[2] Sum[2] Sum[3]"]),
        ("holding(A)", ["A[1] N[1] Sum[1]"]),
        ("binding(2)", ["N[2] Sum[2] Sum[3]"]),
        ("binding(1) only(N, Sum)", ["N[2] Sum[2] Sum[3]"]),
        ("binding(3)", []),
    ],
)
def test_a_stage_passes_over_terms(choice, doubled):
    terms = ["N[1]", "A[1] N[1] Sum[1]", "N[2] Sum[2] Sum[3]"]
    rules = f"stage third = {choice} repeat(mark)\nrule there in mark\n  N[x_] -> 2 Same[x, x]\n"
    assert ("third" in stages_of(" + ".join(terms), rules)) == bool(doubled)
    rules += "stage fourth = repeat(unmark)\nrule back in unmark\n  Same[x_, x_] -> N[x]"
    assert normal(" + ".join(terms), rules) == {term: "2" if term in doubled else "1" for term in terms}


@pytest.mark.parametrize(
    ("body", "message"),
    [("during(frist)", "Did you mean first"), ("only(N, Eddge)", "Did you mean Edge"), ("holding(Ringg)", "Ring")],
)
def test_a_stage_that_names_nothing_is_refused(body, message):
    with pytest.raises(InputError, match=f"(?s)^algebra:.*{message}"):
        derive("1", f"stage third = {body} repeat(main)")


@pytest.mark.parametrize(
    ("term", "expected"),
    [("Sum[1] Edge[1,2,k] Edge[1,3,q] N[4]", {"Edge[2,2,k] Edge[3,3,q] N[4]": "3"}), ("Sum[1]", {"": "3"})],
)
def test_a_right_side_multiplies_over_what_was_repeated(term, expected):
    assert normal(term, "rule loops\n  Sum[x_] Edge[x_, y_, p_]... -> 3 Edge[y, y, p]...") == expected


def test_a_derivation_without_a_record_makes_the_same_steps_and_can_be_stopped():
    term, rule = " ".join(f"N[{k}]" for k in range(1, 14)), "rule two\n  N[x_] -> Skew[x, 0] + Same[x, 0]"
    recorded, made = derive(term, rule)
    silent, looks = Derivation(recorded.table.planner, recorded.start, Budget()), []
    silent.rewriter.recording, silent.rewriter.look = False, lambda: looks.append(silent.rewriter.steps)
    assert {event.kind for event in silent.run()} == {"stage"}
    assert silent.terms() == recorded.terms()
    assert silent.rewriter.steps == sum(step.kind != "stage" for step in made)
    assert len(looks) == 2


def test_rules_on_scalars_reach_into_coefficients():
    rule = "symbol m\nassume shell in scalars\n  q.q -> m^2"
    assert normal("((k+q).(k+q))^2 N[1] - 4 (k.q)^2 N[1] - k.k (k.k + 4 k.q + 2 q.q) N[1]", rule) == {
        "N[1]": "4*k.q*m^2 + m^4"
    }


def test_a_stuck_term_is_shown():
    with pytest.raises(Stuck, match=r"no rule removes Sum from the term\s+N\[1\] Sum\[1\]"):
        derive("Sum[1] N[1]")[0].require_normal_form()


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ("rule up\n  N[x_] -> Skew[x, 0]\nrule down\n  Skew[x_, 0] -> 2 N[x]", "same term: (up, down|down, up)"),
        ("rule grow\n  N[x_] -> N[x] Skew[x, 0]", "still at work.*grow"),
        ("rule fork\n  N[x_] -> N[x] + Skew[x, 0]", "fork"),
        ("rule again in rounds\n  N[x_] -> N[x]", "no progress: again"),
        ("rule spin in rounds\n  Ring[{R___}] -> 2 Ring[{R}]", "normal form: spin"),
        ("rule more in scalars\n  k.k -> 2 k.k", "normal form: more"),
    ],
)
def test_a_loop_is_stopped_and_named(rules, named):
    with pytest.raises(Cycling, match=named):
        derive("k.k N[1] Ring[{k}]", rules)


def test_under_least_a_rule_sees_a_cyclic_string_only_as_it_is_stored():
    rule = "rule twice\n  Ring[{a_, a_, R___}] -> Ring[{R}]"
    assert normal("Ring[{a,b,b,c}]", rule) == {"Ring[{a,c}]": "1"}
    assert normal("Ring[{a,b,b,c}]", "phase main least\n" + rule) == {"Ring[{a,b,b,c}]": "1"}
    assert normal("Ring[{a,a,b,c}]", "phase main least\n" + rule) == {"Ring[{b,c}]": "1"}


@pytest.mark.parametrize("rule", ["Edge[x_, y_, p_] -> Edge[x, y, 3 p]", "Ring[{R___}] -> Ring[{R, R}]"])
def test_a_growing_factor_is_stopped(rule):
    with pytest.raises(LimitError, match="the rule swell makes a factor grow"):
        derive("Edge[1,2,k] Ring[{k}]", f"rule swell\n  {rule}")


def test_too_many_forms_are_refused_at_the_declaration():
    line = ALGEBRA.count("\n") + 1
    with pytest.raises(InputError, match=f"(?s)^algebra:{line}:1: .*limit of 5040"):
        derive("Wide[1,2,3,4,5,6,7,8]", f"head Wide[{', '.join(['site'] * 8)}] symmetric")


@pytest.mark.parametrize("budget", [Budget(steps=5), Budget(terms=5)])
def test_the_budget_holds(budget):
    with pytest.raises(OverBudget, match="limit of 5"):
        derive("N[1] N[2] N[3]", "rule two\n  N[x_] -> Skew[x, 0] + Same[x, 0]", budget)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("N[x_] -> N[y]", "unbound variable y"),
        ("N[x_] -> Nn[x]", "unknown head 'Nn'.*Did you mean N"),
        ("N[x_] -> A[x]", "differ in parity"),
        ("N[x_, y_] -> 1", "wrong number of arguments.*N\\[site\\]"),
        ("N[x_] -> 1 if before(x, z)", "unbound variable z"),
        ("N[x_] -> 1 if befor(x, x)", "unknown condition.*before"),
        ("T[c_, x_] -> A[x]", "the colour c is left open"),
        ("T[c_, x_] -> T[c, x] T[c, 0] T[c, x]", "the colour c is used 3 times"),
        ("Edge[x_, y_, x_] -> 1", "stands where the sort vector"),
        ("Edge[x_, y_, 2 p_] -> 1", "does not fix p"),
        ("Word[x_, {W___}] -> N[x]", "must hold W exactly once"),
        ("Ring[{R___}] Ring[{R___}] -> 1", "only once"),
        ("N[x_] + A[x_] -> 1", "product of factors"),
        ("N[x_] rest___ -> rest", "binds a name"),
        ("Sum[x_] rest___ -> N[x]", "ends in rest"),
        ("Sum[x_] Edge[x_, y_, p_]... -> N[y]", "inside sum"),
        ("N[x_] -> N[x]...", "needs a `...` on the left side"),
        ("Sum[x_] Edge[x_, y_, p_]... -> sum(N[y]...)", "cannot stand inside a sum"),
        ("Sum[x_] Edge[x_, y_, p_]... -> A[y]...", "only factors that commute"),
        ("N[x_] -> (1", "bracket is not closed"),
        ("N[x_] -> 1/0", "other than 0"),
        ("a_.a_ -> 0", "cannot act in the phase 'main'"),
        ("N[x_] -> __import__('os')", "unexpected"),
    ],
)
def test_a_faulty_rule_is_refused_with_file_line_and_cause(body, message):
    line = ALGEBRA.count("\n") + 1
    with pytest.raises(InputError, match=f"(?s)^algebra:({line}|{line + 1}):\\d+: .*{message}"):
        derive("1", f"rule faulty\n  {body}")


def test_the_engine_imports_no_physics():
    code = (
        "import sys, thetadiag_rewrite.running.steps, thetadiag_rewrite.running.derivation;"
        "sys.exit('thetadiag' in sys.modules or 'sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
