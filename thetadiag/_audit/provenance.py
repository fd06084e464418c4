"""Tell what in some rule files is not as thetadiag ships it. What a file says of itself does not count."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property, lru_cache

from thetadiag._theory.catalogue import Catalogue, Files, catalogue, gather, installed, shipped_names
from thetadiag_rewrite.errors import Error, Source
from thetadiag_rewrite.language.rule import Compound, Rule, heads_of
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.language.syntax import declarations

from . import released

_WORD = re.compile(r"[^\W\d]\w*")

Content = Callable[[str, Catalogue], object]
"""All that a book declares under a name, in a form that compares between books. None if it declares nothing."""


class Provenance:
    def __init__(self, loaded: Catalogue) -> None:
        self.loaded = loaded
        self.authentic = tuple(file for file in loaded.files if file == installed(file) or released.holds(file))
        """The files that are, to the letter, what this release or an earlier one ships."""
        self._is_shipped = cache(self._agrees_with_shipped)

    def is_shipped_head(self, name: str) -> bool:
        """Only such a head has the meaning that goes with its name."""
        return self._is_shipped(_head, name)

    def is_foreign_head(self, name: str) -> bool:
        """One that neither thetadiag nor the definition of an element gives a meaning."""
        return name not in self.loaded.elements and not self.is_shipped_head(name)

    def is_shipped_rule(self, name: str) -> bool:
        return self._is_shipped(_rule, name)

    def false_notation(self) -> list[str]:
        """The heads and sorts that have a fixed meaning, and that the files declare in another way."""
        signature = self.loaded.signature
        heads = [name for name in sorted(released.HEADS & signature.heads.keys()) if not self.is_shipped_head(name)]
        sorts = [name for name in sorted(released.SORTS & signature.sorts.keys()) if not self._is_shipped(_sort, name)]
        return [*(f"the sort {name}" for name in sorts), *(f"the head {name}" for name in heads)]

    def unreadable_heads(self) -> list[str]:
        """Those of a fixed meaning that even have another parity, or other arguments."""
        declared = sorted(released.HEADS & self.loaded.signature.heads.keys())
        return [name for name in declared if not self._is_shipped(_grammar, name)]

    def heads_behind(self, heads: Iterable[str]) -> list[str]:
        """These heads, and all that the definitions of the elements among them use."""
        found = list(dict.fromkeys(heads))
        for name in found:
            if name in self.loaded.elements:
                found += sorted(heads_of(self.loaded.rules[name].replacement) - {*found})
        return found

    def foreign_abbreviations(self, texts: Iterable[str]) -> list[str]:
        """Those that the texts use, themselves or through others."""
        macros = self.loaded.macros
        found = list(dict.fromkeys(word for text in texts for word in _WORD.findall(text) if word in macros))
        for name in found:
            found += sorted({tree.text for tree in macros[name].body.walk()} & macros.keys() - {*found})
        return [name for name in found if not self._is_shipped(_abbreviation, name)]

    def declarations(self, names: Collection[str]) -> list[str]:
        """The text that declares these elements, assumptions, heads and abbreviations, and the constants in them."""
        own = [Source(file.name, file.text) for file in self.loaded.files if file not in self.authentic]

        def declared(keywords: Iterable[str], wanted: Container[str]) -> list[str]:
            found = (d for source in own for keyword in keywords for d in declarations(source, keyword))
            return [d.text for d in found if d.words[0].text in wanted]

        rules = [self.loaded.rules.get(name) for name in names]
        texts = declared(("head", "operator", "let"), names)
        texts += [rule.text for rule in rules if rule and rule.kind in ("definition", "assume")]
        return declared(["constant"], set(_WORD.findall(" ".join(texts)))) + texts

    def _agrees_with_shipped(self, content: Content, name: str) -> bool:
        own = content(name, self.loaded)
        books = self._books(name if content is _rule else "")
        alike = self.authentic == self.loaded.files or any(own == content(name, book) for book in books)
        return own is not None and alike

    def _books(self, word: str) -> Iterator[Catalogue]:
        """Books of shipped files alone that hold the word, the likeliest first. Files that clash make none."""
        for files in self._selections:
            if any(word in file.text for file in files):
                with suppress(Error):
                    yield catalogue(files)

    @cached_property
    def _selections(self) -> list[Files]:
        namesakes = tuple(filter(None, map(installed, self.loaded.files)))
        return list(dict.fromkeys([self.authentic, namesakes, gather(shipped_names())]))


@lru_cache(maxsize=8)
def provenance_of(loaded: Catalogue) -> Provenance:
    """One for all the derivations by these rules."""
    return Provenance(loaded)


def heads_in(rule: Rule) -> set[str]:
    return heads_of(Compound("add", (*rule.pattern, rule.repeated, rule.replacement)))


def _member(tag: str, signature: Signature) -> str:
    """What a tag stands for. The tags themselves differ from book to book."""
    if tag in signature.constants:
        return f"<{signature.constants[tag]}>"
    names = [name for name, tags in signature.sorts.items() if set(tags) - set(signature.constants) == {tag}]
    marks = [tag in tags for tags in (signature.primed, signature.paired, signature.dummy)]
    return f"<{names[:1]} {marks}>"


@lru_cache(maxsize=16)
def _members(signature: Signature) -> dict[int, str]:
    return {ord(tag): _member(tag, signature) for tag in "".join(signature.sorts.values()) if not tag.isascii()}


def _spelt(declared: object, signature: Signature) -> str:
    return repr(declared).translate(_members(signature))


def _sort(name: str, book: Catalogue) -> object:
    tags = book.signature.sorts.get(name)
    return tags and _member(tags[0], book.signature)


def _head(name: str, book: Catalogue) -> object:
    head = book.signature.heads.get(name)
    if head is None or name in book.elements:
        return None
    return _spelt(head._replace(statement="", attributes=frozenset()), book.signature), head.attributes


def _grammar(name: str, book: Catalogue) -> object:
    head = book.signature.heads.get(name)
    return head and ("odd" in head.attributes, [(slot.sort, slot.many) for slot in head.slots])


def _rule(name: str, book: Catalogue) -> object:
    """A rule as it is compiled, so that a changed abbreviation or field shows, and a changed comment does not."""
    rule = book.rules.get(name)
    if rule is None:
        return None
    parts = {key: part for key, part in rule._asdict().items() if key not in ("statement", "phase", "text", "place")}
    return _spelt(parts, book.signature), book.elements.get(name)


def _abbreviation(name: str, book: Catalogue) -> object:
    macro = book.macros.get(name)
    return macro and (macro.parameters, [(tree.kind, tree.text, len(tree.items)) for tree in macro.body.walk()])
