"""Tell an action from an ordinary rule file, and find its declarations. The catalogue reads only those it knows."""

from __future__ import annotations

import re
from collections.abc import Iterator

from thetadiag_rewrite.errors import Place, Source
from thetadiag_rewrite.language.syntax import Declaration, Passage, declarations, split

_SIGNS = (
    r"(?:action|group|coupling|source|gauge|matter)[ \t]+\w",
    r"superpotential\s+[-+(\w](?![^\n]*(?:->|=))",
    r"action(?:[ \t]+[-+][^>]|\s[^=]*?d\^?[24](?:theta|θ))",
    r"field[ \t]+\w+[ \t][^#\n]*\b(?:in|charge|times)[ \t]+[^\s#]",
)
_START = re.compile(
    r"^(?:[a-z]+(?=[ \t]+\w)|(?:action|group|coupling|field|symbol|use|superpotential)\b)", re.MULTILINE
)
COMMENT = "A comment starts with #."


def is_action(text: str) -> bool:
    """Whether it has a declaration that only an action can have."""
    return bool(re.search(f"(?m)^(?:{'|'.join(_SIGNS)})", text))


def passages(source: Source) -> list[Passage]:
    hint = f"A declaration starts in the first column, with a keyword such as symbol, field or action. {COMMENT}"
    return list(split(source, _START, hint))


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
