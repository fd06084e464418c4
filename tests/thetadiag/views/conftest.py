from functools import cache

import pytest

from thetadiag import Diagram, Limits, Result, Theory
from thetadiag._run.run import Problem, Run
from thetadiag._views.documents.model import DrawnTerm, Fold, Section, Tiles
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.theta import scene_of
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


@pytest.fixture(scope="session")
def blocks():
    """All those of a derivation's page, in their order."""

    def walk(held):
        for block in held:
            yield block
            yield from walk(block.blocks if isinstance(block, Section | Fold) else ())

    return lambda derivation, folding=False: list(walk(derivation._view.page(folding).blocks))


@pytest.fixture(scope="session")
def figures(blocks):
    """The pictures that a derivation has on paper."""

    @cache
    def of(derivation):
        problem, terms = derivation._view.tree.run.problem, []
        signature, elements = problem.catalogue.signature, problem.catalogue.elements
        for block in blocks(derivation):
            terms += [(block.monomial.factors, block.places)] if isinstance(block, DrawnTerm) else []
            terms += [(tile.factors, block.places) for tile in block.tiles] if isinstance(block, Tiles) else []
        drawn = [term_figure(scene_of(factors, signature, elements), places) for factors, places in terms]
        return [diagram_figure(problem.graph, elements), *filter(None, drawn)]

    return of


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
