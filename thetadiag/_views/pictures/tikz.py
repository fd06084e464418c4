"""A figure as a TikZ picture, in named styles that an author can change."""

from __future__ import annotations

from math import degrees, pi

from thetadiag._printing.maths import latex

from .shapes import Circle, Curve, Figure, Label, Polygon, Shape, Stroke, decimal

STYLES = r"""\usetikzlibrary{decorations.pathmorphing}
\tikzset{theta picture/.style={x=1pt, y=1pt, line width=.6pt, line join=round,
    baseline={([yshift=-.6ex]current bounding box.center)}},
  theta solid/.style={}, theta dashed/.style={dash pattern=on 3pt off 2pt}, theta thin/.style={line width=.35pt},
  theta dotted/.style={line width=1pt, line cap=round, dash pattern=on 0pt off 2.2pt},
  theta double/.style={double, double distance=1.4pt}, theta band/.style={black!8, line width=14pt, line cap=round},
  theta wavy/.style={decorate, decoration={snake, amplitude=1.7pt, segment length=7pt}},
  theta momentum/.style={inner sep=0pt, font=\fontsize{8}{9}\selectfont, execute at begin node={\medmuskip=1.5mu}},
  theta name/.style={theta momentum, black!65}}
"""
_FILLS = {"black": "fill", "white": "fill=white", "grey": "fill=black!40", "band": "fill=black!8", "none": "fill=none"}


def tikz_of(figure: Figure) -> str:
    box = rf"\useasboundingbox {_point(figure.low)} rectangle {_point(figure.high)};"
    commands = [_command(shape) for shape, _ in figure.shapes]
    return "\n".join([r"\begin{tikzpicture}[theta picture]", box, *commands, r"\end{tikzpicture}"])


def _point(z: complex) -> str:
    return f"({decimal(z.real)},{decimal(z.imag)})"


def _path(curve: Curve) -> str:
    if not curve.curvature:
        return f"{_point(curve.start)} -- {_point(curve.at(curve.length))}"
    first = curve.heading - (pi / 2 if curve.curvature > 0 else -pi / 2)
    angles = [decimal(degrees(angle)) for angle in (first, first + curve.curvature * curve.length)]
    return f"{_point(curve.start)} arc ({angles[0]}:{angles[1]}:{decimal(1 / abs(curve.curvature))})"


def _command(shape: Shape) -> str:
    match shape:
        case Stroke(curve, "gaugino"):
            return rf"\draw[theta wavy] {_path(curve)}; \draw[theta solid] {_path(curve)};"
        case Stroke(curve, style):
            return rf"\draw[theta {style}] {_path(curve)};"
        case Polygon(corners, fill):
            start = r"\fill" if fill == "arrow" else rf"\draw[{_FILLS[fill]}]"
            return f"{start} {' -- '.join(map(_point, corners))} -- cycle;"
        case Circle(centre, radius, fill):
            return rf"\draw[{_FILLS[fill]}] {_point(centre)} circle ({decimal(radius)});"
        case Label(centre, maths, kind):
            return rf"\node[theta {kind}] at {_point(centre)} {{${latex(maths)}$}};"
    raise AssertionError(shape)
