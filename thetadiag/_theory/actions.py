"""Tell an action from an ordinary rule file. The catalogue cannot read one until it is turned into Feynman rules."""

from __future__ import annotations

import re

_SIGNS = (
    r"(?:action|group|coupling)[ \t]+\w",
    r"action\s[^=]*?d\^?[24](?:theta|θ)",
    r"field[ \t]+\w+[ \t][^#\n]*\b(?:in|charge|times)[ \t]+[^\s#]",
)


def is_action(text: str) -> bool:
    """Whether it has a declaration that only an action can have."""
    return bool(re.search(f"(?m)^(?:{'|'.join(_SIGNS)})", text))


def readable_part(text: str) -> str:
    """All of an ordinary file. Of an action only the `use` lines, each in its place."""
    return re.sub(r"(?m)^(?!use[ \t]).*", "", text) if is_action(text) else text
