"""A figure as SVG. Shapes take the colour of the text around them, so that a page can highlight some."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from thetadiag._printing.ascii import BAR
from thetadiag._printing.maths import Symbol
from thetadiag._support.text import printable

from .labels import FONT, width
from .shapes import Circle, Curve, Figure, Label, Polygon, Shape, Stroke, decimal

_ZOOM = 1.75
"""Pixels to a point."""
_FILLED = 0.96
_ATTRIBUTES = (
    'fill="none" stroke-width=".8" stroke-linejoin="round" text-anchor="middle" '
    f"font-size=\"{decimal(FONT * 1.08)}\" font-family=\"'Times New Roman','Liberation Serif',Times,serif\""
)
_INK = 'stroke="currentColor"'
_STYLES = {
    "dashed": ' stroke-dasharray="3 2.2"',
    "dotted": ' stroke-dasharray=".1 2.2" stroke-linecap="round" stroke-width="1.2"',
    "double": ' stroke-width="2.8"',
    "thin": ' stroke-width=".45"',
}
_FILLS = {
    "black": "currentColor",
    "arrow": "currentColor",
    "white": "#fff",
    "grey": "#999",
    "band": "#ebebeb",
    "none": "none",
}


def frame(low: complex, high: complex) -> str:
    """The attributes of a picture that shows this box."""
    size = high - low
    box = " ".join(map(decimal, (low.real, -high.imag, size.real, size.imag)))
    zoomed = f'width="{decimal(size.real * _ZOOM)}" height="{decimal(size.imag * _ZOOM)}"'
    return f'role="img" {zoomed} viewBox="{box}" {_ATTRIBUTES}'


def svg_of(figure: Figure, title: str = "") -> str:
    """With a title it is a file of its own, black on white."""
    attributes, parts = frame(figure.low, figure.high), [element(shape) for shape, _ in figure.shapes]
    if not title:
        return f"<svg {attributes}>{''.join(parts)}</svg>"
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {attributes} color="#000">'
    corner = f'x="{decimal(figure.low.real)}" y="{decimal(-figure.high.imag)}"'
    paper = f'<rect {corner} width="100%" height="100%" fill="#fff"/>'
    return "\n".join([head, f"<title>{markup(title)}</title>", paper, *parts, "</svg>\n"])


def markup(text: str) -> str:
    """Text that stays text. XML has no place for control characters."""
    return escape(printable(text))


def element(shape: Shape) -> str:
    match shape:
        case Stroke(curve, "band"):
            return f'<path d="{_path(curve)}" stroke="#ebebeb" stroke-width="14" stroke-linecap="round"/>'
        case Stroke(curve, "wavy" | "gaugino"):
            return f'<path d="{_wave(curve)}{_path(curve) if shape.style == "gaugino" else ""}" {_INK}/>'
        case Stroke(curve, style):
            core = f'<path d="{_path(curve)}" stroke="#fff" stroke-width="1.4"/>' if style == "double" else ""
            return f'<path d="{_path(curve)}" {_INK}{_STYLES.get(style, "")}/>{core}'
        case Polygon(corners, fill):
            edge = f" {_INK}" if fill != "arrow" else ""
            return f'<path d="M{" ".join(map(_point, corners))}Z" fill="{_FILLS[fill]}"{edge}/>'
        case Circle(centre, radius, fill):
            place = f'cx="{decimal(centre.real)}" cy="{decimal(-centre.imag)}" r="{decimal(radius)}"'
            return f'<circle {place} fill="{_FILLS[fill]}" {_INK}/>'
        case Label(centre, maths, kind):
            place = f'x="{decimal(centre.real)}" y="{decimal(FONT * 0.3 - centre.imag)}"'
            pale = ' opacity=".65"' if kind == "name" else ""
            # The reader's font is unknown, so the text is fitted to the room that it was given.
            fitted = f' textLength="{decimal(_FILLED * width(maths))}" lengthAdjust="spacingAndGlyphs"'
            fitted = fitted if width(maths) > FONT else ""
            return f'<text {place} fill="currentColor"{pale}{fitted}>{_text(maths)}</text>'
    raise AssertionError(shape)


def _point(z: complex) -> str:
    return f"{decimal(z.real)},{decimal(-z.imag)}"


def _path(curve: Curve) -> str:
    """An arc is drawn in thirds, as it may be a whole circle."""
    if not curve.curvature:
        return f"M{_point(curve.start)} {_point(curve.at(curve.length))}"
    radius = decimal(1 / abs(curve.curvature))
    thirds = (_point(curve.at(curve.length * k / 3)) for k in (1, 2, 3))
    return f"M{_point(curve.start)}" + "".join(f"A{radius},{radius} 0 0 {int(curve.curvature < 0)} {z}" for z in thirds)


def _wave(curve: Curve) -> str:
    count = max(2, round(curve.length / 3.6))
    step, path = curve.length / count, f"M{_point(curve.start)}"
    for k in range(count):
        middle = (k + 0.5) * step
        crest = curve.at(middle) + curve.way(middle) * 3.6j * (-1) ** k
        path += f"Q{_point(crest)} {_point(curve.at((k + 1) * step))}"
    return path


def _runs(maths: Sequence[Symbol], rise: float, size: float) -> list[tuple[str, bool, float, float]]:
    """Each symbol's text, whether it is italic, its height and its size."""
    runs = []
    for symbol in maths:
        text, kind, accent, sub, sup, _ = symbol
        spaced = "\u2009" if kind == "gap" else f"\u200a{text}\u200a" if kind == "operator" else text
        runs.append((spaced + accent, kind == "variable", rise, size))
        runs += _runs(symbol.primes, rise, size) + _runs(sub, rise - 2 * size, size * 0.72)
        runs += _runs(sup[len(symbol.primes) :], rise + 3.2 * size, size * 0.72)
    return runs


def _text(maths: Sequence[Symbol]) -> str:
    spans, height = "", 0.0
    for text, italic, rise, size in _runs(maths, 0, 1):
        style = ' font-style="italic"' if italic else ""
        if size < 1:
            style += f' font-size="{round(100 * size)}%"'
        if text.endswith(BAR):
            text, style = text.removesuffix(BAR), style + ' text-decoration="overline"'
        if rise != height:
            style += f' dy="{decimal(height - rise)}"'
        spans, height = spans + (f"<tspan{style}>{escape(text)}</tspan>" if style else escape(text)), rise
    return spans
