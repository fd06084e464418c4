"""The declarations `propagator` and `outside`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from thetadiag._diagram.model import Field, LineKind
from thetadiag_rewrite.language.signature import choose
from thetadiag_rewrite.language.syntax import Ast, Declaration
from thetadiag_rewrite.language.vocabulary import Vocabulary

from .constants import Constant
from .conventions import IndexKind
from .definitions import Definition, Parameter, Slot, body, field_indices, known_field, parameters
from .denominators import common_denominator
from .indices import Index, contractions
from .monomials import Leaf, Monomial, Notation
from .trees import MINUS, apply, name, tree

_EXTERNAL_SORTS = {"": "label", "undotted": "undotted", "dotted": "dotted", "polarised": "vector"}
"""The sort of an external point, by the word before it."""


def read_line(
    d: Declaration, book: Vocabulary, fields: Mapping[str, Field], constants: Mapping[str, Constant]
) -> Definition:
    choose(d, d.words[1:], ())
    first, second, momentum = _parameters(d)
    points, p = (first.name, second.name), momentum.name
    start, end = (None if x.kind.text in _EXTERNAL_SORTS else known_field(d, x.kind, fields) for x in (first, second))
    ends = [(x, field) for x, field in ((first, start), (second, end)) if field]
    indices = [index for x, field in ends for index in field_indices(d, x.kind, field)]
    sorts = [_EXTERNAL_SORTS.get(x.kind.text, "point") for x in (first, second)]
    spinors = [_external_index(x) for x in (first, second) if x.kind.text in ("undotted", "dotted")]
    _require_own_names(d, indices, [*points, p])

    # Each spinor index takes one θ or one derivative. An odd field has a mark besides, which stands before the factor.
    is_odd, marks = (len(indices) + len(spinors)) % 2 == 1, sum(field.odd for _, field in ends)
    if start and end and (marks + is_odd) % 2:
        hint = "A field with one spinor index is odd, unless it is a ghost." if indices else None
        raise d.error("a propagator joins two even fields or two odd ones", d.words[0], hint)
    passing = [MINUS] if indices and is_odd and marks % 2 else []

    monomials = Notation(book, constants, d, momentum=p).monomials(body(d))
    if d.keyword == "propagator":
        denominators, gained = common_denominator(book, d, p, [m.denominators for m in monomials])
    else:
        for divisor in (divisor for m in monomials for divisor in m.denominators):
            raise d.error("only a propagator has a denominator", divisor)
        denominators, gained = (), [[] for _ in monomials]
    open_ones, fresh, terms = [*indices, *spinors], [], []
    for m, more in zip(monomials, gained, strict=True):
        summed = contractions(d, m.indices, open_ones)
        fresh += [index.variable for index in m.indices if index.variable not in [x.variable for x in open_ones]]
        fresh += m.summed
        operands = _operands(d, m, points, p, fresh)
        terms.append(tree("product", *passing, *operands, *m.scalars, *m.tensors, *more, *summed))

    is_delta = bool(start and end) and _is_delta(body(d), monomials, gained, points)
    spinor: IndexKind | None = spinors[0].kind if spinors else None
    kind = LineKind(d.words[0].text, start, end, spinor, "vector" in sorts, is_delta, denominators)
    slots = [*map(Slot, sorts, points), Slot("vector", p), *(Slot(index.kind, index.variable) for index in indices)]
    return Definition(kind, slots, terms, fresh, is_odd)


def _parameters(d: Declaration) -> list[Parameter]:
    written = parameters(d)
    external = [x for x in written[:2] if x.kind.text in _EXTERNAL_SORTS]
    if len(written) != 3 or written[2].kind.text or len(external) != (d.keyword == "outside"):
        if d.keyword == "propagator":
            hint = "Each end is a field and a name for its point, and p is the momentum."
            raise d.error("a propagator is declared as NAME[Phi i, Phibar j, p]", d.words[0], hint)
        hint = "x is the external point, v is the vertex with the field that stands there, and p is the momentum."
        raise d.error("an external line is declared as NAME[x, Phibar v, p] or NAME[Phi v, x, p]", d.words[0], hint)
    for x in (x for x in external if x.kind.items):
        raise d.error("the external point is itself the index", x.kind, f"Write: {x.kind.text} {x.name}")
    return written


def _external_index(point: Parameter) -> Index:
    """The label of an external spinor is its index, in the natural position."""
    if point.kind.text == "dotted":
        return Index(tree("upper", text=point.name, at=point.kind), "dotted")
    return Index(name(point.name, point.kind), "undotted")


def _require_own_names(d: Declaration, indices: Sequence[Index], others: Sequence[str]) -> None:
    taken = {text.rstrip("'") for text in others}
    for index in indices:
        if (text := index.written.text.rstrip("'")) in taken:
            raise d.error(f"each index of a line's fields needs a name of its own, and {text} is taken", index.written)
        taken.add(text)


def _is_delta(
    written: Ast, monomials: Sequence[Monomial], gained: Sequence[Sequence[Ast]], points: Sequence[str]
) -> bool:
    """Whether the numerator is written as a bare δ⁴."""
    numerator = [item for item in written.items if item.kind != "inverse"] if written.kind == "product" else [written]
    if [item.text for item in numerator] != ["Delta4"] or {item.text for item in numerator[0].items} != set(points):
        return False
    return not monomials[0].scalars and not gained[0]


def _operands(d: Declaration, m: Monomial, points: tuple[str, str], p: str, fresh: list[str]) -> list[Ast]:
    """Derivatives on Delta4[i, j] act at its first point."""
    factors = []
    for k, (word, subject) in enumerate(m.operands):
        if isinstance(subject, Leaf) and not word:
            factors.append(subject.written)
            continue
        is_delta = isinstance(subject, Leaf) and subject.kind == "field"
        ends = [item.text for item in subject.written.items] if isinstance(subject, Leaf) and is_delta else []
        if sorted(ends) != sorted(points):
            raise d.error(f"in a line, derivatives act on Delta4[{', '.join(points)}] alone", d.right)
        near, far = ends
        forward, backward = name(p), tree("negated", name(p))
        leaving, arriving = (forward, backward) if near == points[0] else (backward, forward)
        fresh.append(line := "line" + "x" * k)
        factors.append(apply("End", near, line, leaving, tree("list", *word)))
        factors.append(apply("End", far, line, arriving, tree("list")))
    return factors
