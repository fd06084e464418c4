"""Give the declarations of an action their meaning, and leave the rest of its files to the catalogue."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from thetadiag._colour import ADJ, Flavour, GaugeFactor, Group, Representation, TensorKind
from thetadiag._colour.spaces import REPRESENTATIONS
from thetadiag._theory.actions import is_action, passages
from thetadiag._theory.catalogue import Catalogue, Files, RuleFile
from thetadiag_rewrite.errors import InputError, Place, Source, nearest
from thetadiag_rewrite.language.syntax import INDENT, Declaration, Passage
from thetadiag_rewrite.language.vocabulary import Macro

from . import grammar
from .grammar import Word
from .model import DERIVATIVES, MEASURES, Action, Superfield
from .notation import CONJUGATE_SYMBOL, FUNCTIONS, names_in
from .scalars import IMAGINARY, conjugate, scalar

_RESERVED = {
    r"ep|z[3-7]|CA|CR|TR|dA|dR|I[0-9]+": "has a meaning of its own in results",
    r"[pq]|[ekp][0-9]+": "is the name of a momentum or a polarisation in results",
    "i|I": "is the square root of -1",
}
"""Names that no symbol can have."""
_ANOTHER = "Choose another name."
_GROUP_FIRST = (
    "Start the file with `use yang-mills`, for a simple group with its field V, its ghosts and the coupling g."
    " For a symmetry without a gauge field, start it with `group G`."
)
_UNITARY = re.compile(r"SU\((?:N|0*[2-9]|0*[1-9][0-9]{1,3})\)")
_MISSPELT_GROUP = re.compile(r"s?u_?(?:[0-9]\w*|n|nc)?|so_?2|z_?[0-9]+|abelian|none", re.IGNORECASE)
_OTHER_SIMPLE_GROUP = re.compile(r"E[678]|F4|G2|(?:SO|Sp)_?(?:[0-9]+|N)")
_LIKE_A_CONJUGATE = re.compile(r"bar_?(\w+)|(\w+?)_?(?:star|conj|dagger|dag|cc?|b)")


def read_action(files: Files) -> tuple[Action, Files]:
    """The action, and the files without what only an action can declare. Every line keeps its number."""
    reader = _Reader()
    rest = tuple(reader.read(file) for file in files)
    reader.finish()
    return reader.action, rest


class _Reader:
    def __init__(self) -> None:
        self.action = Action()
        self._group: Word | None = None
        self._symbols: list[grammar.Symbol] = []
        self._barred: dict[str, str] = {}
        """For a name, the symbol that is spelt as its conjugate."""
        self._idle_lets: dict[str, Place] = {}
        """Those that are left to the catalogue, and that none of its declarations uses."""
        self._used: set[str] = set()
        self._keywords = [*grammar.KEYWORDS, *Catalogue(()).keywords]

    def read(self, file: RuleFile) -> RuleFile:
        own = is_action(file.text)
        if not own and file.origin == "shipped" and "symbol" not in file.text:
            return file
        found, user = passages(Source(file.name, file.text)), file.origin == "user"
        abbreviations = self._abbreviations(found) if own else set()
        texts = []
        for passage in found:
            keyword, text, _ = passage
            names = names_in(text)[1:] if own or user or keyword == "symbol" else []
            if keyword != "symbol":
                self._used.update(names[1:] if keyword == "let" else names)
            is_ours = passage in abbreviations if keyword == "let" else own and keyword in grammar.KEYWORDS
            if is_ours or (keyword == "symbol" and "complex" in names):
                declared, length = grammar.parse(passage)
                text = self._declare(declared) + "\n" * text.count("\n", 0, length) + text[length:]
            elif names:
                self._note(passage, names, own)
            texts.append(text)
        return file._replace(text=file.text[: found[0].place.offset] + "".join(texts)) if found else file

    def _abbreviations(self, found: Sequence[Passage]) -> set[Passage]:
        """Each `let` for a piece of the action, not for a θ-expression: it holds a field, or the action holds it."""
        named = [(passage, names_in(passage.text)[1:]) for passage in found]
        lets = [(passage, names[0], names[1:]) for passage, names in named if passage.keyword == "let" and names]
        wanted = {name for passage, names in named if passage.keyword == "action" for name in names}
        for _, name, held in reversed(lets):
            wanted.update(held if name in wanted else ())
        known, ours = {*self.action.fields, *self.action.abbreviations}, set()
        for passage, (name, *held) in (each for each in named if each[1]):
            if passage.keyword in ("field", "source"):
                known |= {name, name + "bar"}
            elif passage.keyword == "let" and (name in wanted or not known.isdisjoint(held)):
                known.add(name)
                ours.add(passage)
        return ours

    def _note(self, passage: Passage, names: list[str], own: bool) -> None:
        """What an action must know of a declaration that the catalogue reads."""
        (keyword, text, place), name = passage, names[0]
        if own and keyword not in self._keywords:
            hint = nearest(keyword, [*grammar.KEYWORDS, "use", "propagator", "vertex"]) or INDENT
            raise InputError(f"unknown declaration {keyword!r}", place, hint)
        for held in names[1:]:
            self._idle_lets.pop(held, None)
        if keyword == "symbol":
            for symbol in (symbol for symbol in names if not _reserved(symbol)):
                self._add_symbol(Word(symbol, place))
        elif keyword == "let":
            self._idle_lets[name] = place
        elif keyword in ("propagator", "vertex", "outside"):
            self.action.elements[name] = Place(place.source, place.offset + text.find(name, len(keyword)))
            if keyword == "propagator" and own:
                self.action.propagators[name] = self.action.elements[name]

    def _declare(self, declared: grammar.Declared) -> str:
        """The answer is what the catalogue reads in its place."""
        match declared:
            case list():
                return f"symbol {', '.join(self._declare_symbols(declared))}"
            case grammar.Field():
                field = self._field(declared)
                # The sign of odd fields goes with the graph, so Z takes them as even.
                return "" if field.name == field.generic else f"field {field.name} {field.kind} like {field.generic}"
            case Word():
                self._declare_group(declared)
            case grammar.Coupling():
                self._coupling(declared)
            case grammar.Abbreviation():
                self._abbreviation(declared)
            case Declaration():
                self.action.statements.append(declared)
        return ""

    def _require_new(self, word: Word, symbol: bool = False) -> None:
        """A symbol, or a number of flavours, may be declared again."""
        action, (name, place) = self.action, word
        if symbol and (meaning := _reserved(name)):
            raise InputError(f"{name} {meaning}", place, _ANOTHER)
        if name in (*MEASURES, *FUNCTIONS, *IMAGINARY):
            raise InputError(f"{name} has a meaning of its own in an action", place, _ANOTHER)
        is_a_number = name in action.symbols or name in action.flavours
        if name in action.places and not (symbol and is_a_number):
            first = action.places[name]
            hint = f"It is declared in {first.source.name}:{first.line}. Leave one out, or choose another name."
            raise InputError(f"{name} is declared already", place, hint)
        action.places.setdefault(name, place)

    def _declare_symbols(self, symbols: Sequence[grammar.Symbol]) -> list[str]:
        names: dict[str, None] = {}
        for word, _, _ in symbols:
            if word.text in names:
                self.action.doubt(word.place, f"{word.text} stands twice. {CONJUGATE_SYMBOL}")
            self._require_new(word, symbol=True)
            self._add_symbol(word)
            names[word.text] = None
        for word, numbers, _ in symbols:
            if numbers == "complex" and word.text not in self.action.conjugates:
                bar = word._replace(text=word.text + "bar")
                self._require_new(bar, symbol=True)
                self._add_symbol(bar)
                names[bar.text] = None
        self._symbols += symbols
        return list(names)

    def _add_symbol(self, word: Word) -> None:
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

    def _declare_group(self, word: Word) -> None:
        name, unitary = word.text, bool(_UNITARY.fullmatch(word.text))
        if name != "U(1)" and not unitary and (not name.isidentifier() or _MISSPELT_GROUP.fullmatch(name)):
            hint = "Write U(1), SU(N), SU(3), or a name such as G for any simple group."
            raise InputError(f"unknown group {name}", word.place, hint)
        factor = GaugeFactor(Group.named(name) if unitary or name == "U(1)" else Group())
        if self._group and self._group.text != name:
            says_which = unitary or (self._group.text == "G" and _OTHER_SIMPLE_GROUP.fullmatch(name))
            if self.action.factor != GaugeFactor() or not says_which:
                cause = f"{name} would be a second group beside {self._group.text}, and a product is not supported"
                raise InputError(cause, word.place, "Declare one U(1) or one simple group.")
        self._group, self.action.factor = word, factor

    def _field(self, declared: grammar.Field) -> Superfield:
        action, (name, place), real = self.action, declared.name, declared.kind == "real"
        representation = declared.representation and self._representation(declared.representation, name)
        spaces = [representation] if representation and not action.is_abelian else []
        field = Superfield(
            name,
            "real" if real else "chiral",
            name if real else name + "bar",
            odd=declared.odd,
            source=declared.source,
            gauge=real and representation == ADJ and not declared.source,
            spaces=(*spaces, self._flavour(declared.flavours)) if declared.flavours else tuple(spaces),
        )
        if d := declared.charge:
            assert d.right is not None
            if not action.is_abelian:
                raise d.error("only under U(1) has a field a charge", d.right, "Declare it first: group U(1)")
            field = replace(field, charge=scalar(d, d.right, action.symbols))
        if real and (field.odd or not all(space.is_real for space in field.spaces) or field.charge):
            raise InputError("a real field is even, and is a singlet or in the adjoint", place)
        if {"Phi": "chiral", "Phibar": "antichiral", "V": "real"}.get(name, field.kind) != field.kind:
            raise InputError(f"{name} cannot be {field.kind}", place, "Phi is chiral and V is real in every theory.")
        for made in [field] if real else [field, _conjugate(field)]:
            self._require_new(Word(made.name, place))
            action.fields[made.name] = made
            if representation == ADJ:
                action.adjoint.add(made.name)
        return field

    def _representation(self, word: Word, field: str) -> Representation:
        if not self.action.factor:
            raise InputError("no group is declared yet", word.place, _GROUP_FIRST)
        if word.text not in REPRESENTATIONS:
            hint = nearest(word.text, ("Rbar", "adjoint")) or "They are R, its conjugate Rbar, and adjoint."
            raise InputError(f"unknown representation {word.text!r}", word.place, hint)
        if self.action.is_abelian and REPRESENTATIONS[word.text] != ADJ:
            raise InputError("under U(1) a field has a charge", word.place, f"Write: field {field} chiral charge 1")
        return REPRESENTATIONS[word.text]

    def _flavour(self, word: Word) -> Flavour:
        if re.fullmatch("[1-9][0-9]{0,5}", word.text):
            space = Flavour.of(int(word.text))
        elif not word.text.isidentifier() or word.text in REPRESENTATIONS:
            raise InputError("the number of flavours is a whole number above 0, or a name such as Nf", word.place)
        else:
            self._require_new(word, symbol=True)
            space = Flavour.of(word.text)
        if self.action.flavours.get(space.name, space).dimension != space.dimension:
            raise InputError(
                f"{space.name} is also the name that results have for a number of copies", word.place, _ANOTHER
            )
        return self.action.flavours.setdefault(space.name, space)

    def _coupling(self, declared: grammar.Coupling) -> None:
        (name, place), written = declared.name, {slot.text for slot in declared.slots}
        if declared.symmetry and len(written) > 1:
            raise InputError(f"only a coupling whose indices are of one kind can be {declared.symmetry}", place)
        if written & REPRESENTATIONS.keys():
            hint = "Gauge indices are contracted by the order of the fields, or by f, d and T."
            raise InputError("a coupling has flavour indices only", place, hint)
        if name in DERIVATIVES:
            raise InputError(f"{name} is a derivative", place, _ANOTHER)
        if name in ("tr", "dR4", "dA4") or name.startswith("delta"):
            raise InputError(f"{name} has a meaning of its own in results", place, _ANOTHER)
        if name in ("f", "d", "T") and self.action.has_simple_group:
            raise InputError(f"{name} is a tensor of the group", place, _ANOTHER)
        slots = tuple(self._flavour(slot).name for slot in declared.slots)
        for made in (name, name + "bar"):
            self._require_new(Word(made, place))
            self.action.couplings[made] = TensorKind(made, slots, declared.symmetry)

    def _abbreviation(self, declared: grammar.Abbreviation) -> None:
        name, d = declared.name.text, declared.body
        assert d.right is not None
        self._require_new(declared.name)
        for tree in (tree for tree in d.right.walk() if tree.text == name):
            raise d.error(f"{name} is defined by itself", tree)
        held = {tree.text.rstrip("'") for tree in d.right.walk() if tree.kind in ("name", "upper")}
        parameters = tuple(word.text for word in declared.parameters)
        for k, (parameter, place) in enumerate(declared.parameters):
            if parameter in parameters[:k]:
                raise InputError(f"the parameter {parameter} stands twice", place, _ANOTHER)
            if parameter not in held:
                self.action.doubt(place, f"the parameter {parameter} is not used")
        self.action.abbreviations[name] = Macro(parameters, d.right)

    def finish(self) -> None:
        """The checks that need all declarations."""
        action = self.action
        if action.factor and action.factor.group.unitary:
            require_free_n(action, action.factor.group)
        for field in action.fields.values():
            if field.charge and conjugate(field.charge, action.conjugates) != field.charge:
                raise InputError(f"the charge of {field.name} is not real", action.places[field.name])
        for name in action.flavours.keys() & action.conjugates.keys():
            raise InputError(f"{name} is a number of flavours, and cannot be complex", action.places[name])
        for name, place in self._idle_lets.items():
            if name in action.symbols or name in action.flavours or name == "N":
                raise InputError(f"`let` cannot give {name} a value", place, f"Give it with --set {name}=…")
        for name in (name for name in action.abbreviations if name not in self._used):
            action.doubt(action.places[name], f"{name} is in no term of the action")
        for (name, place), numbers, lacks_comma in self._symbols:
            if numbers == "real" and name in action.conjugates:
                raise InputError(f"{name} is real, and cannot have the conjugate {action.conjugates[name]}", place)
            alike = _LIKE_A_CONJUGATE.fullmatch(name)
            misleads = (
                lacks_comma
                or re.search("(?i)complex|bar", name)
                or (alike and (alike[1] or alike[2]) in action.symbols)
            )
            if misleads and name not in self._used and name not in action.conjugates:
                action.doubt(place, f"{name} is read as a further real symbol, and is not used. {CONJUGATE_SYMBOL}")


def require_free_n(action: Action, group: Group) -> None:
    if "N" in action.symbols or "N" in action.flavours:
        raise InputError(f"N is declared here, and would also be the N of {group}", action.places["N"], _ANOTHER)


def _reserved(name: str) -> str:
    return next((meaning for pattern, meaning in _RESERVED.items() if re.fullmatch(pattern, name)), "")


def _conjugate(field: Superfield) -> Superfield:
    return replace(
        field,
        name=field.conjugate,
        conjugate=field.name,
        kind="antichiral",
        spaces=tuple(space.conjugate for space in field.spaces),
        charge=None if field.charge is None else -field.charge,
    )
