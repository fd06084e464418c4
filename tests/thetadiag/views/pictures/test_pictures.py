"""Pictures: what they mean, and that they stay the same."""

import random
from itertools import combinations
from xml.etree import ElementTree

import pytest

from thetadiag import Diagram, InputError, Theory
from thetadiag._views.documents.model import Equation, Fold, Section
from thetadiag._views.pictures.drawing import diagram_figure, term_figure
from thetadiag._views.pictures.scene import Marker, superdiagram
from thetadiag._views.pictures.shapes import Circle, Stroke
from thetadiag._views.pictures.theta import _Drawing, scene_of
from thetadiag_rewrite.terms.factors import flatten


def figure_of(diagram):
    return diagram_figure(diagram._graph, diagram.theory._catalogue.elements)


def shapes(figure, kind):
    return [shape for shape, _ in figure.shapes if isinstance(shape, kind)]


@pytest.mark.parametrize("lines", [1, 2, 3, 4])
@pytest.mark.parametrize("prime", ["", "'"])
@pytest.mark.parametrize("head", ["Path", "Open"])
def test_a_path_has_the_value_of_its_picture(problem_of, value, head, prime, lines):
    """Read the picture by its legend: integrate each dot that it adds, and take each dashed line along its arrow."""
    momenta, last = "abcd"[:lines], "y" + "'" * (bool(prime) ^ lines % 2)
    text = f"{head}[x{prime},{{{','.join(momenta)}}},{last}]"
    problem = problem_of(text)
    drawing = _Drawing([flatten(problem.start[0].factors[0])], problem.catalogue.signature, {})
    (link,) = drawing.scene.links
    added = [f"u{k}" + "'" * joint.white for k, joint in enumerate(link.joints)]
    first, read = f"x{prime}", [f"Int[{dot}]" for dot in added]
    if isinstance(link.start, Marker):
        first = "t" + "'" * link.start.white
        read += [f"Int[{first}] Open[x{prime},{{}},{first}]"]
    dots = [first, *added, last]
    for k, (stretch, p) in enumerate(zip(link.stretches, momenta, strict=True)):
        black, white = dots[k : k + 2][:: stretch.arrows[0]]
        read.append(f"Dashed[{black},{white},{p}]")
    assert value(f"{drawing.scale} {' '.join(read)}") == value(text) != value("0")


@pytest.mark.parametrize(
    "text",
    [
        "EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], VP[3,4], VP[3,4], VP[3,4], VP[4,3]",
        "EVV[1,3,q], EVV[2,3,-q], GV[3], VP[3,3,k], CP[3,3,l], CP[3,3,p]",
    ],
)
def test_parallel_lines_and_tadpoles_stay_apart(text):
    lines = [stroke.curve for stroke in shapes(figure_of(Diagram(text)), Stroke) if stroke.style != "thin"]
    assert len(lines) == len(Diagram(text)._graph.lines)
    assert all(abs(a.at(a.length / 2) - b.at(b.length / 2)) > 12 for a, b in combinations(lines, 2))


def test_a_line_is_drawn_by_its_fields(write):
    rules = write("chi.rules", "use sym\nfield Chi chiral\npropagator XP[Chi i, Chibar j, p] = C[i, j, p]\n")
    lines = "EVV[1,3,q], EG[2,4,-q], GV[3], GV[4], VP[3,4], CP[3,4], GhP[3,4], GhP[4,3], MP[3,4], MPbar[3,4], XP[3,4]"
    diagram = Diagram(lines + ", EAG[3,5,0], ECSc[6,4,0]", Theory("massive", "ghosts", rules))
    links = superdiagram(diagram._graph, diagram.theory._catalogue.elements).links
    looks = {
        line.kind.name: (k.style, k.stretches[0].arrows) for line, k in zip(diagram._graph.lines, links, strict=True)
    }
    assert looks == {
        "EVV": ("wavy", ()), "VP": ("wavy", ()), "EG": ("gaugino", ()), "EAG": ("gaugino", ()),
        "ECSc": ("dashed", (1,)), "CP": ("solid", (1,)), "XP": ("solid", (1,)), "GhP": ("dotted", (1,)),
        "MP": ("solid", (1, -1)), "MPbar": ("solid", (-1, 1)),
    }  # fmt: skip
    assert ">XP:" in diagram.draw()
    assert "CP" not in diagram.draw()


def test_dots_keep_their_places_from_step_to_step(derived):
    derivation = derived("paper-Z587", steps=True)
    book, layouts, steps = derivation._view.tree.book, {}, 0
    waiting = list(derivation._view.page(folding=True).blocks)
    while waiting:
        block = waiting.pop()
        waiting += block.blocks if isinstance(block, Section | Fold) else []
        if isinstance(block, Equation) and block.context and block.context.after:
            steps, places = steps + 1, block.context.places
            for term in block.context.before, block.context.after:
                figure = term_figure(scene_of(term.factors, book.signature, book.elements), places, fixed=True)
                for shape, held in figure.shapes if figure else ():
                    if isinstance(shape, Circle) and (dots := [f[1] for f in held if f[0].startswith("Int")]):
                        assert layouts.setdefault(places, {}).setdefault(dots[0], shape.centre) == shape.centre
    assert steps > 40
    assert len(layouts) <= 1 + len(derivation._view.tree.root.children)


def test_drawing_leaves_the_users_random_numbers_alone():
    state = random.getstate()
    Diagram("EVV[1,3,q], EVV[2,4,-q], GV[3], GV[4], GV[5], GV[6], GV[7], VP[3,5], VP[5,6], VP[6,7], VP[7,4]").draw()
    assert random.getstate() == state


def test_names_stay_text_in_svg(command, hostile):
    status, text, _ = command("draw", *hostile)
    root = ElementTree.fromstring(text)
    assert status == 0
    assert {element.tag.partition("}")[2] for element in root.iter()} <= {
        "svg", "title", "rect", "path", "circle", "text", "tspan",
    }  # fmt: skip
    assert root[0].text == str(hostile[0])
    assert "v_a" in "".join(root.itertext())


def test_the_format_follows_the_name_of_the_file(command, tmp_path):
    assert command("draw", "paper-box", "-o", tmp_path / "box.tex")[0] == 0
    assert (tmp_path / "box.tex").read_text() == Diagram.example("paper-box").draw("tikz")
    with pytest.raises(InputError, match="unknown format 'png'"):
        Diagram.example("paper-box").draw("png")
