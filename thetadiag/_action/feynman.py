"""The Feynman rules of an action, each worked out when it is first needed, and the rule files that declare them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from thetadiag._scalars import ONE, ZERO, Scalar, Values
from thetadiag._theory.catalogue import Files, RuleFile, catalogue, shipped_file
from thetadiag_rewrite.errors import InputError, LimitError, Place, Source
from thetadiag_rewrite.language.rule import Compound
from thetadiag_rewrite.language.syntax import Declaration
from thetadiag_rewrite.terms.factors import Node

from .declarations import read_action
from .kinetic import Kernel, Propagator
from .model import CHIRAL_MEASURES, ActionTerm, Colour, Superfield, private
from .notation import formula
from .propagators import check, propagators
from .structures import LEGS
from .terms import terms
from .vertices import Element, Fields, Part, in_standard_order, orders_of, vertex_parts

LOADED_LEGS = 4
"""A theory with an action declares its vertices of up to this many legs. An amplitude adds those that it needs."""
DERIVED = "<derived from the action>"

Content = tuple[str, ...]
"""The names of the fields of a vertex, sorted."""


class FeynmanRules:
    def __init__(self, files: Files, *, masses: bool = True) -> None:
        """Without `masses`, the terms of the superpotential that have one or two fields are left out, and so are
        all terms with a source."""
        self._given, self.masses = files, masses
        self.action, self._files = read_action(files)
        if not self.action.statements:
            place = next((self.action.places[name] for name in self.action.fields), None)
            raise InputError("this theory has no action", place, "Add its terms, as in: action d4theta Qbar Q")
        self._files = _with_external_states(self._files)
        self._taken = _declared_elements(self._files)
        names = [*self.action.fields, *self._taken, *self.action.symbols]
        self._stems = {*names, *(re.sub("_[0-9]+$", "", name) for name in names)}
        """No derived vertex has one of these names, since its parts are numbered."""
        self._require_distinct_names()
        self.algebra = self.action.algebra
        self._position = {name: k for k, name in enumerate(self.action.fields)}
        self._terms: dict[Content, list[ActionTerm]] = {}
        self._expanded_to = 0
        self._vertices: dict[Fields, list[Part]] = {}
        self._line_colours: dict[Fields, tuple[Scalar, Colour]] = {}
        for fields in (fields for fields in self.contents(2, 1) if any(field.source for field in fields)):
            hint = "In place of a source for one field, take that field as an external line."
            raise InputError("a term with a source has at least three fields", self.terms(fields)[0].place, hint)

        quadratic = [order for pair in self.contents(2, 2) for order in dict.fromkeys([pair, pair[::-1]])]
        orders = [*quadratic, *(order for fields in self.contents(LOADED_LEGS) for order in orders_of(fields))]
        vertices = list(dict.fromkeys(part.element for fields in orders for part in self.vertex(fields)))
        self.kernel = Kernel(
            quadratic, self._quadratic, lambda lines: self._files + _file(DERIVED, [*lines, *vertices])
        )
        self._refusal: InputError | None = None
        try:
            self._lines = self._with_colours(propagators(self.action, self.kernel, {}))
            check(self.action, self.kernel, self._lines)
        except InputError as refusal:
            # Renormalisation needs no massive line, so masses that have none are refused only where one is asked for.
            if self.massless is self:
                raise
            self._refusal, self._lines = refusal, []
        self._loaded = dict.fromkeys([*(line.element for line in self._lines), *vertices])
        self.files = self._files + _file(DERIVED, self._loaded)
        """An ordinary theory."""

    @cached_property
    def massless(self) -> FeynmanRules:
        """The same theory without masses, linear terms and sources, unless it declares propagators, which may hold
        masses."""
        has_masses = any(_is_mass(term) for fields in self.contents(2, 1) for term in self.terms(fields))
        has_sources = self.masses and any(field.source for field in self.action.fields.values())
        differs = (has_masses or has_sources) and not self.action.propagators
        return FeynmanRules(self._given, masses=False) if differs else self

    def extended(self, file: RuleFile) -> FeynmanRules:
        """The same theory with further declarations."""
        return feynman_rules((*self._given, file))

    @property
    def propagators(self) -> list[Propagator]:
        if self._refusal:
            raise self._refusal
        return self._lines

    def _require_distinct_names(self) -> None:
        """Diagrams name the fields, the shipped elements and the derived ones alike."""
        for name in (name for name in self.action.fields if name in self._taken):
            if self.action.places[name] in self.action.standard:
                # As the gauge field V3 of a quiver. No diagram needs its name, unless it is an external superfield.
                self.action.unnamed.add(name)
                self._files = tuple(x._replace(text=re.sub(f"(?m)^field {name} .*", "", x.text)) for x in self._files)
                continue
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
        lines = self.propagators
        return self._with_colours(propagators(self.action, self.kernel, values)) if values else lines

    def holds(self, line: Element, symbol: str) -> bool:
        """Whether the rule of a line has this symbol, which is then inside Z or the denominators."""
        kind = self.kernel.kind(line, tuple(each.element for each in self._lines))
        in_masses = {name for factor in kind.denominators for _, names in factor.mass_squared for name in names}
        return symbol in in_masses or symbol in _symbols_in(catalogue(self.files).rules[line.name].replacement)

    def further(self, elements: Iterable[Element], name: str, symbols: Iterable[str] = ()) -> Files:
        """The file that declares what `files` lacks of these elements, if anything."""
        missing = [element for element in elements if element.factor and element not in self._loaded]
        unknown = ", ".join(sorted({*symbols} - self.action.symbols))
        return _file(name, missing, f"symbol {unknown}\n" if unknown else "")

    def contents(self, most: int, fewest: int = 3) -> list[Fields]:
        """The fields of each vertex with so many legs."""
        self._expand(most)
        return [self._fields(content) for content in self._terms if fewest <= len(content) <= most]

    def terms(self, fields: Sequence[Superfield]) -> list[ActionTerm]:
        self._expand(len(fields))
        return self._terms.get(_content(fields), [])

    def is_standard(self, term: ActionTerm | Declaration) -> bool:
        """Whether it is shipped, or comes with `gauge` or `matter`."""
        is_shipped = any(file.origin == "shipped" and file.name == term.place.source.name for file in self._files)
        return is_shipped or term.place in self.action.standard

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
                if self.masses or not (_is_mass(term) or any(field.source for field in term.fields)):
                    found[_content(term.fields)].append(term)
            self._terms = dict(sorted(found.items(), key=lambda item: len(item[0])))

    def _fields(self, content: Content) -> Fields:
        fields = self.action.fields
        return in_standard_order([fields[name] for name in sorted(content, key=self._position.__getitem__)])

    def _name(self, fields: Fields) -> str:
        names = [field.name for field in fields]
        name = ("" if max(map(len, names)) == 1 else "_").join(names)
        while name in self._stems:
            name += "_vertex"
        return name

    def _quadratic(self, first: Superfield, second: Superfield) -> list[Part]:
        """Each part is a multiple of δ. A mass term may have another tensor C, such as ε: see `_mass_colour`."""
        parts = self.vertex((first, second))
        if first.spaces == tuple(space.conjugate for space in second.spaces):
            _, unit = self.algebra.canonical(second.delta(1, 2))
            if all([colour for _, colour in part.colour] == [unit] for part in parts):
                return parts
        terms, fields = self.terms((first, second)), self.action.fields
        if parts and all(map(_is_mass, terms)):
            is_chiral = first.kind == "chiral"
            chiral = sorted((x if is_chiral else fields[x.conjugate] for x in (first, second)), key=lambda x: x.name)
            if found := self._mass_colour(*chiral):
                colour, conjugate, norm = found
                pair = tuple(x if is_chiral else fields[x.conjugate] for x in chiral)
                sign, expected = self.algebra.canonical(colour if is_chiral else conjugate)
                if all([x for _, x in part.colour] == [expected] for part in self.vertex(pair)):
                    self._line_colours[pair] = (1 / norm, conjugate) if is_chiral else (ONE, colour)
                    scale = ONE if is_chiral else sign * norm
                    return [part._replace(coupling=part.coupling * scale) for part in self.vertex(pair)]
        if parts:
            cause = f"the term {first.name} {second.name} mixes colours or flavours, which a propagator cannot"
            raise InputError(
                cause, terms[0].place, "Declare a field for each flavour. `renormalise` needs no such line."
            )
        return parts

    def _mass_colour(self, first: Superfield, second: Superfield) -> tuple[Colour, Colour, Scalar] | None:
        """C, its conjugate, and the n of C C̄ = n δ. With C̄/n as its inverse, the lines are found as for δ."""
        colours = [colour for part in self.vertex((first, second)) for _, colour in part.colour]
        if len(set(colours)) != 1 or any(tensor.head in self.action.couplings for tensor in colours[0]):
            return None
        colour, conjugate = colours[0], tuple(map(self.action.conjugate_tensor, private(colours[0], "c")))
        norm, size = (self.algebra.reduce([(ONE, x)]).get((), ZERO) for x in (colour + conjugate, first.delta(1, 1)))
        return (colour, conjugate, norm / size) if (norm / size).rational else None

    def _with_colours(self, lines: Iterable[Propagator]) -> list[Propagator]:
        return [line._replace(colour=self._line_colours.get((line.start, line.end))) for line in lines]


@lru_cache(maxsize=8)
def feynman_rules(files: Files) -> FeynmanRules:
    return FeynmanRules(files)


def _is_mass(term: ActionTerm) -> bool:
    """Whether it is a term of the superpotential, or of its conjugate, with fewer than three fields."""
    kind = CHIRAL_MEASURES.get(term.measure)
    is_plain = not any(operand.word for operand in term.operands)
    return is_plain and len(term.fields) < 3 and all(field.kind == kind and not field.odd for field in term.fields)


def _with_external_states(files: Files) -> Files:
    states = [shipped_file(f"theories/{name}.rules") for name in ("probes", "auxiliary")]
    first = files.index(shipped_file("theories/sym.rules")) + 1
    return (*files[:first], *states, *(file for file in files[first:] if file not in states))


def _declared_elements(files: Files) -> set[str]:
    return {name for file in files for name in re.findall(r"(?m)^(?:propagator|vertex|outside)[ \t]+(\w+)", file.text)}


def _content(fields: Iterable[Superfield]) -> Content:
    return tuple(sorted(field.name for field in fields))


def _file(name: str, elements: Iterable[Element], heading: str = "") -> Files:
    text = "".join(f"{element.declaration}\n" for element in dict.fromkeys(elements) if element.factor)
    return (RuleFile("user", name, heading + text),) if text else ()


def _symbols_in(compiled: object) -> set[str]:
    """Those of the right side of a rule, in which abbreviations are written out."""
    if isinstance(compiled, Node) and compiled.head == "Symbol":
        return set(Scalar.symbol(compiled.args[0][1:]).symbols)
    return set().union(*map(_symbols_in, compiled.items)) if isinstance(compiled, Compound) else set()
