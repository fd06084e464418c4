"""A term as a θ-diagram.

A picture has an exact value. A dashed line is 2 θ p θ̄, and a dot between two of them is integrated, so a path differs
from its picture by a number.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq

from thetadiag._diagram.model import Elements, LineKind
from thetadiag._printing import typeset, words
from thetadiag._printing.ascii import BAR
from thetadiag._printing.maths import GAP, Maths, Symbol, mark, number, operator
from thetadiag._printing.sums import Monomial
from thetadiag._views.signs import in_reading_order, odd_ones
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.terms.factors import Atom, Factor, head_of, nest

from .scene import Anchor, Link, Marker, Scene, Stretch, line_link

_ORIGIN = Marker("cross", label=[number(0)])
_DELTA = Symbol("δ", sup=[number(2)])

LEGEND = {
    "dot": "A black dot is ∫d²θ, and a white dot ∫d²θ̄.",
    "solid": "A solid line from a black dot to a white one is exp(2 θ p θ̄).",
    "dashed": "A dashed line is 2 θ p θ̄.",
    "triangle": "A triangle is a dot with a bare θ or θ̄, whose index is written by it.",
    "square": "A square is a θ or θ̄ that is not integrated.",
    "ring": "A ring is δ²(θ_x).",
    "double": "A double line is δ²(θ_xy).",
    "dotted": "A dotted line is the factor that is written by it.",
    "cross": "A cross is θ = 0.",
    "wavy": "A wavy line is δ⁴_ij, with any derivatives written at its ends.",
    "band": "A grey band joins the θ and θ̄ of one point.",
    "vertex": "A grey disc is a vertex whose Feynman rule is still to be put in.",
    "odd": "Anticommuting factors stand in the alphabetical order of their indices, unless another is given.",
}
"""By the shape that each sentence explains."""


class Drawn(NamedTuple):
    """A term is `beside` times the picture."""

    beside: Maths
    scene: Scene
    order: Maths
    """The odd factors in their order, each by its index, unless that is the order of the alphabet."""


class _End(NamedTuple):
    point: Anchor
    momentum: Atom
    word: Maths
    factor: Factor


def scene_of(factors: Sequence[Factor], signature: Signature, elements: Elements) -> Scene:
    return _Drawing(factors, signature, elements).scene


def shapes_of(scene: Scene) -> set[str]:
    """What a legend has to explain."""
    markers = [*scene.markers.values(), *(m for k in scene.links for m in (k.start, k.end) if isinstance(m, Marker))]
    shapes: set[str] = {marker.shape for marker in markers} | {link.style for link in scene.links}
    shapes |= {"ring" for marker in markers if marker.ringed}
    shapes |= {"band" for anchor in scene.markers if len(anchor) > 1 and (anchor[0],) in scene.markers}
    return shapes | ({"odd"} if "triangle" in shapes else set())


def apart(term: Monomial, signature: Signature, elements: Elements) -> Monomial:
    """What the picture of a term must be multiplied by."""
    return _Drawing(term.factors, signature, elements).apart(term)


def multiplier(rest: Monomial, signature: Signature) -> Maths:
    """As it is written before a picture: "8 ×", "−" or nothing."""
    maths = typeset.sum_maths([rest], signature, followed=True)
    return maths[:-1] if abs(rest.number) == 1 and not (rest.scalars or rest.factors) else [*maths, GAP, mark("×")]


def drawn(term: Monomial, signature: Signature, elements: Elements) -> Drawn:
    drawing = _Drawing(term.factors, signature, elements)
    if not drawing.scene.markers:
        return Drawn(typeset.sum_maths([term], signature), drawing.scene, [])
    odd, order = odd_ones(term.factors, signature), list[Maths]()
    indices = [[typeset.index(atom) for atom in factor[1:] if atom[0] in signature.dummy] for factor in odd]
    plain = all(len(held) == 1 for held in indices) and in_reading_order(odd, signature)[1] == tuple(odd)
    if len(odd) > 1 and not plain and not set(odd) <= set(drawing.undrawn):
        order = [held or typeset.factor_maths(f, signature) for held, f in zip(indices, odd, strict=True)]
    return Drawn(multiplier(drawing.apart(term), signature), drawing.scene, words.listed(order, [mark(","), GAP]))


class _Drawing:
    def __init__(self, factors: Sequence[Factor], signature: Signature, elements: Elements) -> None:
        self._signature, self._elements = signature, elements
        self.scale, self.undrawn, self.scene = fmpq(1), list[Factor](), Scene({}, [])
        self._own: dict[Atom, list[Factor]] = {}
        """The factors that the marker of each dot stands for."""
        self._ends: dict[Atom, list[_End]] = defaultdict(list)
        labels = signature.sorts.get("line", "")
        self._lines = Counter(atom for factor in factors for atom in factor[1:] if atom[0] in labels)
        self._outside: list[tuple[str, str]] = []
        held = [f for f in factors if not self._lines.keys().isdisjoint(f)]
        fitting = all(
            sum(atom[1:] == "0" for atom in f[1:3]) < (2 if head_of(f) == "End" else head_of(f) in elements)
            for f in held
        )
        self._paired = fitting and set(self._lines.values()) <= {2}
        """Each δ⁴ line has both its ends, at points that can be drawn."""
        self.undrawn = [factor for factor in factors if "dot" not in signature.sorts or not self._draw(factor)]
        for near, far in (sorted(ends, key=lambda end: not end.word) for ends in self._ends.values()):
            held = [end.factor for end in (near, far) if head_of(end.factor) == "End"]
            stretch = Stretch(typeset.vector(near.momentum), flow=True)
            self.scene.links.append(Link(near.point, far.point, "wavy", [stretch], held, tags=(near.word, far.word)))
        for atom, own in self._own.items():
            self.scene.markers[atom[1:],] = _marker(atom, own, signature)
        for point, marker in self.scene.markers.items():
            if len(point) > 1 and not any((dot,) in self.scene.markers for dot in point):
                label = typeset.point(*(" " + dot for dot in point))
                label = [*marker.label, *words.bracketed(label)] if marker.label else label
                self.scene.markers[point] = marker._replace(shape="vertex", white=not marker.factors, label=label)
        self.scene = self.scene._replace(outside=[vertex for _, vertex in sorted(self._outside)])

    def apart(self, term: Monomial) -> Monomial:
        return term._replace(number=term.number * self.scale, factors=self.undrawn)

    def _draw(self, factor: Factor) -> bool:
        node = nest(factor)
        match node:
            case ("Int", (x,)) | ("Open", (_, (), x)) | ("Delta", (x, _)) if self._alone(factor, x):
                self._own.setdefault(x, []).append(factor)
            case "Solid", (x, y, p):
                return self._link(factor, x, y, Link((), (), "solid", [Stretch(typeset.vector(p), [1])]))
            case "Delta", (x, y):
                return self._link(factor, x, y, Link((), (), "double", [Stretch([_DELTA])]))
            case ("Theta", (x, y, _)) | ("Path", (x, (), y)):
                return self._link(
                    factor, x, y, Link((), (), "dotted", [Stretch(typeset.factor_maths(factor, self._signature))])
                )
            case "Path", (x, held, y) if x[1:] != "0":
                self.scale *= fmpq(-_path_sign(len(held), x.endswith("'")), 2)
                return self._link(factor, x, y, _dashed(held, x.endswith("'")))
            case "Open", (a, held, x) if x[1:] != "0":
                self.scale *= _path_sign(len(held), a.endswith("'"))
                tip = Marker("triangle", a.endswith("'"), [typeset.index(a)])
                link = _dashed(held, a.endswith("'"))
                self.scene.links.append(link._replace(start=tip, end=self._dot(x), factors=[factor]))
            case "End", (x, y, line, p, word) if self._paired:
                self._ends[line].append(self._end(factor, x, y, p, typeset.word(word)))
            case head, args if head in self._elements:
                return self._element(factor, list(args))
            case _:
                return False
        return True

    def _alone(self, factor: Factor, x: Atom) -> bool:
        return x[1:] != "0" and (head_of(factor) != "Delta" or factor[2][1:] == "0")

    def _dot(self, atom: Atom) -> Anchor | Marker:
        if atom[1:] == "0":
            return _ORIGIN
        self._own.setdefault(atom, [])
        return (atom[1:],)

    def _point(self, black: Atom, white: Atom) -> Anchor:
        self.scene.markers.setdefault((black[1:], white[1:]), Marker("none"))
        return black[1:], white[1:]

    def _end(self, factor: Factor, black: Atom, white: Atom, p: Atom, word: Maths) -> _End:
        """Where θ or θ̄ is 0, the line ends at the other dot, and says so."""
        if "0" not in (black[1:], white[1:]):
            return _End(self._point(black, white), p, word, factor)
        barred = white[1:] == "0"
        self._dot(dot := black if barred else white)
        at_zero = [Symbol("θ", accent=BAR if barred else ""), operator("="), number(0)]
        return _End((dot[1:],), p, words.joined(word, at_zero, [mark(","), GAP]), factor)

    def _link(self, factor: Factor, x: Atom, y: Atom, link: Link) -> bool:
        if x[1:] == y[1:] == "0":
            return False
        self.scene.links.append(link._replace(start=self._dot(x), end=self._dot(y), factors=[factor]))
        return True

    def _external(self, atom: Atom) -> Symbol:
        return typeset.index(atom) if atom[0] in self._signature.dummy else words.label(atom)

    def _element(self, factor: Factor, args: list[Atom]) -> bool:
        """An element that its Feynman rule has yet to replace."""
        kind = self._elements[head_of(factor)]
        legs = [(line, args[k + 1]) for k, line in enumerate(args) if line in self._lines]
        if any(atom[0] in self._signature.constants for atom in args) or (legs and not self._paired):
            return False
        if not isinstance(kind, LineKind):
            point = self._point(*args[:2])
            if self.scene.markers[point].factors and not legs:
                return False
            self.scene.markers[point] = Marker("vertex", label=[Symbol(kind.name, "word")], factors=[factor])
            for line, p in legs:
                self._ends[line].append(_End(point, p, [], factor))
            return True
        ends: list[Anchor | Marker] = []
        names: dict[bool, str] = {}
        for field in kind.start, kind.end:
            first = args.pop(0)
            ends.append(self._point(first, args.pop(0)) if field else Marker("none", label=[self._external(first)]))
            names[bool(field)] = first[1:]
        self._outside += [(names[False].lstrip("e"), names[True])] if False in names else []
        self.scene.links.append(line_link(kind, ends[0], ends[1], args[0], self._elements)._replace(factors=[factor]))
        return True


def _marker(atom: Atom, own: Sequence[Factor], signature: Signature) -> Marker:
    """A square if the dot is not integrated. Its bare θ and its δ² are written by it."""
    heads = [head_of(factor) for factor in own]
    bare = [symbol for f in own if head_of(f) != "Int" for symbol in typeset.factor_maths(f, signature)]
    label = bare or [words.label(atom)]
    if "Int" not in heads:
        return Marker("square", atom.endswith("'"), label, "Delta" in heads, own)
    return Marker("triangle" if "Open" in heads else "dot", atom.endswith("'"), label, "Delta" in heads, own)


def _dashed(vectors: Sequence[Atom], white: bool) -> Link:
    """Each line points from its black dot to its white one."""
    whites = [white ^ (k % 2 == 1) for k in range(len(vectors))]
    stretches = [Stretch(typeset.vector(p), [-1 if back else 1]) for p, back in zip(vectors, whites, strict=True)]
    return Link((), (), "dashed", stretches, joints=[Marker("dot", colour) for colour in whites[1:]])


def _path_sign(lines: int, white: bool) -> int:
    """Each dot that is joined gives a minus, and so does each line that is read against its arrow."""
    return -1 if (lines + (lines + white) // 2) % 2 else 1
