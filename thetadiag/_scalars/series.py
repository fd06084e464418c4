"""Laurent series in ε that know how far they are right."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from .scalar import ZERO, Scalar, ScalarLike, Values, sum_of

EPSILON = "ep"


class PrecisionError(ArithmeticError):
    """An order in ε is asked for that is not known."""


class Series:
    """It is known through ε^order, or exactly if `order` is None. Arithmetic keeps only what is still known:

    >>> bubble = Series({-1: 1, 0: 2, 1: 4}, order=1)
    >>> bubble * bubble
    <Series 1/ep^2 + 4/ep + 12 + O(ep^1)>
    >>> (bubble * Scalar.symbol("g")).poles()
    <Series g/ep>
    """

    __slots__ = ("coefficients", "order")

    def __init__(self, coefficients: Mapping[int, ScalarLike] | None = None, order: int | None = None) -> None:
        known = sorted(item for item in (coefficients or {}).items() if order is None or item[0] <= order)
        self.coefficients: Mapping[int, Scalar] = {power: Scalar.of(value) for power, value in known if value}
        """Those that are known and are not 0, in rising powers of ε."""
        self.order = order

    @classmethod
    def of(cls, value: Series | ScalarLike) -> Series:
        """A scalar is exact, and may hold powers of the symbol `ep`."""
        return value if isinstance(value, Series) else cls(Scalar.of(value).by_power(EPSILON))

    @classmethod
    def sum(cls, parts: Iterable[Series]) -> Series:
        summands, orders = defaultdict(list), []
        for part in parts:
            if part.order is not None:
                orders.append(part.order)
            for power, value in part.coefficients.items():
                summands[power].append(value)
        return cls({power: sum_of(values) for power, values in summands.items()}, min(orders, default=None))

    @property
    def leading_power(self) -> int | None:
        """The lowest power of ε whose coefficient may differ from 0, or None for an exact 0."""
        if self.coefficients:
            return min(self.coefficients)
        return None if self.order is None else self.order + 1

    def coefficient(self, power: int) -> Scalar:
        """Raises PrecisionError if it is not known."""
        self._require(power)
        return self.coefficients.get(power, ZERO)

    def through(self, order: int) -> Series:
        """The series cut off after ε^order. Raises PrecisionError if it is not known so far."""
        self._require(order)
        return Series(self.coefficients, order)

    def poles(self) -> Series:
        """The negative powers of ε alone, as an exact series."""
        return Series(self.through(-1).coefficients)

    def at(self, values: Values) -> Series:
        return Series({power: value.at(values) for power, value in self.coefficients.items()}, self.order)

    def known(self) -> Scalar:
        """The terms that are known, with ε as the symbol `ep`."""
        epsilon = Scalar.symbol(EPSILON)
        return sum_of(value * epsilon**power for power, value in self.coefficients.items())

    def _require(self, power: int) -> None:
        if self.order is not None and power > self.order:
            raise PrecisionError(f"the order ep^{power} is not known: the series ends at ep^{self.order}")

    def __add__(self, other: Series | ScalarLike) -> Series:
        return Series.sum([self, Series.of(other)])

    def __mul__(self, other: Series | ScalarLike) -> Series:
        other = Series.of(other)
        # The first unknown order of each factor meets the leading power of the other.
        pairs = (self.order, other.leading_power), (other.order, self.leading_power)
        order = min((own + leading for own, leading in pairs if own is not None and leading is not None), default=None)
        summands = defaultdict(list)
        for power, value in self.coefficients.items():
            for other_power, other_value in other.coefficients.items():
                if order is None or power + other_power <= order:
                    summands[power + other_power].append(value * other_value)
        return Series({power: sum_of(values) for power, values in summands.items()}, order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return Series({power: -value for power, value in self.coefficients.items()}, self.order)

    def __sub__(self, other: Series | ScalarLike) -> Series:
        return self + -other

    def __rsub__(self, other: ScalarLike) -> Series:
        return -self + other

    def __bool__(self) -> bool:
        """Whether any known term is not 0."""
        return bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and (self.order, self.coefficients) == (other.order, other.coefficients)

    def __hash__(self) -> int:
        return hash((self.order, tuple(self.coefficients.items())))

    def __str__(self) -> str:
        """The known terms, in rising powers of `ep`."""
        terms = [str(Series({power: value}).known()) for power, value in self.coefficients.items()]
        return " + ".join(terms).replace("+ -", "- ") or "0"

    def __repr__(self) -> str:
        rest = "" if self.order is None else f" + O(ep^{self.order + 1})"
        return f"<Series {self}{rest}>"
