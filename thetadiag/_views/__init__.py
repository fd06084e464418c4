"""Derivations for reading, and pictures.

steps → tree, subtotals → outline, page → blocks → text, latex, html
term  → scene → layout → figure → svg, tikz
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from thetadiag._run import Problem


def write_view(
    problem: Problem,
    stream: TextIO,
    style: str = "text",
    *,
    ascii: bool = False,
    fragment: bool = False,
    **options: Any,
) -> bool:
    """Derive a diagram or a term, and write the view that these `Options` ask for.

    A stream that cannot take Unicode gets ASCII. The answer is False if an audit was asked for and did not pass.
    """
    from .derivation import Derivation
    from .options import Options

    derivation = Derivation._of(problem, Options(**options), watched=True)
    text = derivation.format(style, ascii=ascii, fragment=fragment)
    try:
        text.encode(getattr(stream, "encoding", None) or "utf-8")
    except UnicodeError:
        text = derivation.format(style, ascii=True, fragment=fragment)
    stream.write(text)
    return derivation._tree.sound
