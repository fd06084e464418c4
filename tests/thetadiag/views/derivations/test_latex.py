"""LaTeX, through pdflatex."""

import re
import shutil
import subprocess

import pytest

from thetadiag import Diagram, Theory
from thetadiag._printing.maths import latex, latex_text
from thetadiag._printing.prose import pieces
from thetadiag._theory.catalogue import shipped_theories
from thetadiag._views.pictures.labels import width
from thetadiag._views.pictures.shapes import Label


@pytest.fixture
def compiled(tmp_path):
    """Compile a document, and give its number of pages."""
    if not (shutil.which("pdflatex") and subprocess.run(["kpsewhich", "tikz.sty"], capture_output=True).stdout):
        pytest.skip("the LaTeX tests need pdflatex with TikZ")

    def run(text):
        assert text.isascii()
        (tmp_path / "page.tex").write_text(text)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "page.tex"]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace").stdout
        written = re.search(r"Output written on page.pdf \((\d+) page", log)
        assert written, log[-1500:]
        assert "Overfull" not in log
        return int(written[1])

    return run


def document(*parts):
    return "\n".join([r"\documentclass{article}\usepackage{amsmath,tikz}\begin{document}", *parts, r"\end{document}"])


def test_the_outline_of_the_three_vector_diagram_is_a_few_pages(compiled, derived):
    assert compiled(derived("paper-three-vector").format("latex")) <= 3


def test_fragments_and_drawings_go_into_one_document(compiled, derived):
    parts = [derived("paper-gaugino", steps=True, audit=True), derived("paper-Z578", branch="1", counts=True)]
    fragments = [part.format("latex", fragment=True) for part in parts]
    assert not any(r"\begin{document}" in fragment for fragment in fragments)
    assert compiled(document(*fragments, Diagram.example("paper-box").draw("tikz"))) > 1


def test_a_fragment_fits_a_narrow_column(compiled, derived):
    fragment = derived("paper-Z578").format("latex", fragment=True)
    assert compiled(document(r"\twocolumn", fragment).replace("{article}", "{article}\\textwidth=510pt", 1)) <= 5


def test_labels_are_no_wider_in_tex_than_the_room_that_they_are_given(compiled, derived, figures):
    names = ["paper-gaugino", "paper-four-chiralinos", "paper-Z578"]
    shapes = (shape for name in names for figure in figures(derived(name)) for shape, _ in figure.shapes)
    labels = {latex(shape.maths): width(shape.maths) for shape in shapes if isinstance(shape, Label)}
    boxes = [
        rf"\setbox0\hbox{{${text}$}}\ifdim\wd0>{room + 1.5:.1f}pt\errmessage{{\the\wd0 > {room}}}\fi"
        for text, room in labels.items()
    ]
    assert len(labels) > 40
    assert compiled(document(r"x\fontsize{8}{9}\selectfont\medmuskip=1.5mu", *boxes)) == 1


def test_every_shipped_statement_is_typeset(compiled):
    statements = [rule.statement for rule in Theory(*shipped_theories()).rules.values()]
    lines = ["".join(latex_text(p) if isinstance(p, str) else f"${latex(p)}$" for p in pieces(s)) for s in statements]
    assert not [line for line in lines if "U+" in line]
    assert compiled(document(r"\raggedright", "\\par\n".join(lines))) > 0


def test_names_stay_text(compiled, command, hostile):
    status, text, _ = command("trace", *hostile, "--format", "latex", "--steps")
    assert status == 0
    assert r"\textbackslash{}input\{x\} 50\%" in text
    assert compiled(text) > 0
