"""A sheet in a format. Each is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Sequence

from thetadiag._results import require_format
from thetadiag._views.documents import written

from .sheet import Sheet


def formatted(sheet: Sheet, style: str, styles: Sequence[str], fragment: bool = False) -> str:
    require_format(style, styles)
    match style:
        case "text":
            from .typed import typed_page

            return written(typed_page(sheet), style).strip("\n")
        case "latex" | "html":
            from .typeset import Typesetter

            return written(Typesetter(sheet, folding=style == "html").page(), style, fragment=fragment).rstrip("\n")
        case "json":
            from .stored import json_of

            return json_of(sheet)
    from .exports import export_of, plain_of

    return plain_of(sheet) if style == "plain" else export_of(sheet, style)
