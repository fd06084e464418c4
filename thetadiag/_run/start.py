"""A diagram as the product of its elements: the term from which a derivation starts.

A vertex that tells its legs apart meets each of them through a δ⁴ line, and holds that line's label and momentum.
A vector propagator is that line itself. Any other line ends on a point of its own, at the far end of the δ⁴.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import count

from thetadiag._diagram.model import Field, Graph, Line, LineEnd, Vertex
from thetadiag._diagram.superfields import cleared
from thetadiag._theory.conventions import conventions
from thetadiag_rewrite.language.rule import Product
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms import vectors
from thetadiag_rewrite.terms.factors import Atom, Node, vector_atom

_SUPERFIELDS = {"real": "RealField", "chiral": "ChiralField", "antichiral": "AntichiralField"}


def start_term(graph: Graph, signature: Signature) -> Product:
    return Product(Fraction(1), tuple(node for element in pieces(graph, signature) for node in element))


def pieces(graph: Graph, signature: Signature) -> list[list[Node]]:
    """The factors of `start_term`, grouped by line and by vertex."""
    return _Elements(graph, signature).pieces()


def _tag(leg: LineEnd) -> str:
    """The number of its line, and a letter for the end."""
    return f"{leg.line + 1}{'a' if leg.at_start else 'b'}"


class _Elements:
    def __init__(self, graph: Graph, signature: Signature) -> None:
        self._graph, self._atom = graph, signature.atom
        self._vertex = {leg: vertex for vertex in graph.vertices for leg in vertex.legs}
        labels = {label for line in graph.lines for label in (line.start, line.end)}
        self._spare = (name for name in (f"u{k}" for k in count(1)) if name not in labels)
        self._index_stem = next(s for s in ("a" * k for k in count(1)) if not any(x.startswith(s) for x in labels))
        self._zero = next(name for name in ("o" + "0" * k for k in count()) if name not in labels)

    def pieces(self) -> list[list[Node]]:
        lines = [self._line(k, line) for k, line in enumerate(self._graph.lines)]
        flipped = self._flipped()
        vertices = [self._vertex_piece(vertex, vertex.label in flipped) for vertex in self._graph.vertices]
        kinds = {x.start: x.kind.end.kind for x in self._graph.lines if x.kind.superfield and x.kind.end}
        bare = tuple(self._atom("label", label) for label in cleared(kinds))
        return lines + vertices + ([[Node("Clear", (bare,))]] if bare else [])

    def _point(self, label: str) -> tuple[Atom, Atom]:
        """The dot 0 is the origin, so a vertex of that name goes by another."""
        label = self._zero if label == "0" else label
        return self._atom("black", label), self._atom("white", label + "'")

    def _leaving(self, leg: LineEnd, sign: int = 1) -> Atom:
        momentum = self._graph.lines[leg.line].momentum
        return vector_atom(vectors.combine([(sign if leg.at_start else -sign, momentum)]))

    def _label(self, leg: LineEnd) -> Atom:
        one = self._graph.lines[leg.line].kind.delta or leg.at_start
        return self._atom("line", f"n{leg.line + 1}" + ("" if one else "b"))

    def _mark(self, leg: LineEnd) -> Atom:
        return self._atom("mark", f"m{_tag(leg)}")

    def _field(self, leg: LineEnd) -> Field | None:
        kind = self._graph.lines[leg.line].kind
        return kind.start if leg.at_start else kind.end

    def _indices(self, leg: LineEnd, tail: str = "") -> list[Atom]:
        """The names by which a line and its vertex sum the spinor indices of the field at this leg."""
        field, stem = self._field(leg), f"{self._index_stem}{_tag(leg)}"
        sorts = field.indices if field else ()
        return [self._index(sort, f"{stem}{k}{tail}") for k, sort in enumerate(sorts, 1)]

    def _index(self, sort: str, name: str) -> Atom:
        return self._atom(sort, f"{name}'" if sort == "dotted" else name)

    def _is_odd(self, leg: LineEnd) -> bool:
        field = self._field(leg)
        return field is not None and field.odd

    def _line(self, number: int, line: Line) -> list[Node]:
        legs = [LineEnd(number, True), LineEnd(number, False)]
        apart = [leg for leg in legs if leg in self._vertex and self._vertex[leg].kind.derivatives]
        odd = [self._mark(leg) for leg in legs if self._is_odd(leg)]
        marks = conventions().marks("OddLine", *odd) if len(odd) == 2 else [Node("Take", (mark,)) for mark in odd]
        if line.kind.delta and apart:
            plain = [(leg, self._point(self._vertex[leg].label)) for leg in legs if leg not in apart]
            return marks + [Node("End", (*point, self._label(leg), self._leaving(leg), ())) for leg, point in plain]
        args: list[Atom] = []
        links = []
        for leg, label, far in zip(legs, (line.start, line.end), (line.end, line.start), strict=True):
            if leg not in self._vertex:
                args.append(self._outside(line, label))
            elif leg in apart:
                point = self._point(next(self._spare) if line.kind.start and line.kind.end else far)
                args += point
                links += [Node("Int", (dot,)) for dot in point]
                links.append(Node("End", (*point, self._label(leg), self._leaving(leg, -1), ())))
            else:
                args += self._point(label)
        args.append(vector_atom(line.momentum))
        if line.kind.superfield:
            return [*self._superfield(legs[1], args), *marks, *links]
        return [*marks, Node(line.kind.name, (*args, *self._indices(legs[0]), *self._indices(legs[1]))), *links]

    def _superfield(self, leg: LineEnd, args: list[Atom]) -> list[Node]:
        """An even superfield without indices, times a constant for its statistics and one for its indices."""
        field, label = self._field(leg), args[0]
        assert field is not None
        factors = [Node(_SUPERFIELDS[field.kind], (self._atom("label", field.name), *args))]
        if field.indices:
            moved = self._indices(leg, "moved")
            factors.append(Node("fieldindices", (label, tuple(moved))))
            factors += [Node("Chain", (b, (), a)) for a, b in zip(self._indices(leg), moved, strict=True)]
        if field.odd:
            factors.append(Node("oddfield", (label,)))
        return factors

    def _outside(self, line: Line, label: str) -> Atom:
        if line.kind.polarised:
            return vector_atom(vectors.named("e" + label))
        return self._index(line.kind.spinor, label) if line.kind.spinor else self._atom("label", label)

    def _vertex_piece(self, vertex: Vertex, flipped: bool) -> list[Node]:
        args = list(self._point(vertex.label))
        for leg, field in zip(vertex.legs, vertex.kind.fields or (), strict=False) if vertex.kind.derivatives else ():
            args += [
                self._label(leg),
                self._leaving(leg),
                *([self._mark(leg)] if field.odd else []),
                *self._indices(leg),
            ]
        pairs = self._passing(vertex)
        if flipped:
            pairs[0] = pairs[0][::-1]
        marks = [mark for pair in pairs for mark in conventions().marks("OddPair", *map(self._mark, pair))]
        return [Node(vertex.kind.name, tuple(args)), *marks]

    def _leaves(self, leg: LineEnd) -> bool:
        """An external superfield is always written as arriving, and a chiral one stands for a line that leaves."""
        kind = self._graph.lines[leg.line].kind
        return leg.at_start or (kind.superfield and kind.end is not None and kind.end.kind == "chiral")

    def _passing(self, vertex: Vertex) -> list[tuple[LineEnd, LineEnd]]:
        """The odd legs whose order the vertex does not declare, in pairs: the k-th to arrive with the k-th to leave."""
        declared = {leg for leg, field in zip(vertex.legs, vertex.kind.fields or (), strict=False) if field.odd}
        odd = sorted((leg for leg in vertex.legs if self._is_odd(leg) and leg not in declared), key=self._leaves)
        return list(zip(odd[: len(odd) // 2], odd[len(odd) // 2 :], strict=True))

    def _flipped(self) -> set[str]:
        """Vertices that take a pair of odd legs in the other order, so that every loop through them gives −1.

        Two legs that both arrive, or both leave, have no natural order. Going round a loop, each line that runs
        against the way and each pair that is met in reverse gives a sign.
        """
        onward: dict[LineEnd, tuple[LineEnd, bool]] = {}
        for vertex in self._graph.vertices:
            for first, second in self._passing(vertex):
                onward |= {first: (second, False), second: (first, True)}
        flipped: set[str] = set()
        while onward:
            leg = first = next(iter(onward))
            against = False
            while leg in onward:
                leaving, reverse = onward.pop(leg)
                del onward[leaving]
                against ^= reverse ^ (not leaving.at_start)
                leg = LineEnd(leaving.line, not leaving.at_start)
            if against and leg == first:
                flipped ^= {self._vertex[first].label}
        return flipped
