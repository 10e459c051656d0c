"""Choose what the map shows of a study, and say what it leaves undrawn."""

from itertools import islice
from typing import Any

import numpy as np

from dashboard.display import wording
from dashboard.map import basemap, extent, parts
from dashboard.map.component import Part, Scene
from dashboard.state.session import Session
from geo.base.text import number
from geo.engine.assessment import Finding
from geo.engine.contours import Contour, contours_of, rows_around
from geo.results import features
from geo.review import countries
from geo.review.comparison import Difference, differences
from geo.rules.base import PairRule
from geo.study.stations import Stations

MOST_LINES = 300
MOST_RINGED = 300
_OWN_DISTANCE = "*"
Ringed = list[tuple[int, Contour]]


def changes(session: Session) -> list[Difference]:
    baseline, now = session.baseline, session.assessment
    return session.memo("changes", (baseline, now), lambda: differences(baseline, now) if baseline else [])


def _selected_rows(session: Session) -> list[int]:
    finding = session.finding
    return list(finding.rows) if finding else [] if session.row is None else [session.row]


def _ringed(session: Session, selected: list[int]) -> tuple[Ringed, int]:
    """The contours to draw, and how many stations go without."""
    stations = session.study.stations
    wanted = rows_around(stations, "receivers")
    if session.switches["all_rings"]:
        wanted += rows_around(stations, "transmitters")
    elif len(satellites := stations.rows_of("satellite")) <= 20:
        wanted += satellites.tolist()
    # The ring round a conflict's interferer would only repeat the victim's.
    rows = list(dict.fromkeys([*selected[:1], *wanted[:MOST_RINGED]]))
    with session.working() as context:
        found = [(row, contour) for row in rows for contour in contours_of(stations, row, context)]
    return found, max(len(wanted) - MOST_RINGED, 0)


def _differs_from_ring(finding: Finding, rings: dict[int, list[Contour]], session: Session) -> bool:
    """Whether the pair's own parameters give another distance than the ring round its victim shows."""
    rule, stations = finding.rule, finding.stations
    if not isinstance(rule, PairRule) or not rule.has_contours or rule.method_used(session.context) == "threshold":
        return False
    ring = next((item for item in rings.get(finding.rows[0], ()) if item.rule is rule and not item.is_guide), None)
    if ring is None or stations.track(finding.rows[0]):
        return ring is not None
    lat, lon = features.conflict_ends(finding, session.context)[1]
    return abs(ring.toward_km(lat=lat, lon=lon) - finding.required_km) > max(0.005 * finding.required_km, 0.05)


def _lines(session: Session, ringed: Ringed) -> Part:
    assessment, context = session.assessment, session.context
    rings: dict[int, list[Contour]] = {}
    for row, contour in ringed:
        rings.setdefault(row, []).append(contour)
    chosen = [session.finding] if session.finding and len(session.finding.rows) == 2 else []
    if session.row is not None:
        chosen += assessment.conflicts(MOST_LINES // 2, session.row)
    findings = {item.key: item for item in (*chosen, *assessment.conflicts(MOST_LINES))}
    changed = {item.finding.key: item for item in changes(session)}
    lines = []
    for key, finding in islice(findings.items(), MOST_LINES):
        style = changed[key].change if key in changed else "conflict"
        own = _differs_from_ring(finding, rings, session)
        label = (
            {"added": "New: ", "changed": "Changed: "}.get(style, "")
            + features.line_label(finding)
            + _OWN_DISTANCE * own
        )
        remark = "This pair's own parameters give another distance than the ring." if own else ""
        lines.append(parts.Line(finding, style, label, remark))
    gone = (item for item in changed.values() if item.change == "resolved" and len(item.finding.rows) == 2)
    lines += [parts.Line(item.finding, "resolved", "Resolved", "As in the baseline") for item in islice(gone, 100)]
    doubtful = assessment.findings("not_assessed", pairs_only=True)
    return parts.lines(lines + [parts.Line(item, "doubt", "Not assessed") for item in islice(doubtful, 100)], context)


def _legend(session: Session, ringed: Ringed, unringed: int, lines: list[dict[str, Any]]) -> dict[str, Any]:
    notes, conflicts = [], session.assessment.count("conflict")
    if any(contour.method != "threshold" and isinstance(contour.rule, PairRule) for _, contour in ringed):
        own = any(line["label"].endswith(_OWN_DISTANCE) for line in lines)
        notes.append(
            "Rings assume a reference partner, so a station inside one may be clear."
            + (" * marks a pair whose own distance differs." if own else "")
        )
    notes += dict.fromkeys(f"On some bearings {warning}." for _, contour in ringed for warning in contour.warnings)
    if conflicts > MOST_LINES:
        notes.append(
            f"{MOST_LINES} of {number(conflicts, 0)} conflicts have a line, the worst first. Exports hold all."
        )
    if unringed:
        notes.append(f"The rings of {number(unringed, 0)} stations are not drawn; select one to see its own.")
    if (extra := len(session.study.stations.tracks()) - parts.MOST_TRACKS) > 0:
        notes.append(f"{number(extra, 0)} tracks are not drawn.")
    return {"rings": wording.ring_legend(contour for _, contour in ringed), "notes": notes}


def _ghosts(session: Session) -> Part:
    """Where stations that have since moved or gone stood in the baseline."""
    if not session.study.baseline:
        return parts.NOTHING
    then, now = session.study.baseline.stations, session.study.stations
    rows = [
        row
        for row in then.changes_since(now).rows[:500].tolist()
        if (key := then.ids[row]) not in now
        or (then.lat[row], then.lon[row]) != (now.lat[now.row(key)], now.lon[now.row(key)])
    ]
    return Part(np.column_stack([then.lon[rows], then.lat[rows]]).ravel().tolist())


def _reached(session: Session, ringed: Ringed, selected: list[int]) -> Part:
    shown = [contour for row, contour in ringed if not contour.is_guide and (not selected or row == selected[0])]
    return Part(sorted({reach.country.name for contour in shown for reach in countries.reached_by(contour)}))


def of_study(session: Session, mode: str) -> Scene:
    assessment, stations, memo = session.assessment, session.study.stations, session.memo
    selected, baseline = _selected_rows(session), session.baseline
    ringed, unringed = _ringed(session, selected)
    contours = tuple(contour for _, contour in ringed)
    land = session.clear_land[2] if session.clear_land and session.clear_land[0].results is assessment.results else None
    lines = memo(
        "lines",
        (assessment, baseline, contours, session.station_id, session.finding_key),
        lambda: _lines(session, ringed),
    )
    slots = {
        "base": basemap.part(session),
        "kinds": parts.KINDS,
        "labels": memo("labels", (stations.ids, stations.names), lambda: parts.labels(stations)),
        "points": memo("points", (assessment,), lambda: parts.points(stations, assessment.status)),
        "tracks": memo("tracks", (assessment,), lambda: parts.tracks(stations, assessment)),
        "ghosts": memo("ghosts", (assessment, baseline), lambda: _ghosts(session)),
        "areas": memo("areas", (land,), lambda: Part(parts.rings_of(land.geometry)) if land else parts.NOTHING),
        "reached": memo("reached", (contours, tuple(selected)), lambda: _reached(session, ringed, selected))
        if session.switches["reached"]
        else parts.NOTHING,
        "lines": lines,
    }
    finding = session.finding
    values = {
        "mode": mode,
        "study": session.name,
        "selected": selected,
        "finding": parts.key_text(finding.key) if finding else None,
        "selection_box": extent.finding_box(finding) if finding else extent.station_box(stations, selected, 200),
        "home": extent.study_box(stations, ringed),
        "focus": session.focus,
        "switches": session.switches,
        "wants_view": session.wants_view,
        "legend": _legend(session, ringed, unringed, lines.body),
    }
    return Scene(slots, [(parts.contour(contour), stations.ids[row]) for row, contour in ringed], values)


def preview(stations: Stations, *, with_kinds: bool = True) -> Scene:
    """Stations alone, as an import would place them."""
    labels = parts.labels(stations)
    slots = dict.fromkeys(("lines", "ghosts", "areas", "reached"), parts.NOTHING) | {
        "base": parts.NO_BASE,
        "kinds": parts.KINDS if with_kinds else parts.UNKNOWN_KINDS,
        "labels": labels,
        "points": parts.points(stations, np.zeros(len(stations), dtype=np.uint8)),
        "tracks": parts.tracks(stations, None),
    }
    home, legend = extent.station_box(stations, None, 100), {"rings": [], "notes": []}  # type: ignore[var-annotated]
    return Scene(slots, [], {"mode": "preview", "study": labels.key, "selected": [], "home": home, "legend": legend})
