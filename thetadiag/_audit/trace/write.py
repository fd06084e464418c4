"""Stream a derivation to a file."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TextIO

from thetadiag._run.run import Run, paused_collector
from thetadiag_rewrite.language.signature import Signature
from thetadiag_rewrite.matching.ring import Ring
from thetadiag_rewrite.running.derivation import Terms
from thetadiag_rewrite.running.steps import Change, Summand
from thetadiag_rewrite.terms.factors import CACHED, Factor, Node
from thetadiag_rewrite.terms.polynomials import polynomial_text

from . import FORMAT, VERSION

_dump: Callable[[Any], str] = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
_LINES_AT_ONCE = 1000


class WrittenTerm(NamedTuple):
    """A term of the result, as the last line of a trace has it."""

    factors: Sequence[Factor]
    coefficient: str


def written_terms(terms: Terms, ring: Ring, signature: Signature) -> list[WrittenTerm]:
    names = [signature.text(generator) for generator in ring.generators]
    return [WrittenTerm(factors, polynomial_text(coefficient, names)) for factors, coefficient in terms.items()]


def write_trace(run: Run, stream: TextIO) -> None:
    problem, signature = run.problem, run.problem.catalogue.signature
    given = {"kind": "diagram" if problem.graph else "term", "name": problem.source.name, "text": problem.source.text}
    files = [file._asdict() for file in problem.catalogue.files]
    header = {"format": FORMAT, "format_version": VERSION, "input": given, "rules": files}
    stream.write(_dump(header | {"partial": True} if run.partial else header) + "\n")
    spell, lines, number = _Speller(signature).change, [], 0
    with paused_collector():
        for number, (kind, term, change, signs, into, name) in enumerate(run.steps(), 1):
            line = f'{{"step":{number},"kind":"{kind}","term":{term},"into":{_list(into)}'
            if change is None:
                lines.append(f'{line},"name":{_dump(name)}}}\n' if name else line + "}\n")
            else:
                change.note = change.note or spell(change)
                lines.append(f'{line},"signs":{_list(signs)},"change":{change.note}}}\n')
            if len(lines) == _LINES_AT_ONCE:
                stream.write("".join(lines))
                lines.clear()
    terms = written_terms(run.derivation.terms(), run.derivation.ring, signature)
    result = [{"factors": list(map(signature.text, factors)), "coefficient": text} for factors, text in terms]
    stream.write("".join(lines) + _dump({"steps": number, "result": result}) + "\n")


def _list(numbers: Any) -> str:
    return f"[{numbers[0]}]" if len(numbers) == 1 else f"[{','.join(map(str, numbers))}]"


class _Speller:
    """Writes JSON piece by piece, since the same factors come up again and again. No name needs an escape."""

    def __init__(self, signature: Signature) -> None:
        self._signature = signature
        self._factor: Callable[[Factor], str] = lru_cache(CACHED)(lambda factor: f'"{signature.text(factor)}"')

    def change(self, change: Change) -> str:
        before, after = ",".join(map(self._factor, change.before)), ",".join(map(self._summand, change.after))
        text = f'"before":[{before}],"after":[{after}]'
        if change.rule:
            binding = ",".join([f'"{name}":{self._value(value)}' for name, value in change.binding.items()])
            return f'{{"rule":"{change.rule.name}","binding":{{{binding}}},{text}}}'
        if change.lemma:
            return f'{{"lemma":{change.lemma},{text}}}'
        if change.names:
            key = "bound" if change.renames_bound else "names"
            return f'{{"{key}":{_dump({old[1:]: new[1:] for old, new in change.names.items()})},{text}}}'
        return f"{{{text}}}"

    def _summand(self, summand: Summand) -> str:
        times = ",".join(
            [",".join([f'["{number}"', *map(self._factor, held)]) + "]" for number, held in summand.scalars]
        )
        exchange = ',"exchange":-1' if summand.exchange < 0 else ""
        return f'{{"times":[{times}],"factors":[{",".join(map(self._factor, summand.factors))}]{exchange}}}'

    def _value(self, value: Any) -> str:
        if isinstance(value, str):
            return f'"{value[1:]}"'
        if isinstance(value, Node):
            return f'"{self._signature.show(value)}"'
        return f"[{','.join(map(self._value, value))}]"
