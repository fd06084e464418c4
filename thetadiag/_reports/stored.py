"""A sheet in JSON. A coefficient is a text in the `plain` format, and each Z is a result as `eval` stores it."""

from __future__ import annotations

import json
from typing import Any

from thetadiag._printing.scalars import as_sum, plain

from .sheet import Card, Equation, Formula, Sheet

VERSION = 1


def json_of(sheet: Sheet) -> str:
    record = {
        "format": f"thetadiag-{sheet.kind}",
        "format_version": VERSION,
        "title": sheet.title,
        "loops": sheet.request.loops,
        "group": sheet.request.group and str(sheet.request.group),
        "notes": sheet.notes,
        "results": _equations(sheet.equations),
    }
    entries = [f'"{key}": {_dumped(value)}' for key, value in record.items()]
    graphs = ",".join(f"\n    {_dumped(_card(card, sheet))}" for card in sheet.cards)
    return "{\n  " + ",\n  ".join([*entries, f'"graphs": [{graphs}\n  ]']) + "\n}"


def _dumped(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _equations(equations: list[Equation]) -> dict[str, Any]:
    return {equation.left: _formula(equation.right) for equation in equations}


def _formula(formula: Formula) -> list[dict[str, Any]]:
    return [
        {
            "coefficient": plain(as_sum(coefficient)),
            "tensors": [[head, *indices] for head, indices in tensors],
        }
        for coefficient, tensors in formula.terms
    ]


def _card(card: Card, sheet: Sheet) -> dict[str, Any]:
    graph = card.graph
    return {
        "label": graph.label,
        "theory": graph.theory.name,
        "subtracted": graph.subtracted,
        "propagators": card.line_names,
        "symmetry_factor": str(graph.topology.symmetry),
        "sign": graph.sign,
        "couplings": plain(as_sum(graph.couplings)),
        "colour": _formula(Formula.of(graph.colour)),
        "vanishes": card.vanishes or None,
        "integral": card.integral or None,
        "remarks": card.remarks,
        "results": _equations(card.equations),
        "diagrams": [
            {
                "diagram": shown.routed(sheet.limits),
                "z": json.loads(shown.z.format("json", integrand=shown.has_integrand)) if shown.z else None,
            }
            for shown in card.diagrams
        ],
    }
