"""Superdiagrams and terms, from scene to figure."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from thetadiag._diagram.model import Elements, Graph
from thetadiag._printing import typeset, words
from thetadiag._printing.maths import GAP, Maths, mark
from thetadiag._results import require_format
from thetadiag_rewrite.errors import LimitError
from thetadiag_rewrite.terms.factors import vector_atom

from .figure import figure_of
from .layout import Places, superdiagram_positions
from .scene import Scene, superdiagram
from .shapes import Figure
from .svg import svg_of
from .tikz import STYLES, tikz_of

_STYLES = ("svg", "tikz")
_SCALES = (1, 1.15, 1.35, 1.6)
_MOST_CROWDED = 30_000


def diagram_figure(
    graph: Graph, elements: Elements, names: Sequence[Maths] = (), dotted: Container[int] = ()
) -> Figure:
    """`names` has the name of a field for each of `graph.lines`, and `dotted` the positions of further ghost lines."""
    # The search for room takes a time that grows with this product.
    if len(graph.lines) * sum(len(line.momentum) for line in graph.lines) > _MOST_CROWDED:
        raise LimitError(f"the lines of a picture, times the names on them, are past the limit of {_MOST_CROWDED}")
    scene = superdiagram(graph, elements)
    for k, (line, link) in enumerate(zip(graph.lines, scene.links, strict=True)):
        if names:
            parts = [part for part in (names[k], typeset.vector(vector_atom(line.momentum))) if part]
            (stretch,) = link.stretches
            link = link._replace(stretches=[stretch._replace(label=words.listed(parts, [mark(","), GAP]))])
        scene.links[k] = link._replace(style="dotted") if k in dotted else link
    return _roomy(scene, superdiagram_positions(scene))


def term_figure(scene: Scene, places: Places, fixed: bool = False) -> Figure | None:
    """None if the term has nothing to draw. A `fixed` picture keeps its scale, as the next step's lies over it."""
    if not scene.markers:
        return None
    return figure_of(scene, places.locate(scene), insist=True) if fixed else _roomy(scene, places.locate(scene))


def _roomy(scene: Scene, positions: Mapping[str, complex]) -> Figure:
    """Spread the dots until every label has room. Failing that, the best scale will do, with some labels moved out."""

    def scaled(scale: float) -> dict[str, complex]:
        return {name: z * scale for name, z in positions.items()}

    misplaced: dict[float, int] = {}
    for scale in _SCALES:
        figure = figure_of(scene, scaled(scale))
        if not figure.misplaced:
            return figure
        misplaced[scale] = figure.misplaced
    return figure_of(scene, scaled(min(reversed(misplaced), key=misplaced.__getitem__)), insist=True)


def draw(graph: Graph, elements: Elements, name: str, style: str) -> str:
    require_format(style, _STYLES)
    figure = diagram_figure(graph, elements)
    if style == "svg":
        return svg_of(figure, name or "A superdiagram")
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{STYLES}{tikz_of(figure)}\n"
