"""Traces of earlier releases pass, whatever has since been added to the rules or rewritten in them."""

import pytest

from thetadiag import audit_trace


@pytest.mark.parametrize("name", ["gaugino", "ghosts", "massive", "term", "vanish"])
def test_what_was_shipped_then_counts_as_shipped(kept, name):
    audit = audit_trace(kept / f"released/{name}.jsonl")
    assert audit.verdict.endswith("0 failed, 0 unchecked: passed") and audit.foreign_rules == ()


@pytest.mark.parametrize(
    ("name", "caveat"),
    [
        ("shell", "the assumptions (shell)"),
        ("early", "the assumptions (early)"),
        ("lemma", "the assumptions (pair)"),
        ("mine", "the assumptions (make, use) and the definition of Mine"),
        # Its theory has names that now mean something, and declares the vector that routing then chose.
        ("names", "the definitions of measure and Tensor"),
    ],
)
def test_what_was_a_users_own_is_named(kept, name, caveat):
    assert audit_trace(kept / f"released/{name}.jsonl").verdict.endswith(f": passed, given {caveat}")


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("gaugino", "passed"),
        ("superfields", "passed"),
        # Unlike the first release, this one routed round the vector that the theory declares.
        ("names", "passed, given the definitions of measure and Tensor"),
    ],
)
def test_traces_of_the_second_release(kept, name, ending):
    audit = audit_trace(kept / f"second/{name}.jsonl")
    assert audit.verdict.endswith(f"0 failed, 0 unchecked: {ending}")
    assert set(audit.foreign_rules) <= {"measure", "Tensor"}
