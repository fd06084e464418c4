"""The Feynman rules of an action, each worked out when it is first needed, and the rule files that declare them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import permutations

from thetadiag._colour import Algebra
from thetadiag._theory.catalogue import Files, RuleFile, catalogue, shipped_file
from thetadiag_rewrite.errors import InputError, LimitError

from .declarations import read_action
from .kinetic import Kernel
from .model import Superfield, Term, delta
from .propagators import propagators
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
        self._algebra = Algebra(list(self.action.flavours), list(self.action.couplings.values()), None)
        self._terms: dict[Content, list[Term]] = {}
        self._expanded_to = 0
        self._vertices: dict[Fields, list[Part]] = {}

        quadratic = [part.element for fields in self._orders(2, 2) for part in self.vertex(fields)]
        self.kernel = Kernel(self._quadratic, lambda lines: self._files + _file(DERIVED, [*quadratic, *lines]))
        self.propagators = propagators(
            self.action, self.kernel, catalogue(self._files + _file(DERIVED, quadratic)).elements
        )

        vertices = [part.element for fields in self._orders(3, LOADED_LEGS) for part in self.vertex(fields)]
        self._loaded = [*(line.element for line in self.propagators), *vertices]
        self.files = self._files + _file(DERIVED, self._loaded)
        """An ordinary theory."""

    def further(self, elements: Iterable[Element], name: str, symbols: Iterable[str] = ()) -> Files:
        """The file that declares what `files` lacks of these elements, if anything."""
        missing = [element for element in elements if element.declaration and element not in self._loaded]
        unknown = ", ".join(sorted({*symbols} - self.action.symbols))
        return _file(name, [Element("", f"symbol {unknown}")] * bool(missing and unknown) + missing)

    def contents(self, most: int) -> list[Fields]:
        """The fields of each vertex of three to `most` legs."""
        self._expand(most)
        return [self._fields(content) for content in self._terms if 2 < len(content) <= most]

    def terms(self, fields: Sequence[Superfield]) -> list[Term]:
        self._expand(len(fields))
        return self._terms.get(_content(fields), [])

    def vertex(self, fields: Fields) -> list[Part]:
        if fields not in self._vertices:
            if len(fields) > len(LEGS):
                raise LimitError(f"a vertex is past the limit of {len(LEGS)} legs", self.terms(fields)[0].place)
            self._vertices[fields] = vertex_parts(fields, self.terms(fields), self._algebra, self._name(fields))
        return self._vertices[fields]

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
        self._expand(most)
        contents = [self._fields(content) for content in self._terms if fewest <= len(content) <= most]
        arranged = tuple if most == 2 else in_standard_order
        return list(dict.fromkeys(arranged(order) for fields in contents for order in permutations(fields)))

    def _name(self, fields: Fields) -> str:
        names = [field.name for field in fields]
        name = ("" if max(map(len, names)) == 1 else "_").join(names)
        return name + "_vertex" if name in (*self.action.fields, *self.action.symbols, "GV", "VP", "CP") else name

    def _quadratic(self, first: Superfield, second: Superfield) -> list[Part]:
        parts = self.vertex((first, second))
        for part in parts:
            pairs = zip(second.spaces, first.indices(1), second.indices(2), strict=False)
            _, unit = self._algebra.canonical([delta(*pair) for pair in pairs])
            if [colour for _, colour in part.colour] != [unit]:
                cause = f"the term {first.name} {second.name} mixes colours or flavours, which a propagator cannot"
                raise InputError(cause, self.terms((first, second))[0].place, "Declare a field for each flavour.")
        return parts


@lru_cache(maxsize=8)
def feynman_rules(files: Files) -> FeynmanRules:
    return FeynmanRules(files)


def _with_external_states(files: Files) -> Files:
    """They come right after the paper's theory, so that a user's element of the same name replaces them."""
    states = [shipped_file(f"theories/{name}.rules") for name in ("probes", "auxiliary")]
    first = files.index(shipped_file("theories/sym.rules")) + 1
    return (*files[:first], *states, *(file for file in files[first:] if file not in states))


def _content(fields: Iterable[Superfield]) -> Content:
    return tuple(sorted(field.name for field in fields))


def _file(name: str, elements: Iterable[Element]) -> Files:
    text = "".join(f"{element.declaration}\n" for element in dict.fromkeys(elements) if element.declaration)
    return (RuleFile("user", name, text),) if text else ()
