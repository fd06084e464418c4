"""Give the declarations of an action their meaning, and leave the rest of its files to the catalogue."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from thetadiag._scalars import ZERO, Scalar
from thetadiag._support.wording import fresh_names
from thetadiag._theory.actions import is_action, passages
from thetadiag._theory.catalogue import Catalogue, Files, RuleFile
from thetadiag_rewrite.errors import InputError, Place, Source, nearest
from thetadiag_rewrite.language.syntax import INDENT, Declaration, Passage
from thetadiag_rewrite.language.vocabulary import Macro

from . import grammar
from .factors import Factors, require_free_sizes
from .fields import FieldMaker
from .grammar import Word
from .model import MEASURES, SUPERPOTENTIAL, Action, Superfield
from .names import ANOTHER, Names, reserved
from .notation import FUNCTIONS, names_in
from .scalars import conjugate, scalar
from .standard import ShortForms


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
        self._names = Names(self.action)
        self._fields = FieldMaker(self.action, self._factors, self._names)
        self._short = ShortForms(self.action)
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
                for size in (size for size in self.action.sizes if reserved(size) or size in (*MEASURES, *FUNCTIONS)):
                    raise InputError(
                        f"{size} {reserved(size) or 'has a meaning of its own'}", factor.group.place, ANOTHER
                    )
        return list(self.action.factors)

    def mark_factors(self, parsed: Sequence[_Parsed]) -> None:
        has_v = any(isinstance(each.declared, grammar.Field) and each.declared.name.text == "V" for each in parsed)
        names = chain(["V"] if has_v else [], ["G"], fresh_names("G", ()))
        self._factors.mark(next(name for name in names if name not in self.action.factors))

    def read(self, file: RuleFile, parsed: Sequence[_Parsed], labels: list[str]) -> Files:
        own, texts, self._fields.labels = is_action(file.text), [], labels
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
            for symbol in (symbol for symbol in names if not reserved(symbol)):
                self._names.add_symbol(Word(symbol, place))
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
                return f"symbol {', '.join(self._names.declare_symbols(declared))}"
            case grammar.Field():
                return _for_the_catalogue(self._fields.field(declared))
            case grammar.Gauge():
                self._gauge(declared)
            case grammar.Matter():
                for each in declared.fields:
                    self._fields.require_entries(each)
                    self._ahead.append(_for_the_catalogue(field := self._fields.field(each)))
                    self._short.add_matter(field)
            case grammar.Couplings():
                for coupling in declared.couplings:
                    self._fields.coupling(coupling)
            case grammar.Abbreviation():
                self._abbreviation(declared)
            case Declaration(keyword="superpotential"):
                self._short.add_superpotential(declared)
            case Declaration():
                self.action.statements.append(declared)
        return ""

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
        self._ahead.append(self._declare([grammar.Symbol(names[min(names)], "", lacks_comma=False)]))
        field = self._fields.of_the_adjoint(declared.field, "real", declared.field.text)
        self._ahead.append(_for_the_catalogue(field))
        action.gauge_couplings[field.name] = min(names)
        self._short.add_gauge(field, declared)

    def _abbreviation(self, declared: grammar.Abbreviation) -> None:
        name, d = declared.name.text, declared.body
        assert d.right is not None
        self._names.require_new(declared.name)
        for tree in (tree for tree in d.right.walk() if tree.text == name):
            raise d.error(f"{name} is defined by itself", tree)
        held = {tree.text.rstrip("'") for tree in d.right.walk() if tree.kind in ("name", "upper")}
        parameters = tuple(word.text for word in declared.parameters)
        for k, (parameter, place) in enumerate(declared.parameters):
            if parameter in parameters[:k]:
                raise InputError(f"the parameter {parameter} stands twice", place, ANOTHER)
            if parameter not in held:
                self.action.doubt(place, f"the parameter {parameter} is not used")
        self.action.abbreviations[name] = Macro(parameters, d.right)

    def finish(self) -> Files:
        """The short forms and the checks that need all declarations. The answer declares the ghosts."""
        action = self.action
        self._ahead += map(_for_the_catalogue, self._short.write_out(self._fields))
        require_free_sizes(action, [factor.group for factor in action.simple.values()])
        for name in (name for name in action.sizes if name in action.fields or name in action.abbreviations):
            raise InputError(f"{name} is also the size of a group", action.places[name], ANOTHER)
        for name in sorted(action.numbers & set(action.algebra.constants) & action.places.keys()):
            raise InputError(f"{name} has a meaning of its own in results", action.places[name], ANOTHER)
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
        self._names.review_symbols(self._used)
        self._ahead += [f"symbol {name}" for name in action.sizes]
        return self._taken_ahead("<ghosts and sizes of the groups>")


def _for_the_catalogue(field: Superfield) -> str:
    """The sign of odd fields goes with the graph, so Z takes them as even."""
    return "" if field.name == field.generic else f"field {field.name} {field.kind} like {field.generic}"
