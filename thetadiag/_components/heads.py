"""How a factor is read: which variables it holds, whether it is well formed, and which meaning it has."""

from collections.abc import Callable
from typing import Any, NamedTuple

from . import meanings, superfields
from .errors import IllFormed, NoMeaning
from .field import Field
from .grassmann import ONE, Element
from .sample import Sample, Vector
from .words import LETTERS

ComponentFactor = tuple[str, tuple[Any, ...]]
String = tuple[Vector, ...]
Word = tuple[tuple[str, tuple[str, ...]], ...]

# A variable is one of these letters and then a name, which keeps the name spaces apart.
BLACK, WHITE, LINE, LINE_BAR, SPIN, MARK = "bwBWim"
ORIGIN = "0"
_MOST_INDICES = 6
_MOST_INDICES_IN_A_WORD = 16


class Reading(NamedTuple):
    """What the evaluator knows of one factor."""

    components: Callable[[Sample], Element]
    slots: tuple[str, ...] = ()  # the variable in each slot of the components, or ORIGIN
    odd: bool = False
    integrates: tuple[str, ...] = ()
    unique: tuple[str, ...] = ()  # what a product may hold only once


def _dotted(name: str) -> bool:
    return name.endswith("'")


def _dot(name: str, white: bool | None = None) -> str:
    if name == ORIGIN:
        return ORIGIN
    if white is not None and white != _dotted(name):
        raise IllFormed(f"colour mismatch: the dot {name} should be {'white' if white else 'black'}")
    return (WHITE if _dotted(name) else BLACK) + name


def _integrated(name: str, white: bool | None = None) -> str:
    if name == ORIGIN:
        raise IllFormed("the origin cannot be integrated")
    return _dot(name, white)


def _points(string: String, sample: Sample) -> meanings.Points:
    return tuple(map(sample.vector, string))


def _fit(left: str, string: String, right: str) -> None:
    if (_dotted(left) != _dotted(right)) != len(string) % 2:
        raise IllFormed(f"wrong parity: a string of length {len(string)} cannot join {left} to {right}")


def _int(x: str) -> Reading:
    return Reading(lambda _: ONE, integrates=(_integrated(x),))


def _solid(x: str, y: str, p: Vector) -> Reading:
    return Reading(lambda sample: meanings.solid(sample.vector(p), sample.field), (_dot(x, False), _dot(y, True)))


def _delta(x: str, y: str) -> Reading:
    white = _dotted(y if x == ORIGIN else x)
    return Reading(lambda _: meanings.delta(white), (_dot(x, white), _dot(y, white)))


def _theta(x: str, y: str, a: str) -> Reading:
    white = _dotted(a)
    return Reading(lambda _: meanings.theta(white), (_dot(x, white), _dot(y, white), SPIN + a), odd=True)


def _thetas(x: str, y: str, z: str, w: str) -> Reading:
    white = _dotted(next((dot for dot in (x, y, z) if dot != ORIGIN), w))
    return Reading(lambda _: meanings.thetas(white), tuple(_dot(dot, white) for dot in (x, y, z, w)))


def _path(x: str, string: String, y: str) -> Reading:
    if ORIGIN not in (x, y):
        _fit(x, string, y)
    return Reading(lambda s: meanings.path(_dotted(x), _points(string, s), s.field), (_dot(x), _dot(y)))


def _open(a: str, string: String, x: str) -> Reading:
    if x != ORIGIN:
        _fit(a, string, x)
    return Reading(
        lambda s: meanings.open_string(_dotted(a), _points(string, s), s.field), (SPIN + a, _dot(x)), odd=True
    )


def _chain(a: str, string: String, b: str) -> Reading:
    _fit(a, string, b)
    return Reading(lambda s: meanings.chain(_dotted(a), _points(string, s), s.field), (SPIN + a, SPIN + b))


def _contract(a: str, b: str) -> Reading:
    if _dotted(a) != _dotted(b):
        raise IllFormed(f"a dotted index is contracted with an undotted one: {a} and {b}")
    return Reading(lambda _: meanings.contraction(_dotted(a)), (SPIN + a, SPIN + b))


def _trace(value: Callable[[meanings.Points, Field], int]) -> Callable[[String], Reading]:
    def read_trace(string: String) -> Reading:
        if len(string) % 2:
            raise IllFormed(f"wrong parity: a trace needs a string of even length, not {len(string)}")
        return Reading(lambda sample: meanings.number(value(_points(string, sample), sample.field)))

    return read_trace


def _eps(a: Vector, b: Vector, c: Vector, d: Vector) -> Reading:
    return Reading(lambda sample: meanings.number(meanings.epsilon(*_points((a, b, c, d), sample))))


def _scalar_product(a: Vector, b: Vector) -> Reading:
    return Reading(lambda sample: meanings.number(sample.dot(a, b)))


def _symbol(name: str) -> Reading:
    return Reading(lambda sample: meanings.number(sample.symbol(name)))


def _inverse(name: str) -> Reading:
    return Reading(lambda sample: meanings.number(sample.field.inverse(sample.symbol(name))))


def _root(radicand: int) -> Reading:
    return Reading(lambda sample: meanings.number(sample.field.root(radicand)))


def _constant(name: str, indices: tuple[str, ...]) -> Reading:
    if len(indices) > _MOST_INDICES:
        raise IllFormed(f"a constant has at most {_MOST_INDICES} indices")

    def components(sample: Sample) -> Element:
        return meanings.constant(tuple(map(_dotted, indices)), lambda k: sample.draw("constant", f"{name} {k}")[0])

    return Reading(components, tuple(SPIN + a for a in indices))


def _determinant(name: str) -> Reading:
    def components(sample: Sample) -> Element:
        entry = _constant(name, ("a", "b")).components(sample)
        return meanings.number(entry[0b0101] * entry[0b1010] - entry[0b1001] * entry[0b0110])

    return Reading(components)


def _spelt(word: Word) -> tuple[tuple[str, ...], list[str]]:
    """The letters of a word, and its indices from the rightmost letter to the leftmost."""
    for letter, indices in word:
        if letter not in LETTERS:
            raise NoMeaning(f"the derivative {letter} has no meaning in components")
        if tuple(map(_dotted, indices)) != LETTERS[letter]:
            raise IllFormed(f"{letter}({', '.join(indices)}): D takes an undotted index, Dbar a dotted one, D2 none")
    if sum(len(indices) for _, indices in word) > _MOST_INDICES_IN_A_WORD:
        raise NoMeaning(f"a word with more than {_MOST_INDICES_IN_A_WORD} indices has too many components")
    return tuple(letter for letter, _ in word), [SPIN + a for _, indices in reversed(word) for a in indices]


def _half_line(x: str, y: str, far: tuple[str, str], p: Vector, word: Word) -> Reading:
    letters, spins = _spelt(word)
    slots = (_dot(x, False), _dot(y, True), *far, *spins)
    return Reading(lambda s: meanings.end(letters, s.vector(p), s.field), slots, odd=bool(len(spins) % 2))


def _end(x: str, y: str, n: str, p: Vector, word: Word) -> Reading:
    return _half_line(x, y, (f"{LINE}{n}", f"{LINE_BAR}{n}"), p, word)


def _acts(x: str, y: str, u: str, w: str, p: Vector, word: Word) -> Reading:
    far = _integrated(u, False), _integrated(w, True)
    return _half_line(x, y, far, p, word)._replace(integrates=far)


# Take and Odd are the two generators of a mark's slot, in that order: Take Odd = 1 is then its top coefficient.
def _take(n: str) -> Reading:
    return Reading(lambda _: {0b01: 1}, (f"{MARK}{n}",), odd=True, unique=(f"Take({n})",))


def _odd(n: str) -> Reading:
    return Reading(lambda _: {0b10: 1}, (f"{MARK}{n}",), odd=True, unique=(f"Odd({n})",))


def _constants(label: str) -> str:
    """The free dot that holds the odd constants of an external superfield. No user can spell its name."""
    return f"{BLACK}({label})"


def _derivatives_of(kind: str) -> Callable[[str, str, str, str, Vector, Word], Reading]:
    def read_derivatives(name: str, label: str, x: str, y: str, p: Vector, word: Word) -> Reading:
        letters, spins = _spelt(word)
        return Reading(
            lambda sample: superfields.superfield(kind, f"{kind} {name} {label}", letters, sample.vector(p), sample),
            (_dot(x, False), _dot(y, True), _constants(label), *spins),
            odd=bool(len(spins) % 2),
            unique=(f"the external superfield {label}",),
        )

    return read_derivatives


def _superfield(kind: str) -> Callable[[str, str, str, str, Vector], Reading]:
    return lambda name, label, x, y, p: _derivatives_of(kind)(name, label, x, y, p, ())


def _odd_field(label: str) -> Reading:
    return Reading(lambda _: superfields.statistics(), (_constants(label),), odd=True)


def _field_indices(label: str, indices: tuple[str, ...]) -> Reading:
    name = f"{label} {[_dotted(a) for a in indices]}"
    return Reading(lambda sample: superfields.tensor(name, len(indices), sample), tuple(SPIN + a for a in indices))


def _shift(u: str, x: str, o: str) -> Reading:
    white = any(map(_dotted, (u, x, o)))
    return Reading(lambda _: superfields.shift(white), tuple(_dot(name, white) for name in (u, x, o)))


def _bare_theta(x: str, a: str) -> Reading:
    return Reading(lambda _: superfields.bare_theta(_dotted(a)), (_dot(x, _dotted(a)), SPIN + a), odd=True)


_HEADS: dict[str, Callable[..., Reading]] = {
    "Int": _int,
    "Solid": _solid,
    "Delta": _delta,
    "Theta": _theta,
    "Thetas": _thetas,
    "Path": _path,
    "Open": _open,
    "Chain": _chain,
    "chain": _chain,
    "Contract": _contract,
    "Tr": _trace(lambda points, field: meanings.trace(points, False, field)),
    "TrEven": _trace(lambda points, field: meanings.half_trace(points, +1, field)),
    "TrOdd": _trace(lambda points, field: meanings.half_trace(points, -1, field)),
    "Eps": _eps,
    "eps": _eps,
    "Dot": _scalar_product,
    "Symbol": _symbol,
    "1/": _inverse,
    "√": _root,
    "Tensor": _constant,
    "Det": _determinant,
    "End": _end,
    "Acts": _acts,
    "Take": _take,
    "Odd": _odd,
    "RealField": _superfield("real"),
    "ChiralField": _superfield("chiral"),
    "AntichiralField": _superfield("antichiral"),
    "realfield": _derivatives_of("real"),
    "chiralfield": _derivatives_of("chiral"),
    "antichiralfield": _derivatives_of("antichiral"),
    "oddfield": _odd_field,
    "fieldindices": _field_indices,
    "Clear": lambda labels: Reading(lambda _: ONE),
    "Base": lambda x, y: Reading(lambda _: ONE),
    "MeasuredFrom": lambda y, z: Reading(lambda _: ONE),
    "Shift": _shift,
    "Shifted": _int,
    "measure": _int,
    "baretheta": _bare_theta,
    "thetasquared": lambda x: _delta(x, ORIGIN),
}


def read(factor: ComponentFactor) -> Reading:
    head, args = factor
    if head not in _HEADS:
        raise NoMeaning(f"the head {head} has no meaning in components")
    reader = _HEADS[head]
    if len(args) != reader.__code__.co_argcount:
        raise IllFormed(f"{head} takes {reader.__code__.co_argcount} arguments, not {len(args)}")
    try:
        return reader(*args)
    except IllFormed as error:
        raise IllFormed(f"{head}: {error}") from None
