"""The slow way: each finding is solved again alone, and worded by the engine. Tests and benchmarks compare with it."""

import csv
import io
import math
from dataclasses import replace

from geo.engine import explain
from geo.engine.assessment import assess
from geo.engine.verdicts import solve
from geo.results import passages
from geo.rules.groups import Group
from geo.rules.solution import first
from geo.study.decisions import standing
from geo.study.model import Study


def _figures(figures):
    values = {name: first(column) for name, column in figures.items()}
    return {
        name: value if not isinstance(value, float) else float(f"{value:.4g}") if "percent" in name else round(value, 2)
        for name, value in values.items()
        if value is not None and (not isinstance(value, float) or math.isfinite(value))
    }


def _decision(assessment, finding):
    decision = assessment.study.decisions.get(finding.key)
    return {"decision": standing(assessment.study, finding.key), "note": decision.note} if decision else {}


def _calculated(assessment, finding):
    """Assess the two stations alone by the calculated method."""
    alone = Study(finding.stations.take(finding.rows), method="calculated")
    found = assess(alone)
    doubts = list(found.findings("not_assessed"))
    row = {"clear_if_calculated": not doubts and not found.find(finding.key)}
    if not finding.flight and all(len(item.rows) == 1 for item in doubts):
        required_km = solve(finding.rule, explain.pair_of(finding, found.context), found.context).required_km
        row |= _figures({"calculated_km": required_km})
    return row


def conflict(assessment, finding):
    rule, (_, ids), names, context = finding.rule, finding.key, finding.names, assessment.context
    solution = solve(rule, explain.pair_of(finding, context), context)
    met = explain.flight(replace(finding, flight=None), context)
    return {
        "rule": rule.id, "reference": rule.clause(context), "method": rule.method_used(context),
        "victim": names[0], "victim_id": ids[0], "interferer": names[1], "interferer_id": ids[1],
        "distance_km": round(finding.distance_km, 4), "required_km": round(finding.required_km, 4),
        "shortfall_km": round(finding.required_km - finding.distance_km, 4),
        "message": explain.sentence(finding, context), **_figures(solution.figures), "model": first(solution.model),
        **(_calculated(assessment, finding) if rule.method_used(context) == "threshold" else {}),
        **(passages.summary(met) if met else {}), **_decision(assessment, finding),
    }  # fmt: skip


def notice(assessment, finding):
    rule, (_, ids), names, context = finding.rule, finding.key, finding.names, assessment.context
    row = {"rule": rule.id, "reference": rule.reference, "method": rule.method_used(context)} if rule else {}
    row |= {"station": names[0], "station_id": ids[0]}
    if len(ids) == 2:
        row |= {"interferer": names[1], "interferer_id": ids[1], "distance_km": round(finding.distance_km, 4)}
        if finding.level == "not_assessed" and finding.distance_km < finding.required_km < math.inf:
            row["required_km"] = round(finding.required_km, 4)
    row["message"] = explain.sentence(finding, context)
    if finding.level == "violation":
        row |= _figures(rule.check(Group.of(finding.stations, finding.rows[0]), context).figures)
        row |= _decision(assessment, finding)
    return row


def row(assessment, finding):
    return (conflict if finding.level == "conflict" else notice)(assessment, finding)


def cell(value):
    """As a CSV holds it: text that a spreadsheet would run, under any separator, gets an apostrophe."""
    if isinstance(value, str):
        pieces = [""]
        for letter in value:
            pieces[-1] += letter
            pieces += [""] * (letter in ";\t\r\n")
        firsts = ("".join(piece.replace('"', " ").split())[:1] for piece in pieces)
        runs = [first in list("=+-@＝＋－＠") or piece[:1] == "'" for first, piece in zip(firsts, pieces, strict=True)]
        runs[0] |= value[:1] in ("\t", "\r")
        return "".join("'" * marked + piece for marked, piece in zip(runs, pieces, strict=True))
    return "" if value is None else repr(value).removesuffix(".0")


def csv_text(rows, names):
    stream = io.StringIO()
    csv.writer(stream).writerows([map(cell, names), *([cell(row.get(name)) for name in names] for row in rows)])
    return stream.getvalue()
