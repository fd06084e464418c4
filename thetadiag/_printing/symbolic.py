"""SymPy expressions in every format: sums of products of rationals, i, roots, symbols, and functions of indices."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq

from thetadiag_rewrite.errors import InputError
from thetadiag_rewrite.terms.factors import rational
from thetadiag_rewrite.terms.radicals import IMAGINARY_UNIT, square_root

from .spelling import SPELLINGS, Name, names_in
from .sums import Monomial, Sum, opened, written

EPSILON = Name("ep")


def printed(expression: Any, style: str) -> str:
    r"""One line of `text`, `plain`, `latex`, `mathematica` or `form`. Its brackets stay as they are.

    >>> g, N, ep, z3 = sympy.symbols("g N ep z3")
    >>> sigma = sympy.I * sympy.sqrt(2) * g**2 * (N**2 - 1) / (2 * N) * (6 * z3 - 1 / ep)
    >>> for style in "text", "plain", "latex", "mathematica", "form":
    ...     print(printed(sigma, style))
    -i sqrt(2) g^2/(2 N) (N^2 - 1) (1/ep - 6 z3)
    -sqrt(-1)*sqrt(2)*g^2/(2*N)*(N^2 - 1)*(1/ep - 6*z3)
    -\frac{i \sqrt{2} g^{2}}{2 N} \bigl(N^{2} - 1\bigr) \bigl(\frac{1}{\varepsilon} - 6 \zeta_{3}\bigr)
    -I Sqrt[2] g^2/(2 vN) (vN^2 - 1) (1/ep - 6 Zeta[3])
    -i_*sqrt_(2)*g^2/(2*N)*(N^2 - 1)*(1/ep - 6*z3)
    """
    total, spelling = as_sum(expression), SPELLINGS[style](amplitude=True)
    spelling.introduce("symbol", [name.text for name in names_in(total) if not name.args])
    return "".join(stretch.text for stretch in written(total, spelling.style()))


def as_sum(expression: Any) -> Sum:
    """Terms stand in rising powers of `ep`, and else as SymPy orders them."""
    if expression == 0:
        return []
    terms = [_monomial(term) for term in sympy.sympify(expression, strict=True).as_ordered_terms()]
    return sorted(
        (part for term in terms for part in opened([term])),
        key=lambda m: sum(power for base, power in m.scalars if base == EPSILON),
    )


def _monomial(term: Any) -> Monomial:
    number, scalars = fmpq(1), []
    for factor in sympy.Mul.make_args(term):
        for scale, base, power in _parts(factor):
            number *= scale
            scalars += [(base, power)] if base else []
    return Monomial(number, sorted(scalars, key=lambda scalar: _place(scalar[0])))


def _parts(factor: Any) -> Iterator[tuple[fmpq, Name | Sum | None, int]]:
    """Numbers, each with a base and its power."""
    base, power = factor.as_base_exp()
    if factor.is_Rational:
        yield fmpq(int(factor.p), int(factor.q)), None, 1
    elif factor == sympy.I:
        yield fmpq(1), Name(IMAGINARY_UNIT), 1
    elif base.is_Rational and power.is_Rational and power.q == 2:
        outside, roots = square_root(Fraction(int(base.p), int(base.q)) ** int(power.p))
        yield rational(outside), None, 1
        yield from ((fmpq(1), Name(root), 1) for root in roots)
    elif power.is_Integer and base.is_Symbol:
        yield fmpq(1), Name(base.name), int(power)
    elif power.is_Integer and isinstance(base, sympy.core.function.AppliedUndef):
        yield fmpq(1), Name(base.name, tuple(map(str, base.args))), int(power)
    elif power.is_Integer and base.is_Add:
        inner = as_sum(base)
        sign = 1 if inner[0].number > 0 else -1
        yield fmpq(sign) ** int(power), [m._replace(number=sign * m.number) for m in inner], int(power)
    else:
        cause = "a float, which is not exact" if factor.is_Float else "not made of rationals, i, roots and symbols"
        raise InputError(f"{str(factor)[:50]} is {cause}")


def _place(base: Any) -> tuple[int, str]:
    """Roots come first, then symbols, functions and brackets."""
    if isinstance(base, list):
        return 3, ""
    return 2 if base.args else 0 if base.text.startswith("sqrt(") else 1, base.text
