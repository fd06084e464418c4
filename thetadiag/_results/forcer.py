"""A sum of integrands as a FORM program for Forcer, and what Forcer prints when it runs that.

Both directions take the same `symbols`, since the name of one in FORM depends on which others there are.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from thetadiag._integrals import IntegralError, Integrand, forcer_integral, forcer_term
from thetadiag._printing.greek import ascii_name
from thetadiag._printing.spelling import Form, Spelling
from thetadiag._scalars import EPSILON, Scalar, ScalarTerm, Series
from thetadiag_rewrite.errors import InputError, Source
from thetadiag_rewrite.terms.radicals import radicand, square_root

_MAX_DEPTH = 9
"""Forcer expands an L-loop integral through ε^(depth − L), and takes no greater depth than this."""
_MAX_POWER = 1000
_MAX_DIGITS = 4000
_TOO_LARGE = 10**_MAX_DIGITS

_PROGRAM = """\
{comments}* Run with: form -p FOLDER_OF_FORCER THIS_FILE > RESULT_FILE
#-
#include forcer.h
Off Statistics;
{declarations}
Local Result = 0
{terms};

#call Forcer(msbarexpand={depth})
if (count(ep,1) > {order}) Discard;
.sort
{request}#write "Known through ep^{order}."
Print +s;
.end"""

_ECHOED_COMMENTS = re.compile(r"\A(?:.*\n){0,3}? {4}\* (?s:.*?)\n {4}#-")
"""After its banner, FORM repeats the program up to `#-`. A user's words there must not be taken for its own."""
_COMPLAINT = re.compile(r"^.*(?:\bwarning\b|\berror\b|-->|==>).*$", re.IGNORECASE | re.MULTILINE)
_HEADING = re.compile(r"(?:Request (?P<fingerprint>[0-9a-f]+)\.\s*)?Known through ep\^(?P<order>-?[0-9]{1,3})\.")
_RESULT = re.compile(r"\s*Result\s*=([^;]*);")
_FACTOR = re.compile(
    r"""\s*+ (?P<operator>[-+*/]?) \s*+
    (?: (?P<number>[0-9]+) | (?P<name>[A-Za-z]\w* | \[_[-\w()]+\]) (?:\s*\^\s*(?P<power>-?\s*[0-9]{1,9}+))? )""",
    re.VERBOSE,
)
_ROOT = re.compile(r"\[_(sqrt\((-1|[1-9][0-9]{0,11})\))\]")
_ZETA = re.compile("z([3-9]|1[0-2])")


class ForcerResult(NamedTuple):
    series: Series
    fingerprint: str | None
    """That of the request, if the program had one."""


class _Forcer(Spelling):
    def valid(self, name: str) -> str:
        return re.sub(r"^(?![A-Za-z])|\W", "x", ascii_name(name.split()[0]))

    def variant(self, name: str, n: int) -> str:
        return name + str(len(self.given)) * (n - 1)


def names_in_form(symbols: Collection[str]) -> dict[str, str]:
    """Forcer uses most short names itself, and some in square brackets, but none that starts with `[_`.

    A symbol is called by its first word, in ASCII. Where several would share a name, a number is added.

    >>> names_in_form(["α", "λ", "lambda", "T1", "T1 as a mark", "ep"])
    {'T1': '[_T1]', 'ep': '[_ep]', 'lambda': '[_lambda]', 'T1 as a mark': '[_T13]', 'α': '[_alpha]', 'λ': '[_lambda5]'}
    """
    spelling = _Forcer()
    spelling.introduce("symbol", symbols)
    return {symbol: f"[_{name}]" for (_, symbol), name in spelling.given.items()}


def forcer_program(
    terms: Iterable[tuple[Scalar, Integrand]],
    symbols: Collection[str] = (),
    order: int = 0,
    *,
    comments: Iterable[str] = (),
    fingerprint: str | None = None,
) -> str:
    """A program that prints Σ coefficient × integral through ε^order, after the fingerprint, which is in hex.

    A coefficient is a polynomial in the symbols and their inverses, and may hold i and roots.
    """
    if fingerprint is not None and not re.fullmatch("[0-9a-f]{1,64}", fingerprint):
        raise ValueError(f"the fingerprint {fingerprint!r} is not up to 64 hex digits")
    names, declared = names_in_form(symbols), dict[str, None]()
    written, loops = [], 0
    try:
        for coefficient, integrand in terms:
            if coefficient and (integral := forcer_integral(integrand)):
                loops = max(loops, len(integrand.loops))
                written.append(f"  + ({_coefficient(coefficient, names, declared)})\n{integral}")
        if loops + order > _MAX_DEPTH:
            raise IntegralError(f"at {loops} loops, Forcer expands only through ep^{_MAX_DEPTH - loops}")
    except IntegralError as error:
        raise InputError(f"this cannot be written for Forcer: {error}") from None
    return _PROGRAM.format(
        comments="".join(f"{Form().comment(text)}\n" for text in comments),
        declarations="".join(f"Symbol {name};\n" for name in declared),
        terms="".join(written),
        depth=max(loops + order, 0),
        order=order,
        request=f'#write "Request {fingerprint}."\n' if fingerprint else "",
    )


def _coefficient(value: Scalar, names: Mapping[str, str], declared: dict[str, None]) -> str:
    if value.divisor != 1:
        raise IntegralError(f"a coefficient divides by the sum {value.divisor}")
    if unknown := value.symbols - names.keys():
        raise IntegralError(f"a coefficient has {min(unknown)}, which is not among the symbols")
    terms = []
    for number, powers in value.terms():
        factors = [(f"[_{name}]" if radicand(name) else names[name], power) for name, power in powers]
        declared.update((name, None) for name, _ in factors)
        terms.append(forcer_term(number, factors))
    return " ".join(terms)


def fingerprint_in(source: Source) -> str | None:
    heading = _HEADING.search(_ECHOED_COMMENTS.sub("", source.text))
    return heading["fingerprint"] if heading else None


def read_forcer_result(source: Source, symbols: Collection[str] = ()) -> ForcerResult:
    """From all that FORM printed.

    >>> printed = "Request 0a1b. Known through ep^0. Result = 1/2*ep^-1*[_lambda]^2*[_N]^-1 + z3;"
    >>> read_forcer_result(Source("result", printed), ["λ", "N"])
    ForcerResult(series=<Series λ^2/(2*N*ep) + z3 + O(ep^1)>, fingerprint='0a1b')
    """
    try:
        return _read(_ECHOED_COMMENTS.sub("", source.text), {v: k for k, v in names_in_form(symbols).items()})
    except IntegralError as error:
        raise InputError(f"{source.name}: {error}") from None


def _read(output: str, symbols: Mapping[str, str]) -> ForcerResult:
    # Forcer only warns of a graph that it does not know, and then goes on without it.
    if complaint := _COMPLAINT.search(_HEADING.split(output)[0]):
        raise IntegralError(f"Forcer did not run cleanly: {complaint[0].strip()[:200]}")
    if "#call Forcer" in output:
        raise IntegralError("this is the program for Forcer: run it with FORM, and give what that prints")
    headings = list(_HEADING.finditer(output))
    if len(headings) > 1:
        raise IntegralError("the text has more than one result of Forcer")
    if not headings:
        raise IntegralError("the text has no result of Forcer: give all that FORM prints when it runs the program")
    result, order = _RESULT.match(output, headings[0].end()), int(headings[0]["order"])
    if result is None:
        raise IntegralError("Forcer's result is cut short")
    # FORM breaks a long number or name with a backslash.
    terms = _terms(re.sub(r"\\\r?\n\s*", "", result[1]).rstrip())
    held = {name for _, powers in terms for name in powers}
    if taken := {symbols.get(name, "") for name in held} & {EPSILON, *held}:
        raise IntegralError(f"the symbol {min(taken)} has a name that the series in ep needs")
    by_power = defaultdict(list)
    for number, powers in terms:
        power = powers.pop(EPSILON, 0)
        if power > order:
            raise IntegralError(f"Forcer's result has ep^{power}, but says that it ends at ep^{order}")
        named = [(_meaning(name, n, symbols), n) for name, n in powers.items()]
        by_power[power].append(ScalarTerm(number, tuple(named)))
    series = Series({power: Scalar.from_terms(own) for power, own in by_power.items()}, order)
    return ForcerResult(series, headings[0]["fingerprint"])


def _terms(text: str) -> list[tuple[Fraction, Counter[str]]]:
    """FORM prints a sum of products, without brackets."""
    if function := re.search(r"\b([A-Za-z]\w*+)\(", text):
        raise IntegralError(f"Forcer left an integral undone: its result has {function[1]}(…)")
    terms: list[tuple[Fraction, Counter[str]]] = []
    position = 0
    while position < len(text) or not terms:
        factor = _FACTOR.match(text, position)
        if factor is None or factor["operator"] not in (("+", "-", "*", "/") if terms else ("+", "-", "")):
            raise IntegralError(f"Forcer's result cannot be read, from {text[position:].strip()[:40]!r}")
        position, operator = factor.end(), factor["operator"]
        number, powers = terms.pop() if operator in ("*", "/") else (Fraction(f"{operator}1"), Counter())
        sign = -1 if operator == "/" else 1
        if factor["name"]:
            powers[factor["name"]] += sign * int("".join((factor["power"] or "1").split()))
            if abs(powers[factor["name"]]) > _MAX_POWER:
                raise IntegralError(f"Forcer's result has a power greater than {_MAX_POWER}")
        elif sign < 0 and not factor["number"].strip("0"):
            raise IntegralError("Forcer's result divides by 0")
        else:
            number *= Fraction(factor["number"][: _MAX_DIGITS + 1]) ** sign
            if len(factor["number"]) > _MAX_DIGITS or max(abs(number.numerator), number.denominator) >= _TOO_LARGE:
                raise IntegralError(f"Forcer's result has a number of more than {_MAX_DIGITS} digits")
        terms.append((number, powers))
    return terms


def _meaning(name: str, power: int, symbols: Mapping[str, str]) -> str:
    if name in symbols:
        return symbols[name]
    if _ZETA.fullmatch(name) and power > 0:
        return name
    if (root := _ROOT.fullmatch(name)) and power == 1 and square_root(Fraction(root[2]))[1] == [root[1]]:
        return root[1]
    if re.fullmatch("(z[0-9]+){2,}", name):
        raise IntegralError(f"Forcer's result has the multiple zeta value {name}: ask for a lower order in ep")
    if name.startswith("[_"):
        remedy = "write the program with the same theory, loop order and group"
        raise IntegralError(f"a term with {name[2:-1]} is not from this self-energy: {remedy}")
    raise IntegralError(f"Forcer's result has {name}, which is not ep, a zeta value or a symbol of the program")
