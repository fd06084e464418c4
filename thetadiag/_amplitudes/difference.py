"""The graphs of one theory less those of another, without the ones that cancel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from thetadiag._colour import Group
from thetadiag._scalars import ONE, Scalar
from thetadiag_rewrite.errors import InputError

from .colours import Colours, ColourSum, add_to
from .externals import External, external
from .graphs import Graph, Skeleton, list_graphs
from .listing import require_couplings
from .model import Model
from .request import NamedTheory, Request


class Less(NamedTuple):
    """A theory to subtract, with its external lines if they go by other names."""

    theory: NamedTheory
    externals: tuple[str, ...] = ()


class Selection(NamedTuple):
    externals: list[External]
    graphs: list[Graph]
    notes: list[str]


def select(
    theory: NamedTheory, names: Sequence[str], request: Request, less: Less | None, scale: Scalar = ONE
) -> Selection:
    """The couplings of the subtracted graphs are multiplied by `scale`."""
    require_couplings(request, [theory, less.theory] if less else [theory])
    externals = [external(theory.rules.action, name, theory.name) for name in names]
    if less is None:
        return Selection(externals, _graphs(theory, externals, request), [])
    for place in less.theory.rules.action.propagators.values():
        raise InputError(
            "a theory that is subtracted cannot declare its own propagators", place, "Leave them to be derived."
        )
    others = counterparts(externals, less)
    request = with_common_group(request, theory, less)
    # A filter on a field that only one of the theories has says nothing about the other.
    known = {*theory.rules.action.fields, *less.theory.rules.action.fields}
    own = _graphs(theory, externals, _for(theory, request, known))
    subtracted = _graphs(less.theory, others, _for(less.theory, request, known))
    graphs = own + [
        replace(graph, label=f"L{graph.label}", subtracted=True, couplings=scale * graph.couplings)
        for graph in subtracted
    ]
    kept = _uncancelled(graphs)
    note = f"The graphs with an L, of {' '.join(other.name for other in others)} in {less.theory.name}, are subtracted."
    notes = [note, f"{len(graphs) - len(kept)} of {len(graphs)} graphs cancel, and are left out."]
    if scale != 1:
        notes.append(f"Their couplings have a factor {scale}, since that theory's kinetic term has another.")
    return Selection(externals, kept, notes)


def _graphs(theory: NamedTheory, externals: Sequence[External], request: Request) -> list[Graph]:
    fields = tuple(external.field for external in externals)
    return [graph for graph in list_graphs(Model(theory, request), fields, request.loops) if graph.fields == fields]


def common_group(group: Group | None, theories: Sequence[NamedTheory]) -> Group | None:
    """Where each theory has one simple factor, a group that one of their files fixes holds for all."""
    factors = [list(theory.rules.action.simple.values()) for theory in theories]
    if group or len(theories) < 2 or any(len(own) != 1 for own in factors):
        return group
    fixed = [factor.group for (factor,) in factors if factor.group.classical]
    return max(fixed, key=lambda each: each.n is not None, default=None)


def with_common_group(request: Request, theory: NamedTheory, less: Less) -> Request:
    """The tensors of two theories are added by their names, so each name must belong to one group."""
    request = replace(request, group=common_group(request.group, [theory, less.theory]))
    groups = {factor.mark: factor.group for factor in Colours(theory, request).factors}
    for factor in Colours(less.theory, request).factors:
        if groups and groups.get(factor.mark) != factor.group:
            cause = f"{less.theory.name} has a factor {factor.group} that {theory.name} does not have under that name"
            raise InputError(cause, hint="Give both theories the same simple factors, with the same gauge fields.")
    return request


def _for(theory: NamedTheory, request: Request, known: set[str]) -> Request:
    elsewhere = known - theory.rules.action.fields.keys()
    if elsewhere & {*request.containing}:
        return replace(request, containing=(), without=tuple(theory.rules.action.fields))
    return replace(request, without=tuple(name for name in request.without if name not in elsewhere))


def counterparts(externals: Sequence[External], less: Less) -> list[External]:
    theory = less.theory
    if less.externals and len(less.externals) != len(externals):
        raise InputError(f"{theory.name} needs {len(externals)} external lines, and is given {len(less.externals)}")
    names = less.externals or [same_name(line.name, theory) for line in externals]
    others = [external(theory.rules.action, name, theory.name) for name in names]
    for line, other in zip(externals, others, strict=True):
        same_lines = line.element == other.element or (line.amputated and other.amputated)
        if not same_lines or (line.field.kind, line.field.spaces) != (other.field.kind, other.field.spaces):
            raise InputError(f"{other.name} of {theory.name} is not of the kind and representation of {line.name}")
    return others


def same_name(written: str, theory: NamedTheory) -> str:
    """A field that the other theory numbers is taken as its first one: Phi is Phi1, and Phibar is Phi1bar."""
    name, dot, component = written.partition(".")
    stem = name.removesuffix("bar")
    for candidate in (name, f"{stem}1{name[len(stem) :]}"):
        if candidate in theory.rules.action.fields:
            return candidate + dot + component
    raise InputError(
        f"{theory.name} has no field {name}",
        hint=f"Name its fields that take the place of these: --less {theory.name}:A,B",
    )


def _uncancelled(graphs: Sequence[Graph]) -> list[Graph]:
    """Only graphs of one θ structure can cancel: all of them together, or else in pairs."""
    alike: dict[Skeleton, list[Graph]] = defaultdict(list)
    for graph in graphs:
        alike[graph.skeleton.anonymous()].append(graph)
    cancelled: set[Graph] = set()
    for group in alike.values():
        if len({graph.subtracted for graph in group}) < 2:
            continue
        if _add_up_to_zero(group):
            cancelled.update(group)
        for graph in (graph for graph in group if graph.subtracted and graph not in cancelled):
            partners = [other for other in group if not other.subtracted and other not in cancelled]
            fitting = [other for other in partners if _add_up_to_zero([graph, other])]
            if fitting:
                cancelled.update([graph, max(fitting, key=lambda other: _fields(other) == _fields(graph))])
    return [graph for graph in graphs if graph not in cancelled]


def _fields(graph: Graph) -> list[str]:
    return [line.propagator.start.name for line in graph.topology.lines]


def _add_up_to_zero(graphs: Sequence[Graph]) -> bool:
    total: ColourSum = {}
    for graph in graphs:
        add_to(total, graph.weights())
    return not total
