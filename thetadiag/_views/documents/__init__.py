"""One model of a document, for derivations and for tables of graphs, and its writers: text, latex and html."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .model import Page


def written(page: Page, style: str, *, ascii: bool = False, terms: bool = False, fragment: bool = False) -> str:
    """Each writer is imported only when it is asked for."""
    if style == "latex":
        from .latex import latex_of

        return latex_of(page, fragment)
    if style == "html":
        from .html import html_of

        return html_of(page)
    from .text import text_of

    return text_of(page, ascii, terms)
