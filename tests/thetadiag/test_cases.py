"""Reference values, which were computed in explicit Grassmann components, and the paper's closed forms."""

import pytest
from reference import cases, has_reference_values, theories

from thetadiag import Diagram, Term, Theory

QUICK = [case for case in cases("large") if case.id != "large-gauge-3loop"]


@pytest.mark.parametrize("case", [*cases("paper", "generated", "theories", "typed"), *QUICK])
def test_the_plain_result_has_the_reference_values(case):
    result = Diagram(case["diagram"], Theory(*theories(case))).evaluate()
    assert has_reference_values(case, result.format("plain"))


def test_a_wrong_result_does_not_have_them():
    case = cases("paper")[0].values[0]
    assert has_reference_values(case, "-q.q")
    assert not has_reference_values(case, "q.q")


@pytest.mark.parametrize("case", [case for case in cases("paper") if "result" in case.values[0]])
def test_the_closed_forms_of_the_paper_hold_as_polynomials(case):
    written = case["result"].replace("chain(1,k,2)", "chain[1,{k},2']").replace("chain(1,q,2)", "chain[1,{q},2']")
    assert Diagram.example(case["name"]).evaluate().format("plain") == Term(written).finish().format("plain")


@pytest.mark.parametrize("case", cases("paper", "generated", "theories"))
def test_every_step_passes_the_audit(case):
    audit = Diagram(case["diagram"], Theory(*theories(case))).audit()
    assert (audit.failed, audit.unchecked, audit.foreign_rules) == (0, 0, ()), str(audit)
