"""Findings as rows of plain values, for tables, JSON and spreadsheets."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from geo.engine import explain
from geo.engine.assessment import Assessment, Finding
from geo.engine.verdicts import LEVELS, Level, solve
from geo.results.passages import summary
from geo.rules.base import Context, PairRule, Solution
from geo.rules.groups import Group, Pairs
from geo.study.decisions import standing

Row = dict[str, Any]
_CHUNK = 5000


def _decision(assessment: Assessment, finding: Finding) -> Row:
    decision = assessment.study.decisions.get(key := finding.key)
    return {"decision": standing(assessment.study, key), "note": decision.note} if decision else {}


def _details(rule: PairRule, pairs: Pairs, context: Context) -> Iterator[Row]:
    """The model and the further figures of each pair."""
    solution = solve(rule, pairs, context)
    models = np.broadcast_to(np.asarray(solution.model, dtype=object), len(pairs))
    for at in range(len(pairs)):
        figures = {name: values[at : at + 1] for name, values in solution.figures.items()}
        row: Row = {name: round(float(value[0]), 2) for name, value in figures.items() if math.isfinite(value[0])}
        if figures and (text := rule.sentence(pairs.take([at]), Solution(solution.required_km, "", figures=figures))):
            row["message"] = text
        yield row | {"model": models[at]}


def _details_of(findings: list[Finding], context: Context) -> dict[int, Row]:
    details: dict[int, Row] = {}
    batches: dict[Any, list[int]] = {}
    for at, finding in enumerate(findings):
        assert isinstance(finding.rule, PairRule)
        if any(map(finding.stations.track, finding.rows)) and (met := explain.flight(finding, context)):
            details[at] = next(_details(finding.rule, met.pairs.take([met.worst]), context)) | summary(met)
        else:
            batches.setdefault(finding.rule, []).append(at)
    for rule, members in batches.items():
        rows, stations = np.array([findings[at].rows for at in members]), findings[0].stations
        pairs = rule.pairs(
            Group(stations, rule.victim.kind, rows[:, 0]), Group(stations, rule.interferer.kind, rows[:, 1])
        )
        details.update(zip(members, _details(rule, pairs, context), strict=True))
    return details


def conflict_rows(assessment: Assessment, limit: int | None = None) -> Iterator[Row]:
    """Worst first."""
    context, findings = assessment.context, assessment.conflicts(limit)
    done, total = 0, assessment.count("conflict")
    while chunk := list(islice(findings, _CHUNK)):
        context.report(done / total, "Listing conflicts")
        done += len(chunk)
        details = _details_of(chunk, context)
        for at, finding in enumerate(chunk):
            rule, (_, ids), names = finding.rule, finding.key, finding.names
            assert isinstance(rule, PairRule)
            row = {
                "rule": rule.id, "reference": rule.clause(context), "method": rule.method_used(context),
                "victim": names[0], "victim_id": ids[0], "interferer": names[1], "interferer_id": ids[1],
                "distance_km": round(finding.distance_km, 4), "required_km": round(finding.required_km, 4),
                "shortfall_km": round(finding.required_km - finding.distance_km, 4),
                "message": explain.distance_sentence(finding),
            }  # fmt: skip
            yield row | details[at] | _decision(assessment, finding)


def notice_rows(assessment: Assessment, level: Level, limit: int | None = None) -> Iterator[Row]:
    """Violations, what was not assessed, or warnings."""
    context = assessment.context
    for finding in islice(assessment.findings(level), limit):
        rule, (_, ids), names = finding.rule, finding.key, finding.names
        row: Row = {"rule": rule.id, "reference": rule.reference, "method": rule.method_used(context)} if rule else {}
        row |= {"station": names[0], "station_id": ids[0]}
        if len(ids) == 2:
            row |= {"interferer": names[1], "interferer_id": ids[1], "distance_km": round(finding.distance_km, 4)}
        yield (
            row
            | {"message": explain.sentence(finding, context)}
            | (_decision(assessment, finding) if level == "violation" else {})
        )


def finding_rows(assessment: Assessment) -> list[Row]:
    """Everything, flat, with a `type` column."""
    rows = [{"type": "conflict"} | flat(row) for row in conflict_rows(assessment)]
    return rows + [{"type": level} | row for level in LEVELS[1:] for row in notice_rows(assessment, level)]


def flat(row: Row) -> Row:
    """A conflict with its flight's passages summed up in a few cells."""
    if "passages" not in row:
        return row
    closest, passages = row["closest"], row["passages"]
    cells = {
        "closest_km": closest["distance_km"],
        "closest_time": closest["time"],
        "enters_time": passages[0]["enters"]["time"],
        "leaves_time": passages[-1]["leaves"]["time"],
        "inside_km": round(sum(passage["length_km"] for passage in passages), 3),
        "inside_s": sum(passage["duration_s"] or 0 for passage in passages) or None,
    }
    return {
        name: value
        for name, value in (row | cells).items()
        if name not in ("closest", "passages") and value is not None
    }
