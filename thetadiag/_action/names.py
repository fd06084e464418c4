"""The names that an action declares: each means one thing, and a symbol may have a conjugate."""

from __future__ import annotations

import re
from collections.abc import Sequence

from thetadiag_rewrite.errors import InputError

from . import grammar
from .grammar import Word
from .model import MEASURES, Action
from .notation import CONJUGATE_SYMBOL, FUNCTIONS
from .scalars import IMAGINARY

_RESERVED = {
    r"ep|z[3-7]|CA|CR|TR|dA|dR|I[0-9]+": "has a meaning of its own in results",
    r"[pq]|[ekp][0-9]+": "is the name of a momentum or a polarisation in results",
    "i|I": "is the square root of -1",
}
"""Names that no symbol can have."""
ANOTHER = "Choose another name."
_LIKE_A_CONJUGATE = re.compile(r"bar_?(\w+)|(\w+?)_?(?:star|conj|dagger|dag|cc?|b)")


class Names:
    def __init__(self, action: Action) -> None:
        self.action = action
        self._symbols: list[grammar.Symbol] = []
        self._barred: dict[str, str] = {}
        """For a name, the symbol that is spelt as its conjugate."""

    def require_new(self, word: Word, symbol: bool = False) -> None:
        """A symbol, or a number of flavours, may be declared again."""
        action, (name, place) = self.action, word
        if symbol and (meaning := reserved(name)):
            raise InputError(f"{name} {meaning}", place, ANOTHER)
        if name in (*MEASURES, *FUNCTIONS, *IMAGINARY):
            raise InputError(f"{name} has a meaning of its own in an action", place, ANOTHER)
        is_a_number = name in action.symbols or name in action.flavours
        if name in action.places and not (symbol and is_a_number):
            first = action.places[name]
            hint = f"It is declared in {first.source.name}:{first.line}. Leave one out, or choose another name."
            if name in action.fields and action.fields[name].kind == "antichiral":
                hint = f"It is the conjugate of {action.fields[name].conjugate}, and comes with that. {ANOTHER}"
            raise InputError(f"{name} is declared already", place, hint)
        action.places.setdefault(name, place)

    def declare_symbols(self, symbols: Sequence[grammar.Symbol]) -> list[str]:
        names: dict[str, None] = {}
        for word, _, _ in symbols:
            if word.text in names:
                self.action.doubt(word.place, f"{word.text} stands twice. {CONJUGATE_SYMBOL}")
            self.require_new(word, symbol=True)
            self.add_symbol(word)
            names[word.text] = None
        for word, numbers, _ in symbols:
            if numbers == "complex" and word.text not in self.action.conjugates:
                bar = word._replace(text=word.text + "bar")
                self.require_new(bar, symbol=True)
                self.add_symbol(bar)
                names[bar.text] = None
        self._symbols += symbols
        return list(names)

    def add_symbol(self, word: Word) -> None:
        """The conjugate of y_1 is y_1bar, y_1_bar or ybar_1, whichever is declared."""
        action, name = self.action, word.text
        action.symbols.add(name)
        action.places.setdefault(name, word.place)
        stems = [name[: bar.start()] + name[bar.end(1) :] for bar in re.finditer("(?<=.)(?=(_?bar))", name)]
        pairs = [(stem, name) for stem in stems] + [(name, self._barred.get(name, ""))]
        self._barred |= dict.fromkeys(stems, name)
        for plain, bar in (pair for pair in pairs if action.symbols.issuperset(pair)):
            for one, other in (plain, bar), (bar, plain):
                if action.conjugates.setdefault(one, other) != other:
                    cause = f"{action.conjugates[one]} and {other} would both be the conjugate of {one}"
                    raise InputError(cause, word.place, "Leave one out, or choose another name.")

    def review_symbols(self, used: set[str]) -> None:
        """Once all are declared."""
        action = self.action
        for (name, place), numbers, lacks_comma in self._symbols:
            if numbers == "real" and name in action.conjugates:
                raise InputError(f"{name} is real, and cannot have the conjugate {action.conjugates[name]}", place)
            alike = _LIKE_A_CONJUGATE.fullmatch(name)
            misleads = (
                lacks_comma
                or re.search("(?i)complex|bar", name)
                or (alike and (alike[1] or alike[2]) in action.symbols)
            )
            if misleads and name not in used and name not in action.conjugates:
                action.doubt(place, f"{name} is read as a further real symbol, and is not used. {CONJUGATE_SYMBOL}")


def reserved(name: str) -> str:
    return next((meaning for pattern, meaning in _RESERVED.items() if re.fullmatch(pattern, name)), "")
