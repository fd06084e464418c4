"""The shipped rules: each is true, and the check that says so can fail."""

from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from thetadiag import Limits
from thetadiag._audit.instances import Instances, Shape
from thetadiag._audit.rules import check_rule
from thetadiag._audit.tally import audit_run
from thetadiag._run.by_hand import RunByHand
from thetadiag._run.run import Problem
from thetadiag._theory.catalogue import catalogue, gather, shipped_names, shipped_theories
from thetadiag._theory.elements import ElementBook
from thetadiag_rewrite.errors import Source
from thetadiag_rewrite.language.rule import Compound, Product
from thetadiag_rewrite.terms.factors import flatten, nest

FILES = gather(shipped_names())
SHIPPED = catalogue(FILES)
IDENTITIES = [rule for rule in SHIPPED.rules.values() if rule.kind != "definition"]


def name_of(rule):
    return rule.name


@pytest.mark.parametrize("rule", IDENTITIES, ids=name_of)
def test_each_identity_holds_in_components(rule):
    check = check_rule(rule, SHIPPED, seed=1)
    assert check.verdict == "passed", str(check)
    assert rule.statement


@pytest.mark.parametrize("rule", [rule for rule in IDENTITIES if rule.kind == "rule"], ids=name_of)
def test_each_rule_fires_on_its_instances_and_the_engine_takes_them_to_an_audited_end(rule):
    """The strategy would often take another rule, or keep this one for large sums. So the first step is chosen."""
    instances = Instances(rule, SHIPPED.signature, Random(rule.name))
    drawn = filter(None, (instances.draw(Shape(plain=k % 2 == 0)) for k in range(1000)))
    fired = 0
    for binding, rest in drawn:
        factors = (*rule.left(binding), *map(nest, rest))
        if sum(len(flatten(node)) for node in factors if node.head in ("Tr", "Path", "Open", "Chain")) >= 16:
            continue
        problem = Problem(SHIPPED, Source("instance", ""), [Product(Fraction(1), factors)], None, Limits())
        start = RunByHand(problem, [])
        start.advance()
        if not start.derivation.sum:
            continue  # It is 0 by its symmetries.
        # A rule on scalars has no step by hand, since they stand in the coefficient.
        audit = audit_run(RunByHand(problem, [*start._applications(rule)][:1], finish=True))
        assert audit.ok and rule.name in audit.counts, str(audit)
        if (fired := fired + 1) == 3:
            break
    assert fired == 3


def mutants(expression):
    """The expression with its sign flipped, doubled, and with the sign of each summand flipped in turn."""
    yield from (Compound("multiply", (Fraction(n), expression)) for n in (-1, 2))
    yield from inner_mutants(expression)


def inner_mutants(expression):
    if isinstance(expression, Compound) and expression.kind != "det":
        for k, item in enumerate(expression.items):
            flipped = [Compound("multiply", (Fraction(-1), item))] * (expression.kind == "add")
            for changed in (*flipped, *inner_mutants(item)):
                yield expression._replace(items=(*expression.items[:k], changed, *expression.items[k + 1 :]))


# The last mutant of the Gram identity flips the sign of a determinant that is 0, so it is true.
@pytest.mark.parametrize("rule", [rule for rule in IDENTITIES if rule.replacement != 0], ids=name_of)
def test_every_mutant_is_caught(rule):
    changed = list(mutants(rule.replacement))[: 3 if rule.name == "gram" else None]
    verdicts = [check_rule(rule._replace(replacement=mutant), SHIPPED).verdict for mutant in changed]
    assert set(verdicts) == {"failed"}


@pytest.mark.parametrize("rule", [rule for rule in IDENTITIES if rule.conditions], ids=name_of)
def test_conditions_on_coinciding_dots_are_needed_and_tested(rule):
    """Only a condition that steers the order of work can be dropped from a true rule."""
    steering = {"gram", "schouten", "order-swap", "fierz-open"}
    steering |= {"shift-line", "shift-line-white", "shift-from-base", "shift-theta", "shift-open", "shift-path"}
    steering |= {"shift-difference"}
    verdict = check_rule(rule._replace(conditions=()), SHIPPED).verdict
    assert verdict == ("passed" if rule.name in steering else "failed")


def test_the_shipped_files_pass_the_checks_that_loading_them_skips():
    book = ElementBook()
    book.keywords["use"] = lambda _: None
    for file in FILES:
        book.load(Source(file.name, file.text))
    assert list(book.rules) == list(SHIPPED.rules)


def test_released_rule_names_stay():
    released = (Path(__file__).parent / "released_names.txt").read_text("utf-8").split()
    assert {"vl1", "vl2a", "vl2b", "vl3a", "vl3b", "vl4a", "vl4b", "vl5", "vl6"} <= set(released) <= set(SHIPPED.rules)


def test_each_shipped_theory_fits_on_a_screen():
    theories = [file.text.splitlines() for file in FILES if "/theories/" in file.name]
    assert len(theories) == len(shipped_theories()) >= 5
    assert all(len(lines) <= 30 and max(map(len, lines)) <= 120 for lines in theories)
