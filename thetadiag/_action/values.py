"""The values that a user sets for the symbols of some actions, each held to what its symbol is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from thetadiag._colour import GaugeFactor, Group
from thetadiag._colour.groups import SMALLEST
from thetadiag._colour.rulebook import CONSTANTS
from thetadiag._scalars import Scalar
from thetadiag._support.limits import Limits
from thetadiag._support.text import clean
from thetadiag_rewrite.errors import InputError, Place, nearest

from .factors import require_free_sizes, sizes_of
from .model import Action
from .notation import formula, names_in
from .scalars import conjugate, is_negative, scalar

_GROUP = "To choose the group, give --group 'SU(N)' or 'SU(3)'."


def read_values(
    texts: Mapping[str, str], theories: Sequence[tuple[Action, Sequence[GaugeFactor]]]
) -> dict[str, Scalar]:
    """With the conjugate of each complex symbol that is set. Each action comes with its simple factors."""
    actions = [action for action, _ in theories]
    groups = list(dict.fromkeys(factor.group for _, factors in theories for factor in factors))
    flavours = {name for action in actions for name, space in action.flavours.items() if space.dimension.symbols}
    for action in actions:
        require_free_sizes(action, groups if len(theories) > 1 else [])
        for name in sorted(flavours & action.symbols - action.flavours.keys()):
            cause = f"{name} is a coupling here, and a number of flavours in the other theory"
            raise InputError(cause, action.places[name], "Choose another name.")
    declared = flavours.union(*(action.symbols for action in actions))
    sizes = {str(group.size): group for group in groups if group.classical and not group.n}
    fixed = {name: n for action, factors in theories for name, n in sizes_of(action, factors).items()}
    if len(groups) == 1 and groups[0].n and "N" not in declared:
        fixed["N"] = Scalar(groups[0].n)
    constants = {name for action, factors in theories for name in action.algebra_for(tuple(factors)).constants}
    of_group, known = {*sizes, *constants}, {*declared, *sizes, *fixed, *constants, "N", *CONSTANTS}
    described = " × ".join(str(group) if group.classical else "a general group" for group in groups)
    where = f"results for {described}" if groups else "results without a simple group"
    choose = _GROUP if len(groups) == 1 else None

    found = {}
    for name, text in texts.items():
        if name not in known:
            raise InputError(
                f"there is no symbol {name} to set",
                hint=nearest("CR" if name == "CF" else name, [*declared, *of_group]),
            )
        if name not in declared and name not in of_group:
            raise InputError(f"{name} cannot be set, since {where} do not hold it", hint=choose)
        if "=" in text:
            raise InputError(f"the value of {name} holds a further =", hint="Give each value a --set of its own.")
        source = clean(text, f"the value of {name}", Limits())
        d = formula(source.text, Place(source, 0))
        assert d.right is not None
        found[name] = scalar(d, d.right, known).at(fixed)

    allowed = {*declared, *of_group}
    if any("N" in found[name].symbols for name in of_group if name in found):
        allowed.add("N")  # As in CA=N or M=2N, which brings it in on purpose.
    least = {name: SMALLEST[each.family] for name, each in sizes.items()} | dict.fromkeys(flavours, 0)
    least |= {name: 1 for name in constants if name.startswith("d")}
    conjugates = {name: other for action in actions for name, other in action.conjugates.items()}
    real = known - conjugates.keys() | {
        name for action in actions for name in action.symbols - action.conjugates.keys()
    }
    for name, value in list(found.items()):
        if foreign := value.symbols - allowed:
            cause = f"the value of {name} holds {min(foreign)}, and {where} do not"
            raise InputError(cause, hint=choose)
        if name in real and conjugate(value, conjugates) != value:
            hint = f"A complex coupling is declared so: symbol {name} complex" if name in declared - flavours else None
            raise InputError(f"{name} is real, and its value {texts[name]} is not", hint=hint)
        if name in least and (not _can_count(value, least[name]) or _holds_a_coupling(value, actions)):
            raise InputError(f"{name} is a whole number of at least {least[name]}, and cannot be {value}")
        if name in sizes and value.rational is not None:
            Group.named(f"{sizes[name].family}({value})")
        if name in conjugates:
            _set_conjugate(name, found, conjugates)
    for name, value in found.items():
        if both := value.symbols & found.keys():
            raise InputError(f"the value of {name} holds {min(both)}, which is set too")
    if {"CR", "dR", "TR", "dA"} <= found.keys() and found["CR"] * found["dR"] != found["TR"] * found["dA"]:
        raise InputError("with these values CR dR is not TR dA, as it is for every representation")
    return found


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
