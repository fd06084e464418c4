"""A sheet in JSON. A coefficient is a text in the `plain` format, and each Z is a result as `eval` stores it."""

from __future__ import annotations

import json
from typing import Any

from thetadiag._printing.scalars import as_sum, plain

from .sheet import Card, Equation, Formula, Sheet, Step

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
    rows = {"graphs": (_card(card, sheet) for card in sheet.cards)}
    if sheet.derivation:
        notes, steps, conclusion, equations = sheet.derivation
        record["derivation"] = {"notes": [*notes, *conclusion], "results": _equations(equations)}
        rows["graphs"] = (
            {"name": card.diagrams[0].name, **_place(step), **_card(card, sheet)}
            for step in steps
            for card in step.cards
        )
        rows["steps"] = (_step(step) for step in steps)
    entries = [f'"{key}": {_dumped(value)}' for key, value in record.items()]
    for key, own in rows.items():
        entries.append(f'"{key}": [' + ",".join(f"\n    {_dumped(row)}" for row in own) + "\n  ]")
    return "{\n  " + ",\n  ".join(entries) + "\n}"


def _place(step: Step) -> dict[str, Any]:
    return {"order": step.order, "function": step.role, "fields": [field.name for field in step.fields]}


def _step(step: Step) -> dict[str, Any]:
    """Its graphs are those that have its order and its fields."""
    terms = [{"label": x.label, "meaning": x.meaning, "results": _equations(x.equations)} for x in step.terms]
    return {**_place(step), "terms": terms, "results": _equations(step.equations)}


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
