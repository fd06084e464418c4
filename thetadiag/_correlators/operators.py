"""Add operators to an action, each with its source, and hold them to being gauge invariant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from thetadiag._action.model import MEASURES, Action, Superfield
from thetadiag._action.notation import CONJUGATION, formula, names_in
from thetadiag._action.products import polynomial_degree, products
from thetadiag._action.structures import LEGS, Structure
from thetadiag._action.vertices import Fields, orders_of
from thetadiag._amplitudes.colours import Colours
from thetadiag._amplitudes.difference import Less, same_name
from thetadiag._amplitudes.expansion import Expansion, Products, Slot
from thetadiag._amplitudes.externals import superfield
from thetadiag._amplitudes.request import NamedTheory, Request
from thetadiag._integrals import FORCER_LOOPS
from thetadiag._renormalisation.superpotential import coupling
from thetadiag._scalars import Series
from thetadiag._support.text import clean, printable
from thetadiag._support.wording import counted, fresh_names
from thetadiag._theory.catalogue import RuleFile
from thetadiag_rewrite.errors import InputError, LimitError, Place
from thetadiag_rewrite.language.syntax import Ast

_KINDS = (
    "An operator is a product of two or more chiral fields, such as tr(Phi^2), or a current, such as"
    " Qbar exp(2 g V) Q. It has no derivatives. `thetadiag amplitude` takes a `source` of any other."
)
_CHIRAL = "source {J} chiral\naction d2theta {J} (\n  {text}\n  ) + h.c.\n"
_CURRENT = """\
source {J} real
source {K} real
action d4theta {J} (
  {text}
  )
# This leaves {K} with the conjugate alone.
action d4theta {K} (
  {text}
  ) + h.c.
action -d4theta {K} (
  {text}
  )
"""


class Operator(NamedTuple):
    text: str
    source: Superfield
    conjugate: Superfield
    """The source of its conjugate."""
    size: int
    """Its number of fields, but for gauge fields. That is its dimension in the free theory."""

    @property
    def is_current(self) -> bool:
        return self.source.kind == "real"


class Sourced(NamedTuple):
    """A theory with one or two operators."""

    theory: NamedTheory
    operators: tuple[Operator, ...]
    declarations: str
    """What was added to its action."""

    @property
    def pair(self) -> Fields:
        """The sources of the conjugate of the last operator, and of the first."""
        return self.operators[-1].conjugate, self.operators[0].source

    @property
    def free_loops(self) -> int:
        return min(operator.size for operator in self.operators) - 1


def with_sources(theory: NamedTheory, texts: Sequence[str], request: Request, taken: set[str]) -> Sourced:
    """No source has one of the `taken` names."""
    action = theory.rules.action
    names, declared, blocks = fresh_names("J", {*taken, *action.places}), [], []
    for text in texts:
        written = clean(text, "the operator", request.limits)
        d = formula(written.text.replace("\n", "\n "), Place(written, 0))
        assert d.right is not None
        for word in (word for word in d.right.walk() if word.text in (*MEASURES, CONJUGATION)):
            raise d.error(f"an operator holds no {word.text}", word, "Write out its terms, without a measure.")
        kinds = {field.kind for field in _fields_in(action, d.right)}
        if kinds == {"antichiral"}:
            raise d.error("this is antichiral", d.right, "Write the chiral operator. Its conjugate is the other end.")
        # A word that is not understood is told here, in the user's own text.
        list(products(replace(action, statements=[d]), 2))
        if (size := polynomial_degree(action, d.right)) < 2:
            raise d.error("this is no composite operator", d.right, "`thetadiag self-energy` takes a single field.")
        is_chiral = kinds <= {"chiral"}
        _require_few_loops(size - 1 if is_chiral else 1, request.loops)
        source = next(names)
        conjugate = source + "bar" if is_chiral else next(names)
        template = _CHIRAL if is_chiral else _CURRENT
        blocks.append(template.format(J=source, K=conjugate, text=d.text.strip().replace("\n", "\n ")))
        declared.append((" ".join(printable(text).split()), source, conjugate))
    try:
        theory = replace(theory, rules=theory.rules.extended(RuleFile("user", "<operator>", "".join(blocks))))
        theory.rules.contents(len(LEGS))
    except InputError as error:
        hint = "An operator must be gauge invariant. It is read as a term of the action, times a source."
        raise InputError(str(error), hint=hint) from None
    operators = tuple(_checked(theory, request, *each) for each in declared)
    if len({operator.is_current for operator in operators}) > 1:
        raise InputError("a chiral operator and a current have no correlator in common", hint="Give two of one kind.")
    return Sourced(theory, operators, "".join(blocks))


def _require_few_loops(free_loops: int, loops: int) -> None:
    if free_loops + loops > FORCER_LOOPS:
        raise LimitError(
            f"this needs integrals of {free_loops + loops} loops, since the free graph has {free_loops},"
            f" and even Forcer stops at {FORCER_LOOPS}",
            hint="Declare a `source` for the operator in the action, and `thetadiag amplitude` gives the integrands.",
        )


def _fields_in(action: Action, tree: Ast) -> Iterator[Superfield]:
    """Also those in its abbreviations."""
    waiting, seen = [tree], set[str]()
    for each in waiting:
        for name in {word.text for word in each.walk()} - seen:
            seen.add(name)
            if name in action.abbreviations:
                waiting.append(action.abbreviations[name].body)
            elif name in action.fields:
                yield action.fields[name]


def terms_of(theory: NamedTheory, source: Superfield, most: int = len(LEGS) - 1) -> list[Fields]:
    """The fields of each term of its operator that has at most so many."""
    contents = (fields for fields in theory.rules.contents(most + 1) if source in fields)
    return [tuple(field for field in fields if field != source) for fields in contents]


def tensor_of(theory: NamedTheory, colours: Colours, source: Superfield, terms: Sequence[Fields]) -> Expansion:
    """The operator, differentiated by the fields of each of these terms."""
    return Expansion(
        (Slot(fields=fields, colour=colour), Series.of(value))
        for fields in terms
        for colour, value in coupling(theory, colours, (*fields, source)).items()
    )


def bare_tensor(theory: NamedTheory, colours: Colours, source: Superfield) -> Expansion:
    """Its terms without gauge fields, in every order of their legs. That of a current is a matrix."""
    terms = [fields for fields in terms_of(theory, source) if not any(field.gauge for field in fields)]
    return tensor_of(theory, colours, source, [order for fields in terms for order in orders_of(fields)])


def _checked(theory: NamedTheory, request: Request, text: str, name: str, conjugate_name: str) -> Operator:
    rules, colours = theory.rules, Colours(theory, request)
    source, conjugate = rules.action.fields[name], rules.action.fields[conjugate_name]
    sizes = set()
    for fields in terms_of(theory, source):
        terms, names = rules.terms([source, *fields]), " ".join(field.name for field in fields)
        matter = [field.kind for field in fields if not field.gauge]
        wanted = ["antichiral", "chiral"] if source.kind == "real" else ["chiral"] * len(fields)
        has_derivatives = any(Structure(term.measure, term.operands).has_derivatives for term in terms)
        if matter != wanted or has_derivatives:
            cause = f"{text} has the term {names}{', with derivatives' if has_derivatives else ''}"
            raise LimitError(f"{cause}, and so is of no kind that is taken", hint=_KINDS)
        for field in (field for field in fields if field.odd or field.source):
            raise InputError(f"{text} holds {field.name}, which is {'odd' if field.odd else 'a source'}", hint=_KINDS)
        sizes.add(len(matter))
    if len(sizes) > 1:
        cause = f"{text} has terms of {min(sizes)} and of {max(sizes)} fields"
        raise InputError(cause, hint="An operator has one dimension. Take each by itself: they do not correlate.")
    own = bare_tensor(theory, colours, source)
    if source.kind == "real":
        for each in source, conjugate:
            _require_its_gauge_fields(theory, colours, each, text, request.loops)
        # One source serves for both ends, and then a graph stands for its mirror image too.
        if not own + bare_tensor(theory, colours, conjugate).scaled(-1):
            conjugate = source
    else:
        _require_no_charge(theory, colours, own, text)
    if not own:
        raise InputError(f"{text} is 0")
    return Operator(text, source, conjugate, min(sizes))


def _gauge_vertices(theory: NamedTheory, colours: Colours, most: int) -> Expansion:
    """Those of the matter, with up to so many gauge fields."""
    contents = (x for x in theory.rules.contents(most + 2) if x[1].gauge and not any(f.odd or f.source for f in x))
    return Expansion(
        (Slot(fields=fields, colour=colour), Series.of(value))
        for fields in contents
        if (fields[0].kind, fields[-1].kind) == ("antichiral", "chiral")
        for colour, value in coupling(theory, colours, fields).items()
    )


def _require_its_gauge_fields(theory: NamedTheory, colours: Colours, source: Superfield, text: str, loops: int) -> None:
    """A current is the kinetic term with a matrix in it. No graph has more gauge fields at its vertex than loops."""
    most = max(loops, 2)
    due = Products(colours, 0).times(_gauge_vertices(theory, colours, most), bare_tensor(theory, colours, source))
    terms = [fields for fields in terms_of(theory, source, most + 2) if len(fields) > 2]
    for fields in (tensor_of(theory, colours, source, terms) + due.scaled(-1)).by_fields():
        names = " ".join(field.name for field in fields)
        hint = "Write the gauge fields as the kinetic term has them, as in Qbar exp(2 g V) Q."
        raise InputError(f"{text} is not gauge invariant: it lacks the term {names} that it needs", hint=hint)


def _require_no_charge(theory: NamedTheory, colours: Colours, operator: Expansion, text: str) -> None:
    """A charge need not be declared: it may stand in the exponent of the kinetic term alone."""
    vertices = _gauge_vertices(theory, colours, 1)
    for photon in dict.fromkeys(slot.fields[1] for slot in vertices.terms if not slot.fields[1].representations):
        charges = Expansion(
            (Slot(fields=slot.fields[::2], colour=slot.fields[2].delta(1, 2)), value)
            for slot, value in vertices.terms.items()
            if slot.fields[1] == photon
        )
        legs = range(max((len(slot.fields) for slot in operator.terms), default=0))
        if Expansion.sum(Products(colours, 0).times(operator, charges, leg) for leg in legs):
            raise InputError(f"{text} is not gauge invariant: it has a charge under {photon.name}")


def counterparts(own: Sourced, texts: Sequence[str], less: Less) -> list[str]:
    """The operators in the fields of the other theory. Named ones go by the order in which they stand."""
    fields = own.theory.rules.action.fields
    held = {field for each in own.operators for term in terms_of(own.theory, each.source) for field in term}
    written = [fields[name] for text in texts for name in names_in(text) if fields.get(name) in held]
    matter = list(dict.fromkeys(x if x.kind == "chiral" else fields[x.conjugate] for x in written if not x.gauge))
    if less.externals and len(less.externals) != len(matter):
        cause = f"{less.theory.name} needs {counted(len(matter), 'field')}, for {', '.join(x.name for x in matter)}"
        raise InputError(f"{cause}, and is given {len(less.externals)}")
    names = less.externals or [same_name(field.name, less.theory) for field in matter]
    new: dict[str, str] = {}
    for field, name in zip(matter, names, strict=True):
        other = superfield(less.theory.rules.action, name, less.theory.name)
        new |= {field.name: other.name, field.conjugate: other.conjugate}
    return [re.sub(r"\w+", lambda word: new.get(word[0], word[0]), text) for text in texts]
