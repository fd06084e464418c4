"""Give the declarations of an action their meaning, and leave the rest of its files to the catalogue."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from thetadiag._colour import Flavour, Representation, Space, TensorKind
from thetadiag._colour.tensors import ADJOINT, UPPER
from thetadiag._scalars import ZERO, Scalar
from thetadiag._support.wording import counted, fresh_names
from thetadiag._theory.actions import is_action, passages
from thetadiag._theory.catalogue import Catalogue, Files, RuleFile
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source, nearest
from thetadiag_rewrite.language.syntax import INDENT, Declaration, Passage
from thetadiag_rewrite.language.vocabulary import Macro

from . import grammar
from .factors import Factors, require_free_sizes
from .grammar import Word
from .model import DERIVATIVES, FLAVOUR_LETTERS, MEASURES, SUPERPOTENTIAL, Action, Kind, Superfield
from .notation import CONJUGATE_SYMBOL, FUNCTIONS, names_in
from .scalars import IMAGINARY, conjugate, scalar
from .standard import ShortForms

_RESERVED = {
    r"ep|z[3-7]|CA|CR|TR|dA|dR|I[0-9]+": "has a meaning of its own in results",
    r"[pq]|[ekp][0-9]+": "is the name of a momentum or a polarisation in results",
    "i|I": "is the square root of -1",
}
"""Names that no symbol can have."""
_ANOTHER = "Choose another name."
_GROUP_FIRST = (
    "Declare one, as in `gauge V SU(3) coupling g`, or start the file with `use yang-mills` for any simple group."
    " For a symmetry without a gauge field, write `group G`."
)
_LIKE_A_CONJUGATE = re.compile(r"bar_?(\w+)|(\w+?)_?(?:star|conj|dagger|dag|cc?|b)")
_REPRESENTATIONS = {UPPER, UPPER + "bar", ADJOINT}


class _Parsed(NamedTuple):
    passage: Passage
    declared: grammar.Declared | None = None
    """None for what the catalogue reads."""
    length: int = 0


def read_action(files: Files) -> tuple[Action, Files]:
    """The action, and the files without what only an action can declare. Every line keeps its number."""
    reader = _Reader()
    # The names of tensors and indices depend on all factors of the group, so those are declared first.
    parsed = [reader.parse(file) for file in files]
    labels = [reader.declare_factors(own) for own in parsed]
    reader.mark_factors([each for own in parsed for each in own])
    rest = [read for each in zip(files, parsed, labels, strict=True) for read in reader.read(*each)]
    return reader.action, (*rest, *reader.finish())


class _Reader:
    def __init__(self) -> None:
        self.action = Action()
        self._factors = Factors(self.action)
        self._labels: list[str] = []
        """Of the factors that the file being read knows."""
        self._short = ShortForms(self.action)
        self._symbols: list[grammar.Symbol] = []
        self._barred: dict[str, str] = {}
        """For a name, the symbol that is spelt as its conjugate."""
        self._idle_lets: dict[str, Place] = {}
        """Those that are left to the catalogue, and that none of its declarations uses."""
        self._used: set[str] = set()
        self._with_fields: set[str] = set()
        """The names of fields, and of abbreviations of the action."""
        self._ahead: list[str] = []
        """What the catalogue must read before the file, since its own lines have no room for it."""
        self._keywords = [*grammar.KEYWORDS, *Catalogue(()).keywords]

    def parse(self, file: RuleFile) -> list[_Parsed]:
        own = is_action(file.text)
        if not own and file.origin == "shipped" and "symbol" not in file.text:
            return []
        found = passages(Source(file.name, file.text))
        abbreviations, parsed = self._abbreviations(found) if own else set(), []
        for passage in found:
            keyword = passage.keyword
            is_ours = passage in abbreviations if keyword == "let" else own and keyword in grammar.KEYWORDS
            is_ours = is_ours or (keyword == "symbol" and "complex" in names_in(passage.text))
            parsed.append(_Parsed(passage, *grammar.parse(passage)) if is_ours else _Parsed(passage))
        return parsed

    def _abbreviations(self, found: Sequence[Passage]) -> set[Passage]:
        """Each `let` for a piece of the action, not for a θ-expression: it holds a field, or the action holds it."""
        named = [(passage, names_in(passage.text)[1:]) for passage in found]
        lets = [(passage, names[0], names[1:]) for passage, names in named if passage.keyword == "let" and names]
        wanted = {name for passage, names in named if passage.keyword in ("action", SUPERPOTENTIAL) for name in names}
        for _, name, held in reversed(lets):
            wanted.update(held if name in wanted else ())
        known, ours = self._with_fields, set()
        for passage, (name, *held) in (each for each in named if each[1]):
            if passage.keyword in ("field", "source", "matter", "gauge"):
                known |= {name, name + "bar"}
            elif passage.keyword == "let" and (name in wanted or not known.isdisjoint(held)):
                known.add(name)
                ours.add(passage)
        return ours

    def declare_factors(self, parsed: Sequence[_Parsed]) -> list[str]:
        """The answer has the labels of all so far."""
        for declared in (each.declared for each in parsed):
            factor = declared.factor if isinstance(declared, grammar.Gauge) else declared
            if isinstance(factor, grammar.Factor):
                self._factors.declare(factor, is_new=factor is not declared)
                for size in (size for size in self.action.sizes if _reserved(size) or size in (*MEASURES, *FUNCTIONS)):
                    raise InputError(
                        f"{size} {_reserved(size) or 'has a meaning of its own'}", factor.group.place, _ANOTHER
                    )
        return list(self.action.factors)

    def mark_factors(self, parsed: Sequence[_Parsed]) -> None:
        has_v = any(isinstance(each.declared, grammar.Field) and each.declared.name.text == "V" for each in parsed)
        names = chain(["V"] if has_v else [], ["G"], fresh_names("G", ()))
        self._factors.mark(next(name for name in names if name not in self.action.factors))

    def read(self, file: RuleFile, parsed: Sequence[_Parsed], labels: list[str]) -> Files:
        own, texts, self._labels = is_action(file.text), [], labels
        for passage, declared, length in parsed:
            keyword, text, _ = passage
            names = names_in(text)[1:] if own or file.origin == "user" or keyword == "symbol" else []
            if keyword != "symbol":
                self._used.update(names[1:] if keyword == "let" else names)
            if declared is not None:
                text = self._declare(declared) + "\n" * text.count("\n", 0, length) + text[length:]
            elif names:
                self._note(passage, names, own)
            texts.append(text)
        rest = file._replace(text=file.text[: parsed[0].passage.place.offset] + "".join(texts)) if parsed else file
        return (*self._taken_ahead(f"<fields of {file.name}>"), rest)

    def _taken_ahead(self, name: str) -> Files:
        text, self._ahead = "".join(f"{line}\n" for line in self._ahead if line), []
        return (RuleFile("user", name, text),) if text else ()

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
                return _for_the_catalogue(self._field(declared))
            case grammar.Gauge():
                self._gauge(declared)
            case grammar.Matter():
                for each in declared.fields:
                    self._require_entries(each)
                    self._ahead.append(_for_the_catalogue(field := self._field(each)))
                    self._short.add_matter(field)
            case grammar.Couplings():
                for coupling in declared.couplings:
                    self._coupling(coupling)
            case grammar.Abbreviation():
                self._abbreviation(declared)
            case Declaration(keyword="superpotential"):
                self._short.add_superpotential(declared)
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

    def _gauge(self, declared: grammar.Gauge) -> None:
        action, (word, d) = self.action, declared.coupling
        assert d.right is not None
        trees = [tree for tree in d.right.walk() if tree.kind == "name" and tree.text not in action.sizes]
        names = {tree.text: Word(tree.text, d.at(tree)) for tree in trees}
        value = scalar(d, d.right, {*names, *action.sizes})
        ratio = (value / Scalar.symbol(min(names))) ** 2 if len(names) == 1 else ZERO
        if ratio.rational is None or ratio.rational <= 0:
            hint = "Write a symbol, or a real number times one, as in sqrt(3/5) g1."
            raise InputError(f"{word.text} cannot be a gauge coupling", word.place, hint)
        self._ahead.append(f"symbol {', '.join(self._declare_symbols([grammar.Symbol(names[min(names)], '', False)]))}")
        field = self._of_the_adjoint(declared.field, "real", declared.field.text)
        action.gauge_couplings[field.name] = min(names)
        self._short.add_gauge(field, declared)

    def _of_the_adjoint(self, word: Word, kind: Kind, label: str) -> Superfield:
        """A gauge field, or else a ghost."""
        factor, real = self.action.factors[label], kind == "real"
        spaces = () if factor.group.abelian else (Representation(ADJOINT, factor.mark),)
        field = Superfield(word.text, kind, word.text, spaces=spaces, adjoint_of=label)
        if not real:
            charges = dict.fromkeys(self.action.abelian, ZERO)
            field = replace(field, conjugate=word.text + "bar", odd=True, charges=charges)
        self._ahead.append(_for_the_catalogue(self._added(field, word.place)))
        return field

    def _require_entries(self, declared: grammar.Field) -> None:
        groups = [self.action.factors[label].group for label in self._labels]
        place = declared.entries[0].word.place if declared.entries else declared.name.place
        if declared.entries and not groups:
            raise InputError("no group is declared", place, _GROUP_FIRST)
        if len(declared.entries) != len(groups):
            kinds = [f"a charge for {x}" if x.abelian else f"a representation of {x}" for x in groups]
            singlet = ", ".join("0" if group.abelian else "1" for group in groups)
            hint = f"Write {', then '.join(kinds)}. A singlet is `in {f'({singlet})' if len(groups) > 1 else singlet}`."
            has, needs = counted(len(declared.entries), "entry", "entries"), counted(len(groups), "factor")
            raise InputError(f"{declared.name.text} has {has}, and the group has {needs}", place, hint)

    def _field(self, declared: grammar.Field) -> Superfield:
        action, (name, place), real = self.action, declared.name, declared.kind == "real"
        spaces, adjoint = list[Space](), list[str]()
        charges = {label: ZERO for label in action.abelian if label not in self._labels}
        if declared.entries:
            self._require_entries(declared)
        for label, entry in zip(self._labels, declared.entries, strict=False):
            if label in action.simple:
                spaces += filter(None, [space := self._factors.representation(label, entry.word)])
                adjoint += [label] if space and space.is_adjoint else []
            elif entry.word.text == ADJOINT:
                adjoint.append(label)
            else:
                charges[label] = self._charge(entry, name)
        if d := declared.charge:
            assert d.right is not None
            if len(self._labels) != 1 or self._labels[0] in (*action.simple, *charges):
                hint = "Declare it first: group U(1). With several factors, write the entries: in (1/6, 2)"
                raise d.error("only under U(1) has a field a charge, and only one", d.right, hint)
            charges[self._labels[0]] = scalar(d, d.right, action.numbers)
        is_adjoint = len(adjoint) == 1 and len(spaces) == (adjoint[0] in action.simple)
        if real and (declared.odd or any(charges.values()) or (spaces and not is_adjoint)):
            raise InputError("a real field is even, and is a singlet or in the adjoint of one factor", place)
        for word in declared.flavours[len(FLAVOUR_LETTERS) :]:
            raise LimitError(f"a field is past the limit of {len(FLAVOUR_LETTERS)} flavour indices", word.place)
        field = Superfield(
            name,
            "real" if real else "chiral",
            name if real else name + "bar",
            odd=declared.odd,
            spaces=(*spaces, *map(self._flavour, declared.flavours)),
            charges={} if real and adjoint else charges,
            adjoint_of=adjoint[0] if is_adjoint else None,
            source=declared.source,
        )
        return self._added(field, place)

    def _charge(self, entry: grammar.Entry, field: str) -> Scalar:
        (text, place), d = entry
        assert d.right is not None
        if text not in self.action.numbers and re.fullmatch(r"(?:R|Sym|Anti|[0-9]+bar)(?:bar)?", text):
            hint = f"Write a number in its place. The entries of {field} stand in the order of the factors."
            raise InputError(f"under U(1) a field has a charge, and no representation {text}", place, hint)
        return scalar(d, d.right, self.action.numbers)

    def _added(self, field: Superfield, place: Place) -> Superfield:
        if {"Phi": "chiral", "Phibar": "antichiral", "V": "real"}.get(field.name, field.kind) != field.kind:
            cause = f"{field.name} cannot be {field.kind}"
            raise InputError(cause, place, "Phi is chiral and V is real in every theory.")
        for made in [field] if field.kind == "real" else [field, _conjugate(field)]:
            self._require_new(Word(made.name, place))
            self.action.fields[made.name] = made
        return field

    def _flavour(self, word: Word) -> Flavour:
        if re.fullmatch("[1-9][0-9]{0,5}", word.text):
            space = Flavour.of(int(word.text))
        elif not word.text.isidentifier() or word.text in _REPRESENTATIONS:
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
        if written & _REPRESENTATIONS:
            hint = "Gauge indices are contracted by the order of the fields, or by f, d and T."
            raise InputError("a coupling has flavour indices only", place, hint)
        if name in DERIVATIVES:
            raise InputError(f"{name} is a derivative", place, _ANOTHER)
        if name in ("tr", "dR4", "dA4") or name.startswith("delta"):
            raise InputError(f"{name} has a meaning of its own in results", place, _ANOTHER)
        if name in ("f", "d", "T") and self.action.simple:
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

    def finish(self) -> Files:
        """The short forms and the checks that need all declarations. The answer declares the ghosts."""
        action = self.action
        self._short.write_out(lambda word, label: self._of_the_adjoint(word, "chiral", label))
        require_free_sizes(action, [factor.group for factor in action.simple.values()])
        for name in (name for name in action.sizes if name in action.fields or name in action.abbreviations):
            raise InputError(f"{name} is also the size of a group", action.places[name], _ANOTHER)
        for name in sorted(action.numbers & set(action.algebra.constants) & action.places.keys()):
            raise InputError(f"{name} has a meaning of its own in results", action.places[name], _ANOTHER)
        for field in action.fields.values():
            if any(conjugate(charge, action.conjugates) != charge for charge in field.charges.values()):
                raise InputError(f"the charge of {field.name} is not real", action.places[field.name])
        for name in action.flavours.keys() & action.conjugates.keys():
            raise InputError(f"{name} is a number of flavours, and cannot be complex", action.places[name])
        for name, place in self._idle_lets.items():
            if name in action.symbols or name in action.flavours or name in ("N", *action.sizes):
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
        self._ahead += [f"symbol {name}" for name in action.sizes]
        return self._taken_ahead("<ghosts and sizes of the groups>")


def _for_the_catalogue(field: Superfield) -> str:
    """The sign of odd fields goes with the graph, so Z takes them as even."""
    return "" if field.name == field.generic else f"field {field.name} {field.kind} like {field.generic}"


def _reserved(name: str) -> str:
    return next((meaning for pattern, meaning in _RESERVED.items() if re.fullmatch(pattern, name)), "")


def _conjugate(field: Superfield) -> Superfield:
    return replace(
        field,
        name=field.conjugate,
        conjugate=field.name,
        kind="antichiral",
        spaces=tuple(space.conjugate for space in field.spaces),
        charges={label: -charge for label, charge in field.charges.items()},
    )
