from functools import cache

import pytest

from thetadiag import Diagram, Limits, Result, Theory
from thetadiag._run.run import Problem, Run
from thetadiag_rewrite.errors import Source


@pytest.fixture(scope="session")
def derived():
    """The derivation of an example, made once for each choice of options."""
    return cache(lambda name, **options: Diagram.example(name).derivation(**options))


@pytest.fixture(scope="session")
def problem_of():
    return lambda text: Problem.of_term(Source("<term>", text), Theory()._catalogue, Limits())


@pytest.fixture(scope="session")
def value(problem_of):
    """What `thetadiag reduce` makes of a text."""
    return lambda text: Result._of(Run(problem_of(text)).finish())


@pytest.fixture
def hostile(write):
    """A diagram whose file, names and rules hold markup of every kind."""
    statement = r"</script><script>window.hit=1</script><img src=x onerror=window.hit=1> \input{x} 50% $a_ #1 & я"
    rules = write(
        "mine.rules",
        f'use sym\nfield Chi chiral\npropagator XP[Chi i, Chibar j, p] "{statement}" = 2 C[i, j, p]\n'
        f'assume on-shell "{statement}"\n  q_in.q_in -> 0\n'.replace("assume", "vector q_in\nassume"),
    )
    text = "EVV[1,v_a,q_in], EVV[2,ж,-q_in], GV[v_a], GV[ж], XP[ж,v_a,-κ], XP[v_a,ж,q_in-κ]"
    diagram = write(r"<b>&$_%#{\x}.diagram", text)
    return diagram, "--theory", rules
