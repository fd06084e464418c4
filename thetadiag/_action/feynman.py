"""The Feynman rules of an action, each worked out when it is first needed, and the rule files that declare them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

from thetadiag._colour import Algebra
from thetadiag._scalars import Values
from thetadiag._theory.catalogue import Files, RuleFile, catalogue, shipped_file
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source

from .declarations import read_action
from .kinetic import Kernel, Propagator
from .model import ActionTerm, Superfield
from .notation import formula
from .propagators import check, propagators
from .structures import LEGS
from .terms import terms
from .vertices import Element, Fields, Part, in_standard_order, vertex_parts

LOADED_LEGS = 4
"""A theory with an action declares its vertices of up to this many legs. An amplitude adds those that it needs."""
DERIVED = "<derived from the action>"

Content = tuple[str, ...]
"""The names of the fields of a vertex, sorted."""


class FeynmanRules:
    def __init__(self, files: Files) -> None:
        self.action, self._files = read_action(files)
        if not self.action.statements:
            place = next(iter(self.action.places.values()), None)
            raise InputError("this theory has no action", place, "Add its terms, as in: action d4theta Qbar Q")
        self._files = _with_external_states(self._files)
        self._taken = _declared_elements(self._files)
        self._require_distinct_names()
        self.algebra = Algebra(list(self.action.flavours), list(self.action.couplings.values()), None)
        self._terms: dict[Content, list[ActionTerm]] = {}
        self._expanded_to = 0
        self._vertices: dict[Fields, list[Part]] = {}

        orders = [*self._orders(2, 2), *self._orders(3, LOADED_LEGS)]
        vertices = [part.element for fields in orders for part in self.vertex(fields)]
        self.kernel = Kernel(self._quadratic, lambda lines: self._files + _file(DERIVED, [*lines, *vertices]))
        self.propagators = propagators(self.action, self.kernel, {})
        check(self.action, self.kernel, self.propagators)
        self._loaded = [*(line.element for line in self.propagators), *vertices]
        self.files = self._files + _file(DERIVED, self._loaded)
        """An ordinary theory."""

    def _require_distinct_names(self) -> None:
        """Diagrams name the fields, the shipped elements and the derived ones alike."""
        for name in (name for name in self.action.fields if name in self._taken):
            cause = f"{name} is also the name of a line or a vertex"
            raise InputError(cause, self.action.places[name], "Choose another name.")
        shipped = _declared_elements(tuple(file for file in self._files if file.origin == "shipped"))
        for name in (name for name in self.action.elements if name in shipped):
            cause = (
                f"{name} cannot be declared again beside an action, whose graphs are written with the shipped elements"
            )
            raise InputError(cause, self.action.elements[name], "Choose another name.")

    def propagators_at(self, values: Values) -> list[Propagator]:
        """With these values for the masses and other symbols inside the lines."""
        for name, place in self.action.propagators.items():
            for symbol in (symbol for symbol in values if self.holds(Element(name), symbol)):
                cause = f"{symbol} cannot be set, since the declared propagator {name} holds it"
                raise InputError(cause, place, "Write the value in the file.")
        return propagators(self.action, self.kernel, values) if values else self.propagators

    def holds(self, line: Element, symbol: str) -> bool:
        """Whether the rule of a line has this symbol, which is then inside Z or the denominators."""
        text = line.declaration or catalogue(self.files).rules[line.name].text
        bound, _, body = re.sub(r'"[^"]*"|#.*', "", text).partition("=")
        return symbol in {*re.findall(r"\w+", body)} - {*re.findall(r"\w+", bound)} and line.name not in ("CP", "VP")

    def further(self, elements: Iterable[Element], name: str, symbols: Iterable[str] = ()) -> Files:
        """The file that declares what `files` lacks of these elements, if anything."""
        missing = [element for element in elements if element.declaration and element not in self._loaded]
        unknown = ", ".join(sorted({*symbols} - self.action.symbols))
        return _file(name, [Element("", f"symbol {unknown}")] * bool(missing and unknown) + missing)

    def contents(self, most: int, fewest: int = 3) -> list[Fields]:
        """The fields of each vertex with so many legs."""
        self._expand(most)
        return [self._fields(content) for content in self._terms if fewest <= len(content) <= most]

    def terms(self, fields: Sequence[Superfield]) -> list[ActionTerm]:
        self._expand(len(fields))
        return self._terms.get(_content(fields), [])

    def vertex(self, fields: Fields) -> list[Part]:
        if fields not in self._vertices:
            if len(fields) > len(LEGS):
                raise LimitError(f"a vertex is past the limit of {len(LEGS)} legs", self.terms(fields)[0].place)
            self._vertices[fields] = vertex_parts(fields, self.terms(fields), self.algebra, self._name(fields))
        return self._vertices[fields]

    def vertex_from(self, statement: str, fields: Fields) -> list[Part]:
        """The vertex that these fields would have if the action were this text."""
        other = replace(self.action, statements=[formula(statement, Place(Source(DERIVED, statement), 0))])
        own = [term for term in terms(other, len(fields)) if _content(term.fields) == _content(fields)]
        return vertex_parts(fields, own, self.algebra, self._name(fields))

    def _expand(self, most: int) -> None:
        if most > self._expanded_to:
            self._expanded_to = max(most, LOADED_LEGS)
            found = defaultdict(list)
            for term in terms(self.action, self._expanded_to):
                found[_content(term.fields)].append(term)
            self._terms = dict(sorted(found.items(), key=lambda item: len(item[0])))

    def _fields(self, content: Content) -> Fields:
        fields = self.action.fields
        return in_standard_order([fields[name] for name in sorted(content, key=list(fields).index)])

    def _orders(self, fewest: int, most: int) -> list[Fields]:
        """Each vertex, with its legs in each order in which lines can come."""
        contents = self.contents(most, fewest)
        arranged = tuple if most == 2 else in_standard_order
        return list(dict.fromkeys(arranged(order) for fields in contents for order in permutations(fields)))

    def _name(self, fields: Fields) -> str:
        names = [field.name for field in fields]
        name = ("" if max(map(len, names)) == 1 else "_").join(names)
        while any(
            re.fullmatch(rf"{name}(_[0-9]+)?", other)
            for other in (*self.action.fields, *self._taken, *self.action.symbols)
        ):
            name += "_vertex"
        return name

    def _quadratic(self, first: Superfield, second: Superfield) -> list[Part]:
        parts = self.vertex((first, second))
        for part in parts:
            _, unit = self.algebra.canonical(second.delta(1, 2))
            if [colour for _, colour in part.colour] != [unit]:
                cause = f"the term {first.name} {second.name} mixes colours or flavours, which a propagator cannot"
                raise InputError(cause, self.terms((first, second))[0].place, "Declare a field for each flavour.")
        return parts


@lru_cache(maxsize=8)
def feynman_rules(files: Files) -> FeynmanRules:
    return FeynmanRules(files)


def _with_external_states(files: Files) -> Files:
    states = [shipped_file(f"theories/{name}.rules") for name in ("probes", "auxiliary")]
    first = files.index(shipped_file("theories/sym.rules")) + 1
    return (*files[:first], *states, *(file for file in files[first:] if file not in states))


def _declared_elements(files: Files) -> set[str]:
    return {name for file in files for name in re.findall(r"(?m)^(?:propagator|vertex|outside)[ \t]+(\w+)", file.text)}


def _content(fields: Iterable[Superfield]) -> Content:
    return tuple(sorted(field.name for field in fields))


def _file(name: str, elements: Iterable[Element]) -> Files:
    text = "".join(f"{element.declaration}\n" for element in dict.fromkeys(elements) if element.declaration)
    return (RuleFile("user", name, text),) if text else ()
