"""Compare each vertex of an action with the conjugate of its partner, however the two are written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from .comparison import expanded
from .feynman import LOADED_LEGS, FeynmanRules
from .items import CONJUGATES
from .model import Action, ActionTerm, Operand, Superfield
from .products import polynomial_degree
from .scalars import conjugate
from .standard import PURE_GAUGE
from .structures import LEGS
from .terms import terms
from .vertices import MOST_IDENTICAL, Fields, in_standard_order, vertex_parts


@lru_cache(maxsize=8)
def unhermitian_vertex(rules: FeynmanRules) -> Fields | None:
    """The first that fails, of those with up to four legs and those of the longer polynomial terms. Not of ghosts."""
    action, seen = rules.action, set()
    for fields in [*rules.contents(LOADED_LEGS, 1), *_longer_vertices(rules)]:
        partner = [action.fields[field.conjugate] for field in fields]
        names = frozenset(tuple(sorted(field.name for field in each)) for each in (fields, partner))
        if names in seen or any(field.odd for field in fields):
            continue
        seen.add(names)
        own, partners = _doubtful(rules, fields), _doubtful(rules, partner)
        if (
            (own or partners)
            and not _is_of_yang_mills(rules, fields)
            and not is_conjugate(rules, fields, own, partners)
        ):
            return fields
    return None


def _longer_vertices(rules: FeynmanRules) -> Iterator[Fields]:
    for d in (d for d in rules.action.statements if d.place not in rules.action.standard):
        assert d.right is not None
        legs = min(polynomial_degree(rules.action, d.right), len(LEGS))
        for term in terms(replace(rules.action, statements=[d]), legs) if legs > LOADED_LEGS else ():
            if len(term.fields) > LOADED_LEGS:
                yield in_standard_order(term.fields)


def _is_of_yang_mills(rules: FeynmanRules, fields: Fields) -> bool:
    """Whether it is a real multiple of the shipped vertex, whose test takes seconds."""
    first = fields[0]
    is_gauge = first.gauge and first.representations and not first.flavours
    if not is_gauge or len(set(fields)) > 1 or len(fields) > MOST_IDENTICAL:
        return False
    own, shipped = rules.vertex(fields), rules.vertex_from(PURE_GAUGE.format(V=first.name, g="(1/2)"), fields)
    if [(part.colour, part.element) for part in own] != [(part.colour, part.element) for part in shipped]:
        return False
    ratios = {mine.coupling / other.coupling for mine, other in zip(own, shipped, strict=True)}
    return len(ratios) == 1 and all(conjugate(ratio, rules.action.conjugates) == ratio for ratio in ratios)


def _doubtful(rules: FeynmanRules, fields: Sequence[Superfield]) -> list[ActionTerm]:
    """Standard terms are hermitian by themselves, unless a file has made one of their symbols complex."""
    return [
        term
        for term in rules.terms(fields)
        if not rules.is_standard(term) or not term.coefficient.symbols.isdisjoint(rules.action.conjugates)
    ]


def is_conjugate(rules: FeynmanRules, fields: Fields, own: list[ActionTerm], partners: list[ActionTerm]) -> bool:
    """The rules work out the difference only if it does not cancel as it is written."""
    if max(Counter(fields).values()) > MOST_IDENTICAL:
        return bool(own) == bool(partners)
    opposite = [_conjugate(term._replace(coefficient=-term.coefficient), rules.action) for term in partners]
    difference = vertex_parts(fields, own + opposite, rules.algebra, "Difference_from_conjugate")
    if not difference or not expanded(rules, difference, fields, worked_out=False):
        return True
    return len(fields) > 1 and not expanded(rules, difference, fields, worked_out=True)


def _conjugate(term: ActionTerm, action: Action) -> ActionTerm:
    sign, operands = _conjugate_operands(term.operands)
    return term._replace(
        coefficient=sign * conjugate(term.coefficient, action.conjugates),
        measure=CONJUGATES.get(term.measure, term.measure),
        fields=tuple(action.fields[field.conjugate] for field in term.fields),
        colour=tuple(map(action.conjugate_tensor, term.colour)),
        operands=operands,
    )


def _conjugate_operands(operands: Sequence[Operand]) -> tuple[int, tuple[Operand, ...]]:
    """The order of the factors is reversed, and (D X)† is D̄ X† for an even X and −D̄ X† for an odd one."""
    sign, conjugates = 1, []
    for operand in reversed(operands):
        word, subject = operand
        spinors = len(operand.spinors())
        for _ in (operator for operator in word if operator.spinor):
            spinors -= 1
            sign *= (-1) ** spinors
        if not isinstance(subject, int):
            inner_sign, subject = _conjugate_operands(subject)
            sign *= inner_sign
        conjugates.append(Operand(tuple(each._replace(name=CONJUGATES[each.name]) for each in word), subject))
    return sign, tuple(conjugates)
