"""Compare each vertex of an action with the conjugate of its partner, however the two are written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from .comparison import expanded
from .feynman import LOADED_LEGS, FeynmanRules
from .items import CONJUGATES, conjugate_tensor
from .model import Action, ActionTerm, Operand, Operator, Superfield
from .products import polynomial_degree
from .scalars import conjugate
from .structures import LEGS
from .vertices import MOST_IDENTICAL, Fields, vertex_parts


@lru_cache(maxsize=8)
def unhermitian_vertex(rules: FeynmanRules) -> Fields | None:
    """The first that fails, of those with as many legs as a polynomial term has. Ghosts are exempt."""
    action, seen = rules.action, set()
    degrees = [polynomial_degree(action, d.right) for d in action.statements if d.right]
    for fields in rules.contents(min(max(LOADED_LEGS, *degrees), len(LEGS)), 1):
        partner = [action.fields[field.conjugate] for field in fields]
        if any(field.odd for field in fields) or tuple(sorted(field.name for field in partner)) in seen:
            continue
        seen.add(tuple(sorted(field.name for field in fields)))
        if not is_conjugate(rules, fields, _doubtful(rules, fields), _doubtful(rules, partner)):
            return fields
    return None


def _doubtful(rules: FeynmanRules, fields: Sequence[Superfield]) -> list[ActionTerm]:
    """A shipped action is hermitian by itself, unless another file has made one of its symbols complex."""
    shipped = {file.name for file in rules.files if file.origin == "shipped"}
    return [
        term
        for term in rules.terms(fields)
        if term.place.source.name not in shipped or not term.coefficient.symbols.isdisjoint(rules.action.conjugates)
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
        colour=tuple(conjugate_tensor(tensor, action) for tensor in term.colour),
        operands=operands,
    )


def _conjugate_operands(operands: Sequence[Operand]) -> tuple[int, tuple[Operand, ...]]:
    """The order of the factors is reversed, and (D X)† is D̄ X† for an even X and −D̄ X† for an odd one."""
    sign, conjugates = 1, []
    for operand in reversed(operands):
        word, subject = operand
        spinors = sum(isinstance(part, Operator) and bool(part.spinor) for part in operand.written())
        for _ in (operator for operator in word if operator.spinor):
            spinors -= 1
            sign *= (-1) ** spinors
        if not isinstance(subject, int):
            inner_sign, subject = _conjugate_operands(subject)
            sign *= inner_sign
        conjugates.append(Operand(tuple(each._replace(name=CONJUGATES[each.name]) for each in word), subject))
    return sign, tuple(conjugates)
