"""Runs that want only a value build on each other, and no other run sees that."""

import pytest

from thetadiag import Diagram, LimitError, Limits
from thetadiag._run.run import Run

BUBBLES = [
    "EVV[1,3,q] EVV[2,4,-q] V3[3] V3[4] VP[3,4,k] VP[3,4,q-k]",
    "EVV[1,4,q] EVV[2,3,-q] V3[3] V3[4] VP[3,4,k] VP[4,3,q+k]",
    "EVV[1,3,q] EVV[2,4,-q] GV[3] GV[4] CP[3,4,k] CP[4,3,k-q]",
]


def finished(text, **options):
    run = Run(Diagram(text)._problem, **options)
    return run.finish().format("plain"), run.derivation.table


def test_a_used_table_gives_the_same_values():
    values, tables = zip(*(finished(text, value_only=True) for text in BUBBLES), strict=True)
    assert tables[0] is tables[1] is tables[2]
    for text, value in zip(BUBBLES, values, strict=True):
        due, own = finished(text)
        assert value == due != "0" and own is not tables[0]


def test_a_table_is_not_used_with_other_momenta_or_after_an_error():
    _, table = finished(BUBBLES[0], value_only=True)
    assert finished(BUBBLES[0].replace("k", "l"), value_only=True)[1] is not table
    stopped = Run(Diagram(BUBBLES[0], limits=Limits(steps=50))._problem, value_only=True)
    with pytest.raises(LimitError):
        stopped.finish()
    assert finished(BUBBLES[0], value_only=True)[1] is not stopped.derivation.table
