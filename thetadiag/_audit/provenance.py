"""Tell which rules of a derivation are not the shipped ones. What a file says of itself does not count."""

from __future__ import annotations

import re
from collections.abc import Iterable

from thetadiag._run.run import Problem
from thetadiag._theory.catalogue import Catalogue, catalogue, gather, shipped_theories
from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.rule import heads_of
from thetadiag_rewrite.signature import Head


def _shipped(loaded: Catalogue) -> Catalogue:
    """The installed rules; `loaded` itself where it is made of installed files alone."""
    files = gather(shipped_theories())
    return loaded if set(loaded.files) <= set(files) and loaded.files[:1] == files[:1] else catalogue(files)


def _content(name: str, book: Catalogue) -> object:
    """A rule as it is compiled, so that a changed abbreviation or field shows, and a changed comment does not."""
    if name not in book.rules:
        return None
    rule = book.rules[name]
    tags = dict.fromkeys(ord(tag) for tags in book.signature.sorts.values() for tag in tags if not tag.isascii())
    parts = rule.kind, rule.pattern, rule.repeated, rule.rest, rule.substitution, rule.replacement, rule.conditions
    return repr(parts).translate(tags), book.elements.get(name)


def _abbreviation(name: str, book: Catalogue) -> object:
    macro = book.macros.get(name)
    return macro and (macro.parameters, [(tree.kind, tree.text, len(tree.items)) for tree in macro.body.walk()])


def foreign_rules(used: Iterable[str], problem: Problem) -> list[str]:
    """Of the rules that steps used, and of all that the input's meaning rests on, those that are not shipped."""
    loaded, graph = problem.catalogue, problem.graph
    shipped = _shipped(loaded)
    written = [line.kind.name for line in graph.lines] if graph else []
    written += [node.head for product in problem.start for node in product.factors]
    names = list(dict.fromkeys([*used, *(name for name in written if name in loaded.elements)]))
    for name in names:
        names += sorted(heads_of(loaded.rules[name].replacement) & loaded.elements.keys() - {*names})
    names += [rule.name for rule in loaded.phase("")]
    macros = (
        []
        if graph
        else [w for w in dict.fromkeys(re.findall(r"[^\W\d]\w*", problem.source.text)) if w in loaded.macros]
    )
    for name in macros:
        macros += sorted({tree.text for tree in loaded.macros[name].body.walk()} & loaded.macros.keys() - {*macros})
    return [
        *(name for name in names if _content(name, loaded) != _content(name, shipped)),
        *(name for name in macros if _abbreviation(name, loaded) != _abbreviation(name, shipped)),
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
