"""Choose what the map shows of a study, and say what it leaves undrawn."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from dashboard.map import answers, basemap, concern, lines, parts
from dashboard.map.protocol import Part, Scene
from dashboard.state import margins
from dashboard.state.session import Session
from geo.base.text import number
from geo.display import extent, wording
from geo.engine.assessment import CLEAR, NOT_ASSESSED
from geo.engine.contours import Contour, rows_around, some_of_rows
from geo.results.filters import were_compared
from geo.review.comparison import Difference, differences
from geo.review.flight_levels import Approach
from geo.study.kinds import KINDS
from geo.study.stations import Stations

MOST_RINGED = 300
_MOST_BY_BUDGET = 20
MOST_AT_ONCE = 5000
"""A larger study first shows only where its stations are. Its results and names follow when that is up."""
_WAITING = "The results are not on the map yet"
_EMPTY = dict.fromkeys(("lines", "ghosts", "areas", "reached", "rules", "orbits", "margins"), parts.NOTHING)
Ringed = list[tuple[int, Contour]]
Content = tuple[dict[str, Part], Ringed, dict[str, Any]]
"""A scene's parts, its contours, and the values that describe them."""


def changes(session: Session) -> list[Difference]:
    baseline, now = session.baseline, session.assessment
    return session.memo("changes", (baseline, now), lambda: differences(baseline, now) if baseline else [])


def _selected_rows(session: Session) -> list[int]:
    finding = session.finding
    return list(finding.rows) if finding else [] if session.row is None else [session.row]


def _ringed(session: Session, selected: list[int]) -> tuple[Ringed, int]:
    """Return the contours to draw, and the number of stations whose contours are left out."""
    stations, passing = session.study.stations, session.shown.stations
    wanted = rows_around(stations, "receivers")
    if session.switches["all_rings"]:
        wanted += rows_around(stations, "transmitters")
    elif len(satellites := stations.rows_of("satellite")) <= 20:
        wanted += satellites.tolist()
    wanted = [row for row in wanted if passing[row]] if session.shown.filter else wanted
    # The ring round a conflict's interferer would only repeat the victim's.
    rows = [row for row in wanted[:MOST_RINGED] if row not in selected[:1]]
    with session.working() as context:
        # The general budget's rings would bury the map, so each waits until its station is selected.
        others, waiting = some_of_rows(stations, rows, context, _MOST_BY_BUDGET * session.switches["all_rings"])
        finding = session.finding
        ringed = some_of_rows(stations, selected[:1], context, 0 if finding else 1)[0] + others
        if finding and (approach := Approach.of(finding)):
            levels = session.memo("levels", (session.assessment.results, finding.key), lambda: approach.rings(context))
            ringed += [(int(approach.station.rows[0]), ring) for ring in levels]
    return ringed, max(len(wanted) - MOST_RINGED, 0) + waiting


def _lines(session: Session, ringed: Ringed) -> Part:
    shown = session.shown
    changed = [item for item in changes(session) if item.change != "resolved" or not shown.filter]
    return Part(lines.of_study(shown.assessment, session.finding, session.row, ringed, changed))


def _marks(session: Session, selected: list[int], ringed: Ringed, drawn: list[lines.Line]) -> Part:
    assessment, stations, row = session.assessment, session.study.stations, session.row
    shown = session.shown.stations.copy()
    shown[[*selected, *(end for line in drawn for end in line["rows"] or ())]] = True
    lit = np.ones(len(stations), dtype=bool)
    if row is not None and KINDS[stations.kind(row)].receives:
        lit = concern.with_receiver(assessment, row, (contour for centre, contour in ringed if centre == row))
    return parts.marks(stations, assessment.status, shown, lit, were_compared(assessment))


def _legend(session: Session, ringed: Ringed, unringed: int, slots: dict[str, Part]) -> dict[str, Any]:
    notes, conflicts = [], session.shown.assessment.count("conflict")
    if any(contour.method != "threshold" and contour.rule.has_contours for _, contour in ringed):
        own = any(line["label"].endswith(lines.OWN_DISTANCE) for line in slots["lines"].body)
        notes.append(
            "Rings are drawn for a typical station. One that is weaker, or points away, may be clear inside them."
            + (" A * marks a pair that needs another distance than its ring." if own else "")
        )
    notes += dict.fromkeys(f"On some bearings {warning}." for _, contour in ringed for warning in contour.warnings)
    if any(contour.altitude_m is not None for _, contour in ringed):
        notes.append("The selected aircraft is clear outside the dotted ring of its flight level (FL, in 100 ft).")
    if conflicts > lines.MOST_LINES:
        notes.append(f"Of {number(conflicts, 0)} conflicts, only the worst have a line.")
    if unringed:
        notes.append(f"The rings of {number(unringed, 0)} stations are not drawn; select one to see its own.")
    cautions = [session.shown.sentence] if session.shown.filter else []
    if slots["marks"].body["dimmed"] and session.row is not None:
        notes.append(f"Faded stations do not affect {session.study.stations.names[session.row]}.")
    if (extra := len(session.study.stations.tracks()) - parts.MOST_TRACKS) > 0:
        cautions.append(f"{number(extra, 0)} tracks are not drawn.")
    if extra := slots["orbits"].body["undrawn"]:
        cautions.append(f"{number(extra, 0)} satellites are judged but not moved on the map.")
    land = f"Land where {session.shading.whom} would be clear" if session.shading else ""
    rings = wording.ring_legend(contour for _, contour in ringed)
    return {"rings": rings, "land": land, "notes": notes, "cautions": cautions}


def _ghosts(session: Session) -> Part:
    """Return the baseline's positions of the stations that have since been moved or deleted."""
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


def _reached(ringed: Ringed, selected: list[int]) -> Part:
    from geo.review import countries

    shown = [contour for row, contour in ringed if not contour.is_guide and (not selected or row == selected[0])]
    return Part(sorted({reach.country.name for contour in shown for reach in countries.reached_by(contour)}))


def _selection(session: Session, selected: list[int]) -> dict[str, Any]:
    finding, stations = session.finding, session.study.stations
    worst = finding.moment(session.context) if finding else None
    box = extent.finding_box(finding, worst) if finding else extent.station_box(stations, selected, 200)
    return {
        "selected": selected,
        # In full, so that a nudge along one axis leaves the other as it was typed.
        "selected_place": [float(column[selected[0]]) for column in (stations.lon, stations.lat)] if selected else None,
        "finding": lines.key_text(finding.key) if finding else None,
        "selection_box": box,
        "moment": asdict(worst)
        | {"name": f"{stations.names[worst.row]}, at its worst", "place": [worst.lon, worst.lat]}
        if worst
        else None,
    }


def _station_slots(session: Session) -> dict[str, Part]:
    """Return the parts of a scene that need no assessment."""
    stations, memo = session.study.stations, session.memo
    placed = stations.lat, stations.lon, stations.columns["kind"]
    return _EMPTY | {
        "base": basemap.part(session),
        "kinds": parts.KINDS,
        "places": memo("places", placed, lambda: parts.places(stations)),
        "hops": memo("hops", (stations,), lambda: parts.hops(stations)),
        "aims": memo("aims", (stations,), lambda: parts.aims(stations)),
        "orbits": memo("orbits", (stations,), lambda: parts.orbits(stations)),
    }


def _slots(session: Session, selected: list[int], ringed: Ringed) -> dict[str, Part]:
    shown, stations, memo = session.shown, session.study.stations, session.memo
    assessment, slots = shown.whole, _station_slots(session)
    baseline, contours = session.baseline, tuple(contour for _, contour in ringed)
    chosen = (shown, contours, session.station_id, session.finding_key)
    drawn = memo("lines", (*chosen, baseline), lambda: _lines(session, ringed))
    if session.shading:
        land = session.shading.land
        slots["areas"] = memo("areas", (land,), lambda: Part(parts.rings_of(land.geometry)))
    if margin_map := margins.shown(session):
        slots["margins"] = memo("margins", (margin_map,), lambda: parts.margins(margin_map))
    if session.switches["reached"]:
        slots["reached"] = memo("reached", (contours, tuple(selected)), lambda: _reached(ringed, selected))
    return slots | {
        "labels": memo("labels", (stations.ids, stations.names), lambda: parts.labels(stations)),
        "marks": memo("marks", chosen, lambda: _marks(session, selected, ringed, drawn.body)),
        "tracks": memo("tracks", (assessment,), lambda: parts.tracks(stations, assessment)),
        "rules": memo("rules", (assessment,), lambda: parts.rules(assessment)),
        "ghosts": memo("ghosts", (assessment, baseline), lambda: _ghosts(session)),
        "lines": drawn,
    }


def is_opening(session: Session) -> bool:
    """Whether the next scene is the first of a large study, which shows its stations before they are assessed."""
    needs_results = session.filter or session.finding_key
    return len(session.study.stations) > MOST_AT_ONCE and not session.map_has_opened and not needs_results


def of_study(session: Session, mode: str) -> Scene:
    """Describe what the map shows of the session's study, in the mode "edit" or "present"."""
    with session.drawing_the_map():
        stations, selected = session.study.stations, _selected_rows(session)
        slots, ringed, values = (_unassessed if is_opening(session) else _assessed)(session, selected)
        values |= _selection(session, selected) | {
            "mode": mode,
            "study": session.name,
            "title": session.study.title,
            "home": extent.study_box(stations, [item for item in ringed if not item[1].by_budget]),
            "focus": session.focus,
            "placing": session.placing,
            "switches": session.switches,
            "wants_view": session.wants_view,
            "profiled": session.path is not None,
            "trials": answers.trials_are_quick(session),
            "quick_kinds": session.memo("quick", (stations.columns["kind"],), lambda: concern.quick_kinds(stations)),
        }
    session.map_has_opened = True
    contours = [(parts.contour(contour, stations.kind(row)), stations.ids[row], row) for row, contour in ringed]
    return Scene(slots, contours, values, {"found": answers.found, "trial": partial(answers.trial, session)})


def _unassessed(session: Session, selected: list[int]) -> Content:
    stations = session.study.stations
    moving = [*stations.tracks(), *stations.rows_of("satellite").tolist()]
    slots = _station_slots(session) | {
        "labels": parts.some_labels(stations, [*selected, *moving, *rows_around(stations, "receivers")[:MOST_RINGED]]),
        "marks": parts.even_marks(stations, NOT_ASSESSED),
        "tracks": parts.tracks(stations, None),
    }
    legend = {"rings": [], "notes": [], "cautions": [f"{_WAITING}."]}
    return slots, [], {"partial": True, "headline": _WAITING, "all_lines": False, "legend": legend}


def _assessed(session: Session, selected: list[int]) -> Content:
    assessment, (ringed, unringed) = session.assessment, _ringed(session, selected)
    slots, chips = _slots(session, selected, ringed), ", ".join(chip.words for chip in wording.headline(assessment))
    values = {
        "partial": False,
        "headline": f"{chips} · {session.study.method} method",
        "all_lines": not session.shown.filter and assessment.count("conflict") <= lines.MOST_LINES,
        "legend": _legend(session, ringed, unringed, slots),
    }
    return slots, ringed, values


def preview(stations: Stations, *, with_kinds: bool = True) -> Scene:
    """Return a scene of stations with no results, to preview an import."""
    labels = parts.labels(stations)
    slots = _EMPTY | {
        "base": parts.NO_BASE,
        "kinds": parts.KINDS if with_kinds else parts.UNKNOWN_KINDS,
        "labels": labels,
        "places": parts.places(stations),
        "marks": parts.even_marks(stations, CLEAR),
        "hops": parts.hops(stations),
        "aims": parts.aims(stations),
        "tracks": parts.tracks(stations, None),
    }
    legend: dict[str, Any] = {"rings": [], "notes": [], "cautions": []}
    home = extent.station_box(stations, None, 100)
    return Scene(slots, [], {"mode": "preview", "study": labels.key, "selected": [], "home": home, "legend": legend})
