"""Choose which findings get a line on the map, and write each line's label and tooltip."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from geo.base.text import number
from geo.display import wording
from geo.engine.assessment import Assessment, Finding
from geo.engine.contours import Contour
from geo.results import features
from geo.review.comparison import Difference
from geo.rules.base import Context
from geo.study.model import FindingKey

MOST_LINES = 300
OWN_DISTANCE = "*"
_MOST_OTHERS = 100
_STYLES = {"clear": "clear", "not_assessed": "doubt"}
Line = dict[str, Any]


def key_text(key: FindingKey) -> str:
    return json.dumps(key)


def key_from(text: str) -> FindingKey:
    rule_id, ids = json.loads(text)
    return rule_id, tuple(ids)


def _line(finding: Finding, context: Context, style: str, label: str, remark: str = "") -> Line:
    """Describe a finding's line. The browser draws the geodesic between its ends."""
    assert finding.rule
    tip = [wording.pairing(finding), finding.rule.title, finding.message or _label(finding), remark]
    return {
        "key": key_text(finding.key), "style": style, "label": label, "tip": list(filter(None, tip)),
        "ends": [[lon, lat] for lat, lon in features.conflict_ends(finding, context)],
        "rule": finding.rule.id, "rows": None if style == "resolved" else finding.rows,
        "required_km": finding.required_km if wording.by_distance(finding) and finding.required_km > 0 else None,
    }  # fmt: skip


def _label(finding: Finding) -> str:
    if finding.level == "not_assessed":
        return "Not assessed"
    if finding.level != "clear":
        return features.line_label(finding).replace("over the", "Over the")
    if wording.by_distance(finding):
        return f"Clear: {features.line_label(finding)}"
    return f"Clear by {number(finding.margin_db)} dB" if 0 <= finding.margin_db < 200 else "Clear"


def _differs_from_ring(finding: Finding, rings: Mapping[int, Sequence[Contour]], context: Context) -> bool:
    """Whether the pair's own parameters give another distance than the ring round its victim shows."""
    rule, stations = finding.rule, finding.stations
    if not rule or rule.by_margin or not rule.has_contours or rule.method_used(context) == "threshold":
        return False
    ring = next((item for item in rings.get(finding.rows[0], ()) if item.rule is rule and not item.is_guide), None)
    if ring is None or stations.track(finding.rows[0]):
        return ring is not None
    lat, lon = features.conflict_ends(finding, context)[1]
    return abs(ring.toward_km(lat=lat, lon=lon) - finding.required_km) > max(0.005 * finding.required_km, 0.05)


def _on_the_ground(findings: Iterable[Finding]) -> Iterable[Finding]:
    """Leave out satellites that are judged over their orbits, whose lines would end where no symbol stands."""
    return (
        item
        for item in findings
        if not (item.rule and item.rule.by_margin and item.stations.kind(item.rows[-1]) == "satellite")
    )


def of_station(assessment: Assessment, row: int) -> list[Line]:
    doubtful = islice(assessment.findings("not_assessed", row, pairs_only=True), _MOST_OTHERS)
    return [
        _line(item, assessment.context, _STYLES.get(item.level, "conflict"), _label(item))
        for item in _on_the_ground([*assessment.conflicts(MOST_LINES // 2, row), *doubtful])
    ]


def of_study(
    assessment: Assessment,
    chosen: Finding | None,
    row: int | None,
    ringed: Iterable[tuple[int, Contour]],
    changes: Sequence[Difference],
) -> list[Line]:
    """Choose the lines to draw: the selection's first, then the worst conflicts, the unassessed and the resolved."""
    context = assessment.context
    rings: dict[int, list[Contour]] = {}
    for centre, contour in ringed:
        rings.setdefault(centre, []).append(contour)
    wanted = [chosen] if chosen and len(chosen.rows) == 2 else []
    wanted += _on_the_ground(assessment.conflicts(MOST_LINES // 2, row) if row is not None else ())
    wanted += _on_the_ground(assessment.conflicts(MOST_LINES))
    findings = dict(islice({item.key: item for item in wanted}.items(), MOST_LINES))
    for about in dict.fromkeys([row, None]):
        doubtful = islice(assessment.findings("not_assessed", about, pairs_only=True), _MOST_OTHERS)
        findings |= {item.key: item for item in _on_the_ground(doubtful) if item.key not in findings}
    changed = {item.finding.key: item.change for item in changes}
    lines = []
    for key, finding in findings.items():
        style = _STYLES.get(finding.level) or changed.get(key, "conflict")
        own = finding.level == "conflict" and _differs_from_ring(finding, rings, context)
        label = {"added": "New: ", "changed": "Changed: "}.get(style, "") + _label(finding) + OWN_DISTANCE * own
        remark = "This pair's own parameters give another distance than the ring." if own else ""
        lines.append(_line(finding, context, style, label, remark))
    gone = (item.finding for item in changes if item.change == "resolved" and len(item.finding.rows) == 2)
    resolved = islice(_on_the_ground(gone), _MOST_OTHERS)
    return lines + [_line(item, context, "resolved", "Resolved", "As in the baseline") for item in resolved]
