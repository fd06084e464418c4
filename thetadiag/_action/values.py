"""The values that a user sets for the symbols of some actions, each held to what its symbol is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from thetadiag._colour import Group
from thetadiag._colour.rulebook import CONSTANTS
from thetadiag._scalars import Scalar
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError, Place, nearest

from .declarations import require_free_n
from .model import Action
from .notation import formula, names_in
from .scalars import conjugate, is_negative, scalar

_GROUP = "To choose the group, give --group 'SU(N)' or 'SU(3)'."
_LEAST = {"N": 2, "dA": 1, "dR": 1}
"""The whole numbers of a group."""


def read_values(texts: Mapping[str, str], actions: Sequence[Action], group: Group | None) -> dict[str, Scalar]:
    """With the conjugate of each complex symbol that is set. Without a `group`, that of the actions holds."""
    simple = [action.factor.group for action in actions if action.factor and action.has_simple_group]
    group = group or next((each for each in simple if each.unitary), next(iter(simple), None))
    flavours = {name for action in actions for name, space in action.flavours.items() if space.dimension.symbols}
    for action in actions:
        _require_one_meaning(action, flavours, group)
    declared = flavours.union(*(action.symbols for action in actions))
    of_group: Sequence[str] = () if group is None or group.n else ("N",) if group.unitary else CONSTANTS
    known, where = {*declared, "N", *CONSTANTS}, "results without a simple group"
    if group:
        where = f"results for {group if group.unitary else 'a general group'}"

    found = {}
    for name, text in texts.items():
        if name not in known:
            raise InputError(
                f"there is no symbol {name} to set",
                hint=nearest("CR" if name == "CF" else name, [*declared, *of_group]),
            )
        if name not in declared and name not in of_group:
            raise InputError(f"{name} cannot be set, since {where} do not hold it", hint=_GROUP if group else None)
        if "=" in text:
            raise InputError(f"the value of {name} holds a further =", hint="Give each value a --set of its own.")
        source = clean(text, f"the value of {name}", Limits())
        d = formula(source.text, Place(source, 0))
        assert d.right is not None
        found[name] = _at_n(scalar(d, d.right, known), group)

    allowed = {*declared, *of_group}
    if any("N" in found[name].symbols for name in CONSTANTS if name in found):
        allowed.add("N")  # As in CA=N, which brings it in on purpose.
    least = {name: number for name, number in _LEAST.items() if name not in declared} | dict.fromkeys(flavours, 0)
    conjugates = {name: other for action in actions for name, other in action.conjugates.items()}
    real = known - conjugates.keys() | {
        name for action in actions for name in action.symbols - action.conjugates.keys()
    }
    for name, value in list(found.items()):
        if foreign := value.symbols - allowed:
            cause = f"the value of {name} holds {min(foreign)}, and {where} do not"
            raise InputError(cause, hint=_GROUP if group else None)
        if name in real and conjugate(value, conjugates) != value:
            hint = f"A complex coupling is declared so: symbol {name} complex" if name in declared - flavours else None
            raise InputError(f"{name} is real, and its value {texts[name]} is not", hint=hint)
        if name in least and (not _can_count(value, least[name]) or _holds_a_coupling(value, actions)):
            raise InputError(f"{name} is a whole number of at least {least[name]}, and cannot be {value}")
        if name in conjugates:
            _set_conjugate(name, found, conjugates)
    for name, value in found.items():
        if both := value.symbols & found.keys():
            raise InputError(f"the value of {name} holds {min(both)}, which is set too")
    if {"CR", "dR", "TR", "dA"} <= found.keys() and found["CR"] * found["dR"] != found["TR"] * found["dA"]:
        raise InputError("with these values CR dR is not TR dA, as it is for every representation")
    return found


def _require_one_meaning(action: Action, flavours: set[str], group: Group | None) -> None:
    if group and group.unitary:
        require_free_n(action, group)
    for name in sorted(flavours & action.symbols - action.flavours.keys()):
        cause = f"{name} is a coupling here, and a number of flavours in the other theory"
        raise InputError(cause, action.places[name], "Choose another name.")


def _at_n(value: Scalar, group: Group | None) -> Scalar:
    return value.at({"N": Scalar(group.n)}) if group and group.n else value


def _can_count(value: Scalar, least: int) -> bool:
    if value.symbols:
        return not is_negative(value)
    return value.rational is not None and value.rational.denominator == 1 and value.rational >= least


def _holds_a_coupling(value: Scalar, actions: Sequence[Action]) -> bool:
    for action in actions:
        written = {name for d in action.statements for name in names_in(d.text)}
        if value.symbols & (written & action.symbols - action.flavours.keys()):
            return True
    return False


def _set_conjugate(name: str, values: dict[str, Scalar], conjugates: Mapping[str, str]) -> None:
    partner, value = conjugates[name], conjugate(values[name], conjugates)
    if name in value.symbols:
        # ybar=y makes y real, and y stays.
        fits = value.at({name: values[name]}) == Scalar.symbol(partner)
    else:
        fits = values.setdefault(partner, value) == value
    if not fits:
        hint = "Set one of them, and the other follows."
        raise InputError(f"with these values, {partner} is not the conjugate of {name}", hint=hint)
