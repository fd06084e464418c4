"""The arguments of `amplitude`, `self_energy`, `renormalise` and `correlator`, checked."""

from __future__ import annotations

import os
import shlex
import warnings
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from thetadiag._action.factors import fixed_factors
from thetadiag._action.feynman import feynman_rules
from thetadiag._action.values import read_values
from thetadiag._amplitudes.difference import Less, common_group
from thetadiag._amplitudes.journal import Journal
from thetadiag._amplitudes.request import NamedTheory, Request, Work
from thetadiag._batch.task import Note
from thetadiag._batch.workers import Workers
from thetadiag._colour import Group
from thetadiag._scalars import Scalar
from thetadiag._support.arguments import require
from thetadiag._support.limits import Limits
from thetadiag._theory.actions import is_action
from thetadiag._theory.catalogue import shipped_actions
from thetadiag_rewrite.errors import InputError

from .theory import PathLike, Theory

if TYPE_CHECKING:
    from thetadiag._checks.whole import Calculation

GivenTheory = Theory | PathLike
Values = Mapping[str, int | Fraction | str]


def loaded(theory: GivenTheory, limits: Limits | None) -> Theory:
    require(theory, (Theory, str, os.PathLike), "a theory", "Give a Theory, the name of a shipped action, or a path.")
    return theory if isinstance(theory, Theory) else Theory(theory, limits=limits)


def with_action(theory: Theory) -> NamedTheory:
    name = " and ".join(os.path.basename(given) for given in theory._given) or "the paper's theory"
    if not any(is_action(file.text) for file in theory._written):
        hint = f"Give a file with an `action`, or one of {', '.join(shipped_actions())}."
        raise InputError(f"{name} has no action, so its graphs cannot be listed", hint=hint)
    options = [f"--theory {shlex.quote(given)}" for given in theory._given]
    options += [f"--rules {shlex.quote(path)}" for path in theory._further]
    return NamedTheory(feynman_rules(theory._written), name, " ".join(options))


def subtracted(less: GivenTheory | None, fields: Iterable[str], limits: Limits | None) -> Less | None:
    return None if less is None else Less(with_action(loaded(less, limits)), names(fields))


def names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Each may be a list with commas."""
    require(given, Iterable, "the names of fields", "Give a name, or a list of names.")
    listed = [given] if isinstance(given, str) else list(given)
    for text in listed:
        require(text, str, "the name of a field", 'Give a str, such as "Phi".')
    return tuple(name.strip() for text in listed for name in text.split(","))


def whole(number: int, what: str, least: int = 0) -> int:
    if isinstance(number, bool) or not isinstance(number, int) or number < least:
        raise InputError(f"{what} must be a whole number of at least {least}, and is {number!r}")
    return number


def values_of(values: Values | None, theories: Sequence[NamedTheory], group: str | None) -> dict[str, Scalar]:
    require(values, Mapping | None, "values", 'Give a dict, such as {"Nf": "2 N"}.')
    for name, value in (values or {}).items():
        require(value, (int, Fraction, str), f"the value of {name}", "Give an int, a Fraction or a formula as text.")
    texts = {str(name): str(value) for name, value in (values or {}).items()}
    common = common_group(group_of(group), theories)
    return read_values(texts, [(x.rules.action, fixed_factors(x.rules.action, common, x.name)) for x in theories])


def group_of(group: str | None) -> Group | None:
    require(group, str | None, "a group", 'Give its name, such as "SU(N)".')
    return None if group is None else Group.named(group)


def request_of(
    theory: NamedTheory,
    less: Less | None,
    loops: int,
    group: str | None,
    values: Values | None,
    max_graphs: int,
    limits: Limits | None,
    audit: bool,
) -> Request:
    return Request(
        loops=loops,
        group=group_of(group),
        values=values_of(values, [theory, less.theory] if less else [theory], group),
        most_graphs=whole(max_graphs, "the limit on graphs", 1),
        limits=limits or Limits(),
        journal=Journal() if audit else None,
    )


def audited(result: Calculation, request: Request, work: Work) -> Calculation:
    """If the request asks for that."""
    if request.journal is None:
        return result
    from thetadiag._checks import whole

    return whole.audited(result, request, work)


def work_of(
    *,
    audit: bool,
    seed: int,
    jobs: int,
    scheduler: str | None,
    folder: PathLike | None,
    limits: Limits | None,
    note: Note | None = None,
) -> Work:
    return Work(
        limits=limits or Limits(),
        workers=Workers(whole(jobs, "the number of jobs", 1), scheduler),
        folder=None if folder is None else os.fspath(folder),
        audit=audit,
        seed=seed,
        note=note or (lambda text: warnings.warn(text, stacklevel=2)),
    )
