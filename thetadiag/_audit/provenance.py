"""Tell which rules of a derivation are not the shipped ones. What a file says of itself does not count."""

from __future__ import annotations

from collections.abc import Iterable

from rewrite.errors import InputError
from rewrite.rule import Rule
from rewrite.signature import Head
from thetadiag._theory.catalogue import Catalogue, catalogue, gather, shipped_theories


def _shipped(loaded: Catalogue) -> Catalogue:
    """The installed rules; `loaded` itself where it is made of installed files alone."""
    files = gather(shipped_theories())
    return loaded if set(loaded.files) <= set(files) and loaded.files[:1] == files[:1] else catalogue(files)


def _content(rule: Rule, book: Catalogue) -> str:
    """The compiled rule, so that a changed abbreviation shows, and a changed comment does not."""
    tags = dict.fromkeys(ord(tag) for tags in book.signature.sorts.values() for tag in tags if not tag.isascii())
    parts = rule.kind, rule.pattern, rule.repeated, rule.rest, rule.substitution, rule.replacement, rule.conditions
    return repr(parts).translate(tags)


def foreign_rules(names: Iterable[str], loaded: Catalogue) -> list[str]:
    shipped = _shipped(loaded)
    return [
        name
        for name in names
        if name not in shipped.rules or _content(loaded.rules[name], loaded) != _content(shipped.rules[name], shipped)
    ]


def require_known_notation(loaded: Catalogue) -> None:
    """A head's meaning goes by its name, so its parity and its slots must be those that the name has here."""

    def essence(head: Head) -> object:
        return head.attributes & {"odd", "scalar", "final", "operator"}, [(s.sort, s.binds, s.many) for s in head.slots]

    shipped = _shipped(loaded)
    for name, head in loaded.signature.heads.items():
        known = shipped.signature.heads.get(name) if name not in shipped.elements else None
        if known and (name in loaded.elements or essence(head) != essence(known)):
            raise InputError(f"it declares the head {name} in another way than thetadiag does")
    if missing := {"black", "white", "line", "mark", "label", "undotted", "dotted"} - set(loaded.signature.sorts):
        raise InputError(f"its rules lack the sort {min(missing)}")
