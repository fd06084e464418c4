"""Tell an action from an ordinary rule file, and find its declarations. The catalogue reads only those it knows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from thetadiag_rewrite.errors import InputError, Place, Source
from thetadiag_rewrite.language.syntax import Declaration, declarations

_SIGNS = (
    r"(?:action|group|coupling)[ \t]+\w",
    r"action(?:[ \t]+[-+][^>]|\s[^=]*?d\^?[24](?:theta|θ))",
    r"field[ \t]+\w+[ \t][^#\n]*\b(?:in|charge|times)[ \t]+[^\s#]",
)
_START = re.compile(r"^(?:[a-z]+(?=[ \t]+\w)|(?:action|group|coupling|field|symbol|use)\b)", re.MULTILINE)
_STRAY = re.compile(r"^[ \t]*[^\s#]", re.MULTILINE)
COMMENT = "A comment starts with #."


class Passage(NamedTuple):
    """One declaration: from its keyword, in the first column, to the next."""

    keyword: str
    text: str
    place: Place


def is_action(text: str) -> bool:
    """Whether it has a declaration that only an action can have."""
    return bool(re.search(f"(?m)^(?:{'|'.join(_SIGNS)})", text))


def passages(source: Source) -> list[Passage]:
    starts = list(_START.finditer(source.text))
    ends = [*(start.start() for start in starts), len(source.text)]
    if stray := _STRAY.search(source.text, 0, ends[0]):
        hint = f"A declaration starts in the first column, with a keyword such as symbol, field or action. {COMMENT}"
        raise InputError("this text belongs to no declaration", Place(source, stray.end() - 1), hint)
    return [
        Passage(start[0], source.text[start.start() : end], Place(source, start.start()))
        for start, end in zip(starts, ends[1:], strict=True)
    ]


def uses(source: Source) -> Iterator[Declaration]:
    """The `use` declarations of any rule file."""
    own = is_action(source.text)
    for d in declarations(_only_uses(source) if own else source, "use"):
        extra = d.left or d.right or next((item for word in d.words for item in word.items), None)
        if extra or not d.words or (own and d.statement):
            raise d.error("`use` is followed by the names of theories only", extra, COMMENT)
        yield d._replace(place=Place(source, d.place.offset))


def _only_uses(source: Source) -> Source:
    """Each is kept in its place."""
    found = passages(source)
    texts = [each.text if each.keyword == "use" else re.sub(".", " ", each.text) for each in found]
    return Source(source.name, source.text[: found[0].place.offset] + "".join(texts))
