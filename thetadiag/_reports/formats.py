"""A sheet in a format. Each is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag_rewrite.errors import InputError, nearest

from .sheet import Sheet


def formatted(sheet: Sheet, style: str, styles: Sequence[str], fragment: bool = False) -> str:
    if style not in styles:
        hint = nearest(str(style), styles) or f"The formats are {', '.join(styles)}."
        raise InputError(f"unknown format {style!r}", hint=hint)
    match style:
        case "text":
            from .text import text_of

            return text_of(sheet)
        case "json":
            from .stored import json_of

            return json_of(sheet)
        case "latex":
            from .latex import latex_of

            return latex_of(sheet, fragment)
        case "html":
            from .html import html_of

            return html_of(sheet)
    from .exports import export_of, plain_of

    return plain_of(sheet) if style == "plain" else export_of(sheet, style)
