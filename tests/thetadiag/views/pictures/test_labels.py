"""Labels touch nothing, and nothing is clipped."""

from itertools import combinations

import pytest

import thetadiag
from thetadiag import Diagram
from thetadiag._printing.terminal import terminal
from thetadiag._printing.words import field
from thetadiag._views.documents.model import Equation
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.labels import half_size
from thetadiag._views.pictures.shapes import Circle, Label, Polygon, Stroke
from thetadiag._views.pictures.theta import scene_of


def labels(figure):
    return [shape for shape, _ in figure.shapes if isinstance(shape, Label)]


def ink(figure):
    """Points on all that is no label. A grey band lies behind everything."""
    for shape, _ in figure.shapes:
        if isinstance(shape, Stroke) and shape.style != "band":
            yield from shape.curve.points(2)
        elif isinstance(shape, Circle):
            yield from (shape.centre + shape.radius * way for way in (1, 1j, -1, -1j))
        elif isinstance(shape, Polygon):
            yield from shape.corners


def within(offset, half):
    return abs(offset.real) < half.real and abs(offset.imag) < half.imag


def touching(figure):
    """A gap of 3 points, a third of the font's size, keeps two labels from reading as one."""
    boxes = [(label, half_size(label.maths)) for label in labels(figure)]
    pairs = ((a, b) for (a, one), (b, two) in combinations(boxes, 2) if within(a.centre - b.centre, one + two + 3))
    return [(terminal(a.maths), terminal(b.maths)) for a, b in pairs]


def struck(figure):
    points = list(ink(figure))
    boxes = [(label, half_size(label.maths)) for label in labels(figure)]
    return [terminal(label.maths) for label, half in boxes if any(within(z - label.centre, half) for z in points)]


def clipped(figure):
    corners = [label.centre + sign * half_size(label.maths) for label in labels(figure) for sign in (1, -1)]
    centre = (figure.low + figure.high) / 2
    return [z for z in [*corners, *ink(figure)] if not within(z - centre, figure.high - centre)]


@pytest.mark.parametrize("name", sorted(thetadiag.examples()))
def test_every_picture_of_an_example_is_legible(derived, figures, name):
    superdiagram, *thetas = figures(derived(name))
    assert sum(label.kind == "momentum" for label in labels(superdiagram)) == len(Diagram.example(name)._graph.lines)
    assert thetas
    for figure in superdiagram, *thetas:
        assert (touching(figure), struck(figure), clipped(figure)) == ([], [], [])


def test_labels_stay_apart_in_the_crowded_pictures_of_single_steps(derived, blocks):
    derivation = derived("paper-vector-triangle")
    book = derivation._view.tree.book
    contexts = [block.context for block in blocks(derivation, True) if isinstance(block, Equation) and block.context]
    scenes = [(scene_of(c.before.factors, book.signature, book.elements), c.places) for c in contexts[:30:2]]
    drawn = [term_figure(scene, places, fixed=True) for scene, places in scenes if scene.markers]
    assert any(figure.misplaced for figure in drawn)
    assert all(touching(figure) == struck(figure) == clipped(figure) == [] for figure in drawn)


def test_lines_take_the_names_of_their_fields():
    diagram = Diagram.example("paper-vector-loop")
    graph, elements = diagram._graph, diagram.theory._catalogue.elements
    figure = diagram_figure(graph, elements, [[field(name)] for name in ("V", "V", "Phibar", "c")], dotted={3})
    on_lines = [terminal(label.maths) for label in labels(figure) if label.kind == "momentum"]
    assert sorted(text.partition(",")[0] for text in on_lines) == ["V", "V", "c", "Φ̄"]
    assert [shape.style for shape, _ in figure.shapes if isinstance(shape, Stroke)].count("dotted") == 1
