"""Superdiagrams and terms, from scene to figure."""

from __future__ import annotations

from thetadiag._diagram.model import Elements, Graph
from thetadiag_rewrite.errors import InputError, nearest

from .figure import figure_of
from .layout import Places, superdiagram_positions
from .scene import Scene, superdiagram
from .shapes import Figure
from .svg import svg_of
from .tikz import STYLES, tikz_of

_STYLES = ("svg", "tikz")


def diagram_figure(graph: Graph, elements: Elements) -> Figure:
    scene = superdiagram(graph, elements)
    return figure_of(scene, superdiagram_positions(scene))


def term_figure(scene: Scene, places: Places) -> Figure | None:
    """None if the term has nothing to draw."""
    return figure_of(scene, places.locate(scene)) if scene.markers else None


def draw(graph: Graph, elements: Elements, name: str, style: str) -> str:
    if style not in _STYLES:
        raise InputError(f"unknown format {style!r}", hint=nearest(str(style), _STYLES) or "Choose svg or tikz.")
    figure = diagram_figure(graph, elements)
    if style == "svg":
        return svg_of(figure, name or "A superdiagram")
    return f"% Needs \\usepackage{{amsmath,tikz}}.\n{STYLES}{tikz_of(figure)}\n"
